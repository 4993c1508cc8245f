//! `--record`.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::Sandbox;

#[test]
fn the_recording_is_the_output_before_the_policy_and_is_private() {
    let sandbox = Sandbox::new();
    sandbox.write("old", "longer than what replaces it, and readable by all");
    for (name, redirection, newline) in [("new", "", "\r\n"), ("old", "| cat", "\n")] {
        let command = r"printf 'a\033]2;t\007b\n'";
        let script = format!("ptyshim --drop title.set --record {name} {command} {redirection}");
        assert_eq!(sandbox.terminal(&script).finish(), "ab\r\n");
        assert_eq!(sandbox.read(name), format!("a\x1b]2;t\x07b{newline}"));
        let mode = fs::metadata(sandbox.path(name)).unwrap().permissions().mode();
        assert_eq!(mode & 0o777, 0o600);
    }
}

#[test]
fn the_command_does_not_start_if_the_recording_cannot() {
    let shown = Sandbox::new().terminal("ptyshim --record no/r echo ran; echo $?").finish();
    assert_eq!(shown, "ptyshim: cannot record to no/r: No such file or directory\r\n125\r\n");
}

#[test]
fn a_recording_that_fails_is_reported_after_the_session() {
    let sandbox = Sandbox::new();
    let numbers: String = (1..=3000).map(|n| format!("{n}\r\n")).collect();
    for (script, cause) in [
        ("ptyshim --record /dev/full", "/dev/full: No space left on device"),
        ("ulimit -f 1; ptyshim --record r", "r: File too large"),
    ] {
        let shown = sandbox.terminal(&format!("{script} seq 3000; echo $?")).finish();
        let message = format!("ptyshim: cannot record to {cause}\r\n125\r\n");
        assert_eq!(shown.strip_prefix(&numbers), Some(message.as_str()));
    }
}
