//! What programs that deal in logins find on the PTY.

use crate::support::Sandbox;

#[test]
fn the_pty_takes_messages_if_the_terminal_does() {
    let sandbox = Sandbox::new();
    let script = r#"for mode in 620 600; do
        chmod $mode "$(tty)"; ptyshim sh -c 'stat -c %a "$(tty)" >>modes'
    done"#;
    sandbox.terminal(script).finish();
    assert_eq!(sandbox.read("modes"), "620\n600\n");
}

#[test]
fn mesg_reaches_the_terminal_during_a_session_and_at_its_end() {
    let sandbox = Sandbox::new();
    let app = r#"mesg n; echo prompt
        until [ "$(stat -c %a "/$1")" = 600 ]; do sleep 0.05; done; mesg y"#;
    sandbox.write("app", app);
    let script = r#"chmod 620 "$(tty)"; ptyshim sh app "$(tty)"; mesg >after"#;
    sandbox.terminal(script).finish();
    assert_eq!(sandbox.read("after"), "is y\n");
}
