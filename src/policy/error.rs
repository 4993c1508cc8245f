//! An error at a place in a policy's text.

use std::ops::Range;

/// `Source::locate` adds the file, and makes a `PolicyError` of it.
#[derive(Debug)]
pub(crate) struct Error {
    pub span: Range<usize>,
    pub message: String,
    pub help: Option<String>,
}

impl Error {
    pub fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), help: None }
    }

    /// The same error, pointing at `span`.
    pub fn at(self, span: Range<usize>) -> Self {
        Self { span, ..self }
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

/// Explains why `text` is not TOML.
pub(super) fn not_toml(cause: &toml::de::Error, text: &str) -> Error {
    let span = cause.span().unwrap_or(0..0);
    let at = text.floor_char_boundary(span.start);
    let line = text[text[..at].rfind('\n').map_or(0, |newline| newline + 1)..]
        .lines()
        .next()
        .unwrap_or_default();
    let error = Error::new(span, cause.message());
    if line.contains(['“', '”', '‘', '’']) {
        error.help("this line has curly quotes: TOML takes only \" and '")
    } else if let Some(c) = line
        .chars()
        .find(|c| !c.is_ascii() && (c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')))
    {
        error.help(format!(
            "this line has an invisible character, U+{:04X}: use a plain space",
            u32::from(c)
        ))
    } else if line.starts_with("```") {
        error.help("this is a Markdown fence: keep only what stands between the two")
    } else if cause.message().contains("escape") {
        error.help("write ESC as \\u001b, and put a regex in 'single quotes'")
    } else {
        error
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_word_gets_its_near_neighbour_or_else_the_whole_list() {
        let help = |word| Error::unknown(0..0, "action", word, &["pass", "drop"]).help.unwrap();
        assert_eq!(help("DORP"), "did you mean `drop`?");
        assert_eq!(help("swallow"), "expected one of: pass, drop");
    }

    #[test]
    fn text_pasted_from_a_page_gets_a_hint() {
        for (text, hint) in
            [("a = “b”", "curly"), ("a\u{a0}= 1", "U+00A0"), ("```toml", "Markdown")]
        {
            let error = not_toml(&toml::de::DeTable::parse(text).unwrap_err(), text);
            assert!(error.help.unwrap().contains(hint), "{text}");
        }
    }
}
