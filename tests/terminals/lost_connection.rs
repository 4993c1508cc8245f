//! vim over ssh, with the connection cut under it.

use std::net::{Shutdown, TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::process::{Command, Stdio};

use crate::harness::{Rgb, Running, Swatches, Terminal, Window, require, wait};

const REMOTE_TITLE: &str = "vim, far away";
const REMOTE_BACKGROUND: Rgb = Rgb(0x402000);
/// The background is changed last, so that seeing it means that vim has set everything up.
const VIMRC: &str = r#"
set nocompatible noswapfile viminfo= mouse=a ttymouse=sgr title titlestring=vim,\ far\ away
autocmd VimEnter * call timer_start(0, {-> echoraw("\e[5 q\e]11;#402000\x07")})
"#;
/// Cursor keys, autowrap, cursor, keypad, mouse (four), focus, alternate screen, paste.
const PRIVATE_MODES: [u16; 11] = [1, 7, 25, 66, 1000, 1002, 1003, 1006, 1004, 1049, 2004];
/// SGR, scroll region, cursor shape.
const SETTINGS: [&str; 3] = ["m", "r", " q"];
const SSH_FAILED: u8 = 255;

#[derive(Debug, PartialEq)]
struct State {
    title: String,
    colours: Swatches,
    line_settings: String,
    reports: String,
    input_from_the_mouse: String,
}

#[test]
fn through_ptyshim_the_terminal_is_as_before() {
    for wrapper in ["ptyshim", "ptyshim -p ./patient-ssh.toml"] {
        let window = open();
        let before = state(&window);
        lose_connection(&window, wrapper);
        wait::assert_settles(wrapper, before, || state(&window));
    }
}

/// Shows that the test above has something to repair.
#[test]
fn bare_ssh_leaves_a_mess() {
    let window = open();
    let before = state(&window);
    lose_connection(&window, "");
    // Replies that vim never read may be waiting.
    window.shell.ask("");
    wait::until("a mouse report", || {
        window.turn_wheel();
        window.shell.ask("").contains("\x1b[<65;").then_some(())
    });
    window.assert_title(REMOTE_TITLE);
    window.assert_background(REMOTE_BACKGROUND);
    assert_ne!(reports(&window), before.reports);
}

fn open() -> Window {
    let window = Window::open(Terminal::Xterm);
    window.set_title("before");
    let policy = "extends = 'ssh'\n[terminal]\ntimeout-ms = 30000\n";
    window.write("patient-ssh.toml", policy);
    window
}

fn state(window: &Window) -> State {
    let colours = window.draw_card(&window.shell);
    window.turn_wheel();
    State {
        title: window.title(),
        colours,
        line_settings: window.shell.settings(),
        input_from_the_mouse: window.shell.ask(""),
        reports: reports(window),
    }
}

fn reports(window: &Window) -> String {
    let modes = PRIVATE_MODES.map(|mode| format!("\x1b[?{mode}$p"));
    let settings = SETTINGS.map(|setting| format!("\x1bP$q{setting}\x1b\\"));
    let modify_other_keys = "\x1b[?4m";
    let questions = modes.concat() + &settings.concat() + modify_other_keys;
    window.shell.ask(&questions)
}

fn lose_connection(window: &Window, wrapper: &str) {
    require("vim", "vim");
    require("ssh", "openssh-client");
    window.write("remote.vim", VIMRC);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let port = listener.local_addr().unwrap().port();
    make_keys(window, port);
    window.start(&format!(
        "{wrapper} ssh -t -F none -p {port} -i user_key -o IdentitiesOnly=yes -o BatchMode=yes \
         -o UserKnownHostsFile=known_hosts 127.0.0.1 vim -X -u {}",
        window.path("remote.vim").display()
    ));
    let (connection, _) = wait::until("ssh to connect", || listener.accept().ok());
    let _sshd = serve(window, &connection);
    window.assert_title(REMOTE_TITLE);
    window.assert_background(REMOTE_BACKGROUND);

    connection.shutdown(Shutdown::Both).unwrap();
    assert_eq!(window.exit_status(), SSH_FAILED);
}

pub fn make_keys(window: &Window, port: u16) {
    for key in ["host_key", "user_key"] {
        let status = Command::new(require("ssh-keygen", "openssh-client"))
            .args(["-q", "-t", "ed25519", "-N", "", "-f"])
            .arg(window.path(key))
            .status();
        assert!(status.unwrap().success());
    }
    let host = format!("[127.0.0.1]:{port} {}", window.read("host_key.pub"));
    window.write("known_hosts", &host);
}

/// Runs sshd as inetd would, so that the test keeps hold of the connection.
pub fn serve(window: &Window, connection: &TcpStream) -> Running {
    if rustix::process::geteuid().is_root() {
        // A root sshd needs this, and only the system's own service would make it.
        std::fs::create_dir_all("/run/sshd").unwrap();
    }
    let home = window.path("");
    let home = home.display();
    let config = format!(
        "HostKey {home}host_key\nAuthorizedKeysFile {home}user_key.pub\nSetEnv HOME={home}\n\
         AuthenticationMethods publickey\nStrictModes no\nPermitUserRC no\nLogLevel ERROR\n"
    );
    window.write("sshd_config", &config);
    let socket = || Stdio::from(OwnedFd::from(connection.try_clone().unwrap()));
    Running::server(
        Command::new(require("sshd", "openssh-server"))
            .args(["-i", "-e", "-f"])
            .arg(window.path("sshd_config"))
            .stdin(socket())
            .stdout(socket())
            .stderr(std::fs::File::create(window.path("sshd.log")).unwrap()),
    )
}
