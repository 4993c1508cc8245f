//! `ptyshim filter`, the flags that add to a policy, and what the environment decides.

use crate::support::noise;
use crate::{Sandbox, assert_holds};

#[test]
fn transparent_copies_any_bytes_from_a_file_or_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.write("noise", noise(1 << 20));
    sandbox.output_of("ptyshim filter -p transparent noise | cmp - noise");
    sandbox.output_of("cat noise | ptyshim filter -p transparent | cmp - noise");
}

#[test]
fn it_emulates_but_asks_nothing_and_adds_nothing() {
    let input = "\x1b[?1049h\x1b[#P\x1b]11;red\x07\x1b[#R\x1b[#Q\x1b]2;a\x07\x1b[1m";
    let output = "\x1b[?1049h\x1b]11;red\x07\x1b]111\x07\x1b]2;a\x07\x1b[1m";
    assert_eq!(Sandbox::new().filter("", input), output);
}

#[test]
fn the_narrower_flag_wins_and_then_the_later() {
    let sandbox = Sandbox::new();
    for (flags, output) in [
        ("--pass mode.paste --drop 'mode.*'", "\x1b[?2004h\x07"),
        ("--drop mode.mouse,bell", "\x1b[?2004h"),
        ("--drop bell --drop mode --pass bell", "\x07"),
        ("-p plain --pass bell", "\x07"),
    ] {
        assert_eq!(sandbox.filter(flags, "\x1b[?1000;2004h\x07"), output, "{flags}");
    }
    assert_holds(&sandbox.refusal_of("ptyshim filter --drop bel"), &["did you mean `bell`?"]);
}

#[test]
fn a_prefix_and_template_values_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("p.toml", "[title]\ntemplate = '{user} in {dir}: {title}'");
    sandbox.write("input", "\x1b]2;a\x07");
    let script = r#"USER="$(printf 'x\007\033[2J')" \
        ptyshim filter -p p.toml --title-prefix "$(printf '{host}\033\\')" input"#;
    assert_eq!(sandbox.output_of(script), "\x1b]2;{host}\\x[2J in ~: a\x07");
}

#[test]
fn in_a_legacy_locale_titles_keep_its_bytes_and_mode_2_converts() {
    let sandbox = Sandbox::new();
    sandbox.write("input", b"\x1b]2;caf\xe9\x07\x1b[>2t\x1b]2;caf\xc3\xa9 \xe8\x8f\x9c\x07");
    let output = sandbox.run("LC_ALL=de_DE.ISO-8859-1 ptyshim filter input").stdout;
    assert_eq!(output, b"\x1b]2;caf\xe9\x07\x1b]2;caf\xe9 ?\x07");
    // xterm is sent UTF-8, but not the bytes that its locale makes controls.
    let output = sandbox.run("XTERM_VERSION=379 LC_ALL=de_DE.ISO-8859-1 ptyshim filter input");
    assert!(output.stdout.ends_with("\x1b[>2t\x1b]2;café ?\x07".as_bytes()));

    sandbox.write("p.toml", "[title]\nreports = 'session'");
    let app =
        r#"stty raw -echo; printf "\033]2;\351\007\033[>1t\033[21t\033[>3t\033[21t"; head -c 16"#;
    let script = format!("LC_ALL=de_DE.ISO-8859-1 ptyshim -p p.toml sh -c '{app} >replies'");
    sandbox.terminal(&script).finish();
    assert_eq!(sandbox.read("replies"), "\x1b]lE9\x1b\\\x1b]lC3A9\x1b\\");
}

#[test]
fn only_a_real_xterm_is_sent_title_mode_2() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.filter("", "\x1b[>0;2t"), "");
    assert_eq!(sandbox.output_of("XTERM_VERSION=379 ptyshim filter input"), "\x1b[>2t");
}

#[test]
fn term_decides_where_the_consoles_palette_reset_ends() {
    let sandbox = Sandbox::new();
    sandbox.write("input", "\x1b]R$ ");
    for (term, class) in [("linux", "palette.set.vendor"), ("st-256color", "malformed")] {
        assert_holds(&sandbox.output_of(&format!("TERM={term} ptyshim explain input")), &[class]);
    }
}

#[test]
fn an_unreadable_file_is_named() {
    let sandbox = Sandbox::new();
    for tool in ["filter", "explain"] {
        assert_holds(
            &sandbox.refusal_of(&format!("ptyshim {tool} gone")),
            &["gone: No such file or directory\n"],
        );
        assert_holds(&sandbox.refusal_of(&format!("ptyshim {tool} /")), &["it is a directory"]);
    }
}

#[test]
fn a_full_disk_is_our_own_failure() {
    let output = Sandbox::new().run("echo text | ptyshim filter >/dev/full");
    assert_eq!(output.status.code(), Some(125));
    assert_holds(&String::from_utf8_lossy(&output.stderr), &["No space left on device\n"]);
}

#[test]
fn a_string_that_is_dropped_for_want_of_an_end_is_reported() {
    let sandbox = Sandbox::new();
    for (introducer, len) in
        [("\x1b]2;", 5), ("\x1bP", 5), ("\x1b]52;c;", 300_000), ("\x1b_G", 300_000)]
    {
        let input = format!("text\n{introducer}{}", "A".repeat(len));
        sandbox.write("input", &input);
        let output = sandbox.run("ptyshim filter -p plain input");
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(0), &b"text\n"[..]));
        let note = String::from_utf8(output.stderr).unwrap();
        assert_holds(&note, &[&format!("input: dropped {} bytes from offset 5:", input.len() - 5)]);
        assert_eq!(note.lines().count(), 1);
        assert!(sandbox.filter("-p transparent", &input) == input);
    }
}
