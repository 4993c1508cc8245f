//! Stands in for the reader in a build without the feature `x11`.

use std::task::Context;

use crate::engine::{Engine, WindowReply, WindowTopic};

pub(crate) fn is_named() -> bool {
    false
}

pub(crate) fn look_once(_: WindowTopic) -> WindowReply {
    WindowReply::Gone
}

#[derive(Default)]
pub(crate) struct NoWindowReader {}

impl NoWindowReader {
    pub fn serve(&mut self, _: &mut Context<'_>, _: &mut Engine) -> bool {
        false
    }
}
