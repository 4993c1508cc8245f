//! Fills in the policy's templates. It deals in text, which only the encoder turns into bytes.

use crate::engine::context::{Context, WindowSize};
use crate::policy::{Captured, Rule, Template};
use crate::stream::HOLD_LIMIT;

pub(in crate::engine) struct Templates<'a> {
    pub context: &'a Context,
    pub size: WindowSize,
}

impl Templates<'_> {
    fn fill(&self, template: &Template, title: &str, captured: &Captured<'_>, out: &mut Vec<u8>) {
        template.expand(&self.context.values(title, self.size), captured, out);
    }

    /// For the templates of `[title]`.
    pub fn title(&self, template: &Template, title: &str) -> String {
        let mut bytes = Vec::new();
        self.fill(template, title, &Captured::Whole(b""), &mut bytes);
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// `with`, filled from the rule's first match in `payload`.
    pub fn expand(&self, rule: &Rule, with: &Template, payload: &[u8]) -> String {
        let groups = rule.text.as_ref().and_then(|text| text.captures(payload));
        let mut bytes = Vec::new();
        self.fill(with, "", &groups.unwrap_or(Captured::Whole(payload)), &mut bytes);
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// `payload` with `with` for each match, or for all of it if the rule has no regex.
    pub fn rewrite(&self, rule: &Rule, with: &Template, payload: &[u8]) -> String {
        let mut bytes = Vec::new();
        let mut copied = 0;
        match &rule.text {
            None => {
                (bytes, copied) = (self.expand(rule, with, payload).into_bytes(), payload.len())
            }
            Some(text) => {
                for groups in text.captures_iter(payload) {
                    if bytes.len() > HOLD_LIMIT {
                        break;
                    }
                    bytes.extend_from_slice(&payload[copied..groups.range().start]);
                    copied = groups.range().end;
                    self.fill(with, "", &groups, &mut bytes);
                }
            }
        }
        bytes.extend_from_slice(&payload[copied..]);
        // A regex on bytes can cut a character, and the halves could join into a control.
        let mut text = String::from_utf8_lossy(&bytes).replace(char::is_control, "");
        text.truncate(text.floor_char_boundary(HOLD_LIMIT / 2));
        text
    }
}
