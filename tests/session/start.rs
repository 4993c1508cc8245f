//! What the command starts with, and what happens when it cannot start.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;

use pty_process::Size;
use rustix::fs::{Mode, OFlags};
use rustix::termios::{Winsize, tcgetwinsize};

use crate::support::{Sandbox, Terminal, wait_until};

/// Runs `script` with `$WRAP` empty and then as `ptyshim`, and expects the same screen.
#[track_caller]
fn assert_same_as_bare(script: &str) -> String {
    let sandbox = Sandbox::new();
    let bare = sandbox.terminal(&format!("WRAP=; {script}")).finish();
    let wrapped = sandbox.terminal(&format!("WRAP=ptyshim; {script}")).finish();
    assert_eq!(wrapped, bare);
    bare
}

#[test]
fn the_command_gets_a_pty_of_its_own_and_the_policy_name() {
    let script = r#"tty; ptyshim sh -c 'test -t 1 && test -t 2 && tty; echo "$PTYSHIM"'"#;
    let shown = Sandbox::new().terminal(script).finish();
    let [outer, inner, policy] = shown.lines().collect::<Vec<_>>()[..] else {
        panic!("{shown:?}");
    };
    assert!(inner.starts_with("/dev/pts/") && inner != outer, "{shown}");
    assert_eq!(policy, "default");
}

#[test]
fn the_command_gets_the_terminals_modes() {
    let shown = assert_same_as_bare("stty erase ^H intr ^G -ixon iutf8 9600; $WRAP stty -a");
    assert!(shown.contains("intr = ^G"), "{shown}");
}

#[test]
fn the_command_gets_all_four_size_fields_and_every_resize() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::open();
    let fields = |size: Winsize| (size.ws_row, size.ws_col, size.ws_xpixel, size.ws_ypixel);
    let first = Size::new_with_pixel(31, 97, 970, 620);
    terminal.master().resize(first).unwrap();
    let script = "trap 'stty size' WINCH; tty >name; while :; do sleep 0.02; done";
    terminal.start(sandbox.sh(&format!("exec ptyshim sh -c \"{script}\"")));
    let name = sandbox.wait_for_line("name");
    let inner = rustix::fs::open(name, OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty()).unwrap();
    assert_eq!(fields(tcgetwinsize(&inner).unwrap()), (31, 97, 970, 620));

    for (rows, width) in [(40, 1000), (40, 1100), (12, 500)] {
        let size = Size::new_with_pixel(rows, 100, width, 700);
        terminal.master().resize(size).unwrap();
        terminal.expect(&format!("{rows} 100"));
        let size = fields(tcgetwinsize(&inner).unwrap());
        assert_eq!(size, (rows, 100, width, 700));
    }
}

#[test]
fn the_command_gets_the_descriptors_meant_for_it_and_no_others() {
    let shown = assert_same_as_bare("echo kept >f; $WRAP sh -c 'cat <&7; ls /proc/self/fd' 7<f");
    assert!(shown.starts_with("kept"), "{shown}");
    assert_same_as_bare("${WRAP:+ptyshim --record r} ls /proc/self/fd | cat");
}

#[test]
fn the_command_inherits_ignored_and_blocked_signals() {
    let sandbox = Sandbox::new();
    // With no list, `env` takes every signal.
    for setup in [
        "",
        "--ignore-signal=HUP,PIPE,CHLD --block-signal=USR1,TERM",
        "--ignore-signal=XCPU,TRAP,SYS",
        "--ignore-signal",
        "--block-signal",
    ] {
        let masks = |wrap: &str, rest: &str| {
            let script = format!("env {setup} {wrap} cat /proc/self/status {rest}");
            let status = sandbox.terminal(&script).finish();
            let is_mask = |line: &&str| line.starts_with("SigIgn") || line.starts_with("SigBlk");
            status.lines().filter(is_mask).collect::<String>()
        };
        let bare = masks("", "");
        assert!(bare.contains("SigIgn"));
        assert_eq!(masks("ptyshim", ""), bare);
        assert_eq!(masks("ptyshim", "| cat"), bare);
        assert_eq!(masks("ptyshim --record r", "| cat"), bare);
    }
}

#[test]
fn a_script_without_a_shebang_runs() {
    let sandbox = Sandbox::new();
    sandbox.write_executable("script", "echo ran with $1\n");
    let shown = sandbox.terminal("ptyshim ./script this").finish();
    assert_eq!(shown, "ran with this\r\n");
}

#[test]
fn a_script_without_a_shebang_takes_very_many_arguments() {
    let sandbox = Sandbox::new();
    sandbox.write_executable("script", "echo $#\n");
    assert_eq!(sandbox.terminal("ptyshim ./script $(seq 60000)").finish(), "60000\r\n");
}

#[test]
fn a_command_that_cannot_start_is_named_and_leaves_typed_keys_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("data", "");
    for (command, message) in [
        ("no-such-one", "no-such-one: command not found\r\n127"),
        ("./gone", "./gone: command not found\r\n127"),
        ("./data", "cannot run ./data: Permission denied\r\n126"),
        ("/", "cannot run /: Is a directory\r\n126"),
    ] {
        let mut terminal = Terminal::open();
        terminal.enter("typed");
        terminal.start(sandbox.sh(&format!("ptyshim {command}; echo $?; head -n1")));
        assert_eq!(terminal.finish(), format!("ptyshim: {message}\r\ntyped\r\n"));
        terminal.assert_modes_as_found();
    }
}

#[test]
fn a_missing_interpreter_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write_executable("script", "#!/no/such/shell\n");
    let mut terminal = sandbox.terminal("ptyshim ./script; echo $?");
    let message = "ptyshim: cannot run ./script: its interpreter was not found\r\n126\r\n";
    assert_eq!(terminal.finish(), message);
    terminal.assert_modes_as_found();
    assert_eq!(sandbox.run("ptyshim ./script").status.code(), Some(126));
}

#[test]
fn inherited_descriptors_stay_blocking() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.terminal("exec ptyshim sh -c 'echo up; read _'");
    terminal.expect("up");
    let flags = rustix::fs::fcntl_getfl(terminal.slave()).unwrap();
    assert!(!flags.contains(OFlags::NONBLOCK));

    let script = "{ ptyshim --record r echo; cat /proc/self/fdinfo/1; } | cat";
    let info = String::from_utf8(sandbox.run(script).stdout).unwrap();
    let flags = info.lines().find_map(|line| line.strip_prefix("flags:\t"));
    let flags = u32::from_str_radix(flags.unwrap(), 8).unwrap();
    assert_eq!(flags & OFlags::NONBLOCK.bits(), 0);
}

#[test]
fn it_works_on_a_terminal_that_may_not_be_reopened() {
    const NOBODY: u32 = 65534;
    let sandbox = Sandbox::new();
    sandbox.write_executable("ptyshim", fs::read(env!("CARGO_BIN_EXE_ptyshim")).unwrap());
    fs::set_permissions(sandbox.path(""), Permissions::from_mode(0o755)).unwrap();
    let numbers: String = (1..=50_000).map(|n| format!("{n}\r\n")).collect();

    // As after `su`, and as after `su -c`, which also starts a new session.
    for start in [Terminal::start, Terminal::start_uncontrolled] {
        let mut terminal = Terminal::open();
        rustix::fs::fchmod(terminal.slave(), Mode::empty()).unwrap();
        let inner = "echo up; read word; echo got $word; seq 50000";
        let mut command = sandbox.sh(&format!("! test -r $(tty) && ./ptyshim sh -c '{inner}'"));
        if rustix::process::geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        start(&mut terminal, command);
        terminal.expect("up\r\n");
        let flags = rustix::fs::fcntl_getfl(terminal.slave()).unwrap();
        assert!(!flags.contains(OFlags::NONBLOCK));
        terminal.send("it\r");
        assert!(terminal.finish() == format!("it\r\ngot it\r\n{numbers}"));
        terminal.assert_modes_as_found();
    }
}

#[test]
fn our_directory_follows_the_foreground_program() {
    let sandbox = Sandbox::new();
    fs::create_dir_all(sandbox.path("a/b")).unwrap();
    let mut terminal = sandbox.shell("ptyshim sh -i");
    let ours = terminal.process().path("cwd");
    let wait_for = |name| wait_until(name, || fs::read_link(&ours).unwrap() == sandbox.path(name));
    terminal.ask("cd a");
    wait_for("a");
    terminal.enter("(cd b; echo in; exec cat)");
    wait_for("a/b");
    terminal.send("\x04");
    wait_for("a");
}

#[test]
fn ptyshim_runs_inside_ptyshim() {
    let sandbox = Sandbox::new();
    let inner = "echo up; read word; echo got $word; stty size; exit 7";
    let mut terminal = sandbox.terminal(&format!("exec ptyshim ptyshim sh -c '{inner}'"));
    terminal.expect("up\r\n");
    terminal.send("it\r");
    assert_eq!(terminal.wait().code(), Some(7));
    assert_eq!(terminal.output(), b"up\r\nit\r\ngot it\r\n24 80\r\n");
    terminal.assert_modes_as_found();
}
