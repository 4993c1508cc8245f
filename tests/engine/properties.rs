//! The invariants, on seeded streams of whole, broken and oddly spelt sequences.
//! `PROPTEST_CASES` asks for more of them.

use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::rig::invariants::{self, POLICIES, Step};
use crate::rig::{Model, Session};

#[rustfmt::skip]
const SEQUENCES: &[&str] = &[
    "\x1b]2;title\x07", "\x1b]0;✓ a;b\x1b\\", "\x1b]1;icon\x07", "\x1b]lsun\x1b\\", "\x1bkname\x1b\\",
    "\x1b]2;1b5d35323b633b3f07\x07", "\x1b]2;41c29d3532\x07", "\x1b]2;a\u{202e}b\x07",
    "\x1b[22t", "\x1b[22;2t", "\x1b[23t", "\x1b[23;1t", "\x1b[21t", "\x1b[>0t", "\x1b[>0T", "\x1b[#S",
    "\x1b[#P", "\x1b[#Q", "\x1b[2#P", "\x1b[2#Q", "\x1b[#R", "\x1b]30001\x07",
    "\x1b]4;1;red\x07", "\x1b]4;1;#123;2;?;3;blue\x07", "\x1b]10;red;?\x07", "\x1b]11;#400000\x07",
    "\x1b]104\x07", "\x1b]104;1;2\x07", "\x1b]111\x07", "\x1b]11;?\x07",
    "\x1b]52;c;aGk=\x07", "\x1b]52;c;?\x07", "\x1b]8;;https://a\x07", "\x1b]8;;file:///a\x07", "\x1b]9;hi\x07",
    "\x1b]1337;File=inline=1:AAAA\x07", "\x1b_Ga=T;AAAA\x1b\\", "\x1bPq#0\x1b\\", "\x1bP$qm\x1b\\", "\x1b^x\x1b\\",
    "\x1b[?1049h", "\x1b[?1049l", "\x1b[?25;1002;2004h", "\x1b[?6h", "\x1b[3J", "\x1b[2J", "\x1b[5;9r", "\x1b[5 q",
    "\x1b[m", "\x1b[1;31m", "\x1b[38;2;1;2;3;4m", "\x1b[4:3;58:5:9m", "\x1b[48:5:200m", "\x1b[22;39m", "\x1b[38;5;7m",
    "\x1b[38;2;255;255;255;48;2;255;255;255m", "\x1b[;;;;;;;;;;;;;;;;;;;;;;;;;;;;;;;1m", "\x1b(B",
    "\x1b[12;40H", "\x1b[99999b", "\x1b[8;9;9t", "\x1b[18t", "\x1b[c", "\x1b[6n", "\x1b[>1u", "\x1b[5i",
    "\x1bc", "\x1b[!p", "\x1b7", "\x1b8", "\x1b(0", "\x1b G", "\x1b[?2l", "\x1b<",
    "\x1bPtmux;\x1b\x1b]52;c;aGk=\x07\x1b\\", "\x1bP\x1b]2;screen\x07\x1b\\", "\x1bPtmux;\x1b\x1b[1m\x1b\\",
    "\x1b]R", "\x1b]P1ff0000", "text", "菜园", "é", "\r\n", "**\x18B00",
    "\x1b]133;C;cmdline=x\x07", "\x1b]66;s=2;Big\x07", "\x1b[1234X", "\x1b[#{", "\x1b[#}", "\x1b[?r", "\x1bZ",
    "\x1b]2;a\x07\x1b]2;b\x07\x1b]2;c\x1b\\\x1b]2;a\x07\x1b]2;d\x07\x1b]2;e\x07\x1b]2;f\x07",
 "\nsome text\n",
];

#[rustfmt::skip]
const SCRAPS: &[&[u8]] = &[
    b"\x1b", b"\x1b\x1b", b"\x1b[", b"\x1b]", b"\x1bP", b"\x1bPtmux;", b"\x1b\\", b"[", b"]", b"\\", b"\x07", b"\x18",
    b"\x1a", b"\0", b"\x05", b"\x08", b"\n", b"\r", b"\t", b"\x7f", b"\x9b", b"\x9c", b"\x9d", b"\x90", b"\xc2",
    b"\xc2\x9b", b"\xc2\x9c", b"\xc2\x9d", b"\xe2", b"\xe2\x9c", b"\xff", b"0", b"00", b"2;", b"52;", b"3J", b"?1049h",
    b";", b":", b"?", b" ", b"m", b"t", &[b'0'; 40], &[b'x'; 300], b"\xdd", b"\x8e", b"\x81",
];

fn piece() -> impl Strategy<Value = Vec<u8>> {
    let whole = || select(SEQUENCES).prop_map(|sequence| sequence.as_bytes().to_vec());
    let spoilt = (whole(), any::<usize>(), 0..3_usize, select(SCRAPS)).prop_map(
        |(mut bytes, at, cut, scrap)| {
            let at = at % bytes.len();
            bytes.splice(at..bytes.len().min(at + cut), scrap.iter().copied());
            bytes
        },
    );
    prop_oneof![
        4 => whole(),
        3 => spoilt,
        2 => select(SCRAPS).prop_map(<[u8]>::to_vec),
        1 => vec(any::<u8>(), 1..4),
    ]
}

fn stream() -> impl Strategy<Value = Vec<u8>> {
    vec(piece(), 0..24).prop_map(|pieces| pieces.concat())
}

fn sizes() -> impl Strategy<Value = Vec<u8>> {
    vec(prop_oneof![0..3_u8, any::<u8>()], 1..6)
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        6 => piece().prop_map(Step::Print),
        2 => piece().prop_map(Step::Press),
        1 => (0..2000_u64).prop_map(|ms| Step::Wait(Duration::from_millis(ms))),
        1 => Just(Step::ToggleReplies),
        1 => Just(Step::SuspendAndResume),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(22),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_chunking_gives_the_same_output(input in stream(), sizes in sizes()) {
        invariants::reads_do_not_matter(&input, &sizes);
    }

    /// This also holds the fast lane, which a single byte never enters, against the full path.
    #[test]
    fn any_chunking_leaves_the_same_to_undo_and_redo(input in stream()) {
        for policy in [&POLICIES.default, &POLICIES.ssh] {
            let [whole, bytewise] = [input.len().max(1), 1].map(|size| {
                let mut session = Session::on(Model::default(), policy.clone());
                // It would answer cancelled questions too, and so make the timing matter.
                session.terminal.reports_colours = false;
                input.chunks(size).for_each(|read| _ = session.print(read));
                session.sent();
                // Whether a fence is needed depends on when the app's own replies came.
                session.suspend().resume().sent().replace("\x1b[c", "").replace("\x1b[6n", "")
            });
            prop_assert_eq!(whole, bytewise);
        }
    }

    #[test]
    fn transparent_is_the_identity(input in stream(), noise in vec(any::<u8>(), 0..500), sizes in sizes()) {
        invariants::transparent_is_the_identity(&[input, noise].concat(), &sizes);
    }

    #[test]
    fn filtering_again_changes_nothing(input in stream()) {
        invariants::filtering_again_changes_nothing(&input);
    }

    #[test]
    fn allowlists_send_only_what_they_list(input in stream()) {
        invariants::allowlists_send_only_what_they_list(&input);
    }

    #[test]
    fn drops_hold(input in stream()) {
        invariants::drops_hold(&input);
    }

    #[test]
    fn drops_hold_in_any_locale(input in stream(), sizes in sizes()) {
        invariants::drops_hold_in_any_locale(&input, &sizes);
    }

    #[test]
    fn drops_hold_whatever_the_pauses(input in stream(), sizes in sizes()) {
        invariants::drops_hold_whatever_the_pauses(&input, &sizes);
    }

    #[test]
    fn ssh_leaves_the_terminal_as_found(input in stream()) {
        invariants::ssh_leaves_the_terminal_as_found(&input);
    }

    #[test]
    fn keys_arrive_while_nothing_is_owed(keys in stream()) {
        invariants::keys_arrive_while_nothing_is_owed(&keys);
    }

    #[test]
    fn a_session_ends(policy in select(POLICIES.all().to_vec()), steps in vec(step(), 0..40)) {
        invariants::a_session_ends(policy, &steps);
    }
}
