//! The entry point: bytes and the time go in, and settled lines come out.

use std::time::Instant;

use super::lone_cr::LoneCrDetector;
use super::printer::Newline;
use super::reassembler::Reassembler;
use super::screen::Screen;
use crate::stream::Charset;

pub(crate) struct Settler {
    lone_cr: LoneCrDetector,
    reassembler: Reassembler,
    newline: Newline,
}

impl Settler {
    /// `newline` ends the lines that we break ourselves. `may_add_attributes` lets overstruck
    /// text become bold or underlined.
    pub fn new(newline: Newline, charset: Charset, may_add_attributes: bool, now: Instant) -> Self {
        let screen = Screen::new(newline, charset, may_add_attributes, now);
        Self { lone_cr: LoneCrDetector::default(), reassembler: Reassembler::new(screen), newline }
    }

    /// Says that the input has an LF somewhere, so that no CR is taken for the end of a line.
    pub fn expect_line_feeds(&mut self) {
        self.lone_cr.is_decided = true;
    }

    /// Gives the size of the screen that the bytes from here on were written for. Zero is unknown.
    pub fn resize(&mut self, columns: u16, rows: u16) {
        let known = |count: u16| (count > 0).then_some(count.into());
        self.reassembler.screen.resize(known(columns), known(rows));
    }

    /// Messages for the user about text that did not come out as a terminal would show it.
    pub fn losses(&mut self) -> &mut Vec<String> {
        &mut self.reassembler.screen.losses.messages
    }

    /// `bytes` may stop inside a sequence, but not inside a character of the text.
    pub fn feed(&mut self, bytes: &[u8], now: Instant, out: &mut Vec<u8>) {
        self.reassembler.screen.now = now;
        self.lone_cr.feed(bytes, self.newline, now, |bytes| self.reassembler.feed(bytes, out));
    }

    /// Changes when a sequence may have come that is neither an attribute nor a redraw.
    pub fn others_seen(&self) -> u64 {
        self.reassembler.others_seen() + self.lone_cr.held_len() as u64
    }

    /// When `advance` next has something to print.
    pub fn deadline(&self) -> Option<Instant> {
        let later = [self.reassembler.deadline(), self.reassembler.screen.deadline()];
        self.lone_cr.deadline().or(later.into_iter().flatten().min())
    }

    pub fn advance(&mut self, now: Instant, out: &mut Vec<u8>) {
        if self.deadline().is_none_or(|due| due > now) {
            return;
        }
        let has_waited = self.lone_cr.deadline().is_some();
        if has_waited {
            self.lone_cr.give_up_waiting(self.newline, |bytes| self.reassembler.feed(bytes, out));
        }
        if has_waited || self.reassembler.deadline().is_some_and(|due| due <= now) {
            self.reassembler.stop_waiting(out);
        }
        self.reassembler.screen.print_due(Some(now).filter(|_| !has_waited), out);
    }

    /// Prints all that is held. More may be fed afterwards, as after a suspend.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        self.lone_cr.release(self.newline, |bytes| self.reassembler.feed(bytes, out));
        self.reassembler.stop_waiting(out);
        self.reassembler.screen.finish(out);
    }

    /// Call at the end of the input, to complete [`Self::losses`].
    pub fn end(&mut self) {
        self.reassembler.screen.losses.finish();
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use proptest::prelude::*;

    use super::super::line_buffer::MAX_LINES;
    use super::super::screen::LONGEST_LINE;
    use super::*;

    fn in_reads(input: &str, read_size: usize) -> String {
        in_reads_at(0, input, read_size)
    }

    fn in_reads_at(columns: u16, input: &str, read_size: usize) -> String {
        let (now, mut out) = (Instant::now(), Vec::new());
        let mut settler = Settler::new(Newline::Lf, Charset::Utf8, true, now);
        settler.resize(columns, 0);
        let mut rest = input;
        while !rest.is_empty() {
            let (read, after) = rest.split_at(rest.ceil_char_boundary(read_size));
            settler.feed(read.as_bytes(), now, &mut out);
            rest = after;
        }
        settler.finish(&mut out);
        String::from_utf8(out).unwrap()
    }

    #[track_caller]
    fn assert_settles(cases: &[(&str, &str)]) {
        for (input, output) in cases {
            for read_size in [usize::MAX, 1 + input.len() / 1000] {
                assert_eq!(in_reads(input, read_size), *output, "{input:?}");
            }
        }
    }

    /// What comes out at which millisecond, given what goes in at which.
    fn timed(columns: u16, reads: &[(u64, &str)]) -> Vec<(u128, String)> {
        let start = Instant::now();
        let (mut settler, mut printed) =
            (Settler::new(Newline::Lf, Charset::Utf8, true, start), Vec::new());
        settler.resize(columns, 0);
        for &(time, read) in reads.iter().chain(&[(60_000, "")]) {
            let now = start + Duration::from_millis(time);
            while let Some(due) = settler.deadline().filter(|&due| due <= now) {
                let mut out = Vec::new();
                settler.advance(due, &mut out);
                assert!(settler.deadline().is_none_or(|next| next > due));
                printed.push(((due - start).as_millis(), String::from_utf8(out).unwrap()));
            }
            let mut out = Vec::new();
            settler.feed(read.as_bytes(), now, &mut out);
            printed.push((time.into(), String::from_utf8(out).unwrap()));
        }
        printed.retain(|(_, text)| !text.is_empty());
        printed
    }

    #[track_caller]
    fn assert_timed(reads: &[(u64, &str)], expected: &[(u128, &str)]) {
        let printed = timed(0, reads);
        assert_eq!(printed.iter().map(|(at, text)| (*at, &**text)).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn a_line_is_left_as_it_was_last_drawn() {
        assert_settles(&[
            ("get 10%\rget 100%\n", "get 100%\n"),
            ("\x1b[1G\x1b[0K/\x1b[1G\x1b[0Kadded 12\n", "added 12\n"),
            ("one\x1b[1Ctwo\n", "one two\n"),
            ("longer\rshort\r\n", "shortr\r\n"),
            ("wait\r    \rok\r\r\n", "ok\r\n"),
            ("|\x08/\x08-\x08done\n", "done\n"),
            ("abcdef\x1b[3D\x1b[1K\n", "    ef\n"),
            ("abcdef\r\x1b[2P\x1b[C\x1b[@\x1b[2C\x1b[X\n", "c d f\n"),
            ("abc\x1b[2Kd\n", "   d\n"),
            ("a=\x1b[3b─\x1b[bb\n\x1b[2b", "a====──b\n"),
            ("[     ]\r[菜\x1b[b\n", "[菜菜 ]\n"),
        ]);
    }

    #[test]
    fn the_cursor_goes_back_to_earlier_lines() {
        assert_settles(&[
            ("x: wait\ny: wait\n\x1b[2A\x1b[2Kx: ok\n\x1b[2Ky: ok\n", "x: ok\ny: ok\n"),
            ("a\nb\nc\n\x1b[3F\x1b[Jd\n", "d\n"),
            ("a\nb\n\x1b[2K\x1b[A\x1b[2K\x1b[A\x1b[2K\x1b[Gc\n", "c\n"),
            ("a\tb\nc\n\x1b[2A\x1b[2Bd\n", "a\tb\nc\nd\n"),
            ("a\n\x1b7b\nc\n\x1b8d\n\n", "a\nd\nc\n"),
            ("a\x1b[2Bb", "a\n\n b"),
            ("a\n\x1b[9Ab\n", "b\n"),
        ]);
    }

    #[test]
    fn whole_lines_are_inserted_and_deleted() {
        assert_settles(&[
            ("a\nbar\n\x1b[A\x1b[Lb\n\x1b[Lc\n\n", "a\nb\nc\nbar\n"),
            ("a\nb\nc\nd\n\x1b[3A\x1b[2M\ne\n", "a\nd\ne\n"),
            ("a\nb\x1b[9Mc\n\x1b[5Ld\n", "a\nc\nd\n"),
            ("\x1b[31ma\x1b[m\n\x1b[A\x1b[2Lb\n\n\n", "b\n\n\x1b[31ma\x1b[m\n"),
        ]);
        let upwards: String = (0..3 * MAX_LINES).map(|n| format!("\x1b[L{n}")).collect();
        assert_eq!(in_reads(&upwards, usize::MAX).lines().count(), 3 * MAX_LINES);
    }

    #[test]
    fn rarer_spellings_of_moves_and_erases_count_too() {
        assert_settles(&[
            ("a\x1b[Ib\x1b[2Ic\x1b[2Zd\n", "a       b       d       c\n"),
            ("a\nbcd\x1b[2D\x1b[1J\n", "a\n  d\n"),
            ("ab\x1b[3dc\n", "ab\n  c\n"),
            ("a\x1b[?1048hbb\x1b[?1048lc\n", "acb\n"),
        ]);
    }

    #[test]
    fn each_cell_keeps_its_pen() {
        assert_settles(&[
            ("\x1b[31mred\x1b[m\r\x1b[1mR\x1b[m\n", "\x1b[1mR\x1b[0m\x1b[31med\x1b[0m\n"),
            ("\x1b[31ma\rb\nc\x1b[m\n", "\x1b[31mb\nc\x1b[m\n"),
            ("a\n\x1b[32mb\n\x1b[2A\x1b[2Kc\n\x1b[m", "\x1b[32mc\n\x1b[0m\x1b[32mb\n\x1b[0m"),
            ("\x1b[31ma\r\x1b[m\nb\n", "\x1b[31ma\n\x1b[0mb\n"),
        ]);
    }

    #[test]
    fn overstriking_is_bold_or_underlined() {
        assert_settles(&[
            ("N\x08NO\x08O\n", "\x1b[1mNO\x1b[0m\n"),
            ("_\x08a_\x08_b\x08_ c\n", "\x1b[4ma_b\x1b[0m c\n"),
            ("_\x08a\x08a\n", "\x1b[1m\x1b[4ma\x1b[0m\n"),
            ("白\x08白菜\x08\x08菜!\n", "\x1b[1m白菜\x1b[0m!\n"),
            ("a_\x08 \x08b 11\x08\x0812\n", "ab 12\n"),
        ]);
    }

    #[test]
    fn a_cleared_screen_deletes_no_history_and_a_status_line_leaves_none() {
        for clear in
            ["\x1b[2J", "\x1b[H\x1b[2J\x1b[3J", "\x1b[H\x1b[J", "\x1b[1;1H", "\x1b[999A\x1b[J"]
        {
            assert_settles(&[(&format!("a\nb{clear}c\n\x1b[5Ad\n"), "a\nb\nd\n")]);
        }
        assert_settles(&[
            ("\x1b[2;1Ha\x1b[2;3Hb\x1b[3;2Hc\n", "a b\n c\n"),
            ("a\x1b7\x1b[24;0f\x1b[42m50%\x1b8b\nc\n", "ab\nc\n"),
        ]);
    }

    #[test]
    fn other_sequences_keep_their_order_and_useless_moves_go() {
        assert_settles(&[
            ("ab\x1b]2;1\x07c\r\x1b[Kd\x1b]2;2\x07e\x07\n", "d\x1b]2;1\x07\x1b]2;2\x07e\x07\n"),
            ("a\x1bH\x1b[3g\x1b[3J\x1b[?1048h\x1b[2'}b\n", "ab\n"),
        ]);
    }

    #[test]
    fn long_lines_strings_and_logs_come_out_whole() {
        let (long, many) = ("é ".repeat(LONGEST_LINE), "line\n".repeat(3 * MAX_LINES));
        for input in [format!("a\n{long}\r\nb"), format!("a\x1b]52;c;{long}\x1b\\b\n"), many] {
            assert_settles(&[(&input, &input)]);
        }
        assert_settles(&[
            (&format!("\n{long}\rb\n"), &format!("\n{long}\nb\n")),
            (&format!("\na\r{long}\n"), &format!("\n{long}\n")),
        ]);
    }

    #[test]
    fn lines_that_are_printed_directly_leave_the_same_state() {
        let lines = "a\x1b[1m\r\nb\x1b[m\x1b[31m\n".to_owned() + &"c\n".repeat(3 * MAX_LINES);
        for redraw in ["d\re\n", "\x1b[200Af", "\x1b8g\n", "\x1b[2Ah\n"] {
            let input = format!("\x1b7\x1b[4m1\r2\n{lines}{redraw}{lines}{redraw}");
            assert!(in_reads(&input, usize::MAX) == in_reads(&input, 7), "{redraw:?}");
        }
    }

    #[test]
    fn lines_and_prompts_are_not_kept_waiting() {
        assert_timed(
            &[(0, "a\n"), (400, "Name: "), (2000, "x"), (3000, "\n")],
            &[(500, "a\n"), (900, "Name: "), (2010, "x"), (3010, "\n")],
        );
        assert_timed(&[(0, "a\rb\r")], &[(1500, "a\nb\n")]);
    }

    #[test]
    fn a_redrawn_line_waits_for_a_rest_but_not_for_ever() {
        assert_timed(
            &[(0, "\n1%\r"), (1000, "2%\r"), (2000, "3%\n")],
            &[(500, "\n"), (2000, "3%\n")],
        );
        let beats: Vec<_> = (0..8).map(|beat| (beat * 900, format!("\r{beat}"))).collect();
        let beats: Vec<_> = beats.iter().map(|(time, read)| (*time, &**read)).collect();
        assert_timed(&beats, &[(5000, "5"), (7800, "\n7")]);
    }

    #[test]
    fn a_progress_bar_that_comes_before_any_newline_is_known_by_its_timing() {
        assert_timed(&[(0, "1%\r"), (100, "2%\r"), (200, "3%\r")], &[(1700, "3%")]);
        assert_timed(
            &[(0, "\r1%"), (100, "\r2%"), (200, "\r3%"), (4000, " ok\n")],
            &[(1700, "3%"), (4010, " ok\n")],
        );
        let part = "a\rb\rc\r";
        assert_timed(&[(0, part), (100, part), (200, part)], &[(1700, &"a\nb\nc\n".repeat(3))]);
    }

    #[test]
    fn a_line_that_changes_after_it_was_printed_is_printed_again() {
        assert_timed(
            &[(0, "x: wait\ny: wait\n"), (1000, "\x1b[2A\x1b[2Kx: wait\n\x1b[2Ky: ok\n")],
            &[(500, "x: wait\ny: wait\n"), (2500, "y: ok\n")],
        );
    }

    #[test]
    fn a_wrapped_line_is_continued_as_it_grows_and_printed_whole_if_it_changes() {
        let printed = timed(4, &[(0, "\nabcd"), (1000, "ef"), (2000, "\r\x1b[AA\r\n\r\n")]);
        let texts: Vec<_> = printed.iter().map(|(_, text)| &**text).collect();
        assert_eq!(texts, ["\nabcd", "ef", "\r\nAbcdef\r\n"]);
    }

    const ACTIONS: &str = "(a|b| |_|菜|\u{301}|\t|\n|\r|\x08|\x1b[78MD]|\x1b\\[[0-3]?[ABCDEFGHIJKLMPXZd@m]|\x1b\\]2;t\x07){0,60}";

    proptest! {
        #![proptest_config(ProptestConfig { cases: 128, failure_persistence: None, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn reads_do_not_matter_and_settled_text_stays(input in ACTIONS) {
            let once = in_reads(&input, usize::MAX);
            prop_assert_eq!(&in_reads(&input, 1), &once);
            prop_assert_eq!(&in_reads(&once, usize::MAX), &once);
            prop_assert_eq!(once.matches("\x1b]2;t").count(), input.matches("\x1b]2;t").count());
        }

        #[test]
        fn whatever_the_pauses_all_is_printed_and_each_title_once(reads in prop::collection::vec(ACTIONS, 1..6)) {
            let reads: Vec<_> = (0..).step_by(900).zip(reads.iter().map(String::as_str)).collect();

            let input: String = reads.iter().map(|(_, read)| *read).collect();
            for columns in [0, 5] {
                let printed: String = timed(columns, &reads).into_iter().map(|(_, text)| text).collect();
                prop_assert_eq!(printed.matches("\x1b]2;t").count(), input.matches("\x1b]2;t").count());
            }
        }

        #[test]
        fn reads_do_not_matter_with_a_width_or_with_prefixes(
            pieces in prop::collection::vec(prop_oneof![
                "[ab菜\t\n\r\x08\x0e\x0f]| {9}|\r \r|\x1b[78M]|\x1b[()][0B]|\x1b\\[(4|\\?7)[hl]",
                "\x1b\\[[0-3]?[ABCDHJKLMPSTXb@]",
                "[\r\n](2026-01-02T03:04:05Z (0[01]O[ +])?|#1 0\\.5 |\x1b\\[8mha:A\x1b\\[0m)",
            ], 0..60),
            columns in 0..8_u16,
        ) {
            let input = pieces.concat();
            prop_assert_eq!(in_reads_at(columns, &input, 1), in_reads_at(columns, &input, usize::MAX));
        }

        #[test]
        fn a_width_changes_no_text_that_is_not_redrawn(input in "([ab 菜\t]|\r?\n|\x1b\\[[01]m){0,60}", columns in 1..8_u16) {
            let input = format!("\n{}", input.replace("  ", " a"));
            prop_assert_eq!(in_reads_at(columns, &input, usize::MAX), input);
        }
    }
}
