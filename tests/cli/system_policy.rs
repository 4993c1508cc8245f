//! Policies in `$XDG_CONFIG_DIRS`, behind the user's own.

use std::fs;

use crate::Sandbox;

/// A policy that shows itself in titles.
fn marking(sandbox: &Sandbox, path: &str, first_line: &str, mark: &str) {
    fs::create_dir_all(sandbox.path(path).parent().unwrap()).unwrap();
    sandbox.write(path, format!("{first_line}\ntitle.template = '{mark}'"));
}

fn shown(sandbox: &Sandbox, command: &str) -> String {
    let folders = "XDG_CONFIG_DIRS=relative:$HOME/site:$HOME/vendor";
    sandbox.output_of(&format!(r"printf '\033]2;t\007\007' | {folders} ptyshim {command}"))
}

#[test]
fn the_first_folder_with_a_policy_gives_the_default() {
    let sandbox = Sandbox::new();
    marking(&sandbox, "relative/ptyshim/policy.toml", "", "never");
    for folder in ["vendor", "site", "config"] {
        marking(&sandbox, &format!("{folder}/ptyshim/policy.toml"), "", folder);
        assert_eq!(shown(&sandbox, "filter"), format!("\x1b]2;{folder}\x07\x07"));
    }
}

#[test]
fn a_named_policy_hides_and_can_extend_the_next_of_its_name() {
    let sandbox = Sandbox::new();
    let no_bell = "extends = 'ssh'\nrule = [{ match = 'bell', action = 'drop' }]";
    marking(&sandbox, "site/ptyshim/policies/ssh.toml", no_bell, "site");
    assert_eq!(shown(&sandbox, "filter -p ssh"), "\x1b]2;site\x07");
    marking(&sandbox, "config/ptyshim/policies/ssh.toml", "extends = 'ssh'", "mine");
    assert_eq!(shown(&sandbox, "filter -p ssh"), "\x1b]2;mine\x07");

    marking(&sandbox, "vendor/ptyshim/policies/team.toml", "", "team");
    let list = shown(&sandbox, "policies");
    assert!(
        list.contains("vendor/ptyshim/policies/team.toml") && !list.contains("site/"),
        "{list}"
    );
}
