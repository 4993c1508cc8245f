//! The marks that a wrapped shell prints when a job starts and ends.
//!
//! ```text
//! OSC 7750 ; secret ; s ; shell's pid [; status of a job that got no end mark] BEL
//! OSC 7750 ; secret ; e ; shell's pid ; status [; [process group, if it stopped] [; 1]] BEL
//! OSC 7750 ; secret ; p ; the program of the job that is about to start BEL
//! ```
//!
//! A last field of 1 says that the prompt has set its titles already.
//!
//! Marks are looked for in the raw bytes, so that no sequence that a job left open can hide one.
//! Ctrl-C makes the kernel discard unread output, which can take a mark's start or its end. The
//! other half is then taken out too. It is known by its shape alone: if that depended on how much
//! of the secret it has right, an app could find the secret out by trying.

use std::ops::Range;

use memchr::memmem::Finder;

use crate::stream::ascii::{BEL, ESC};

const HEAD: &[u8] = b"\x1b]7750;";
/// The most bytes between the head and BEL.
const LONGEST_BODY: usize = 96;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum JobMark {
    Start { shell: i32, last_status: i32 },
    End { shell: i32, status: i32, stopped_group: Option<i32>, keeps_titles: bool },
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum MarkSearch {
    /// `None` if it is damaged, or is only for the log.
    Found(Range<usize>, Option<JobMark>),
    /// One begins here, and has not ended yet.
    Begun(usize),
    /// There is none before this place. What follows it may become one.
    NoneBefore(usize),
}

impl MarkSearch {
    /// Where the app's own output ends.
    pub fn start(&self) -> usize {
        match *self {
            Self::Found(Range { start, .. }, _) | Self::Begun(start) | Self::NoneBefore(start) => {
                start
            }
        }
    }
}

pub(super) struct MarkFinder {
    head: Finder<'static>,
    /// With the `;` that follows it.
    secret: String,
    /// As the last whole mark spelt it.
    shell: Vec<u8>,
}

impl MarkFinder {
    pub fn new(secret: &str) -> Self {
        Self { head: Finder::new(HEAD), secret: format!("{secret};"), shell: Vec::new() }
    }

    /// What follows the secret in a mark that was found. Nothing, if it is damaged.
    pub fn fields<'a>(&self, mark: &'a [u8]) -> &'a [u8] {
        let fields =
            || mark.strip_prefix(HEAD)?.strip_prefix(self.secret.as_bytes())?.strip_suffix(&[BEL]);
        fields().unwrap_or_default()
    }

    pub fn search(&mut self, bytes: &[u8], mut from: usize) -> MarkSearch {
        loop {
            let head = self.head.find(&bytes[from..]).map(|at| from + at);
            if let Some(tail) = self.find_tail(&bytes[from..head.unwrap_or(bytes.len())]) {
                return MarkSearch::Found(from + tail.start..from + tail.end, None);
            }
            let Some(start) = head else {
                let last = from.max(bytes.len().saturating_sub(HEAD.len()));
                let escape = memchr::memrchr(ESC, &bytes[last..]).map(|at| last + at);
                let begun = escape.filter(|&at| HEAD.starts_with(&bytes[at..]));
                return MarkSearch::NoneBefore(begun.unwrap_or(bytes.len()));
            };
            let rest = &bytes[start + HEAD.len()..];
            let len = rest
                .iter()
                .take(LONGEST_BODY)
                .take_while(|byte| matches!(byte, b' '..=b'~'))
                .count();
            let (body, after) = (&rest[..len], start + HEAD.len() + len + 1);
            match (rest.get(len), body.strip_prefix(self.secret.as_bytes())) {
                (None, _) => return MarkSearch::Begun(start),
                (Some(&BEL), None) => from = after,
                (Some(&BEL), Some(fields)) => {
                    let mark = parse(fields);
                    if let (Some(_), Some(shell)) = (mark, fields.split(|&it| it == b';').nth(1)) {
                        shell.clone_into(&mut self.shell);
                    }
                    return MarkSearch::Found(start..after, mark);
                }
                (Some(_), _) => {
                    let len = body.iter().take_while(|&&byte| is_mark_byte(byte)).count();
                    return MarkSearch::Found(start..start + HEAD.len() + len, None);
                }
            }
        }
    }

    /// The end of a mark that has lost its head. The shell's pid tells it from other output.
    fn find_tail(&self, bytes: &[u8]) -> Option<Range<usize>> {
        memchr::memchr_iter(BEL, bytes).find_map(|bell| {
            let before = bytes[..bell].iter().rev().take(LONGEST_BODY);
            let start =
                bell - before.take_while(|&&byte| is_mark_byte(byte) || byte == b']').count();
            let mut fields = bytes[start..bell].split(|&byte| byte == b';').skip(1);
            fields.find(|field| matches!(field, [b's' | b'e']))?;
            (fields.next()? == self.shell && !self.shell.is_empty()).then_some(start..bell + 1)
        })
    }
}

fn is_mark_byte(byte: u8) -> bool {
    matches!(byte, b'0'..=b'9' | b'a'..=b'f' | b's' | b';' | b'-')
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
            keeps_titles: numbers.next().flatten() == Some(1),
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
                MarkSearch::Begun(end) | MarkSearch::NoneBefore(end) => {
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
    fn either_half_of_a_mark_that_was_cut_is_taken_out() {
        let mark = "\x1b]7750;0123456789abcdef;e;4242;130\x07";
        let kept = |piece: &str| {
            let output = format!("{mark}one\n{piece}two\n");
            String::from_utf8(MarkFilter::new("0123456789abcdef").feed(output.as_bytes())).unwrap()
        };
        for cut in HEAD.len()..mark.len() {
            assert_eq!(kept(&mark[..cut]), "one\ntwo\n", "{cut}");
        }
        for cut in 1..=mark.find(";e;").unwrap() {
            assert_eq!(kept(&mark[cut..]), "one\ntwo\n", "{cut}");
        }
        assert_eq!(kept("\x1b]2;a;e;1\x07"), "one\n\x1b]2;a;e;1\x07two\n");
    }

    #[test]
    fn a_stopped_job_names_its_group() {
        assert_eq!(
            parse(b"e;7;148;99"),
            Some(JobMark::End {
                shell: 7,
                status: 148,
                stopped_group: Some(99),
                keeps_titles: false
            })
        );
        assert_eq!(parse(b"e;7"), None);
    }
}
