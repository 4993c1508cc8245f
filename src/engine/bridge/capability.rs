//! Tells an app that asks that OSC 52 works, which the terminal itself would deny.

use crate::stream::ascii::{number, unhex};

/// XTGETTCAP's answer: `Ms` is `ESC ] 52 ; %p1%s ; %p2%s BEL`.
pub(super) const CLIPBOARD_CAPABILITY: &str = "1+r4D73=1B5D35323B25703125733B257032257307";
const CLIPBOARD_FEATURE: &[u8] = b"52";
/// Below this, DA1's parameters name a model and are no list of features.
const FIRST_LEVEL: u16 = 61;

/// The other names in an XTGETTCAP question, if `Ms` is among them.
pub(super) fn without_clipboard(question: &[u8]) -> Option<Vec<u8>> {
    let names = question.split(|&byte| byte == b';').filter(|name| !name.is_empty());
    let (ours, others): (Vec<_>, Vec<_>) =
        names.partition(|name| unhex(name).is_some_and(|name| name == b"Ms"));
    (!ours.is_empty()).then(|| others.join(&b';'))
}

/// A reply to DA1 with feature 52 added, if it has a place for it and lacks it.
pub(in crate::engine) fn with_clipboard_feature(reply: &[u8]) -> Option<Vec<u8>> {
    let start = reply.strip_suffix(b"c")?;
    let list = &start[memchr::memchr(b'?', start)? + 1..];
    let mut parameters = list.split(|&byte| byte == b';');
    let lacks_it = number(parameters.next()?)? >= FIRST_LEVEL
        && parameters.all(|feature| feature != CLIPBOARD_FEATURE);
    let start = start.strip_suffix(b";").unwrap_or(start);
    lacks_it.then(|| [start, b";", CLIPBOARD_FEATURE, b"c"].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_feature_is_added_once_and_only_to_a_list() {
        let added = |reply: &str| with_clipboard_feature(reply.as_bytes());
        assert_eq!(added("\x1b[?65;1;9c").unwrap(), b"\x1b[?65;1;9;52c");
        assert_eq!(added("\x1b[?62;c").unwrap(), b"\x1b[?62;52c");
        assert_eq!(["\x1b[?62;52c", "\x1b[?1;2c", "\x1b[>65;1c"].map(added), [None, None, None]);
    }

    #[test]
    fn the_capability_is_osc_52() {
        let value = CLIPBOARD_CAPABILITY.split_once('=').unwrap().1;
        assert_eq!(unhex(value.as_bytes()).unwrap(), b"\x1b]52;%p1%s;%p2%s\x07");
    }
}
