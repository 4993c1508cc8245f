//! The folder of links that stand on `PATH` ahead of the commands that have a profile.
//!
//! It is `ptyshim/guards/HASH` in the user's state folder. Shells with the same program, flags and
//! commands share one. A link whose ptyshim has been removed dangles, and searches of `PATH` skip it.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs::{self, DirBuilder};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, symlink};
use std::path::{Path, PathBuf};
use std::{env, iter, process};

use etcetera::BaseStrategy;
use rustix::fs::{Access, access};
use rustix::process::geteuid;

use crate::cli::error::Error;
use crate::policy::{BUILT_IN, Draft, Locator, NameGlob};
use crate::wording::plainly;

const FOLDERS: &str = "guards";
/// Holds the flags that the shell hands on, each followed by a NUL.
const FLAGS_FILE: &str = ".flags";
/// As many as Linux follows.
const SYMLINK_LIMIT: usize = 40;

/// A link to ptyshim in such a folder.
pub(in crate::cli) struct Link(PathBuf);

impl Link {
    /// The one through which we were run, if any.
    pub fn called() -> Option<Self> {
        let target = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
        iter::successors(executed_path().ok(), target).take(SYMLINK_LIMIT).find_map(Self::at)
    }

    /// The one that running `program` would reach, if any.
    pub fn for_program(program: &OsStr) -> Option<Self> {
        Self::at(find(program)?)
    }

    fn at(path: PathBuf) -> Option<Self> {
        path.parent().is_some_and(is_link_folder).then_some(Self(path))
    }

    pub fn name(&self) -> &OsStr {
        self.0.file_name().unwrap_or_default()
    }

    pub fn flags(&self) -> Vec<OsString> {
        let bytes = fs::read(self.0.with_file_name(FLAGS_FILE)).unwrap_or_default();
        let flags = bytes.split(|&byte| byte == 0).filter(|flag| !flag.is_empty());
        flags.map(|flag| OsStr::from_bytes(flag).to_owned()).collect()
    }

    /// The `PATH` for the real command. It lacks this link, or a wrapper script that looks for the
    /// next program of its name would loop. It keeps the others, for the commands that this one runs.
    pub fn path_for_command(&self) -> Option<OsString> {
        let others = self.copy_others().ok().flatten();
        let replace = |folder: PathBuf| match is_link_folder(&folder) {
            true => others.clone().filter(|_| self.0.parent() == Some(&folder)),
            false => Some(folder),
        };
        env::join_paths(env::split_paths(&env::var_os("PATH")?).filter_map(replace)).ok()
    }

    /// Makes a folder like this link's, without it. `None` if that would be empty.
    fn copy_others(&self) -> io::Result<Option<PathBuf>> {
        let Some(folder) = self.0.parent() else { return Ok(None) };
        let entries = fs::read_dir(folder)?.flatten().filter(|entry| entry.path().is_symlink());
        let names: Vec<_> =
            entries.map(|it| it.file_name()).filter(|it| it != self.name()).collect();
        if names.is_empty() {
            return Ok(None);
        }
        let copy = folder.with_file_name(folder_name(&self.0));
        DirBuilder::new().recursive(true).mode(0o700).create(&copy)?;
        fill_folder(&copy, &fs::read_link(&self.0)?, names.iter(), &self.flags())?;
        Ok(Some(copy))
    }
}

/// The commands that a shell has to guard.
pub(in crate::cli) struct GuardedCommands(Vec<NameGlob>);

impl GuardedCommands {
    /// Reports no error: `--init` also runs for scp, and the wrapping reports it once.
    pub fn of(policy: &OsStr) -> Self {
        let locator = Locator::for_user();
        let is_suspect =
            |name: &OsStr| Draft::text(name, &locator).is_ok_and(|text| may_have_profiles(&text));
        Self(match super::chooser(policy) {
            Ok(draft) => draft.profiles.into_iter().flat_map(|profile| profile.commands).collect(),
            // A mistake in the file must not take ssh's guard away. These then refuse to run.
            Err(_)
                if is_suspect(policy)
                    || super::fallbacks(policy, &locator).iter().any(|it| is_suspect(it)) =>
            {
                NameGlob::remote_commands()
            }
            Err(_) => Vec::new(),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, name: &OsStr) -> bool {
        name != "ptyshim" && self.0.iter().any(|glob| glob.matches(&name.to_string_lossy()))
    }

    /// Those that are given by name and not by a glob.
    pub fn names(&self) -> BTreeSet<&str> {
        let names = self.0.iter().filter_map(NameGlob::as_name);
        names.filter(|name| *name != "ptyshim" && !name.contains('/')).collect()
    }

    /// The names of those that are installed in `folder`.
    fn found_in(&self, folder: &Path) -> Vec<OsString> {
        let mut names: Vec<OsString> = self.names().into_iter().map(Into::into).collect();
        if self.0.iter().any(|glob| glob.as_name().is_none()) {
            let entries = fs::read_dir(folder).into_iter().flatten().flatten();
            names.extend(entries.map(|entry| entry.file_name()).filter(|it| self.contains(it)));
        }
        names.retain(|name| is_runnable(&folder.join(name)));
        names
    }
}

/// `ptyshim --link-guards`: makes the links, and prints the `PATH` that has them in force.
///
/// Only installed commands get a link, so that `command -v` tells the truth. The folder goes just
/// before the first one that holds any of them, and the rest of `PATH` keeps its order.
pub(in crate::cli) fn print_path(policy: &OsStr, flags: &[OsString]) -> Result<(), Error> {
    let (commands, mut path) = (GuardedCommands::of(policy), folders_without_links());
    let found: Vec<_> = path.iter().map(|folder| commands.found_in(folder)).collect();
    if let Some(first) = found.iter().position(|names| !names.is_empty()) {
        let folder = make_links(&commands, found.iter().flatten(), flags).map_err(|error| {
            let cause = plainly(&error);
            Error::internal(format!("no command is guarded, as no link can be made: {cause}"))
        })?;
        path.insert(first, folder);
    }
    let path = env::join_paths(path).map_err(Error::internal)?;
    Ok(io::stdout().write_all(&[path.as_bytes(), b"\n"].concat())?)
}

fn make_links<'a>(
    commands: &GuardedCommands,
    names: impl Iterator<Item = &'a OsString>,
    flags: &[OsString],
) -> io::Result<PathBuf> {
    let program = own_path()?;
    let globs: Vec<_> = commands.0.iter().map(NameGlob::text).collect();
    let below = Path::new(FOLDERS).join(folder_name((&program, flags, globs)));
    let state = etcetera::base_strategy::Xdg::new().ok().and_then(|xdg| xdg.state_dir());
    let folder = match state.map(|state| make_folder(&state.join("ptyshim"), &below)) {
        Some(Ok(folder)) => folder,
        _ => make_folder(&env::temp_dir().join(format!("ptyshim-{}", geteuid().as_raw())), &below)?,
    };
    fill_folder(&folder, &program, names, flags).map(|()| folder)
}

fn folder_name(contents: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    contents.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

fn fill_folder<'a>(
    folder: &Path,
    program: &Path,
    names: impl Iterator<Item = &'a OsString>,
    flags: &[OsString],
) -> io::Result<()> {
    if !folder.join(FLAGS_FILE).exists() {
        // Another shell may be reading it already, so it appears whole.
        let unfinished = folder.join(format!("{FLAGS_FILE}.{}", process::id()));
        let bytes = flags.iter().flat_map(|flag| [flag.as_bytes(), b"\0"]).collect::<Vec<_>>();
        fs::write(&unfinished, bytes.concat())?;
        fs::rename(unfinished, folder.join(FLAGS_FILE))?;
    }
    for name in names {
        match symlink(program, folder.join(name)) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error),
            _ => {}
        }
    }
    Ok(())
}

/// What stands on `PATH` must be the user's alone.
fn make_folder(root: &Path, below: &Path) -> io::Result<PathBuf> {
    const WRITABLE_BY_OTHERS: u32 = 0o022;
    let make = |path: &Path| DirBuilder::new().recursive(true).mode(0o700).create(path);
    if root.is_relative() || env::join_paths([root]).is_err() {
        return Err(io::Error::other("the folder's name cannot stand on PATH"));
    }
    make(root)?;
    let is_ours = |file: &fs::Metadata| file.uid() == geteuid().as_raw();
    let (entry, target) = (root.symlink_metadata()?, root.metadata()?);
    if !is_ours(&entry) || !is_ours(&target) || target.mode() & WRITABLE_BY_OTHERS != 0 {
        return Err(io::Error::other("others can write to the folder"));
    }
    let folder = root.join(below);
    make(&folder).map(|()| folder)
}

fn is_link_folder(folder: &Path) -> bool {
    let mut above = folder.iter().rev().skip(1);
    above.next().is_some_and(|name| name == FOLDERS)
        && above.next().is_some_and(|name| name.as_bytes().starts_with(b"ptyshim"))
}

fn folders_without_links() -> Vec<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).filter(|folder| !is_link_folder(folder)).collect()
}

/// `PATH` as it would be without ptyshim.
pub(in crate::cli) fn path_without_links() -> Option<OsString> {
    env::var_os("PATH").and(env::join_paths(folders_without_links()).ok())
}

/// What running `program` would execute.
pub(in crate::cli) fn find(program: &OsStr) -> Option<PathBuf> {
    if program.as_bytes().contains(&b'/') {
        return Some(program.into());
    }
    let path = env::var_os("PATH")?;
    env::split_paths(&path).map(|folder| folder.join(program)).find(|file| is_runnable(file))
}

fn is_runnable(file: &Path) -> bool {
    file.is_file() && access(file, Access::EXEC_OK).is_ok()
}

/// The path by which we were run, with its links unresolved. Homebrew and Nix upgrade a program by
/// repointing such a link, and then delete its old target.
pub(in crate::cli) fn own_path() -> io::Result<PathBuf> {
    let real = env::current_exe()?;
    let called = executed_path().and_then(std::path::absolute);
    let is_us = |path: &PathBuf| path.canonicalize().ok() == real.canonicalize().ok();
    Ok(called.ok().filter(is_us).unwrap_or(real))
}

/// Unlike `argv[0]`, this is not the caller's to choose.
#[cfg(target_os = "linux")]
fn executed_path() -> io::Result<PathBuf> {
    Ok(OsStr::from_bytes(rustix::param::linux_execfn().to_bytes()).into())
}

/// Only macOS leaves the links in this unresolved.
#[cfg(target_vendor = "apple")]
fn executed_path() -> io::Result<PathBuf> {
    env::current_exe()
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn executed_path() -> io::Result<PathBuf> {
    env::args_os().next().and_then(|name| find(&name)).ok_or(ErrorKind::NotFound.into())
}

/// Whether a policy's text, which need not be valid, has profiles or extends a file that may.
fn may_have_profiles(text: &str) -> bool {
    let names_a_built_in = |line: &str| {
        line.split(['"', '\'', '=']).any(|word| BUILT_IN.iter().any(|it| it.0 == word.trim()))
    };
    text.to_lowercase().lines().filter_map(|line| line.split('#').next()).any(|line| {
        line.contains("profile") || (line.contains("extends") && !names_a_built_in(line))
    })
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn a_broken_file_may_have_profiles_through_another_file() {
        for text in ["[[profile]", "extends = 'work'\nslip", "extends = \"ssh.toml"] {
            assert!(may_have_profiles(text), "{text}");
        }
        for text in ["slip # no profile", "extends = \"ssh\"\nslip", "extends = compat"] {
            assert!(!may_have_profiles(text), "{text}");
        }
    }

    #[test]
    fn a_folder_that_others_can_write_to_is_not_used() {
        let root = tempfile::tempdir().unwrap();
        assert!(make_folder(root.path(), "a".as_ref()).is_ok());
        fs::set_permissions(&root, fs::Permissions::from_mode(0o777)).unwrap();
        assert!(make_folder(root.path(), "a".as_ref()).is_err());
    }
}
