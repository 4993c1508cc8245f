//! An sshd of the test's own on loopback, run as inetd would so that the test holds the connection.

use std::fs::{self, File};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::process::{Child, Command, Stdio};

use crate::support::{Sandbox, spawn, wait_until};

pub struct Server<'a> {
    files: &'a Sandbox,
    listener: TcpListener,
}

impl<'a> Server<'a> {
    /// With `-F ssh_config`, every name leads to it, and `db1` has the HostName `localhost`.
    pub fn new(files: &'a Sandbox) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let port = listener.local_addr().unwrap().port();
        let made = files
            .run("for key in host user; do ssh-keygen -q -t ed25519 -N '' -f $key || exit; done");
        assert!(made.status.success(), "{made:?}");
        files.write("known_hosts", format!("own {}", files.read("host.pub")));
        let home = files.path("");
        let home = home.display();
        let client = format!(
            "Host db1\nHostName localhost\nHost *\nHostName 127.0.0.1\nAddressFamily inet\nPort {port}\n\
             HostKeyAlias own\nUserKnownHostsFile {home}known_hosts\nIdentityFile {home}user\n\
             IdentitiesOnly yes\nBatchMode yes\n"
        );
        files.write("ssh_config", client);
        let server = format!(
            "HostKey {home}host\nAuthorizedKeysFile {home}user.pub\nSetEnv HOME={home}remote\n\
             AuthenticationMethods publickey\nStrictModes no\nPermitUserRC no\nLogLevel ERROR\n"
        );
        files.write("sshd_config", server);
        if rustix::process::geteuid().is_root() {
            // A root sshd needs this, and only the system's own service would make it.
            fs::create_dir_all("/run/sshd").unwrap();
        }
        Self { files, listener }
    }

    /// Waits for ssh to connect, and serves it.
    pub fn accept(&self) -> Link {
        let mut accepted = None;
        wait_until("ssh connects", || {
            accepted = self.listener.accept().ok();
            accepted.is_some()
        });
        let (stream, _) = accepted.unwrap();
        let socket = || Stdio::from(OwnedFd::from(stream.try_clone().unwrap()));
        let mut sshd = Command::new("/usr/sbin/sshd");
        sshd.args(["-i", "-e", "-f"]).arg(self.files.path("sshd_config"));
        sshd.stdin(socket())
            .stdout(socket())
            .stderr(File::create(self.files.path("sshd.log")).unwrap());
        Link { sshd: spawn(sshd), stream }
    }
}

/// Dropping it cuts the connection.
pub struct Link {
    stream: TcpStream,
    sshd: Child,
}

impl Drop for Link {
    fn drop(&mut self) {
        _ = self.stream.shutdown(Shutdown::Both);
        _ = self.sshd.wait();
    }
}
