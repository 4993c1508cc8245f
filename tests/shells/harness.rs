//! A home with a start-up file, and a shell that runs in it on a terminal.

use std::fs;

use crate::support::{Sandbox, Screen, Terminal};

/// Where `.ci/run` installs conda-forge's fish 4 and nushell, unless `PTYSHIM_TEST_SHELLS` names
/// another folder.
pub fn newer_shell(name: &str) -> String {
    let folder = std::env::var("PTYSHIM_TEST_SHELLS");
    format!("{}/{name}", folder.as_deref().unwrap_or("/opt/ptyshim-shells/bin"))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shell {
    Bash,
    Zsh,
    Fish,
    Fish4,
}

/// Makes a test for each shell from each of these functions.
macro_rules! in_each_shell {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            use crate::harness::Shell;
            #[test]
            fn bash() { super::$test(Shell::Bash) }
            #[test]
            fn zsh() { super::$test(Shell::Zsh) }
            #[test]
            fn fish() { super::$test(Shell::Fish) }
            #[test]
            fn fish4() { super::$test(Shell::Fish4) }
        }
    )*};
}
pub(crate) use in_each_shell;

impl Shell {
    /// The one of three spellings that is this shell's.
    pub fn pick<T>(self, bash: T, zsh: T, fish: T) -> T {
        match self {
            Self::Bash => bash,
            Self::Zsh => zsh,
            Self::Fish | Self::Fish4 => fish,
        }
    }

    /// The command that starts it.
    pub fn name(self) -> String {
        match self {
            Self::Fish4 => newer_shell("fish"),
            _ => self.pick("bash", "zsh", "fish").to_owned(),
        }
    }

    pub fn start_up_file(self) -> &'static str {
        self.pick(".bashrc", ".zshrc", "config/fish/config.fish")
    }

    pub fn init_line(self, flags: &str) -> String {
        match self {
            Self::Fish | Self::Fish4 => format!("ptyshim {flags} --init fish | source"),
            _ => format!("eval \"$(ptyshim {flags} --init {})\"", self.name()),
        }
    }

    /// A prompt that shows the last status, as `status<0> `, and is not spelt so in a trace.
    fn prompt(self) -> &'static str {
        self.pick(
            r"PS1='stat\165s<$?> '",
            "PS1='stat%{%}us<%?> '",
            "set fish_greeting; set fish_autosuggestion_enabled 0\n\
             function fish_prompt; printf 'stat%ss<%s> ' u $status; end",
        )
    }
}

pub struct Home {
    pub shell: Shell,
    pub files: Sandbox,
}

impl Home {
    pub fn new(shell: Shell) -> Self {
        let files = Sandbox::new();
        // With this folder in place, fish starts no indexing of manual pages.
        for folder in [
            "config/fish",
            "config/ptyshim/policies",
            ".local/share/fish/generated_completions",
            ".cache/fish/generated_completions",
        ] {
            fs::create_dir_all(files.path(folder)).unwrap();
        }
        files.write(".zshenv", "skip_global_compinit=1");
        let home = Self { shell, files };
        home.start_up("", "");
        home
    }

    /// Writes the start-up file: `--init` with `flags`, a prompt, and then `rest`.
    pub fn start_up(&self, flags: &str, rest: &str) -> &Self {
        self.raw_start_up(&self.shell.init_line(flags), rest)
    }

    pub fn raw_start_up(&self, first: &str, rest: &str) -> &Self {
        let text = format!("{first}\n{}\n{rest}\n", self.shell.prompt());
        self.files.write(self.shell.start_up_file(), text);
        self
    }

    pub fn policy(&self, text: &str) -> &Self {
        self.files.write("config/ptyshim/policy.toml", text);
        self
    }

    #[track_caller]
    pub fn open(&self) -> Prompt {
        self.open_with(&format!("exec {}", self.shell.name()))
    }

    /// `script` is for `sh`, and ends in starting the shell.
    #[track_caller]
    pub fn open_with(&self, script: &str) -> Prompt {
        Prompt::wait_for(self.files.terminal(script))
    }
}

/// A shell that is waiting for a command.
pub struct Prompt {
    pub terminal: Terminal,
    /// What came before the first prompt.
    pub greeting: String,
    /// What the last prompt showed.
    pub status: u8,
    /// A command that prints `lineN:` for the argument N.
    pub announce: &'static str,
    lines: u32,
}

impl Prompt {
    #[track_caller]
    pub fn wait_for(mut terminal: Terminal) -> Self {
        let greeting = terminal.expect("status<");
        terminal.expect("> ");
        Self { terminal, greeting, status: 0, announce: "printf 'line%s:'", lines: 0 }
    }

    /// Types a line, and waits until the shell has begun to run it. Line editors draw the prompt
    /// again at will, so only one that comes after this is new.
    #[track_caller]
    pub fn begin(&mut self, line: &str) {
        self.lines += 1;
        self.terminal.send(format!("{} {}; {line}\r", self.announce, self.lines));
        self.terminal.expect(&format!("line{}:", self.lines));
    }

    /// Returns what is shown up to the next prompt.
    #[track_caller]
    pub fn finish(&mut self) -> String {
        let shown = self.terminal.expect("status<");
        self.status = self.terminal.expect("> ").parse().unwrap();
        shown
    }

    #[track_caller]
    pub fn run(&mut self, line: &str) -> String {
        self.begin(line);
        self.finish()
    }

    /// The first line that a command prints.
    #[track_caller]
    pub fn answer(&mut self, line: &str) -> String {
        self.run(line).lines().next().unwrap_or_default().to_owned()
    }

    /// The terminal as the next job finds it.
    #[track_caller]
    pub fn screen(&mut self) -> Screen {
        self.run("printf '%s-%s' look here");
        let output = self.terminal.output();
        Screen::after(&output[..memchr::memmem::rfind(output, b"look-here").unwrap()])
    }

    /// How many ptyshims the shell runs behind, counted by their PTYs.
    #[track_caller]
    pub fn depth(&mut self) -> usize {
        let script = r#"p=$PPID; while [ $p -gt 1 ] && [ $p != TOP ]; do ps -o tty= -p $p; p=$(ps -o ppid= -p $p); done | sort -u | wc -l"#;
        let script = script.replace("TOP", &std::process::id().to_string());
        self.answer(&format!("sh -c '{script}'")).parse::<usize>().unwrap() - 1
    }

    /// The line about the shell in `doctor`'s report.
    #[track_caller]
    pub fn diagnosis(&mut self) -> String {
        self.answer("ptyshim doctor | sed -n 's/^shell  *//p'")
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in {text:?}");
}

#[track_caller]
pub fn assert_lacks(text: &str, part: &str) {
    assert!(!text.contains(part), "{part:?} is in {text:?}");
}
