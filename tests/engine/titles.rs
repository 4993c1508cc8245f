//! The title stack, title modes and title reports.

use crate::rig::{Model, Session, filter, hex, policy};

const REPORTING: &str = "[title]\nreports = 'session'\n";
const TAGGED: &str = "[emulate]\ndialect = 'tagged'\n";
const PUSH: &str = "\x1b[22t";
const POP: &str = "\x1b[23t";

fn both(text: &str) -> String {
    format!("\x1b]0;{text}\x07")
}

#[test]
fn each_selector_and_terminator_sets_its_part() {
    let mut session = Session::new("");
    assert_eq!(session.print("\x1b]0;a;b\x07").titles(), ["a;b", "a;b"]);
    assert_eq!(session.print("\x1b]1;c\x1b\\\x1b]2;d\x07").titles(), ["c", "d"]);
    assert_eq!(session.print("\x1b]Le\x1b\\\x1b]lf\x1b\\").titles(), ["e", "f"]);
}

#[test]
fn a_pop_applies_only_the_part_that_it_names() {
    for (part, expected) in
        [("", ["a", "a"]), (";0", ["a", "a"]), (";1", ["a", "b"]), (";2", ["b", "a"])]
    {
        let mut session = Session::new("");
        session.print(both("a") + PUSH + &both("b") + &format!("\x1b[23{part}t"));
        assert_eq!(session.titles(), expected);
        assert_eq!(session.ask("\x1b[#S"), "\x1b[0;10#S");
    }
}

#[test]
fn a_part_that_an_entry_lacks_comes_from_the_nearest_below() {
    let mut session = Session::new("");
    session.print(both("a") + PUSH + &both("b") + "\x1b[22;1t" + &both("c") + "\x1b[22;2t");
    assert_eq!(session.print(both("d") + POP).titles(), ["b", "c"]);
    assert_eq!(session.print(POP).titles(), ["b", "a"]);
    assert_eq!(session.print(POP).titles(), ["a", "a"]);
}

#[test]
fn an_app_cannot_pop_what_was_pushed_before_its_session() {
    let outer = vec![["outer icon", "outer"].map(String::from)];
    let terminal = Model { title_stack: outer.clone(), ..Model::default() };
    let mut session = Session::on(terminal, policy(""));
    assert_eq!(session.print(POP).sent(), "");
    assert_eq!(session.print(both("a") + POP + POP).title(), "a");
    assert_eq!(session.exit().title(), "before");
    assert_eq!(session.terminal.title_stack, outer);
}

#[test]
fn the_title_from_before_comes_back_by_the_terminals_stack_or_as_the_fallback() {
    for (has_title_stack, expected) in [(true, "before"), (false, "home")] {
        let terminal = Model { has_title_stack, ..Model::default() };
        let mut session = Session::on(terminal, policy("[title]\nfallback = 'home'"));
        assert_eq!(session.print(PUSH).sent(), "");
        assert_eq!(session.print(both("a")).sent(), "\x1b[22;0t\x1b]0;a\x07");
        assert_eq!(session.print(POP).title(), expected);
        assert_eq!(session.print(both("b")).exit().title(), expected);
        assert!(session.terminal.title_stack.is_empty());
    }
}

#[test]
fn slots_store_and_fetch_without_changing_the_depth() {
    let mut session = Session::new("");
    session.print(both("a") + "\x1b[22;0;3t" + &both("b") + "\x1b[22;0;10t" + &both("c"));
    assert_eq!(session.ask("\x1b[#S"), "\x1b[0;10#S");
    assert_eq!(session.print("\x1b[23;2;3t").titles(), ["c", "a"]);
    assert_eq!(session.print("\x1b[23;0;10t").titles(), ["b", "b"]);
    assert_eq!(session.print("\x1b[23;0;3t").titles(), ["a", "a"]);
    assert_eq!(session.print(both("d") + "\x1b[22;0;11t\x1b[23;0;11t\x1b[23;0;1t").title(), "d");
}

#[test]
fn a_push_past_the_depth_forgets_the_oldest() {
    for (setting, depth) in [("", 10), ("[emulate]\ntitle-stack-depth = 3", 3)] {
        let mut session = Session::new(setting);
        (1..=12).for_each(|n| _ = session.print(both(&n.to_string()) + PUSH));
        assert_eq!(session.ask("\x1b[#S"), format!("\x1b[{depth};{depth}#S"));
        assert_eq!(session.print(POP.repeat(20)).title(), (13 - depth).to_string());
    }
}

#[test]
fn reports_follow_the_setting() {
    for (setting, received, sent) in [
        ("empty", "\x1b]L\x1b\\\x1b]l\x1b\\", ""),
        ("session", "\x1b]Licon\x1b\\\x1b]l菜园\x1b\\", ""),
        ("native", "", "\x1b[20t\x1b[21t"),
        ("off", "", ""),
    ] {
        let mut session = Session::new(&format!("[title]\nreports = '{setting}'"));
        session.print("\x1b]1;icon\x07\x1b]2;菜园\x07").sent();
        assert_eq!(session.ask("\x1b[20t\x1b[21t"), received);
        assert_eq!(session.sent(), sent);
    }
}

#[test]
fn a_report_never_holds_a_control() {
    let mut session = Session::new(REPORTING);
    assert_eq!(session.ask("\x1b]2;a\nb\x7fc\u{85}d\x07\x1b[21t"), "\x1b]labcd\x1b\\");
}

#[test]
fn hex_modes_are_applied_here_and_never_reach_the_terminal() {
    let mut session = Session::new(REPORTING);
    session.print(format!("\x1b[>0;1t\x1b]2;{}\x07", hex("é;x")));
    assert_eq!(session.sent(), "\x1b[22;0t\x1b]2;é;x\x07");
    assert_eq!(session.ask("\x1b[21t"), "\x1b]lC3A93B78\x1b\\");
    assert_eq!(session.ask("\x1b[>1T\x1b]2;4A4b\x07\x1b[21t"), "\x1b]lJK\x1b\\");
}

#[test]
fn no_parameter_and_a_full_reset_bring_back_the_default_modes() {
    for reset in ["\x1b[>t", "\x1b[>T", "\x1bc"] {
        let mut session = Session::new(REPORTING);
        session.print(both("kept") + PUSH + "\x1b[>0;1t" + reset);
        assert_eq!(session.ask("\x1b]2;41\x07\x1b[21t"), "\x1b]l41\x1b\\");
        assert_eq!(session.print(POP).title(), "kept");
    }
}

#[test]
fn bad_hex_leaves_the_title_alone() {
    for digits in ["414", "4g", "é1", " 41"] {
        assert_eq!(filter("", format!("\x1b[>0t\x1b]2;{digits}\x07")), "");
    }
}

#[test]
fn decoded_hex_is_cut_at_a_c0_control_and_loses_its_c1_controls() {
    for (text, shown) in [("a\x07\x1b]52;c;?", "a"), ("a\u{9c}\u{9d}b", "ab"), ("✓", "✓")] {
        let output = filter("", format!("\x1b[>0t\x1b]2;{}\x07", hex(text)));
        assert_eq!(output, format!("\x1b]2;{shown}\x07"));
    }
}

#[test]
fn utf8_stays_utf8_and_other_bytes_are_latin_1_unless_mode_2_is_on() {
    for modes in ["", "\x1b[>2t", "\x1b[>3t", "\x1b[>2;3T"] {
        let answer = Session::new(REPORTING).ask(format!("{modes}\x1b]2;é菜\x07\x1b[21t"));
        assert_eq!(answer, "\x1b]lé菜\x1b\\");
    }
    assert_eq!(filter("", b"\x1b]2;caf\xe9\x07"), "\x1b]2;café\x07");
    assert_eq!(filter("", b"\x1b[>2t\x1b]2;caf\xe9\x07"), "\x1b]2;caf\u{fffd}\x07");
}

#[test]
fn native_passes_the_sequences_and_off_drops_them() {
    let program = "\x1b[22;2t\x1b[>0t\x1b]2;41\x07\x1b[#S\x1b[23;2t";
    let with = |provider| format!("[emulate]\ntitle-stack='{provider}'\ntitle-modes='{provider}'");
    assert_eq!(filter(&with("native"), program), program);
    assert_eq!(filter(&with("off"), program), "\x1b]2;41\x07");
}

#[test]
fn pushes_left_on_the_terminals_own_stack_are_popped_at_the_end() {
    let mut session = Session::new("[emulate]\ntitle-stack = 'native'");
    session.print(both("a") + PUSH + &both("b") + PUSH).exit();
    assert_eq!((session.title(), session.terminal.title_stack.len()), ("before", 0));
}

#[test]
fn the_tagged_dialect_has_a_stack_for_each_part() {
    let mut session = Session::new(TAGGED);
    session.print(both("a") + "\x1b[22;1t" + &both("b") + "\x1b[22;2t" + &both("c"));
    assert_eq!(session.print("\x1b[23;1t").titles(), ["a", "c"]);
    assert_eq!(session.print("\x1b[23;2t").titles(), ["a", "b"]);
}

#[test]
fn the_tagged_dialect_numbers_the_modes_otherwise() {
    let sets = b"\x1b]1;\xe9\x07\x1b]2;\xe9\x07";
    for (mode, expected) in [("\x1b[>1t", ["é", "\u{fffd}"]), ("\x1b[>2t", ["\u{fffd}", "é"])] {
        assert_eq!(Session::new(TAGGED).print(mode).print(sets).titles(), expected);
    }
    let mut session = Session::new(&format!("{TAGGED}{REPORTING}"));
    assert_eq!(session.ask("\x1b[>0;1t\x1b]2;41\x07\x1b[21t"), "\x1b]lA\x1b\\");
}

#[test]
fn modes_1_and_2_and_then_a_cjk_title_work_in_both_dialects() {
    for dialect in ["", TAGGED] {
        assert_eq!(Session::new(dialect).print("\x1b[>1;2t\x1b]2;菜园\x07").title(), "菜园");
    }
}

#[test]
fn the_template_is_applied_once_and_is_not_reported_to_the_app() {
    let mut session = Session::new(&format!("{REPORTING}template = '[prod] {{title}}'"));
    session.print(both("{host}") + PUSH + &both("b") + POP);
    assert_eq!(session.title(), "[prod] {host}");
    assert_eq!(session.ask("\x1b[21t"), "\x1b]l{host}\x1b\\");
    assert_eq!(session.exit().title(), "before");
}

#[test]
fn no_icon_label_of_ours_is_left_to_hide_the_title_in_wezterm() {
    for output in [
        "\x1b]0;app\x07",
        "\x1b]1;app\x07",
        "\x1b]0;a\x07\x1b[22t\x1b]0;b\x07\x1b[23t",
        "\x1b]0;a\x07\x1b[22;2t\x1b[22;1t\x1b]0;b\x07\x1b[23;1t\x1b[23;2t",
    ] {
        let mut session = Session::new("[title]\nfallback = 'home'");
        for (sent, is_ours) in
            [(session.print(output).sent(), output.contains('[')), (session.exit().sent(), true)]
        {
            let last = sent.rsplit("\x1b]").find(|osc| osc.starts_with(['0', '1'])).unwrap();
            assert!(!is_ours || last.starts_with("0;") || last.starts_with("1;\x07"), "{sent:?}");
        }
    }
}

#[test]
fn a_terminal_that_can_choose_its_own_title_is_left_to() {
    for (terminal, policy, title) in [
        ("TERM=xterm-ghostty", "", ""),
        ("TERM=xterm-256color WT_SESSION=1", "", ""),
        ("TERM=xterm-256color TERM_PROGRAM=WezTerm", "", "wezterm"),
        ("TERM=xterm-ghostty", "[title]\nfallback = 'mine'", "mine"),
    ] {
        let mut session = Session::inside(terminal, policy);
        session.terminal.has_title_stack = false;
        assert_eq!(session.print("\x1b]0;app\x07").exit().title(), title, "{terminal}");
    }
}

#[test]
fn a_template_shows_from_the_start_with_the_host_or_the_command() {
    use crate::rig::{Model, policy};
    let command = ptyshim::Context::default().with_command("/usr/bin/psql password=secret");
    for (context, title) in [(command.clone(), "[P] psql"), (command.with_remote("db1"), "[P] db1")]
    {
        let template = policy("[title]\ntemplate = '[P] {title}'");
        let mut session = Session::within(context, Model::default(), template);
        assert_eq!(session.title(), title);
        assert_eq!(session.exit().title(), "before");
    }
}

#[test]
fn under_ssh_no_window_is_renamed_whatever_the_terminal_seems_to_be() {
    for terminal in ["", "TERM=xterm-256color", "TERM=tmux", "TERM=st"] {
        let sent =
            Session::inside(terminal, crate::rig::SSH).print("a\x1bkname\x1b\\b").exit().sent();
        assert!(!sent.contains("name") && sent.starts_with('a') && sent.ends_with('b'), "{sent:?}");
    }
}
