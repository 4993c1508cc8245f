//! The three ways to ask for a notification: OSC 9, OSC 777 and kitty's OSC 99.

use base64::Engine as _;

use super::clipboard::BASE64;
use super::request::Notification;
use crate::stream::Charset;
use crate::stream::harmless::is_live;

/// In characters.
const TITLE_LIMIT: usize = 256;
const BODY_LIMIT: usize = 2048;
/// In bytes, of a text that comes in chunks.
const HELD_LIMIT: usize = 16 * 1024;
const UNFINISHED_LIMIT: usize = 8;
const ID_LIMIT: usize = 64;

pub(super) enum NotificationRequest {
    Show(Notification),
    /// Which parts of OSC 99 we have. This is the answer's payload.
    Answer(String),
    Nothing,
}

/// A title or a body of OSC 99. Base64 may be cut anywhere, or be padded in each chunk.
#[derive(Debug, Default)]
struct ChunkedText {
    bytes: Vec<u8>,
    undecoded: Vec<u8>,
}

impl ChunkedText {
    fn add(&mut self, chunk: &[u8], is_base64: bool) {
        let room = HELD_LIMIT.saturating_sub(self.bytes.len() + self.undecoded.len());
        let chunk = &chunk[..chunk.len().min(room)];
        if is_base64 {
            self.undecoded.extend_from_slice(chunk);
        }
        if !is_base64 || chunk.ends_with(b"=") {
            self.decode();
        }
        if !is_base64 {
            self.bytes.extend_from_slice(chunk);
        }
    }

    fn decode(&mut self) {
        self.bytes.extend(BASE64.decode(std::mem::take(&mut self.undecoded)).unwrap_or_default());
    }

    /// The protocol's texts are UTF-8 in every locale.
    fn finish(mut self) -> String {
        self.decode();
        String::from_utf8_lossy(&self.bytes).into_owned()
    }
}

#[derive(Debug, Default)]
struct PartialNotification {
    id: String,
    title: ChunkedText,
    body: ChunkedText,
}

#[derive(Debug, Default)]
pub(super) struct NotificationReader {
    /// Oldest first.
    unfinished: Vec<PartialNotification>,
}

impl NotificationReader {
    pub fn read(&mut self, selector: u16, payload: &[u8], charset: Charset) -> NotificationRequest {
        let mut fields = payload.splitn(if selector == 99 { 2 } else { 3 }, |&byte| byte == b';');
        let [first, second, third] = [(); 3].map(|()| fields.next().unwrap_or_default());
        match selector {
            99 => self.read_chunk(&String::from_utf8_lossy(first), second),
            777 => show(&charset.decode(second), &charset.decode(third)),
            _ => show("", &charset.decode(payload)),
        }
    }

    fn read_chunk(&mut self, metadata: &str, chunk: &[u8]) -> NotificationRequest {
        let value = |key: &str| metadata.split(':').find_map(|pair| pair.strip_prefix(key));
        let is_plain = |c: &char| c.is_ascii_alphanumeric() || "_-+.".contains(*c);
        let id: String =
            value("i=").unwrap_or("0").chars().filter(is_plain).take(ID_LIMIT).collect();
        let kind = value("p=").unwrap_or("title");
        match kind {
            "?" => return NotificationRequest::Answer(format!("i={id}:p=?;p=title,body:o=always")),
            "close" | "alive" => return NotificationRequest::Nothing,
            _ => {}
        }
        let mut note = match self.unfinished.iter().position(|note| note.id == id) {
            Some(place) => self.unfinished.remove(place),
            None => PartialNotification { id, ..PartialNotification::default() },
        };
        match kind {
            "title" => note.title.add(chunk, value("e=") == Some("1")),
            "body" => note.body.add(chunk, value("e=") == Some("1")),
            _ => {}
        }
        if value("d=") != Some("0") {
            return show(&note.title.finish(), &note.body.finish());
        }
        if self.unfinished.len() == UNFINISHED_LIMIT {
            self.unfinished.remove(0);
        }
        self.unfinished.push(note);
        NotificationRequest::Nothing
    }
}

fn show(title: &str, body: &str) -> NotificationRequest {
    let note = Notification {
        title: cleaned(title, TITLE_LIMIT).replace('\n', " "),
        body: cleaned(body, BODY_LIMIT),
    };
    if note == Notification::default() {
        NotificationRequest::Nothing
    } else {
        NotificationRequest::Show(note)
    }
}

fn cleaned(text: &str, limit: usize) -> String {
    let spaced = text.chars().map(|c| if c == '\t' { ' ' } else { c });
    let kept: String = spaced.filter(|&c| c == '\n' || !is_live(c)).take(limit).collect();
    kept.trim().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(chunks: &[&str]) -> Vec<String> {
        let mut reader = NotificationReader::default();
        let read = |chunk: &&str| match reader.read(99, chunk.as_bytes(), Charset::Utf8) {
            NotificationRequest::Show(note) => Some(format!("{}|{}", note.title, note.body)),
            _ => None,
        };
        chunks.iter().filter_map(read).collect()
    }

    #[test]
    fn chunks_are_joined_by_their_id_however_base64_is_cut() {
        let chunks = ["i=a:d=0;o", "i=b:d=0:e=1;d", "i=a:d=0;ne", "i=b:e=1;Hdv", "i=a:p=body;x;y"];
        assert_eq!(shown(&chunks), ["two|", "one|x;y"]);
        assert_eq!(shown(&["d=0:e=1;YQ==", "d=0:e=1;Yg==", "p=icon:e=1;AAAA"]), ["ab|"]);
        assert_eq!(shown(&["i=a:p=close;", "p=alive;", ";"]), [""; 0]);
    }

    #[test]
    fn texts_lose_their_controls_and_their_excess() {
        let hostile = BASE64.encode("a\0\x1b\u{9b}\u{202e}\nb");
        let chunks = [format!("d=0:e=1;{hostile}"), format!("p=body:e=1;{hostile}")];
        assert_eq!(shown(&[&chunks[0], &chunks[1]]), ["a b|a\nb"]);
        assert_eq!(shown(&[&format!(";{}", "é".repeat(9999))])[0].chars().count(), TITLE_LIMIT + 1);
    }

    #[test]
    fn what_is_never_finished_takes_bounded_room() {
        let mut reader = NotificationReader::default();
        for n in 0..1000 {
            let chunk = format!("i={}:d=0;{}", n / 50, "x".repeat(1000));
            reader.read(99, chunk.as_bytes(), Charset::Utf8);
        }
        assert_eq!(reader.unfinished.len(), UNFINISHED_LIMIT);
        assert!(reader.unfinished.iter().all(|note| note.title.bytes.len() == HELD_LIMIT));
    }
}
