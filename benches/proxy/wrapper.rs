//! What can stand between the terminal and the app, and how each is started.

use std::path::Path;
use std::sync::LazyLock;
use std::{env, fs};

use crate::relay::RelayKind;

pub static PTYSHIM: LazyLock<String> = LazyLock::new(|| install(env!("CARGO_BIN_EXE_ptyshim")));
pub static THIS_PROGRAM: LazyLock<String> =
    LazyLock::new(|| install(env::current_exe().expect("the benchmark's path is known")));

pub const CAST: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/bench.cast");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wrapper {
    Bare,
    Relay(RelayKind),
    /// With this policy.
    Ptyshim(&'static str),
    /// With `default`, and a cast to [`CAST`].
    Casting,
}

impl Wrapper {
    pub fn name(self) -> &'static str {
        match self {
            Self::Bare => "bare",
            Self::Relay(kind) => kind.name(),
            Self::Ptyshim(policy) => policy,
            Self::Casting => "cast",
        }
    }

    pub fn command_line(self, command: &[&str]) -> Vec<String> {
        let prefix: &[&str] = match self {
            Self::Bare => &[],
            Self::Relay(kind) => &[&THIS_PROGRAM, kind.name()],
            Self::Ptyshim(policy) => &[&PTYSHIM, "-p", policy, "--"],
            Self::Casting => &[&PTYSHIM, "-p", "default", "--cast", CAST, "--"],
        };
        prefix.iter().chain(command).map(|&word| word.to_owned()).collect()
    }
}

/// Copies it, as `cargo install` does, unless `IN_PLACE` is set. The linker leaves its output in
/// the page cache in small pieces, which take longer to map than those of an installed program.
fn install(built: impl AsRef<Path>) -> String {
    let mut path = built.as_ref().to_owned();
    if env::var_os("IN_PLACE").is_none() {
        path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(path.file_name().expect("it is a file"));
        _ = fs::remove_file(&path);
        fs::copy(built, &path).expect("the target folder takes a copy");
    }
    path.into_os_string().into_string().expect("the path is UTF-8")
}
