//! Descriptors, and the command's output on its way through an engine.

pub(super) mod alarm;
pub(super) mod fd_reader;
pub(super) mod fd_writer;
pub(super) mod late_stream;
mod linger;
pub(super) mod newlines;
pub(super) mod output_stream;
pub(super) mod recording;
mod room_watch;
