//! Inside a PID namespace, where our process group and session have no id.

use rustix::process::Signal;

use crate::sandbox_with;
use crate::support::{PROMPT, Process, Sandbox, Terminal, wait_until};

/// Runs `./script` with a `/proc` of the namespace's own, and with the outer one.
const WAYS_IN: [&str; 2] = [
    "unshare --map-root-user --pid --fork --mount-proc sh script",
    "unshare --map-root-user --pid --fork sh script",
];

fn shell_with(script: &str) -> (Sandbox, Terminal) {
    let sandbox = sandbox_with("unshare", "util-linux");
    sandbox.write("script", format!("{script}\necho st''atus=$?"));
    let terminal = sandbox.shell("sh -i");
    (sandbox, terminal)
}

/// Our placeholder has the command's name too, but is our own child and not the monitor's.
fn find_command(terminal: &mut Terminal, name: &str) -> Process {
    let shell = terminal.process();
    let is_command = |it: &Process| it.name() == name && it.parent().parent().name() != "sh";
    let found = || shell.descendants().into_iter().find(is_command);
    terminal.run_until(name, |_| found().is_some());
    found().unwrap()
}

#[test]
fn a_command_gets_its_keys_and_is_cleaned_up_after() {
    for way_in in WAYS_IN {
        let (_sandbox, mut terminal) =
            shell_with(r#"ptyshim sh -c 'printf "\033[?25lup"; read key; exit $key'"#);
        terminal.enter(way_in);
        terminal.expect("\x1b[?25lup");
        terminal.send("7\r");
        terminal.expect("\x1b[?25h");
        terminal.expect("status=7");
        terminal.expect(PROMPT);
        terminal.assert_modes_as_found();
    }
}

#[test]
fn a_command_with_no_terminal_is_audited() {
    for way_in in WAYS_IN {
        let sandbox = sandbox_with("unshare", "util-linux");
        sandbox.write("script", r"ptyshim --tty --audit log printf '\033]2;inside\007'; exit");
        let output = sandbox.run(way_in);
        assert!(output.status.success(), "{output:?}");
        assert!(sandbox.read("log").contains(r#""new":"inside""#));
    }
}

#[test]
fn a_background_job_leaves_the_terminal_alone_and_runs_to_its_end() {
    for way_in in WAYS_IN {
        let (_sandbox, mut terminal) = shell_with("ptyshim true");
        terminal.enter(&format!("{way_in} & wait"));
        terminal.expect("status=0");
        terminal.assert_modes_as_found();
    }
}

#[test]
fn we_stop_with_the_command_and_wake_when_it_alone_is_continued() {
    for way_in in WAYS_IN {
        let (_sandbox, mut terminal) = shell_with("ptyshim sleep 1000");
        terminal.enter(way_in);
        let command = find_command(&mut terminal, "sleep");
        let proxy = command.parent().parent();
        terminal.wait_until_raw();
        terminal.send("\x1a");
        terminal.expect(PROMPT);
        wait_until("we stop", || proxy.is_stopped());
        command.signal(Signal::CONT);
        wait_until("we run", || !proxy.is_stopped());
        command.signal(Signal::KILL);
        terminal.expect("status=137");
    }
}

#[test]
fn a_guard_still_applies() {
    for way_in in WAYS_IN {
        let (sandbox, mut terminal) = shell_with("probe");
        for folder in ["bin", "config/ptyshim"] {
            std::fs::create_dir_all(sandbox.path(folder)).unwrap();
        }
        sandbox.write_executable("bin/probe", "#!/bin/sh\nprintf '\\033]52;c;aGk=\\007ran'");
        sandbox
            .write("config/ptyshim/policy.toml", "[[profile]]\ncommand = 'probe'\npolicy = 'ssh'");
        sandbox.write(".bashrc", "eval \"$(ptyshim --init bash)\"\nPATH=~/bin:$PATH\nPS1='in> '");
        terminal.enter("bash");
        terminal.expect("in> ");
        terminal.enter(way_in);
        let shown = terminal.expect("status=0");
        assert!(shown.contains("ran") && !shown.contains("\x1b]52;"), "{shown:?}");
    }
}

#[test]
fn as_process_1_we_ignore_ctrl_z_and_keep_the_terminal() {
    let (_sandbox, mut terminal) = shell_with("");
    let script =
        r#"trap "echo con""tinued" CONT; echo u""p; until read key; do :; done; exit $key"#;
    terminal.enter(&format!("unshare --map-root-user --pid --fork ptyshim sh -c '{script}'"));
    terminal.expect("up");
    terminal.send("\x1a");
    terminal.expect("continued");
    terminal.send("7\r");
    terminal.expect(PROMPT);
    terminal.assert_modes_as_found();
    assert_eq!(terminal.ask("echo $?"), "7\r\n");
}

#[test]
fn as_process_1_we_leave_no_zombies() {
    let (sandbox, mut terminal) = shell_with("");
    let mut gate = sandbox.gate("gate");
    terminal.enter("unshare --map-root-user --pid --fork ptyshim sh -c '(head -n1 gate &); cat'");
    let shell = terminal.process();
    let has_orphan = || shell.descendants().into_iter().any(|it| it.name() == "head");
    terminal.run_until("the orphan runs", |_| has_orphan());
    gate.open();
    terminal.run_until("the orphan is reaped", |_| !has_orphan());
}
