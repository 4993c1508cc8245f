//! Job control, under real interactive shells. dash restores no terminal modes, so it shows ours.

use pty_process::Size;
use rustix::process::Signal;

use crate::support::{PROMPT, Process, Sandbox, Terminal, wait_until};

const BASH: &str = "bash --norc --noediting -i";
const CAT: &str = "sh -c 'echo $$ >pid; echo up; exec cat'";

/// Checks that `cat` is in the foreground behind a raw terminal, with one echo of each key.
#[track_caller]
fn assert_cat_answers(terminal: &mut Terminal) {
    terminal.wait_until_raw();
    terminal.send("ping\r");
    terminal.expect("ping\r\n");
    assert_eq!(terminal.expect("ping\r\n"), "");
}

fn proxy_of(command: Process) -> Process {
    command.parent().parent()
}

#[test]
fn ctrl_z_returns_to_the_shell_and_fg_resumes() {
    for wrap in ["ptyshim", "ptyshim ptyshim"] {
        let sandbox = Sandbox::new();
        let mut terminal = sandbox.shell("sh -i");
        terminal.enter(&format!("{wrap} {CAT}"));
        terminal.expect("up");
        for _ in 0..3 {
            terminal.send("\x1a");
            terminal.expect(PROMPT);
            assert!(sandbox.process("pid").is_stopped());
            terminal.assert_modes_as_found();
            assert_eq!(terminal.ask("echo $?"), "148\r\n");
            terminal.enter("fg");
            wait_until("cat runs", || !sandbox.process("pid").is_stopped());
            assert_cat_answers(&mut terminal);
        }
        terminal.send("\x04");
        terminal.expect(PROMPT);
        terminal.assert_modes_as_found();
        assert_eq!(terminal.ask("echo $?"), "0\r\n");
    }
}

#[test]
fn ctrl_z_stops_the_script_that_runs_us_too() {
    let sandbox = Sandbox::new();
    sandbox.write("script", format!("ptyshim {CAT}; echo after"));
    let mut terminal = sandbox.shell("sh -i");
    terminal.enter("sh script");
    terminal.expect("up");
    terminal.send("\x1a");
    terminal.expect(PROMPT);
    terminal.enter("fg");
    assert_cat_answers(&mut terminal);
    terminal.send("\x04");
    terminal.expect("after");
}

#[test]
fn a_resize_and_an_stty_while_stopped_are_kept() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.shell("sh -i");
    terminal.enter("ptyshim sh -c 'kill -TSTP $$; stty size'");
    terminal.expect(PROMPT);
    terminal.master().resize(Size::new(50, 132)).unwrap();
    let modes = terminal.ask("stty erase ^H; stty -g");
    assert!(terminal.ask("fg").ends_with("50 132\r\n"));
    assert_eq!(terminal.ask("stty -g"), modes);
}

#[test]
fn bg_lets_the_command_write_and_leaves_the_keys_to_the_shell() {
    let sandbox = Sandbox::new();
    let mut gate = sandbox.gate("gate");
    sandbox.write("job", "echo $$ >pid; echo up; read _ <gate; echo one; echo two; exec cat");
    let mut terminal = sandbox.shell("sh -i");
    terminal.enter("ptyshim sh job");
    terminal.expect("up");
    terminal.send("\x1a");
    terminal.expect(PROMPT);
    terminal.ask("bg");
    assert_eq!(terminal.ask("echo mine"), "mine\r\n");
    gate.open();
    assert_eq!(terminal.expect("two\r\n"), "one\r\n");

    let proxy = proxy_of(sandbox.process("pid"));
    wait_until("the job stops for input", || proxy.is_stopped());
    terminal.assert_modes_as_found();
    assert!(terminal.ask("jobs").contains("tty input"));
    terminal.enter("fg");
    assert_cat_answers(&mut terminal);
}

#[test]
fn a_start_in_the_background_runs_to_its_end_without_touching_the_terminal() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.shell("sh -i");
    let numbers: String = (1..=20_000).map(|n| format!("{n}\r\n")).collect();
    let shown = terminal.ask("ptyshim seq 20000 & wait $!; echo status $?");
    assert!(shown.starts_with(&format!("{numbers}status 0")));
    terminal.assert_modes_as_found();
}

#[test]
fn a_start_in_the_background_stops_for_input_and_then_gets_the_foregrounds_modes() {
    let sandbox = Sandbox::new();
    // While this shell edits a line, the terminal neither echoes nor edits.
    let mut terminal = sandbox.shell("bash --norc -i");
    let mut gate = sandbox.gate("gate");
    terminal.enter(&format!("(read _ <gate; exec ptyshim {CAT}) &"));
    terminal.expect(PROMPT);
    gate.open();
    let proxy = proxy_of(sandbox.process("pid"));
    wait_until("the job stops for input", || proxy.is_stopped());
    terminal.ask("jobs");
    terminal.enter("fg");
    assert_cat_answers(&mut terminal);
}

#[test]
fn fg_on_a_running_job_gives_it_the_keys() {
    let sandbox = Sandbox::new();
    // It only polls, as ssh does, so the kernel never stops it. And bash sends it no SIGCONT.
    sandbox.write("job", "echo up; until read -t 0; do sleep 0.02; done; read l; echo got $l");
    let mut terminal = sandbox.shell(BASH);
    terminal.enter("ptyshim bash job &");
    terminal.expect("up");
    terminal.enter("fg");
    terminal.expect("bash job\r\n");
    terminal.send("it\n");
    terminal.expect("got it");
}

#[test]
fn a_stopped_job_can_be_killed() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.shell(BASH);
    terminal.enter(&format!("ptyshim {CAT}"));
    terminal.expect("up");
    let command = sandbox.process("pid");
    let proxy = proxy_of(command);
    terminal.send("\x1a");
    terminal.expect(PROMPT);
    terminal.ask("kill %1");
    command.wait_until_ended();
    proxy.wait_until_ended();
    terminal.assert_modes_as_found();
}

#[test]
fn stop_signals_from_outside_behave() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.shell("sh -i");
    terminal.enter(&format!("ptyshim {CAT}"));
    terminal.expect("up");
    let command = sandbox.process("pid");
    for (target, signal) in [(proxy_of(command), Signal::TSTP), (command, Signal::STOP)] {
        target.signal(signal);
        terminal.expect(PROMPT);
        assert!(command.is_stopped());
        terminal.assert_modes_as_found();
        terminal.enter("fg");
        assert_cat_answers(&mut terminal);
    }
}

#[test]
fn raw_mode_comes_back_after_a_stop_that_cannot_be_caught() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.shell(BASH);
    terminal.enter(&format!("ptyshim {CAT}"));
    terminal.expect("up");
    proxy_of(sandbox.process("pid")).signal(Signal::STOP);
    terminal.expect(PROMPT);
    terminal.enter("fg");
    assert_cat_answers(&mut terminal);
}

#[test]
fn continuing_the_command_from_outside_continues_us() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.terminal(&format!("exec ptyshim {CAT}"));
    terminal.expect("up");
    let (command, proxy) = (sandbox.process("pid"), terminal.process());
    command.signal(Signal::STOP);
    wait_until("we stop too", || proxy.is_stopped());
    command.signal(Signal::CONT);
    assert_cat_answers(&mut terminal);
}

#[test]
fn ctrl_z_with_no_shell_above_does_not_freeze_the_session() {
    let sandbox = Sandbox::new();
    let script = "trap 'echo continued; exit' CONT; echo up; while :; do read _; done";
    let mut terminal = sandbox.terminal(&format!("exec ptyshim sh -c \"{script}\""));
    terminal.expect("up");
    terminal.send("\x1a");
    terminal.expect("continued");
}

#[test]
fn a_wrapped_shell_has_job_control_of_its_own() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.shell(&format!("ptyshim {BASH}"));
    terminal.enter(CAT);
    terminal.expect("up");
    terminal.send("\x1a");
    assert!(terminal.expect(PROMPT).contains("Stopped"));
    assert!(terminal.is_raw());
    terminal.enter("fg");
    terminal.expect("cat'\r\n");
    assert_cat_answers(&mut terminal);
}

#[test]
fn ctrl_z_stops_a_pipeline_whose_reader_is_full() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.shell(BASH);
    terminal.enter("ptyshim --record r sh -c 'echo $$ >pid; exec yes' | sleep 1000");
    let command = sandbox.process("pid");
    let recorded = || sandbox.path("r").metadata().unwrap().len();
    wait_until("the pipes are full", || recorded() > 65_536 && command.is_asleep());
    terminal.send("\x1a");
    assert!(terminal.expect(PROMPT).contains("Stopped"));
    terminal.enter("fg");
    wait_until("the command runs", || !command.is_stopped());
    terminal.send("\x03");
    terminal.expect(PROMPT);
}

#[test]
fn a_job_that_wants_keys_and_has_no_shell_left_is_hung_up() {
    let sandbox = Sandbox::new();
    let mut gate = sandbox.gate("gate");
    sandbox.write("job", "echo $$ >pid; read _ <gate; exec cat /dev/tty");
    let mut terminal = sandbox.shell("sh -i");
    terminal.ask("(ptyshim sh job &)");
    let command = sandbox.process("pid");
    let proxy = proxy_of(command);
    gate.open();
    proxy.wait_until_ended();
    assert_eq!(terminal.ask("echo fine"), "fine\r\n");
}

#[test]
fn a_command_that_stops_its_parent_still_ends_the_session() {
    let sandbox = Sandbox::new();
    // At once, to catch the monitor while it starts; and over and over.
    for inner in ["kill -STOP $PPID", "for n in $(seq 200); do kill -STOP $PPID; done"] {
        for _ in 0..10 {
            let mut terminal = sandbox.terminal(&format!("ptyshim sh -c '{inner}; exit 5'"));
            assert_eq!(terminal.wait().code(), Some(5));
            terminal.assert_modes_as_found();
        }
    }
}

#[test]
fn signals_and_job_control_get_past_a_stopped_monitor() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.shell(BASH);
    terminal.enter(&format!("ptyshim {CAT}"));
    terminal.expect("up");
    let command = sandbox.process("pid");
    let monitor = command.parent();
    monitor.signal(Signal::STOP);
    terminal.send("\x1a");
    terminal.expect(PROMPT);

    // This time we are stopped too, and do not hear of it.
    monitor.signal(Signal::STOP);
    wait_until("the monitor stops", || monitor.is_stopped());
    terminal.enter("fg");
    assert_cat_answers(&mut terminal);

    monitor.signal(Signal::STOP);
    proxy_of(command).signal(Signal::TERM);
    terminal.expect(PROMPT);
    assert_eq!(terminal.ask("echo $?"), "143\r\n");
}
