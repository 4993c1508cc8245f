//! One terminal window, with a shell in it that runs the commands a test gives it.

use std::cell::{Cell, OnceCell};
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rustix::fs::{CWD, Mode};
use tempfile::TempDir;

use super::display::Display;
use super::pixels::{Rgb, Swatches, TestCard};
use super::process::{Running, SYSTEM_PATH};
use super::terminal::{SETTINGS, Terminal};
use super::tty::Tty;
use super::wait;

/// st and Alacritty put the real home back into the environment.
const SHELL: &str = r#"
cd "${0%/*}" || exit
export HOME="$PWD"
tty >shell-tty
while read -r command <&3; do
    eval "$command" 3<&-
    echo $? >status
done 3<commands
"#;

/// Stands in for an app: it only keeps its tty open for the test to use.
const APP: &str = "tty >app-tty; read -r _ <app-exit";

/// A busy machine must not be taken for a terminal that does not answer.
const PATIENT_POLICY: &str = "extends = 'default'\n[terminal]\ntimeout-ms = 30000\n";

pub struct Window {
    pub terminal: Terminal,
    /// The terminal's own tty, as the user's shell has it.
    pub shell: Tty,
    id: OnceCell<String>,
    card: Cell<TestCard>,
    // These are dropped in the order that shuts things down.
    commands: File,
    _process: Running,
    display: Display,
    home: TempDir,
}

impl Window {
    pub fn open(terminal: Terminal) -> Self {
        Self::open_with_resources(terminal, "")
    }

    /// `resources` is the content of `~/.Xdefaults`.
    pub fn open_with_resources(terminal: Terminal, resources: &str) -> Self {
        Self::open_with(terminal, &[], resources)
    }

    /// `options` are for the terminal's own command line.
    pub fn open_with(terminal: Terminal, options: &[&str], resources: &str) -> Self {
        let launcher = terminal.launcher();
        let scratch = furnished_home(resources);
        let home = scratch.path();
        let commands = fifo(&home.join("commands"));
        let display = Display::start();
        let log = File::create(home.join("terminal.log")).unwrap();
        let process = Running::group(
            Command::new(&launcher[0])
                .args(options)
                .args(&launcher[1..])
                .args([Path::new("/bin/sh"), &home.join("shell.sh")])
                .current_dir(home)
                .env_clear()
                .envs(["HOME", "XDG_RUNTIME_DIR", "TMPDIR", "TMUX_TMPDIR"].map(|name| (name, home)))
                .env("XDG_CONFIG_HOME", home.join(".config"))
                .env("SCREENDIR", home.join("screen"))
                .env("PATH", format!("{}/bin:{SYSTEM_PATH}", home.display()))
                .env("DISPLAY", &display.name)
                .envs([("LANG", "C.UTF-8"), ("SHELL", "/bin/sh")])
                .envs([("LIBGL_ALWAYS_SOFTWARE", "1"), ("NO_AT_BRIDGE", "1")])
                .stdin(Stdio::null())
                .stdout(log.try_clone().unwrap())
                .stderr(log),
        );
        let Some(tty) = take_line(&home.join("shell-tty")) else {
            let log = fs::read_to_string(home.join("terminal.log")).unwrap_or_default();
            panic!("{} did not start:\n{log}", terminal.name());
        };
        let window = Self {
            terminal,
            shell: Tty::open(&tty),
            id: OnceCell::new(),
            card: Cell::default(),
            commands,
            _process: process,
            display,
            home: scratch,
        };
        // The window is ready once it shows what it is sent.
        window.draw_card(&window.shell);
        window
    }

    pub fn desktop(&self) -> &Display {
        &self.display
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Adds tables to the policy that ptyshim finds in this window's home.
    pub fn configure(&self, tables: &str) {
        let policy = format!("{PATIENT_POLICY}{tables}");
        self.write(".config/ptyshim/policy.toml", &policy);
    }

    /// Has the shell start one line of commands.
    pub fn start(&self, command: &str) {
        writeln!(&self.commands, "{command}").unwrap();
    }

    /// Waits for the end of what was started.
    #[track_caller]
    pub fn exit_status(&self) -> u8 {
        let status = take_line(&self.path("status")).expect("the command did not end");
        status.parse().unwrap()
    }

    /// Starts an app behind `wrapper`, which is a ptyshim command line or empty.
    #[track_caller]
    pub fn start_app(&self, wrapper: &str) -> App<'_> {
        let exit = fifo(&self.path("app-exit"));
        self.start(&format!("{wrapper} sh -c '{APP}'"));
        let tty = take_line(&self.path("app-tty")).expect("the app did not start");
        App { tty: Tty::open(&tty), exit, window: self }
    }

    pub fn title(&self) -> String {
        let id = self.id.get_or_init(|| self.display.top_window());
        let title = self.display.xdotool(&["getwindowname", id]);
        self.terminal.undecorated(&title).to_owned()
    }

    /// The variables that lead a program to this window.
    pub fn x_variables(&self) -> String {
        format!("DISPLAY={} WINDOWID={}", self.display.name, self.display.top_window())
    }

    #[track_caller]
    pub fn assert_fallback_title(&self) {
        let what = format!("whether {} has the fallback title", self.terminal.name());
        wait::assert_settles(&what, true, || self.is_default_fallback(&self.title()));
    }

    /// As xdotool names them, such as `ctrl+shift+t`.
    pub fn press(&self, keys: &str) {
        self.display.xdotool(&["mousemove", "200", "200"]);
        self.display.xdotool(&["windowfocus", &self.display.top_window()]);
        self.display.xdotool(&["key", keys]);
    }

    #[track_caller]
    pub fn assert_title(&self, expected: &str) {
        let what = format!("the title of {}", self.terminal.name());
        wait::assert_settles(&what, expected.to_owned(), || self.title());
    }

    /// Whether `title` is `{user}@{host}: {dir}` for a command started in this window's home.
    pub fn is_default_fallback(&self, title: &str) -> bool {
        let system = rustix::system::uname();
        let host = system.nodename().to_string_lossy();
        let short_host = host.split('.').next().unwrap();
        title.split_once('@').is_some_and(|(user, rest)| {
            !user.is_empty() && rest.starts_with(short_host) && rest.ends_with(": ~")
        })
    }

    /// Sets the title as the user's shell would, before any app runs.
    pub fn set_title(&self, title: &str) {
        self.shell.send(&format!("\x1b]0;{title}\x07"));
        self.assert_title(title);
    }

    /// Draws a new test card through `tty`, and returns its colours once it is on the screen.
    #[track_caller]
    pub fn draw_card(&self, tty: &Tty) -> Swatches {
        self.card.set(self.card.get().next());
        tty.send(&self.card.get().drawing());
        self.swatches()
    }

    /// The colours that the last test card has now.
    #[track_caller]
    pub fn swatches(&self) -> Swatches {
        let what = format!("the test card in {}", self.terminal.name());
        wait::until(&what, || self.card.get().find(&self.display.screenshot()))
    }

    #[track_caller]
    pub fn assert_colours(&self, tty: &Tty, expected: Swatches) {
        self.draw_card(tty);
        let what = format!("the colours of {}", self.terminal.name());
        wait::assert_settles(&what, expected, || self.swatches());
    }

    /// A digest of what is drawn below the last test card.
    #[track_caller]
    pub fn picture(&self) -> u64 {
        let what = format!("the test card in {}", self.terminal.name());
        wait::until(&what, || self.card.get().picture_below(&self.display.screenshot()))
    }

    /// For when a real program has the screen, and no card can be drawn.
    #[track_caller]
    pub fn assert_background(&self, expected: Rgb) {
        let what = format!("the background of {}", self.terminal.name());
        wait::assert_settles(&what, expected, || self.display.screenshot().empty_area());
    }

    /// Presses real keys. With no window manager they go to the window under the pointer.
    pub fn type_keys(&self, keys: &str) {
        self.display.xdotool(&["mousemove", "200", "200"]);
        self.display.xdotool(&["type", keys]);
    }

    /// Not a click: that starts a selection, during which xterm stops reading.
    pub fn turn_wheel(&self) {
        self.display.xdotool(&["mousemove", "200", "200", "click", "5"]);
    }
}

/// An app whose output and input are the test's.
pub struct App<'a> {
    pub tty: Tty,
    exit: File,
    window: &'a Window,
}

impl App<'_> {
    /// Ends the app, which tidies nothing up, and waits for its wrapper.
    #[track_caller]
    pub fn exit(self) {
        drop(self.tty);
        writeln!(&self.exit).unwrap();
        assert_eq!(self.window.exit_status(), 0);
        fs::remove_file(self.window.path("app-exit")).unwrap();
    }
}

fn furnished_home(resources: &str) -> TempDir {
    let home = tempfile::Builder::new()
        .prefix("ptyshim-")
        .permissions(fs::Permissions::from_mode(0o700))
        .tempdir()
        .unwrap();
    let path = |name: &str| home.path().join(name);
    fs::create_dir_all(path(".config/ptyshim")).unwrap();
    fs::create_dir(path("bin")).unwrap();
    symlink(env!("CARGO_BIN_EXE_ptyshim"), path("bin/ptyshim")).unwrap();
    let files = [
        (".Xdefaults", resources),
        (".config/ptyshim/policy.toml", PATIENT_POLICY),
        ("shell.sh", SHELL),
    ];
    for (name, text) in SETTINGS.into_iter().chain(files) {
        fs::write(path(name), text).unwrap();
    }
    home
}

/// Opened for reading too, so that neither end has to wait for the other.
fn fifo(path: &Path) -> File {
    rustix::fs::mkfifoat(CWD, path, Mode::RUSR | Mode::WUSR).unwrap();
    File::options().read(true).write(true).open(path).unwrap()
}

/// Waits until the file holds a whole line, then removes it for the next use.
fn take_line(path: &Path) -> Option<String> {
    let line = wait::within_deadline(|| {
        let text = fs::read_to_string(path).ok()?;
        text.strip_suffix('\n').map(String::from)
    })?;
    fs::remove_file(path).unwrap();
    Some(line)
}
