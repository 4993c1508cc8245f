//! Gets a ruling on each part of a whole frame, and has it carried out.

mod frames;
mod parts;
mod titles;

pub(super) use frames::{Judge, Judged};
pub(super) use parts::judge_embedded_controls;
pub(super) use titles::Sequel;
