//! What a program said as it died on the alternate screen, which leaving that screen would erase.
//!
//! That is taken to be the plain lines after its last drawing. The first of them may begin with
//! drawn text, since a program seldom moves the cursor away from what it drew. Timing tells the two
//! apart: the line's start is left out if it came in one read with the drawing, or before a pause.

use std::time::{Duration, Instant};

use crate::engine::terminal::Writer;
use crate::stream::ascii::ESC;
use crate::stream::{Charset, Class, Command, FrameReader, Framer, Kind, Token};

/// In bytes of the program's output.
const LONGEST_MESSAGE: usize = 8 * 1024;
/// A program writes the pieces of one message faster than this.
const PAUSE: Duration = Duration::from_millis(100);

/// The latest output on the alternate screen.
#[derive(Default)]
pub(in crate::engine) struct ScreenTail {
    bytes: Vec<u8>,
    /// Where each read ends in `bytes`, and when it came.
    reads: Vec<(usize, Instant)>,
    /// `bytes` may begin inside a line or a sequence.
    is_cut: bool,
}

impl ScreenTail {
    pub fn record(&mut self, output: &[u8], now: Instant) {
        match self.reads.last_mut() {
            _ if output.is_empty() => return,
            Some((end, time)) if *time == now => *end += output.len(),
            _ => self.reads.push((self.bytes.len() + output.len(), now)),
        }
        self.bytes.extend_from_slice(output);
        if self.bytes.len() > 4 * LONGEST_MESSAGE {
            self.shorten();
        }
    }

    fn shorten(&mut self) {
        let surplus = self.bytes.len().saturating_sub(LONGEST_MESSAGE);
        self.bytes.drain(..surplus);
        self.reads.retain(|&(end, _)| end > surplus);
        self.reads.iter_mut().for_each(|(end, _)| *end -= surplus);
        self.is_cut |= surplus > 0;
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.reads.clear();
        self.is_cut = false;
    }

    pub fn take_message(&mut self, charset: Charset) -> CrashMessage {
        self.shorten();
        let mut at = match self.is_cut {
            true => memchr::memchr2(b'\n', ESC, &self.bytes).unwrap_or(self.bytes.len()),
            false => 0,
        };
        let (mut framer, mut reader) = (Framer::new(charset), FrameReader::default());
        let (mut lines, mut drawn_until, mut sgr_end) = (Lines::default(), 0, 0);
        while let Some(token) = framer.next(&self.bytes[at..], true) {
            let rest = &self.bytes[at..];
            match &token {
                Token::Head { full: false, .. } => continue,
                Token::Head { .. } => framer.stream(),
                &Token::Text(len) => {
                    for (place, &byte) in (at..).zip(&rest[..len]) {
                        if lines.done.is_empty() && self.ends_drawn_text(place, drawn_until) {
                            lines.current.clear();
                        }
                        lines.push(byte);
                    }
                }
                Token::Frame(frame) if frame.kind == Kind::Control && rest[0] != 0x08 => {}
                Token::Frame(frame) => {
                    let class = reader.read(frame, rest, charset, None).first().class;
                    let follows_sgr = std::mem::replace(&mut sgr_end, 0) == at;
                    if class.is_sgr() {
                        sgr_end = at + token.len();
                    } else if class == Class::EraseLine
                        && (lines.current.is_empty() || lines.has_returned)
                    {
                        lines.current.clear();
                    } else if class == Class::EraseLine
                        && follows_sgr
                        && self.is_line_ended_in_read(at)
                    {
                        // grep and gcc erase to the end of the line after each change of colour.
                    } else if draws(class) {
                        (lines, drawn_until) = (Lines::default(), at + token.len());
                    } else if lines.done.is_empty() && frame.kind == Kind::Csi {
                        lines.current.clear();
                    }
                }
                _ => {}
            }
            at += token.len();
        }
        self.clear();
        lines.into_message(charset)
    }

    fn is_line_ended_in_read(&self, place: usize) -> bool {
        let read = self.reads.iter().find(|&&(end, _)| end > place);
        read.is_some_and(|&(end, _)| self.bytes[place..end].contains(&b'\n'))
    }

    /// Whether a read ends at `place` that either had the last drawing, or that a pause followed.
    fn ends_drawn_text(&self, place: usize, drawn_until: usize) -> bool {
        let read = self.reads.partition_point(|&(end, _)| end < place);
        let [(end, time), (_, next_time), ..] = self.reads[read..] else { return false };
        let has_drawing = read == 0 || self.reads[read - 1].0 < drawn_until;
        end == place && (has_drawing || time + PAUSE <= next_time)
    }
}

fn draws(class: Class) -> bool {
    class.is_redraw()
        || matches!(
            class,
            Class::ModeAltScreen | Class::ScrollMove | Class::ScrollRegion | Class::EditRectangle
        )
}

#[derive(Default)]
struct Lines {
    done: Vec<Vec<u8>>,
    current: Vec<u8>,
    /// The next character starts the line again.
    has_returned: bool,
}

impl Lines {
    fn push(&mut self, byte: u8) {
        match byte {
            b'\n' => self.done.push(std::mem::take(&mut self.current)),
            b'\r' => {}
            _ if self.has_returned => self.current = vec![byte],
            _ => self.current.push(byte),
        }
        self.has_returned = byte == b'\r';
    }

    fn into_message(mut self, charset: Charset) -> CrashMessage {
        // With no newline at all, it is only the last thing that was drawn.
        if !self.done.is_empty() {
            self.done.push(self.current);
        }
        let text = |line: &Vec<u8>| charset.decode(line).trim_end().to_owned();
        let mut lines: Vec<_> = self.done.iter().map(text).skip_while(String::is_empty).collect();
        while lines.pop_if(|line| line.is_empty()).is_some() {}
        CrashMessage(lines)
    }
}

#[derive(Debug, Default)]
pub(in crate::engine) struct CrashMessage(Vec<String>);

impl CrashMessage {
    /// For a job that has only stopped: the shell's line that says so.
    pub fn keep_last_line(&mut self) {
        self.0.drain(..self.0.len().saturating_sub(1));
    }

    /// Prints it as text, once.
    pub fn print(&mut self, writer: &mut Writer) {
        for line in self.0.drain(..) {
            for (place, field) in line.split('\t').enumerate() {
                if place > 0 {
                    writer.send(Command::Control(b'\t'));
                }
                writer.text(field);
            }
            b"\r\n".iter().for_each(|&byte| writer.send(Command::Control(byte)));
        }
    }
}
