//! Both directions of a live session, with pauses, suspends and a terminal that falls silent.
#![no_main]

#[allow(dead_code, unused_imports, reason = "each target uses a part")]
#[path = "../../engine/rig/mod.rs"]
mod rig;

use std::time::Duration;

use rig::invariants::{self, POLICIES, Step};

/// The first byte of a step says what it is, and 0xFE ends it.
fn step(bytes: &[u8]) -> Step {
    match bytes {
        [b'<', keys @ ..] => Step::Press(keys.to_vec()),
        [b'w', time] => Step::Wait(Duration::from_millis(u64::from(*time).pow(2))),
        [b'r'] => Step::ToggleReplies,
        [b'z'] => Step::SuspendAndResume,
        output => Step::Print(output.to_vec()),
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((choice, script)) = data.split_first() else { return };
    let steps: Vec<Step> = script.split(|&byte| byte == 0xfe).map(step).collect();
    let policies = POLICIES.all();
    invariants::a_session_ends(policies[usize::from(*choice) % policies.len()], &steps);
    invariants::ssh_leaves_the_terminal_as_found(script);
    invariants::keys_arrive_while_nothing_is_owed(script);
});
