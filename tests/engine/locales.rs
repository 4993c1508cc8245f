//! Terminals whose encoding is not UTF-8.

use ptyshim::Context;

use crate::rig::{PLAIN, SSH, dropping, filter_in, policy};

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

#[test]
fn text_in_the_locales_own_encoding_passes_intact_under_any_rules() {
    for (codeset, text) in [
        ("CP1251", "Ђќњ›ђ — «привет»"),
        ("KOI8-R", "╔═░⌡²°⌠ привет"),
        ("GBK", "洓潪湸悙乗 你好"),
        ("GB18030", "潪😀"),
        ("Big5", "功許蓋 你好"),
        ("Shift_JIS", "表示ソ能｢ｶﾅ｣屮抻"),
        ("EUC-JP", "日本語ｶﾅ"),
    ] {
        let (bytes, _, lacking) =
            encoding_rs::Encoding::for_label(codeset.as_bytes()).unwrap().encode(text);
        assert!(!lacking, "{codeset}");
        let locale = format!("xx_XX.{codeset}");
        let line = [&bytes[..], b"\x1b[1m", &bytes, b"\n"].concat();
        let titled = [b"\x1b]2;", &bytes[..], b"\x07", &line].concat();
        for policy in [SSH, &dropping("'clipboard'")] {
            assert_eq!(
                filter(&locale, policy, &[&titled[..], b"\x1b]52;c;?\x07"].concat()),
                titled,
                "{codeset}"
            );
        }
        assert_eq!(filter(&locale, PLAIN, &titled), line, "{codeset}");
        let prefixed = filter(&locale, "[title]\ntemplate = '>{title}'", &titled);
        assert_eq!(prefixed, [b"\x1b]2;>", &titled[4..]].concat(), "{codeset}");
    }
}

#[test]
fn so_does_text_under_an_encodings_other_names_and_in_rarer_ones() {
    let line = b"\x9b\x9d\x90\x9c\x9f\x98 \x1b[1m\n";
    for codeset in ["CP932", "CP936", "CP949", "CP950", "CP437", "KOI8-T", "PT154", "RK1048"] {
        assert_eq!(filter(&format!("xx_XX.{codeset}"), SSH, line), line, "{codeset}");
    }
}

#[test]
fn in_latin_1_c1_stays_a_control_and_half_a_character_takes_no_sequence_with_it() {
    assert_eq!(filter(LATIN_1, &dropping("'clipboard'"), b"\xe9\x9d52;c;?\x9c\xe9"), b"\xe9\xe9");
    assert_eq!(
        filter("zh_CN.GBK", &dropping("'clipboard'"), b"\x9d\x1b]52;c;?\x07a\x9d\x1b[m"),
        b"?a?\x1b[m"
    );
}

#[test]
fn a_redraw_counts_columns_in_the_locales_encoding() {
    for (codeset, input, output) in [
        ("GBK", "一丁目\r表\n", "表丁目\n"),
        ("GBK", "你好\ra\n", "a 好\n"),
        ("GB18030", "😀好\rab\n", "ab好\n"),
        ("Shift_JIS", "ｶ表示\rab\x1b[4Gソ\x1b[b\n", "ab ソソ\n"),
        ("EUC-JP", "ｶ日本\ra語\n", "a語本\n"),
        ("CP1251", "Рёв!\rab\n", "abв!\n"),
    ] {
        let encoding = encoding_rs::Encoding::for_label(codeset.as_bytes()).unwrap();
        let settled = filter(&format!("xx_XX.{codeset}"), PLAIN, &encoding.encode(input).0);
        assert_eq!(encoding.decode_without_bom_handling(&settled).0, output, "{codeset}");
    }
}
