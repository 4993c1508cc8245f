//! Terminals whose encoding is not UTF-8.

use ptyshim::Context;

use crate::rig::{filter_in, policy};

const LATIN_1: &str = "de_DE.ISO-8859-1";

fn filter(locale: &str, policy_text: &str, input: &[u8]) -> Vec<u8> {
    let (context, policy) =
        (Context::default().with_locale(locale).with_dir("Ý✓"), policy(policy_text));
    let whole = filter_in(context.clone(), &policy, [input]);
    assert_eq!(
        whole,
        filter_in(context, &policy, input.chunks(1)),
        "the size of the reads matters"
    );
    whole
}

#[test]
fn a_replaced_title_stays_a_title() {
    let rule = r#"extends = "ssh"
        [[rule]]
        match = "title.set"
        action = "replace"
        with = "\u001b]2;[remote] $0\u0007""#;
    assert_eq!(filter(LATIN_1, rule, b"\x1b]2;\xdd52;c;?\x07"), b"\x1b]2;[remote] \xdd52;c;?\x07");
}

#[test]
fn no_action_turns_a_character_into_a_control() {
    let actions = [
        r#"action = "show""#,
        "action = 'rewrite'\nwith = '{dir}$0'",
        "action = 'rewrite'\ntext = '(?s-u)(.)(.)'\nwith = '$2$1'",
        r#"action = "replace"
        with = "{dir}$0\u001b]9;$0\u0007""#,
    ];
    for (action, start) in
        actions.iter().flat_map(|action| ["2;", "9;"].map(|start| (action, start)))
    {
        let rule = format!(
            "[title]\ntemplate = '{{dir}}{{title}}'\n[[rule]]\nmatch = ['title.set', 'notification']\n{action}"
        );
        let input: Vec<u8> = (0xa0..=0xff)
            .flat_map(|byte| {
                [b"\x1b]", start.as_bytes(), &[byte, 0xc3, byte], b"52;c;?\x07"].concat()
            })
            .collect();
        let output = filter(LATIN_1, &rule, &input);
        assert!(!output.iter().any(|byte| matches!(byte, 0x80..=0x9f)), "{action}");
        assert!(!output.windows(4).any(|bytes| bytes == b"\x1b]52"), "{action}");
        assert!(output.len() >= input.len() / 2, "{action}");
    }
}
