//! A shell that would have led the terminal's session leads the PTY's, with no monitor.

use std::os::unix::process::ExitStatusExt;

use rustix::process::Signal;

use crate::support::{PROMPT, Process, Sandbox, Terminal, wait_until};

const BASH: &str = "bash --norc --noediting -i";

/// Runs `check` on a bare shell, which shows what is right, and then on a wrapped one.
fn bare_and_wrapped(check: impl Fn(&Sandbox, Terminal, Process)) {
    for wrapper in ["", "ptyshim"] {
        let sandbox = Sandbox::new();
        let mut terminal = sandbox.shell(&format!("{wrapper} {BASH}"));
        terminal.ask("echo $$ >pid");
        check(&sandbox, terminal, sandbox.process("pid"));
    }
}

#[test]
fn it_leads_its_session_and_its_jobs_can_be_stopped() {
    bare_and_wrapped(|_, mut terminal, shell| {
        assert_eq!(shell.session_leader(), Some(shell));
        terminal.enter("cat /proc/self/comm -");
        terminal.expect("cat\r\n");
        terminal.send("\x1a");
        assert!(terminal.expect(PROMPT).contains("Stopped"));
        terminal.enter("fg");
        terminal.send("\x04");
        terminal.expect(PROMPT);
        terminal.enter("exit 7");
        assert_eq!(terminal.wait().code(), Some(7));
        terminal.assert_modes_as_found();
    });
}

#[test]
fn a_shell_that_was_typed_at_another_can_be_suspended() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.shell(BASH);
    terminal.ask(&format!("ptyshim {BASH}"));
    assert!(terminal.ask("suspend").contains("Stopped"));
}

#[test]
fn it_goes_on_after_a_stop_whichever_process_is_continued() {
    bare_and_wrapped(|_, mut terminal, shell| {
        for continued in [shell, terminal.process()] {
            shell.signal(Signal::STOP);
            wait_until("the shell stops", || shell.is_stopped());
            continued.signal(Signal::CONT);
            assert_eq!(terminal.ask("echo $((6 * 7))"), "42\r\n");
        }
    });
}

#[test]
fn signals_to_the_terminals_process_reach_it() {
    bare_and_wrapped(|sandbox, mut terminal, _| {
        terminal.ask("trap 'echo >got' USR1");
        terminal.process().signal(Signal::USR1);
        terminal.run_until("the trap has run", |it| {
            it.ask(":");
            sandbox.path("got").exists()
        });
        terminal.process().signal(Signal::HUP);
        assert_eq!(terminal.wait().signal(), Some(libc::SIGHUP));
    });
}

#[test]
fn it_ends_if_the_terminals_process_is_killed() {
    bare_and_wrapped(|_, terminal, shell| {
        terminal.process().signal(Signal::KILL);
        shell.wait_until_ended();
    });
}

#[test]
fn what_it_leaves_running_can_still_print() {
    bare_and_wrapped(|sandbox, mut terminal, _| {
        let mut gate = sandbox.gate("gate");
        terminal.enter("(read _ <gate; echo $((6 * 7))late) & exit 0");
        terminal.wait();
        gate.open();
        terminal.expect("42late");
    });
}

#[test]
fn it_gets_the_signal_state_that_we_were_given() {
    let [bare, wrapped] = ["", "ptyshim"].map(|wrapper| {
        let sandbox = Sandbox::new();
        let mut terminal =
            sandbox.shell(&format!("env --ignore-signal=USR1,PIPE {wrapper} {BASH}"));
        terminal.ask("grep -E '^Sig(Ign|Blk)' /proc/self/status")
    });
    assert_eq!(wrapped, bare);
}

#[test]
fn one_that_cannot_be_loaded_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.write_executable("bash", "#!/absent\n");
    let mut terminal = sandbox.terminal("exec ptyshim ./bash");
    terminal.expect("ptyshim: cannot run ./bash");
    assert_eq!(terminal.wait().code(), Some(126));
    terminal.assert_modes_as_found();
}

/// It is started from our own memory, where its environment must not stay.
#[test]
fn a_bridge_gets_our_environment_and_not_the_shells() {
    let sandbox = Sandbox::new();
    sandbox.write("p.toml", "bridge.clipboard = ['sh', '-c', 'echo [$PTYSHIM_KEY] $USER >seen']");
    let mut terminal = sandbox.shell(&format!("ptyshim -p p.toml {BASH}"));
    terminal.ask(r"printf '\e]52;c;YQ==\a'");
    terminal.run_until("the bridge has run", |_| sandbox.path("seen").exists());
    assert_eq!(sandbox.wait_for_line("seen"), "[] tester");
}
