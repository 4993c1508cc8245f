//! The option grammar of mosh. As usual in Perl, an option has one dash or two, may be shortened,
//! and may follow the host.

use std::ffi::OsString;
use std::path::Path;

use super::destination::Destination;

const VALUED: [&str; 8] = [
    "bind-server",
    "client",
    "experimental-remote-ip",
    "family",
    "port",
    "predict",
    "server",
    "ssh",
];

pub(super) fn of_mosh(arguments: &[OsString]) -> Option<Destination> {
    let (mut host, mut ssh_line) = (None, None);
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        let text = word.to_string_lossy();
        let option = text.trim_start_matches('-');
        if text == "--" {
            host = host.or(words.next());
            break;
        } else if option.is_empty() || option == text {
            host = host.or(Some(word));
            continue;
        }
        let (name, joined) =
            option.split_once('=').map_or((option, None), |(name, value)| (name, Some(value)));
        if let Some(&known) = VALUED.iter().find(|known| known.starts_with(&name.to_lowercase())) {
            let value = joined
                .map(str::to_owned)
                .or_else(|| Some(words.next()?.to_string_lossy().into_owned()));
            if known == "ssh" {
                ssh_line = value;
            }
        }
    }
    let host = host?;
    // Any other program might take `-G` for something else, and connect.
    let ssh_words = ssh_line.and_then(|line| shlex::split(&line));
    let ssh_words =
        ssh_words.filter(|words| words.first().is_some_and(|it| Path::new(it).ends_with("ssh")));
    let mut ssh_words = ssh_words.into_iter().flatten().map(OsString::from);
    let ssh = ssh_words.next().unwrap_or_else(|| "ssh".into());
    Destination::new(host, ssh, ssh_words.chain(["--".into(), host.clone()]).collect())
}
