//! The documents' examples work, and their tables are today's.

use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

use crate::Sandbox;

const POLICY_PAGE: &str = include_str!("../../docs/reference/policy.md");
const RECIPES: &str = include_str!("../../docs/reference/recipes.md");
const SSH_GUIDE: &str = include_str!("../../docs/guide/ssh.md");

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language))
}

/// The README and every page under `docs/`, with the README of the tests.
fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut pages = vec![root.join("README.md"), root.join("tests/README.md")];
    let mut folders = vec![root.join("docs")];
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "md") {
                pages.push(path);
            }
        }
    }
    pages
}

/// A page without its blocks of code, in which `#` and `](` mean something else.
fn prose(page: &Path) -> String {
    fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// The anchors that GitHub gives to a page's headings.
fn anchors(page: &Path) -> Vec<String> {
    let is_kept = |c: &char| c.is_alphanumeric() || matches!(c, ' ' | '-' | '_');
    prose(page)
        .lines()
        .filter(|line| line.starts_with('#'))
        .map(|heading| heading.chars().filter(is_kept).collect::<String>())
        .map(|words| words.trim().to_lowercase().replace(' ', "-"))
        .collect()
}

#[test]
fn every_relative_link_leads_to_a_file_and_a_heading() {
    let link = Regex::new(r"\]\(([^):#]*)(?:#([^)]+))?\)").unwrap();
    let (mut count, mut broken) = (0, Vec::new());
    for page in pages() {
        for found in link.captures_iter(&prose(&page)) {
            let target =
                if found[1].is_empty() { page.clone() } else { page.with_file_name(&found[1]) };
            let is_heading =
                |anchor: &str| anchors(&target).iter().any(|heading| heading == anchor);
            if !target.exists() || found.get(2).is_some_and(|anchor| !is_heading(anchor.as_str())) {
                broken.push(format!("{}: {}", page.display(), &found[0]));
            }
            count += 1;
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
    assert!(count >= 100);
}

#[test]
fn each_recipe_does_what_its_heading_says() {
    let sandbox = Sandbox::new();
    for (heading, input, output) in [
        ("Keep my scrollback", "\x1b[H\x1b[2J\x1b[3J\x1bc", "\x1b[H\x1b[2J"),
        ("Keep my cursor shape", "\x1b[5 q\x1b[?12;25h\x1b]50;CursorShape=1\x07", "\x1b[?25h"),
        ("Freeze the title", "\x1b[22t\x1b]0;a\x07text\x1b[23t", "text"),
        ("Block one OSC", "\x1b]1337;StealFocus\x07\x1b]133;A\x07", "\x1b]133;A\x07"),
        ("Shout about root", "\x1b]2;root@db1: ~\x07", "\x1b]2;ROOT on db1: ~\x07"),
    ] {
        let (_, section) = RECIPES.split_once(&format!("## {heading}\n")).unwrap();
        sandbox.write(&format!("{heading}.toml"), blocks(section, "toml").next().unwrap());
        assert_eq!(sandbox.filter(&format!("-p '{heading}.toml'"), input), output);
    }
}

/// Saves each example whose first line names a file in a `policies` folder.
fn save_named_policies(sandbox: &Sandbox, page: &str) {
    fs::create_dir_all(sandbox.path("config/ptyshim/policies")).unwrap();
    for example in blocks(page, "toml\n") {
        if let Some((_, file)) = example.lines().next().unwrap().split_once("/policies/") {
            sandbox.write(&format!("config/ptyshim/policies/{file}"), example);
        }
    }
}

#[test]
fn the_ssh_guide_gives_each_host_what_it_says() {
    let sandbox = Sandbox::new();
    save_named_policies(&sandbox, SSH_GUIDE);
    let mut profiles: Vec<_> =
        blocks(SSH_GUIDE, "toml\n").filter(|block| block.starts_with("[[profile]]")).collect();
    // The reader is told to put each above the first.
    profiles.reverse();
    sandbox.write("config/ptyshim/policy.toml", profiles.concat());
    sandbox.write_executable("ssh", "#!/bin/sh\nprintf \"$PTYSHIM\"");
    for (host, policy) in [("db1", "prod"), ("dev", "copy"), ("other", "ssh")] {
        assert_eq!(sandbox.output_of(&format!("ptyshim ./ssh {host}")), policy);
    }
    let (title, copy) = ("\x1b]2;a\x07", "\x1b]52;c;aGVsbG8=\x07");
    let output = format!("{title}{copy}\x1b]52;c;?\x07");
    assert_eq!(sandbox.filter("-p prod", &output), "\x1b]2;[PROD] a\x07");
    assert_eq!(sandbox.filter("-p copy", &output), format!("{title}{copy}"));
}

#[test]
fn the_shell_guide_shows_what_explain_prints() {
    let (sandbox, guide) = (Sandbox::new(), include_str!("../../docs/guide/shell.md"));
    sandbox.write("out.raw", "\x1b[H\x1b[J\x1b[3J");
    sandbox.write("own.toml", blocks(guide, "toml").next().unwrap());
    for policy in ["default", "own.toml"] {
        let summary = sandbox.output_of(&format!("ptyshim explain -p {policy} --summary out.raw"));
        assert!(guide.contains(&format!("out.raw\n{summary}```")), "{summary}");
    }
}

#[test]
fn the_recipe_for_containers_chooses_by_the_arguments() {
    let sandbox = Sandbox::new();
    let (_, section) = RECIPES.split_once("## Guard containers and databases\n").unwrap();
    sandbox.write("own.toml", blocks(section, "toml").next().unwrap());
    for (line, policy) in [
        ("kubectl --context prod exec -it web -- sh", "ssh"),
        ("kubectl exec --context=prod web", "ssh"),
        ("kubectl --context product exec web", "own"),
        ("docker exec -it web sh", "ssh"),
        ("docker compose exec web sh", "ssh"),
        ("docker ps", "own"),
        ("psql -U me -h prod", "ssh"),
        ("psql --host=prod.example", "ssh"),
        ("psql -h test prod", "own"),
    ] {
        sandbox.write_executable(line.split(' ').next().unwrap(), "#!/bin/sh\nprintf $PTYSHIM");
        assert_eq!(sandbox.output_of(&format!("ptyshim -p own.toml ./{line}")), policy, "{line}");
    }
}

#[test]
fn every_policy_in_the_documents_loads_without_a_warning() {
    let sandbox = Sandbox::new();
    // The theme that the recipe for a production host names.
    fs::create_dir_all(sandbox.path("config/ptyshim/policies")).unwrap();
    sandbox.write("config/ptyshim/policies/prod.conf", "background black");
    sandbox.write("prod.conf", "background black");
    let mut count = 0;
    for page in pages() {
        let text = fs::read_to_string(page).unwrap();
        save_named_policies(&sandbox, &text);
        for example in blocks(&text, "toml") {
            sandbox.write("example.toml", example);
            sandbox.output_of("ptyshim check example.toml");
            count += 1;
        }
    }
    assert!(count >= 8);
}

#[test]
fn the_reference_names_every_key() {
    let audit_page = include_str!("../../docs/reference/audit.md");
    let defaults = include_str!("../../policies/default.toml");
    let settings = defaults.lines().filter(|line| !line.starts_with('#'));
    for (key, _) in settings.filter_map(|line| line.split_once(" = ")) {
        let name = format!("`{key}`");
        assert!(POLICY_PAGE.contains(&name) || audit_page.contains(&name), "{key}");
    }
}

#[test]
fn the_sample_error_is_real() {
    let sandbox = Sandbox::new();
    sandbox.write("mine.toml", "[[rule]]\nmatch = \"clipbord\"\naction = \"drop\"\n");
    assert!(POLICY_PAGE.contains(&sandbox.refusal_of("ptyshim check mine.toml")));
}

#[test]
fn the_page_of_classes_is_the_catalogue() {
    let listed = blocks(include_str!("../../docs/reference/classes.md"), "text\n").next().unwrap();
    assert_eq!(listed, Sandbox::new().output_of("ptyshim classes"));
}
