//! The only code that interprets a rule's action or its rate.

mod allowances;
mod deferred;
mod enforcer;
mod grammar;
mod order;
mod reduce;
mod rewrite;
mod ruling;

pub(super) use allowances::Turn;
pub(super) use deferred::{Deferred, Topic};
pub(super) use enforcer::Enforcer;
pub(super) use grammar::has_long_number;
pub(super) use order::{depends_on_order, is_reset};
pub(super) use ruling::{Effect, Ruling, Shape};
