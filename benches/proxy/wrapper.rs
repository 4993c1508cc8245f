//! What can stand between the terminal and the app, and how each is started.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs};

use crate::relay::RelayKind;

pub static PTYSHIM: LazyLock<String> = LazyLock::new(|| install(env!("CARGO_BIN_EXE_ptyshim")));
pub static THIS_PROGRAM: LazyLock<String> =
    LazyLock::new(|| install(env::current_exe().expect("the benchmark's path is known")));

/// Files that a wrapper makes are named relative to its working directory, which is its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wrapper {
    Bare,
    Relay(RelayKind),
    /// With this built-in policy.
    Ptyshim(&'static str),
    /// With this file of `benches/proxy/policies`.
    Configured(&'static str),
    /// With `default`, and a cast.
    Casting,
    Script,
    Tmux,
    /// From this encoding.
    Luit(&'static str),
    Asciinema,
}

impl Wrapper {
    pub const BUILT_IN: [Self; 6] = [
        Self::Ptyshim("default"),
        Self::Ptyshim("ssh"),
        Self::Ptyshim("transparent"),
        Self::Ptyshim("audit"),
        Self::Ptyshim("compat"),
        Self::Ptyshim("plain"),
    ];
    pub const OTHER_TOOLS: [Self; 4] =
        [Self::Script, Self::Tmux, Self::Luit("UTF-8"), Self::Asciinema];

    pub fn name(self) -> String {
        match self {
            Self::Bare => "bare".into(),
            Self::Relay(kind) => kind.name().into(),
            Self::Ptyshim(policy) => format!("`{policy}`"),
            Self::Configured(file) => file.into(),
            Self::Casting => "`--cast`".into(),
            tool => tool.program().unwrap_or_default().into(),
        }
    }

    fn program(self) -> Option<&'static str> {
        match self {
            Self::Script => Some("script"),
            Self::Tmux => Some("tmux"),
            Self::Luit(_) => Some("luit"),
            Self::Asciinema => Some("asciinema"),
            _ => None,
        }
    }

    pub fn is_installed(&self) -> bool {
        self.program().is_none_or(|program| find_program(program).is_some())
    }

    pub fn command_line(self, command: &[&str]) -> Vec<String> {
        let tool = self.program().and_then(find_program).unwrap_or_default().display().to_string();
        let quoted = shlex::try_join(command.iter().copied()).expect("no word holds a NUL");
        let for_shell = format!("exec {quoted}");
        let policy_file;
        let (start, end): (&[&str], _) = match self {
            Self::Bare => (&[], command),
            Self::Relay(kind) => (&[&THIS_PROGRAM, kind.name()], command),
            Self::Ptyshim(policy) => (&[&PTYSHIM, "-p", policy, "--"], command),
            Self::Configured(file) => {
                let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/proxy/policies");
                policy_file = format!("{folder}/{file}.toml");
                (&[&PTYSHIM, "-p", &policy_file, "--"], command)
            }
            Self::Casting => (&[&PTYSHIM, "-p", "default", "--cast", "cast", "--"], command),
            Self::Script => (&[&tool, "-q", "/dev/null", "-c"], &[&*for_shell][..]),
            Self::Tmux => {
                (&[&tool, "-f", "/dev/null", "-S", "./socket", "new"], &[&*for_shell][..])
            }
            Self::Luit(encoding) => (&[&tool, "-encoding", encoding, "--"], command),
            Self::Asciinema => (&[&tool, "rec", "-q", "cast", "-c"], &[&*for_shell][..]),
        };
        start.iter().chain(end).map(|&word| word.to_owned()).collect()
    }
}

/// Says so if it is missing.
pub fn find_program(name: &str) -> Option<PathBuf> {
    let folders = env::var_os("PATH").unwrap_or_default();
    let found = env::split_paths(&folders).map(|folder| folder.join(name)).find(|it| it.is_file());
    if found.is_none() {
        println!("\n{name} is not installed: not measured.");
    }
    found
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
