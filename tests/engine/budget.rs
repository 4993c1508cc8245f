//! What a guarded app can make the engine send, beyond its own bytes.

use std::time::Duration;

use crate::rig::{Model, Session, THEME};

const BURST: usize = 256 * 1024;
/// What is being sent as the budget runs out is finished, and may be all the colours.
const SLACK: usize = 32 * 1024;

fn colours(value: &str) -> String {
    (0..256).map(|index| format!("\x1b]4;{index};{value}\x07")).collect()
}

fn title(letter: &str) -> String {
    format!("\x1b]0;{}\x07", letter.repeat(1000))
}

#[test]
fn no_short_sequence_can_be_repeated_into_megabytes() {
    let slots = [
        colours("#111111") + &title("😀") + "\x1b[1#P\x1b[22;0;1t",
        colours("#222222") + &title("😁") + "\x1b[2#P\x1b[22;0;2t",
    ];
    for policy in ["", "[[rule]]\nmatch = 'title.set'\naction = 'pass'"] {
        for flood in [
            "\x1b[1#Q\x1b[2#Q",
            "\x1b[23;0;1t\x1b[23;0;2t",
            "\x1bc",
            "\x1b[1#Q\x1bc\x1b[23;0;1t\x1b[!p",
            "\x1b[1#Q\x1b]104\x07",
            "\x1b[1#Q\x1b]4;1;red;2;red\x07\x1b[2#Q\x1b]4;1;red;2;red\x07",
        ] {
            let mut session = Session::new(&format!("extends = 'ssh'\n{policy}"));
            let output = slots.concat() + &flood.repeat(1000) + "\x1b[1#Q\x1b[23;0;1t";
            let sent = session.print(&output).sent().len();
            assert!(sent < output.len() + BURST + SLACK, "{flood:?} sent {sent}");

            session.wait(Duration::from_secs(2));
            assert_eq!(session.colour("4;200"), "rgb:11/11/11", "{flood:?}");
            assert_eq!(session.title(), "😀".repeat(256), "{flood:?}");
            session.print(flood.repeat(1000)).exit();
            assert_eq!(session.colour("4;200"), THEME, "{flood:?}");
            assert_eq!(session.terminal.titles, Model::default().titles, "{flood:?}");
        }
    }
}

#[test]
fn after_the_burst_a_flood_gets_the_rate() {
    let mut session = Session::new("extends = 'ssh'");
    session.print(colours("#111111") + "\x1b[1#P" + &colours("#222222") + "\x1b[2#P");
    session.print("\x1b[1#Q\x1b[2#Q".repeat(100)).sent();
    for step in 0..1000 {
        session.print(["\x1b[1#Q", "\x1b[2#Q"][step % 2]).wait(Duration::from_millis(10));
    }
    let sent = session.sent().len();
    assert!((100 * 1024..160 * 1024 + SLACK).contains(&sent), "{sent}");
}
