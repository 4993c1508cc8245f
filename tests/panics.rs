//! What a panic does to a session.
//!
//! No build of ptyshim has a way to make it panic. Called as `ptyshim`, this program runs the
//! library's command line under a `tracing` subscriber, which panics at the event that `PANIC_AT`
//! names. It has no test harness, because that would give the proxy a second thread.

mod support;

use std::env;
use std::path::Path;
use std::process::ExitCode;

use support::{PROMPT, Sandbox, Terminal, wait_until};
use tracing::field::Field;
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

const NOTICE_START: &str = "\r\nptyshim: after a bug in ptyshim (tests/panics.rs:";
const NOTICE_END: &str = "output is now passed on unchanged\r\n";
/// The engine logs this when it meets DSR, which asks for the cursor's place.
const AT_A_QUESTION: &str = "the app asked the terminal";

struct PanicAt(String);

impl<S: Subscriber> Layer<S> for PanicAt {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        event.record(&mut |field: &Field, value: &dyn std::fmt::Debug| {
            assert!(field.name() != "message" || format!("{value:?}") != self.0, "on purpose");
        });
    }
}

fn main() -> ExitCode {
    if env::args_os().next().is_some_and(|name| Path::new(&name).ends_with("ptyshim")) {
        let layer = PanicAt(env::var("PANIC_AT").unwrap());
        tracing::subscriber::set_global_default(tracing_subscriber::registry().with(layer))
            .unwrap();
        return ptyshim::run_command_line();
    }
    macro_rules! run {
        ($($test:ident),* $(,)?) => {$(
            $test();
            println!("test {} ... ok", stringify!($test));
        )*};
    }
    run![
        every_byte_arrives_once_and_keys_go_on,
        a_panic_over_input_loses_no_key,
        redirected_output_gains_no_message,
        our_tint_is_still_taken_away_at_the_end,
        a_wrapped_shell_keeps_its_jobs_and_shows_no_mark,
        a_policy_that_guards_ends_the_session,
        a_panic_in_the_proxy_restores_the_terminal,
        a_panic_over_late_output_ends_only_the_fork,
    ];
    ExitCode::SUCCESS
}

/// With this program as `./ptyshim`.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(env::current_exe().unwrap(), sandbox.path("ptyshim")).unwrap();
    sandbox
}

fn start(sandbox: &Sandbox, event: &str, arguments: &str) -> Terminal {
    sandbox.terminal(&format!("PANIC_AT='{event}' exec ./ptyshim {arguments}"))
}

#[track_caller]
fn without_notice(shown: &str) -> String {
    let (before, rest) = shown.split_once(NOTICE_START).expect(shown);
    let (notice, after) = rest.split_once(NOTICE_END).expect(shown);
    assert!(!notice.contains('\n'), "{notice}");
    format!("{before}{after}")
}

fn every_byte_arrives_once_and_keys_go_on() {
    let sandbox = sandbox();
    let numbers: String = (1..=20_000).map(|n| format!("\x1b[1m{n}\x1b[m ")).collect();
    sandbox.write("text", format!("{numbers}\x1b[6n{numbers}ready"));
    let mut terminal = start(&sandbox, AT_A_QUESTION, "sh -c 'cat text; read n; exit $n'");
    assert!(without_notice(&terminal.expect("ready")) == format!("{numbers}\x1b[6n{numbers}"));
    terminal.send("7\r");
    assert_eq!(terminal.wait().code(), Some(7));
    terminal.assert_modes_as_found();
}

fn a_panic_over_input_loses_no_key() {
    let sandbox = sandbox();
    sandbox.write("app", r"stty raw -echo; printf '\033[6n'; head -c 12 >keys");
    let mut terminal = start(&sandbox, "the terminal replied", "sh app");
    terminal.expect("\x1b[6n");
    terminal.send("abc\x1b[1;2Rdef");
    assert_eq!(without_notice(&terminal.finish()), "");
    assert_eq!(sandbox.read("keys"), "abc\x1b[1;2Rdef");
}

fn redirected_output_gains_no_message() {
    let sandbox = sandbox();
    let at_the_end = "the terminal is as it was found";
    let mut terminal = start(&sandbox, at_the_end, r"--tty printf 'a\033[6nb' >out");
    assert_eq!(without_notice(&format!("\r\n{}", terminal.finish())), "");
    assert_eq!(sandbox.read("out"), "a\x1b[6nb");
}

fn our_tint_is_still_taken_away_at_the_end() {
    let sandbox = sandbox();
    let app = r"printf 'a\033[6nb'";
    let script = format!("COLORFGBG='0;15' PANIC_AT='{AT_A_QUESTION}' ./ptyshim --tint red {app}");
    let mut terminal = sandbox.terminal(&script);
    terminal.expect("\x1b]11;#");
    terminal.expect(NOTICE_END);
    assert!(terminal.finish().contains("\x1b]111"));
}

fn a_wrapped_shell_keeps_its_jobs_and_shows_no_mark() {
    let sandbox = sandbox();
    let mut gate = sandbox.gate("gate");
    let init = r#"eval "$(ptyshim --init bash)""#;
    sandbox.write(".bashrc", format!("{init}\nPS1='{PROMPT}'\nunset HISTFILE"));
    let mut terminal = start(&sandbox, "job mark", "bash");
    terminal.expect(PROMPT);
    terminal.send("(read _ <gate; echo al''ive) &\r");
    terminal.expect(NOTICE_END);
    terminal.expect(PROMPT);
    terminal.send("false; echo status $?\r");
    terminal.expect("status 1");
    gate.open();
    terminal.expect("alive");
    terminal.send("exit 3\r");
    assert_eq!(terminal.wait().code(), Some(3));
    let shown = String::from_utf8_lossy(terminal.output());
    assert!(!shown.contains("]7750"), "{shown:?}");
}

fn a_policy_that_guards_ends_the_session() {
    let sandbox = sandbox();
    sandbox.write("stop.toml", "[audit]\nto = './log'\non-failure = 'stop'");
    sandbox.write(
        "app",
        r"echo $$ >pid; trap '' HUP; printf '\033[?1000hbefore'; read _; printf '\033[6n\033]52;c;aGk=\007after'",
    );
    for policy in ["ssh", "./stop.toml"] {
        let mut terminal = start(&sandbox, AT_A_QUESTION, &format!("-p {policy} sh app"));
        terminal.expect("before");
        terminal.send("\r");
        assert_eq!(terminal.wait().code(), Some(125));
        let shown = terminal.expect("ptyshim: the session was ended by a bug in ptyshim (");
        assert!(shown.contains("\x1b[?1000l"), "{shown:?}");
        assert!(!shown.contains("]52") && !shown.contains("after"), "{shown:?}");
        terminal.assert_modes_as_found();
        sandbox.process("pid").wait_until_ended();
    }
}

fn a_panic_in_the_proxy_restores_the_terminal() {
    let sandbox = sandbox();
    let app = r#"sh -c "printf '\033[?25lup'; read _""#;
    let mut terminal = start(&sandbox, "draining output", app);
    terminal.expect("up");
    terminal.send("\r");
    assert_eq!(terminal.wait().code(), Some(125));
    terminal.expect("\x1b[?25h");
    terminal.expect("ptyshim: the session was ended by a bug in ptyshim (");
    terminal.assert_modes_as_found();
}

fn a_panic_over_late_output_ends_only_the_fork() {
    let sandbox = sandbox();
    let mut gate = sandbox.gate("gate");
    sandbox.write("job", "echo started >>starts; (trap '' HUP; read _ <gate; echo >ended) &");
    let mut terminal = start(&sandbox, "relaying late output", "sh job");
    assert_eq!(terminal.finish(), "");
    let home = format!("HOME={}\0", sandbox.path("").display());
    wait_until("the fork has ended", || {
        support::Process::all().filter(|it| it.name() == "ptyshim").all(|it| {
            let environment = std::fs::read(it.path("environ")).unwrap_or_default();
            memchr::memmem::find(&environment, home.as_bytes()).is_none()
        })
    });
    gate.open();
    sandbox.wait_for_line("ended");
    assert_eq!(sandbox.read("starts"), "started\n");
}
