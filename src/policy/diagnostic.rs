//! Compiler-style errors and warnings about a policy.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::error::Error;
use crate::stream::harmless::{escaped, is_live};

#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    level: Level<'static>,
    message: String,
    help: Option<String>,
    place: Option<Excerpt>,
}

/// The line that a diagnostic points into.
#[derive(Clone, Debug)]
pub(super) struct Excerpt {
    pub file: String,
    number: usize,
    line: String,
    span: Range<usize>,
}

impl Excerpt {
    pub fn new(file: &str, text: &str, span: Range<usize>) -> Self {
        let at = text.floor_char_boundary(span.start.min(text.trim_end_matches('\n').len()));
        let start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
        let end = text[at..].find('\n').map_or(text.len(), |newline| at + newline);
        // Stand-ins of the same length keep the caret in place.
        let stand_in = |c: char| {
            if is_live(c) && c != '\t' { "?".repeat(c.len_utf8()) } else { c.into() }
        };
        Self {
            file: escaped(file.as_bytes()).into_owned(),
            number: text[..start].matches('\n').count() + 1,
            line: text[start..end].chars().map(stand_in).collect(),
            span: at - start..text.ceil_char_boundary(span.end.clamp(at, end)) - start,
        }
    }
}

impl Diagnostic {
    pub(super) fn error(error: Error, place: Option<Excerpt>) -> Self {
        const LONGEST: usize = 400;
        let harmless = |text: &str| {
            escaped(&text.as_bytes()[..text.floor_char_boundary(LONGEST)]).into_owned()
        };
        Self {
            level: Level::ERROR,
            message: harmless(&error.message),
            help: error.help.as_deref().map(harmless),
            place,
        }
    }

    pub(super) fn warning(error: Error, place: Excerpt) -> Self {
        Self { level: Level::WARNING, ..Self::error(error, Some(place)) }
    }

    /// With colours, for a stream that strips them where they are not wanted.
    pub fn styled(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let mut group = Group::with_title(self.level.clone().primary_title(&self.message));
        if let Some(place) = &self.place {
            let caret = AnnotationKind::Primary.span(place.span.clone());
            let snippet = Snippet::source(&place.line).line_start(place.number).path(&place.file);
            group = group.element(snippet.annotation(caret));
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(help));
        }
        renderer.render(&[group])
    }
}

/// Why a policy cannot be used. It displays with the file, the line and a caret.
#[derive(Clone, Debug)]
pub struct PolicyError(pub(crate) Box<Diagnostic>);

impl PolicyError {
    pub(super) fn new(error: Error, place: Option<Excerpt>) -> Self {
        Self(Box::new(Diagnostic::error(error, place)))
    }

    /// Points an error that has no place of its own, such as a missing file, at what caused it.
    pub(super) fn or_at(mut self, place: &Excerpt) -> Self {
        self.0.place.get_or_insert_with(|| place.clone());
        self
    }
}

impl fmt::Display for PolicyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.render(&Renderer::plain()))
    }
}

impl std::error::Error for PolicyError {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_in_a_file_or_its_name_stay_out_of_the_message() {
        let place = Excerpt::new("a\x1b[2J", "one\n\x1b]2;two\x07", 8..11);
        let message = PolicyError::new(Error::new(8..11, "bad \x1bc"), Some(place)).to_string();
        assert!(message.contains("2 | ?]2;two?") && !message.contains('\x1b'), "{message}");
    }
}
