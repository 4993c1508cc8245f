//! `ptyshim classes`: the catalogue.

use std::io::{self, Write};

use super::error::Error;
use super::options::classes;
use crate::policy::ClassSet;
use crate::stream::Class;

#[derive(clap::Args)]
pub(super) struct ClassesArgs {
    /// Only those that this name or glob covers
    #[arg(value_parser = classes)]
    class: Option<(String, ClassSet)>,
}

pub(super) fn run(args: ClassesArgs) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    for class in Class::ALL
        .iter()
        .filter(|&&class| args.class.as_ref().is_none_or(|(_, set)| set.contains(class)))
    {
        writeln!(out, "{:21} {}", class.name(), class.about())?;
    }
    Ok(())
}
