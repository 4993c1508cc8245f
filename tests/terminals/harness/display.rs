//! An X server that holds one window.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use super::pixels::Screenshot;
use super::process::{Running, require};

pub struct Display {
    pub name: String,
    _server: Running,
}

impl Display {
    pub fn start() -> Self {
        let mut server = Running::server(
            Command::new(require("Xvfb", "xvfb"))
                .args("-displayfd 1 -nolisten tcp -noreset -screen 0 640x400x24".split(' '))
                .stdin(Stdio::null())
                .stdout(Stdio::piped())
                .stderr(Stdio::null()),
        );
        let mut number = String::new();
        BufReader::new(server.child.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        assert!(!number.is_empty(), "Xvfb ended before it was ready");
        Self { name: format!(":{}", number.trim()), _server: server }
    }

    pub fn screenshot(&self) -> Screenshot {
        let dump = self.run("xwd", "x11-apps", &["-root", "-silent", "-screen"]);
        Screenshot::from_xwd(dump.expect("xwd failed"))
    }

    pub fn xdotool(&self, arguments: &[&str]) -> String {
        let output = self
            .run("xdotool", "xdotool", arguments)
            .unwrap_or_else(|| panic!("xdotool {arguments:?} failed"));
        let output = String::from_utf8_lossy(&output);
        output.trim_end_matches('\n').to_owned()
    }

    /// The id of the only window that is shown.
    pub fn top_window(&self) -> String {
        let search = ["search", "--onlyvisible", "--maxdepth", "1", "--name", ""];
        // The root window is listed first.
        self.xdotool(&search).lines().last().unwrap().to_owned()
    }

    pub fn run(&self, program: &str, package: &str, arguments: &[&str]) -> Option<Vec<u8>> {
        let output = Command::new(require(program, package))
            .args(arguments)
            .env_clear()
            .envs([("DISPLAY", self.name.as_str()), ("LANG", "C.UTF-8")])
            .output()
            .unwrap();
        eprint!("{}", String::from_utf8_lossy(&output.stderr));
        output.status.success().then_some(output.stdout)
    }
}
