//! What is wrong with a policy, before it is tied to a file.

use std::ops::Range;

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_word_gets_its_near_neighbour_or_else_the_whole_list() {
        let help = |word| Fault::unknown(0..0, "action", word, &["pass", "drop"]).help.unwrap();
        assert_eq!(help("DORP"), "did you mean `drop`?");
        assert_eq!(help("swallow"), "expected one of: pass, drop");
    }
}
