//! The shape that `docs/architecture.md` describes, checked on the source.

use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

/// Each may use only those before it.
const FOLDERS: [&str; 7] = ["stream", "policy", "emulate", "engine", "audit", "proxy", "cli"];

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| if path.is_dir() { rust_files(&path) } else { vec![path] })
        .filter(|path| path.extension().is_some_and(|it| it == "rs"))
        .collect()
}

#[test]
fn the_top_level_folders_depend_one_way() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let import = Regex::new(r"\bcrate::(\w+)").unwrap();
    for (rank, folder) in FOLDERS.iter().enumerate() {
        let files = rust_files(&source.join(folder));
        assert!(!files.is_empty(), "{folder}");
        for file in files {
            let text = fs::read_to_string(&file).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for used in code.flat_map(|line| import.captures_iter(line)) {
                assert!(!FOLDERS[rank + 1..].contains(&&used[1]), "{file:?} uses {}", &used[0]);
            }
        }
    }
}
