//! `[log] redraws = "settle"`, as `plain` has it. `tests/recordings/logs/record.sh` makes the logs.

use alacritty_terminal::event::VoidListener;
use alacritty_terminal::grid::Dimensions;
use alacritty_terminal::index::Line;
use alacritty_terminal::term::cell::{Cell, Flags};
use alacritty_terminal::term::test::TermSize;
use alacritty_terminal::term::{Config, Term};
use alacritty_terminal::vte::ansi::{Color, NamedColor, Processor};
use proptest::prelude::*;
use serde_json::Value;

use crate::{Sandbox, assert_holds};

const PROGRESS: &str = "x: wait\ny: 1%\ry: 2%\n\x1b[2A\x1b[2Kx: ok\n\x1b[2Ky: ok\n";

fn recording(program: &str) -> Vec<u8> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/recordings/logs");
    std::fs::read(format!("{folder}/{program}.raw")).unwrap()
}

/// Every line of a headless terminal, scrollback included, without the blanks at the ends.
fn left_in_a_terminal(output: &[u8], columns: usize, rows: usize) -> Vec<Vec<Cell>> {
    let mut terminal = Term::new(Config::default(), &TermSize::new(columns, rows), VoidListener);
    let mut parser: Processor = Processor::new();
    parser.advance(&mut terminal, output);
    let grid = terminal.grid();
    let as_seen = |cell: &Cell| match (cell.c, cell.bg) {
        (' ' | '\t', Color::Named(NamedColor::Background))
            if !cell.flags.intersects(Flags::UNDERLINE | Flags::WIDE_CHAR_SPACER) =>
        {
            Cell::default()
        }
        _ => cell.clone(),
    };
    let mut lines = Vec::new();
    for line in grid.topmost_line().0..=grid.bottommost_line().0 {
        let mut cells: Vec<_> = grid[Line(line)][..].iter().map(as_seen).collect();
        while cells.pop_if(|cell| *cell == Cell::default()).is_some() {}
        lines.push(cells);
    }
    while lines.pop_if(|cells| cells.is_empty()).is_some() {}
    lines
}

#[track_caller]
fn assert_looks_the_same(settled: &[u8], original: &[u8], rows: usize) {
    let shown = String::from_utf8_lossy(original);
    let [settled, original] =
        [settled, original].map(|output| left_in_a_terminal(output, 400, rows));
    let text = |lines: &[Vec<Cell>]| -> Vec<String> {
        lines.iter().map(|cells| cells.iter().map(|cell| cell.c).collect()).collect()
    };
    assert_eq!(text(&settled), text(&original), "{shown:?}");
    assert!(settled == original, "the attributes differ: {shown:?}");
}

#[test]
fn real_logs_read_as_a_terminal_was_left() {
    let sandbox = Sandbox::new();
    let is_plain = regex::Regex::new(r"\A([^\p{Cc}]|\r?\n|\x1b\[[0-9;]*m)+\z").unwrap();
    for program in ["cargo", "npm", "pip", "apt", "curl", "git"] {
        let settled = sandbox.filter("-p plain", recording(program));
        assert!(is_plain.is_match(&settled), "{program}: {settled:?}");
        assert_looks_the_same(settled.as_bytes(), &recording(program), 24);
    }
}

#[test]
fn a_manual_page_is_bold_and_underlined_unless_attributes_are_dropped() {
    let sandbox = Sandbox::new();
    let page = sandbox.filter("-p plain", recording("man"));
    assert_holds(&page, &["\x1b[1mNAME\x1b[0m\r\n", "\x1b[1msow\x1b[0m \x1b[4mcrop_name\x1b[0m"]);
    let bare = sandbox.filter("-p plain --drop sgr", recording("man"));
    assert_holds(&bare, &["\nNAME\r\n", " sow crop_name\r\n"]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        failure_persistence: None,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        ..Default::default()
    })]

    /// No line is deleted in the top row, from where Alacritty would move it to the scrollback.
    #[test]
    fn any_redraw_reads_as_a_terminal_was_left(
        drawn in "([a-c ]|[dé]\u{301}|\t|\r\n|\r|\x1b\\[[0-3]?[ABCDEFGKXPI]|\r\n\x1b\\[[0-3]?[LM]|\x1b\\[(0|1|22|31|39|38;5;99)m){0,80}",
    ) {
        let (policy, now) = (ptyshim::Policy::parse("extends = 'plain'").unwrap(), std::time::Instant::now());
        let mut engine = ptyshim::Engine::filter(policy, Default::default(), now);
        let drawn = format!("\r\n{drawn}");
        engine.app_output(drawn.as_bytes(), now);
        engine.finish(now);
        assert_looks_the_same(&engine.to_terminal().take(), drawn.as_bytes(), 100);
    }

    /// Empty rows are not compared, since a line that had wrapped onto one ends without it.
    #[test]
    fn in_a_narrow_terminal_too(
        drawn in "([a-z]{1,9}|é|\r\n|\r|\x08|\x1b\\[[0-3]?[ABCDEFGK]|\x1b\\[D\x1b\\[[PX@]){0,60}",
    ) {
        let (policy, now) = (ptyshim::Policy::parse("extends = 'plain'").unwrap(), std::time::Instant::now());
        let mut engine = ptyshim::Engine::filter(policy, Default::default(), now);
        engine.resize(ptyshim::WindowSize { columns: 6, rows: 200, ..Default::default() });
        let drawn = format!("\r\n{}", drawn.replace("\x1b[3K", ""));
        engine.app_output(drawn.as_bytes(), now);
        engine.finish(now);
        let [settled, original] = [&engine.to_terminal().take()[..], drawn.as_bytes()].map(|output| {
            let rows = left_in_a_terminal(output, 6, 200).into_iter();
            let texts = rows.map(|cells| cells.iter().map(|cell| cell.c).collect::<String>());
            texts.map(|text| text.trim_end().to_owned()).filter(|text| !text.is_empty()).collect::<Vec<_>>()
        });
        prop_assert_eq!(settled, original);
    }
}

#[test]
fn a_full_reset_starts_a_new_line_like_any_other_clearing() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.filter("-p plain", "a\n\x1bcb\x1bcc\n"), "a\nb\nc\n");
    assert_eq!(sandbox.filter("-p plain --drop erase", "b\x1bcc\n"), "bc\n");
}

#[test]
fn the_key_turns_it_on_and_off_and_a_rule_comes_first() {
    let sandbox = Sandbox::new();
    sandbox.write("on.toml", "log.redraws = 'settle'");
    sandbox.write("off.toml", "extends = 'plain'\nlog.redraws = 'keep'");
    for (options, output) in [
        ("-p plain", "x: ok\ny: ok\n"),
        ("-p on.toml", "x: ok\ny: ok\n"),
        ("-p off.toml", "x: wait\ny: 1%\ry: 2%\nx: ok\ny: ok\n"),
        ("-p plain --drop cursor.move", "x: wait\ny: 2%\nx: ok\ny: ok\n"),
    ] {
        assert_eq!(sandbox.filter(options, PROGRESS), output, "{options}");
    }
}

#[test]
fn explain_says_what_is_settled() {
    let sandbox = Sandbox::new();
    sandbox.write("log", "a\rb\x08\x1b[A\x1b[K\x1b[1m\x1b[?25l\r\n");
    let lines = sandbox.output_of("ptyshim explain --json -p plain --drop erase.line log");
    let verdict = |line| serde_json::from_str::<Value>(line).unwrap()["verdict"].take();
    let verdicts: Vec<_> = lines.lines().map(verdict).collect();
    assert_eq!(verdicts, ["settle", "settle", "settle", "drop", "pass", "drop"]);
}

#[test]
fn lines_that_end_in_cr_are_kept_and_a_long_progress_bar_is_not() {
    let sandbox = Sandbox::new();
    for count in [3, 50_000] {
        let lines: String = (0..count).map(|n| format!("line {n}\r")).collect();
        assert!(sandbox.filter("-p plain", &lines) == lines.replace('\r', "\n"));
        assert!(
            sandbox.output_of("cat input | ptyshim filter -p plain") == lines.replace('\r', "\n")
        );
        assert_eq!(sandbox.filter("-p plain", lines + "\n"), format!("line {}\r\n", count - 1));
    }
}

#[test]
fn a_wrapped_command_is_settled_whether_or_not_it_has_a_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("log", PROGRESS);
    assert_eq!(sandbox.terminal("ptyshim -p plain cat log").finish(), "x: ok\r\ny: ok\r\n");
    assert_eq!(sandbox.output_of("ptyshim -p plain cat log"), "x: ok\ny: ok\n");
}

#[test]
fn text_and_a_prompt_are_shown_while_the_input_is_still_open() {
    let sandbox = Sandbox::new();
    sandbox.write("app", r"printf '1%%\rdone\nName: '; read -r name; echo hello $name");
    for script in ["sh app | ptyshim filter -p plain", "ptyshim -p plain sh app"] {
        let mut terminal = sandbox.terminal(script);
        terminal.expect("done\r\nName: ");
        terminal.send("you\r");
        terminal.expect("hello you");
        assert!(!terminal.finish().contains("1%"));
    }
}
