//! Casts, as Debian's asciinema plays them.

use pty_process::Size;
use rustix::process::Signal;

use crate::support::{Sandbox, Screen};
use crate::{require, sandbox_with, wait_for_text};

fn played(sandbox: &Sandbox) -> Screen {
    let mut player = sandbox.terminal("asciinema play --speed 1000 cast");
    player.finish();
    Screen::after(player.output())
}

#[test]
fn a_session_of_vim_plays_to_the_same_screen() {
    let sandbox = sandbox_with("asciinema", "asciinema");
    require(&sandbox, "vim", "vim");
    sandbox.write("note", "日本語 \"quoted\" \\ ✓\n".repeat(5));
    let vim = "vim -u NONE -i NONE -N -n --cmd 'set t_ti= t_te= encoding=utf-8' note";
    let mut terminal = sandbox.terminal(&format!("exec ptyshim -p ssh --cast cast {vim}"));
    wait_for_text(&mut terminal, "quoted");
    terminal.master().resize(Size::new(20, 70)).unwrap();
    terminal.run_until("the resize is recorded", |_| sandbox.read("cast").contains("70x20"));
    terminal.send("ityped\x1b:wq\r");
    terminal.finish();
    let screen = played(&sandbox).text();
    assert!(screen.contains("typed"), "{screen}");
    assert_eq!(screen, Screen::after(terminal.output()).text());
}

#[test]
fn after_sigkill_it_plays_up_to_the_last_moment() {
    let sandbox = sandbox_with("asciinema", "asciinema");
    let mut terminal =
        sandbox.terminal("exec ptyshim --cast cast sh -c 'seq 50000; echo last; cat'");
    terminal.expect("last");
    terminal.run_until("it is written", |_| sandbox.read("cast").contains("last"));
    terminal.process().signal(Signal::KILL);
    terminal.wait();
    assert!(played(&sandbox).text().contains("50000\nlast"));
}
