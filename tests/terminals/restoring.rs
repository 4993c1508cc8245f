//! After any stream under `ssh`, a terminal answers, draws and types as after an empty session.
//!
//! `STREAMS` asks for more streams in each terminal.

use crate::harness::{Terminal, Window, wait};

/// `@` stands for one of the words after it.
#[rustfmt::skip]
const PIECES: &[(&str, &str)] = &[
    ("\x1b[?@h", MODES), ("\x1b[?@h", MODES), ("\x1b[?@l", MODES), ("\x1b[?@s", MODES), ("\x1b[?@r", MODES),
    ("\x1b[?@", "1049h 1049l 1049s 1049r 1047h 1047l 47h 47l 1048h 1048l s r 1002h 7l 25l 6h 1h 1c"),
    ("\x1b[@m", "0 1 4 4:3 7 8 9 31 41 48;5;99 38;2;1;2;3 53 58;5;1 73"),
    ("\x1b[@", "4h 20h 34l 3;6r 6;3r 5;30s s u !p !p #{ #} 3g g 1\"q 2*x 65535X 65535b 9999@ 9999;9999H"),
    ("\x1b[@ q", "0 1 2 3 4 5 6"),
    ("\x1b[@", ">1u >15u <u =5u >4;2m >4m >1;0m >2n >4;1f 22t 23t >0t #P #Q"),
    ("\x1b@", "7 8 7 8 c c = > H V (0 )0 *0 (A n ~ N Z"),
    ("@", "\x0e \x0f text \r\n \x07"),
    ("\x1b]@\x07", "0;app 2;app 4;1;#123456 10;#00aa00 11;#400000 12;#00aaaa 104 111 8;;https://a 50;CursorShape=1 133;A"),
    ("\x1b@", "P=1s\x1b\\ kname\x1b\\ ]2;cut Pq#0 [3"),
];
const MODES: &str = "1 4 5 6 7 9 12 25 45 66 69 1000 1002 1003 1004 1005 1006 1007 1010 1011 1015 1034 1035 1036 1039 1046 2004 2026 2027 7727";

/// Tabs, wrapping, both character sets, insert mode, the pen, erasing, and scrolling at the margins.
const PROBE: &str = "\x1b[H\x1b[2J\x1b[3;1Hlqk\x0elqk\x0f\ta\tb\tc\r\nxxxx\ry\x1b[K\r\n\x1b[999Cwrapped\r\n1\r\n2\r\n3\r\n4";

fn stream(random: &mut fastrand::Rng) -> String {
    let piece = |random: &mut fastrand::Rng| {
        let (shape, words) = PIECES[random.usize(..PIECES.len())];
        shape.replace('@', random.choice(words.split(' ').collect::<Vec<_>>()).unwrap())
    };
    (0..random.usize(1..30)).map(|_| piece(random)).collect()
}

#[derive(Debug, PartialEq)]
struct Behaviour {
    answers: Vec<String>,
    keys: String,
    title: String,
    picture: u64,
}

fn run(window: &Window, stream: &str) {
    window.write("stream", stream);
    window.start("ptyshim -p guard cat stream");
    assert_eq!(window.exit_status(), 0);
}

/// Whatever lands at the prompt is among the answers.
fn answers(window: &Window) -> Vec<String> {
    let mut questions: String = MODES.split(' ').map(|mode| format!("\x1b[?{mode}$p")).collect();
    questions += "\x1b[4$p\x1b[20$p";
    // st would take these for an underline and more.
    if window.terminal != Terminal::St {
        questions += "\x1b[?u\x1b[?4m\x1b[?1m";
    }
    // screen would relay these as text.
    if window.terminal != Terminal::Screen {
        questions.extend(["m", "r", " q", "\"q"].map(|setting| format!("\x1bP$q{setting}\x1b\\")));
    }
    window.shell.ask(&questions).split('\x1b').map(str::to_owned).collect()
}

fn keys(window: &Window) -> String {
    ["Up", "shift+Up", "shift+F5", "KP_Enter", "Return", "alt+x", "ctrl+1"]
        .into_iter()
        .for_each(|key| window.press(key));
    window.turn_wheel();
    window.press("z");
    let mut typed = String::new();
    wait::until("the last key", || {
        typed += &window.shell.ask("");
        (typed.contains('z') || typed.contains("122")).then(|| typed.clone())
    })
}

fn behaviour(window: &Window) -> Behaviour {
    let (answers, keys) = (answers(window), keys(window));
    window.shell.send(PROBE);
    window.draw_card(&window.shell);
    Behaviour { answers, keys, title: window.title(), picture: window.picture() }
}

fn is_left_as_found(terminal: Terminal) {
    let window = Window::open(terminal);
    std::fs::create_dir(window.path(".config/ptyshim/policies")).unwrap();
    window.write(
        ".config/ptyshim/policies/guard.toml",
        "extends = 'ssh'\nterminal.timeout-ms = 30000",
    );
    window.start("stty -icanon -echo -icrnl");
    window.exit_status();
    window.set_title("before");
    run(&window, "");
    behaviour(&window);
    let found = behaviour(&window);
    let mut random = fastrand::Rng::with_seed(terminal as u64);
    let count = std::env::var("STREAMS").map_or(12, |count| count.parse().unwrap());
    let known = [
        "a\x1b[65535X\x1b[41m\x1b[?7l\x1b[3;6r\x1b[?1002h\x1b[!p\x1b[8m\x1b[#{\x1b[0m\x1b[#}\x1b[3g\x1b[>1;0m\x1b[1\"q",
        "\x1b]2;app\x07\x1b[?1049h\x1b[?1049s\x1b[?1049l\x1b[?1049r\x1b[?1007;1010;1011;1036;1039h\x1b[?1034;1035l",
        "\x1b]2;app\x07\x1b[?1049;1003h\x1b[>1u\x1b[41m\x1bc\x1b]2;again\x07",
        "\x1b[?5h\x1b]11;black\x07",
        "\x1b]11;#400000\x07\x1b[?5h\x1b]111\x07\x1b]10;#00aa00\x07\x1b[?5l",
        "\x1b[?1002h\x1b[?1002s\x1b[?1002l\x1b[?s\x1b[?1002r\x1b[>4n",
        "\x1b[?1006h\x1b[?1015s\x1b[?1006l\x1b[?1015r\x1b[>4;2m\x1b[>m",
        // One session saves the cursor, and the next restores it.
        "\x1b)0\x1b[41m\x1b[?6h\x1b[?7l\x1b[4 q\x1b7",
        "\x1b8\x1b[?1004h",
    ];
    for stream in known.map(String::from).into_iter().chain((0..count).map(|_| stream(&mut random)))
    {
        println!("{stream:?}");
        run(&window, &stream);
        let mut left = behaviour(&window);
        if left != found && (&left.answers, &left.keys) == (&found.answers, &found.keys) {
            // Both are drawn in the terminal's own time.
            (left.title, left.picture) =
                wait::settle(&(found.title.clone(), found.picture), || {
                    (window.title(), window.picture())
                });
        }
        let changed: Vec<_> =
            left.answers.iter().filter(|it| !found.answers.contains(it)).collect();
        assert!(changed.is_empty(), "{changed:?} after {stream:?}");
        assert_eq!((&left.keys, &left.title), (&found.keys, &found.title), "after {stream:?}");
        assert_eq!(left, found, "after {stream:?}");
    }
}

macro_rules! in_each {
    ($($name:ident $terminal:ident)*) => {$(
        #[test]
        fn $name() {
            is_left_as_found(Terminal::$terminal);
        }
    )*};
}

in_each! {
    xterm Xterm kitty Kitty alacritty Alacritty vte Vte mlterm Mlterm tmux Tmux
    konsole Konsole urxvt Urxvt st St pterm Pterm screen Screen
}
