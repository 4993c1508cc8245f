//! Compiler-style errors and warnings about a policy.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::source::Source;
use crate::stream::harmless::{escaped, is_live};

/// A fault whose file is known to the caller.
#[derive(Debug)]
pub(crate) struct Fault {
    pub span: Range<usize>,
    pub message: String,
    pub help: Option<String>,
}

impl Fault {
    pub fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), help: None }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// `word` is not among the `known` words for a `what`.
    pub fn unknown(span: Range<usize>, what: &str, word: &str, known: &[&str]) -> Self {
        let help = suggestion(word, known.iter().copied())
            .unwrap_or_else(|| format!("expected one of: {}", known.join(", ")));
        Self::new(span, format!("unknown {what} `{word}`")).help(help)
    }
}

/// "did you mean …", if one of `known` is close to `word`.
pub(super) fn suggestion<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    const CLOSE: f64 = 0.75;
    let word = word.chars().take(64).collect::<String>().to_lowercase();
    let (score, best) = known
        .map(|name| (strsim::jaro_winkler(&word, name), name))
        .reduce(|best, other| if other.0 > best.0 { other } else { best })?;
    (score > CLOSE).then(|| format!("did you mean `{best}`?"))
}

#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    level: Level<'static>,
    message: String,
    help: Option<String>,
    place: Option<Excerpt>,
}

/// The line that a diagnostic points into.
#[derive(Clone, Debug)]
struct Excerpt {
    file: String,
    number: usize,
    line: String,
    span: Range<usize>,
}

impl Excerpt {
    fn new(source: &Source, span: Range<usize>) -> Self {
        let text = &source.text;
        let at = text.floor_char_boundary(span.start.min(text.trim_end_matches('\n').len()));
        let start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
        let end = text[at..].find('\n').map_or(text.len(), |newline| at + newline);
        // Stand-ins of the same length keep the caret in place.
        let stand_in = |c: char| {
            if is_live(c) && c != '\t' { "?".repeat(c.len_utf8()) } else { c.into() }
        };
        Self {
            file: escaped(source.label.as_bytes()).into_owned(),
            number: text[..start].matches('\n').count() + 1,
            line: text[start..end].chars().map(stand_in).collect(),
            span: at - start..text.ceil_char_boundary(span.end.clamp(at, end)) - start,
        }
    }
}

impl Diagnostic {
    pub(super) fn error(fault: Fault, source: Option<&Source>) -> Self {
        const LONGEST: usize = 400;
        let harmless = |text: &str| {
            escaped(&text.as_bytes()[..text.floor_char_boundary(LONGEST)]).into_owned()
        };
        Self {
            level: Level::ERROR,
            message: harmless(&fault.message),
            help: fault.help.as_deref().map(harmless),
            place: source.map(|source| Excerpt::new(source, fault.span)),
        }
    }

    pub(super) fn warning(fault: Fault, source: &Source) -> Self {
        Self { level: Level::WARNING, ..Self::error(fault, Some(source)) }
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
    pub(super) fn new(fault: Fault, source: Option<&Source>) -> Self {
        Self(Box::new(Diagnostic::error(fault, source)))
    }
}

impl fmt::Display for PolicyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.render(&Renderer::plain()))
    }
}

impl std::error::Error for PolicyError {}
