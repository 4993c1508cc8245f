//! The `ptyshim` binary.

fn main() -> std::process::ExitCode {
    ptyshim::run_command_line()
}
