//! `ptyshim completions` and `ptyshim man`, both made from the clap definition.

use std::io::{self, Write};

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Arg, Command, ValueHint};
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::error::Error;
use crate::policy::{BUILT_IN, Locator};
use crate::stream::Class;

#[derive(clap::Args)]
pub(super) struct CompletionArgs {
    /// The shell to complete for
    shell: Shell,
}

pub(super) fn completions(args: CompletionArgs, definition: Command) -> Result<(), Error> {
    // The names go into a script, so only the plainest of the user's own are offered.
    let is_plain = |name: &String| {
        name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
    };
    let own = Locator::for_user().named().into_iter().map(|(name, _)| name).filter(is_plain);
    let mut policies: Vec<String> =
        BUILT_IN.iter().map(|(name, _)| (*name).to_owned()).chain(own).collect();
    policies.sort();
    policies.dedup();
    let offer = |command: Command| command.mut_args(|arg| with_names(arg, &policies));
    let mut script = Vec::new();
    clap_complete::generate(
        args.shell,
        &mut offer(definition).mut_subcommands(offer),
        "ptyshim",
        &mut script,
    );
    Ok(io::stdout().write_all(&script)?)
}

/// Offers policy and class names for completion only: the real flags also take paths and globs.
fn with_names(arg: Arg, policies: &[String]) -> Arg {
    match arg.get_id().as_str() {
        // Hinted as a path, bash's script would take the whole list for one name.
        "policy" => {
            arg.value_hint(ValueHint::Other).value_parser(PossibleValuesParser::new(policies))
        }
        "drop" | "pass" | "class" => arg.value_parser(PossibleValuesParser::new(
            Class::ALL.iter().map(|class| PossibleValue::new(class.name())),
        )),
        _ => arg,
    }
}

/// One page for everything: each subcommand's usage and options are a section of it.
pub(super) fn man(definition: Command) -> Result<(), Error> {
    let mut command = definition.disable_help_subcommand(true);
    command.build();
    let main = Man::new(command.clone());
    let mut page = Vec::new();
    main.render_title(&mut page)?;
    main.render_name_section(&mut page)?;
    main.render_synopsis_section(&mut page)?;
    main.render_options_section(&mut page)?;
    for subcommand in command.get_subcommands() {
        let (part, mut text) = (Man::new(subcommand.clone()), Vec::new());
        part.render_synopsis_section(&mut text)?;
        part.render_description_section(&mut text)?;
        part.render_options_section(&mut text)?;
        Roff::new()
            .control("SH", [subcommand.get_name().to_uppercase().as_str()])
            .to_writer(&mut page)?;
        for line in String::from_utf8_lossy(&text).lines() {
            writeln!(page, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
        }
    }
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    for (heading, body) in examples.split("\n\n").filter_map(|section| section.split_once(":\n")) {
        let mut section = Roff::new();
        section.control("SH", [heading.to_uppercase().as_str()]).control("nf", []);
        body.lines().for_each(|line| _ = section.text([roman(&line[2..])]));
        section.control("fi", []).to_writer(&mut page)?;
    }
    Ok(io::stdout().write_all(&page)?)
}
