//! The terminal is left as it was found, however the command leaves it.

use rustix::process::Signal;

use crate::support::{PROMPT, Sandbox, Screen, Terminal};

/// What a full-screen program sets, ending inside a sequence.
const MESS: &str = "\x1b]2;mine\x07\x1b]11;#102030\x07\x1b]4;1;#405060\x07\
    \x1b[?1049h\x1b[?1002;1006;2004;1h\x1b=\x1b[?25l\x1b[6 q\x1b[>1u\x1b[1;31mup\x1b[3";

fn messy_sandbox() -> Sandbox {
    let sandbox = Sandbox::patient();
    sandbox.write("mess", MESS);
    sandbox.write("app", "ulimit -c 0; echo $$ >pid; stty -echo; cat mess; read _");
    sandbox
}

const TITLED: &str = r"printf '\033]2;before\007'";

fn screen(terminal: &Terminal) -> Screen {
    Screen::after(terminal.output())
}

fn as_found() -> Screen {
    Screen::after(b"\x1b]2;before\x07")
}

#[test]
fn after_an_exit_a_crash_or_a_kill() {
    for signal in [None, Some(Signal::SEGV), Some(Signal::KILL)] {
        let sandbox = messy_sandbox();
        let mut terminal = sandbox.terminal(&format!("{TITLED}; exec ptyshim sh app"));
        terminal.expect("up");
        assert_eq!(screen(&terminal).state(), Screen::after(MESS.as_bytes()).state());
        match signal {
            Some(signal) => sandbox.process("pid").signal(signal),
            None => terminal.send("\r"),
        }
        terminal.wait();
        let next = Screen::after(&[terminal.output(), b"next"].concat());
        assert_eq!(next.state(), as_found().state());
        assert_eq!(next.text().trim_end(), "next");
        terminal.assert_modes_as_found();
    }
}

#[test]
fn after_we_are_told_to_end() {
    let sandbox = messy_sandbox();
    let mut terminal = sandbox.terminal(&format!("{TITLED}; exec ptyshim sh app"));
    terminal.expect("up");
    terminal.process().signal(Signal::TERM);
    terminal.wait();
    assert_eq!(screen(&terminal).state(), as_found().state());
}

#[test]
fn while_stopped_and_in_the_background_and_fg_brings_the_commands_state_back() {
    let sandbox = messy_sandbox();
    let mut terminal = sandbox.shell("sh -i");
    terminal.enter(&format!("{TITLED}; ptyshim sh app"));
    terminal.expect("up");
    let running = screen(&terminal).state();
    let proxy = sandbox.process("pid").parent().parent();
    for _ in 0..2 {
        terminal.send("\x1a");
        terminal.expect(PROMPT);
        assert_eq!(screen(&terminal).state(), as_found().state());
        terminal.ask("bg");
        terminal.run_until("it stops for input", |_| proxy.is_stopped());
        terminal.ask("jobs");
        assert_eq!(screen(&terminal).state(), as_found().state());
        terminal.enter("fg");
        terminal.run_until("its state is back", |it| screen(it).state() == running);
    }
    terminal.send("\r");
    terminal.expect(PROMPT);
    assert_eq!(screen(&terminal).state(), as_found().state());
}

#[test]
fn after_a_stopped_job_is_killed() {
    let sandbox = messy_sandbox();
    let mut terminal = sandbox.shell("bash --norc --noediting -i");
    terminal.enter(&format!("{TITLED}; ptyshim sh app"));
    terminal.expect("up");
    let proxy = sandbox.process("pid").parent().parent();
    terminal.send("\x1a");
    terminal.expect(PROMPT);
    terminal.ask("kill %1");
    terminal.run_until("it ends", |_| proxy.has_ended());
    terminal.ask("true");
    assert_eq!(screen(&terminal).state(), as_found().state());
}

#[test]
fn a_command_that_tidies_up_gets_only_our_questions_added() {
    let tidy = "\x1b[?1049h\x1b[?1000h\x1b[?25l\x1b[1mtext\x1b[m\x1b[?25h\x1b[?1000l\x1b[?1049l";
    let sandbox = Sandbox::new();
    sandbox.write("tidy", tidy);
    let questions = regex::Regex::new(r"(\x1b\[\??[0-9]+\$p)+\x1bP\$q q\x1b\\\x1b\[c").unwrap();
    assert_eq!(questions.replace(&sandbox.terminal("ptyshim cat tidy").finish(), ""), tidy);
}

#[test]
fn transparent_restores_nothing() {
    let sandbox = messy_sandbox();
    assert_eq!(sandbox.terminal("ptyshim -p transparent cat mess").finish(), MESS);
}

#[test]
fn a_reply_that_is_still_owed_does_not_reach_the_next_prompt() {
    let sandbox = Sandbox::patient();
    let app = r#"sh -c 'echo $$ >pid; printf "\033[6n"'"#;
    let mut terminal = sandbox.terminal(&format!("ptyshim {app}; echo done; head -n1"));
    sandbox.process("pid").wait_until_ended();
    terminal.answer(&[("\x1b[6n", "\x1b[1;1R"), ("\x1b[c", "\x1b[?62c")]);
    terminal.expect("done\r\n");
    terminal.enter("typed");
    assert_eq!(terminal.finish(), "typed\r\n");
}

#[test]
fn a_terminal_that_never_answers_does_not_keep_us() {
    let sandbox = Sandbox::new();
    sandbox.write("mess", MESS);
    let mut terminal = sandbox.terminal(&format!(r"{TITLED}; ptyshim sh -c 'cat mess; printf n'"));
    terminal.answer(&[]);
    terminal.finish();
    assert_eq!(screen(&terminal).state(), as_found().state());
}

#[test]
fn with_piped_stdin_the_terminal_is_taken_to_ask_for_its_colours() {
    let sandbox = Sandbox::patient();
    let mut terminal = sandbox.terminal(r"printf '\033]11;#102030\007a\nb\n' | ptyshim cat");
    terminal
        .answer(&[("\x1b]11;?\x07", "\x1b]11;rgb:aaaa/bbbb/cccc\x07"), ("\x1b[c", "\x1b[?62c")]);
    terminal.expect("\x1b]11;?");
    terminal.expect("\x1b]11;#102030\x07a\r\nb\r\n");
    assert!(terminal.finish().contains("\x1b]11;#aabbcc"));
    terminal.assert_modes_as_found();
}

#[test]
fn a_job_in_the_background_asks_the_terminal_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("colour", "\x1b]4;1;#405060\x07");
    let mut terminal = sandbox.shell("sh -i");
    let shown = terminal.ask("ptyshim cat colour & wait $!");
    assert!(shown.starts_with("\x1b]4;1;#405060\x07") && !shown.contains('?'), "{shown:?}");
    assert_eq!(screen(&terminal).state(), Screen::after(b"").state());
}
