//! An app's output, under every kind of policy.
#![no_main]

#[allow(dead_code, unused_imports, reason = "each target uses a part")]
#[path = "../../engine/rig/mod.rs"]
mod rig;

use rig::invariants;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((sizes, input)) = data.split_at_checked(2) else { return };
    invariants::reads_do_not_matter(input, sizes);
    invariants::transparent_is_the_identity(input, sizes);
    invariants::filtering_again_changes_nothing(input);
    invariants::allowlists_send_only_what_they_list(input);
    invariants::drops_hold(input);
    invariants::drops_hold_in_any_locale(input, sizes);
    invariants::drops_hold_whatever_the_pauses(input, sizes);
});
