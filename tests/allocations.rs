//! What passes is neither copied nor allocated for. One test, since the counter is the process's.

use std::alloc::System;
use std::time::Instant;

use bytes::Buf;
use ptyshim::{Context, Engine, Policy};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const SCREEN: &str = "text 菜园\r\n\x1b[?25l\x1b[12;40H\x1b[1;38;2;1;2;3m\x1b(B\x1b[K\x1b[2J\x1b[?25h\x1b7\x1b8\
    \x1b[?1049h\x1b[?1049l\x1b]8;;https://a\x07\x1b]8;;\x07\x1b]133;A\x07\x07\x1b[m";

/// Gives the engine one read, and checks that what comes out lies in that read's own buffer.
fn relay(engine: &mut Engine, read: &[u8], now: Instant) -> usize {
    let buffer = engine.app_buffer();
    buffer.extend_from_slice(read);
    let start = buffer.as_ptr();
    engine.advance(now);
    let outbox = engine.to_terminal();
    let len = outbox.remaining();
    assert_eq!((outbox.chunk().as_ptr(), outbox.chunk().len()), (start, len));
    outbox.advance(len);
    len
}

#[test]
fn a_run_of_frames_that_pass_is_one_slice_and_no_allocation() {
    let output = SCREEN.repeat(2000);
    for name in ["default", "ssh"] {
        let now = Instant::now();
        let policy = Policy::parse(format!("extends = '{name}'")).unwrap();
        let mut engine = Engine::new(policy, Context::default(), now);
        // The first change of a mode has us ask the terminal about them.
        engine.app_output(b"\x1b[?25l", now);
        engine.to_terminal().take();
        let mut play =
            || output.as_bytes().chunks(4095).map(|read| relay(&mut engine, read, now)).sum();
        let _: usize = play();
        let region = Region::new(ALLOCATOR);
        assert_eq!(play(), output.len());
        assert_eq!((region.change().allocations, region.change().reallocations), (0, 0), "{name}");
    }
}
