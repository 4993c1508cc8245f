//! Pipes and files in place of the terminal.

use std::fs;

use pty_process::Size;

use crate::support::{PROMPT, Sandbox, noise};

/// Has a rule, so that redirected output goes through us.
const FILTERING: &str = "ptyshim --drop title.set";
const BOTH: &str = r#"sh -c 'printf "out\033]2;t\007\n"; printf "err\033]2;t\007\n" >&2'"#;

#[test]
fn piped_stdin_is_exact_and_ends() {
    let sandbox = Sandbox::new();
    sandbox.write("in", noise(1_000_000));
    let script = "cat in | ptyshim sh -c 'test -t 1 && cat >got'";
    assert_eq!(sandbox.terminal(script).finish(), "");
    assert!(fs::read(sandbox.path("got")).unwrap() == noise(1_000_000));
}

#[test]
fn with_piped_stdin_the_keys_are_left_to_others_and_lines_end_in_one_return() {
    let sandbox = Sandbox::new();
    let asker = "{ echo asking; read word </dev/tty; echo got $word; seq 30000; }";
    let mut terminal = sandbox.terminal(&format!("{asker} | ptyshim cat"));
    terminal.expect("asking\r\n");
    terminal.assert_modes_as_found();
    terminal.enter("secret");
    let numbers: String = (1..=30_000).map(|n| format!("{n}\r\n")).collect();
    assert!(terminal.finish() == format!("got secret\r\n{numbers}"));
}

#[test]
fn with_piped_stdin_the_command_gets_the_keys_when_it_asks() {
    let sandbox = Sandbox::new();
    for wrap in ["ptyshim", "ptyshim ptyshim"] {
        let pager = "cat; stty raw -echo </dev/tty; echo up; head -c1 /dev/tty | od -An -tx1";
        let mut terminal = sandbox.terminal(&format!("echo text | {wrap} sh -c '{pager}'"));
        assert_eq!(terminal.expect("up").trim_end(), "text");
        terminal.send("\x03");
        assert_eq!(terminal.finish().trim(), "03");
        terminal.assert_modes_as_found();
    }
}

#[test]
fn with_piped_stdin_a_command_that_blocks_sigttou_gets_the_keys_too() {
    let sandbox = Sandbox::new();
    let inner = "env --block-signal=TTOU stty raw </dev/tty; echo up; exec sleep 1000";
    let mut terminal = sandbox.terminal(&format!("true | ptyshim sh -c '{inner}'"));
    terminal.expect("up");
    terminal.wait_until_raw();
}

#[test]
fn with_piped_stdin_resize_ctrl_z_and_ctrl_c_still_work() {
    let sandbox = Sandbox::new();
    let job = "trap 'stty size <&1' WINCH; trap 'echo continued' CONT; echo $$ >pid; echo up
        while :; do sleep 0.02 & wait; done";
    sandbox.write("job", job);
    let mut terminal = sandbox.shell("sh -i");
    terminal.enter("ptyshim bash job </dev/null");
    terminal.expect("up");
    terminal.master().resize(Size::new(33, 99)).unwrap();
    terminal.expect("33 99");
    terminal.send("\x1a");
    terminal.expect(PROMPT);
    assert!(sandbox.process("pid").is_stopped());
    terminal.enter("fg");
    terminal.expect("continued");
    terminal.send("\x03");
    terminal.expect(PROMPT);
    assert!(sandbox.process("pid").has_ended());
}

#[test]
fn dev_tty_counts_as_the_terminal() {
    let sandbox = Sandbox::new();
    for redirection in ["</dev/tty", ">/dev/tty", "2>/dev/tty"] {
        let inner = "test /dev/stdin -ef /dev/stdout -a /dev/stdin -ef /dev/stderr && echo same";
        let script = format!("ptyshim sh -c '{inner}' {redirection}");
        assert_eq!(sandbox.terminal(&script).finish(), "same\r\n");
    }
}

#[test]
fn redirected_outputs_stay_apart_gain_no_return_and_follow_the_rules() {
    let sandbox = Sandbox::new();
    let run = |rest: &str| sandbox.terminal(&format!("{FILTERING} {BOTH} {rest}")).finish();
    assert_eq!(run(">o 2>e"), "");
    assert_eq!([sandbox.read("o"), sandbox.read("e")], ["out\n", "err\n"]);
    assert_eq!(run("2>e2"), "out\r\n");
    assert_eq!(sandbox.read("e2"), "err\n");
    assert_eq!(run("| cat >o2"), "err\r\n");
    assert_eq!(sandbox.read("o2"), "out\n");
}

#[test]
fn nothing_is_emulated_into_a_file() {
    let sandbox = Sandbox::new();
    let script = format!(r"{FILTERING} printf '\033[#P\033[?1049h\033]4;1;red\007' >o");
    assert_eq!(sandbox.terminal(&script).finish(), "");
    assert_eq!(sandbox.read("o"), "\x1b[#P\x1b[?1049h\x1b]4;1;red\x07");
}

#[test]
fn untouched_output_is_exact_while_a_terminal_on_stderr_is_still_guarded() {
    let sandbox = Sandbox::new();
    sandbox.write("in", noise(500_000));
    let inner = r#"cat in; test -t 2 && printf "a\033]52;c;?\007b\n" >&2"#;
    for wrap in ["ptyshim -p ssh", "ptyshim -p ssh --record r"] {
        let shown = sandbox.terminal(&format!("{wrap} sh -c '{inner}' >o")).finish();
        assert!(shown.starts_with("ab\r\nptyshim: dropped clipboard.read (1)."), "{shown:?}");
        assert!(fs::read(sandbox.path("o")).unwrap() == noise(500_000));
    }
}

#[test]
fn a_terminal_on_stderr_keeps_its_size() {
    let sandbox = Sandbox::new();
    let job = "trap 'stty size <&2 >&2' WINCH; stty size <&2 >&2; while :; do sleep 0.02; done";
    let mut terminal = sandbox.terminal(&format!("exec {FILTERING} sh -c \"{job}\" >o"));
    terminal.expect("24 80");
    terminal.master().resize(Size::new(33, 99)).unwrap();
    terminal.expect("33 99");
}

#[test]
fn outputs_that_share_a_file_keep_their_order() {
    let sandbox = Sandbox::new();
    let inner = "for n in $(seq 500); do echo out $n; echo err $n >&2; done";
    sandbox.terminal(&format!("{FILTERING} sh -c '{inner}' >o 2>&1")).finish();
    let lines: String = (1..=500).map(|n| format!("out {n}\nerr {n}\n")).collect();
    assert_eq!(sandbox.read("o"), lines);
}

#[test]
fn a_pager_downstream_keeps_its_keys() {
    let sandbox = Sandbox::new();
    let mut gate = sandbox.gate("gate");
    for wrap in ["ptyshim", FILTERING, "ptyshim --tty"] {
        let pager = "{ head -n1; read key </dev/tty; echo pager got $key; }";
        let script = format!("{wrap} sh -c 'echo up; read _ <gate' | {pager}");
        let mut terminal = sandbox.terminal(&script);
        terminal.expect("up\r\n");
        terminal.assert_modes_as_found();
        terminal.send("q\r");
        terminal.expect("pager got q");
        gate.open();
        terminal.finish();
    }
}

#[test]
fn with_stdout_redirected_the_command_reads_the_real_terminal() {
    let sandbox = Sandbox::new();
    for wrap in [FILTERING, "ptyshim --tty"] {
        let mut terminal = sandbox.terminal(&format!("{wrap} head -n1 >o"));
        terminal.send("typed\r");
        terminal.finish();
        assert!(sandbox.read("o").ends_with("typed\n"));
        terminal.assert_modes_as_found();
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::new();
    for wrap in ["ptyshim", FILTERING, "ptyshim --tty"] {
        let output = sandbox.run(&format!("{{ {wrap} yes; echo $? >status; }} | head -n1"));
        assert_eq!(output.stdout, b"y\n");
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{wrap}");
        assert_eq!(sandbox.read("status"), "141\n", "{wrap}");
    }
}

#[test]
fn the_neighbours_in_a_pipeline_see_the_command_close_its_ends() {
    let sandbox = Sandbox::new();
    let _gate = sandbox.gate("gate");
    let command = format!("{FILTERING} sh -c 'exec <&- >&-; read _ <gate'");
    let script = format!("{{ yes; echo >wrote; }} | {command} | {{ cat; echo >read; }}");
    let _terminal = sandbox.terminal(&script);
    sandbox.wait_for_line("wrote");
    sandbox.wait_for_line("read");
}

#[test]
fn output_that_cannot_be_written_is_reported() {
    let output = Sandbox::new().run(&format!("{FILTERING} echo text >/dev/full"));
    let message = "ptyshim: cannot write the command's output: No space left on device\n";
    assert_eq!(String::from_utf8_lossy(&output.stderr), message);
    assert_eq!(output.status.code(), Some(125));
}

#[test]
fn it_works_with_no_terminal_at_all() {
    let sandbox = Sandbox::new();
    for wrap in ["ptyshim", FILTERING, "ptyshim --tty"] {
        let script = format!("echo in | {wrap} sh -c 'cat; echo $PTYSHIM >&2; exit 9'");
        let output = sandbox.run(&script);
        assert_eq!(output.stdout, b"in\n");
        assert_eq!(output.stderr, b"default\n");
        assert_eq!(output.status.code(), Some(9));
    }
}

#[test]
fn tty_gives_a_pty_regardless_and_asks_nobody() {
    let inner = r#"test -t 1 && test -t 2 && stty size <&1; printf "\033]4;1;red\007""#;
    let output = Sandbox::new().run(&format!("ptyshim --tty sh -c '{inner}'"));
    let written = String::from_utf8(output.stdout).unwrap();
    assert!(written.starts_with("24 80\n\x1b]4;1;red\x07"), "{written:?}");
    assert!(!written.contains('?') && !written.contains("\x1b[c"), "{written:?}");
}
