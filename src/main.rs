//! The `ptyshim` binary.

#[cfg(all(target_os = "linux", target_env = "gnu", not(target_feature = "crt-static")))]
#[path = "link/pow.rs"]
mod pow;

fn main() -> std::process::ExitCode {
    ptyshim::run_command_line()
}
