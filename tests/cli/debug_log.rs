//! `--debug-log`.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::{Sandbox, assert_holds};

#[test]
fn it_names_the_version_the_policy_and_the_terminal() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.terminal("ptyshim -p ssh --debug-log log printf hi").finish(), "hi");
    let version = format!("version=\"{}\"", env!("CARGO_PKG_VERSION"));
    let facts = [&version, "name=\"ssh\"", "TERM=\"xterm-256color\"", "stdout=true", "columns=80"];
    assert_holds(&sandbox.read("log"), &facts);
    assert_eq!(fs::metadata(sandbox.path("log")).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn it_holds_no_keys_text_titles_clipboard_or_arguments() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "app",
        r"printf '\033[22t\033]2;secret\007\033]52;c;c2VjcmV0\007\033]52;c;?\007\033[21t'
          printf '\033]11;red\007\033P+qsecret\033\\\033[?1003hsecret, ready'; read -r _",
    );
    for policy in ["default", "ssh"] {
        let script = format!("ptyshim -p {policy} --debug-log log --audit audit sh app secret");
        let mut terminal = sandbox.terminal(&script);
        terminal.expect("ready");
        terminal.send("secret\x1b]52;c;c2VjcmV0\x07\r");
        terminal.finish();
    }
    let log = sandbox.read("log");
    assert!(!log.contains("secret") && !log.contains("c2VjcmV0"), "{log}");
    assert_holds(&sandbox.read("audit"), &["\"new\":\"secret\""]);
}

#[test]
fn filter_appends_to_it_and_gives_the_same_output() {
    let sandbox = Sandbox::new();
    for policy in ["plain", "compat"] {
        assert_eq!(sandbox.filter(&format!("-p {policy} --debug-log log"), "text\n"), "text\n");
    }
    assert_holds(&sandbox.read("log"), &["name=\"plain\"", "name=\"compat\""]);
}

#[test]
fn one_that_cannot_be_opened_stops_the_command_from_starting() {
    let output = Sandbox::new().run("ptyshim --debug-log gone/log echo ran");
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(125), &b""[..]));
    assert_eq!(
        String::from_utf8_lossy(&output.stderr),
        "ptyshim: cannot open the debug log gone/log: No such file or directory\n"
    );
}

#[test]
fn one_that_cannot_be_written_does_not_disturb_the_command() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.terminal("ptyshim --debug-log /dev/full printf hi").finish(), "hi");
    assert_eq!(sandbox.terminal("ulimit -f 0; ptyshim --debug-log log printf hi").finish(), "hi");
}
