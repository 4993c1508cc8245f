//! Output from processes that outlive the command.

use std::fs;

use serde_json::Value;

use crate::support::{PROMPT, Process, Sandbox, wait_until};

/// Leaves a child that runs `late` once the gate opens.
fn leave_behind(sandbox: &Sandbox, late: &str) {
    sandbox.write("job", format!("(read _ <gate; {late}) &"));
}

/// The ptyshim processes that this sandbox has started.
fn ours(sandbox: &Sandbox) -> Vec<Process> {
    let home = format!("HOME={}\0", sandbox.path("").display());
    let is_ours = |it: &Process| {
        it.name() == "ptyshim"
            && fs::read(it.path("environ"))
                .is_ok_and(|bytes| memchr::memmem::find(&bytes, home.as_bytes()).is_some())
    };
    Process::all().filter(is_ours).filter(|it| !it.has_ended()).collect()
}

#[test]
fn it_appears_after_we_return_and_the_keys_stay_with_the_shell() {
    for wrap in ["ptyshim", "ptyshim ptyshim", "ptyshim --audit log", "true | ptyshim"] {
        let sandbox = Sandbox::new();
        let mut gate = sandbox.gate("gate");
        leave_behind(&sandbox, "echo one; echo two >&2");
        let mut terminal = sandbox.shell("sh -i");
        assert_eq!(terminal.ask(&format!("{wrap} sh job; echo $?")), "0\r\n");
        terminal.assert_modes_as_found();
        assert_eq!(terminal.ask("echo mine"), "mine\r\n");
        assert!(!ours(&sandbox).is_empty());

        gate.open();
        assert_eq!(terminal.expect("two\r\n"), "one\r\n", "{wrap}");
        wait_until("nothing of ours is left", || ours(&sandbox).is_empty());
        assert_eq!(terminal.ask("echo end"), "end\r\n");
    }
}

#[test]
fn it_is_judged_audited_and_recorded_as_the_commands_was() {
    let sandbox = Sandbox::new();
    let mut gate = sandbox.gate("gate");
    let late = r"a\033]52;c;?\007\033[21t\033]2;late\007b";
    leave_behind(&sandbox, &format!("printf '{late}'"));
    let mut terminal = sandbox.shell("sh -i");
    terminal.ask("ptyshim -p ssh --title-prefix 'P ' --audit log --record r sh job");
    gate.open();
    assert_eq!(terminal.expect("b"), "a\x1b]2;P late\x07");
    wait_until("nothing of ours is left", || ours(&sandbox).is_empty());

    assert_eq!(sandbox.read("r"), "a\x1b]52;c;?\x07\x1b[21t\x1b]2;late\x07b");
    let log = sandbox.read("log");
    let records: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let events: Vec<_> = records.iter().map(|it| it["event"].as_str().unwrap()).collect();
    assert_eq!(
        events[..4],
        ["session.start", "title.restore", "session.end", "session.start"],
        "{log}"
    );
    assert!(events.contains(&"title.set") && events.last() == Some(&"session.end"), "{log}");
}

#[test]
fn it_reaches_pipes_and_a_terminal_on_stderr() {
    let sandbox = Sandbox::new();
    let mut gate = sandbox.gate("gate");
    leave_behind(&sandbox, r"printf 'out\033]2;t\007\n'; printf 'err\033]2;t\007\n' >&2");
    for wrap in ["ptyshim --drop title.set", "ptyshim --drop title.set --tty"] {
        let mut terminal = sandbox.shell("sh -i");
        terminal.enter(&format!("{{ {wrap} sh job; echo re''turned >&2; }} | cat >o"));
        terminal.expect("returned\r\n");
        gate.open();
        terminal.expect("err\r\n");
        wait_until("nothing of ours is left", || ours(&sandbox).is_empty());
        assert_eq!(sandbox.wait_for_line("o"), "out");
        assert_eq!(sandbox.read("o"), "out\n");
        fs::remove_file(sandbox.path("o")).unwrap();
    }
}

#[test]
fn nothing_is_lost_in_the_hand_over() {
    let sandbox = Sandbox::new();
    let numbers: String = (1..=100_000).map(|n| format!("{n}\n")).collect();
    let mut terminal = sandbox.terminal("ptyshim sh -c 'seq 100000 &'; read _");
    assert!(terminal.expect("100000").replace('\r', "") + "100000\n" == numbers);
}

#[test]
fn it_appears_when_a_signal_ends_the_command_and_us() {
    let sandbox = Sandbox::new();
    let mut gate = sandbox.gate("gate");
    sandbox.write("job", "(echo up; read _ <gate; echo late) & exec cat");
    let mut terminal = sandbox.shell("sh -i");
    terminal.enter("ptyshim sh job");
    terminal.expect("up");
    terminal.send("\x03");
    terminal.expect(PROMPT);
    gate.open();
    terminal.expect("late");
}

#[test]
fn what_stays_behind_ends_with_the_terminal_and_holds_nothing_else() {
    let sandbox = Sandbox::new();
    let mut gate = sandbox.gate("gate");
    leave_behind(&sandbox, "echo x || echo failed >after");
    let mut terminal = sandbox.shell("sh -i");
    terminal.ask("ptyshim sh job 7>extra");
    let [late] = ours(&sandbox)[..] else { panic!("{:?}", ours(&sandbox)) };
    let target = |entry| fs::read_link(late.path(entry)).unwrap();
    wait_until("it lets go", || target("cwd") == *"/" && target("fd/7") == *"/dev/null");

    terminal.hang_up();
    late.wait_until_ended();
    gate.open();
    assert_eq!(sandbox.wait_for_line("after"), "failed");
}

#[test]
fn a_process_left_behind_finds_the_end_of_its_input() {
    let sandbox = Sandbox::new();
    let mut gate = sandbox.gate("gate");
    sandbox.write("job", "exec 3<&0; (cat <&3 2>&-; read _ <gate; cat <&3 && echo ended) &");
    let mut terminal = sandbox.shell("sh -i");
    terminal.ask("ptyshim sh job");
    gate.open();
    assert_eq!(terminal.expect("ended\r\n"), "");
}

#[test]
fn nothing_stays_behind_if_nobody_can_write() {
    let sandbox = Sandbox::new();
    let _gate = sandbox.gate("gate");
    sandbox.write(
        "job",
        "(exec <&- >&- 2>&-; echo >closed; read _ <gate) &\nuntil test -e closed; do :; done",
    );
    let mut terminal = sandbox.shell("sh -i");
    for command in ["true", "sh job"] {
        terminal.ask(&format!("ptyshim {command}"));
        assert!(ours(&sandbox).is_empty());
    }
}
