//! Sets of classes, and the names and globs that stand for them.

use std::ops::BitOrAssign;

use super::error::{Error, suggestion};
use super::fields::fold;
use crate::stream::Class;

const WORD_BITS: usize = u64::BITS as usize;
const WORDS: usize = Class::ALL.len().div_ceil(WORD_BITS);

/// A bit for each class, in as many words as the catalogue needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ClassSet([u64; WORDS]);

impl ClassSet {
    /// The classes that a name or a glob covers. A name covers those below it, too.
    pub fn parse(pattern: &str) -> Result<Self, Error> {
        let folded = fold(pattern);
        // `sgr.*` would be surprising without `sgr` itself.
        let glob = folded.strip_suffix(".*").filter(|stem| !stem.contains('*')).unwrap_or(&folded);
        let is_glob = glob.contains('*');
        let covers = |class: &Class| match is_glob {
            true => ancestry(class.name()).any(|name| matches_stars(glob, name)),
            // The cheap test first: a policy names many classes, and is read at every start.
            false => match class.name().as_bytes().split_at_checked(glob.len()) {
                Some((start, [] | [b'.', ..])) => start == glob.as_bytes(),
                _ => false,
            },
        };
        let set: Self = Class::ALL.iter().copied().filter(covers).collect();
        if set.len() > 0 {
            return Ok(set);
        }
        let names = Class::ALL.iter().flat_map(|class| ancestry(class.name()));
        let help =
            suggestion(glob, names).unwrap_or_else(|| "`ptyshim classes` lists them".to_owned());
        Err(Error::new(0..0, format!("unknown class `{pattern}`")).help(help))
    }

    pub fn contains(self, class: Class) -> bool {
        let (word, bit) = position(class);
        self.0[word] & bit != 0
    }

    pub fn includes(self, other: Self) -> bool {
        self.0.iter().zip(other.0).all(|(own, other)| other & !own == 0)
    }

    pub fn len(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    pub fn iter(self) -> impl Iterator<Item = Class> {
        Class::ALL.iter().copied().filter(move |&class| self.contains(class))
    }
}

impl Default for ClassSet {
    fn default() -> Self {
        Self([0; WORDS])
    }
}

impl FromIterator<Class> for ClassSet {
    fn from_iter<I: IntoIterator<Item = Class>>(classes: I) -> Self {
        let mut set = Self::default();
        classes.into_iter().map(position).for_each(|(word, bit)| set.0[word] |= bit);
        set
    }
}

impl BitOrAssign for ClassSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(own, other)| *own |= other);
    }
}

fn position(class: Class) -> (usize, u64) {
    (class as usize / WORD_BITS, 1 << (class as usize % WORD_BITS))
}

/// `a`, `a.b` and `a.b.c` for the last of them.
fn ancestry(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('.').map(|(at, _)| &name[..at]).chain([name])
}

/// `*` stands for any run of characters.
pub(super) fn matches_stars(glob: &str, name: &str) -> bool {
    let Some((first, rest)) = glob.split_once('*') else {
        return glob == name;
    };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    middle.split('*').fold(between, |left, piece| Some(left?.split_once(piece)?.1)).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_class_has_a_bit_of_its_own() {
        let everything = ClassSet::parse("*").unwrap();
        let mut so_far = ClassSet::default();
        for &class in Class::ALL {
            let alone = ClassSet::from_iter([class]);
            assert!(alone.iter().eq([class]) && !so_far.includes(alone));
            so_far |= alone;
            assert!(so_far.includes(alone) && everything.includes(so_far));
        }
        assert_eq!((so_far, so_far.len() as usize), (everything, Class::ALL.len()));
    }

    #[test]
    fn a_name_covers_what_is_below_it_and_not_what_begins_like_it() {
        let covers = |pattern, class| ClassSet::parse(pattern).unwrap().contains(class);
        assert!(covers("sgr.*", Class::Sgr) && covers("SGR.color", Class::SgrColourRgb));
        assert!(
            covers("*.vendor", Class::TitleSetVendor) && !covers("title.set", Class::TitleStack)
        );
        assert!(ClassSet::parse("titl").is_err());
    }
}
