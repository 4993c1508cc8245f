//! `ptyshim policies`: lists the policies, or prints one.

use std::ffi::OsString;
use std::io::{self, Write};

use super::error::Error;
use crate::policy::{BUILT_IN, Draft, Locator};
use crate::wording::printable;

#[derive(clap::Args)]
pub(super) struct PoliciesArgs {
    /// Print this one, to read or to copy
    #[arg(value_name = "NAME")]
    policy: Option<OsString>,
}

pub(super) fn run(args: PoliciesArgs) -> Result<(), Error> {
    let locator = Locator::for_user();
    let mut out = io::stdout().lock();
    if let Some(name) = args.policy {
        return Ok(out.write_all(Draft::text(&name, &locator)?.as_bytes())?);
    }
    let own = locator.named();
    for (name, text) in BUILT_IN
        .iter()
        .filter(|(name, _)| !own.iter().any(|(own, _)| own.eq_ignore_ascii_case(name)))
    {
        writeln!(
            out,
            "{name:12} {}",
            text.lines().next().unwrap_or_default().trim_start_matches("# ")
        )?;
    }
    for (name, path) in &own {
        writeln!(out, "{:12} {}", printable(name), printable(path))?;
    }
    Ok(())
}
