//! Which policy applies, and `extends`.

use crate::{Sandbox, assert_holds};

/// A policy that shows itself by what it makes of a bell.
fn ringing(word: &str) -> String {
    format!("[[rule]]\nmatch = 'bell'\naction = 'replace'\nwith = '{word}'\n")
}

fn configured() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.output_of("mkdir -p config/ptyshim/policies sub; printf '\\007' >bell");
    sandbox
}

#[test]
fn the_flag_beats_the_variable_which_beats_the_users_file() {
    let sandbox = configured();
    let used = |before: &str, flag: &str| {
        sandbox.output_of(&format!("{before} ptyshim filter {flag} bell"))
    };
    sandbox.write("policy.toml", ringing("working directory"));
    assert_eq!(used("", ""), "\x07");
    sandbox.write("config/ptyshim/policy.toml", ringing("file"));
    sandbox.write("config/ptyshim/policies/named.toml", ringing("named"));
    assert_eq!(used("", ""), "file");
    assert_eq!(used("PTYSHIM_POLICY=named", ""), "named");
    assert_eq!(used("PTYSHIM_POLICY=named", "-p default"), "\x07");
    assert_holds(&sandbox.refusal_of("ptyshim filter -p policy bell"), &["no policy is named"]);
}

#[test]
fn a_users_policy_can_hide_a_built_in_and_extend_it() {
    let sandbox = configured();
    sandbox.write("config/ptyshim/policies/ssh.toml", format!("extends = 'ssh'\n{}", ringing("!")));
    assert_eq!(sandbox.filter("-p ssh", "\x07\x1b]52;c;?\x07"), "!");
    let listed = sandbox.output_of("ptyshim policies");
    let rows: Vec<_> = listed.lines().filter(|row| row.starts_with("ssh ")).collect();
    assert!(rows.len() == 1 && rows[0].ends_with("policies/ssh.toml"), "{listed}");
}

#[test]
fn a_path_in_extends_starts_at_the_file_that_names_it() {
    let sandbox = configured();
    sandbox.write("sub/base.toml", format!("unmatched = 'drop'\n{}", ringing("base")));
    sandbox.write("sub/child.toml", "extends = 'base.toml'\nunmatched = 'show'");
    assert_eq!(sandbox.filter("-p sub/child.toml", "\x07\x1bc"), r"base\ec");
}

#[test]
fn every_built_in_is_listed_printed_and_free_of_warnings() {
    let sandbox = Sandbox::new();
    let listed = sandbox.output_of("ptyshim policies");
    let names: Vec<_> = listed.lines().map(|row| row.split(' ').next().unwrap()).collect();
    assert_eq!(names, ["default", "transparent", "ssh", "compat", "audit", "plain"]);
    for name in names {
        let file = format!("{}/policies/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        sandbox
            .output_of(&format!("ptyshim policies {name} | cmp - '{file}'; ptyshim check {name}"));
    }
}
