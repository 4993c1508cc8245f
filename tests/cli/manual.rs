//! Help, version, completions and the manual page.

use crate::{Sandbox, assert_holds};

#[test]
fn help_has_examples_and_version_has_the_number() {
    let sandbox = Sandbox::new();
    assert_holds(&sandbox.output_of("ptyshim --help"), &["Examples:", "ptyshim -p ssh ssh HOST"]);
    let version = format!("ptyshim {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(sandbox.output_of("ptyshim --version"), version);
}

#[test]
fn options_end_at_the_command() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.output_of("ptyshim printf '%s ' --help -p"), "--help -p ");
    sandbox.write_executable("man", "#!/bin/sh\necho mine");
    assert_eq!(sandbox.output_of("PATH=.:$PATH ptyshim -- man"), "mine\n");
}

#[test]
fn bash_completes_policies_and_classes() {
    let sandbox = Sandbox::new();
    let script = r#"source <(ptyshim completions bash)
        compopt() { :; }
        COMP_WORDS=(ptyshim "$@") COMP_CWORD=$#
        _ptyshim ptyshim "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[@]}""#;
    sandbox.write("complete", script);
    assert_eq!(sandbox.output_of("bash complete -p tr"), "transparent\n");
    let classes = sandbox.output_of("bash complete filter --drop clip");
    assert_eq!(classes, "clipboard.read clipboard.write\n");
}

#[test]
fn zsh_and_fish_are_given_the_names_too() {
    for shell in ["zsh", "fish"] {
        let script = Sandbox::new().output_of(&format!("ptyshim completions {shell}"));
        assert_holds(&script, &["transparent", "cursor.shape", "doctor"]);
    }
}

#[test]
fn the_manual_page_covers_the_subcommands() {
    let page = Sandbox::new().output_of("ptyshim man");
    assert_holds(&page, &[".TH ptyshim 1", ".SH EXPLAIN", r"\-\-summary", ".SH EXAMPLES"]);
}

#[test]
fn init_and_a_shells_name_points_to_the_flag() {
    let sandbox = Sandbox::new();
    sandbox.write_executable("init", "#!/bin/sh\necho ran $*");
    let refusal = sandbox.refusal_of("PATH=$PWD:$PATH ptyshim init bash");
    assert!(refusal.contains("`ptyshim --init bash`"), "{refusal}");
    for (line, said) in
        [("-- init bash", "ran bash\n"), ("init 3", "ran 3\n"), ("init nu x", "ran nu x\n")]
    {
        assert_eq!(sandbox.output_of(&format!("PATH=$PWD:$PATH ptyshim {line}")), said);
    }
}
