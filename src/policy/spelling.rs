//! The ways in which a key, a class or a word may be written.

/// Names match whatever their letter case, with `_` for `-`, and in either spelling of colour.
pub(super) fn fold(name: &str) -> String {
    name.trim().to_ascii_lowercase().replace('_', "-").replace("color", "colour")
}

/// A setting that is one of a few words.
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
