//! A `[[profile]]`: which policy a command gets, by its name and by the host that it connects to.

use std::ffi::OsString;
use std::sync::OnceLock;

use globset::{Glob, GlobBuilder, GlobMatcher};

use super::diagnostic::Excerpt;

/// The commands whose arguments name a host.
pub(crate) const REMOTE_COMMANDS: [&str; 3] = ["ssh", "mosh", "autossh"];

#[derive(Clone, Debug)]
pub(crate) struct Profile {
    pub name: String,
    pub commands: Vec<NameGlob>,
    /// Empty for any host, or none.
    pub(super) hosts: Vec<NameGlob>,
    /// A name, or a path that no longer depends on the file that held it.
    pub(super) policy: OsString,
    pub(super) place: Excerpt,
    /// Where `policy` is written, for when it cannot be loaded.
    pub(super) policy_place: Excerpt,
}

impl Profile {
    pub fn matches_command(&self, base_name: &str) -> bool {
        self.commands.iter().any(|glob| glob.matches(base_name))
    }

    pub fn wants_host(&self) -> bool {
        !self.hosts.is_empty()
    }

    pub fn matches_host(&self, host: &str) -> bool {
        self.hosts.iter().any(|glob| glob.matches(&fold_host(host)))
    }

    /// Why no command line can reach this profile, if none can.
    pub(super) fn unreachable(&self, earlier: &[Self]) -> Option<String> {
        let all = |globs: &[NameGlob], test: fn(&str) -> bool| {
            !globs.is_empty() && globs.iter().all(|glob| test(glob.text()))
        };
        let cause = if all(&self.commands, |text| text.contains('/') || text.contains(' ')) {
            "`command` is matched with the program's base name, which has no folder or arguments"
        } else if all(&self.hosts, |text| text.contains(['@', '/', ' '])) {
            "`host` is matched with the host's name alone, without a user or ssh://"
        } else if self.wants_host() && !REMOTE_COMMANDS.iter().any(|it| self.matches_command(it)) {
            "only ssh, mosh and autossh have a host"
        } else {
            let indices: Vec<_> = (0..earlier.len()).collect();
            let last = indices.partition_point(|&index| !self.is_hidden_by(&earlier[..=index]));
            let name = &earlier.get(last)?.name;
            return Some(format!(
                "the first profile that matches decides, and `{name}` comes before it"
            ));
        };
        Some(cause.to_owned())
    }

    fn is_hidden_by(&self, earlier: &[Self]) -> bool {
        let covers = |globs: &[NameGlob], glob| globs.iter().any(|wider| wider.covers(glob));
        self.commands.iter().all(|command| {
            let rivals = || earlier.iter().filter(|other| covers(&other.commands, command));
            rivals().any(|other| !other.wants_host())
                || (self.wants_host()
                    && self.hosts.iter().all(|host| rivals().any(|it| covers(&it.hosts, host))))
        })
    }
}

/// `DB1.example.` and `db1.example` are one host.
pub(super) fn fold_host(host: &str) -> String {
    host.strip_suffix('.').unwrap_or(host).to_lowercase()
}

#[derive(Clone, Debug)]
pub(crate) struct NameGlob(Glob, OnceLock<GlobMatcher>);

impl NameGlob {
    const SPECIAL: [char; 5] = ['*', '?', '[', '{', '\\'];

    pub(super) fn parse(text: &str) -> Result<Self, globset::Error> {
        GlobBuilder::new(text)
            .empty_alternates(true)
            .build()
            .map(|glob| Self(glob, OnceLock::new()))
    }

    pub fn text(&self) -> &str {
        self.0.glob()
    }

    fn matches(&self, name: &str) -> bool {
        match self.text().contains(Self::SPECIAL) {
            true => self.1.get_or_init(|| self.0.compile_matcher()).is_match(name),
            // Compiling would be felt at every start.
            false => self.text() == name,
        }
    }

    /// Whether it surely matches all that `other` does.
    fn covers(&self, other: &Self) -> bool {
        let has_only_stars = |glob: &Self| !glob.text().contains(&Self::SPECIAL[1..]);
        let is_comparable = !other.text().contains(Self::SPECIAL)
            || (has_only_stars(self) && has_only_stars(other));
        self.text() == other.text()
            || self.text() == "*"
            || (is_comparable && self.matches(other.text()))
    }

    /// Patterns of plain characters and `*`, which every shell reads alike. Together they match at
    /// least what this glob does.
    pub fn for_shells(&self) -> Vec<String> {
        let text = self.text();
        let alternatives = text.split_once('{').and_then(|(before, rest)| {
            let (inside, after) = rest.split_once('}')?;
            let is_simple = !inside.contains(['{', '[', '\\']) && !before.contains(['[', '\\']);
            is_simple
                .then(|| inside.split(',').map(|one| format!("{before}{one}{after}")).collect())
        });
        let spellings: Vec<String> = alternatives.unwrap_or_else(|| vec![text.to_owned()]);
        spellings.iter().filter(|text| !text.contains(['/', ' '])).map(|text| widen(text)).collect()
    }
}

/// One `*` stands for everything from the first odd character to the last.
fn widen(glob: &str) -> String {
    let is_odd = |c: char| !c.is_ascii_alphanumeric() && !"._+-".contains(c);
    match (glob.split_once(is_odd), glob.rsplit_once(is_odd)) {
        (Some((head, _)), Some((_, tail))) if glob.contains(|c| is_odd(c) && c != '*') => {
            format!("{head}*{tail}")
        }
        _ => glob.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn glob(text: &str) -> NameGlob {
        NameGlob::parse(text).unwrap()
    }

    #[test]
    fn a_glob_covers_another_only_if_that_is_certain() {
        for (wide, narrow) in [("*", "db?"), ("*.example", "*.prod.example"), ("db?", "db1")] {
            assert!(glob(wide).covers(&glob(narrow)) && !glob(narrow).covers(&glob(wide)));
        }
        assert!(!glob("db?").covers(&glob("db*")));
    }

    #[test]
    fn shells_get_patterns_that_hold_no_syntax_of_theirs() {
        assert_eq!(glob("{auto,}ssh").for_shells(), ["autossh", "ssh"]);
        assert_eq!(glob("python[23].1?").for_shells(), ["python*"]);
        assert_eq!(glob("a$(b);`c`d").for_shells(), ["a*d"]);
        assert_eq!(glob("*sql*").for_shells(), ["*sql*"]);
    }
}
