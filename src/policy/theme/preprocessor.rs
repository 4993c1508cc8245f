//! As much of the C preprocessor as X resources use: macros with no arguments, and conditions.

use std::collections::HashMap;

use super::condition;

/// What xrdb defines for any screen of today.
const PREDEFINED: [(&str, &str); 3] = [("COLOR", "1"), ("PLANES", "24"), ("BITS_PER_RGB", "8")];
/// How deep macros may expand into other macros.
const DEEPEST_EXPANSION: usize = 16;
/// In bytes.
const LONGEST_EXPANSION: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
enum Branch {
    Taken,
    NotYet,
    /// An earlier one was taken, or the whole `#if` stands in one that was not.
    Over,
}

pub(super) struct Preprocessor<'a> {
    macros: HashMap<&'a str, &'a str>,
    /// One for each open `#if`.
    branches: Vec<Branch>,
}

impl<'a> Preprocessor<'a> {
    pub fn new() -> Self {
        Self { macros: PREDEFINED.into(), branches: Vec::new() }
    }

    pub fn is_reading(&self) -> bool {
        self.branches.last().is_none_or(|branch| *branch == Branch::Taken)
    }

    /// `directive` is a line without its `#`.
    pub fn obey(&mut self, directive: &'a str) {
        let (word, rest) = first_word(directive);
        let (name, value) = first_word(rest);
        let word = word.to_ascii_lowercase();
        let holds = match word.as_str() {
            "ifdef" => self.macros.contains_key(name),
            "ifndef" => !self.macros.contains_key(name),
            "if" | "elif" => self.holds(rest),
            _ => true,
        };
        let chosen = if holds { Branch::Taken } else { Branch::NotYet };
        let is_reading = self.is_reading();
        match (word.as_str(), self.branches.last_mut()) {
            ("if" | "ifdef" | "ifndef", _) => {
                self.branches.push(if is_reading { chosen } else { Branch::Over })
            }
            ("elif" | "else", Some(branch @ Branch::NotYet)) => *branch = chosen,
            ("elif" | "else", Some(branch)) => *branch = Branch::Over,
            ("endif", _) => _ = self.branches.pop(),
            ("define", _) if is_reading => _ = self.macros.insert(name, value),
            ("undef", _) if is_reading => _ = self.macros.remove(name),
            _ => {}
        }
    }

    /// Text that is not a condition counts as true, as it may be a comment such as `# if you like`.
    fn holds(&self, text: &str) -> bool {
        let mut follows_defined = false;
        let decided = replace_words(text, |word| {
            match (std::mem::replace(&mut follows_defined, word == "defined"), word) {
                (_, "defined") => "",
                (true, _) if self.macros.contains_key(word) => "1",
                (true, _) => "0",
                (false, _) => word,
            }
        });
        decided.and_then(|it| condition::value(&self.expand(&it))) != Some(0)
    }

    pub fn expand(&self, text: &str) -> String {
        let mut text = text.to_owned();
        for _ in 0..DEEPEST_EXPANSION {
            match replace_words(&text, |word| self.macros.get(word).copied().unwrap_or(word)) {
                Some(next) if next != text => text = next,
                _ => break,
            }
        }
        text
    }
}

/// `None` if the result would be too long.
fn replace_words<'a>(text: &'a str, mut replace: impl FnMut(&'a str) -> &'a str) -> Option<String> {
    let mut replaced = String::new();
    for piece in text.split_inclusive(|c| !condition::is_in_word(c)) {
        let word = piece.trim_end_matches(|c| !condition::is_in_word(c));
        let new = if word.is_empty() { word } else { replace(word) };
        if replaced.len() + new.len() > LONGEST_EXPANSION {
            return None;
        }
        replaced.extend([new, &piece[word.len()..]]);
    }
    Some(replaced)
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_condition_is_decided_as_in_c() {
        let mut preprocessor = Preprocessor::new();
        ["define THEME DARK", "define DARK 2"].into_iter().for_each(|it| preprocessor.obey(it));
        for (condition, holds) in [
            ("THEME == 1", false),
            ("THEME==DARK", true),
            ("UNSET", false),
            ("defined(UNSET) || defined THEME", true),
            ("!defined(UNSET) && (PLANES <= 8 || THEME != 2)", false),
            ("1 || 0 && 0", true),
            ("you like", true),
        ] {
            assert_eq!(preprocessor.holds(condition), holds, "{condition}");
        }
    }

    #[test]
    fn neither_a_macro_nor_a_condition_grows_without_end() {
        let mut preprocessor = Preprocessor::new();
        preprocessor.obey("define A A A A A A A A A");
        assert!(preprocessor.expand("A").len() < 2 * LONGEST_EXPANSION);
        assert!(preprocessor.holds(&"(".repeat(100_000)));
    }
}
