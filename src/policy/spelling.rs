//! The ways in which a key, a class or a word may be written.

/// Names match whatever their letter case, with `_` for `-`, and in either spelling of colour.
pub(super) fn fold(name: &str) -> String {
    let mut folded = name.trim().replace('_', "-");
    folded.make_ascii_lowercase();
    if folded.contains("color") { folded.replace("color", "colour") } else { folded }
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
