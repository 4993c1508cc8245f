//! Memory stays bounded whatever the app prints, and an idle session costs nothing.

use rustix::process::Signal;

use crate::support::{Sandbox, wait_until};

/// Caps what can be allocated at 16 MiB. Exceeding it aborts the process.
const CAPPED: &str = "ulimit -d 16384; exec ptyshim";

#[test]
fn a_gigabyte_of_unterminated_osc_is_dropped_and_the_stream_recovers() {
    let app = r#"printf "before\033]2;"; head -c 1G /dev/zero | tr "\0" x; printf "\007after""#;
    let output = Sandbox::new().run(&format!("{CAPPED} --drop title.set sh -c '{app}'"));
    assert!(output.status.success(), "{}", output.status);
    assert_eq!(String::from_utf8_lossy(&output.stdout), "beforeafter");
}

#[test]
fn an_endless_osc_on_a_pty_fits_under_every_kind_of_policy() {
    let app = r#"printf "\033]2;"; head -c 40M /dev/zero | tr "\0" x; printf "\007after""#;
    for policy in ["default", "ssh"] {
        let script = format!("{CAPPED} -p {policy} sh -c '{app}'");
        assert!(Sandbox::new().terminal(&script).finish().contains("after"));
    }
}

#[test]
fn an_image_of_100_megabytes_streams_through_or_into_nothing() {
    let image =
        r#"printf "\033_Ga=T;"; head -c 100M /dev/zero | tr "\0" A; printf "\033\\\\after""#;
    for (options, length) in [("-p ssh", 5), ("-p ssh --pass graphics", (100 << 20) + 14)] {
        let output =
            Sandbox::new().run(&format!("({image}) | ({CAPPED} filter {options}) | wc -c"));
        assert_eq!(String::from_utf8_lossy(&output.stdout), format!("{length}\n"));
    }
}

#[test]
fn millions_of_pushes_take_no_memory_and_spoil_no_restore() {
    let sandbox = Sandbox::new();
    sandbox.write("pushes", format!("\x1b]2;mine\x07{}", "\x1b[22t\x1b[#P".repeat(1_000_000)));
    let shown = sandbox.terminal(&format!("{CAPPED} cat pushes")).finish();
    assert!(shown.starts_with("\x1b[22;0t\x1b]2;mine\x07\x1b]2;tester@"), "{shown:?}");
    assert!(shown.ends_with("\x07\x1b[23;0t"), "{shown:?}");
}

#[test]
fn a_flood_of_queries_from_an_app_that_never_reads() {
    let sandbox = Sandbox::new();
    // One that we answer and one that the terminal owes.
    for query in ["\x1b[21t", "\x1b[c"] {
        // The first batch fills every bounded queue. At five bytes a query, the second would take
        // two megabytes.
        sandbox.write("first", query.repeat(50_000));
        sandbox.write("second", query.repeat(400_000));
        let name = format!("gate-{}", query.len());
        let mut gate = sandbox.gate(&name);
        let app = format!(
            "stty raw -echo; for f in first second; do cat $f; echo $f; read _ <{name}; done"
        );
        let mut terminal = sandbox.terminal(&format!("{CAPPED} sh -c '{app}'"));
        terminal.answer(&[]);
        let [before, after] = ["first", "second"].map(|batch| {
            terminal.expect(batch);
            let heap = terminal.process().heap_bytes();
            gate.open();
            heap
        });
        assert!(after < before + (1 << 20), "{before} bytes grew to {after}");
        terminal.finish();
    }
}

#[test]
fn a_terminal_that_stops_reading_holds_the_app_back_and_misses_nothing() {
    let sandbox = Sandbox::new();
    let app = "echo $$ >pid; exec head -c 40M /dev/zero";
    let mut terminal = sandbox.terminal(&format!("{CAPPED} sh -c '{app}'"));
    terminal.wait_until_full();
    wait_until("we sleep with no timer", || terminal.process().sleeps_for_good());
    assert!(!sandbox.process("pid").has_ended());
    assert_eq!(terminal.finish().len(), 40 << 20);
}

#[test]
fn a_paste_that_the_app_does_not_take_is_held_back() {
    let sandbox = Sandbox::new();
    let app = "stty raw -echo; echo up; exec sleep 1000";
    let mut terminal = sandbox.terminal(&format!("{CAPPED} sh -c '{app}'"));
    terminal.expect("up");
    let mut taken = 0;
    wait_until("we stop taking keys", || {
        let was_asleep = terminal.process().sleeps_for_good();
        let count = rustix::io::write(terminal.master(), &[b'x'; 65_536]).unwrap_or(0);
        taken += count;
        was_asleep && count == 0
    });
    assert!(taken < 1 << 20, "{taken}");
    terminal.process().signal(Signal::TERM);
    terminal.wait();
}

#[test]
fn an_idle_session_sets_no_timer() {
    let sandbox = Sandbox::new();
    let app = r#"printf "\033]2;title\007\033]4;1;red\007\033[c"; echo up; cat"#;
    for options in ["", "-p ssh", "--audit log"] {
        let mut terminal = sandbox.terminal(&format!("exec ptyshim {options} sh -c '{app}'"));
        terminal.expect("up");
        terminal.send("key");
        terminal.expect("key");
        terminal.run_until("we sleep with no timer", |it| it.process().sleeps_for_good());
    }
}
