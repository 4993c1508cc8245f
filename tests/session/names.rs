//! What the terminal's foreground program seems to be, from outside.

use std::fs;

use pty_process::Size;
use rustix::process::Signal;

use crate::support::{PROMPT, Process, Sandbox, Terminal};

const BASH: &str = "bash --norc --noediting -i";

/// A wrapped shell, and its proxy: as the terminal's own child, or typed at another shell.
fn wrapped_shell(sandbox: &Sandbox, is_nested: bool) -> (Terminal, Process) {
    let wrapped = format!("ptyshim {BASH}");
    let mut terminal = sandbox.shell(if is_nested { "sh -i" } else { &wrapped });
    if is_nested {
        terminal.ask(&wrapped);
    }
    let proxy = terminal.foreground();
    (terminal, proxy)
}

/// The name and the command line of each of the proxy's children, but for the monitor.
fn placeholders(proxy: Process) -> Vec<(String, String)> {
    let children = proxy.children().into_iter().filter(|it| it.name() != "ptyshim");
    children.map(|it| (it.name(), words(it))).collect()
}

/// Its command line, with `|` between the words.
fn words(process: Process) -> String {
    process.command_line().replace('\0', "|")
}

#[track_caller]
fn wait_for(terminal: &mut Terminal, proxy: Process, name: &str, line: &str) {
    terminal.run_until(&format!("a placeholder shows {name} and {line}"), |_| {
        placeholders(proxy) == [(name.to_owned(), line.to_owned())]
    });
    assert_eq!(proxy.name(), "ptyshim");
}

#[track_caller]
fn wait_for_prompt(terminal: &mut Terminal, proxy: Process) {
    terminal.run_until("we look like the shell, with no placeholder", |it| {
        it.foreground() == proxy && words(proxy) == BASH.replace(' ', "|")
    });
    assert_eq!(placeholders(proxy), []);
}

#[test]
fn a_silent_command_is_shown_and_so_is_what_it_becomes() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.terminal("exec ptyshim head -n 9");
    let proxy = terminal.process();
    wait_for(&mut terminal, proxy, "head", "head|-n|9");
    terminal.run_until("we have its arguments", |_| words(proxy) == "head|-n|9");

    let mut terminal = sandbox.terminal("exec ptyshim /bin/sh -c 'read _; exec cat -u'");
    let proxy = terminal.process();
    terminal.run_until("it is shown", |it| {
        it.send("\r");
        std::thread::sleep(std::time::Duration::from_millis(10));
        words(proxy) == "cat|-u"
    });
    wait_for(&mut terminal, proxy, "cat", "cat|-u");
}

#[test]
fn a_job_is_shown_and_the_shell_again_before_its_prompt() {
    for is_nested in [false, true] {
        let sandbox = Sandbox::new();
        let (mut terminal, proxy) = wrapped_shell(&sandbox, is_nested);
        wait_for_prompt(&mut terminal, proxy);
        sandbox.write("my text", "shown\n");
        terminal.enter("cat 'my text' -");
        wait_for(&mut terminal, proxy, "cat", "cat|my text|-");
        terminal.run_until("we sleep with no timer", |_| proxy.sleeps_for_good());
        // With a job's arguments, we would be killed by `pkill -f` along with it.
        let expected = match is_nested {
            true => ["cat ", "cat "],
            false => ["bash|--norc|--noediting|-i", "cat|my text|-"],
        };
        assert_eq!([proxy, terminal.foreground()].map(words), expected);
        terminal.send("\x1a");
        terminal.expect(PROMPT);
        assert!(words(terminal.foreground()).starts_with("bash"));
        wait_for_prompt(&mut terminal, proxy);

        terminal.enter("fg");
        wait_for(&mut terminal, proxy, "cat", "cat|my text|-");
        terminal.send("\x04");
        terminal.expect(PROMPT);
        assert!(words(terminal.foreground()).starts_with("bash"));
        terminal.run_until("we sleep with no timer", |_| proxy.sleeps_for_good());
    }
}

#[test]
fn a_job_is_shown_with_arguments_of_any_length() {
    let sandbox = Sandbox::new();
    let (mut terminal, proxy) = wrapped_shell(&sandbox, false);
    terminal.enter("sleep 1000 $(seq 5000)");
    let numbers: String = (1..=5000).map(|n| format!("|{n}")).collect();
    wait_for(&mut terminal, proxy, "sleep", &format!("sleep|1000{numbers}"));
}

#[test]
fn the_terminal_can_tell_that_a_job_is_running_and_the_job_does_not_notice() {
    let sandbox = Sandbox::new();
    let (mut terminal, proxy) = wrapped_shell(&sandbox, false);
    // Named like the shell, so that only the group tells them apart. Without the trap, bash would
    // miss a Ctrl-C that comes just after a child has ended.
    sandbox.write(
        "job",
        r#"trap exit INT
        while sleep 0.02; do
            read -t 0 && read line && echo got $line
            now=$(stty size); test "$now" = "$last" || echo $now; last=$now
        done"#,
    );
    terminal.enter("bash job");
    for rows in [30, 31, 32] {
        terminal.run_until("a job seems to run", |it| {
            it.foreground() != proxy && !it.foreground().has_ended()
        });
        terminal.send("keys\r");
        terminal.expect("got keys");
        terminal.master().resize(Size::new(rows, 80)).unwrap();
        terminal.expect(&format!("{rows} 80"));

        let mut placeholder = proxy;
        terminal.run_until("the keys are read", |it| {
            placeholder = it.foreground();
            placeholder != proxy
        });
        placeholder.signal(Signal::KILL);
        placeholder.wait_until_ended();
        terminal.master().resize(Size::new(rows, 90)).unwrap();
        terminal.expect(&format!("{rows} 90"));
    }
    terminal.run_until("a job seems to run", |it| it.foreground() != proxy);
    terminal.send("\x03");
    terminal.expect(PROMPT);
    terminal.run_until("none does", |it| it.foreground() == proxy);
    terminal.enter("exit 0");
    terminal.finish();
    terminal.assert_modes_as_found();
}

#[test]
fn closing_the_terminal_during_a_job_ends_everything() {
    let sandbox = Sandbox::new();
    let (mut terminal, proxy) = wrapped_shell(&sandbox, false);
    terminal.enter("sleep 1000");
    // Until its `exec`, a job has the shell's handler for a hang-up, and may outlive one.
    wait_for(&mut terminal, proxy, "sleep", "sleep|1000");
    terminal.run_until("a job seems to run", |it| it.foreground() != proxy);
    let processes = proxy.descendants();
    terminal.hang_up();
    terminal.wait_without_reading();
    processes.into_iter().for_each(Process::wait_until_ended);
}

#[test]
fn one_silent_job_after_another_is_followed() {
    let sandbox = Sandbox::new();
    let mut gate = sandbox.gate("gate");
    let (mut terminal, proxy) = wrapped_shell(&sandbox, false);
    terminal.enter("head -n1 gate >/dev/null; sleep 1000");
    wait_for(&mut terminal, proxy, "head", "head|-n1|gate");
    gate.open();
    wait_for(&mut terminal, proxy, "sleep", "sleep|1000");
}

#[test]
fn an_interactive_program_is_shown_though_it_leads_no_group() {
    let sandbox = Sandbox::new();
    sandbox.write("text", "shown\n");
    let (mut terminal, proxy) = wrapped_shell(&sandbox, false);
    terminal.enter("sh -c 'stty -icanon; cat text -; true'");
    wait_for(&mut terminal, proxy, "cat", "sh|-c|stty -icanon; cat text -; true");
    terminal.send("\x03");
    terminal.expect(PROMPT);
    terminal.enter("true | cat text /dev/tty");
    wait_for(&mut terminal, proxy, "cat", "cat|text|/dev/tty");
}

#[test]
fn a_name_fits_though_our_own_command_line_was_shorter() {
    let sandbox = Sandbox::new();
    let name = "a-program-with-a-long-name-ü";
    sandbox.write_executable(name, fs::read("/bin/bash").unwrap());
    let script = format!("PS1='{PROMPT}' SHELL=./{name} exec ptyshim");
    let mut terminal = sandbox.terminal(&script);
    let proxy = terminal.process();
    terminal.run_until("it is shown", |_| words(proxy) == format!("./{name}"));
    terminal.send("echo $SHELL $USER $LANG $TERM >seen\r");
    assert_eq!(sandbox.wait_for_line("seen"), format!("./{name} tester C.UTF-8 xterm-256color"));
}

#[test]
fn a_placeholder_may_be_killed_follows_our_directory_and_never_outlives_us() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("below")).unwrap();
    let (mut terminal, proxy) = wrapped_shell(&sandbox, false);
    let placeholder = |terminal: &mut Terminal| {
        wait_for(terminal, proxy, "sh", "sh|job");
        proxy.children().into_iter().find(|it| it.name() == "sh").unwrap()
    };
    sandbox.write("job", "read _; cd below; echo moved; read _");
    terminal.enter("sh job");
    for signal in [Signal::KILL, Signal::TERM] {
        let killed = placeholder(&mut terminal);
        killed.signal(signal);
        terminal.run_until("it is reaped", |_| !killed.path("").exists());
    }
    let last = placeholder(&mut terminal);
    assert_eq!(fs::read_dir(last.path("fd")).unwrap().count(), 0);
    terminal.send("\r");
    terminal.run_until("it follows", |_| {
        fs::read_link(last.path("cwd")).unwrap() == sandbox.path("below")
    });
    proxy.signal(Signal::KILL);
    last.wait_until_ended();
}

#[test]
fn a_stopped_command_has_no_placeholder() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.shell("sh -i");
    terminal.enter("ptyshim sh -c 'echo $$ >pid; exec cat /proc/self/comm -'");
    terminal.expect("cat\r\n");
    let proxy = sandbox.process("pid").parent().parent();
    wait_for(&mut terminal, proxy, "cat", "cat|/proc/self/comm|-");
    terminal.send("\x1a");
    terminal.expect(PROMPT);
    assert!(placeholders(proxy).is_empty());
    terminal.enter("fg");
    wait_for(&mut terminal, proxy, "cat", "cat|/proc/self/comm|-");
}
