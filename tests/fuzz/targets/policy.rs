//! A policy is refused with a harmless message, or it works.
#![no_main]

#[allow(dead_code, unused_imports, reason = "each target uses a part")]
#[path = "../../engine/rig/mod.rs"]
mod rig;

use ptyshim::Policy;
use rig::invariants::{self, Step};

const OUTPUT: &[u8] = b"a\x07\r\x1b[22t\x1b]2;root@\xc3\xa9\x07\x1b[23t\x1b[#P\x1b]4;1;red;2;?\x07\x1b]10;red;?\x07\
    \x1b[#Q\x1b[?25;1002h\x1b[4:3;38;2;1;2;3m\x1b[18t\x1b]8;;https://a\x07\x1b]52;c;?\x07\x1bP$qm\x1b\\\x1bc\x1b_G\x1b\\";

libfuzzer_sys::fuzz_target!(|text: &[u8]| match Policy::parse(text) {
    Ok(policy) => {
        let whole = rig::filter_reads(&policy, [OUTPUT]);
        assert_eq!(whole, rig::filter_reads(&policy, OUTPUT.chunks(3)));
        invariants::a_session_ends(&policy, &[Step::Print(OUTPUT.into()), Step::SuspendAndResume]);
    }
    Err(error) => {
        let message = error.to_string();
        assert!(message.starts_with("error: "));
        assert!(!message.contains(|c: char| c.is_control() && c != '\n'));
    }
});
