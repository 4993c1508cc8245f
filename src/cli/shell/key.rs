//! The secret that a shell's job marks carry, and how the shell learns it.
//!
//! It is random for each session, and the scripts keep it out of a `set -x` trace.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};

/// The path of a file that holds the secret. The secret itself would show in every `env`, and in
/// every log of one. Where there is no `/proc`, it is the secret after all.
pub(in crate::cli) const KEY_VARIABLE: &str = "PTYSHIM_KEY";

/// Asks the shell for a mark that names each job's program, which costs bash a process.
pub(in crate::cli) const NAME_JOBS_VARIABLE: &str = "PTYSHIM_NAME_JOBS";

/// Keep it for as long as the session lasts: a subshell or an `exec` reads it again.
pub(in crate::cli) struct JobKey {
    /// `None` tells the shell to send no marks.
    pub secret: Option<String>,
    file: Option<(File, OsString)>,
}

impl JobKey {
    pub fn new(wants_marks: bool) -> io::Result<Self> {
        let secret = wants_marks.then(random_word).transpose()?;
        let file = share(secret.as_deref().unwrap_or_default());
        Ok(Self { secret, file })
    }

    /// The secret of the ptyshim that we run in, if it reads marks.
    pub fn outer_secret() -> Option<String> {
        let mut key = std::env::var(KEY_VARIABLE).ok()?;
        if key.starts_with('/') {
            key = io::read_to_string(File::open(key).ok()?.take(64)).ok()?.trim_end().to_owned();
        }
        (key.len() == 32 && key.bytes().all(|byte| byte.is_ascii_hexdigit())).then_some(key)
    }

    /// The value of [`KEY_VARIABLE`].
    pub fn for_shell(&self) -> Option<OsString> {
        self.file
            .as_ref()
            .map(|(_, path)| path.clone())
            .or_else(|| self.secret.clone().map(Into::into))
    }
}

fn random_word() -> io::Result<String> {
    let mut bytes = [0; 16];
    File::open("/dev/urandom")?.read_exact(&mut bytes)?;
    Ok(format!("{:032x}", u128::from_ne_bytes(bytes)))
}

/// A file with no name, which ends with us however we end, and the path by which others open it.
#[cfg(target_os = "linux")]
fn share(line: &str) -> Option<(File, OsString)> {
    use std::io::Write;
    use std::os::fd::AsRawFd;

    use rustix::fs::{MemfdFlags, memfd_create};
    use rustix::process::{Resource, getrlimit};

    let line = format!("{line}\n");
    // A write past `ulimit -f` would kill us with SIGXFSZ.
    if getrlimit(Resource::Fsize).current.is_some_and(|limit| limit < line.len() as u64) {
        return None;
    }
    let mut file = File::from(memfd_create("ptyshim-key", MemfdFlags::CLOEXEC).ok()?);
    file.write_all(line.as_bytes()).ok()?;
    // In a PID namespace, `/proc` may know us by another id than our own.
    let path = std::fs::canonicalize("/proc/self/fd").ok()?.join(file.as_raw_fd().to_string());
    File::open(&path).ok().map(|_| (file, path.into()))
}

#[cfg(not(target_os = "linux"))]
fn share(_line: &str) -> Option<(File, OsString)> {
    None
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn the_shell_is_given_a_way_to_the_secret_and_not_the_secret() {
        let key = JobKey::new(true).unwrap();
        let line = std::fs::read_to_string(key.for_shell().unwrap()).unwrap();
        assert_eq!(line.strip_suffix('\n'), key.secret.as_deref());
        assert_ne!(key.secret, JobKey::new(true).unwrap().secret);
    }
}
