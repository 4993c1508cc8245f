//! What the benchmarks' app prints. Each load is the same on every run, ends outside any sequence,
//! and so can be repeated to any length.

use std::fmt::{self, Write};
use std::fs;

use encoding_rs::Encoding;
use fastrand::Rng;
use memchr::memmem;

const SEED: u64 = 0x7074_7973;
const LEN: usize = 1_000_000;

pub const ROWS: u16 = 40;
pub const COLUMNS: u16 = 120;

pub struct Load {
    pub name: &'static str,
    source: Source,
}

enum Source {
    /// Appends one line, screen or image.
    Generated(fn(&mut Rng, &mut String) -> fmt::Result),
    /// `tests/recordings/NAME.raw`.
    Recorded,
    /// Another load, in this encoding.
    Encoded(&'static Load, &'static Encoding),
}

pub static ALL: [Load; 9] = [
    Load::new("text", Source::Generated(text)),
    CJK,
    Load::new("sgr-256", Source::Generated(sgr_256)),
    Load::new("sgr-rgb", Source::Generated(sgr_rgb)),
    Load::new("tui", Source::Generated(tui)),
    Load::new("vim", Source::Recorded),
    Load::new("htop", Source::Recorded),
    Load::new("titles", Source::Generated(title)),
    Load::new("image", Source::Generated(image)),
];

pub static GBK: Load = Load::new("gbk", Source::Encoded(&CJK, encoding_rs::GBK));
const CJK: Load = Load::new("cjk", Source::Generated(cjk));

impl Load {
    const fn new(name: &'static str, source: Source) -> Self {
        Self { name, source }
    }

    /// About a megabyte.
    pub fn bytes(&self) -> Vec<u8> {
        match self.source {
            Source::Generated(append) => {
                let mut rng = Rng::with_seed(SEED);
                let mut out = String::new();
                while out.len() < LEN {
                    append(&mut rng, &mut out).expect("a string takes any text");
                }
                out.into_bytes()
            }
            Source::Encoded(load, encoding) => {
                encoding.encode(&String::from_utf8_lossy(&load.bytes())).0.into_owned()
            }
            Source::Recorded => {
                let once = recording(self.name);
                once.repeat(LEN.div_ceil(once.len()))
            }
        }
    }
}

/// Without its queries: the program asks them once, and a loop would make a flood of them. Those of
/// vim and htop are spelt out, since the relays are this same program and regex would slow their start.
fn recording(name: &str) -> Vec<u8> {
    const QUERIES: [&str; 6] =
        ["\x1b[6n", "\x1b[>c", "\x1b]10;?\x07", "\x1b]11;?\x07", "\x1b[?4m", "\x1b[?12$p"];
    let path = format!("{}/tests/recordings/{name}.raw", env!("CARGO_MANIFEST_DIR"));
    let mut raw = fs::read(&path).unwrap_or_else(|error| panic!("{path}: {error}"));
    for query in QUERIES {
        while let Some(at) = memmem::find(&raw, query.as_bytes()) {
            raw.drain(at..at + query.len());
        }
    }
    raw
}

fn word(rng: &mut Rng, out: &mut String) {
    out.extend((0..rng.u8(2..10)).map(|_| rng.lowercase()));
    out.push(' ');
}

fn text(rng: &mut Rng, out: &mut String) -> fmt::Result {
    (0..rng.u8(6..16)).for_each(|_| word(rng, out));
    writeln!(out)
}

fn cjk(rng: &mut Rng, out: &mut String) -> fmt::Result {
    for _ in 0..rng.u8(20..50) {
        out.push(match rng.u8(..10) {
            0 => '、',
            1..4 => rng.char('ぁ'..='ん'),
            _ => rng.char('一'..='龥'),
        });
    }
    writeln!(out, "。")
}

fn sgr_256(rng: &mut Rng, out: &mut String) -> fmt::Result {
    for _ in 0..COLUMNS {
        write!(out, "\x1b[38;5;{}m{}", rng.u8(..), rng.alphanumeric())?;
    }
    writeln!(out, "\x1b[0m")
}

fn sgr_rgb(rng: &mut Rng, out: &mut String) -> fmt::Result {
    for _ in 0..COLUMNS {
        let [red, green, blue, _] = rng.u32(..).to_le_bytes();
        write!(out, "\x1b[38;2;{red};{green};{blue}m{}", rng.alphanumeric())?;
    }
    writeln!(out, "\x1b[0m")
}

/// One synchronized redraw of a few cells in every row.
fn tui(rng: &mut Rng, out: &mut String) -> fmt::Result {
    out.push_str("\x1b[?2026h\x1b[?25l");
    for row in 1..=ROWS {
        for _ in 0..rng.u8(1..4) {
            write!(out, "\x1b[{row};{}H", rng.u16(1..COLUMNS - 10))?;
            match rng.u8(..4) {
                0 => write!(out, "\x1b[1;{}m", rng.u8(31..38))?,
                1 => write!(out, "\x1b[{}m\x1b[{}m", rng.u8(30..38), rng.u8(40..48))?,
                2 => write!(out, "\x1b[38;5;{}m│", rng.u8(..))?,
                _ => out.push_str("\x1b[7m"),
            }
            word(rng, out);
            out.push_str("\x1b[m");
        }
        out.push_str("\x1b[K");
    }
    write!(out, "\x1b[{ROWS};1H\x1b[?25h\x1b[?2026l")
}

fn title(rng: &mut Rng, out: &mut String) -> fmt::Result {
    write!(out, "\x1b]0;{}% ", rng.u8(..=100))?;
    (0..3).for_each(|_| word(rng, out));
    out.write_char('\x07')
}

/// One sequence as long as the whole load, in iTerm2's inline image protocol.
fn image(rng: &mut Rng, out: &mut String) -> fmt::Result {
    write!(out, "\x1b]1337;File=inline=1;size={}:", LEN / 4 * 3)?;
    out.extend((0..LEN).map(|_| rng.alphanumeric()));
    writeln!(out, "\x07")
}
