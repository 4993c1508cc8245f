//! Finds a policy by name or by path.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{env, fs};

use etcetera::BaseStrategy;

use super::builtin::{self, BUILT_IN, built_in};
use super::error::{Error, suggestion};

const EXTENSION: &str = "toml";
const SYSTEM_CONFIG: &str = "/etc/xdg";

#[derive(Debug)]
pub(super) enum Location {
    BuiltIn { name: &'static str, text: &'static str },
    File(PathBuf),
}

/// Knows where policy files are, if any are to be read.
#[derive(Debug, Default)]
pub(crate) struct Locator {
    /// The user's, and then the system's.
    folders: Vec<PathBuf>,
}

pub(crate) fn is_path(reference: &OsStr) -> bool {
    reference.as_encoded_bytes().contains(&b'/') || has_extension(Path::new(reference))
}

fn has_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
}

impl Locator {
    pub fn for_user() -> Self {
        let own = etcetera::base_strategy::Xdg::new().ok().map(|base| base.config_dir());
        let system = env::var_os("XDG_CONFIG_DIRS").filter(|list| !list.is_empty());
        let system = system.unwrap_or_else(|| SYSTEM_CONFIG.into());
        // A relative one would make the policy depend on the working directory.
        let system = env::split_paths(&system).filter(|folder| folder.is_absolute());
        Self { folders: own.into_iter().chain(system).map(|it| it.join("ptyshim")).collect() }
    }

    /// What to load when no flag says: `PTYSHIM_POLICY`, the first `policy.toml`, or `default`.
    pub fn default_reference(&self) -> PathBuf {
        let from_environment = env::var_os("PTYSHIM_POLICY").filter(|value| !value.is_empty());
        let named = from_environment.map(PathBuf::from);
        named.or_else(|| self.policy_file()).unwrap_or_else(|| builtin::DEFAULT.into())
    }

    /// The first `policy.toml`. A broken link counts, so that it is reported rather than passed over.
    pub fn policy_file(&self) -> Option<PathBuf> {
        let mut files = self.folders.iter().map(|folder| folder.join("policy.toml"));
        files.find(|path| path.symlink_metadata().is_ok())
    }

    /// The named policies, sorted. Of those with one name, only the one that is found first.
    pub fn named(&self) -> Vec<(String, PathBuf)> {
        let mut named: Vec<(String, PathBuf)> = Vec::new();
        for folder in &self.folders {
            let mut more = named_in(folder);
            more.retain(|(name, _)| named.iter().all(|(it, _)| !it.eq_ignore_ascii_case(name)));
            named.append(&mut more);
        }
        named.sort();
        named
    }

    /// The first file of that name, or else the built-in. A file that `is_reading` is skipped, so
    /// that a user's `ssh` can extend the system's or the built-in `ssh`.
    pub(super) fn find(
        &self,
        name: &str,
        is_reading: impl Fn(&Path) -> bool,
    ) -> Result<Location, Error> {
        let mut skipped = None;
        for folder in &self.folders {
            match find_in(folder, name)? {
                Some(path) if is_reading(&path) => skipped = skipped.or(Some(path)),
                Some(path) => return Ok(Location::File(path)),
                None => {}
            }
        }
        let original = built_in(name).map(|(name, text)| Location::BuiltIn { name, text });
        // Our caller reports the cycle.
        original.or(skipped.map(Location::File)).ok_or_else(|| self.unknown(name))
    }

    fn unknown(&self, name: &str) -> Error {
        let named = self.named();
        let known = BUILT_IN.iter().map(|it| it.0).chain(named.iter().map(|it| it.0.as_str()));
        let help = suggestion(name, known).unwrap_or_else(|| {
            format!("`ptyshim policies` lists the names; for a file, write `./{name}`")
        });
        Error::new(0..0, format!("no policy is named `{name}`")).help(help)
    }
}

fn named_in(folder: &Path) -> Vec<(String, PathBuf)> {
    let entries = fs::read_dir(folder.join("policies")).into_iter().flatten().flatten();
    let paths = entries.map(|entry| entry.path()).filter(|path| has_extension(path));
    let mut named: Vec<(String, PathBuf)> =
        paths.filter_map(|path| Some((path.file_stem()?.to_str()?.to_owned(), path))).collect();
    named.sort();
    named
}

/// Case matters only where two files differ in nothing else.
fn find_in(folder: &Path, name: &str) -> Result<Option<PathBuf>, Error> {
    let mut found = named_in(folder);
    found.retain(|(it, _)| it.eq_ignore_ascii_case(name));
    if found.iter().any(|(it, _)| it == name) {
        found.retain(|(it, _)| it == name);
    }
    if let [(_, first), (_, second), ..] = &found[..] {
        let message = format!("`{name}` could be {} or {}", first.display(), second.display());
        return Err(Error::new(0..0, message));
    }
    Ok(found.pop().map(|(_, path)| path))
}
