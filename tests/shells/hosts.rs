//! Themes and bridges in a wrapped shell.

use crate::harness::{Home, Shell, assert_has, assert_lacks, in_each_shell};

in_each_shell!(
    a_profiles_theme_gives_way_to_the_shells_however_the_job_ends,
    a_bridges_failure_is_told_at_a_prompt,
);

const SHELLS_RED: &str = "\x1b]4;1;rgb:aa/00/00\x07";
const PROFILES_RED: &str = "\x1b]4;1;rgb:bb/00/00\x07";

/// The last thing in `output` that sets or resets colour 1.
fn last_red(output: &[u8]) -> String {
    let changes = regex::Regex::new("\x1b\\](4;1;rgb[^\x07]*|104(;1)?)\x07").unwrap();
    changes.find_iter(&String::from_utf8_lossy(output)).last().unwrap().as_str().to_owned()
}

fn a_profiles_theme_gives_way_to_the_shells_however_the_job_ends(shell: Shell) {
    let home = Home::new(shell);
    home.files.write("shell.conf", "color1 #aa0000");
    home.files.write("config/ptyshim/policies/far.conf", "color1 #bb0000");
    home.files.write("config/ptyshim/policies/far.toml", "palette.theme = 'far.conf'");
    home.policy("[[profile]]\ncommand = 'dash'\npolicy = 'far'")
        .start_up("--theme ~/shell.conf", "");
    home.files
        .write("reset", r"printf '\033]4;1;blue\007\033]104\007'; echo there; read _; exit 1");
    home.files.write("killed", "echo there; read _; kill -9 $(ps -o ppid= -p $PPID)");
    home.files.write("unguarded", r"printf '\033]4;1;blue\007'; exit 1");
    let mut prompt = home.open();
    assert_has(&prompt.greeting, SHELLS_RED);
    for script in ["reset", "killed"] {
        prompt.begin(&format!("dash {script}"));
        prompt.terminal.expect("there");
        assert_eq!(last_red(prompt.terminal.output()), PROFILES_RED);
        prompt.terminal.send("\r");
        prompt.finish();
        assert_eq!(last_red(prompt.terminal.output()), SHELLS_RED, "{script}");
    }
    prompt.run("sh unguarded");
    assert_eq!(last_red(prompt.terminal.output()), SHELLS_RED);
    prompt.terminal.send("exit 0\r");
    prompt.terminal.finish();
    assert_eq!(last_red(prompt.terminal.output()), "\x1b]104;1\x07");
}

fn a_bridges_failure_is_told_at_a_prompt(shell: Shell) {
    let home = Home::new(shell);
    home.policy("bridge.clipboard = ['sh', '-c', 'echo $$ >copier; exit 1']");
    home.files.write("copy", r"printf '\033]52;c;aGk=\007'; echo copied; read _");
    let mut prompt = home.open();
    prompt.begin("sh copy");
    prompt.terminal.expect("copied");
    let copier = home.files.process("copier");
    crate::support::wait_until("it is reaped", || !copier.path("").exists());
    prompt.terminal.send("\r");
    assert_has(&prompt.finish(), "ptyshim: clipboard bridge: sh failed");
    assert_lacks(&prompt.run("sh copy </dev/null"), "ptyshim:");
    assert_lacks(&prompt.run("true"), "ptyshim:");
}
