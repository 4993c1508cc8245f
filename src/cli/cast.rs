//! `--cast`, and the policy's `[record] cast`.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};

use clap::ValueHint;

use super::error::Error;
use crate::audit::{Cast, CastTarget, Log, new_session_id};
use crate::engine::Context;
use crate::policy::{PathTemplate, Policy, Redirected};

#[derive(Debug, Default, clap::Args)]
pub(super) struct CastArgs {
    /// Record the screen for asciinema to play. The path may hold {remote}, {time} and {session}
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, overrides_with = "cast")]
    cast: Option<OsString>,
}

impl CastArgs {
    pub fn create(
        self,
        policy: &Policy,
        context: &Context,
        log: Option<&Log>,
    ) -> Result<Option<Cast>, Error> {
        let settings = policy.settings();
        let flag = self.cast.as_deref().map(PathTemplate::from_flag).transpose();
        let flag = flag.map_err(|cause| Error::usage(format!("--cast: {cause}")))?;
        let Some(template) = flag.as_ref().or(settings.cast.as_ref()) else { return Ok(None) };
        if !io::stdout().is_terminal() && settings.redirected != Redirected::Terminal {
            let advice = "--cast records a terminal, and the output is not one; add --tty";
            return if flag.is_some() { Err(Error::usage(advice)) } else { Ok(None) };
        }
        let session = log.map_or_else(new_session_id, |log| log.session().to_owned());
        let target = CastTarget::new(template, flag.is_some(), &session, context);
        let on_failure = settings.audit.on_failure;
        let encoding = settings.text.terminal_encoding.clone().unwrap_or(context.charset.into());
        match Cast::create(&target, &encoding, on_failure) {
            Ok(cast) => Ok(Some(cast)),
            Err(error) if target.is_required(on_failure) => Err(Error::internal(error)),
            Err(error) => {
                _ = writeln!(io::stderr(), "ptyshim: {error}");
                Ok(None)
            }
        }
    }
}
