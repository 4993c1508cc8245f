//! A bad policy is refused with its file, line and cause.

use crate::{Sandbox, assert_holds};

fn rule(keys: &str) -> String {
    format!("[[rule]]\nmatch = 'bell'\n{keys}")
}

#[test]
fn each_mistake_is_named_and_pointed_at() {
    let sandbox = Sandbox::new();
    for (text, place, cause) in [
        ("unmached = 'drop'".to_owned(), "1:1", "did you mean `unmatched`?"),
        ("[title]\nreports = 'sesion'".to_owned(), "2:11", "did you mean `session`?"),
        ("[title]\nunmatched = 'drop'".to_owned(), "2:1", "above the first [table]"),
        ("[restore]\ntitle = 'yes'".to_owned(), "2:9", "expected true or false"),
        ("[terminal]\ntimeout-ms = 0".to_owned(), "2:14", "from 1 to 60000"),
        ("[palette]\nbackground = '#12'".to_owned(), "2:14", "not a colour"),
        ("[title]\ntemplate = '{titel}'".to_owned(), "2:12", "did you mean `title`?"),
        ("[title]\ntemplate = \"\\u0007\"".to_owned(), "2:12", "cannot hold a control"),
        ("extends = 'shh'".to_owned(), "1:11", "did you mean `ssh`?"),
        ("extends = 'gone.toml'".to_owned(), "1:11", "cannot read gone.toml"),
        ("extends = 'p.toml'".to_owned(), "1:11", "forms a cycle"),
        ("```toml\n```".to_owned(), "1:8", "Markdown fence"),
        ("extends = “ssh”".to_owned(), "1:11", "curly quotes"),
        ("unmatched = 'drop'\nUnmatched = 'pass'".to_owned(), "2:1", "given twice"),
        (
            "[[rule]]\nmatch = ['bell', 'title.sett']".to_owned(),
            "2:18",
            "did you mean `title.set`?",
        ),
        ("[[rule]]\nmatch = { csi = '3' }".to_owned(), "2:17", "not a form of CSI"),
        ("[[rule]]\nmatch = []".to_owned(), "2:9", "`match` is empty"),
        (rule(""), "1:1", "`action` is missing"),
        (rule("action = 'dorp'"), "3:10", "did you mean `drop`?"),
        (rule("text = '('"), "3:8", "bad regex: unclosed group"),
        (rule("text = '(\\w{99}){99}'"), "3:8", "size limit"),
        (rule("action = 'rewrite'\nwith = '$1'"), "4:8", "no group `1`"),
        (rule("action = 'replace'\nwith = \"\\u001b]2;a\""), "4:8", "middle of a sequence"),
        (rule("action = 'replace'\nwith = \"\\u001b]$0;a\\u0007\""), "4:8", "an OSC's number"),
        (rule("action = 'drop'\nwith = 'x'"), "4:8", "takes no `with`"),
        (rule("action = 'pass'\nrate = 'fast'"), "4:8", "not a rate"),
    ] {
        sandbox.write("p.toml", text);
        let message = sandbox.refusal_of("ptyshim check p.toml");
        assert_holds(&message, &[&format!("--> p.toml:{place}\n"), "^", cause]);
    }
}

#[test]
fn a_bad_policy_never_falls_back_to_passing_everything() {
    let sandbox = Sandbox::new();
    sandbox.output_of("mkdir -p config/ptyshim; echo text >input");
    for spoil in ["echo nonsense >", "ln -sf gone"] {
        sandbox.output_of(&format!("{spoil} config/ptyshim/policy.toml"));
        for command in ["touch ran", "filter input", "explain input", "doctor"] {
            assert_holds(&sandbox.refusal_of(&format!("ptyshim {command}")), &["policy.toml"]);
        }
    }
    assert!(!sandbox.path("ran").exists());
}

#[test]
fn check_goes_through_every_file_and_warns_of_a_hidden_rule() {
    let sandbox = Sandbox::new();
    let drop = |class| format!("[[rule]]\nmatch = '{class}'\naction = 'drop'\n");
    sandbox.write("p.toml", drop("clipboard.*") + &drop("clipboard.read"));
    let said = sandbox.output_of("ptyshim check p.toml 2>&1");
    assert_holds(&said, &["warning: this rule can never match", "p.toml:4:1", "ok, 2 rules"]);
    assert_holds(&sandbox.output_of("ptyshim check /dev/null 2>&1"), &["sets nothing"]);
    let said = sandbox.output_of("ptyshim check gone.toml ssh 2>&1; echo status $?");
    assert_holds(&said, &["cannot read gone.toml", "ssh: ok", "status 2"]);
}

#[test]
fn a_message_holds_no_live_character_from_the_file() {
    let sandbox = Sandbox::new();
    for text in ["unmatched = \"\\u001b]2;x\\u0007\"", "\x1b[2J = 1", "'\u{202e}' = 1"] {
        sandbox.write("p.toml", text);
        assert!(!sandbox.refusal_of("ptyshim check p.toml").contains(['\x1b', '\x07', '\u{202e}']));
    }
}

#[test]
fn size_depth_and_the_number_of_rules_have_limits() {
    let sandbox = Sandbox::new();
    assert_holds(&sandbox.refusal_of("ptyshim check /dev/zero"), &["larger than 256 KiB"]);

    (1..9).for_each(|n| sandbox.write(&format!("{n}.toml"), format!("extends = '{}.toml'", n + 1)));
    sandbox.write("9.toml", "unmatched = 'drop'");
    sandbox.output_of("ptyshim check 2.toml");
    assert_holds(&sandbox.refusal_of("ptyshim check 1.toml"), &["more than 8 policies deep"]);

    sandbox.write("many.toml", rule("action = 'drop'\n").repeat(1001));
    assert_holds(&sandbox.refusal_of("ptyshim check many.toml"), &["at most 1000 rules"]);

    sandbox.write("nested.toml", format!("rule = {}", "[".repeat(100_000)));
    assert_holds(&sandbox.refusal_of("ptyshim check nested.toml"), &["nested.toml:1"]);
}

/// `count` rules on titles, each with its number in place of the `N` in `regex`.
fn title_rules(regex: &str, count: usize) -> String {
    let rule = |n: usize| {
        let regex = regex.replace('N', &n.to_string());
        format!("[[rule]]\nmatch = 'title.*'\ntext = '{regex}'\naction = 'drop'\n")
    };
    (0..count).map(rule).collect()
}

#[test]
fn regexes_and_globs_have_a_budget_that_inherited_ones_share() {
    let sandbox = Sandbox::new();
    sandbox.write("base.toml", title_rules(r"\w{18}N", 70));
    sandbox.write("p.toml", format!("extends = 'base.toml'\n{}", title_rules(r"\w{18}N", 70)));
    assert_holds(&sandbox.refusal_of("ptyshim check p.toml"), &["than 128 MiB", "--> p.toml:"]);

    for (regex, cause) in [(r"\w".repeat(100_000), "classes"), ("(a)".repeat(5000), "groups")] {
        sandbox.write("p.toml", title_rules(&regex, 1));
        assert_holds(&sandbox.refusal_of("ulimit -v 300000; ptyshim check p.toml"), &[cause]);
    }

    let hosts =
        |glob| format!("[[profile]]\ncommand = 'ssh'\npolicy = 'ssh'\nhost = {:?}\n", [glob; 700]);
    sandbox.write("p.toml", hosts("db?").repeat(3));
    assert_holds(&sandbox.refusal_of("ptyshim filter -p p.toml"), &["at most 2000 globs"]);
    sandbox.write("p.toml", hosts("db*").repeat(3));
    sandbox.output_of("ptyshim filter -p p.toml");
}

#[test]
fn a_thousand_ordinary_regexes_load_and_match() {
    let sandbox = Sandbox::new();
    sandbox.write("p.toml", title_rules(r"^\w+@host-N: .*\d$", 1000));
    let kept = "\x1b]2;me@host-1000: 7\x07";
    assert_eq!(sandbox.filter("-p p.toml", format!("\x1b]2;me@host-999: 7\x07{kept}")), kept);
}

/// Each of these regexes fills a cache of 1 MiB on such titles.
#[test]
fn the_caches_of_searches_do_not_add_up() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.toml",
        title_rules(r"[ab]*a[ab]{20}\w?[c-d]N|^[yz]$", 150) + &title_rules("a", 1),
    );
    let mut rng = fastrand::Rng::with_seed(1);
    let title: String = (0..2000).map(|_| if rng.bool() { 'a' } else { 'b' }).collect();
    sandbox.write("input", format!("\x1b]2;{title}\x07"));
    assert_eq!(sandbox.output_of("ulimit -d 120000; ptyshim filter -p p.toml input"), "");
}
