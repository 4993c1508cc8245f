//! Makes the bytes for rewrite, replace, reply and show.

use std::borrow::Cow;

use super::{Pipeline, Seen};
use crate::policy::{Captured, Rule, Template, Values};
use crate::stream::harmless::escaped;
use crate::stream::{HOLD_LIMIT, Kind, Part};

impl Pipeline {
    fn values(&self) -> Values<'_> {
        self.context.values("", self.size)
    }

    /// `with`, filled from the rule's first match in `payload`.
    pub(super) fn expand(&self, rule: &Rule, with: &Template, payload: &[u8]) -> Vec<u8> {
        let groups = rule.text.as_ref().and_then(|regex| regex.captures(payload));
        let mut bytes = Vec::new();
        with.expand(
            &self.values(),
            &groups.map_or(Captured::Whole(payload), Captured::Groups),
            &mut bytes,
        );
        bytes
    }

    /// `payload` with `with` for each match, or for all of it if the rule has no regex.
    pub(super) fn rewrite(&self, rule: &Rule, with: &Template, payload: &[u8]) -> String {
        let mut bytes = Vec::new();
        let mut copied = 0;
        match &rule.text {
            None => (bytes, copied) = (self.expand(rule, with, payload), payload.len()),
            Some(regex) => {
                for groups in regex.captures_iter(payload) {
                    if bytes.len() > HOLD_LIMIT {
                        break;
                    }
                    bytes.extend_from_slice(&payload[copied..groups.get_match().start()]);
                    copied = groups.get_match().end();
                    with.expand(&self.values(), &Captured::Groups(groups), &mut bytes);
                }
            }
        }
        bytes.extend_from_slice(&payload[copied..]);
        // A regex on bytes can cut a character, and the halves could join into a control.
        let mut text = String::from_utf8_lossy(&bytes).replace(char::is_control, "");
        text.truncate(text.floor_char_boundary(HOLD_LIMIT / 2));
        text
    }

    /// The same, cut down to what can stand in the part's place.
    pub(super) fn rewrite_part(
        &self,
        seen: Seen<'_>,
        part: &Part,
        rule: &Rule,
        with: &Template,
    ) -> Vec<u8> {
        let mut text = self.rewrite(rule, with, &seen.payload(part));
        match seen.frame.kind {
            Kind::Csi => text.retain(|c| matches!(c, '0'..=';')),
            kind if !kind.is_string() => text.clear(),
            _ => {}
        }
        let mut bytes = Vec::new();
        self.context.charset.encode(&text, &mut bytes);
        bytes
    }

    /// `raw` as harmless text.
    pub(super) fn visible(&self, raw: &[u8]) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.context.charset.encode(&escaped(raw), &mut bytes);
        bytes
    }
}

/// Takes the leading zeros off the first `fields` numbers of a list.
pub(super) fn without_leading_zeros(list: &[u8], fields: usize) -> Cow<'_, [u8]> {
    let is_padded = |field: &[u8]| matches!(field, [b'0', b'0'..=b'9', ..]);
    let split = || list.split_inclusive(|byte| matches!(byte, b';' | b':'));
    if !split().take(fields).any(is_padded) {
        return Cow::Borrowed(list);
    }
    let mut plain = Vec::with_capacity(list.len());
    for (n, mut field) in split().enumerate() {
        while n < fields && is_padded(field) {
            field = &field[1..];
        }
        plain.extend_from_slice(field);
    }
    Cow::Owned(plain)
}
