//! gpg and pinentry-curses: a passphrase reaches pinentry whole, and never the screen.

use crate::support::{PROMPT, Sandbox, Screen, Terminal};
use crate::{require, wait_for_text};

/// Of characters that nothing else here prints.
const PASSPHRASE: &str = "~^~^~^~^~^~^~^~^~^~^~^~^";
const BATCH: &str = "gpg --batch --pinentry-mode loopback --passphrase-file passphrase";
const ROUNDS: usize = 4;

/// A sandbox with a gpg-agent of its own, which remembers no passphrase.
struct Keyring(Sandbox);

impl Keyring {
    fn new() -> Self {
        let keyring = Self(Sandbox::new());
        require(&keyring.0, "gpg", "gnupg");
        require(&keyring.0, "pinentry-curses", "pinentry-curses");
        keyring.0.write("passphrase", PASSPHRASE);
        keyring.prepare(
            r#"mkdir -m 700 .gnupg
            printf '%s\n' "pinentry-program $(command -v pinentry-curses)" 's2k-count 65536' \
                enable-ssh-support 'max-cache-ttl 0' 'max-cache-ttl-ssh 0' \
                'default-cache-ttl 0' 'default-cache-ttl-ssh 0' >.gnupg/gpg-agent.conf"#,
        );
        keyring
    }

    #[track_caller]
    fn prepare(&self, script: &str) {
        let output = self.0.run(&format!("set -e; {script}"));
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}

impl Drop for Keyring {
    fn drop(&mut self) {
        self.0.run("gpgconf --kill gpg-agent");
    }
}

/// Runs `command` at the shell and types the passphrase key by key.
#[track_caller]
fn unlock(terminal: &mut Terminal, command: &str) {
    terminal.enter(&format!("{command}; echo status $?"));
    wait_for_text(terminal, "Passphrase:");
    for (count, key) in (1..).zip(PASSPHRASE.bytes()) {
        terminal.send([key]);
        wait_for_text(terminal, &"*".repeat(count));
    }
    terminal.send("\r");
    terminal.expect("status ");
    assert_eq!(terminal.expect(PROMPT), "0\r\n", "{}", Screen::after(terminal.output()).text());
    assert!(!terminal.output().iter().any(|byte| PASSPHRASE.as_bytes().contains(byte)));
}

#[test]
fn with_gpg_tty_set_outside() {
    let keyring = Keyring::new();
    keyring.prepare(&format!("echo plain >text; {BATCH} --symmetric text"));
    let mut terminal = keyring.0.shell("sh -i");
    terminal.ask("export GPG_TTY=$(tty)");
    let decrypt = "ptyshim gpg --yes --no-symkey-cache -o out -d";
    for _ in 0..ROUNDS {
        unlock(&mut terminal, &format!("{decrypt} text.gpg"));
        unlock(&mut terminal, &format!("cat text.gpg | {decrypt}"));
        terminal.assert_modes_as_found();
    }
    assert_eq!(keyring.0.read("out"), "plain\n");
}

#[test]
fn with_an_agent_that_serves_ssh_and_knows_only_the_real_terminal() {
    let keyring = Keyring::new();
    require(&keyring.0, "ssh-add", "openssh-client");
    let socket = "export SSH_AUTH_SOCK=$(gpgconf --list-dirs agent-ssh-socket)";
    keyring.prepare(&format!(
        "{BATCH} --quick-generate-key tester ed25519 auth
        gpg --with-colons --list-secret-keys | grep ^grp | cut -d: -f10 >.gnupg/sshcontrol
        {socket}; ssh-add -L >key.pub"
    ));
    let mut terminal = keyring.0.shell("sh -i");
    terminal.ask(&format!("{socket} GPG_TTY=$(tty); gpg-connect-agent updatestartuptty /bye"));
    for _ in 0..ROUNDS {
        unlock(&mut terminal, "ptyshim ssh-add -T key.pub");
        terminal.assert_modes_as_found();
    }

    // A wrapped shell gets its keys again each time.
    terminal.ask(&format!("PS1='{PROMPT}' ptyshim sh -i"));
    for _ in 0..ROUNDS {
        unlock(&mut terminal, "ssh-add -T key.pub");
    }
    terminal.ask("exit");
    terminal.assert_modes_as_found();
}
