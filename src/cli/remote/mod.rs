//! Finds the host that a command line connects to.

mod destination;
mod mosh;
mod ssh;

use std::ffi::OsString;
use std::path::Path;

pub(super) use destination::Destination;

/// `None` unless `base_name` is a program whose arguments are known, and they name a host.
pub(super) fn destination(base_name: &str, command: &[OsString]) -> Option<Destination> {
    let (program, arguments) = command.split_first()?;
    match base_name {
        "ssh" => ssh::of_ssh(program, arguments),
        "autossh" => ssh::of_autossh(arguments),
        "mosh" => mosh::of_mosh(arguments),
        _ => None,
    }
}

/// Whether the command line says that stdin will not be read, as that of a tunnel does.
pub(super) fn ignores_input(command: &[OsString]) -> bool {
    command.split_first().is_some_and(|(program, arguments)| {
        Path::new(program).ends_with("ssh") && ssh::ignores_input(arguments)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::policy::NameGlob;

    fn parse(line: &str) -> Option<Destination> {
        let words: Vec<OsString> =
            shlex::split(line).unwrap().into_iter().map(Into::into).collect();
        destination(words[0].to_str().unwrap(), &words)
    }

    #[test]
    fn the_host_is_found_among_options_and_the_remote_command() {
        for line in [
            "ssh -p 22 me@db1",
            "ssh -J gate db1 uptime",
            "ssh -vp22 -tti key -oProxyJump=gate db1 -l me ls -l",
            "ssh -4AqL 80:web:80 -- db1 -x",
            "ssh -l -p db1",
            "ssh -P tag db1",
            "ssh me@corp@db1",
            "ssh ssh://me@db1:2222/",
            "ssh ssh://db1",
            "autossh -M 0 -f db1",
            "autossh -fM20000:7 -p 22 db1",
            "mosh --ssh 'ssh -p 22' -p 60000 me@db1 -- top",
            "mosh --server=/bin/s --pred always -a --no-init -- db1",
            "mosh -ssh ssh --ssh-pty --predict-overwrite db1",
        ] {
            assert_eq!(parse(line).unwrap().typed, "db1", "{line}");
        }
        for name in NameGlob::remote_commands() {
            assert!(parse(&format!("{} db1", name.text())).is_some());
        }
    }

    #[test]
    fn only_the_options_of_ssh_say_that_input_is_ignored() {
        let ignores = |line: &str| ignores_input(&Vec::from_iter(line.split(' ').map(Into::into)));
        for line in ["ssh -NL 80:web:80 db1", "ssh db1 -n make", "/bin/ssh -qf db1 xterm"] {
            assert!(ignores(line), "{line}");
        }
        for line in ["ssh db1", "ssh db1 tail -f log", "ssh -lnobody db1", "less -N log"] {
            assert!(!ignores(line), "{line}");
        }
    }

    #[test]
    fn an_ipv6_address_keeps_its_colons() {
        for line in ["ssh ::1", "ssh me@[::1]", "ssh ssh://me@[::1]:22"] {
            assert_eq!(parse(line).unwrap().typed, "::1", "{line}");
        }
    }

    #[test]
    fn some_lines_name_no_host() {
        for line in
            ["ssh", "ssh -V", "ssh -Q cipher", "ssh -p", "ssh me@", "mosh --help", "vim db1"]
        {
            assert!(parse(line).is_none(), "{line}");
        }
    }

    #[test]
    fn ssh_is_asked_with_the_options_that_it_would_get() {
        let asked = |line| parse(line).unwrap().ssh_arguments.join(" ".as_ref());
        assert_eq!(asked("ssh -F c db1 -o HostName=x ls"), "-F c db1 -o HostName=x ls");
        assert_eq!(asked("autossh -4M 0 -F c db1 -M0 -p2 ls -M"), "-4 -F c -p 2 -- db1");
        assert_eq!(asked("mosh me@db1 --ssh='ssh -F \"a b\"'"), "-F a b -- me@db1");
    }
}
