//! Reads a policy and those that it extends.

use std::ffi::{OsStr, OsString};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};

use toml::de::DeTable;

use super::diagnostic::{Diagnostic, PolicyError};
use super::error::{Error, not_toml};
use super::fields::{Fields, Value};
use super::locate::{Location, Locator, is_path};
use super::profile::Profile;
use super::rule::Rule;
use super::settings::{AuditSettings, Settings};
use super::source::Source;
use super::text_pattern::SMALLER_REGEX_HELP;
use super::{builtin, lint, profile, read_settings, rule};

/// Files in a chain of `extends`, the first included.
const DEPTH_LIMIT: usize = 8;
const RULE_LIMIT: usize = 1000;
const PROFILE_LIMIT: usize = 1000;
/// For all of a policy's compiled regexes together.
const REGEX_LIMIT_MIB: usize = 128;
/// For the globs that have to be compiled, in all of a policy's profiles.
const COMPILED_GLOB_LIMIT: usize = 2000;

/// A policy that has been read, and that flags can still change.
#[derive(Debug, Default)]
pub(crate) struct Draft {
    pub name: String,
    /// The name or path that it was loaded by.
    pub reference: OsString,
    /// Differs if its text does, or that of a policy which it extends.
    pub text_hash: u64,
    pub settings: Settings,
    /// In the order in which they are tried.
    pub rules: Vec<Rule>,
    /// In the order in which they are tried.
    pub profiles: Vec<Profile>,
    pub warnings: Vec<Diagnostic>,
    /// The keys of `[audit]` that its files set. Built-ins do not count: they only list the defaults.
    audit_keys: Vec<&'static str>,
}

impl Draft {
    pub(super) fn empty() -> Self {
        Self { name: builtin::DEFAULT.to_owned(), ..Self::default() }
    }

    pub fn load(reference: &OsStr, locator: &Locator) -> Result<Self, PolicyError> {
        let (name, source) = find(reference, locator)?;
        Ok(Self {
            name,
            reference: reference.to_owned(),
            ..read(&source, locator, &mut Vec::new())?
        })
    }

    pub(super) fn parse(bytes: &[u8]) -> Result<Self, PolicyError> {
        let source = Source::decode("<policy>".to_owned(), None, bytes)?;
        Ok(Self {
            name: "custom".to_owned(),
            ..read(&source, &Locator::default(), &mut Vec::new())?
        })
    }

    fn regex_bytes(&self) -> usize {
        let of_profiles = self.profiles.iter().map(Profile::regex_bytes);
        self.rules.iter().map(Rule::regex_bytes).chain(of_profiles).sum()
    }

    /// The text of one policy, without those that it extends.
    pub fn text(reference: &OsStr, locator: &Locator) -> Result<String, PolicyError> {
        Ok(find(reference, locator)?.1.text)
    }

    /// Loads the policy that one of our profiles names. It audits as we do, unless it says otherwise.
    pub fn chosen_by(&self, profile: &Profile, locator: &Locator) -> Result<Self, PolicyError> {
        let mut chosen = Self::load(&profile.policy, locator)
            .map_err(|error| error.or_at(&profile.policy_place))?;
        chosen.inherit_audit(&self.settings.audit);
        Ok(chosen)
    }

    /// If `outer` has a log, takes over the keys of `[audit]` that our own files do not set.
    pub fn inherit_audit(&mut self, outer: &AuditSettings) {
        let own = &mut self.settings.audit;
        let is_silent_on = |key| outer.to.is_some() && !self.audit_keys.contains(&key);
        if is_silent_on("to") && own.to.is_none() {
            own.to.clone_from(&outer.to);
        }
        if is_silent_on("on-failure") {
            own.on_failure = outer.on_failure;
        }
        if is_silent_on("titles") {
            own.titles = outer.titles;
        }
        if is_silent_on("palette") {
            own.palette = outer.palette;
        }
        if is_silent_on("drops") {
            own.drops = outer.drops;
        }
        if is_silent_on("jobs") {
            own.jobs = outer.jobs;
        }
    }

    /// Finds profiles that can never match. Only `check` asks, as this is too slow for every start.
    /// A profile that hides an inherited one does so on purpose, and gets no warning.
    pub fn profile_warnings(&self) -> Vec<Diagnostic> {
        let files = self.profiles.chunk_by(|one, next| one.place.file == next.place.file);
        let with_earlier =
            files.flat_map(|file| (0..file.len()).map(|at| (&file[at], &file[..at])));
        let warn = |(profile, earlier): (&Profile, &[Profile])| {
            let error = Error::new(0..0, "this profile can never match")
                .help(profile.unreachable(earlier)?);
            Some(Diagnostic::warning(error, profile.place.clone()))
        };
        with_earlier.filter_map(warn).collect()
    }
}

/// A policy's name and text.
fn find(reference: &OsStr, locator: &Locator) -> Result<(String, Source), PolicyError> {
    let locate = |error: Error| PolicyError::new(error, None);
    let location = match is_path(reference) {
        true => Location::File(reference.into()),
        false => locator.find(&reference.to_string_lossy(), |_| false).map_err(locate)?,
    };
    let name = match &location {
        Location::BuiltIn { name, .. } => (*name).to_owned(),
        Location::File(path) => path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
    };
    Ok((name, Source::open(location, locate)?))
}

/// `chain` holds the real paths of the files that led here.
fn read(
    source: &Source,
    locator: &Locator,
    chain: &mut Vec<Option<PathBuf>>,
) -> Result<Draft, PolicyError> {
    // That file only spells out the defaults, and nearly every start would read it.
    if source.built_in == Some(builtin::DEFAULT) {
        return Ok(Draft::empty());
    }
    let locate = |error: Error| source.locate(error);
    let document =
        DeTable::parse(&source.text).map_err(|error| locate(not_toml(&error, &source.text)))?;
    let top = Fields::new(document.get_ref(), 0..0, read_settings::TOP_KEYS).map_err(locate)?;
    chain.push(source.path.as_deref().map(real_path));
    let mut draft = match top.get("extends") {
        None => Draft::empty(),
        Some(value) => {
            let locate_value = |error: Error| locate(error.at(value.span()));
            let location = parent(value.text().map_err(locate)?, source, locator, chain)
                .map_err(locate_value)?;
            read(&Source::open(location, locate_value)?, locator, chain)?
        }
    };
    draft.text_hash =
        BuildHasherDefault::<DefaultHasher>::new().hash_one((draft.text_hash, &source.text));
    read_settings::apply(&top, source, &mut draft.settings).map_err(locate)?;
    read_settings::apply_theme(&top, source, &mut draft.settings.palette.theme)?;
    if let Some(audit) = top.get("audit").filter(|_| source.path.is_some()) {
        let keys = audit.table(read_settings::AUDIT_KEYS).map_err(locate)?;
        draft.audit_keys.extend(keys.entries().iter().map(|(key, _)| *key));
    }
    let profiles = top.get("profile").map(Value::items).unwrap_or_default();
    if let Some(extra) = profiles.get(PROFILE_LIMIT - draft.profiles.len()) {
        return Err(locate(
            extra.error(format!("a policy can hold at most {PROFILE_LIMIT} profiles")),
        ));
    }
    let mut regex_bytes = draft.regex_bytes();
    let mut charge = |bytes: usize, table: Value<'_>| {
        regex_bytes += bytes;
        if regex_bytes <= REGEX_LIMIT_MIB << 20 {
            return Ok(());
        }
        let message =
            format!("with this one, the policy's regexes take more than {REGEX_LIMIT_MIB} MiB");
        Err(table.error(message).help(SMALLER_REGEX_HELP))
    };
    let read_profile = |value| {
        let profile = profile::read(value, source)?;
        charge(profile.regex_bytes(), value).map(|()| profile)
    };
    let profiles: Result<Vec<_>, _> = profiles.into_iter().map(read_profile).collect();
    draft.profiles.splice(..0, profiles.map_err(locate)?);
    let mut compiled_globs = 0;
    for profile in draft.profiles.iter().rev() {
        compiled_globs += profile.compiled_globs();
        if compiled_globs > COMPILED_GLOB_LIMIT {
            let message = format!(
                "a policy can hold at most {COMPILED_GLOB_LIMIT} globs with `?`, `[`, `{{` or `\\`"
            );
            let error = Error::new(0..0, message)
                .help("plain names and globs with only single `*`s do not count");
            return Err(PolicyError::new(error, Some(profile.place.clone())));
        }
    }
    if top.entries().is_empty() {
        let error =
            Error::new(0..0, "this policy sets nothing").help("it is the same as `default`");
        draft.warnings.push(source.warning(error));
    }
    let mut rules = Vec::new();
    let mut spans = Vec::new();
    for value in top.get("rule").iter().flat_map(|value| value.items()) {
        if rules.len() + draft.rules.len() == RULE_LIMIT {
            return Err(locate(Error::new(
                value.span(),
                format!("a policy can hold at most {RULE_LIMIT} rules"),
            )));
        }
        let rule = rule::read(value, source).map_err(locate)?;
        charge(rule.regex_bytes(), value).map_err(locate)?;
        rules.push(rule);
        spans.push(value.span());
    }
    for (index, cause) in lint::unreachable(&rules) {
        let error = Error::new(spans[index].clone(), "this rule can never match").help(cause);
        draft.warnings.push(source.warning(error));
    }
    draft.rules.splice(..0, rules);
    Ok(draft)
}

fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn parent(
    reference: &str,
    child: &Source,
    locator: &Locator,
    chain: &[Option<PathBuf>],
) -> Result<Location, Error> {
    let is_reading = |path: &Path| chain.contains(&Some(real_path(path)));
    let location = match (is_path(OsStr::new(reference)), &child.path) {
        (true, Some(_)) => Location::File(child.resolve(reference)),
        (true, None) => return Err(Error::new(0..0, "only a file can extend a file")),
        (false, Some(_)) => locator.find(reference, is_reading)?,
        // A built-in means the same on every machine.
        (false, None) => Locator::default().find(reference, |_| false)?,
    };
    if let Location::File(path) = &location
        && is_reading(path)
    {
        let files = chain.iter().flatten().chain([path]).filter_map(|path| path.file_name());
        let names: Vec<String> = files.map(|name| name.to_string_lossy().into_owned()).collect();
        return Err(Error::new(0..0, "`extends` forms a cycle").help(names.join(" extends ")));
    }
    if chain.len() == DEPTH_LIMIT {
        return Err(Error::new(
            0..0,
            format!("`extends` goes more than {DEPTH_LIMIT} policies deep"),
        ));
    }
    Ok(location)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::policy::settings::{IndexedColours, Redraws, RestoreJobs, Zmodem};

    fn settings(text: &str) -> Settings {
        Draft::parse(text.as_bytes()).unwrap().settings
    }

    #[test]
    fn the_default_file_shows_the_values_that_keys_have_when_no_file_sets_them() {
        let draft =
            Draft::parse(builtin::built_in(builtin::DEFAULT).unwrap().1.as_bytes()).unwrap();
        assert!(draft.rules.is_empty() && draft.profiles.is_empty());
        assert_eq!(draft.settings, Settings::default());
    }

    #[test]
    fn the_built_ins_pass_the_checks_that_they_are_spared() {
        for (name, text) in builtin::BUILT_IN {
            assert!(Draft::parse(text.as_bytes()).is_ok(), "{name}");
        }
    }

    #[test]
    fn a_key_is_inherited_unless_the_file_sets_it() {
        let inherited = settings("extends = 'transparent'\nlog.redraws = 'settle'");
        assert_eq!(inherited.restore_jobs, RestoreJobs::Off);
        assert_eq!(inherited.emulate.indexed_colours, IndexedColours::Native);
        assert_eq!(inherited.log.redraws, Redraws::Settle);
        let own =
            settings("extends = 'transparent'\nrestore.jobs = 'ALL'\ntransfer.zmodem = 'pass'");
        assert_eq!((own.restore_jobs, own.transfer.zmodem), (RestoreJobs::All, Zmodem::Pass));
        assert!(!own.restore.modes);
    }

    #[test]
    fn a_wrong_word_is_refused_with_the_right_ones() {
        for (text, help) in [
            ("restore.jobs = 'fail'", "`failed`"),
            ("log.redraws = 'x'", "keep, settle"),
            ("transfer.zmodem = true", "expected a string"),
            ("emulate.indexed-colors = 'x'", "auto, native, sgr"),
        ] {
            let message = Draft::parse(text.as_bytes()).unwrap_err().to_string();
            assert!(message.contains(help), "{message}");
        }
    }
}
