//! `--encoding` and `[text]`, through a real PTY.

use crate::support::Sandbox;

/// Prints 中 in GBK, and then the bytes of a line that is typed.
const GBK_HOST: &str = r#"stty -echo; printf '\326\320>'; head -n 1 | od -An -tx1"#;

#[test]
fn the_flag_and_a_profile_convert_both_ways() {
    let sandbox = Sandbox::new();
    sandbox.write_executable("far", format!("#!/bin/sh\n{GBK_HOST}"));
    sandbox.write("gbk.toml", "extends = 'ssh'\n[text]\napp-encoding = 'gbk'");
    sandbox.write("own.toml", "[[profile]]\ncommand = 'far'\npolicy = './gbk.toml'");
    for options in ["--encoding gbk", "-p own.toml"] {
        let mut terminal = sandbox.terminal(&format!("ptyshim {options} ./far"));
        terminal.expect("中>");
        terminal.send("文\n");
        terminal.expect("ce c4 0a");
        terminal.finish();
    }
}

#[test]
fn redirected_output_is_converted_only_where_rules_apply() {
    let sandbox = Sandbox::new();
    let printed = |policy: &str| {
        sandbox.run(&format!(r"ptyshim -p {policy} --encoding gbk printf '\326\320'")).stdout
    };
    assert_eq!([printed("default"), printed("ssh")], ["中".as_bytes(), b"\xd6\xd0"]);
}

#[test]
fn two_ptyshims_in_a_row_convert_once_and_a_cast_holds_what_was_shown() {
    let sandbox = Sandbox::new();
    sandbox.write("own.toml", "text.terminal-encoding = 'cp437'");
    let mut terminal =
        sandbox.terminal("ptyshim -p own.toml --cast a.cast ptyshim -p own.toml printf é╭");
    terminal.finish();
    assert_eq!(terminal.output(), b"\x82+");
    assert!(sandbox.read("a.cast").contains("é+"));
}

#[test]
fn a_wrong_name_is_refused_before_the_command_runs() {
    let output = Sandbox::new().run("ptyshim --encoding gkb echo ran");
    assert_eq!((output.status.code(), &*output.stdout), (Some(2), &b""[..]));
    assert!(String::from_utf8_lossy(&output.stderr).contains("not an encoding"));
}
