//! A terminal reduced to its titles, its colours and its answers.

use std::collections::BTreeMap;

use ptyshim::Colour;
use vte::{Params, Perform};

/// What every colour is until something sets it.
pub const THEME: &str = "rgb:11/22/33";

pub struct Model {
    pub has_title_stack: bool,
    pub reports_colours: bool,
    pub resets_colours: bool,
    /// The icon label and the window's title.
    pub titles: [String; 2],
    pub title_stack: Vec<[String; 2]>,
    pub theme: &'static str,
    /// Those that do not follow the theme, by `4;1` or `11`.
    pub colours: BTreeMap<String, String>,
    /// Not yet sent.
    pub replies: Vec<u8>,
}

impl Default for Model {
    fn default() -> Self {
        Self {
            has_title_stack: true,
            reports_colours: true,
            resets_colours: true,
            titles: ["icon before", "before"].map(String::from),
            title_stack: Vec::new(),
            theme: THEME,
            colours: BTreeMap::new(),
            replies: Vec::new(),
        }
    }
}

impl Model {
    pub fn colour(&self, key: &str) -> &str {
        self.colours.get(key).map_or(self.theme, String::as_str)
    }

    fn set_or_report(&mut self, key: String, spelling: &str) {
        if let Ok(colour) = spelling.parse::<Colour>() {
            self.colours.insert(key, colour.to_string());
        } else if spelling == "?" && self.reports_colours {
            let reply = format!("\x1b]{key};{}\x07", self.colour(&key));
            self.replies.extend(reply.bytes());
        }
    }
}

fn indexed(index: &str) -> String {
    format!("4;{}", index.parse::<u16>().map_or(index.to_owned(), |index| index.to_string()))
}

impl Perform for Model {
    fn osc_dispatch(&mut self, fields: &[&[u8]], _: bool) {
        let fields: Vec<_> = fields.iter().map(|field| String::from_utf8_lossy(field)).collect();
        let Some((Ok(code), rest)) =
            fields.split_first().map(|(code, rest)| (code.parse::<usize>(), rest))
        else {
            return;
        };
        match (code, rest) {
            (0, _) => self.titles = [rest.join(";"), rest.join(";")],
            (1 | 2, _) => self.titles[code - 1] = rest.join(";"),
            // Like some real ones, it takes one colour from a sequence.
            (4, [index, spelling, ..]) => self.set_or_report(indexed(index), spelling),
            (10..=19, [spelling, ..]) => self.set_or_report(code.to_string(), spelling),
            _ if !self.resets_colours => {}
            (104, []) => self.colours.retain(|key, _| !key.starts_with("4;")),
            (104, [index, ..]) => _ = self.colours.remove(&indexed(index)),
            (110..=119, _) => _ = self.colours.remove(&(code - 100).to_string()),
            _ => {}
        }
    }

    fn csi_dispatch(&mut self, parameters: &Params, marks: &[u8], _: bool, last: char) {
        match (marks, parameters.iter().next().unwrap_or_default(), last) {
            (b"", [0], 'c') => self.replies.extend(b"\x1b[?62c"),
            (b">", [0], 'c') => self.replies.extend(b"\x1b[>1;2c"),
            (b"", [6], 'n') => self.replies.extend(b"\x1b[7;9R"),
            (b"", [22], 't') if self.has_title_stack => self.title_stack.push(self.titles.clone()),
            (b"", [23], 't') if let Some(titles) = self.title_stack.pop() => self.titles = titles,
            _ => {}
        }
    }

    fn esc_dispatch(&mut self, marks: &[u8], _: bool, last: u8) {
        if (marks, last) == (b"", b'c') {
            self.colours.retain(|key, _| !key.starts_with("4;"));
            self.title_stack.clear();
        }
    }
}
