//! What tmux, `ps` and the tools that kill by name see.

use std::fs;

use crate::require;
use crate::support::{Process, Sandbox, wait_until};

/// A tmux server with one pane, and a copy of vim whose name no other process has.
struct Pane {
    sandbox: Sandbox,
    vim: String,
}

impl Pane {
    fn running(shell: &str) -> Self {
        let sandbox = Sandbox::new();
        for (program, package) in
            [("tmux", "tmux"), ("vim", "vim"), ("pkill", "procps"), ("killall", "psmisc")]
        {
            require(&sandbox, program, package);
        }
        let vim = format!("vim{:010x}", fastrand::u64(..1 << 40));
        let pane = Self { sandbox, vim };
        fs::create_dir(pane.sandbox.path("below")).unwrap();
        pane.sandbox.write(".vimrc", "set noswapfile viminfo=");
        let original = pane.output("command -v vim");
        pane.sandbox.write_executable(&pane.vim, fs::read(original).unwrap());
        pane.tmux(&format!("-f /dev/null new-session -d 'PATH=$HOME:$PATH exec {shell}'"));
        pane.wait_for("bash");
        pane
    }

    fn output(&self, script: &str) -> String {
        String::from_utf8(self.sandbox.run(script).stdout).unwrap().trim_end().to_owned()
    }

    fn tmux(&self, arguments: &str) -> String {
        self.output(&format!("tmux -S socket {arguments}"))
    }

    fn format(&self, name: &str) -> String {
        self.tmux(&format!("display-message -p '#{{{name}}}'"))
    }

    fn type_line(&self, line: &str) {
        self.tmux(&format!("send-keys '{line}' Enter"));
    }

    /// As vim-tmux-navigator asks.
    fn ps_shows(&self, name: &str) -> bool {
        let list = self.output(&format!("ps -o state= -o comm= -t {}", self.format("pane_tty")));
        list.lines().any(|line| !line.starts_with(['T', 'X', 'Z']) && line[2..] == *name)
    }

    /// Until the pane's command and `ps` agree.
    #[track_caller]
    fn wait_for(&self, name: &str) {
        wait_until(&format!("the command is {name}"), || {
            self.format("pane_current_command") == name
        });
        wait_until("ps shows vim just while it runs", || {
            self.ps_shows(&self.vim) == (name == self.vim)
        });
    }

    #[track_caller]
    fn wait_for_window_name(&self, name: &str) {
        wait_until(&format!("the window is named {name}"), || self.format("window_name") == name);
    }

    #[track_caller]
    fn wait_for_path(&self, name: &str) {
        let path = self.sandbox.path(name);
        wait_until("the path follows", || path == *self.format("pane_current_path"));
    }
}

impl Drop for Pane {
    fn drop(&mut self) {
        self.tmux("kill-server");
    }
}

#[test]
fn the_pane_shows_vim_and_then_the_shell_again() {
    for (shell, wrap) in [
        ("bash --norc", "ptyshim"),
        ("ptyshim bash --norc", ""),
        ("ptyshim bash --norc", "ptyshim -p ssh"),
    ] {
        let pane = Pane::running(shell);
        pane.type_line(&format!("{wrap} {} -X", pane.vim));
        pane.wait_for(&pane.vim);
        pane.type_line(":cd below | pwd");
        pane.wait_for_window_name(&pane.vim);
        pane.wait_for_path("below");

        pane.tmux("send-keys C-z");
        pane.wait_for("bash");
        pane.wait_for_path("");
        pane.type_line("fg");
        pane.wait_for(&pane.vim);

        pane.type_line(":q");
        pane.wait_for("bash");
        pane.wait_for_window_name("bash");
        pane.wait_for_path("");
    }
}

#[test]
fn ps_shows_an_editor_that_another_program_has_started() {
    let pane = Pane::running("ptyshim bash --norc");
    pane.type_line(&format!("sh -c \"{} -X; true\"", pane.vim));
    wait_until("ps shows vim", || pane.ps_shows(&pane.vim));
    assert_eq!(pane.format("pane_current_command"), "sh");
}

#[test]
fn a_session_saver_finds_the_job_with_its_arguments_and_nothing_at_the_prompt() {
    for (shell, wrap) in [
        ("ptyshim bash --norc", ""),
        ("ptyshim bash --norc", "ptyshim"),
        ("bash --norc", "ptyshim"),
    ] {
        let pane = Pane::running(shell);
        // As tmux-resurrect asks, and zellij up to 0.43.
        let children = format!("ps -ao ppid,args | sed -n 's/^ *{} //p'", pane.format("pane_pid"));
        let job = format!("{} -X notes.txt", pane.vim);
        pane.type_line(&format!("{wrap} {job}"));
        wait_until("the job is saved", || pane.output(&children) == job);
        pane.type_line(":q");
        pane.wait_for("bash");
        assert_eq!(pane.output(&children), "");
    }
}

#[test]
fn pkill_does_not_find_its_own_pattern_in_the_proxy() {
    let pane = Pane::running("ptyshim bash --norc");
    pane.type_line(&format!("pkill -9 -f {0}; pkill -9 -f {0}; echo >done", pane.vim));
    pane.sandbox.wait_for_line("done");
}

#[test]
fn killing_vim_by_name_spares_the_wrapped_shell() {
    let pane = Pane::running("ptyshim bash --norc");
    let vim = &pane.vim;
    for (round, kill) in [
        format!("pkill -9 {vim}"),
        format!("killall {vim}"),
        format!("killall -w -9 {vim}"),
        format!("kill -9 $(pidof {vim})"),
        format!("pkill -9 -f {vim}"),
    ]
    .iter()
    .enumerate()
    {
        pane.type_line(&format!("{vim} -X"));
        pane.wait_for(vim);
        let proxy = Process::new(pane.format("pane_pid").parse().unwrap());
        wait_until("the job has a placeholder", || proxy.command_line() == "bash\0--norc");
        // From a file, or `pkill -f` would find the shell that runs it.
        pane.sandbox.write("kill", kill);
        assert!(pane.sandbox.run("sh kill").status.success(), "{kill}");
        pane.wait_for("bash");
        pane.type_line(&format!("echo alive >~/round-{round}"));
        pane.sandbox.wait_for_line(&format!("round-{round}"));
    }
}
