//! The `ptyshim` binary.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[path = "link/substitutes.rs"]
mod substitutes;

fn main() -> std::process::ExitCode {
    ptyshim::run_command_line()
}
