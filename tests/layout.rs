//! The shape that `docs/architecture.md` describes, checked on the source.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

/// Each source file's module path, and its text up to its unit tests.
fn modules() -> BTreeMap<Vec<String>, String> {
    fn walk(folder: &Path, files: &mut Vec<PathBuf>) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() { walk(&path, files) } else { files.push(path) }
        }
    }
    let (source, mut files) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new());
    walk(&source, &mut files);
    let tests = Regex::new(r"(?s)#\[cfg\(test\)\]\n(pub\S* )?mod \w+ \{.*").unwrap();
    let module = |file: &PathBuf| {
        let path = file.strip_prefix(&source).unwrap().with_extension("");
        let names =
            path.iter().map(|name| name.to_str().unwrap().to_owned()).filter(|name| name != "mod");
        (names.collect(), tests.replace(&fs::read_to_string(file).unwrap(), "").into_owned())
    };
    files.iter().filter(|file| file.extension().is_some_and(|it| it == "rs")).map(module).collect()
}

/// The file that declares each type, by the type's name.
fn types(modules: &BTreeMap<Vec<String>, String>) -> Vec<(String, &Vec<String>)> {
    let declaration =
        Regex::new(r"(?m)^(?:pub(?:\([^)]*\))? )?(?:struct|enum|trait|type) ([A-Z]\w*)").unwrap();
    let mut types = Vec::new();
    for (path, text) in modules {
        types.extend(declaration.captures_iter(text).map(|found| (found[1].to_owned(), path)));
    }
    types
}

#[test]
fn no_type_name_is_used_twice() {
    let modules = modules();
    let mut types = types(&modules);
    types.sort();
    // One file for each operating system may declare the same thing.
    let is_port =
        |path: &[String]| path.last().is_some_and(|name| matches!(&**name, "linux" | "other"));
    let twice: Vec<_> =
        types.windows(2).filter(|pair| pair[0].0 == pair[1].0 && !is_port(pair[0].1)).collect();
    assert!(twice.is_empty() && types.len() > 100, "{twice:?}");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let modules = modules();
    let types: BTreeMap<_, _> = types(&modules).into_iter().collect();
    let (import, word) = (
        Regex::new(r"(?m)^use ((?:crate|super|self)::[^;]*);").unwrap(),
        Regex::new(r"\w+").unwrap(),
    );
    let mut edges = BTreeMap::new();
    for (path, text) in &modules {
        let mut used = BTreeSet::new();
        for found in import.captures_iter(text) {
            // The last file that the path names, unless what it imports is a type from elsewhere.
            let mut place = if found[1].starts_with("crate") { Vec::new() } else { path.clone() };
            for name in word.find_iter(&found[1]).map(|name| name.as_str()) {
                let child = [&place[..], &[name.to_owned()]].concat();
                match name {
                    "super" => _ = place.pop(),
                    _ if modules.contains_key(&child) => place = child,
                    "crate" | "self" => {}
                    _ => {
                        let declares = |text: &str| {
                            ["fn @(", "fn @<", "const @:"]
                                .iter()
                                .any(|form| text.contains(&form.replace('@', name)))
                        };
                        let here = modules.get_key_value(&place).filter(|(_, text)| declares(text));
                        used.extend(here.map(|(path, _)| path).or(
                            types.get(name).copied().filter(|owner| owner.starts_with(&place)),
                        ));
                    }
                }
            }
        }
        used.remove(path);
        edges.insert(path, used);
    }
    assert!(edges.values().map(BTreeSet::len).sum::<usize>() > 300);
    // Whatever imports nothing that is left, or is imported by nothing that is left, is in no circle.
    while let Some(&free) = edges.keys().find(|&&path| {
        !edges[path].iter().any(|used| edges.contains_key(used))
            || !edges.values().any(|used| used.contains(path))
    }) {
        edges.remove(free);
    }
    assert!(edges.is_empty(), "{:?}", edges.keys());
}

#[test]
fn unsafe_code_stays_in_its_two_places() {
    let code = Regex::new(r"\bunsafe( \{| fn| impl| extern|\(|_code\))").unwrap();
    for (path, _) in modules().iter().filter(|(_, text)| code.is_match(text)) {
        let is_in_sys = path.starts_with(&["proxy".into(), "sys".into()]);
        assert!(is_in_sys || *path == ["link", "substitutes"], "{path:?}");
    }
}
