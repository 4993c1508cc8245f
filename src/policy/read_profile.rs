//! Reads one `[[profile]]`.

use std::ffi::OsStr;

use super::fault::Fault;
use super::fields::Value;
use super::locate::is_path;
use super::profile::{NameGlob, Profile, fold_host};
use super::source::PolicySource;

/// Globs in one list. With the limit on profiles, it bounds the search for hidden ones.
const LIST_LIMIT: usize = 1000;
const GLOB_LENGTH_LIMIT: usize = 255;

pub(super) fn read(value: Value<'_>, source: &PolicySource) -> Result<Profile, Fault> {
    let keys = value.table(&["name", "command", "host", "policy"])?;
    let name = match keys.get("name") {
        Some(name) => name.text()?.to_owned(),
        None => source.file_and_line(value.span().start),
    };
    let commands = globs(keys.require("command", "\"ssh\"")?, str::to_owned)?;
    let hosts = keys.get("host").map(|hosts| globs(hosts, fold_host)).transpose()?;
    let chosen = keys.require("policy", "\"ssh\"")?;
    let policy = match chosen.text()?.trim() {
        "" => return Err(chosen.fault("`policy` is empty")),
        path if is_path(OsStr::new(path)) => source.resolve(path).into(),
        name => name.into(),
    };
    let (place, policy_place) = (source.excerpt(value.span()), source.excerpt(chosen.span()));
    Ok(Profile { name, commands, hosts: hosts.unwrap_or_default(), policy, place, policy_place })
}

fn globs(list: Value<'_>, fold: fn(&str) -> String) -> Result<Vec<NameGlob>, Fault> {
    let items = list.items();
    if !(1..=LIST_LIMIT).contains(&items.len()) {
        return Err(list.fault(format!("expected 1 to {LIST_LIMIT} names or globs")));
    }
    let read = |item: Value<'_>| {
        let text = item.text()?.trim();
        if !(1..=GLOB_LENGTH_LIMIT).contains(&text.len()) {
            return Err(
                item.fault(format!("expected a name or a glob of 1 to {GLOB_LENGTH_LIMIT} bytes"))
            );
        }
        // Both mean something in ssh's own patterns, and would silently match nothing here.
        if text.starts_with('!') || (text.contains(',') && !text.contains('{')) {
            let help = r#"write a list as ["a", "b"], and an exception as an earlier profile"#;
            return Err(item.fault("a glob has no `!` or `,`").help(help));
        }
        NameGlob::parse(&fold(text))
            .map_err(|error| item.fault(format!("bad glob: {}", error.kind())))
    };
    items.into_iter().map(read).collect()
}
