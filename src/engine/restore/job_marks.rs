//! The marks that a wrapped shell prints when a job starts and ends.
//!
//! ```text
//! OSC 7750 ; secret ; s ; shell's pid [; status of a job that got no end mark] BEL
//! OSC 7750 ; secret ; e ; shell's pid ; status [; process group, if it stopped] BEL
//! ```
//!
//! They are looked for in the raw bytes, so that no sequence that a job left open can hide one.

use std::ops::Range;

use memchr::memmem::Finder;

use crate::stream::ascii::{BEL, ESC};

/// Of what follows the secret.
const LONGEST_FIELDS: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum JobMark {
    Start { shell: i32, last_status: i32 },
    End { shell: i32, status: i32, stopped_group: Option<i32> },
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum MarkSearch {
    /// `None` if it has the secret but cannot be read.
    Found(Range<usize>, Option<JobMark>),
    /// There is none before this place. What follows it may become one.
    NoneBefore(usize),
}

pub(super) struct MarkFinder(Finder<'static>);

impl MarkFinder {
    pub fn new(secret: &str) -> Self {
        Self(Finder::new(&format!("\x1b]7750;{secret};")).into_owned())
    }

    pub fn search(&self, bytes: &[u8], from: usize) -> MarkSearch {
        let prefix = self.0.needle();
        let Some(start) = self.0.find(&bytes[from..]).map(|at| from + at) else {
            let tail = from.max(bytes.len().saturating_sub(prefix.len()));
            let last_escape = memchr::memrchr(ESC, &bytes[tail..]).map(|at| tail + at);
            return MarkSearch::NoneBefore(
                last_escape.filter(|&at| prefix.starts_with(&bytes[at..])).unwrap_or(bytes.len()),
            );
        };
        let rest = &bytes[start + prefix.len()..];
        let len =
            rest.iter().take(LONGEST_FIELDS).take_while(|byte| byte.is_ascii_graphic()).count();
        let end = start + prefix.len() + len;
        match rest.get(len) {
            None => MarkSearch::NoneBefore(start),
            Some(&BEL) => MarkSearch::Found(start..end + 1, parse(&rest[..len])),
            Some(_) => MarkSearch::Found(start..end, None),
        }
    }
}

fn parse(fields: &[u8]) -> Option<JobMark> {
    let (kind, numbers) = str::from_utf8(fields).ok()?.split_once(';')?;
    let mut numbers = numbers.split(';').map(|field| field.parse().ok());
    let shell = numbers.next()??;
    match kind {
        "s" => Some(JobMark::Start { shell, last_status: numbers.next().flatten().unwrap_or(0) }),
        "e" => Some(JobMark::End {
            shell,
            status: numbers.next()??,
            stopped_group: numbers.next().flatten(),
        }),
        _ => None,
    }
}

/// Takes the marks out of a recording.
pub(crate) struct MarkFilter {
    finder: MarkFinder,
    held: Vec<u8>,
}

impl MarkFilter {
    pub fn new(secret: &str) -> Self {
        Self { finder: MarkFinder::new(secret), held: Vec::new() }
    }

    /// What can be written now.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut kept = std::mem::take(&mut self.held);
        kept.extend_from_slice(bytes);
        let mut from = 0;
        loop {
            match self.finder.search(&kept, from) {
                MarkSearch::Found(mark, _) => {
                    from = mark.start;
                    kept.drain(mark);
                }
                MarkSearch::NoneBefore(end) => {
                    self.held = kept.split_off(end);
                    return kept;
                }
            }
        }
    }

    pub fn finish(self) -> Vec<u8> {
        self.held
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_marks_with_the_secret_go_wherever_the_reads_fall() {
        let input =
            b"a\x1b]7750;key;s;1\x07\x1b]7750;guess;s;1\x07\x1b[3\x1b]7750;key;e;1;0\x07b\x1b";
        for size in 1..input.len() {
            let mut filter = MarkFilter::new("key");
            let mut kept: Vec<u8> = input.chunks(size).flat_map(|read| filter.feed(read)).collect();
            kept.extend(filter.finish());
            assert_eq!(kept, b"a\x1b]7750;guess;s;1\x07\x1b[3b\x1b");
        }
    }

    #[test]
    fn a_stopped_job_names_its_group() {
        assert_eq!(
            parse(b"e;7;148;99"),
            Some(JobMark::End { shell: 7, status: 148, stopped_group: Some(99) })
        );
        assert_eq!(parse(b"e;7"), None);
    }
}
