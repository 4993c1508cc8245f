//! Explains why a text is not TOML.

use super::fault::Fault;

pub(super) fn fault(error: &toml::de::Error, text: &str) -> Fault {
    let span = error.span().unwrap_or(0..0);
    let at = text.floor_char_boundary(span.start);
    let line = text[text[..at].rfind('\n').map_or(0, |newline| newline + 1)..]
        .lines()
        .next()
        .unwrap_or_default();
    let fault = Fault::new(span, error.message());
    if line.contains(['“', '”', '‘', '’']) {
        fault.help("this line has curly quotes: TOML takes only \" and '")
    } else if let Some(c) = line
        .chars()
        .find(|c| !c.is_ascii() && (c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')))
    {
        fault.help(format!(
            "this line has an invisible character, U+{:04X}: use a plain space",
            u32::from(c)
        ))
    } else if line.starts_with("```") {
        fault.help("this is a Markdown fence: keep only what stands between the two")
    } else if error.message().contains("escape") {
        fault.help("write ESC as \\u001b, and put a regex in 'single quotes'")
    } else {
        fault
    }
}

#[cfg(test)]
mod tests {
    use toml::de::DeTable;

    #[test]
    fn text_pasted_from_a_page_gets_a_hint() {
        for (text, hint) in
            [("a = “b”", "curly"), ("a\u{a0}= 1", "U+00A0"), ("```toml", "Markdown")]
        {
            let fault = super::fault(&DeTable::parse(text).unwrap_err(), text);
            assert!(fault.help.unwrap().contains(hint), "{text}");
        }
    }
}
