//! The start-up line inside a PID namespace, as in a container.

use crate::harness::{Home, Shell, assert_has, in_each_shell};

in_each_shell!(
    a_shell_is_wrapped_as_process_1_and_below_it,
    with_the_outer_proc_a_shell_stays_as_it_was_started,
);

/// The outer `sh` leads the session, so the shell's group has no id.
const UNSHARE: &str = "unshare --map-root-user --pid --fork";

fn a_shell_is_wrapped_as_process_1_and_below_it(shell: Shell) {
    let name = shell.name();
    for start in [name.to_owned(), format!("sh -c '{name}; exit'")] {
        let home = Home::new(shell);
        home.start_up("", "");
        let mut prompt = home.open_with(&format!("{UNSHARE} --mount-proc {start}; exit"));
        assert_has(&prompt.diagnosis(), "alive");
        assert_has(&prompt.run(r"printf '\033[?1003h'; false"), "\x1b[?1003l");
    }
}

fn with_the_outer_proc_a_shell_stays_as_it_was_started(shell: Shell) {
    let home = Home::new(shell);
    home.start_up("", "");
    let options = shell.pick("-s kept", "-s kept", "-C 'set first kept'");
    let mut prompt = home.open_with(&format!("{UNSHARE} {} {options}; exit", shell.name()));
    assert_eq!(prompt.answer(shell.pick("echo $1", "echo $1", "echo $first")), "kept");
}
