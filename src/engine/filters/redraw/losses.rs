//! Tells the user of text that settling leaves out or may have garbled, and a terminal would not.
//!
//! The input's offsets are not known here, so each message names a line of the output.

use std::collections::BTreeMap;

use super::line_buffer::MAX_LINES;
use crate::stream::harmless::escaped;

#[derive(Default)]
pub(super) struct Losses {
    pub messages: Vec<String>,
    /// By screen row: the output line and the text of a status line that a terminal still shows.
    status_lines: BTreeMap<usize, (u64, String)>,
    /// The output line at which line drawing began, while it lasts.
    pub line_drawing_since: Option<u64>,
}

impl Losses {
    pub fn status_line_left_out(&mut self, row: usize, line: u64, text: String) {
        if text.is_empty() {
            self.status_lines.remove(&row);
        } else if self.status_lines.insert(row, (line, text)).is_none()
            && self.status_lines.len() > MAX_LINES
        {
            self.report_status_lines();
        }
    }

    /// The app has erased its status lines, so they are not missed.
    pub fn status_lines_erased(&mut self) {
        self.status_lines.clear();
    }

    pub fn maybe_wrong_line(&mut self, line: u64, text: &str) {
        let advice = "if the line below it had wrapped, give the terminal's width with --columns";
        self.add(line, &format!("`{}` was drawn over; {advice}", escaped(text.as_bytes())));
    }

    pub fn repeat_cut_short(&mut self, line: u64, missing: usize) {
        self.add(line, &format!("{missing} repeats of a character are left out: too many at once"));
    }

    /// Call at the end of the input.
    pub fn finish(&mut self) {
        self.report_status_lines();
        if let Some(line) = self.line_drawing_since.take() {
            self.add(line, "line drawing is never turned off, so small letters come out as lines");
        }
    }

    fn report_status_lines(&mut self) {
        for (line, text) in std::mem::take(&mut self.status_lines).into_values() {
            let text = escaped(text.as_bytes());
            self.add(line, &format!("left out `{text}`: it is a status line on another row"));
        }
    }

    fn add(&mut self, line: u64, what: &str) {
        self.messages.push(format!("near line {line} of the output: {what}"));
    }
}
