//! The log and the notices of a wrapped shell.

use serde_json::{Value, json};

use crate::harness::{Home, Shell, assert_has, assert_lacks, in_each_shell};

in_each_shell!(
    jobs_are_logged_by_program_and_without_their_arguments,
    a_remotes_titles_are_logged_once_in_its_own_session,
    an_allowlist_that_is_started_by_hand_joins_the_shells_log,
    a_job_is_told_of_its_own_drops,
    a_shell_that_the_log_has_ended_waits_to_be_read,
);

const AUDITED: &str = "[audit]\nto = '~/log'\njobs = true\n";

fn records(home: &Home) -> Vec<Value> {
    home.files.read("log").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn jobs_are_logged_by_program_and_without_their_arguments(shell: Shell) {
    let home = Home::new(shell);
    home.files.write_executable("titler", "#!/bin/sh\nprintf '\\033]2;mine\\007'; exit 3");
    // The marks are then there for the log alone.
    home.policy(&format!("restore.jobs = 'off'\n{AUDITED}"));
    let mut prompt = home.open();
    let lines = ["A='b SECRET' ./titler SECRET", "/bin/false SECRET", "SECRET", "cd ."];
    for (line, ended) in lines.into_iter().zip(1..) {
        prompt.terminal.send(format!("{line}\r"));
        let has_ended = |_: &mut _| home.files.read("log").matches("job.end").count() == ended;
        prompt.terminal.run_until("the job ends", has_ended);
    }
    prompt.terminal.send("exit 0\r");
    prompt.terminal.wait();

    let records = records(&home);
    let column = |event: &str, name: &str| -> Vec<Value> {
        records.iter().filter(|it| it["event"] == event).map(|it| it[name].clone()).collect()
    };
    let programs = column("job.start", "program");
    assert_eq!([&programs[0], &programs[1], &programs[3]], ["titler", "false", "cd"]);
    assert_eq!(column("job.end", "status")[..4], [3, 1, 127, 0]);
    assert_eq!(column("job.end", "job"), [1, 2, 3, 4, 5]);
    assert_eq!(records.iter().find(|it| it["new"] == "mine").unwrap()["job"], 1);
    // fish puts command lines in the title.
    let is_title = |record: &&Value| record["event"].as_str().unwrap().starts_with("title.");
    assert_lacks(
        &json!(records.iter().filter(|it| !is_title(it)).collect::<Vec<_>>()).to_string(),
        "SECRET",
    );
}

#[test]
fn a_job_that_bash_does_not_name_is_found_in_the_foreground() {
    let home = Home::new(Shell::Bash);
    home.policy(AUDITED).start_up("", "HISTCONTROL=ignorespace");
    let mut prompt = home.open();
    prompt.run("true");
    prompt.terminal.send(" cat\r");
    prompt.terminal.run_until("it is logged", |_| home.files.read("log").contains(r#""job":2"#));
    assert_eq!(records(&home).last().unwrap()["program"], "cat");
}

fn a_remotes_titles_are_logged_once_in_its_own_session(shell: Shell) {
    let home = Home::new(shell);
    home.policy(&format!("{AUDITED}[[profile]]\ncommand = 'ssh'\npolicy = 'ssh'"));
    let remote =
        r"printf '\033]2;remote %s\007' $(seq 30); printf '\033]4;1;red\007\033]52;c;?\007'";
    std::fs::create_dir(home.files.path("bin")).unwrap();
    home.files.write_executable("bin/ssh", format!("#!/bin/sh\n{remote}"));
    let mut prompt = home.open_with(&format!("PATH=$HOME/bin:$PATH exec {}", shell.name()));
    let shown = prompt.run(r"ssh db1; printf '\033]2;local\007'");
    assert_has(&shown, "remote 30");
    assert_eq!(shown.matches("dropped clipboard.read (1)").count(), 1);
    assert_lacks(&shown, "7750");
    prompt.terminal.send("exit 0\r");
    prompt.terminal.wait();

    let records = records(&home);
    let (outer, inner) = (&records[0], records.iter().find(|it| it["remote"] == "db1").unwrap());
    assert_eq!(inner["parent"], outer["session"]);
    let sessions_of = |is_wanted: fn(&Value) -> bool| -> Vec<_> {
        records.iter().filter(|it| is_wanted(it)).map(|it| it["session"].clone()).collect()
    };
    let titles = sessions_of(|it| it["new"].as_str().is_some_and(|it| it.starts_with("remote")));
    assert_eq!(titles, vec![inner["session"].clone(); 30]);
    assert_eq!(sessions_of(|it| it["event"] == "palette.set"), [inner["session"].clone()]);
    assert_eq!(sessions_of(|it| it["new"] == "local"), [outer["session"].clone()]);
}

fn an_allowlist_that_is_started_by_hand_joins_the_shells_log(shell: Shell) {
    let home = Home::new(shell);
    home.policy(&format!("{AUDITED}palette = false"));
    home.files.write("remote", "\x1b]2;remote\x07\x1b]4;1;red\x07\x1b]52;c;?\x07");
    home.files.write("unlogged.toml", "extends = 'ssh'\naudit.to = 'off'");
    let mut prompt = home.open();
    prompt.run("ptyshim -p ssh cat remote");
    prompt.run("ptyshim -p unlogged.toml true");
    prompt.terminal.send("exit 0\r");
    prompt.terminal.wait();

    let records = records(&home);
    let with = |name: &str, value: &str| -> Vec<_> {
        records.iter().filter(|it| it[name] == value).collect()
    };
    let [outer, inner] = with("event", "session.start")[..] else { panic!("{records:?}") };
    assert_eq!(inner["parent"], outer["session"]);
    for (name, value) in [("new", "remote"), ("class", "clipboard.read")] {
        let sessions: Vec<_> = with(name, value).into_iter().map(|it| &it["session"]).collect();
        assert_eq!(sessions, [&inner["session"]]);
    }
    assert!(with("event", "palette.set").is_empty());
}

#[test]
fn no_word_of_a_variables_value_is_taken_for_the_program() {
    let lines = [r"A=a\ id true", r#"A="a\" id b" true"#, r"\true", "A=$(echo id a) true"];
    for shell in [Shell::Bash, Shell::Zsh] {
        let home = Home::new(shell);
        home.policy(AUDITED);
        let mut prompt = home.open();
        for (line, ended) in lines.into_iter().zip(1..) {
            prompt.terminal.send(format!("{line}\r"));
            let has_ended = |_: &mut _| home.files.read("log").matches("job.end").count() == ended;
            prompt.terminal.run_until("the job ends", has_ended);
        }
        let starts = records(&home).into_iter().filter(|it| it["event"] == "job.start");
        let programs: Vec<_> = starts.map(|it| it["program"].clone()).collect();
        assert_eq!(programs[..3], ["true"; 3]);
        assert_ne!(programs[3], "id");
    }
}

fn a_job_is_told_of_its_own_drops(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = home.start_up("-p ssh", "").open();
    assert_has(&prompt.run(r"printf '\033]9;hi\007'"), "ptyshim: dropped notification (1). To");
    assert_lacks(&prompt.run("true"), "dropped");
}

fn a_shell_that_the_log_has_ended_waits_to_be_read(shell: Shell) {
    let home = Home::new(shell);
    home.policy("[audit]\nto = '/dev/full'\non-failure = 'stop'");
    let mut terminal = home.files.terminal(&format!("exec {}", shell.name()));
    terminal.expect("No space left on device");
    terminal.expect("env PTYSHIM_DISABLE=1 bash");
    terminal.expect("Press Enter");
    terminal.run_until("it waits", |it| it.process().is_asleep());
    terminal.send("\r");
    assert_eq!(terminal.wait().code(), Some(125));
    let mut prompt = home.open_with(&format!("exec env PTYSHIM_DISABLE=1 {}", shell.name()));
    assert_eq!(prompt.answer("echo usable"), "usable");
}
