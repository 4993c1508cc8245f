//! What a rule's `match` can name: classes and forms.

use std::ops::BitOrAssign;

use super::diagnostic::{Fault, suggestion};
use super::fields::fold;
use crate::stream::{Class, Form, Key};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ClassSet(u128);

const _: () = assert!(Class::ALL.len() <= u128::BITS as usize);

impl ClassSet {
    /// The classes that a name or a glob covers. A name covers those below it, too.
    pub fn parse(pattern: &str) -> Result<Self, Fault> {
        let folded = fold(pattern);
        // `sgr.*` would be surprising without `sgr` itself.
        let glob = folded.strip_suffix(".*").filter(|stem| !stem.contains('*')).unwrap_or(&folded);
        let covers = |class: &Class| ancestry(class.name()).any(|name| glob_matches(glob, name));
        let set: Self = Class::ALL.iter().copied().filter(covers).collect();
        if set.len() > 0 {
            return Ok(set);
        }
        let names = Class::ALL.iter().flat_map(|class| ancestry(class.name()));
        let help =
            suggestion(glob, names).unwrap_or_else(|| "`ptyshim classes` lists them".to_owned());
        Err(Fault::new(0..0, format!("unknown class `{pattern}`")).help(help))
    }

    pub fn contains(self, class: Class) -> bool {
        self.0 & (1 << class as u32) != 0
    }

    pub fn includes(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }

    pub fn len(self) -> u32 {
        self.0.count_ones()
    }

    pub fn iter(self) -> impl Iterator<Item = Class> {
        Class::ALL.iter().copied().filter(move |&class| self.contains(class))
    }
}

impl FromIterator<Class> for ClassSet {
    fn from_iter<I: IntoIterator<Item = Class>>(classes: I) -> Self {
        Self(classes.into_iter().fold(0, |bits, class| bits | 1 << class as u32))
    }
}

impl BitOrAssign for ClassSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// `a`, `a.b` and `a.b.c` for the last of them.
fn ancestry(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('.').map(|(at, _)| &name[..at]).chain([name])
}

/// `*` stands for any run of characters.
fn glob_matches(glob: &str, name: &str) -> bool {
    let Some((first, rest)) = glob.split_once('*') else {
        return glob == name;
    };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    middle.split('*').fold(between, |left, piece| Some(left?.split_once(piece)?.1)).is_some()
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct FormPattern {
    pub form: Form,
    /// What the payload must begin with. Empty for any.
    prefix: Vec<u8>,
}

impl From<Form> for FormPattern {
    fn from(form: Form) -> Self {
        Self { form, prefix: Vec::new() }
    }
}

impl FormPattern {
    /// Marker, parameters, intermediates and final byte, as in `?h`, `3J` or ` q`.
    pub fn csi(spelling: &str) -> Option<Self> {
        let bytes = spelling.as_bytes();
        let marker = usize::from(matches!(bytes.first()?, b'<'..=b'?'));
        let digits = bytes[marker..].iter().take_while(|byte| matches!(byte, b'0'..=b';')).count();
        let (last, intermediates) = ending(&bytes[marker + digits..], b'@')?;
        let marks = [&bytes[..marker], intermediates].concat();
        Some(Self {
            form: Form::Csi(Key::new(&marks, last)?),
            prefix: bytes[marker..marker + digits].to_vec(),
        })
    }

    pub fn dcs(spelling: &str) -> Option<Self> {
        match Self::csi(spelling)? {
            Self { form: Form::Csi(key), prefix } if prefix.is_empty() => {
                Some(Form::Dcs(key).into())
            }
            _ => None,
        }
    }

    pub fn esc(spelling: &str) -> Option<Self> {
        let (last, intermediates) = ending(spelling.as_bytes(), b'0')?;
        let begins_more = intermediates.is_empty() && b"[]P_^X\\".contains(&last);
        Some(Form::Esc(Key::new(intermediates, last).filter(|_| !begins_more)?).into())
    }

    pub fn apc(spelling: &str) -> Option<Self> {
        match *spelling.as_bytes() {
            [first @ b' '..=b'~'] => Some(Form::Apc(first).into()),
            _ => None,
        }
    }

    pub fn is_conditional(&self) -> bool {
        !self.prefix.is_empty()
    }

    /// Parameters match whole: `2` is not the start of `22`.
    pub fn admits(&self, payload: &[u8]) -> bool {
        self.prefix.is_empty()
            || matches!(payload.strip_prefix(self.prefix.as_slice()), Some([] | [b';' | b':', ..]))
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.form == other.form && self.admits(&other.prefix)
    }
}

fn ending(bytes: &[u8], lowest_final: u8) -> Option<(u8, &[u8])> {
    let (&last, intermediates) = bytes.split_last()?;
    let valid = (lowest_final..=b'~').contains(&last)
        && intermediates.iter().all(|byte| matches!(byte, b' '..=b'/'));
    valid.then_some((last, intermediates))
}
