//! A tint, and what the command is told about its terminal.

use crate::support::{ATTRIBUTES, Sandbox, Terminal};

#[test]
fn a_tint_that_cannot_be_made_is_mentioned_once_before_the_app_speaks() {
    let sandbox = Sandbox::patient();
    let shown =
        sandbox.terminal(r"TERM=rxvt ptyshim --tint red printf 'app\033]111\007\033[!p'").finish();
    assert_eq!(shown.matches("ptyshim: no tint").count(), 1);
    assert!(shown.find("no tint") < shown.find("app") && !shown.contains("11;#"), "{shown:?}");

    let redirected = sandbox.run("ptyshim --tty --tint red printf app");
    assert_eq!(redirected.stdout, b"app");
    assert!(redirected.stderr.starts_with(b"ptyshim: no tint"));

    let guessed = sandbox.terminal("COLORFGBG='0;15' ptyshim --tint red true").finish();
    assert!(guessed.contains("\x1b]11;#ffe0e0\x07") && !guessed.contains("no tint"));
}

#[test]
fn two_ptyshims_in_a_row_mix_one_tint_in_once() {
    let mut terminal = Terminal::open();
    terminal.answer(&[ATTRIBUTES, ("\x1b]11;?\x07", "\x1b]11;rgb:00/00/00\x07")]);
    terminal.start(Sandbox::patient().sh("ptyshim --tint red ptyshim --tint red printf app"));
    assert_eq!(terminal.expect("app").matches("\x1b]11;#").count(), 1);
    terminal.finish();
}

#[test]
fn the_command_gets_the_policys_term_and_no_promise_of_colours_that_are_reduced() {
    let sandbox = Sandbox::new();
    for (keys, told) in [
        ("", "xterm-256color truecolor"),
        ("terminal.term = 'vt220'", "vt220 truecolor"),
        ("sgr.colours = 256", "xterm-256color none"),
    ] {
        sandbox.write("own.toml", keys);
        let script =
            "COLORTERM=truecolor ptyshim -p own.toml sh -c 'printf \"$TERM ${COLORTERM-none}\"'";
        assert_eq!(sandbox.terminal(script).finish(), told);
        assert_eq!(sandbox.run(script).stdout, told.as_bytes());
    }
}

#[test]
fn quirks_follow_the_real_terminal_in_an_inner_ptyshim_too() {
    let sandbox = Sandbox::new();
    sandbox.write("own.toml", "terminal.term = 'xterm'");
    let quirks = |term: &str, wrappers: &str| {
        sandbox.terminal(&format!("TERM={term} {wrappers} --debug-log log true")).finish();
        let log = sandbox.read("log");
        std::fs::remove_file(sandbox.path("log")).unwrap();
        log.contains("has_console_palette: true")
    };
    for wrappers in ["ptyshim -p own.toml", "ptyshim -p own.toml ptyshim ptyshim"] {
        assert!(quirks("linux", wrappers) && !quirks("vt100", wrappers));
    }
}
