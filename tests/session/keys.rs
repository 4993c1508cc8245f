//! Keys on their way to the command.

use std::os::unix::process::ExitStatusExt;

use crate::support::{Sandbox, Terminal, noise};

#[test]
fn keys_typed_before_the_start_arrive_and_are_echoed_once() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::open();
    terminal.send("one\rtwx\x7fo\rthr");
    terminal.expect("thr");
    terminal.start(sandbox.sh("ptyshim sh -c 'echo up; head -n3 >got'"));
    assert_eq!(terminal.expect("up\r\n"), "");
    terminal.send("ee\r");
    assert_eq!(terminal.finish(), "ee\r\n");
    assert_eq!(sandbox.read("got"), "one\ntwo\nthree\n");
}

#[test]
fn a_ctrl_d_typed_before_the_start_still_ends_the_input() {
    let sandbox = Sandbox::new();
    for (typed, read) in [("line\r\x04", "line\n"), ("part\x04\x04", "part"), ("\x04", "")] {
        let mut terminal = Terminal::open();
        terminal.send(format!("{typed}!"));
        terminal.expect("!");
        terminal.start(sandbox.sh("ptyshim sh -c 'cat >got'"));
        assert_eq!(terminal.finish(), "");
        assert_eq!(sandbox.read("got"), read);
    }
}

#[test]
fn keys_typed_during_the_start_arrive() {
    let sandbox = Sandbox::new();
    for _ in 0..10 {
        let mut terminal = sandbox.terminal("ptyshim sh -c 'cat >got'");
        let mut typed = String::new();
        for n in 0..300 {
            typed += &format!("{n}\n");
            terminal.send(format!("{n}\r"));
            std::thread::yield_now();
        }
        terminal.send("\x04");
        terminal.finish();
        assert_eq!(sandbox.read("got"), typed);
    }
}

#[test]
fn a_lone_escape_is_not_held_back_for_what_may_follow() {
    let sandbox = Sandbox::new();
    let script = "ptyshim sh -c 'stty raw -echo; echo up; head -c1 | od -An -tx1'";
    let mut terminal = sandbox.terminal(script);
    terminal.expect("up");
    terminal.send("\x1b");
    terminal.expect("1b");
}

#[test]
fn every_byte_reaches_a_raw_command() {
    let sandbox = Sandbox::new();
    let script = "ptyshim sh -c 'stty raw -echo; echo up; head -c 300000 >got'";
    let mut terminal = sandbox.terminal(script);
    terminal.expect("up");
    terminal.send(noise(300_000));
    terminal.finish();
    assert!(std::fs::read(sandbox.path("got")).unwrap() == noise(300_000));
}

#[test]
fn a_ten_megabyte_paste_into_cat_does_not_deadlock() {
    let sandbox = Sandbox::new();
    let paste: String = (0..125_000).map(|n| format!("{n:079}\n")).collect();
    let mut terminal = sandbox.terminal("ptyshim sh -c 'stty -echo; echo up; cat'");
    terminal.expect("up\r\n");
    terminal.send(&paste);
    terminal.send("\x04");
    assert!(terminal.finish() == paste.replace('\n', "\r\n"));
}

#[test]
fn ctrl_c_gets_through_a_flood() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.terminal("exec ptyshim yes");
    terminal.run_until("it floods", |it| it.output().len() > 1_000_000);
    terminal.send("\x03");
    assert_eq!(terminal.wait().signal(), Some(libc::SIGINT));
}

#[test]
fn ctrl_c_gets_through_while_the_terminal_is_not_reading() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.terminal("exec ptyshim sh -c 'echo $$ >pid; exec yes'");
    terminal.wait_until_full();
    terminal.send("\x03");
    sandbox.process("pid").wait_until_ended();
    assert_eq!(terminal.wait().signal(), Some(libc::SIGINT));
}
