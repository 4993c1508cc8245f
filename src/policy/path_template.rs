//! The path of a cast, with `{variables}` whose values can never lead to another folder.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use super::error::Error;
use super::fields::{Value, fold};
use super::source::Source;

const VARIABLES: [&str; 5] = ["remote", "time", "session", "user", "host"];
/// In bytes. Two such values and a time still fit in a file's name.
const LONGEST_VALUE: usize = 100;

pub(crate) struct PathValues<'a> {
    pub remote: &'a str,
    pub time: &'a str,
    pub session: &'a str,
    pub user: &'a str,
    pub host: &'a str,
}

#[derive(Clone, Debug, PartialEq)]
enum Piece {
    Literal(Vec<u8>),
    /// Its place in [`VARIABLES`].
    Variable(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PathTemplate {
    /// Where a relative path starts. Braces in it are only braces.
    folder: PathBuf,
    pieces: Vec<Piece>,
}

impl PathTemplate {
    pub(super) fn read(value: Value<'_>, source: &Source) -> Result<Option<Self>, Error> {
        let (folder, text) = match value.text()? {
            "" => return Ok(None),
            text => match text.strip_prefix("~/") {
                Some(rest) => (source.resolve("~/"), rest),
                None => (source.resolve(""), text),
            },
        };
        let pieces = parse(text.as_bytes()).map_err(|error| error.at(value.span()))?;
        Ok(Some(Self { folder, pieces }))
    }

    /// A shell leaves the `~/` in a quoted template, and in `--cast=~/FILE`.
    pub fn from_flag(path: &OsStr) -> Result<Self, String> {
        let in_home = std::env::home_dir().zip(path.as_bytes().strip_prefix(b"~/"));
        let (folder, text) = in_home.unwrap_or((PathBuf::new(), path.as_bytes()));
        let pieces = parse(text)
            .map_err(|error| format!("{}; {}", error.message, error.help.unwrap_or_default()))?;
        Ok(Self { folder, pieces })
    }

    pub fn has_variables(&self) -> bool {
        self.pieces.iter().any(|piece| matches!(piece, Piece::Variable(_)))
    }

    pub fn expand(&self, values: &PathValues<'_>) -> PathBuf {
        let PathValues { remote, time, session, user, host } = *values;
        let mut path = Vec::new();
        for piece in &self.pieces {
            match piece {
                Piece::Literal(bytes) => path.extend_from_slice(bytes),
                &Piece::Variable(place) => {
                    path.extend(as_name([remote, time, session, user, host][place]).bytes())
                }
            }
        }
        self.folder.join(Path::new(&OsString::from_vec(path)))
    }
}

/// `{{` and `}}` are single braces, and so is a brace around no name.
fn parse(mut text: &[u8]) -> Result<Vec<Piece>, Error> {
    let mut pieces = Vec::new();
    while let [first, rest @ ..] = text {
        let len = rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        text = rest;
        match (first, rest.split_at(len)) {
            (b'{', (name @ [_, ..], [b'}', after @ ..])) => {
                let name = String::from_utf8_lossy(name);
                let place = VARIABLES.iter().position(|it| *it == fold(&name));
                let unknown = || Error::unknown(0..0, "variable", &name, &VARIABLES);
                pieces.push(Piece::Variable(place.ok_or_else(unknown)?));
                text = after;
                continue;
            }
            (b'{' | b'}', _) => text = rest.strip_prefix(&[*first]).unwrap_or(rest),
            _ => {}
        }
        match pieces.last_mut() {
            Some(Piece::Literal(bytes)) => bytes.push(*first),
            _ => pieces.push(Piece::Literal(vec![*first])),
        }
    }
    Ok(pieces)
}

/// A value as a plain name: not empty, not hidden, not an option, and with no slash or control.
fn as_name(value: &str) -> String {
    let plain = |(place, c): (usize, char)| match c {
        '.' | '-' if place > 0 => c,
        '@' | ':' | '+' => c,
        _ if c.is_alphanumeric() => c,
        _ => '_',
    };
    match &value[..value.floor_char_boundary(LONGEST_VALUE)] {
        "" => "_".to_owned(),
        value => value.char_indices().map(plain).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn expanded(template: &str, remote: &str) -> PathBuf {
        let values = PathValues { remote, time: "t", session: "s", user: "u", host: "h" };
        PathTemplate::from_flag(template.as_ref()).unwrap().expand(&values)
    }

    #[test]
    fn a_value_is_one_plain_name() {
        for (remote, name) in [
            ("db1.example.com", "db1.example.com"),
            ("fe80::1%eth0", "fe80::1_eth0"),
            ("..", "_."),
            ("../../etc", "_._.._etc"),
            ("/etc", "_etc"),
            ("-rf \x1b\u{202e}", "_rf___"),
            ("", "_"),
        ] {
            assert_eq!(expanded("{remote}/{time}", remote), Path::new(name).join("t"));
        }
        assert_eq!(expanded("{remote}", &"é".repeat(500)).as_os_str().len(), LONGEST_VALUE);
    }

    #[test]
    fn braces_can_be_written_and_a_wrong_name_is_refused() {
        assert_eq!(expanded("{{user}}{}{user}-{Session}", ""), Path::new("{user}{}u-s"));
        assert!(PathTemplate::from_flag("{remot}".as_ref()).unwrap_err().contains("remote"));
    }
}
