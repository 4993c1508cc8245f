//! Forms: what a rule's `match` names by spelling.

use crate::stream::{Form, Key};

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parameters_match_whole_and_from_the_start() {
        let pattern = FormPattern::csi("2t").unwrap();
        assert!(pattern.admits(b"2") && pattern.admits(b"2;1"));
        assert!(!pattern.admits(b"22") && !pattern.admits(b"1;2"));
        assert!(FormPattern::csi("t").unwrap().includes(&pattern));
    }

    #[test]
    fn what_is_no_whole_form_is_refused() {
        assert_eq!(
            [FormPattern::csi("?25"), FormPattern::esc("["), FormPattern::dcs("1q")],
            [None, None, None]
        );
    }
}
