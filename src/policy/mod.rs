//! Reads a policy file, compiles it, and gives a verdict on each part of a sequence.

mod action;
mod bridge;
mod builtin;
mod class_set;
mod compiled;
mod diagnostic;
mod draft;
mod error;
mod fields;
mod form_pattern;
mod lint;
mod locate;
mod profile;
mod read_settings;
mod rule;
mod settings;
mod source;
mod template;
mod text_pattern;
mod theme;
mod verdict;

pub(crate) use action::Action;
pub(crate) use bridge::{BridgeChoice, Placeholder};
pub(crate) use builtin::BUILT_IN;
pub(crate) use class_set::ClassSet;
pub use compiled::Policy;
pub use diagnostic::PolicyError;
pub(crate) use draft::Draft;
pub(crate) use locate::{Locator, is_path};
pub(crate) use profile::{Profile, REMOTE_COMMANDS};
pub(crate) use rule::{Rate, Rule};
pub(crate) use settings::*;
pub(crate) use template::{Captured, Template, Values};
pub(crate) use theme::Theme;
pub(crate) use verdict::{RuleId, Subject};
