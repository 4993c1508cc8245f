//! In a run of titles only the last one needs to be remembered.

use crate::stream::ascii::{BEL, ESC};
use crate::stream::vector::printable_run;

/// `ESC ] n ;`
const HEAD_LEN: usize = 4;
/// Longer titles may be cut, or be streamed.
pub(in crate::engine) const LONGEST_SKIPPED_TITLE: usize = 200;

/// The length of the titles at the start of `rest` that begin like `previous`, are plain ASCII,
/// and are followed by another of that kind.
pub(in crate::engine) fn superseded_titles(previous: &[u8], rest: &[u8]) -> usize {
    let Some(head @ [ESC, b']', b'0'..=b'2', b';']) = previous.first_chunk::<HEAD_LEN>() else {
        return 0;
    };
    let (mut last_start, mut at) = (0, 0);
    while let Some(text) = rest[at..].strip_prefix(head) {
        let len = printable_run(text);
        let terminator = match text[len..] {
            _ if len > LONGEST_SKIPPED_TITLE => break,
            [BEL, ..] => 1,
            [ESC, b'\\', ..] => 2,
            _ => break,
        };
        (last_start, at) = (at, at + HEAD_LEN + len + terminator);
    }
    last_start
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_whole_title_of_the_same_kind_is_left_for_the_full_path() {
        let skipped = |rest: &str| superseded_titles(b"\x1b]2;first\x07", rest.as_bytes());
        assert_eq!(skipped("\x1b]2;a\x07\x1b]2;b\x1b\\\x1b]2;c\x07\x1b]2;cut"), 13);
        assert_eq!(skipped("\x1b]2;a\x07\x1b]0;b\x07"), 0);
        assert_eq!(skipped("\x1b]2;a\x07\x1b]2;\u{9c}\x07"), 0);
    }
}
