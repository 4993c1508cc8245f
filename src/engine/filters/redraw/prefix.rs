//! Recognises what a CI system puts before each line of a job's output, such as a timestamp.
//!
//! The job never saw the prefix, so its carriage returns and cursor moves count from after it.

use std::sync::LazyLock;

use memchr::{memchr_iter, memchr2};
use regex::bytes::Regex;

/// Jenkins's notes are the longest, at under a kilobyte.
const LONGEST: usize = 4096;

static PREFIX: LazyLock<Regex> = LazyLock::new(|| {
    let time = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d(?::?\d\d)?)";
    let gitlab_stream = "[0-9a-f]{2}[OE]";
    let kinds = [
        // GitHub Actions, GitLab, and `docker logs --timestamps`.
        &format!("{time} (?:{gitlab_stream} )?"),
        // Jenkins's two kinds of timestamp, and its concealed notes.
        r"\d\d:\d\d:\d\d  ",
        &format!(r"\[{time}\] "),
        r"\x1b\[8mha:[A-Za-z0-9+/=]*\x1b\[0m",
        // docker buildx: the step, and the seconds since it began.
        r"#\d+ \d+\.\d* ",
    ];
    // They stack, as when buildx runs in a CI job.
    let pattern = format!(r"(?-u)\A(?:{time} {gitlab_stream}\+|(?:{})+)", kinds.join("|"));
    Regex::new(&pattern).expect("the pattern is a constant")
});

/// Whether `line` starts as a prefix could. This is much cheaper than [`find`].
#[inline]
pub(super) fn may_start(line: &[u8]) -> bool {
    match line {
        [b'0'..=b'9', ..] => matches!(after_digits(line), [] | [b'-' | b':' | b'.', ..]),
        [b'[' | b'#', rest @ ..] => rest.first().is_none_or(u8::is_ascii_digit),
        [0x1b, rest @ ..] => b"[8mha:".starts_with(&rest[..rest.len().min(6)]),
        _ => false,
    }
}

/// Whether enough of the line has come for more of it not to change what [`find`] says.
pub(super) fn can_tell(line: &[u8]) -> bool {
    line.len() >= LONGEST || memchr2(b'\n', b'\r', line).is_some()
}

pub(super) fn find(line: &[u8]) -> Option<&[u8]> {
    PREFIX.find(&line[..line.len().min(LONGEST)]).map(|found| found.as_bytes())
}

/// When a step fails, buildx prints its last lines again, with only the seconds before them, as in
/// `0.512 `. This is the length of those, if `text` starts with a number like that.
pub(super) fn seconds_len(text: &[u8]) -> Option<usize> {
    let [b'0'..=b'9', ..] = text else { return None };
    let rest = after_digits(after_digits(text).strip_prefix(b".")?).strip_prefix(b" ")?;
    Some(text.len() - rest.len())
}

/// Stops after more digits than a year or a step's seconds have.
fn after_digits(text: &[u8]) -> &[u8] {
    &text[text.iter().take(6).take_while(|byte| byte.is_ascii_digit()).count()..]
}

/// GitLab breaks a line at a carriage return or after 8 KiB, and marks the rest with `+`.
pub(super) fn is_continuation(prefix: &[u8]) -> bool {
    matches!(prefix, [.., b' ', _, _, b'O' | b'E', b'+'])
}

/// Whether the continuation `prefix` is from the same stream as the line that has `earlier`.
pub(super) fn continues(prefix: &[u8], earlier: &[u8]) -> bool {
    let stream = prefix.len() - "01O+".len()..prefix.len() - 1;
    earlier.get(stream.clone()) == Some(&prefix[stream])
}

/// How much of `text` comes before the first thing that may be a continuation's prefix.
pub(super) fn len_before_continuation(text: &[u8]) -> usize {
    memchr_iter(b'+', text).find(|&at| is_continuation(&text[..=at])).unwrap_or(text.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_is_found_whole_and_they_stack() {
        for prefix in [
            "2026-01-02T03:04:05.0000003Z ",
            "2026-01-02T03:04:05.000003Z 0aE ",
            "2026-01-02T03:04:05.000003Z 01O+",
            "\x1b[8mha:////4A+b==\x1b[0m[2026-01-02T03:04:05.003+01] ",
            "2026-01-02T03:04:05Z #12 103.4 ",
        ] {
            let line = format!("{prefix}10 files\n").into_bytes();
            assert!((1..=line.len()).all(|len| may_start(&line[..len])), "{prefix:?}");
            assert_eq!(find(&line), Some(prefix.as_bytes()));
        }
        for line in ["2026-01-02 03:04:05 a", "[00:00:01] a", "#12 DONE 0.1s", "\x1b[8ma\x1b[0m"] {
            assert_eq!(find(line.as_bytes()), None);
        }
    }
}
