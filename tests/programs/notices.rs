//! Under `ssh`, an ordinary session gets no notice, and a copy that did nothing gets one.

use crate::sandbox_with;
use crate::support::Terminal;

const NOTICE: &str = "ptyshim: dropped";

/// Types each text once the one before it is shown. Returns all output.
fn session(program: &str, package: &str, arguments: &str, steps: &[(&str, &str)]) -> String {
    let sandbox = sandbox_with("env", "coreutils");
    // Where `.ci/run` installs neovim.
    let path = "PATH=/opt/ptyshim-nvim/bin:$PATH";
    let found = sandbox.run(&format!("{path}; command -v {program}")).status;
    assert!(found.success(), "{program} is missing: install {package}");
    sandbox.write("note", "garden\n");
    // With this folder in place, fish starts no indexing of manual pages.
    sandbox.run("mkdir -p .local/share/fish/generated_completions");
    let mut terminal = Terminal::open();
    terminal.start(sandbox.sh(&format!("{path}; ptyshim -p ssh {program} {arguments}")));
    for (shown, keys) in steps {
        terminal.expect(shown);
        terminal.send(keys);
    }
    terminal.finish();
    String::from_utf8_lossy(terminal.output()).into_owned()
}

#[test]
fn ordinary_sessions_print_nothing() {
    let shell =
        [("", "clear; tput reset; ls --color --hyperlink; cat note\r"), ("garden", "exit\r")];
    let editor = [("garden", "yyp:set mouse=a title\r:q!\r")];
    for (program, package, arguments, steps) in [
        ("bash", "bash", "--norc", &shell[..]),
        ("zsh", "zsh", "-f", &shell),
        ("fish", "fish", "", &shell),
        ("tmux", "tmux", "-S ./socket -f /dev/null", &shell),
        ("vim", "vim", "--clean note", &editor),
        ("nvim", "neovim 0.11", "--clean note", &editor),
    ] {
        let output = session(program, package, arguments, steps);
        assert!(!output.contains("ptyshim:"), "{program}: {output:?}");
    }
}

#[test]
fn a_yank_in_neovim_is_explained() {
    let arguments = "--clean --cmd 'let g:clipboard = \"osc52\"' note";
    let output = session("nvim", "neovim 0.11", arguments, &[("garden", "\"+yy:q!\r")]);
    let notice = format!(
        "{NOTICE} clipboard.write (1). To allow, run ptyshim with --pass clipboard.write\r\n"
    );
    assert!(output.ends_with(&notice), "{output:?}");
}
