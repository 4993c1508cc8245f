//! What the scripts and `--init` do where `/proc` tells them nothing, as on macOS and FreeBSD.

use std::fs;

use crate::harness::{Home, Shell, assert_has, assert_lacks, in_each_shell};

in_each_shell!(
    a_plain_shell_of_unknown_origin_is_wrapped,
    a_shell_of_unknown_origin_keeps_its_script_and_its_options,
    a_job_that_stops_is_noticed_without_proc,
);

/// Returns a command that starts a copy of the shell. The start-up file replaces that copy, which
/// hides the shell's origin.
fn vanishing_shell(home: &Home) -> String {
    let name = home.shell.pick("bash", "zsh", "fish");
    let copy = format!("copy/bin/{name}");
    fs::create_dir_all(home.files.path("copy/bin")).unwrap();
    let replace = format!("cp {copy} copy/new; mv copy/new {copy}");
    home.raw_start_up(&format!("{replace}\n{}", home.shell.init_line("")), "");
    let original = format!("$(command -v {})", home.shell.name());
    // conda-forge's fish finds its libraries and functions beside its own folder.
    let link = format!("ln -sf $(dirname {original})/../$folder copy");
    format!("for folder in etc lib share; do {link}; done; cp -f {original} {copy}; exec {copy}")
}

fn a_plain_shell_of_unknown_origin_is_wrapped(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = home.open_with(&format!("{} -i", vanishing_shell(&home)));
    assert_eq!(prompt.depth(), 1);
    assert_has(&prompt.diagnosis(), "alive");
}

fn a_shell_of_unknown_origin_keeps_its_script_and_its_options(shell: Shell) {
    let home = Home::new(shell);
    let start = vanishing_shell(&home);
    home.files.write("script", "echo \"ran[$PTYSHIM]\"");
    assert_has(&home.files.terminal(&format!("{start} -i script")).finish(), "ran[]");

    let options = shell.pick("-s kept", "-s kept", "-C 'set first kept'");
    let mut prompt = home.open_with(&format!("{start} {options}"));
    assert_eq!(prompt.answer(shell.pick("echo $1", "echo $1", "echo $first")), "kept");
    assert_has(&prompt.diagnosis(), "cannot be started again");
}

/// Makes a script look in vain for what only Linux has.
const WITHOUT_PROC: &str = "sed 's,/proc/,/missing/,g; s,/dev/fd/1,/missing,g'";

fn a_job_that_stops_is_noticed_without_proc(shell: Shell) {
    let home = Home::new(shell);
    let name = shell.pick("bash", "zsh", "fish");
    let save = format!("ptyshim --init {name} | {WITHOUT_PROC} >saved");
    home.raw_start_up(&format!("echo start >>starts; {save}; source ./saved"), "");
    home.files.write("app", r"printf '\033[?1003h'; echo first; read _");
    let mut prompt = home.open();
    assert_lacks(&prompt.greeting, "missing");
    assert_eq!(home.files.read("starts").lines().count(), 2);

    // With a command after it, the status does not tell that the job has stopped.
    prompt.begin("sh app; true");
    prompt.terminal.expect("first");
    prompt.terminal.send("\x1a");
    assert_has(&prompt.finish(), "\x1b[?1003l");
    prompt.terminal.send("fg\r");
    prompt.terminal.expect("\x1b[?1003h");
}
