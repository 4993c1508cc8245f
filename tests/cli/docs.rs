//! The documents' examples work, and their tables are today's.

use std::fs;
use std::path::Path;

use crate::Sandbox;

const POLICY_PAGE: &str = include_str!("../../docs/policy.md");

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language))
}

#[test]
fn each_recipe_does_what_its_heading_says() {
    let sandbox = Sandbox::new();
    for (heading, input, output) in [
        ("Keep my scrollback", "\x1b[H\x1b[2J\x1b[3J\x1bc", "\x1b[H\x1b[2J"),
        ("Keep my cursor shape", "\x1b[5 q\x1b[?12;25h\x1b]50;CursorShape=1\x07", "\x1b[?25h"),
        ("Freeze the title", "\x1b[22t\x1b]0;a\x07text\x1b[23t", "text"),
        ("Mark production", "\x1b]2;a\x07\x1b]52;c;?\x07", "\x1b]2;[PROD] a\x07"),
        ("Block one OSC", "\x1b]1337;StealFocus\x07\x1b]133;A\x07", "\x1b]133;A\x07"),
        ("Shout about root", "\x1b]2;root@db1: ~\x07", "\x1b]2;ROOT on db1: ~\x07"),
    ] {
        let (_, section) = POLICY_PAGE.split_once(&format!("### {heading}\n")).unwrap();
        sandbox.write(&format!("{heading}.toml"), blocks(section, "toml").next().unwrap());
        assert_eq!(sandbox.filter(&format!("-p '{heading}.toml'"), input), output);
    }
    sandbox.terminal("ptyshim -p 'Mark production.toml' true").expect("\x1b]11;#400000\x07");
}

#[test]
fn the_recipe_for_containers_chooses_by_the_arguments() {
    let sandbox = Sandbox::new();
    let (_, section) = POLICY_PAGE.split_once("### Guard containers and databases\n").unwrap();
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
    let (sandbox, root) = (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    // What the recipes for a production host and for all users refer to.
    fs::create_dir_all(sandbox.path("config/ptyshim/policies")).unwrap();
    sandbox.write("config/ptyshim/policies/prod.toml", "extends = 'ssh'");
    sandbox.write("config/ptyshim/policies/remote.toml", "extends = 'ssh'");
    sandbox.write("prod.conf", "background black");
    let mut count = 0;
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        for example in blocks(&fs::read_to_string(page).unwrap(), "toml") {
            sandbox.write("example.toml", example);
            sandbox.output_of("ptyshim check example.toml");
            count += 1;
        }
    }
    assert!(count >= 8);
}

#[test]
fn the_reference_names_every_key() {
    let audit_page = include_str!("../../docs/audit.md");
    let defaults = include_str!("../../policies/default.toml");
    let settings = defaults.lines().filter(|line| !line.starts_with('#'));
    for (key, _) in settings.filter_map(|line| line.split_once(" = ")) {
        let is_named = POLICY_PAGE.contains(&format!("`{key}`"));
        assert!(is_named || audit_page.contains(&format!("\n{key} = ")), "{key}");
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
    let listed = blocks(include_str!("../../docs/classes.md"), "text\n").next().unwrap();
    assert_eq!(listed, Sandbox::new().output_of("ptyshim classes"));
}
