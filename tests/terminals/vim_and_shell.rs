//! A real shell and a real vim, driven by real key presses.

use serde_json::Value;

use crate::harness::{Terminal, Window, require};

/// The title is set once, so that only a pop can bring it back after vim.
const BASHRC: &str = r"printf '\e]2;the shell\a'";
/// vim uses the title stack when it takes the terminal for an xterm.
const VIMRC: &str = "set nocompatible term=xterm-256color noswapfile viminfo=\n\
                     set title titlestring=editing\\ %t%m titleold=\n";

#[test]
fn both_work_in_st_and_the_audit_log_shows_their_titles() {
    require("vim", "vim");
    let window = Window::open(Terminal::St);
    window.write(".bashrc", BASHRC);
    window.write(".vimrc", VIMRC);
    window.start("ptyshim --audit audit.jsonl bash");
    window.assert_title("the shell");

    window.type_keys("vim -X notes.txt\r");
    window.assert_title("editing notes.txt");
    window.type_keys("iwater the beans\x1b");
    window.assert_title("editing notes.txt[+]");
    window.type_keys(":wq\r");
    window.assert_title("the shell");
    window.type_keys("exit 7\r");
    assert_eq!(window.exit_status(), 7);
    assert_eq!(window.read("notes.txt"), "water the beans\n");

    let log = window.read("audit.jsonl");
    let mut records = log.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let in_order = [
        vec![("event", "session.start")],
        vec![("event", "title.set"), ("new", "the shell")],
        vec![("event", "title.push")],
        vec![("event", "title.set"), ("new", "editing notes.txt")],
        vec![
            ("event", "title.set"),
            ("old", "editing notes.txt"),
            ("new", "editing notes.txt[+]"),
            ("process", "vim"),
        ],
        vec![("event", "title.pop"), ("new", "the shell")],
        vec![("event", "title.restore")],
        vec![("event", "session.end")],
    ];
    for fields in in_order {
        let is_wanted = |record: Value| fields.iter().all(|&(key, value)| record[key] == value);
        assert!(records.any(is_wanted), "{fields:?} is not next in:\n{log}");
    }
}
