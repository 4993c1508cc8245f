//! Copies and notifications, handed to local commands.

use base64::prelude::{BASE64_STANDARD, Engine as _};

use crate::support::{Sandbox, Terminal, noise, wait_until};

const TO_FILES: &str =
    "bridge.clipboard = ['sh', '-c', 'cat >part$0; mv part$0 $0', '{selection}']\n";
const TO_NOTES: &str = "bridge.notifications = ['sh', '-c', 'printf \"%s|%s\\n\" \"$@\" >>notes', 'sh', '{title}', '{body}']\n";
const COPY: &str = "\x1b]52;c;aGk=\x07";
/// Writes down its name, its arguments and its input.
const SPY: &str =
    "#!/bin/sh\n{ printf '[%s]' \"${0##*/}\" \"$@\"; /bin/cat; echo; } >>\"$HOME/calls\"";

fn with_policy(text: &str) -> Sandbox {
    let sandbox = Sandbox::patient();
    sandbox.write("config/ptyshim/policy.toml", format!("terminal.timeout-ms = 60000\n{text}"));
    sandbox
}

/// What the terminal gets of a session whose app prints `output`.
fn show(sandbox: &Sandbox, output: impl AsRef<[u8]>) -> String {
    sandbox.write("output", output);
    sandbox.terminal("ptyshim cat output").finish()
}

/// On a busy machine a command may outlast the session, which then says so.
fn without_slowness(shown: &str) -> &str {
    shown.split_once("ptyshim: ").filter(|(_, it)| it.contains("slow")).map_or(shown, |it| it.0)
}

#[track_caller]
fn assert_becomes(sandbox: &Sandbox, name: &str, contents: impl AsRef<[u8]>) {
    let is_there = || std::fs::read(sandbox.path(name)).is_ok_and(|it| it == contents.as_ref());
    wait_until(&format!("{name} is right"), is_there);
}

fn copy(selections: &str, contents: impl AsRef<[u8]>) -> String {
    format!("\x1b]52;{selections};{}\x1b\\", BASE64_STANDARD.encode(contents))
}

fn in_tmux(contents: &str) -> String {
    format!("\x1bPtmux;{}\x1b\\", contents.replace('\x1b', "\x1b\x1b"))
}

/// A session in which nothing is on `PATH` but spies with these names.
fn among_spies(sandbox: &Sandbox, names: &[&str], variables: &str) -> Terminal {
    std::fs::create_dir(sandbox.path("bin")).unwrap();
    names.iter().for_each(|name| sandbox.write_executable(&format!("bin/{name}"), SPY));
    let ptyshim = env!("CARGO_BIN_EXE_ptyshim");
    sandbox.terminal(&format!("PATH=$HOME/bin:. {variables} {ptyshim} /bin/cat output"))
}

#[test]
fn a_copy_just_before_the_exit_goes_to_its_selection_and_not_to_the_terminal() {
    let passing = "[[rule]]\nmatch = 'clipboard.write'\naction = 'pass'";
    for (base, rules) in [("default", ""), ("transparent", ""), ("ssh", passing)] {
        let sandbox = with_policy(&format!("extends = '{base}'\n{TO_FILES}{rules}"));
        let large = noise(1_000_000);
        let output = format!("a{}b{}c", copy("p", "small"), copy("", &large));
        assert_eq!(without_slowness(&show(&sandbox, output)), "abc", "{base}");
        assert_becomes(&sandbox, "primary", "small");
        assert_becomes(&sandbox, "clipboard", large);
    }
}

#[test]
fn a_copy_arrives_however_it_is_spelt() {
    let contents = noise(3000);
    let encoded = BASE64_STANDARD.encode(&contents);
    let in_lines = |text: &str, width, seam| {
        let lines: Vec<_> = text.as_bytes().chunks(width).map(String::from_utf8_lossy).collect();
        lines.join(seam)
    };
    let passing = "[[rule]]\nmatch = 'bell'\naction = 'drop'";
    for rules in ["", passing] {
        for (output, expected) in [
            (format!("\x1b]52;c;{}\n\x07", in_lines(&encoded, 76, "\n")), &contents[..]),
            ("\x1b]52;c;aG\nk\x07".to_owned(), b"hi"),
            ("\u{9d}052;pc;aGk=\u{9c}".to_owned(), b"hi"),
            (in_tmux(&copy("c", &contents)), &contents),
            (in_tmux(&in_tmux(COPY)), b"hi"),
            (
                format!("\x1bP\x1b]52;c;{}\x07\x1b\\", in_lines(&encoded, 76, "\x1b\\\x1bP")),
                &contents,
            ),
            (format!("{COPY}\x1b]52;c;\x07"), b""),
        ] {
            let sandbox = with_policy(&format!("{TO_FILES}{rules}"));
            assert_eq!(without_slowness(&show(&sandbox, format!("a{output}b"))), "ab", "{rules}");
            assert_becomes(&sandbox, "clipboard", expected);
        }
    }
}

#[test]
fn the_rest_of_a_wrapper_goes_on() {
    let sandbox = with_policy(&format!("{TO_FILES}{TO_NOTES}"));
    let other = in_tmux("\x1b]1337;SetMark\x07");
    let output = in_tmux(&format!("{COPY}\x1b]1337;SetMark\x07\x1b]9;hi\x07")) + &other;
    assert_eq!(without_slowness(&show(&sandbox, output)), other.repeat(2));
    assert_becomes(&sandbox, "notes", "cat|hi\n");
}

#[test]
fn a_pause_in_a_copy_does_not_let_it_out() {
    let sandbox = with_policy(TO_FILES);
    let script = r"printf '\033'; sleep 0.4; printf ']52;c;aG'; sleep 0.4; printf 'k=\007'";
    sandbox.write("app", script);
    assert_eq!(without_slowness(&sandbox.terminal("ptyshim sh app").finish()), "");
    assert_becomes(&sandbox, "clipboard", "hi");
}

#[test]
fn what_the_policy_holds_back_runs_nothing_and_neither_do_the_subcommands() {
    let sandbox = with_policy(&format!("{TO_FILES}{TO_NOTES}"));
    let output = format!("{COPY}\x1b]9;hi\x07");
    sandbox.write("output", &output);
    sandbox.write("wrapped", in_tmux(&output));
    let script = "ptyshim --drop clipboard,notification cat output wrapped && \
                  ptyshim --drop passthrough cat wrapped && ptyshim explain output >/dev/null && \
                  ptyshim check >/dev/null && ptyshim filter output";
    assert_eq!(sandbox.terminal(script).finish(), output);
    assert!(!sandbox.path("partclipboard").exists() && !sandbox.path("clipboard").exists());
    assert!(!sandbox.path("notes").exists());
}

#[test]
fn auto_finds_the_tool_for_the_desktop() {
    let all = ["wl-copy", "xclip", "xsel", "pbcopy"];
    for (names, variables, call) in [
        (&all[..], "WAYLAND_DISPLAY=w DISPLAY=x", "[wl-copy][--primary]"),
        (&all[..], "DISPLAY=x", "[xclip][-selection][primary]"),
        (&all[2..], "DISPLAY=x", "[xsel][--input][--primary]"),
        (&all[..], "", "[pbcopy]"),
    ] {
        let sandbox = with_policy("bridge.clipboard = 'auto'");
        sandbox.write("output", copy("p", "hi"));
        among_spies(&sandbox, names, variables).finish();
        assert_becomes(&sandbox, "calls", format!("{call}hi\n"));
    }
}

#[test]
fn with_no_tool_the_terminal_gets_the_copy_and_the_user_one_message() {
    let sandbox = with_policy("bridge.clipboard = 'auto'");
    sandbox.write("output", COPY.repeat(2));
    // It is in the working directory, which is on PATH.
    sandbox.write_executable("xclip", SPY);
    let shown = among_spies(&sandbox, &[], "DISPLAY=x").finish();
    let message = shown.strip_prefix(&COPY.repeat(2)).unwrap();
    assert!(message.starts_with("ptyshim: clipboard bridge: found no wl-copy"), "{message}");
    assert_eq!(message.lines().count(), 1);
}

#[test]
fn a_failing_command_is_reported_once_in_its_own_words() {
    let failing =
        r#"['sh', '-c', 'printf "no\033c display\nmore" >&2; echo $$ >$0; exit 3', '{selection}']"#;
    let sandbox = with_policy(&format!("bridge.clipboard = {failing}"));
    sandbox.write("output", copy("pc", "hi"));
    let mut terminal = sandbox.terminal("ptyshim sh -c 'cat output; head -n 1 >/dev/null'");
    ["primary", "clipboard"].into_iter().for_each(|name| sandbox.process(name).wait_until_ended());
    terminal.send("\x04");
    let message = "ptyshim: clipboard bridge: sh failed (exit status: 3): no\\ec display\r\n";
    assert_eq!(terminal.finish(), message);
}

#[test]
fn a_command_that_hangs_holds_nothing_up_and_the_last_copy_outlives_the_session() {
    let hanging = "['sh', '-c', 'echo >>started; read _ <gate; cat >>clipboard']";
    let sandbox = with_policy(&format!("bridge.clipboard = {hanging}"));
    let mut gate = sandbox.gate("gate");
    let last = noise(500_000);
    sandbox.write("first", COPY);
    sandbox.write("rest", copy("c", "middle") + &copy("c", &last));
    let app = "cat first; until [ -e started ]; do sleep 0.01; done; cat rest; echo alive";
    // The pipe ends only if the command has not kept it open.
    let shown = sandbox.terminal(&format!("{{ ptyshim sh -c '{app}' 3>&1 >&2; }} | cat")).finish();
    assert!(shown.starts_with("alive\r\nptyshim: clipboard bridge: sh "), "{shown}");
    assert_eq!(shown.lines().count(), 2);
    gate.open();
    assert_becomes(&sandbox, "clipboard", last);
}

#[test]
fn of_a_flood_of_copies_few_are_run_and_the_last_is_among_them() {
    let sandbox = with_policy("bridge.clipboard = ['sh', '-c', 'cat >>copies']");
    show(&sandbox, (1..=5000).map(|n| copy("c", format!("{n}\n"))).collect::<String>());
    let copies = || std::fs::read_to_string(sandbox.path("copies")).unwrap_or_default();
    wait_until("the last copy is made", || copies().ends_with("5000\n"));
    assert!(copies().lines().count() < 500);
}

#[test]
fn a_copy_past_the_limit_is_dropped_whole_with_a_message() {
    let sandbox = with_policy(TO_FILES);
    let shown = show(&sandbox, format!("\x1b]52;c;{}\x07after", "A".repeat(12 << 20)));
    assert_eq!(shown, "afterptyshim: clipboard bridge: dropped a copy of more than 8 MiB\r\n");
    assert!(!sandbox.path("clipboard").exists());
}

#[test]
fn an_app_that_asks_is_told_that_it_can_copy_only_if_it_can() {
    let sandbox = with_policy(TO_FILES);
    let app = r"stty raw -echo; printf '\033P+q4d73;544E\033\\\033[c'; read -d c all; echo ${all//$'\e'/}";
    sandbox.write("app", app);
    let shown = sandbox.terminal("ptyshim bash app").finish();
    assert!(shown.contains("\x1bP+q544E\x1b\\"), "{shown:?}");
    assert!(shown.contains("P1+r4D73=1B5D35323B") && shown.contains("[?62;22;52\n"), "{shown:?}");
    let shown = sandbox
        .terminal("ptyshim -p config/ptyshim/policy.toml --drop clipboard bash app")
        .finish();
    assert!(!shown.contains("4D73") && shown.contains("[?62;22\n"), "{shown:?}");
}

#[test]
fn each_kind_of_notification_becomes_a_command_and_progress_does_not() {
    let sandbox = with_policy(TO_NOTES);
    let progress = "\x1b]9;4;1;50\x07\x1b]9;4;0\x07";
    let output = format!(
        "\x1b]9;4 files; $(touch run)\x07{progress}\x1b]777;notify;-title;<b>a;b\x1b\\\
         \x1b]99;i=1:d=0;Build\x1b\\\x1b]99;i=1:p=body:e=1;ZMO2bmU=\x1b\\\x1b]9;\u{202e}x\x07"
    );
    assert_eq!(without_slowness(&show(&sandbox, output)).replace("\x1b[c", ""), progress);
    let notes = "cat|4 files; $(touch run)\n -title|‹b>a;b\nBuild|döne\ncat|x\n";
    wait_until("all are shown", || {
        let mut shown: Vec<_> = std::fs::read_to_string(sandbox.path("notes"))
            .unwrap_or_default()
            .lines()
            .map(String::from)
            .collect();
        shown.retain(|line| notes.lines().any(|note| note == line));
        shown.len() == 4
    });
    assert!(!sandbox.path("run").exists());
}

#[test]
fn notify_send_gets_no_option_and_no_markup_and_a_flood_is_cut_short() {
    let sandbox = with_policy("bridge.notifications = 'auto'");
    sandbox.write("output", "\x1b]777;notify;--help;<a>\\074\x07".repeat(200));
    among_spies(&sandbox, &["notify-send"], "").finish();
    let call = r"[notify-send][--app-name=ptyshim][--][--help][&lt;a&gt;\\074]";
    let count =
        || std::fs::read_to_string(sandbox.path("calls")).unwrap_or_default().matches(call).count();
    wait_until("a burst is shown", || count() >= 5);
    assert!(count() < 20);
}

#[test]
fn a_policy_that_others_can_write_to_names_no_command() {
    let sandbox = with_policy(TO_FILES);
    let refusal = sandbox.run("chmod o+w config/ptyshim/policy.toml; ptyshim true");
    assert_eq!(refusal.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&refusal.stderr).contains("anyone can write"));
}
