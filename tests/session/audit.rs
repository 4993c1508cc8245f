//! What a live session gives the audit log.

use serde_json::Value;

use crate::support::{PROMPT, Sandbox};

fn records(sandbox: &Sandbox) -> Vec<Value> {
    let log = sandbox.read("log");
    log.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn the_log_names_the_session_and_the_program_in_the_foreground() {
    let sandbox = Sandbox::new();
    sandbox.write("title", "\x1b]2;from cat\x07up\n");
    let mut terminal = sandbox.shell("ptyshim --audit log sh -i");
    terminal.ask("echo $$ >pid");
    terminal.enter("cat title -");
    terminal.expect("up");
    terminal.run_until("the title is logged", |_| sandbox.read("log").contains("from cat"));
    terminal.send("\x04");
    terminal.expect(PROMPT);
    terminal.enter("exit 3");
    terminal.wait();

    let records = records(&sandbox);
    let tty = rustix::termios::ttyname(terminal.slave(), Vec::new()).unwrap();
    assert_eq!(records[0]["command"], serde_json::json!(["sh", "-i"]));
    assert_eq!(records[0]["pid"].to_string(), sandbox.wait_for_line("pid"));
    assert_eq!(records[0]["tty"], tty.to_str().unwrap());
    assert_eq!(records[0]["user"], "tester");
    assert_eq!(records[1]["new"], "from cat");
    assert_eq!(records[1]["process"], "cat");
    assert_eq!(records.last().unwrap()["status"], 3);
}

#[test]
fn the_log_is_complete_while_we_are_stopped() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.shell("sh -i");
    terminal.ask(r#"ptyshim --audit log sh -c 'printf "\033]2;mine\007"; kill -TSTP $$'"#);
    let records = records(&sandbox);
    let events: Vec<_> = records.iter().map(|record| &record["event"]).collect();
    assert_eq!(events, ["session.start", "title.set", "title.restore"]);
    terminal.ask("fg");
}

#[test]
fn redirected_output_is_audited_and_a_fatal_signal_is_logged() {
    let sandbox = Sandbox::new();
    sandbox.run(r#"ptyshim --audit log sh -c 'printf "\033]2;piped\007"; kill $$'"#);
    let records = records(&sandbox);
    assert_eq!(records[1]["new"], "piped");
    assert_eq!(records[2]["status"], 143);
}

#[test]
fn lost_records_are_reported_once_the_terminal_is_restored() {
    let script = "ptyshim --audit /dev/full sh -c 'echo ran; exit 4'; echo $?";
    let shown = Sandbox::new().terminal(script).finish();
    assert!(shown.starts_with("ran\r\nptyshim: the audit log"), "{shown:?}");
    assert!(shown.ends_with("No space left on device\r\n4\r\n"), "{shown:?}");
}

#[test]
fn a_log_that_must_not_fail_ends_the_session() {
    let sandbox = Sandbox::new();
    sandbox.write("strict.toml", "[audit]\non-failure = 'stop'");
    let script = "ptyshim -p ./strict.toml --audit /dev/full sleep 1000; echo $?";
    let mut terminal = sandbox.terminal(script);
    let shown = terminal.finish();
    assert!(shown.ends_with("No space left on device\r\n125\r\n"), "{shown:?}");
    terminal.assert_modes_as_found();
}
