//! Real programs' output, in a headless terminal. `tests/recordings/record.sh` makes it.

use crate::rig::invariants::POLICIES;
use crate::rig::{Model, Session, filter_reads};
use crate::screen::Screen;

const PROGRAMS: [&str; 7] = ["vim", "neovim", "tmux", "htop", "less", "fish", "zsh"];
const MOMENTS: usize = 25;

fn recording(program: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/recordings/{program}.raw", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Beginnings of the output that stop between sequences.
fn moments(output: &[u8]) -> impl Iterator<Item = &[u8]> {
    let csis: Vec<usize> = memchr::memmem::find_iter(output, b"\x1b[").collect();
    assert!(csis.len() > MOMENTS);
    let step = csis.len() / MOMENTS;
    csis.into_iter().step_by(step).map(|end| &output[..end]).chain([output])
}

#[test]
fn each_program_looks_and_works_the_same_under_ssh() {
    for program in PROGRAMS {
        for output in moments(&recording(program)) {
            let [bare, wrapped] =
                [output, &filter_reads(&POLICIES.ssh, [output])].map(Screen::after);
            let moment = format!("{program}, after {} bytes", output.len());
            assert_eq!(wrapped.text(), bare.text(), "{moment}");
            assert!(wrapped.cells() == bare.cells(), "the attributes differ: {moment}");
            assert_eq!(wrapped.modes(), bare.modes(), "{moment}");
        }
    }
}

#[test]
fn each_program_can_be_killed_at_any_moment() {
    let found = Screen::after(b"").state();
    for program in PROGRAMS {
        for output in moments(&recording(program)) {
            let mut session = Session::on(Model::default(), POLICIES.default.clone());
            let left = Screen::after(session.print(output).exit().sent().as_bytes()).state();
            assert_eq!(left, found, "{program}, after {} bytes", output.len());
        }
    }
}
