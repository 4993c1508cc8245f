//! The recipe for a production host in `docs/reference/recipes.md`: neovim over ssh, in VTE.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use crate::harness::{Rgb, Swatches, Terminal, Window, require, wait};
use crate::lost_connection::{make_keys, serve};

/// Where `.ci/run` puts a neovim that speaks OSC 52, which Debian 12's is too old to do.
const NEWER_NEOVIM: &str = "/opt/ptyshim-nvim/bin/nvim";
/// It sets up no clipboard: neovim has to find out by itself that OSC 52 works.
const INIT: &str = r#"
vim.fn.writefile({ vim.env.TERM, vim.fn.has('nvim-0.11') }, vim.env.HOME .. '/remote')
vim.fn.timer_start(20, function()
  if (vim.g.termfeatures or {}).osc52 then vim.o.title, vim.o.titlestring = true, 'ready' end
end, { ['repeat'] = -1 })
vim.api.nvim_create_user_command('Tell', function() io.stdout:write('\27]9;built\7') end, {})
"#;

fn neovim() -> PathBuf {
    let newer = Some(PathBuf::from(NEWER_NEOVIM)).filter(|path| path.exists());
    newer.unwrap_or_else(|| require("nvim", "neovim"))
}

fn selection(window: &Window, name: &str) -> String {
    window
        .desktop()
        .run("xclip", "xclip", &["-o", "-selection", name])
        .map_or_else(String::new, |bytes| String::from_utf8(bytes).unwrap())
}

fn follow_the_recipe(window: &Window) {
    let page = include_str!("../../docs/reference/recipes.md");
    let (_, recipe) = page.split_once("## Set up a production host\n").unwrap();
    let mut blocks = recipe.split("```toml\n").skip(1).map(|it| it.split("```").next().unwrap());
    fs::create_dir(window.path(".config/ptyshim/policies")).unwrap();
    window.write(".config/ptyshim/policies/prod.toml", blocks.next().unwrap());
    window.write(".config/ptyshim/policy.toml", blocks.next().unwrap());
    window.write(".config/ptyshim/policies/prod.conf", "background #000000\ncolor1 #c08040");
}

#[test]
fn neovim_copies_pastes_and_notifies_and_never_sees_the_real_clipboard() {
    require("xclip", "xclip");
    let window = Window::open(Terminal::Vte);
    let original = window.swatches();
    follow_the_recipe(&window);
    window.write("init.lua", INIT);
    window.write("notes", "première\nsecond\n");
    window.write("bin/notify-send", "#!/bin/sh\nprintf '[%s]' \"$@\" >\"$HOME/notified\"");
    fs::set_permissions(window.path("bin/notify-send"), fs::Permissions::from_mode(0o755)).unwrap();
    window.start("printf secret | xclip -selection clipboard >/dev/null 2>&1");
    assert_eq!(window.exit_status(), 0);

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let port = listener.local_addr().unwrap().port();
    make_keys(&window, port);
    window.start(&format!(
        "TERM=unheard-of ptyshim ssh -t -F none -p {port} -i user_key -o IdentitiesOnly=yes \
         -o BatchMode=yes -o UserKnownHostsFile=known_hosts -o HostName=127.0.0.1 db1.prod.example \
         'cd && {} -n -i NONE -u init.lua notes'",
        neovim().display()
    ));
    let (connection, _) = wait::until("ssh to connect", || listener.accept().ok());
    let _sshd = serve(&window, &connection);
    let remote = || fs::read_to_string(window.path("remote")).ok().filter(|it| !it.is_empty());
    let remote = wait::until("neovim to start", remote);
    assert_eq!(remote, "xterm-256color\n1\n", "its TERM, and whether it is 0.11 or later");
    window.assert_title("[db1.prod.example] ready");

    window.type_keys(":call writefile([getreg('+')], 'pasted')\n");
    wait::assert_settles("a read", Some("\n".into()), || {
        fs::read_to_string(window.path("pasted")).ok()
    });
    assert_eq!(selection(&window, "clipboard"), "secret");

    window.type_keys("\"+yyj\"*yy\"+p:w\n:Tell\n");
    wait::assert_settles("the clipboard", "première\n".into(), || selection(&window, "clipboard"));
    wait::assert_settles("the selection", "second\n".into(), || selection(&window, "primary"));
    wait::assert_settles("the file", "première\nsecond\npremière\n".into(), || {
        window.read("notes")
    });
    let notified = "[--app-name=ptyshim][--][db1.prod.example][built]";
    wait::assert_settles("a notification", Some(notified.into()), || {
        fs::read_to_string(window.path("notified")).ok()
    });
    window.type_keys(":hi Normal ctermbg=NONE guibg=NONE\n");
    window.assert_background(Rgb(0x400000));

    window.type_keys(":%yank + | quit\n");
    assert_eq!(window.exit_status(), 0);
    wait::assert_settles("the last copy", window.read("notes"), || selection(&window, "clipboard"));
    window.assert_colours(&window.shell, original);
}

#[test]
fn a_theme_is_shown_survives_resets_and_is_undone() {
    use Terminal::*;
    for terminal in [Xterm, Kitty, Alacritty, Vte, Mlterm, St, Tmux] {
        let window = Window::open(terminal);
        let original = window.swatches();
        window.write("theme", include_str!("../cli/themes/kitty.conf"));
        let app = window.start_app("ptyshim --theme theme");
        for reset in ["", "\x1b]4;1;blue\x07\x1b]11;blue\x07\x1b]104\x07\x1b]111\x07", "\x1bc"] {
            app.tty.send(reset);
            let themed = Swatches { colour_1: Rgb(0xd04040), background: Rgb(0x102030) };
            window.assert_colours(&app.tty, themed);
        }
        app.exit();
        window.assert_colours(&window.shell, original);
    }
}

#[test]
fn a_tint_suits_a_light_terminal_and_a_dark_one() {
    for (terminal, tinted) in [(Terminal::Xterm, 0xffe0e0), (Terminal::Kitty, 0x400000)] {
        let window = Window::open(terminal);
        let original = window.swatches();
        let app = window.start_app("ptyshim --tint red");
        window.assert_colours(&app.tty, Swatches { background: Rgb(tinted), ..original });
        app.exit();
        window.assert_colours(&window.shell, original);
    }
}
