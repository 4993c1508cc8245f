//! Cuts the app's output into tokens, and sends each on its way.
//!
//! The `driver` skips what the `fast_path` knows to be harmless. The `full_path` decodes the rest,
//! and hands a frame to the rules, or to `malformed`, `streaming` or `passthrough`.

mod binary;
mod concealed;
mod driver;
mod fast_path;
mod full_path;
mod hold;
mod malformed;
mod passthrough;
mod streaming;
mod swallowed;
mod transfer;

pub(super) use driver::Driver;
