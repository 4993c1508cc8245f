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
