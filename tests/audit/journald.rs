//! `--audit journald`, against a socket of the test's own.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::net::UnixDatagram;

use crate::harness::*;

const CAT: [&str; 3] = ["--audit", "journald", "cat"];

struct Journal(UnixDatagram);

impl Journal {
    fn listen(sandbox: &Sandbox) -> Self {
        _ = fs::remove_file(sandbox.path("journal"));
        let socket = UnixDatagram::bind(sandbox.path("journal")).unwrap();
        socket.set_read_timeout(Some(TIMEOUT)).unwrap();
        Self(socket)
    }

    /// The fields of the next entry for `event`.
    fn next(&self, event: &str) -> BTreeMap<String, String> {
        let mut buffer = vec![0; 256 * 1024];
        loop {
            let len = self.0.recv(&mut buffer).unwrap();
            let text = str::from_utf8(&buffer[..len]).unwrap();
            assert_harmless(text);
            let mut fields = BTreeMap::new();
            for line in text.strip_suffix('\n').unwrap().split('\n') {
                let (name, value) = line.split_once('=').unwrap();
                assert!(name.chars().all(|c| c.is_ascii_uppercase() || c == '_'));
                assert_eq!(fields.insert(name.to_owned(), value.to_owned()), None);
            }
            if fields["PTYSHIM_EVENT"] == event {
                return fields;
            }
        }
    }
}

#[test]
fn records_arrive_as_structured_fields() {
    let sandbox = Sandbox::new();
    let journal = Journal::listen(&sandbox);
    let mut session = sandbox.start(&["--audit", "journald", "sh", "-c", "cat\nexit 3"]);
    session.show(&set_title("a=b \u{202e}✓"));

    let start = journal.next("session.start");
    assert_eq!(start["PTYSHIM_COMMAND"], r#"["sh","-c","cat\nexit 3"]"#);
    let title = journal.next("title.set");
    assert_eq!(title["SYSLOG_IDENTIFIER"], "ptyshim");
    assert_eq!(title["PRIORITY"], "6");
    assert_eq!(title["PTYSHIM_SESSION"], start["PTYSHIM_SESSION"]);
    assert_eq!(title["PTYSHIM_NEW"], r"a=b \u{202e}✓");
    assert_eq!(title["PTYSHIM_TARGET"], "window");
    assert!(!title.contains_key("PTYSHIM_OLD"));
    assert!(title["MESSAGE"].starts_with("title.set (unknown) -> \"a=b"));
    session.finish();
    assert_eq!(journal.next("session.end")["PTYSHIM_STATUS"], "3");
    assert!(!sandbox.path("journald").exists());
}

#[test]
fn a_restarted_journal_is_found_again() {
    let sandbox = Sandbox::new();
    let journal = Journal::listen(&sandbox);
    let mut session = sandbox.start(&CAT);
    journal.next("session.start");
    // A process that another test is starting may briefly hold a copy of the socket.
    journal.0.shutdown(std::net::Shutdown::Both).unwrap();
    let journal = Journal::listen(&sandbox);
    session.show(&set_title("again"));
    assert_eq!(journal.next("title.set")["PTYSHIM_NEW"], "again");
    session.finish().quietly();
}

#[test]
fn what_a_stalled_journal_misses_is_counted() {
    let sandbox = Sandbox::new();
    let journal = Journal::listen(&sandbox);
    let mut session = sandbox.start(&CAT);
    session.show(&flood(10_000));
    session.show("");
    let loss = journal.next("audit.lost");
    assert_eq!(loss["PRIORITY"], "4");
    let count = &loss["PTYSHIM_COUNT"];
    let ended = session.finish();
    ended.assert_fails(0, &format!("lost {count} records: writing stalled"));
    assert_eq!(&journal.next("session.end")["PTYSHIM_LOST"], count);
}

#[test]
fn a_journal_that_has_gone_is_reported() {
    let sandbox = Sandbox::new();
    let journal = Journal::listen(&sandbox);
    let mut session = sandbox.start(&CAT);
    journal.next("session.start");
    journal.0.shutdown(std::net::Shutdown::Both).unwrap();
    fs::remove_file(sandbox.path("journal")).unwrap();
    session.show(&flood(3));
    session.finish().assert_fails(0, "lost 4 records");
}
