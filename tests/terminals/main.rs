//! ptyshim in real terminals under Xvfb, judged by each window's title and pixels.
//!
//! Run with `cargo test --release --test terminals`; tests/README.md lists what to install.

mod harness;

mod against_xterm;
mod colour_routes;
mod console_palette;
mod demo;
mod doctor;
mod flags;
mod linux_console;
mod lost_connection;
mod matrix;
mod production_host;
mod restoring;
mod stacks_in_st;
mod tidy_app;
mod title_from_window;
mod unasked;
mod vim_and_shell;
