//! Typed access to TOML values, with errors that point at them.

use std::ops::{Range, RangeInclusive};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::error::Error;
use crate::stream::Colour;

/// A table whose keys are all known, and none given twice.
pub(super) struct Fields<'a> {
    entries: Vec<(&'static str, Value<'a>)>,
    span: Range<usize>,
}

impl<'a> Fields<'a> {
    pub fn new(
        table: &'a DeTable<'a>,
        span: Range<usize>,
        known: &[&'static str],
    ) -> Result<Self, Error> {
        let mut in_order: Vec<_> = table.iter().collect();
        in_order.sort_by_key(|(key, _)| key.span().start);
        let mut fields = Self { entries: Vec::new(), span };
        for (key, value) in in_order {
            let folded = fold(key.get_ref());
            let Some(name) = known.iter().find(|name| **name == folded) else {
                return Err(unknown_key(key.span(), key.get_ref(), known));
            };
            if fields.get(name).is_some() {
                return Err(Error::new(
                    key.span(),
                    format!("`{name}` is given twice, in two spellings"),
                ));
            }
            fields.entries.push((name, Value(value)));
        }
        Ok(fields)
    }

    pub fn get(&self, name: &str) -> Option<Value<'a>> {
        self.entries.iter().find(|(key, _)| *key == name).map(|(_, value)| *value)
    }

    pub fn require(&self, name: &str, example: &str) -> Result<Value<'a>, Error> {
        let missing = || Error::new(self.span.clone(), format!("`{name}` is missing"));
        self.get(name).ok_or_else(|| missing().help(format!("for example: {name} = {example}")))
    }

    /// Overwrites `setting` if the key is there.
    pub fn set<T>(
        &self,
        name: &str,
        setting: &mut T,
        read: impl FnOnce(Value<'a>) -> Result<T, Error>,
    ) -> Result<(), Error> {
        if let Some(value) = self.get(name) {
            *setting = read(value)?;
        }
        Ok(())
    }

    pub fn entries(&self) -> &[(&'static str, Value<'a>)] {
        &self.entries
    }
}

fn unknown_key(span: Range<usize>, key: &str, known: &[&str]) -> Error {
    let error = Error::unknown(span, "key", key, known);
    match fold(key).as_str() {
        "extends" | "unmatched" | "redirected" => {
            error.help(format!("`{key}` must stand above the first [table]"))
        }
        _ => error,
    }
}

#[derive(Clone, Copy)]
pub(super) struct Value<'a>(&'a Spanned<DeValue<'a>>);

impl<'a> Value<'a> {
    pub fn span(self) -> Range<usize> {
        self.0.span()
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error::new(self.span(), message)
    }

    fn expected(self, what: &str) -> Error {
        self.error(format!("expected {what}, found this {}", self.0.get_ref().type_str()))
    }

    pub fn is_table(self) -> bool {
        self.0.get_ref().is_table()
    }

    pub fn table(self, known: &[&'static str]) -> Result<Fields<'a>, Error> {
        let table = self.0.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        Fields::new(table, self.span(), known)
    }

    /// The elements of an array, or a lone value as if it were in one.
    pub fn items(self) -> Vec<Self> {
        match self.0.get_ref() {
            DeValue::Array(items) => items.iter().map(Self).collect(),
            _ => vec![self],
        }
    }

    pub fn text(self) -> Result<&'a str, Error> {
        self.0.get_ref().as_str().ok_or_else(|| self.expected("a string"))
    }

    /// A string, or a decimal number as it was written.
    pub fn word(self) -> Result<&'a str, Error> {
        match self.0.get_ref() {
            DeValue::Integer(integer) if integer.radix() == 10 => Ok(integer.as_str()),
            _ => self.text(),
        }
    }

    pub fn flag(self) -> Result<bool, Error> {
        self.0.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub fn number(self, range: RangeInclusive<u16>) -> Result<u16, Error> {
        let number = match self.0.get_ref() {
            DeValue::Integer(integer) => {
                u16::from_str_radix(integer.as_str(), integer.radix()).ok()
            }
            DeValue::String(digits) => digits.trim().parse().ok(),
            _ => return Err(self.expected("a whole number")),
        };
        let outside =
            || self.error(format!("expected a number from {} to {}", range.start(), range.end()));
        number.filter(|number| range.contains(number)).ok_or_else(outside)
    }

    pub fn keyword<K: Keyword>(self) -> Result<K, Error> {
        self.choice("value", K::WORDS)
    }

    /// `None` for `auto`.
    pub fn keyword_or_auto<K: Keyword>(self) -> Result<Option<K>, Error> {
        let words = K::WORDS.iter().map(|&(name, value)| (name, Some(value)));
        self.choice("value", &Vec::from_iter(words.chain([("auto", None)])))
    }

    pub fn choice<T: Copy>(self, what: &str, choices: &[(&str, T)]) -> Result<T, Error> {
        let word = self.word()?;
        let chosen = choices.iter().find(|(name, _)| fold(name) == fold(word));
        chosen.map(|(_, value)| *value).ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
            Error::unknown(self.span(), what, word, &names)
        })
    }

    /// `""` is no colour, to undo an inherited one.
    pub fn colour(self) -> Result<Option<Colour>, Error> {
        match self.text()?.trim() {
            "" => Ok(None),
            spelling => spelling.parse().map(Some).map_err(|error| self.error(format!("{error}"))),
        }
    }
}

/// Names match whatever their letter case, with `_` for `-`, and in either spelling of colour.
pub(super) fn fold(name: &str) -> String {
    let mut folded = name.trim().replace('_', "-");
    folded.make_ascii_lowercase();
    if folded.contains("color") { folded.replace("color", "colour") } else { folded }
}

/// A setting whose value is one of a few words.
pub(super) trait Keyword: Copy + PartialEq + 'static {
    const WORDS: &[(&str, Self)];
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_name_fold_to_the_same() {
        assert_eq!(fold(" Indexed_Colors "), "indexed-colours");
    }
}
