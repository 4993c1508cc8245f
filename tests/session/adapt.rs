//! A session that adapts to its terminal.

use crate::support::{Sandbox, Terminal};

/// Runs `app` in a raw PTY, once it has printed `ready`.
fn start(sandbox: &Sandbox, term: &str, wrapper: &str, app: &str) -> Terminal {
    sandbox.write("own.toml", "extends = 'compat'\n[terminal]\nterm = 'xterm'\ntimeout-ms = 60000");
    sandbox.write("app", format!("stty raw -echo; printf ready; {app}"));
    let mut terminal = sandbox.terminal(&format!("TERM={term} {wrapper} sh app"));
    terminal.expect("ready");
    terminal
}

#[test]
fn the_app_is_promised_truecolor_only_on_a_terminal_that_is_adapted_to() {
    let sandbox = Sandbox::new();
    let script =
        |term: &str| format!("TERM={term} ptyshim -p compat sh -c 'printf ${{COLORTERM-none}}'");
    assert_eq!(sandbox.terminal(&script("vt100")).finish(), "truecolor");
    assert_eq!(sandbox.run(&script("vt100")).stdout, b"none");
    assert_eq!(
        sandbox.terminal(&script("missing")).finish(),
        "ptyshim: cannot adapt to the terminal: terminfo has no entry for `missing`\r\nnone"
    );
    assert_eq!(sandbox.terminal("TERM=missing ptyshim printf app").finish(), "app");
}

#[test]
fn an_inherited_colorterm_does_not_outweigh_a_small_entry() {
    for (term, shown) in [("xterm-256color", "38;2;205;0;0"), ("ansi", "31"), ("screen", "31")] {
        let script = format!(
            r"COLORTERM=truecolor TERM={term} ptyshim -p compat printf '\033[38;2;205;0;0ma\033[m'"
        );
        assert_eq!(Sandbox::new().terminal(&script).finish(), format!("\x1b[{shown}ma\x1b[m"));
    }
}

#[test]
fn questions_that_are_held_back_are_answered_in_order() {
    let sandbox = Sandbox::new();
    let questions = r"\033[?2026$p\033P$qm\033\\\033P+q5463\033\\\033[?2;1;0S\033[c";
    let answers = "\x1b[?2026;0$y\x1bP0$r\x1b\\\x1bP0+r5463\x1b\\\x1b[?2;3;0S\x1b[?";
    let app = format!("printf '{questions}'; head -c {} >answers", answers.len());
    let mut terminal = start(&sandbox, "vt220", "ptyshim -p own.toml", &app);
    assert_eq!(terminal.finish(), "\x1b[c");
    assert_eq!(sandbox.read("answers"), answers);
}

#[test]
fn keys_are_spelt_as_the_promised_terminal_spells_them() {
    let paste = "\x1b[200~\x1b[[A\x1b[201~";
    for wrapper in ["ptyshim -p own.toml", "ptyshim -p own.toml ptyshim -p own.toml"] {
        for (mode, typed, read) in [
            (
                "l",
                "\x1b[[A\x1b[[E\x1b[1~\x1b[A\x1b[3~\x1bx",
                "\x1bOP\x1b[15~\x1b[H\x1b[A\x1b[3~\x1bx",
            ),
            ("h", "\x1b[4~\x1b[A\x1bOB", "\x1bOF\x1bOA\x1bOB"),
            ("l", "\x1b", "\x1b"),
            ("l", "\x1b[", "\x1b["),
            ("l", &format!("{paste}\x1b[[A"), &format!("{paste}\x1bOP")),
        ] {
            let sandbox = Sandbox::new();
            let app = format!(r"printf '\033[?1{mode}set'; head -c {} >keys", read.len());
            let mut terminal = start(&sandbox, "linux", wrapper, &app);
            terminal.expect("set");
            terminal.send(typed);
            terminal.finish();
            assert_eq!(sandbox.read("keys"), read, "{wrapper}");
        }
    }
}

#[test]
fn the_keypad_keeps_its_digits_and_home_is_known_in_either_cursor_mode() {
    for (real, promised, typed, read) in [
        ("vt100", "xterm", "\x1bOp\x1bOq\x1bOr", "\x1bOp\x1bOq\x1bOr"),
        ("xterm", "linux", "\x1b[H\x1bOF", "\x1b[1~\x1b[4~"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("other.toml", format!("extends = 'compat'\nterminal.term = '{promised}'"));
        let app = format!("head -c {} >keys", read.len());
        let mut terminal = start(&sandbox, real, "ptyshim -p other.toml", &app);
        terminal.send(typed);
        terminal.finish();
        assert_eq!(sandbox.read("keys"), read);
    }
}

#[test]
fn the_console_is_reset_only_where_a_colour_of_ours_has_to_go() {
    let shown = |output: &str| {
        let script = format!("TERM=linux ptyshim printf '{output}'");
        Sandbox::patient().terminal(&script).finish().replace("\x1b[c", "").replace('\x1b', "^")
    };
    assert_eq!(shown(r"\033]104\007\033]4;99;red\007a"), "a");
    assert_eq!(
        shown(r"\033]4;1;#102030\007\033]11;#000040\007a\033]104;1\007b"),
        r"^]P1102030^\^]P0000040^\a^]R^\^]P0000040^\b^]R^\"
    );
}
