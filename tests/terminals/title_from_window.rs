//! The title from before the session, in the five terminals that have no stack.

use std::io::Read;
use std::net::TcpListener;

use crate::harness::Terminal::{self, *};
use crate::harness::{Window, require, wait};
use crate::matrix::BURST;

const STACKLESS: [Terminal; 5] = [Konsole, Urxvt, St, Pterm, Screen];
const BEFORE: &str = "café — before";

fn titled(terminal: Terminal) -> Window {
    let window = Window::open(terminal);
    window.set_title(if terminal == Screen { "café" } else { BEFORE });
    window
}

/// `output` has no quote in it.
fn run(window: &Window, before_it: &str, output: &str) {
    window.start(&format!("{before_it} ptyshim printf '{}'", output.replace('\x1b', r"\033")));
    assert_eq!(window.exit_status(), 0);
}

#[test]
fn it_comes_back_after_an_app_that_is_over_at_once() {
    for terminal in STACKLESS {
        let window = titled(terminal);
        let before = window.title();
        for output in [
            "\x1b]2;brief\x07",
            "\x1b[22;0t\x1b]0;brief ✓\x07\x1b[23;0t",
            "\x1b]1;icon\x07\x1b]2;\x07",
            &format!("\x1b]0;{before}\x07"),
            BURST,
        ] {
            run(&window, "", output);
            window.assert_title(&before);
        }
        run(&window, r"printf '\033]0;just now\007';", "\x1b]2;brief\x07");
        window.assert_title("just now");
    }
}

#[test]
fn no_report_gives_it_away() {
    let window = titled(St);
    window.configure("[title]\nreports = 'session'\n");
    let app = window.start_app("ptyshim");
    let reports = app.tty.ask("\x1b[22;0t\x1b]0;mine\x07\x1b[23;0t\x1b[21t\x1b[20t");
    assert_eq!(reports, "\x1b]l\x1b\\\x1b]L\x1b\\");
    window.assert_title(BEFORE);
    app.exit();
}

#[test]
fn another_windows_title_is_not_taken() {
    let other = Window::open(St);
    other.set_title("somebody else's");
    for terminal in [St, Screen] {
        let window = titled(terminal);
        run(&window, &other.x_variables(), "\x1b]2;brief\x07");
        window.assert_fallback_title();
    }
}

#[test]
fn another_tabs_title_is_not_taken() {
    let window = titled(Konsole);
    window.press("ctrl+shift+t");
    wait::until("the second tab", || (window.title() != BEFORE).then_some(()));
    window.type_keys("printf '\\033]2;tab %s\\007' two\n");
    window.assert_title("tab two");
    run(&window, "", "\x1b]2;brief\x07");
    window.press("shift+Left");
    window.assert_fallback_title();
}

#[test]
fn variables_left_by_another_terminal_do_not_mislead() {
    for terminal in [Konsole, Pterm] {
        let window = titled(terminal);
        run(&window, "XTERM_VERSION=379", "\x1b]2;brief\x07");
        window.assert_title(BEFORE);
    }
}

/// It takes connections and says nothing.
fn silent_display() -> (TcpListener, String) {
    const FIRST_X_PORT: u16 = 6000;
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let number = listener.local_addr().unwrap().port() - FIRST_X_PORT;
    (listener, format!("DISPLAY=127.0.0.1:{number}"))
}

#[test]
fn a_silent_display_is_tried_once_and_only_when_a_title_changes() {
    let (listener, display) = silent_display();
    let window = titled(Urxvt);
    run(&window, &display, "text\x1b[22;0t\x1b[23;0t");
    run(&Window::open(Xterm), &display, "\x1b]2;xterm has a stack\x07");
    assert!(listener.accept().is_err());

    let app = window.start_app(&format!("{display} 2>errors ptyshim"));
    app.tty.send("\x1b]2;one\x07\x1b]2;two\x07\x1b]11;red\x07");
    window.assert_title("two");
    let (mut only, _) = listener.accept().unwrap();
    // This returns because ptyshim has hung up.
    only.read_to_end(&mut Vec::new()).unwrap();
    app.exit();
    assert!(listener.accept().is_err());
    assert_eq!(window.read("errors"), "");
    window.assert_fallback_title();
}

#[test]
fn a_wrapped_shell_and_a_ptyshim_in_it_go_by_the_prompts_title() {
    let (listener, display) = silent_display();
    let window = titled(St);
    window.write(".bashrc", "eval \"$(ptyshim --init bash)\"\nPS1='\\[\\e]2;prompt\\a\\]$ '\n");
    window.start(&format!("{display} bash"));
    window.assert_title("prompt");
    window.type_keys("PS1='$ '; ptyshim sh -c \"printf '\\033]2;job\\007'; read x\"\n");
    window.assert_title("job");
    window.type_keys("\n");
    window.assert_title("prompt");
    window.type_keys("exit\n");
    assert_eq!(window.exit_status(), 0);
    assert!(listener.accept().is_err());
}

#[test]
fn vim_ends_on_it() {
    for terminal in STACKLESS {
        let window = titled(terminal);
        let before = window.title();
        require("vim", "vim");
        window.start("ptyshim vim -u NONE -i NONE -T xterm --cmd 'set title titlestring=editing'");
        window.assert_title("editing");
        window.press("Escape");
        window.type_keys(":q\n");
        assert_eq!(window.exit_status(), 0);
        window.assert_title(&before);
    }
}

#[test]
fn a_title_set_during_a_stop_is_the_one_to_come_back() {
    let window = titled(St);
    window.write("app", r"printf '\033]2;app\007'; kill -STOP $$; printf resumed");
    window.start("set -m; ptyshim sh app");
    window.exit_status();
    window.assert_title(BEFORE);
    window.set_title("meanwhile");
    window.start("fg");
    assert_eq!(window.exit_status(), 0);
    window.assert_title("meanwhile");
}

/// Which of two titles Konsole applies last differs from one process to the next.
#[test]
fn the_last_title_wins_in_every_konsole() {
    for _ in 0..6 {
        let window = titled(Konsole);
        let app = window.start_app("ptyshim");
        app.tty.send(BURST);
        window.assert_title("aaa");
        app.exit();
        window.start(r"ptyshim printf '\033]0;app\007'; printf '\033]0;prompt\007'");
        assert_eq!(window.exit_status(), 0);
        window.assert_title("prompt");
    }
}
