//! `--init nu`, saved once in `config.nu`.

use crate::guards::{CLIPBOARD, GUARD_PROBE, with_probe};
use crate::harness::{Home, Prompt, Shell, assert_has, assert_lacks, newer_shell};
use crate::support::ATTRIBUTES;

const CONFIG: &str = r#"
$env.config.show_banner = false
$env.config.use_ansi_coloring = false
$env.PROMPT_COMMAND = {|| $"status<($env.LAST_EXIT_CODE | math abs)> " }
def announce [number] { print --no-newline $"line($number):" }
$env.PROMPT_INDICATOR = ''
$env.PROMPT_COMMAND_RIGHT = ''
$env.PATH = $env.PATH | prepend ($env.HOME | path join bin)
"#;
const MOUSE_ON: &str = "\x1b[?1003h";
const MOUSE_OFF: &str = "\x1b[?1003l";

/// The script is saved before the policy has a profile.
fn home(flags: &str) -> Home {
    let home = with_probe(Shell::Bash, "", "");
    let save = format!("mkdir config/nushell; ptyshim {flags} --init nu >config/nushell/config.nu");
    assert!(home.files.run(&save).status.success());
    let script = home.files.read("config/nushell/config.nu");
    home.files.write("config/nushell/config.nu", script + CONFIG);
    home.policy(GUARD_PROBE);
    home
}

fn open(home: &Home, before: &str) -> Prompt {
    let mut terminal = home.files.terminal(&format!("{before} exec {}", newer_shell("nu")));
    terminal.answer(&[ATTRIBUTES, ("\x1b[6n", "\x1b[1;1R")]);
    let mut prompt = Prompt::wait_for(terminal);
    // After a program such as printf, nushell may take the terminal from the line's next command.
    prompt.announce = "announce";
    prompt
}

#[test]
fn it_is_wrapped_once_and_its_status_is_kept() {
    let home = home(r#"-p compat --title-prefix '"é\ (x) '"#);
    let mut prompt = open(&home, "");
    assert_lacks(&prompt.greeting, "rror");
    assert_eq!(prompt.depth(), 1);
    assert_has(&prompt.run(r"printf '\033]2;t\007'"), "\x1b]2;\"é\\ (x) t\x07");
    prompt.run(&newer_shell("nu"));
    assert_eq!(prompt.depth(), 1);
    assert_has(&prompt.run("ptyshim doctor"), "alive");
    prompt.run("exit");
    prompt.begin("exit 7");
    assert_eq!(prompt.terminal.wait().code(), Some(7));
    prompt.terminal.assert_modes_as_found();
}

#[test]
fn a_killed_job_is_cleaned_up_after() {
    let home = home("");
    home.files.write("app", r"stty raw -echo; printf '\033[?1003h\033[?1049h'; kill -9 $$");
    let mut prompt = open(&home, "");
    let shown = prompt.run("sh app");
    assert_has(&shown, MOUSE_OFF);
    assert_has(&shown, "\x1b[?1049l");
    assert_eq!(prompt.status, 9);
    assert_lacks(&prompt.run("stty -a"), "-icanon");
    assert_lacks(&prompt.run(r"printf '\033[?1049h'"), "\x1b[?1049l");
    assert_lacks(&String::from_utf8_lossy(prompt.terminal.output()), "7750");
}

#[test]
fn it_knows_its_terminal_where_no_link_leads_there() {
    let home = home("");
    let config = home.files.read("config/nushell/config.nu");
    home.files.write("config/nushell/config.nu", config.replace("/dev/fd/0", "/dev/null"));
    home.files.write("app", r"printf '\033[?1003h'; kill -9 $$");
    assert_has(&open(&home, "").run("sh app"), MOUSE_OFF);
}

#[test]
fn a_frozen_job_gets_its_state_back() {
    let home = home("");
    home.files.write("app", r"printf '\033[?1003h'; for i in 1 2 3; do echo at $i; read _; done");
    let mut prompt = open(&home, "");
    prompt.begin("sh app");
    prompt.terminal.expect("at 1");
    for next in ["at 2", "at 3"] {
        prompt.terminal.send("\x1a");
        assert_has(&prompt.finish(), MOUSE_OFF);
        prompt.terminal.send("job unfreeze\r");
        prompt.terminal.expect(MOUSE_ON);
        prompt.terminal.send("\n");
        prompt.terminal.expect(next);
    }
}

#[test]
fn a_command_with_a_profile_is_guarded() {
    let home = home("");
    let mut prompt = open(&home, "");
    for line in ["probe x", "^timeout 60 probe x"] {
        let shown = prompt.run(line);
        assert_has(&shown, "under ssh:[x]");
        assert_lacks(&shown, CLIPBOARD);
    }
    assert_has(&prompt.run("PTYSHIM_DISABLE=1 probe"), CLIPBOARD);
}

#[test]
fn it_is_left_alone_when_asked_or_when_it_shows_no_prompt_or_on_failure() {
    let home = home("");
    assert_eq!(open(&home, "PTYSHIM_DISABLE=1").depth(), 0);
    let command = format!("{} -l -i -c 'print $\"ran[($env.PTYSHIM?)]\"'", newer_shell("nu"));
    assert_has(&home.files.terminal(&command).finish(), "ran[]");
    let mut prompt = open(home.policy("broken"), "");
    assert_eq!(prompt.greeting.matches("runs without ptyshim").count(), 1);
    assert_eq!(prompt.depth(), 0);
}

#[test]
fn a_job_is_logged_with_its_program() {
    let home = home("");
    home.policy("[audit]\nto = '~/log'\njobs = true");
    let mut prompt = open(&home, "");
    prompt.terminal.send("A=SECRET ^/bin/false SECRET\r");
    prompt.terminal.run_until("the job ends", |_| home.files.read("log").contains("job.end"));
    assert_has(&home.files.read("log"), r#""program":"false","job":1}"#);
    assert_has(&home.files.read("log"), r#""status":1,"job":1}"#);
}
