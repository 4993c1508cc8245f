//! A colour that is read is written as plain text that reads the same.
#![no_main]

use ptyshim::Colour;

libfuzzer_sys::fuzz_target!(|spelling: &str| {
    if let Ok(colour) = spelling.parse::<Colour>() {
        let written = colour.to_string();
        assert!(written.bytes().all(|byte| byte.is_ascii_alphanumeric() || b":/.".contains(&byte)));
        assert_eq!(written.parse(), Ok(colour));
    }
});
