//! The user's name from the password database.

use nix::unistd::{Uid, User};

pub(crate) fn user_name() -> Option<String> {
    Some(User::from_uid(Uid::current()).ok()??.name)
}
