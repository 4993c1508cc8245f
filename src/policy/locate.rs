//! Finds a policy by name or by path.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;

use super::builtin::{self, BUILT_IN, built_in};
use super::error::{Error, suggestion};

const EXTENSION: &str = "toml";

#[derive(Debug)]
pub(super) enum Location {
    BuiltIn { name: &'static str, text: &'static str },
    File(PathBuf),
}

/// Knows where the user's own policies are, if any are to be read.
#[derive(Debug, Default)]
pub(crate) struct Locator {
    config: Option<PathBuf>,
}

pub(crate) fn is_path(reference: &OsStr) -> bool {
    reference.as_encoded_bytes().contains(&b'/') || has_extension(Path::new(reference))
}

fn has_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
}

impl Locator {
    pub fn for_user() -> Self {
        let base = etcetera::base_strategy::Xdg::new().ok();
        Self { config: base.map(|base| base.config_dir().join("ptyshim")) }
    }

    /// What to load when no flag says: `PTYSHIM_POLICY`, the user's `policy.toml`, or `default`.
    pub fn default_reference(&self) -> PathBuf {
        let from_environment = std::env::var_os("PTYSHIM_POLICY").filter(|value| !value.is_empty());
        // A broken link counts as there, so that it is reported rather than passed over.
        let own = || {
            Some(self.config.as_ref()?.join("policy.toml"))
                .filter(|path| path.symlink_metadata().is_ok())
        };
        from_environment.map(PathBuf::from).or_else(own).unwrap_or_else(|| builtin::DEFAULT.into())
    }

    /// The user's named policies, sorted.
    pub fn named(&self) -> Vec<(String, PathBuf)> {
        let entries =
            self.config.iter().filter_map(|config| fs::read_dir(config.join("policies")).ok());
        let paths = entries
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| has_extension(path));
        let mut named: Vec<(String, PathBuf)> =
            paths.filter_map(|path| Some((path.file_stem()?.to_str()?.to_owned(), path))).collect();
        named.sort();
        named
    }

    /// The user's file of that name, or else the built-in. A file that `is_reading` is skipped, so
    /// that a user's `ssh` can extend the built-in `ssh`.
    pub(super) fn find(
        &self,
        name: &str,
        is_reading: impl Fn(&Path) -> bool,
    ) -> Result<Location, Error> {
        let named = self.named();
        let mut own: Vec<&(String, PathBuf)> =
            named.iter().filter(|(own, _)| own.eq_ignore_ascii_case(name)).collect();
        if own.iter().any(|(own, _)| own == name) {
            own.retain(|(own, _)| own == name);
        }
        match (own.as_slice(), built_in(name)) {
            ([(_, first), (_, second), ..], _) => Err(Error::new(
                0..0,
                format!("`{name}` could be {} or {}", first.display(), second.display()),
            )),
            ([(_, path)], original) if original.is_none() || !is_reading(path) => {
                Ok(Location::File(path.clone()))
            }
            (_, Some((name, text))) => Ok(Location::BuiltIn { name, text }),
            (_, None) => {
                let known = BUILT_IN
                    .iter()
                    .map(|(name, _)| *name)
                    .chain(named.iter().map(|(name, _)| name.as_str()));
                let help = suggestion(name, known).unwrap_or_else(|| {
                    format!("`ptyshim policies` lists the names; for a file, write `./{name}`")
                });
                Err(Error::new(0..0, format!("no policy is named `{name}`")).help(help))
            }
        }
    }
}
