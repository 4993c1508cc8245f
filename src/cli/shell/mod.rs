//! Wrapping a shell once, from its start-up file.
//!
//! `--init` prints one of the scripts in this folder. In a shell that is not on our PTY, the script
//! replaces the shell with `ptyshim --start-shell`, which starts it again as it was first started.
//! The new shell reads the same start-up file, and this time the script installs its hooks.

mod health;
mod init;
mod key;
mod kind;
mod listing;
mod origin;
mod start;

pub(super) use health::{
    DISABLE_VARIABLE, HOOK_VARIABLES, ShellHealth, disables, is_disabled, is_wrapped,
    running_this_job,
};
pub(super) use init::{print_script, print_variables};
pub(super) use key::{JobKey, KEY_VARIABLE, NAME_JOBS_VARIABLE};
pub(super) use kind::ShellKind;
pub(super) use start::{explain_stop, start};
