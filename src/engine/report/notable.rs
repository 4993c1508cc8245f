//! Tells the sequences by which an app reaches past the screen from those that ordinary shells,
//! editors and `reset` send unasked.

use crate::stream::{Class, DecodedFrame, Form, Mode, Op, Part};

/// Locking the keyboard, and widening the window. The other modes are everyday settings.
const NOTABLE_MODES: [Mode; 2] = [Mode::Ansi(2), Mode::Dec(3)];

/// How the payloads begin with which shell integrations describe a prompt, by OSC.
const PROMPT_NOTES: [(u16, &[&str]); 3] = [
    (9, &["12"]),
    (777, &["precmd", "preexec", "container;"]),
    (1337, &["RemoteHost=", "SetUserVar=", "ShellIntegrationVersion="]),
];

/// No setting has a longer name.
const LONGEST_SETTING: usize = 4;

pub(super) fn is_notable(frame: DecodedFrame<'_>, part: &Part) -> bool {
    use Class::*;
    if let Some(Form::Mode(mode)) = part.form {
        return NOTABLE_MODES.contains(&mode) && frame.body.ends_with(b"h");
    }
    let payload = frame.spelling(part);
    match part.class {
        ClipboardRead | ClipboardWrite | FileTransfer | Font | KeyboardOther | GraphicsIterm2
        | GraphicsRegis | GraphicsSixel | WindowMove | WindowProperty | WindowResize
        | WindowState | QueryAnswerback | QueryScreen | TitleQuery | VendorTmux => true,
        // This turns the printer off.
        Print => frame.body != b"4i",
        GraphicsKitty | Notification | VendorConemu | VendorIterm2 | VendorKitty | VendorUrxvt => {
            !is_probe(frame, part) && !is_prompt_note(frame, payload)
        }
        // Terminals type these questions back, which matters only if they hold text.
        QuerySetting => payload.len() > LONGEST_SETTING,
        QueryCapability => !payload.iter().all(|&byte| byte.is_ascii_hexdigit() || byte == b';'),
        _ => false,
    }
}

/// Whether it only finds out what the terminal can do. Sized text is measured for that.
fn is_probe(frame: DecodedFrame<'_>, part: &Part) -> bool {
    let payload = frame.spelling(part);
    match frame.sequence.form {
        Some(Form::Osc(66)) => true,
        Some(Form::Osc(99)) => {
            let options = payload.split(|&byte| byte == b';').next().unwrap_or_default();
            options.split(|&byte| byte == b':').any(|option| option == b"p=?")
        }
        Some(Form::Osc(1337)) => matches!(payload, b"Capabilities" | b"ReportCellSize"),
        _ => matches!(part.op, Op::Query(_)),
    }
}

fn is_prompt_note(frame: DecodedFrame<'_>, payload: &[u8]) -> bool {
    let of_form = PROMPT_NOTES.iter().find(|(osc, _)| frame.sequence.form == Some(Form::Osc(*osc)));
    frame.first().class != Class::Notification
        && of_form.is_some_and(|(_, all)| all.iter().any(|it| payload.starts_with(it.as_bytes())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::decoding;

    fn notable(bytes: &str) -> bool {
        decoding(bytes, |frame| frame.parts().iter().any(|part| is_notable(frame, part)))
    }

    #[test]
    fn reaching_past_the_screen_is_notable() {
        for bytes in [
            "\x1b]52;c;?\x07",
            "\x1b]52;c;aGk=\x07",
            "\x1b]1337;File=name=YQ==:YQ==\x07",
            "\x1b]1337;OpenURL=:YQ==\x07",
            "\x1b]9;12 builds failed\x07",
            "\x1b]99;;p=?\x1b\\",
            "\x1b]777;notify;a;b\x07",
            "\x1b_Ga=T;AAAA\x1b\\",
            "\x1bPq#0\x1b\\",
            "\x1b[8;50;200t",
            "\x1b[?3h",
            "\x1b[2h",
            "\x1b[5i",
            "\x1b]50;?\x07",
            "\x1bP0;1|17/6c73\x1b\\",
            "\x1bP@kitty-cmd{}\x1b\\",
            "\x1bP$qrm -rf ~\x1b\\",
            "\x1bP+qrm -rf ~\x1b\\",
            "\x1b[21t",
            "\x05",
        ] {
            assert!(notable(bytes), "{bytes:?}");
        }
    }

    #[test]
    fn prompts_probes_and_resets_are_not() {
        for bytes in [
            "\x1b]7;file://h/tmp\x07",
            "\x1b]8;;file:///tmp\x07",
            "\x1b]133;C;cmdline_url=ls\x07",
            "\x1b]1337;RemoteHost=a@b\x07",
            "\x1b]777;precmd\x07",
            "\x1b]9;12\x07",
            "\x1b]99;i=1:p=?;\x1b\\",
            "\x1b]66;w=1; \x07",
            "\x1b_Gi=1,a=q;AAAA\x1b\\",
            "\x1bP+q4D73\x1b\\",
            "\x1bP$q\"p\x1b\\",
            "\x1b[?1;1S",
            "\x1b[?3;4l",
            "\x1b[?9001h",
            "\x1b[4i",
            "\x1bPzz\x1b\\",
        ] {
            assert!(!notable(bytes), "{bytes:?}");
        }
    }
}
