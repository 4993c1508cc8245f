//! The same programs in bare xterm and through ptyshim must get the same answers.

mod program;

use std::fmt::Write;

use crate::harness::{Terminal, Tty, Window};
use program::{Generator, INDICES, Repertoire};

const SEEDS: u64 = 6;
const STEPS: usize = 400;
const ALLOW_TITLE_REPORTS: &str = "*allowWindowOps: true\n*disallowedWindowOps:\n";

#[test]
fn st_through_ptyshim_answers_as_xterm_does() {
    let repertoire = Repertoire { titles: true, every_colour_form: false, terminal_state: false };
    compare(Terminal::St, repertoire, 100);
}

#[test]
fn vte_through_ptyshim_answers_as_xterm_does() {
    let repertoire = Repertoire { titles: true, every_colour_form: true, terminal_state: false };
    compare(Terminal::Vte, repertoire, 200);
}

#[test]
fn in_xterm_8_bit_replies_conformance_levels_and_resets_are_unchanged() {
    let repertoire = Repertoire { titles: false, every_colour_form: true, terminal_state: true };
    compare(Terminal::Xterm, repertoire, 300);
}

fn compare(terminal: Terminal, repertoire: Repertoire, first_seed: u64) {
    for seed in first_seed..first_seed + SEEDS {
        let steps = Generator::program(seed, repertoire, STEPS);
        // One write tests the order of replies. Small ones show where it went wrong.
        for batch_size in [5, steps.len()] {
            let window = Window::open(terminal);
            if repertoire.titles {
                window.configure("[title]\nreports = 'session'\n");
            }
            let resources = format!("{ALLOW_TITLE_REPORTS}{}", theme_of(&window.shell));
            let original = Window::open_with_resources(Terminal::Xterm, &resources);
            let app = window.start_app("ptyshim");
            let mut so_far = String::new();
            let mut replies = 0;
            for batch in steps.chunks(batch_size).map(<[String]>::concat) {
                so_far += &batch;
                let expected = original.shell.ask(&batch);
                assert_eq!(app.tty.ask(&batch), expected, "seed {seed}, after {so_far:?}");
                replies += expected.matches(['\x1b', '\u{9b}', '\u{9d}']).count();
            }
            assert!(replies > STEPS / 8, "xterm gave only {replies} replies");
            app.exit();
        }
    }
}

/// X resources that give xterm the colours of another terminal, so that resets agree.
fn theme_of(tty: &Tty) -> String {
    let indexed = INDICES.map(|index| (format!("color{index}"), format!("4;{index}")));
    let dynamic = [("foreground", "10"), ("background", "11")]
        .map(|(resource, code)| (resource.to_owned(), code.to_owned()));
    let mut resources = String::new();
    for (resource, code) in indexed.into_iter().chain(dynamic) {
        let reply = tty.ask(&format!("\x1b]{code};?\x07"));
        let (_, colour) = reply.trim_end_matches('\x07').rsplit_once(';').unwrap();
        writeln!(resources, "*VT100.{resource}: {colour}").unwrap();
    }
    resources
}
