//! A `[[profile]]`: which policy a command gets, by its name, its arguments and the host that it
//! connects to.

use std::ffi::OsStr;
use std::ffi::OsString;
use std::sync::OnceLock;

use globset::{Glob, GlobBuilder, GlobMatcher};

use super::class_set::matches_stars;
use super::diagnostic::Excerpt;
use super::error::Error;
use super::fields::Value;
use super::locate::is_path;
use super::source::Source;
use super::text_pattern::TextPattern;

/// The commands whose arguments name a host.
const REMOTE_COMMANDS: [&str; 3] = ["ssh", "mosh", "autossh"];

#[derive(Debug)]
pub(crate) struct Profile {
    pub name: String,
    pub commands: Vec<NameGlob>,
    /// Empty for any host, or none.
    hosts: Vec<NameGlob>,
    /// What the arguments must match, joined by single spaces.
    arguments: Option<TextPattern>,
    /// A name, or a path that no longer depends on the file that held it.
    pub policy: OsString,
    pub(super) place: Excerpt,
    /// Where `policy` is written, for when it cannot be loaded.
    pub(super) policy_place: Excerpt,
}

impl Profile {
    pub fn matches_command(&self, base_name: &str) -> bool {
        self.commands.iter().any(|glob| glob.matches(base_name))
    }

    pub fn matches_arguments(&self, arguments: &[OsString]) -> bool {
        let joined = || arguments.join(OsStr::new(" "));
        self.arguments.as_ref().is_none_or(|regex| regex.is_match(joined().as_encoded_bytes()))
    }

    /// The regex, as it was written.
    pub fn arguments(&self) -> Option<&str> {
        self.arguments.as_ref().map(|regex| regex.source.as_str())
    }

    pub fn hosts(&self) -> impl Iterator<Item = &str> {
        self.hosts.iter().map(NameGlob::text)
    }

    pub(super) fn regex_bytes(&self) -> usize {
        self.arguments.as_ref().map_or(0, TextPattern::compiled_bytes)
    }

    pub fn wants_host(&self) -> bool {
        !self.hosts.is_empty()
    }

    pub fn matches_host(&self, host: &str) -> bool {
        self.hosts.iter().any(|glob| glob.matches(&fold_host(host)))
    }

    pub(super) fn compiled_globs(&self) -> usize {
        self.commands.iter().chain(&self.hosts).filter(|glob| glob.needs_compiling()).count()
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
            let is_as_wide = |other: &&Self| {
                covers(&other.commands, command)
                    && (other.arguments.is_none() || other.arguments() == self.arguments())
            };
            let rivals = || earlier.iter().filter(is_as_wide);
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

    /// The text, if it matches only itself.
    pub fn as_name(&self) -> Option<&str> {
        Some(self.text()).filter(|text| !text.contains(Self::SPECIAL))
    }

    pub fn remote_commands() -> Vec<Self> {
        REMOTE_COMMANDS.into_iter().filter_map(|name| Self::parse(name).ok()).collect()
    }

    pub fn matches(&self, name: &str) -> bool {
        match self.needs_compiling() {
            true => self.1.get_or_init(|| self.0.compile_matcher()).is_match(name),
            false => matches_stars(self.text(), name),
        }
    }

    /// Most globs have only `*`. Compiling those too would slow every start.
    fn needs_compiling(&self) -> bool {
        self.text().contains(&Self::SPECIAL[1..]) || self.text().contains("**")
    }

    /// Whether it surely matches all that `other` does.
    fn covers(&self, other: &Self) -> bool {
        let is_comparable = !other.text().contains(Self::SPECIAL)
            || !(self.needs_compiling() || other.needs_compiling());
        self.text() == other.text()
            || self.text() == "*"
            || (is_comparable && self.matches(other.text()))
    }
}

/// Globs in one list. With the limit on profiles, it bounds the search for hidden ones.
const LIST_LIMIT: usize = 1000;
const GLOB_LENGTH_LIMIT: usize = 255;

pub(super) fn read(value: Value<'_>, source: &Source) -> Result<Profile, Error> {
    let keys = value.table(&["name", "command", "host", "args", "policy"])?;
    let name = match keys.get("name") {
        Some(name) => name.text()?.to_owned(),
        None => source.file_and_line(value.span().start),
    };
    let commands = globs(keys.require("command", "\"ssh\"")?, str::to_owned)?;
    let hosts = keys.get("host").map(|hosts| globs(hosts, fold_host)).transpose()?;
    let regex =
        |value: Value<'_>| TextPattern::checked(value.text()?).map_err(|it| it.at(value.span()));
    let arguments = keys.get("args").map(regex).transpose()?;
    let chosen = keys.require("policy", "\"ssh\"")?;
    let policy = match chosen.text()?.trim() {
        "" => return Err(chosen.error("`policy` is empty")),
        path if is_path(OsStr::new(path)) => source.resolve(path).into(),
        name => name.into(),
    };
    let (place, policy_place) = (source.excerpt(value.span()), source.excerpt(chosen.span()));
    Ok(Profile {
        name,
        commands,
        hosts: hosts.unwrap_or_default(),
        arguments,
        policy,
        place,
        policy_place,
    })
}

fn globs(list: Value<'_>, fold: fn(&str) -> String) -> Result<Vec<NameGlob>, Error> {
    let items = list.items();
    if !(1..=LIST_LIMIT).contains(&items.len()) {
        return Err(list.error(format!("expected 1 to {LIST_LIMIT} names or globs")));
    }
    let read = |item: Value<'_>| {
        let text = item.text()?.trim();
        if !(1..=GLOB_LENGTH_LIMIT).contains(&text.len()) {
            return Err(
                item.error(format!("expected a name or a glob of 1 to {GLOB_LENGTH_LIMIT} bytes"))
            );
        }
        // Both mean something in ssh's own patterns, and would silently match nothing here.
        if text.starts_with('!') || (text.contains(',') && !text.contains('{')) {
            let help = r#"write a list as ["a", "b"], and an exception as an earlier profile"#;
            return Err(item.error("a glob has no `!` or `,`").help(help));
        }
        NameGlob::parse(&fold(text))
            .map_err(|error| item.error(format!("bad glob: {}", error.kind())))
    };
    items.into_iter().map(read).collect()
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
}
