//! The option grammar of ssh, and of autossh, which adds `-M PORT` to it.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;

use super::destination::Destination;

/// The options that take a value, as of OpenSSH 10.
const SSH_VALUED: &[u8] = b"BDEFIJLOPQRSWbceilmopw";

pub(super) fn of_ssh(program: &OsStr, arguments: &[OsString]) -> Option<Destination> {
    let (_, word) = parse(arguments, |letter| SSH_VALUED.contains(&letter))?;
    Destination::new(word, program.to_owned(), arguments.to_vec())
}

/// `-N` runs no remote command, and `-n` and `-f` give it no input.
pub(super) fn ignores_input(arguments: &[OsString]) -> bool {
    parse(arguments, |letter| SSH_VALUED.contains(&letter))
        .is_some_and(|(options, _)| options.iter().any(|(letter, _)| b"Nnf".contains(letter)))
}

pub(super) fn of_autossh(arguments: &[OsString]) -> Option<Destination> {
    let (options, word) =
        parse(arguments, |letter| letter == b'M' || SSH_VALUED.contains(&letter))?;
    let mut for_ssh = Vec::new();
    for (letter, value) in options.into_iter().filter(|(letter, _)| *letter != b'M') {
        for_ssh.push(OsStr::from_bytes(&[b'-', letter]).to_owned());
        for_ssh.extend(value.map(OsStr::to_owned));
    }
    for_ssh.extend(["--".into(), word.to_owned()]);
    Destination::new(
        word,
        std::env::var_os("AUTOSSH_PATH").unwrap_or_else(|| "ssh".into()),
        for_ssh,
    )
}

/// A letter and its value.
type ShortOption<'a> = (u8, Option<&'a OsStr>);

/// The options and the destination. Options may follow the destination, up to the remote command.
fn parse(
    arguments: &[OsString],
    takes_value: impl Fn(u8) -> bool,
) -> Option<(Vec<ShortOption<'_>>, &OsStr)> {
    let (mut options, mut destination) = (Vec::new(), None);
    let mut words = arguments.iter().map(OsString::as_os_str);
    while let Some(word) = words.next() {
        match word.as_bytes() {
            b"--" => return Some((options, destination.or_else(|| words.next())?)),
            [b'-', letters @ ..] if !letters.is_empty() => {
                let valued = letters.iter().position(|&letter| takes_value(letter));
                let (flags, rest) = letters.split_at(valued.unwrap_or(letters.len()));
                options.extend(flags.iter().map(|&flag| (flag, None)));
                match rest {
                    [] => {}
                    [letter] => options.push((*letter, words.next())),
                    [letter, joined @ ..] => {
                        options.push((*letter, Some(OsStr::from_bytes(joined))))
                    }
                }
            }
            _ if destination.is_none() => destination = Some(word),
            _ => break,
        }
    }
    Some((options, destination?))
}
