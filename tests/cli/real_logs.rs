//! `filter -p plain` on the logs of CI systems, on typescripts and on casts: no text is lost, or
//! standard error says where and why. `tests/recordings/logs/record-shells.sh` makes the recordings.

use crate::{Sandbox, assert_holds};

const TIME: &str = "2026-01-02T03:04:05.000003Z";
const NOTE: &str = "\x1b[8mha:////4Ab+c/AAAA==\x1b[0m";

fn header(columns: u16) -> String {
    format!("Script started on 2026-01-02 [TERM=\"xterm\" COLUMNS=\"{columns}\" LINES=\"4\"]\n")
}

impl Sandbox {
    /// Standard output and standard error.
    #[track_caller]
    fn filter_and_hear(&self, options: &str, input: impl AsRef<[u8]>) -> (String, String) {
        self.write("input", input);
        let output = self.run(&format!("ptyshim filter {options} input"));
        assert!(output.status.success());
        [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned()).into()
    }
}

/// `@` stands for a timestamp.
#[track_caller]
fn assert_filters(options: &str, cases: &[(&str, &str)]) {
    let sandbox = Sandbox::new();
    for (input, output) in cases {
        let [input, output] = [input, output].map(|text| text.replace('@', TIME));
        assert_eq!(sandbox.filter(options, &input), output, "{input:?}");
    }
}

#[test]
fn bel_ends_a_buildkite_timestamp_but_not_under_ssh() {
    let log = "\x1b_bk;t=1000\x07compile\n\x1b_bk;t=2000\x07error: disk full\n";
    assert_filters("-p plain", &[(log, "compile\nerror: disk full\n")]);
    assert_filters("--drop sgr", &[(log, &log.replace('\x07', "\x1b\\"))]);
    let (text, notes) = Sandbox::new().filter_and_hear("-p ssh", log);
    assert!(!text.contains(['\x1b', '\x07']) && !text.contains("compile"), "{text:?}");
    assert_holds(&notes, &["from offset 0:", "from offset 20:"]);
}

#[test]
fn a_redraw_leaves_the_prefix_of_its_line_alone() {
    assert_filters(
        "-p plain",
        &[
            ("@ 01O get 10%\rget 100%\n", "@ 01O get 100%\n"),
            ("@ wait\x1b[2K\x1b[Gok\n@ \n@ end", "@ ok\n@ \n@ end"),
            ("[@] get 10%\rget 100%\n", "[@] get 100%\n"),
            ("@ #8 1.234 get 10%\rget 100%\n#8 DONE 1.3s\n", "@ #8 1.234 get 100%\n#8 DONE 1.3s\n"),
            ("@ a: wait\n@ b: wait\n@ \x1b[2A\x1b[2Ka: ok\n@ \x1b[2Kb: ok\n", "@ a: ok\n@ b: ok\n"),
            ("03:04:05  get 10%\rget 100%\n", "03:04:05  get 100%\n"),
            // The app's own timestamp, which it draws again.
            ("@ 10%\r2027-01-02T03:04:05.000003Z 99%\n", "2027-01-02T03:04:05.000003Z 99%\n"),
            (&format!("{NOTE}[@] 10%\r99%\n"), &format!("{NOTE}[@] 99%\n")),
        ],
    );
}

#[test]
fn a_bare_number_is_a_prefix_only_in_buildxs_recap() {
    for time in ["", "@ "] {
        let log = |lines: [&str; 5]| lines.map(|line| format!("{time}{line}\n")).concat();
        let step = " > [2/3] RUN make:";
        let input = log([step, "0.512 1%\r99%", "103.4 1%\rerror", "------", "0.512 MB\r\x1b[Kok"]);
        let output = log([step, "0.512 99%", "103.4 error", "------", "ok"]);
        assert_filters("-p plain", &[(&input, &output)]);
    }
}

#[test]
fn gitlabs_continuations_are_joined_within_their_stream() {
    let many = "@ 01O line\n".repeat(600);
    assert_filters(
        "-p plain",
        &[
            ("@ 01O get 10%\r\n@ 01O+get 100%\n", "@ 01O get 100%\n"),
            ("@ 00O section_start:1:a\r\x1b[0K\n@ 00O+\x1b[0KPreparing\n", "@ 00O Preparing\n"),
            ("@ 01E error\r\n@ 01O+more\n", "@ 01E error\r\n@ 01O+more\n"),
            (&format!("{many}@ 01O a\n@ 01O+b\n{many}"), &format!("{many}@ 01O ab\n{many}")),
        ],
    );
}

#[test]
fn dropping_attributes_reveals_nothing_that_was_concealed() {
    for options in ["-p plain --drop sgr", "--drop sgr"] {
        assert_filters(
            options,
            &[
                (&format!("{NOTE}[Pipeline] sh\nby {NOTE}me\n"), "[Pipeline] sh\nby me\n"),
                ("\x1b[8mha:////4A\nerror\n", "\nerror\n"),
            ],
        );
        let (text, note) = Sandbox::new().filter_and_hear(options, "a \x1b[1;8mb\nc\x1b[28m d\n");
        assert_eq!(text, "a \n d\n");
        assert_holds(&note, &["concealed text from offset 2:"]);
    }
}

#[test]
fn with_the_width_known_the_cursor_follows_wrapped_lines() {
    let sandbox = Sandbox::new();
    let zsh = format!("answer=42%{}\r \r\r\x1b[J$ exit", " ".repeat(19));
    for (columns, input, output) in [
        (20, &*zsh, "answer=42%\n$ exit"),
        (10, "result-1\r\n$ echo abcdefg\r\x1b[A\x1b[2CECHO", "result-1\r\n$ ECHO abcdefg"),
        (4, "abcd\x1b[Ke白菜\tf\nghij\n", "abcd\x1b[Ke白菜\tf\nghij\n"),
        (4, "a\nb 10%\r\x1b[K\x1b[A\x1b[Kb 100%\n", "a\nb 100%\n"),
        (4, "a\n\x1b[?7lbcdefg\r\x1b[Kh\n", "a\nh\n"),
    ] {
        let output = output.replace("\x1b[K", "");
        assert_eq!(sandbox.filter(&format!("-p plain --columns {columns}"), input), output);
        let header = header(columns);
        assert_eq!(sandbox.filter("-p plain", format!("{header}{input}")), header + &output);
    }
    assert_eq!(sandbox.filter("-p plain", format!("\n{zsh}")), "\nanswer=42%\n$ exit");
    assert_holds(&sandbox.refusal_of("ptyshim filter --columns 0"), &["--columns"]);
}

#[test]
fn a_width_does_not_change_which_returns_end_a_line() {
    let zsh = format!("answer=42%{}\r \r\r\x1b[J$ exit", " ".repeat(19));
    let cases = [("one\rtwo\r\rthree\r", "one\ntwo\n\nthree\n"), (&zsh, "answer=42%\n$ exit")];
    assert_filters("-p plain", &cases);
    assert_filters("-p plain --columns 20", &cases);
    assert_filters("-p plain --columns 4", &[("abcdef\r\x1b[AA", "Abcdef")]);
}

#[test]
fn a_shells_filler_before_a_wide_character_goes_and_a_real_space_stays() {
    assert_filters(
        "-p plain --columns 6",
        &[
            ("$ a白 \x1b[K菜\r\n", "$ a白菜\r\n"),
            ("$ a白\x1b[7m \x1b[27m菜\x1b[K\r\n", "$ a白菜\r\n"),
            ("$ 白菜\r$ a白 \x1b[K菜\r\n", "$ a白菜\r\n"),
            ("$ a白 菜\r\n", "$ a白 菜\r\n"),
            ("$ a白 \x1b[Kb\r\n", "$ a白 b\r\n"),
            ("$ a \x1b[K菜菜\r\n", "$ a 菜菜\r\n"),
        ],
    );
}

#[test]
fn output_is_not_joined_to_a_command_that_has_shrunk_to_one_row() {
    let header = header(6);
    let fish = format!("{header}$ abcde\x1b[A\r\r\n\x1b[K\rresult\r\n");
    assert_filters("-p plain", &[(&fish, &format!("{header}$ abcd\r\nresult\r\n"))]);
}

#[test]
fn the_cursor_reaches_neither_the_header_nor_what_has_scrolled_away() {
    let header = header(10);
    assert_filters(
        "-p plain",
        &[
            (&format!("{header}a\n\x1b[9Ab\n"), &format!("{header}b\n")),
            (&format!("{header}1\n2\n3\n4\n5\n\x1b[9A\x1b[J"), &format!("{header}1\n2\n")),
        ],
    );
}

#[test]
fn real_shells_in_a_narrow_window_keep_every_line() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/recordings/logs");
    let expected = "$ echo result-1\nresult-1\n\
                    $ echo Xabcdefghijklmnopqrstuvwxyz 0123456789\n\
                    Xabcdefghijklmnopqrstuvwxyz 0123456789\n\
                    $ echo result-1\nresult-1\n$ echo aaaa bbbb cc\naaaa bbbb cc\n\
                    $ printf answer=42\nanswer=42";
    for name in ["bash.typescript", "zsh.typescript", "fish.typescript", "zsh.cast"] {
        let script = format!("cat '{folder}/{name}' | ptyshim filter -p plain --drop sgr");
        assert_holds(&Sandbox::new().output_of(&script).replace('\r', ""), &[expected]);
    }
}

#[test]
fn a_cast_gives_its_text_and_only_when_redraws_are_settled() {
    let events = r#"[0.1,"o","ok\r\nabcdef\r\u001b[AA\r\n\r\n"]
                    [0.2,"i","x"]
                    [0.3,"r","20x9"]
                    [0.4,"o","get 10%\rget 100%"]"#;
    let sandbox = Sandbox::new();
    for header in [r#"{"version":2,"width":4,"height":9}"#, r#"{"version":3,"term":{"cols":4}}"#] {
        let cast = format!("{header}\n{events}\n");
        assert_eq!(sandbox.filter("-p plain", &cast), "ok\r\nAbcdef\r\nget 100%");
        assert_eq!(sandbox.filter("-p ssh", &cast), cast);
        let (_, note) = sandbox.filter_and_hear("-p plain", cast + r#"[0.5,"o","cut"#);
        assert_eq!(note, "ptyshim: input:6: not an asciicast event; skipped\n");
    }
}

#[test]
fn a_prompt_that_starts_like_a_header_or_a_prefix_is_not_kept_waiting() {
    let sandbox = Sandbox::new();
    sandbox.write("app", r"printf '{a'; read -r a; printf '\n#1'; read -r a");
    let mut terminal = sandbox.terminal("sh app | ptyshim filter -p plain");
    for prompt in ["{a", "#1"] {
        terminal.expect(prompt);
        terminal.send("\r");
    }
    terminal.finish();
}

#[test]
fn line_drawing_insert_mode_and_scrolling_are_carried_out() {
    assert_filters(
        "-p plain",
        &[
            ("\x1b(0lqk\x1b(B ok\n", "┌─┐ ok\n"),
            ("\x1b)0\x0ex\x0fx\x0eq\x1b[2b\x0f\n", "│x───\n"),
            ("\x1b(0q\x1bcq\n", "─\nq\n"),
            ("a\x1bP1!u%5\x1b\\\x1b*0\x1b[?45hb\n", "ab\n"),
            ("world\r\x1b[4hhello \x1b[4lW\n", "hello World\n"),
            ("one\x1b[S\rtwo\x1b[T\rsix\n", "one\ntwo\nsix\n"),
            ("two\r\x1bMone\n\n", "one\ntwo\n"),
        ],
    );
    let long = format!("a\x1bP!u{}\x1b\\b\n", "A".repeat(300_000));
    assert_filters("-p plain", &[(&long, "ab\n")]);
}

#[test]
fn a_mode_that_is_settled_sends_the_terminal_nothing() {
    let script = r"ptyshim -p plain printf '\033[?7l\033[4h\033(0q\n'";
    assert_eq!(Sandbox::new().terminal(script).finish(), "─\r\n");
}

#[test]
fn whatever_else_loses_text_says_where_and_why() {
    let sandbox = Sandbox::new();
    let long = format!("a\x1b_G{}\nbuild failed\n\x1b\\b", "A".repeat(300));
    for (input, output, words) in [
        ("a\x1b]0;title error\nb\n", "a\nb\n", "15 bytes from offset 1: they are a string with no"),
        ("a\x1bXerror\x1b[mb\n", "a\x1b[mb\n", "7 bytes from offset 1: they are a string with no"),
        ("a\x1b]0;title\nerror\n\x07b", "ab", "17 bytes from offset 1 are not shown as text"),
        ("a\x1bPtmux;\nno space\x1b\\b", "ab", "18 bytes from offset 1 are not shown as text"),
        (&long, "ab", "319 bytes from offset 1 are not shown as text"),
        ("a\x1b[3\nerror\n", "a\nerror\n", "3 bytes from offset 1: they are an unfinished"),
        ("a\x1berror\n", "arror\n", "2 bytes from offset 1: they read as a sequence"),
        ("a\u{9d} error \u{9c}b", "ab", "11 bytes from offset 1: they start with a C1"),
        ("a\n\x1b7\x1b[9;1Herror\x1b8b\n", "a\nb\n", "line 2 of the output: left out `error`"),
        ("a\n\x1b(0error\n", "a\n␊⎼⎼⎺⎼\n", "line 2 of the output: line drawing is never"),
        (
            "result-1\r\n$ echo abcdefg\r\x1b[A\x1b[2CECHO",
            "reECHO-1\r\n$ echo abcdefg",
            "line 1 of the output: `result-1` was drawn over",
        ),
    ] {
        let (text, note) = sandbox.filter_and_hear("-p plain", input);
        assert_eq!((&*text, note.lines().count()), (output, 1), "{input:?}: {note}");
        assert_holds(&note, &[words]);
    }
    let (_, note) = sandbox.filter_and_hear("-p plain --encoding shift_jis", b"ab\x81 ");
    assert_holds(&note, &["offset 2 are invalid"]);
    sandbox.write("input", "ab菜");
    let output = sandbox.run("LC_ALL=de_DE.ISO-8859-1 ptyshim filter --encoding utf-16le input");
    assert_holds(&String::from_utf8_lossy(&output.stderr), &["U+6261 at offset 0 is not in"]);
}

#[test]
fn an_unknown_sequence_is_reported_only_if_it_is_dropped() {
    let sandbox = Sandbox::new();
    for input in ["a\x1b$(Bb", "a\x1b[1 ~b"] {
        assert_eq!(sandbox.filter_and_hear("-p compat", input), (input.into(), String::new()));
        let (text, note) = sandbox.filter_and_hear("-p plain", input);
        assert_eq!(text.trim_end(), "ab");
        assert_holds(&note, &["bytes from offset 1: they read as a sequence"]);
    }
}

#[test]
fn a_flood_of_losses_is_summed_up() {
    let (_, notes) = Sandbox::new().filter_and_hear("-p plain", "\x1b]0;a\nb\n".repeat(1000));
    assert_eq!(notes.lines().count(), 101);
    assert_holds(&notes, &["900 more like these, up to: dropped 5 bytes from offset 7992"]);
}

#[test]
fn a_completion_menu_under_the_prompt_is_no_loss() {
    let sandbox = Sandbox::new();
    for shell in ["zsh", "fish"] {
        let file = format!("{}/tests/recordings/{shell}.raw", env!("CARGO_MANIFEST_DIR"));
        assert_holds(
            &sandbox.output_of(&format!("ptyshim filter -p plain '{file}'")),
            &["water.log"],
        );
    }
}
