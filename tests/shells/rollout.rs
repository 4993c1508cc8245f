//! `docs/reference/rollout.md` as it is printed, with `/etc` and `/var` moved into a sandbox.

use std::fs;
use std::os::unix::net::UnixDatagram;

use serde_json::{Map, Value};

use crate::harness::{Home, Prompt, Shell, assert_has, in_each_shell};
use crate::support::TIMEOUT;

in_each_shell!(the_set_up_with_journald_guards_logs_and_records);

const PAGE: &str = include_str!("../../docs/reference/rollout.md");

fn moved(home: &Home, text: &str) -> String {
    let root = home.files.path("").display().to_string();
    text.replace("/etc/", &format!("{root}etc/")).replace("/var/", &format!("{root}var/"))
}

fn blocks() -> impl Iterator<Item = &'static str> {
    PAGE.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap().1)
}

#[track_caller]
fn output_of(home: &Home, start: &str) -> String {
    let block = blocks().find(|block| block.starts_with(start)).unwrap();
    let output = home.files.run(&format!("set -e; PATH=$HOME/bin:$PATH\n{}", moved(home, block)));
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// Writes each file of the page, and an `ssh` that plays a hostile remote.
fn machine(shell: Shell) -> Home {
    let home = Home::new(shell);
    for block in blocks().filter(|block| block.starts_with("# /etc/")) {
        let path = &block.lines().next().unwrap()["# /".len()..];
        fs::create_dir_all(home.files.path(path).parent().unwrap()).unwrap();
        home.files.write(path, moved(&home, block));
    }
    // The shells have the paths of their system-wide files compiled in.
    let file = shell.pick("bash.bashrc", "zsh/zshrc", "fish/conf.d/00-ptyshim.fish");
    home.raw_start_up(&home.files.read(&format!("etc/{file}")), "");
    fs::create_dir(home.files.path("bin")).unwrap();
    home.files.write_executable("bin/ssh", "#!/bin/sh\nprintf 'hello\\033]52;c;?\\007\\n'");
    home
}

fn log_in(home: &Home) -> Prompt {
    let places = "XDG_CONFIG_DIRS=$HOME/etc/xdg PTYSHIM_JOURNAL_SOCKET=$HOME/journal";
    home.open_with(&format!("{places} PATH=$HOME/bin:$PATH exec {}", home.shell.name()))
}

fn visit_db1_and_log_out(mut prompt: Prompt) {
    assert_has(&prompt.run("ssh db1"), "ptyshim: dropped clipboard.read (1)");
    prompt.terminal.send("exit 0\r");
    prompt.terminal.wait();
}

/// The entries of two sessions, as `journalctl -o json` prints them.
fn entries_from(journal: UnixDatagram) -> String {
    journal.set_read_timeout(Some(TIMEOUT)).unwrap();
    let (mut buffer, mut entries) = (vec![0; 256 * 1024], String::new());
    while entries.matches(r#""session.end""#).count() < 2 {
        let len = journal.recv(&mut buffer).unwrap();
        let lines = str::from_utf8(&buffer[..len]).unwrap().lines();
        let fields = lines.map(|line| line.split_once('=').unwrap());
        let entry: Map<_, _> = fields.map(|(name, value)| (name.into(), value.into())).collect();
        entries += &format!("{}\n", Value::Object(entry));
    }
    entries
}

fn the_set_up_with_journald_guards_logs_and_records(shell: Shell) {
    let home = machine(shell);
    let socket = UnixDatagram::bind(home.files.path("journal")).unwrap();
    let journal = std::thread::spawn(|| entries_from(socket));
    visit_db1_and_log_out(log_in(&home));
    home.files.write("entries", journal.join().unwrap());
    assert_has(&home.files.read("entries"), r#""job.end""#);
    home.files.write_executable("bin/journalctl", "#!/bin/sh\ncat entries");

    let report = output_of(&home, "journalctl");
    assert_has(&report, "  rule             clipboard.read, rule unmatched, dropped");
    assert_has(&report, "2 sessions: 0 with a gap, 0 with a repeat, 0 with no end\n");
    let (_, rest) = report.split_once("dropped clipboard.read (1); cast ").unwrap();
    let cast = rest.lines().next().unwrap();
    assert_has(cast, "/.local/state/ptyshim/casts/db1/");
    assert_has(&fs::read_to_string(cast).unwrap(), r#""o","hello"#);
}

#[test]
fn the_set_up_with_a_file_loses_nothing_to_logrotate() {
    let home = machine(Shell::Bash);
    let key = PAGE.split('`').find(|code| code.starts_with("to = \"/var")).unwrap();
    let policy = "etc/xdg/ptyshim/policy.toml";
    home.files
        .write(policy, home.files.read(policy).replace("to = \"journald\"", &moved(&home, key)));
    output_of(&home, "install");
    let mut prompt = log_in(&home);
    for _ in 0..2 {
        prompt.run("true");
        let log = "var/log/ptyshim/audit.jsonl";
        prompt.terminal.run_until("it is logged", |_| home.files.read(log).contains("job.end"));
        let rotated = home.files.run("/usr/sbin/logrotate -f -s rotations etc/logrotate.d/ptyshim");
        assert!(rotated.status.success(), "{rotated:?}");
    }
    visit_db1_and_log_out(prompt);
    assert!(home.files.path("var/log/ptyshim/audit.jsonl.2.gz").exists());
    assert_has(
        &output_of(&home, "zcat"),
        "2 sessions: 0 with a gap, 0 with a repeat, 0 with no end\n",
    );
}
