//! Operating system commands (`ESC ]`).

use std::ops::Range;

use memchr::memchr;

use super::palette;
use super::sequence::{Part, Sequence, first_number};
use crate::stream::Class::{self, *};
use crate::stream::ascii::number;
use crate::stream::{Form, Op, PaletteOp, ReplyKind, Setting, Target, TitleOp};

/// Class, meaning and effect.
type OscMeaning = (Class, &'static str, Op);

pub(super) fn decode(body: &[u8], sequence: &mut Sequence) {
    let separator = memchr(b';', body);
    let selector = &body[..separator.unwrap_or(body.len())];
    let mut span = separator.map_or(body.len(), |at| at + 1)..body.len();
    let Some(selector) = number(selector) else {
        return unnumbered(body, selector, span, sequence);
    };
    sequence.form = Some(Form::Osc(selector));
    if let Some(target) = Target::from_code(selector) {
        // With no `;`, some terminals clear the title and others do nothing.
        sequence.sound &= separator.is_some();
        return title(target, span, sequence);
    }
    if palette::decode(selector, body, span.clone(), sequence) {
        return;
    }
    let payload = &body[span.clone()];
    let Some((class, about, op)) = entry(selector, payload) else {
        sequence.settled = separator.is_some();
        return sequence.unknown("OSC", span);
    };
    sequence.settled = match (selector, class) {
        (52, ClipboardWrite) => memchr(b';', payload).is_some_and(|at| at + 1 < payload.len()),
        (5522, _) => payload.contains(&b';'),
        (1337, GraphicsIterm2 | FileTransfer) => {
            payload.contains(&b':') || payload.starts_with(b"FilePart=")
        }
        (_, ClipboardWrite | FileTransfer) => true,
        _ => false,
    };
    let has_excess = match class {
        Hyperlink => !has_plain_link_options(payload),
        PaletteStack => !payload.is_empty(),
        _ => false,
    };
    span.start += match (selector, class) {
        (_, Hyperlink) | (9, TitleSetVendor) => memchr(b';', payload).map_or(0, |at| at + 1),
        (3, TitleSetVendor) => memchr(b'=', payload).map_or(0, |at| at + 1),
        _ => 0,
    };
    sequence.single("OSC", Part::new(class, span, about).doing(op).with_excess(has_excess));
}

fn title(target: Target, span: Range<usize>, sequence: &mut Sequence) {
    let about = match target {
        Target::Both => "set the title and the icon label",
        Target::Icon => "set the icon label",
        Target::Window => "set the title",
    };
    sequence.single("OSC", Part::new(TitleSet, span, about).doing(Op::Title(TitleOp::Set(target))));
}

fn unnumbered(body: &[u8], selector: &[u8], span: Range<usize>, sequence: &mut Sequence) {
    let (target, span) = match body {
        [b'l', ..] => (Some(Target::Window), 1..body.len()),
        [b'L', ..] => (Some(Target::Icon), 1..body.len()),
        [b';', ..] => (Some(Target::Both), span),
        _ => {
            sequence.sound = false;
            (Target::from_code(careless_number(selector)).filter(|_| selector != body), span)
        }
    };
    match target {
        Some(target) => {
            sequence.form = Some(Form::Osc(target.code()));
            title(target, span, sequence);
        }
        None => sequence.malformed(body, "an OSC without a number"),
    }
}

/// What a terminal that reads the selector with `atoi`, and lets it wrap around, makes of it.
fn careless_number(selector: &[u8]) -> u16 {
    let trimmed = selector.trim_ascii_start();
    let digits = trimmed
        .strip_prefix(b"+")
        .unwrap_or(trimmed)
        .iter()
        .take_while(|byte| byte.is_ascii_digit());
    digits.fold(0, |value: u16, digit| value.wrapping_mul(10).wrapping_add(u16::from(digit - b'0')))
}

#[rustfmt::skip]
fn entry(selector: u16, payload: &[u8]) -> Option<OscMeaning> {
    let asks = Op::Query(ReplyKind::String);
    let tab_title = (TitleSetVendor, "set a title", Op::Title(TitleOp::SetElsewhere));
    let starts = |prefix: &str| payload.starts_with(prefix.as_bytes());
    Some(match selector {
        3 if ["WM_NAME=", "_NET_WM_NAME=", "WM_ICON_NAME=", "_NET_WM_ICON_NAME="].into_iter().any(starts) => tab_title,
        3 => (WindowProperty, "set or read an X property", Op::MaybeQuery),
        5 | 6 | 105 | 106 => (PaletteSetVendor, "special or tab colours", Op::MaybeQuery),
        7 => (ShellDirectory, "the working directory", Op::None),
        8 => match memchr(b';', payload) {
            Some(at) if at + 1 < payload.len() => (Hyperlink, "open a link", Op::setting(Setting::Hyperlink, true)),
            Some(_) => (Hyperlink, "close a link", Op::setting(Setting::Hyperlink, false)),
            None => (Hyperlink, "an incomplete link", Op::None),
        },
        9 => match first_number(payload) {
            Some(3) => tab_title,
            Some(4) => (Progress, "show progress", progress(payload)),
            Some(9) => (ShellDirectory, "the working directory", Op::None),
            Some(_) => (VendorConemu, "a vendor's command", Op::MaybeQuery),
            None => (Notification, "notify", Op::None),
        },
        21 if payload.contains(&b'=') => (PaletteSetVendor, "set or ask for colours by name", Op::MaybeQuery),
        21 | 30 => tab_title,
        22 if starts("?") => (Pointer, "ask about pointer shapes", Op::MaybeQuery),
        22 => (Pointer, "pointer shape", Op::setting(Setting::Pointer, !payload.is_empty())),
        46 => (DeviceOther, "name the log file", Op::None),
        50 | 1337 if let Some(&[shape @ b'0'..=b'2']) = payload.strip_prefix(b"CursorShape=") => {
            (CursorShape, "cursor shape", Op::setting(Setting::VendorCursor(selector), shape - b'0'))
        }
        50 | 710..=713 => (Font, "change or ask for the font", Op::MaybeQuery),
        52 if payload.contains(&b'?') => (ClipboardRead, "read the clipboard", asks),
        52 => (ClipboardWrite, "write the clipboard", Op::None),
        60..=62 => (QueryOther, "ask which features are allowed", asks),
        66 => (VendorKitty, "sized text", Op::None),
        99 => (Notification, "notify", Op::MaybeQuery),
        633 if starts("P;Cwd=") => (ShellDirectory, "the working directory", Op::None),
        133 | 633 if is_plain_mark(payload) => (ShellMark, "mark a prompt or a command", Op::None),
        133 | 633 => (ShellCommand, "a command line or a property", Op::None),
        39 | 49 | 704..=708 => (PaletteSetVendor, "a vendor's colours", Op::MaybeQuery),
        777 if starts("notify;") => (Notification, "notify", Op::None),
        701..=777 => (VendorUrxvt, "a vendor's command", Op::MaybeQuery),
        1337 => by_keyword(payload),
        5113 => (FileTransfer, "transfer a file", Op::MaybeQuery),
        5522 if only_value(payload, b';', b':', "type=").is_some_and(|kind| kind.starts_with(b"w")) => {
            (ClipboardWrite, "write the clipboard", Op::MaybeQuery)
        }
        5522 => (ClipboardRead, "read the clipboard", asks),
        30001 => (PaletteStack, "push the palette", Op::Palette(PaletteOp::Push(0))),
        30101 => (PaletteStack, "pop the palette", Op::Palette(PaletteOp::Pop(0))),
        _ => return None,
    })
}

/// `4;state;percent`
fn progress(payload: &[u8]) -> Op {
    let field = |n: usize| {
        payload.split(|&byte| byte == b';').nth(n).and_then(number).unwrap_or(0).min(100)
    };
    Op::setting(Setting::Progress, if field(1) == 0 { 0 } else { field(1) << 8 | field(2) })
}

/// A letter, and at most a status and options that only describe this one prompt. Other options
/// hand the terminal a command line, or change how it treats later prompts.
fn is_plain_mark(payload: &[u8]) -> bool {
    const OPTIONS: [&str; 4] = ["aid=", "cl=", "err=", "k="];
    let is_word = |word: &[u8]| {
        word.len() <= 32 && word.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'-')
    };
    let is_plain = |option: &[u8]| {
        let value = OPTIONS.iter().find_map(|key| option.strip_prefix(key.as_bytes()));
        value.map_or(option.len() <= 10 && option.iter().all(u8::is_ascii_digit), is_word)
    };
    let mut fields = payload.split(|&byte| byte == b';');
    matches!(fields.next(), Some([b'A'..=b'D' | b'I' | b'L' | b'N' | b'P']))
        && fields.clone().count() <= 1 + OPTIONS.len()
        && fields.all(is_plain)
}

/// The one option that links have is `id`.
fn has_plain_link_options(payload: &[u8]) -> bool {
    let Some(end) = memchr(b';', payload) else { return false };
    let is_plain_id = |id: &[u8]| {
        id.len() <= 250 && id.iter().all(|byte| byte.is_ascii_graphic() && *byte != b':')
    };
    end == 0 || payload[..end].strip_prefix(b"id=").is_some_and(is_plain_id)
}

/// OSC 1337, whose payload is `Keyword=arguments`.
#[rustfmt::skip]
fn by_keyword(payload: &[u8]) -> OscMeaning {
    let (keyword, arguments): (&[u8], &[u8]) = match memchr(b'=', payload) {
        Some(at) => (&payload[..at], &payload[at + 1..]),
        None => (payload, b""),
    };
    match keyword {
        b"File" | b"MultipartFile" if only_value(arguments, b':', b';', "inline=") == Some(b"1") => {
            (GraphicsIterm2, "show an image", Op::None)
        }
        // These go on with a transfer, and do nothing if its start was dropped.
        b"FilePart" | b"FileEnd" => (GraphicsIterm2, "more of an image or a file", Op::None),
        b"File" | b"MultipartFile" | b"RequestUpload" => (FileTransfer, "transfer a file", Op::MaybeQuery),
        b"Copy" | b"CopyToClipboard" | b"EndCopy" => (ClipboardWrite, "write the clipboard", Op::None),
        b"ClearScrollback" if keyword == payload => (EraseScrollback, "erase the scrollback", Op::None),
        b"SetColors" => (PaletteSetVendor, "set colours by name", Op::None),
        b"CurrentDir" => (ShellDirectory, "the working directory", Op::None),
        b"StealFocus" => (WindowState, "raise the window", Op::None),
        _ => (VendorIterm2, "a vendor's command", Op::MaybeQuery),
    }
}

/// The value of `key` among the options before `end`, unless it is given twice.
fn only_value<'a>(payload: &'a [u8], end: u8, separator: u8, key: &str) -> Option<&'a [u8]> {
    let options = payload.split(|&byte| byte == end).next()?;
    let mut values = options
        .split(|&byte| byte == separator)
        .filter_map(|option| option.strip_prefix(key.as_bytes()));
    values.next().filter(|_| values.next().is_none())
}
