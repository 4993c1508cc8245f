//! `ssh -f`, which prints after it has returned.

use crate::require;
use crate::support::Sandbox;

/// The client runs its own sshd, as inetd would, so that no port is needed.
const SET_UP: &str = r#"set -e
PATH=$PATH:/usr/sbin
# A root sshd needs this, and only the system's own service would make it.
test "$(id -u)" != 0 || mkdir -p /run/sshd
for key in host_key user_key; do ssh-keygen -q -t ed25519 -N '' -f $key; done
echo "far $(cat host_key.pub)" >known_hosts
cat >sshd_config <<END
HostKey $PWD/host_key
AuthorizedKeysFile $PWD/user_key.pub
SetEnv HOME=$PWD
AuthenticationMethods publickey
StrictModes no
PermitUserRC no
END
cat >ssh_config <<END
ProxyCommand $(command -v sshd) -i -f $PWD/sshd_config -E $PWD/sshd.log
IdentityFile $PWD/user_key
IdentitiesOnly yes
BatchMode yes
UserKnownHostsFile $PWD/known_hosts
END
"#;

#[test]
fn late_output_appears_and_is_guarded() {
    let sandbox = Sandbox::new();
    require(&sandbox, "ssh", "openssh-client");
    require(&sandbox, "/usr/sbin/sshd", "openssh-server");
    assert!(sandbox.run(SET_UP).status.success());
    let mut gate = sandbox.gate("gate");
    sandbox.write("remote", r"read _ <~/gate; printf 'LATE\033]52;c;?\007\nEND\n'");
    let mut terminal = sandbox.shell("sh -i");
    for (policy, shown) in [("default", "LATE\x1b]52;c;?\x07\r\n"), ("ssh", "LATE\r\n")] {
        let ssh = format!("ptyshim -p {policy} ssh -F ssh_config -f far sh '~/remote'; echo $?");
        assert_eq!(terminal.ask(&ssh), "0\r\n");
        assert_eq!(terminal.ask("echo mine"), "mine\r\n");
        gate.open();
        assert_eq!(terminal.expect("END\r\n"), shown);
        terminal.assert_modes_as_found();
    }
}
