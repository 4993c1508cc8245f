//! A policy's text, however an editor saved it.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::diagnostic::{Diagnostic, Excerpt, PolicyError};
use super::error::Error;
use super::locate::Location;

const SIZE_LIMIT: usize = 256 * 1024;

#[derive(Debug)]
pub(crate) struct Source {
    /// What messages call it.
    pub label: String,
    /// `None` unless it came from a file.
    pub path: Option<PathBuf>,
    /// Its name, if it is compiled in.
    pub built_in: Option<&'static str>,
    /// With LF line ends.
    pub text: String,
}

/// Enough of a file to tell whether it is too large.
fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Source {
    /// If the file cannot be read, `locate` points the error at whatever named the file.
    pub(super) fn open(
        location: Location,
        locate: impl Fn(Error) -> PolicyError,
    ) -> Result<Self, PolicyError> {
        match location {
            Location::BuiltIn { name, text } => {
                let label = format!("<built-in {name}>");
                Ok(Self { label, path: None, built_in: Some(name), text: text.to_owned() })
            }
            Location::File(path) => match read_bounded(&path) {
                Ok(bytes) => Self::decode(path.display().to_string(), Some(path), &bytes),
                Err(error) => Err(locate(Error::new(
                    0..0,
                    format!("cannot read {}: {error}", path.display()),
                ))),
            },
        }
    }

    /// A theme's colours are ASCII, so a comment in a legacy code page does no harm.
    pub(super) fn open_theme(path: &Path) -> Result<Self, PolicyError> {
        let label = path.display().to_string();
        let bytes = read_bounded(path).map_err(|error| {
            PolicyError::new(Error::new(0..0, format!("cannot read {label}: {error}")), None)
        })?;
        Ok(Self::decode_lossily(label, Some(path.to_owned()), &bytes)?.0)
    }

    pub(super) fn decode(
        label: String,
        path: Option<PathBuf>,
        bytes: &[u8],
    ) -> Result<Self, PolicyError> {
        let (source, violated) = Self::decode_lossily(label, path, bytes)?;
        match violated.and_then(|it| Some((it, source.text.find(char::REPLACEMENT_CHARACTER)?))) {
            None => Ok(source),
            Some((encoding, at)) => {
                let error = Error::new(at..at + 1, format!("this is not valid {}", encoding.name()))
                    .help("the file may be in a legacy code page, which cannot be guessed: save it as UTF-8");
                Err(source.locate(error))
            }
        }
    }

    /// Also returns the encoding, if the bytes are not valid in it.
    fn decode_lossily(
        label: String,
        path: Option<PathBuf>,
        bytes: &[u8],
    ) -> Result<(Self, Option<&'static Encoding>), PolicyError> {
        let refuse =
            |cause: &str| Err(PolicyError::new(Error::new(0..0, format!("{label} {cause}")), None));
        if bytes.len() > SIZE_LIMIT {
            return refuse(&format!(
                "is larger than {} KiB, the limit for a policy or a theme",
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
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let source = Self { label, path, built_in: None, text };
        Ok((source, malformed.then_some(encoding)))
    }

    pub(super) fn excerpt(&self, span: Range<usize>) -> Excerpt {
        Excerpt::new(&self.label, &self.text, span)
    }

    pub(super) fn locate(&self, error: Error) -> PolicyError {
        let place = self.excerpt(error.span.clone());
        PolicyError::new(error, Some(place))
    }

    pub(super) fn warning(&self, error: Error) -> Diagnostic {
        let place = self.excerpt(error.span.clone());
        Diagnostic::warning(error, place)
    }

    /// `FILE:LINE`, the name of a table that was given none.
    pub(super) fn file_and_line(&self, offset: usize) -> String {
        let line = memchr::memchr_iter(b'\n', &self.text.as_bytes()[..offset]).count() + 1;
        format!("{}:{line}", self.label.rsplit('/').next().unwrap_or_default())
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

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> Result<Source, PolicyError> {
        Source::decode("dir/a.toml".to_owned(), Some("dir/a.toml".into()), bytes)
    }

    #[test]
    fn marks_and_line_ends_are_evened_out() {
        for saved in [&b"\xef\xbb\xbfa\r\nb\x1a"[..], b"a\0\r\0b\0", b"\xfe\xff\0a\0\n\0b"] {
            assert_eq!(decoded(saved).unwrap().text, "a\nb");
        }
        assert!(decoded(b"caf\xe9").unwrap_err().to_string().contains("not valid UTF-8"));
    }

    #[test]
    fn paths_and_names_start_from_the_file() {
        let source = decoded(b"a\nb").unwrap();
        assert_eq!(source.resolve("b.toml"), Path::new("dir/b.toml"));
        assert_eq!(source.file_and_line(2), "a.toml:2");
    }
}
