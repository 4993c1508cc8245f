//! The engine through its public interface, with a clock that the tests move.

mod allowlist;
mod budget;
mod built_ins;
mod clipboard;
mod colour_depths;
mod colour_routes;
mod crashes;
mod cut_strings;
mod dialogue;
mod encodings;
mod grammar;
mod limits;
mod locales;
mod palette;
mod properties;
mod rates;
mod recordings;
mod restore;
mod rig;
mod rules;
#[path = "../support/screen.rs"]
mod screen;
mod spellings;
mod themes;
mod titles;
mod transfers;
mod wrappers;
