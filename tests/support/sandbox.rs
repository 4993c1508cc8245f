//! A temporary home and working directory.

use std::fs::{self, File, Permissions};
use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

use rustix::fs::{CWD, Mode, mkfifoat};
use tempfile::TempDir;

use super::{PROMPT, Process, Terminal, no_forks, wait_until};

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a policy that waits as long as it can for the terminal, whose answers come from the
    /// test and so are late on a busy machine.
    pub fn patient() -> Self {
        let sandbox = Self::new();
        fs::create_dir_all(sandbox.path("config/ptyshim")).unwrap();
        sandbox.write("config/ptyshim/policy.toml", "[terminal]\ntimeout-ms = 60000");
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let _no_forks = no_forks();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn write_executable(&self, name: &str, contents: impl AsRef<[u8]>) {
        self.write(name, contents);
        fs::set_permissions(self.path(name), Permissions::from_mode(0o755)).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The file's contents without the last newline, once it has one.
    #[track_caller]
    pub fn wait_for_line(&self, name: &str) -> String {
        let is_written = || fs::read(self.path(name)).is_ok_and(|bytes| bytes.ends_with(b"\n"));
        wait_until(&format!("{name} is written"), is_written);
        self.read(name).trim_end().to_owned()
    }

    /// The process that ran `echo $$ >NAME`.
    #[track_caller]
    pub fn process(&self, name: &str) -> Process {
        Process::new(self.wait_for_line(name).parse().unwrap())
    }

    /// Something for a script to wait at, with `read _ <NAME`.
    pub fn gate(&self, name: &str) -> Gate {
        mkfifoat(CWD, self.path(name), Mode::RUSR | Mode::WUSR).unwrap();
        let fifo = File::options().read(true).write(true).open(self.path(name));
        Gate(fifo.unwrap())
    }

    /// `sh -c SCRIPT` here, with `ptyshim` on the path and nothing of the user's set-up.
    pub fn sh(&self, script: &str) -> Command {
        let built = Path::new(env!("CARGO_BIN_EXE_ptyshim")).parent().unwrap();
        let path = std::env::var("PATH").unwrap();
        // A test runner started in the background ignores SIGINT, and would hand that down.
        let mut command = Command::new("env");
        command
            .args(["--default-signal", "sh", "-c", script])
            .current_dir(self.path(""))
            .env_clear()
            .env("PATH", format!("{}:{path}", built.display()))
            .env("HOME", self.path(""))
            .env("XDG_CONFIG_HOME", self.path("config"))
            .env("XDG_STATE_HOME", self.path("state"))
            .env("SHELL", "/bin/sh")
            .env("USER", "tester")
            .env("LANG", "C.UTF-8")
            .env("TERM", "xterm-256color");
        command
    }

    /// Runs `script` on a new terminal.
    pub fn terminal(&self, script: &str) -> Terminal {
        let mut terminal = Terminal::open();
        terminal.start(self.sh(script));
        terminal
    }

    /// An interactive shell such as `sh -i` on a new terminal, at its first [`PROMPT`].
    pub fn shell(&self, shell: &str) -> Terminal {
        let mut terminal = self.terminal(&format!("PS1='{PROMPT}' exec {shell}"));
        terminal.expect(PROMPT);
        terminal
    }

    /// Runs `script` to its end with no terminal: stdin is empty and the outputs are pipes.
    #[track_caller]
    pub fn run(&self, script: &str) -> Output {
        let mut command = self.sh(script);
        command.stdin(Stdio::null());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = spawn(command);
        let collect = |mut pipe: Box<dyn Read + Send>| {
            std::thread::spawn(move || {
                let mut bytes = Vec::new();
                pipe.read_to_end(&mut bytes).unwrap();
                bytes
            })
        };
        let stdout = collect(Box::new(child.stdout.take().unwrap()));
        let stderr = collect(Box::new(child.stderr.take().unwrap()));
        wait_until("the script ends", || {
            stdout.is_finished() && stderr.is_finished() && child.try_wait().unwrap().is_some()
        });
        Output {
            status: child.wait().unwrap(),
            stdout: stdout.join().unwrap(),
            stderr: stderr.join().unwrap(),
        }
    }
}

pub fn spawn(mut command: Command) -> Child {
    let _no_forks = no_forks();
    command.spawn().unwrap()
}

/// Dropping it lets everyone who waits through.
pub struct Gate(File);

impl Gate {
    /// Lets one `read` through, now or when it comes.
    pub fn open(&mut self) {
        self.0.write_all(b"\n").unwrap();
    }
}
