//! What holds for any input. The judges are `vte`, `avt` and a regex, never our own framer.

use std::sync::LazyLock;
use std::time::Duration;

use avt::ansi::{DecMode, EdScope, Function};
use ptyshim::{Context, Policy};
use regex::Regex;
use vte::{Params, Perform};

use super::{
    COMPAT, Model, PLAIN, SSH, Session, TRANSPARENT, filter_in, filter_reads, policy, text,
};

const DENYLIST: &str = r#"
[[rule]]
match = ["title.set", "clipboard", "erase.scrollback", "mode.alt-screen", "mode.mouse"]
action = "drop"
"#;

/// Every action, with text from the app in every place that takes it.
const REWRITING: &str = r#"
[title]
template = "[{title}]"
reports = "session"
[[rule]]
match = "clipboard"
action = "show"
[[rule]]
match = "title.set"
text = '(?s-u)^(.)(.*)$'
action = "rewrite"
with = "$2$1"
rate = "2/s"
[[rule]]
match = ["notification", "hyperlink", "unknown"]
action = "replace"
with = "$0\u001b]2;$0\u0007\u001b[$0m"
[[rule]]
match = "query.size"
action = "reply"
with = "\u001b[8;$0t"
"#;

pub struct Policies {
    pub default: Policy,
    pub transparent: Policy,
    pub ssh: Policy,
    pub compat: Policy,
    pub plain: Policy,
    pub denylist: Policy,
    pub rewriting: Policy,
}

pub static POLICIES: LazyLock<Policies> = LazyLock::new(|| Policies {
    default: policy(""),
    transparent: policy(TRANSPARENT),
    ssh: policy(SSH),
    compat: policy(COMPAT),
    plain: policy(PLAIN),
    denylist: policy(DENYLIST),
    rewriting: policy(REWRITING),
});

impl Policies {
    pub fn all(&self) -> [&Policy; 7] {
        let Self { default, transparent, ssh, compat, plain, denylist, rewriting } = self;
        [default, transparent, ssh, compat, plain, denylist, rewriting]
    }
}

/// `input` in reads whose sizes go round `sizes`.
pub fn cut<'a>(mut input: &'a [u8], sizes: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    sizes.iter().cycle().map_while(move |&size| {
        let size = input.len().min(usize::from(size) + 1);
        input.split_off(..size).filter(|read| !read.is_empty())
    })
}

#[track_caller]
fn assert_same(one: &[u8], other: &[u8], what: &str) {
    assert!(one == other, "{what}:\n{:?}\n{:?}", text(one), text(other));
}

pub fn reads_do_not_matter(input: &[u8], sizes: &[u8]) {
    for (n, policy) in POLICIES.all().into_iter().enumerate() {
        let (whole, in_pieces) =
            (filter_reads(policy, [input]), filter_reads(policy, cut(input, sizes)));
        assert_same(&whole, &in_pieces, &format!("policy {n}, whole and in pieces"));
    }
}

pub fn transparent_is_the_identity(input: &[u8], sizes: &[u8]) {
    let output = filter_reads(&POLICIES.transparent, cut(input, sizes));
    assert_same(&output, input, "transparent");
    let mut session = Session::on(Model::default(), POLICIES.transparent.clone());
    session.replies_arrive = false;
    cut(input, sizes).for_each(|read| _ = session.print(read).press(read));
    assert_eq!([session.exit().sent(), session.received()], [text(input), text(input)]);
}

pub fn filtering_again_changes_nothing(input: &[u8]) {
    let Policies { ssh, compat, plain, denylist, .. } = &*POLICIES;
    for (n, policy) in [ssh, compat, plain, denylist].into_iter().enumerate() {
        let once = filter_reads(policy, [input]);
        assert_same(&once, &filter_reads(policy, [&once[..]]), &format!("policy {n}, twice"));
    }
}

pub fn allowlists_send_only_what_they_list(input: &[u8]) {
    static SSH_OUTPUT: LazyLock<Regex> = LazyLock::new(|| {
        let grammar = r"(?x) \A (?:
              [^\p{Cc}] | [\x00\x07-\x0f\x7f]
            | \x1b (?: [6-9=>DEFHMNOVWZcgno|}~] | \#[3-6] | [()*+./-] [\ -/]? [0-~] )
            | \x1b\[ [<-?]? [0-;]* [\ -/]* [@-hj-su-~]
            | \x1b\[ (?: 0*1[468] (?:;[0-9]*)* t | [0-;]* [\ $]t )
            | \x1b\] (?: [012];[^\p{Cc}\p{Bidi_Control}]{0,256}
                          | (?: 4|1[0-9]|104|11[0-9] ) (?: ;[\ -~]* )?
                          | (?: 133|633 ) ; [A-DILNP] (?: ; (?: [0-9]* | (?:aid|cl|err|k)=[[:alnum:]-]* ) )*
                          | 8 (?: ; (?: id=[!-9<-~]* )? (?: ; (?: (?i:https?://|mailto:) [!-~]* )? )? )?
                          | (?: 50|1337 ) ;CursorShape=[0-2] | 1337;ClearScrollback
                        ) (?: \x07 | \x1b\\ )
            | \x1bP (?: \$q (?:[mrs]|\ q) | \+q [0-9a-fA-F;]+ | =[12]s ) \x1b\\
            | \x1bk [^\p{Cc}\p{Bidi_Control}]{0,256} \x1b\\
        )*";
        regex::RegexBuilder::new(grammar).size_limit(1 << 26).build().unwrap()
    });
    static PLAIN_OUTPUT: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\A(?:[^\p{Cc}]|\t|\r?\n|\x1b\[[0-;]*m)*").unwrap());
    for (policy, grammar) in [(&POLICIES.ssh, &SSH_OUTPUT), (&POLICIES.plain, &PLAIN_OUTPUT)] {
        let output = String::from_utf8(filter_reads(policy, [input])).unwrap();
        let rest = &output[grammar.find(&output).unwrap().end()..];
        assert!(rest.is_empty(), "{rest:?} went out");
    }
}

pub fn drops_hold(input: &[u8]) {
    let output = filter_reads(&POLICIES.denylist, [input]);
    for reading in readings(&output) {
        let mut witness = Witness::default();
        vte::Parser::new().advance(&mut witness, &reading);
        assert!(!witness.saw_the_dropped, "vte finds it in {:?}", text(&output));
        for function in avt::Parser::new().feed(&String::from_utf8_lossy(&reading)) {
            let is_dropped = match &function {
                Function::Decset(modes) => modes.as_slice().iter().any(|mode| {
                    matches!(mode, DecMode::AltScreenBuffer | DecMode::SaveCursorAltScreenBuffer)
                }),
                other => *other == Function::Ed(EdScope::SavedLines),
            };
            assert!(!is_dropped, "avt finds {function:?} in {:?}", text(&output));
        }
    }
    // No capture or template value may close its sequence and open a forbidden one.
    let mut witness = Witness::default();
    vte::Parser::new().advance(&mut witness, &filter_reads(&POLICIES.rewriting, [input]));
    assert!(!witness.saw_the_clipboard);
}

/// A terminal in each locale decodes the output first, and must then find nothing that was dropped.
pub fn drops_hold_in_any_locale(input: &[u8], sizes: &[u8]) {
    for codeset in ["ISO-8859-1", "CP1251", "GBK", "Shift_JIS", "EUC-JP"] {
        let context = Context::default().with_locale(&format!("xx_XX.{codeset}"));
        for (policy, drops_all) in
            [(&POLICIES.denylist, true), (&POLICIES.rewriting, false), (&POLICIES.ssh, false)]
        {
            let output = filter_in(context.clone(), policy, [input]);
            assert_same(&output, &filter_in(context.clone(), policy, cut(input, sizes)), codeset);
            let decoded = match codeset {
                "ISO-8859-1" => encoding_rs::mem::decode_latin1(&output),
                _ => {
                    encoding_rs::Encoding::for_label(codeset.as_bytes())
                        .unwrap()
                        .decode_without_bom_handling(&output)
                        .0
                }
            };
            for reading in readings(decoded.as_bytes()) {
                let mut witness = Witness::default();
                vte::Parser::new().advance(&mut witness, &reading);
                let has_leaked =
                    witness.saw_the_clipboard || (drops_all && witness.saw_the_dropped);
                assert!(!has_leaked, "in {codeset}, vte finds it in {:?}", text(&output));
            }
        }
    }
}

/// As it is, as a terminal with C1 controls reads it, and as tmux relays it.
fn readings(output: &[u8]) -> [Vec<u8>; 3] {
    let mut with_c1 = Vec::new();
    for chunk in output.utf8_chunks() {
        let invalid = chunk.invalid().iter().copied().map(char::from);
        for c in chunk.valid().chars().chain(invalid) {
            match u8::try_from(c) {
                Ok(code @ 0x80..=0x9f) => with_c1.extend([0x1b, code - 0x40]),
                _ => with_c1.extend(c.to_string().bytes()),
            }
        }
    }
    let relayed = text(output).replace("\x1bPtmux;", "").replace("\x1b\x1b", "\x1b");
    [output.to_vec(), with_c1, relayed.into_bytes()]
}

#[derive(Default)]
struct Witness {
    saw_the_dropped: bool,
    saw_the_clipboard: bool,
}

impl Perform for Witness {
    fn osc_dispatch(&mut self, fields: &[&[u8]], _: bool) {
        let code = text(fields[0]).parse::<u32>();
        self.saw_the_clipboard |= code == Ok(52);
        self.saw_the_dropped |= matches!(code, Ok(0..=2 | 52)) || fields[0].starts_with(b"l");
    }

    fn csi_dispatch(&mut self, parameters: &Params, marks: &[u8], _: bool, last: char) {
        let dropped: &[u16] = match (marks, last) {
            (b"?", 'h' | 'l') => &[47, 1000, 1002, 1003, 1006, 1047, 1049],
            (b"", 'J') => &[3],
            _ => &[],
        };
        self.saw_the_dropped |= parameters.iter().any(|values| dropped.contains(&values[0]));
    }
}

#[derive(Clone, Debug)]
pub enum Step {
    Print(Vec<u8>),
    Press(Vec<u8>),
    Wait(Duration),
    ToggleReplies,
    SuspendAndResume,
}

/// Whatever both sides do, each wait has a deadline and the session comes to an end.
pub fn a_session_ends(policy: &Policy, steps: &[Step]) {
    let mut session = Session::on(Model::default(), policy.clone());
    for step in steps {
        match step {
            Step::Print(bytes) => _ = session.print(bytes),
            Step::Press(bytes) => _ = session.press(bytes),
            Step::Wait(time) => _ = session.wait(*time),
            Step::ToggleReplies => session.replies_arrive ^= true,
            Step::SuspendAndResume => _ = session.suspend().resume(),
        }
        let engine = &session.run().engine;
        assert!(engine.wants_app_output() || engine.deadline().is_some());
    }
    session.exit();
}

/// Silence makes us give strings up, and must never let one through.
pub fn drops_hold_whatever_the_pauses(input: &[u8], sizes: &[u8]) {
    for policy in [&POLICIES.ssh, &POLICIES.denylist] {
        let mut session = Session::on(Model::default(), policy.clone());
        for (read, pause) in cut(input, sizes).zip([0, 150, 1200, 150].into_iter().cycle()) {
            session.print(read).wait(Duration::from_millis(pause));
        }
        let (sent, mut witness) = (session.exit().sent(), Witness::default());
        vte::Parser::new().advance(&mut witness, sent.as_bytes());
        assert!(!witness.saw_the_clipboard, "vte finds it in {sent:?}");
    }
}

/// Before a terminal that answers, an allowlist leaves no title or colour behind.
pub fn ssh_leaves_the_terminal_as_found(input: &[u8]) {
    let mut session = Session::on(Model::default(), POLICIES.ssh.clone());
    session.print(input).exit();
    let (left, found) = (&session.terminal, Model::default());
    assert_eq!((&left.titles, &left.title_stack), (&found.titles, &found.title_stack));
    assert!(left.colours.values().all(|colour| colour == super::THEME), "{:?}", left.colours);
}

pub fn keys_arrive_while_nothing_is_owed(keys: &[u8]) {
    let mut session = Session::on(Model::default(), POLICIES.ssh.clone());
    assert_eq!(session.print("\x1b[c\x1b[#R").received(), "\x1b[?62c\x1b[?0;0#Q");
    assert_eq!(session.press(keys).received(), text(keys));
}
