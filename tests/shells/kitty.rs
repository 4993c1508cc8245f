//! A wrapped shell in a real terminal that injects its own shell integration. kitty runs under
//! Xvfb, and is asked through its remote control what it shows.

use std::fs::File;
use std::process::Child;

use rustix::process::Signal;
use serde_json::Value;

use crate::harness::{Home, Shell, assert_has, in_each_shell};
use crate::sshd::Server;
use crate::support::{Process, spawn, wait_until};

in_each_shell!(kittys_integration_survives_and_a_killed_vim_is_undone);

const VIMRC: &str = r#"
set nocompatible noswapfile viminfo= mouse=a title titlestring=editing
autocmd VimEnter * call writefile([getpid()], $HOME . '/vim.pid') | call echoraw("\e]11;#402000\x07")
"#;

struct Kitty<'a> {
    home: &'a Home,
    /// kitty, then its X server.
    processes: [Child; 2],
}

impl<'a> Kitty<'a> {
    fn open(home: &'a Home) -> Self {
        let start = |script: &str| {
            let mut command = home.files.sh(script);
            let log =
                File::options().create(true).append(true).open(home.files.path("log")).unwrap();
            command.stdout(log.try_clone().unwrap()).stderr(log);
            spawn(command)
        };
        let server =
            start("exec Xvfb -displayfd 3 -nolisten tcp -noreset -screen 0 800x600x24 3>display");
        let display = home.files.wait_for_line("display");
        let kitty = start(&format!(
            "DISPLAY=:{display} LIBGL_ALWAYS_SOFTWARE=1 exec kitty --config NONE -o shell={} \
             -o allow_remote_control=socket-only -o update_check_interval=0 --listen-on unix:$PWD/socket",
            home.shell.name()
        ));
        let kitty = Self { home, processes: [kitty, server] };
        kitty.wait_for("get-text", "status<0>");
        kitty
    }

    fn ask(&self, request: &str) -> String {
        let output = self.home.files.run(&format!("kitty @ --to unix:$PWD/socket {request}"));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    fn wait_for(&self, request: &str, text: &str) {
        wait_until(&format!("{request} has {text:?}"), || self.ask(request).contains(text));
    }

    fn enter(&self, line: &str) {
        self.home.files.write("keys", format!("{line}\r"));
        self.ask("send-text --from-file keys");
    }

    /// kitty stands still meanwhile, so that its answers come after the job's end on any machine.
    fn run_before_it_answers(&self, name: &str, line: &str) {
        let (files, kitty) = (&self.home.files, Process::new(self.processes[0].id()));
        let mut gate = files.gate(name);
        self.enter(&format!(
            "sh -c 'echo >~/{name}.begun; read _ <~/{name}'; {line}\recho >~/{name}.ended"
        ));
        files.wait_for_line(&format!("{name}.begun"));
        kitty.signal(Signal::STOP);
        wait_until("kitty has stopped", || kitty.is_stopped());
        gate.open();
        files.wait_for_line(&format!("{name}.ended"));
        kitty.signal(Signal::CONT);
    }

    fn title(&self) -> String {
        let windows: Value = serde_json::from_str(&self.ask("ls")).unwrap();
        windows[0]["tabs"][0]["title"].as_str().unwrap().to_owned()
    }
}

impl Drop for Kitty<'_> {
    fn drop(&mut self) {
        for process in &mut self.processes {
            Process::new(process.id()).signal(Signal::CONT);
            // Xvfb sleeps on for ten minutes if the signal comes just before it waits.
            wait_until("it has ended", || {
                Process::new(process.id()).signal(Signal::TERM);
                process.try_wait().unwrap().is_some()
            });
        }
    }
}

fn kittys_integration_survives_and_a_killed_vim_is_undone(shell: Shell) {
    let home = Home::new(shell);
    home.policy("terminal.timeout-ms = 60000").files.write("vimrc", VIMRC);
    let kitty = Kitty::open(&home);
    kitty.enter("cd config");
    kitty.enter("ptyshim doctor | grep ^shell");
    // Only a shell whose integration is at work tells kitty where a command's output lies.
    kitty.wait_for("get-text --extent last_non_empty_output", "hooks are alive");
    wait_until("the prompt has set the title", || kitty.title().ends_with("/config"));
    let colours = kitty.ask("get-colors");

    kitty.enter("vim -X -u ~/vimrc");
    kitty.wait_for("get-colors", "#402000");
    home.files.process("vim.pid").signal(Signal::KILL);
    kitty.wait_for("get-text", "status<137>");
    assert_has(&kitty.ask("get-text"), "hooks are alive");
    assert_eq!(kitty.ask("get-colors"), colours);
    wait_until("the title is back", || kitty.title().ends_with("/config"));

    // Bare, kitty's answers would be typed at the prompt, in front of the next line.
    kitty.run_before_it_answers("first", r"printf '\033[c\033[6n'; sh -c 'exit 9'");
    kitty.wait_for("get-text", "status<9>");
    kitty.run_before_it_answers("second", r"printf '\033[c\033]11;?\007asked%s\n' again");
    kitty.wait_for("get-text", "askedagain\nstatus<0>");
    kitty.enter("echo clean >~/next");
    assert_eq!(home.files.wait_for_line("next"), "clean");

    kitty.ask("launch --type tab --cwd current sh -c 'pwd >~/new-tab'");
    assert_eq!(home.files.wait_for_line("new-tab"), home.files.path("config").to_str().unwrap());
}

#[test]
fn kittys_ssh_works_and_is_guarded() {
    let home = Home::new(Shell::Bash);
    home.policy("[[profile]]\ncommand = 'ssh'\npolicy = 'ssh'")
        .start_up("--audit ~/audit", "alias ssh='kitty +kitten ssh --kitten share_connections=no'");
    std::fs::create_dir(home.files.path("remote")).unwrap();
    let server = Server::new(&home.files);
    let kitty = Kitty::open(&home);
    kitty.enter("ssh -t -F ssh_config db1 'echo far-$TERM'");
    let _link = server.accept();
    kitty.wait_for("get-text", "far-xterm-kitty");
    wait_until("the guard is on record", || home.files.read("audit").contains(r#""policy":"ssh""#));
}
