//! A policy's text, however an editor saved it.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::diagnostic::{Fault, PolicyError};

const SIZE_LIMIT: usize = 256 * 1024;

#[derive(Debug)]
pub(crate) struct Source {
    /// What messages call it.
    pub label: String,
    /// `None` unless it came from a file.
    pub path: Option<PathBuf>,
    /// With LF line ends.
    pub text: String,
}

/// Enough of a file to tell whether it is too large.
pub(super) fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Source {
    pub(super) fn decode(
        label: String,
        path: Option<PathBuf>,
        bytes: &[u8],
    ) -> Result<Self, PolicyError> {
        let refuse =
            |cause: &str| Err(PolicyError::new(Fault::new(0..0, format!("{label} {cause}")), None));
        if bytes.len() > SIZE_LIMIT {
            return refuse(&format!(
                "is larger than {} KiB, the limit for a policy",
                SIZE_LIMIT / 1024
            ));
        }
        let (encoding, mark) = match bytes {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return refuse("is UTF-32: save it as UTF-8");
            }
            // A policy starts with an ASCII character, so a NUL beside it shows the byte order.
            [1..0x80, 0, ..] => (UTF_16LE, 0),
            [0, 1..0x80, ..] => (UTF_16BE, 0),
            _ => Encoding::for_bom(bytes).unwrap_or((UTF_8, 0)),
        };
        let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
        // An end-of-file mark from DOS tools is not part of the text, nor is a repeated BOM.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
        let source = Self { label, path, text: text.replace("\r\n", "\n").replace('\r', "\n") };
        match source.text.find(char::REPLACEMENT_CHARACTER).filter(|_| malformed) {
            None => Ok(source),
            Some(at) => {
                let fault        = Fault::new(at..at + 1, format!("this is not valid {}", encoding.name()))
                    .help("the file may be in a legacy code page, which cannot be guessed: save it as UTF-8");
                Err(PolicyError::new(fault, Some(&source)))
            }
        }
    }

    /// A path that this policy names: `~/` is the home, and a relative one starts beside the file.
    pub(super) fn resolve(&self, path: &str) -> PathBuf {
        let folder = self.path.as_deref().and_then(Path::parent);
        match (path.strip_prefix("~/").zip(std::env::home_dir()), folder) {
            (Some((rest, home)), _) => home.join(rest),
            (None, Some(folder)) => folder.join(path),
            (None, None) => PathBuf::from(path),
        }
    }
}
