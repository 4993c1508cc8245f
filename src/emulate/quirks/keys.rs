//! How the keys of one terminal are spelt by another, from their terminfo entries.

use std::collections::BTreeMap;
use std::ops::Bound;

use terminfo_lean::parse::Terminfo;

use crate::stream::ascii::ESC;

/// The first only begins a mouse report. Entries give the others to different keys of the keypad.
const NOT_TRANSLATED: [&str; 6] = ["kmous", "ka1", "ka3", "kb2", "kc1", "kc3"];
/// A VT220's Find and Select are where other keyboards have Home and End.
const STAND_INS: [(&str, &str); 2] = [("kfnd", "khome"), ("kslt", "kend")];

/// Both spellings of each key, without the ESC that starts them.
#[derive(Clone, Debug, Default)]
pub(crate) struct KeyMap(BTreeMap<Vec<u8>, Vec<u8>>);

pub(crate) enum KeyMatch<'a> {
    /// With the promised terminal's spelling.
    Whole(&'a [u8]),
    Start,
    None,
}

impl KeyMap {
    pub fn between(real: &Terminfo<'_>, promised: &Terminfo<'_>) -> Self {
        let spelling = |entry: &Terminfo<'_>, name: &str| {
            let rest = entry.strings.get(name)?.strip_prefix(&[ESC])?;
            // ESC and one more byte is also how Alt and a key are sent.
            (rest.len() > 1).then(|| rest.to_vec())
        };
        let names = real
            .strings
            .keys()
            .filter(|&&name| name.starts_with('k') && !NOT_TRANSLATED.contains(&name));
        let pairs = names.map(|&name| (name, name)).chain(STAND_INS);
        let mut map = BTreeMap::new();
        for (real_name, promised_name) in pairs {
            if let (Some(from), Some(to)) =
                (spelling(real, real_name), spelling(promised, promised_name))
            {
                // An entry has only the spelling for application mode, which the app may not know.
                if let ([b'O', key @ (b'F' | b'H')], [b'[', ..]) = (&from[..], &to[..]) {
                    map.entry(vec![b'[', *key]).or_insert(to.clone());
                }
                map.entry(from).or_insert(to);
            }
        }
        Self(map)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `typed` is what has come after an ESC.
    pub fn find(&self, typed: &[u8]) -> KeyMatch<'_> {
        match self.0.range::<[u8], _>((Bound::Included(typed), Bound::Unbounded)).next() {
            Some((from, to)) if from == typed => KeyMatch::Whole(to),
            Some((from, _)) if from.starts_with(typed) => KeyMatch::Start,
            _ => KeyMatch::None,
        }
    }
}
