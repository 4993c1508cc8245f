//! ZMODEM sends arbitrary bytes through the terminal, and stalls if any are held back.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::process::Stdio;
use std::thread;

use crate::sandbox_with;
use crate::support::{noise, spawn, wait_until};

/// Runs `inside` through ptyshim, and `outside` in the terminal's place.
fn transfer(policy: &str, inside: &str, outside: &str) {
    let sandbox = sandbox_with("sz", "lrzsz");
    let data = noise(5_000_000);
    sandbox.write("data", &data);
    fs::create_dir(sandbox.path("received")).unwrap();

    let mut terminal = sandbox.terminal(&format!("ptyshim -p {policy} sh -c '{inside}'"));
    let mut peer = sandbox.sh(outside);
    peer.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    wait_until("the terminal is raw", || terminal.is_raw());
    let mut peer = spawn(peer);
    // Through pipes, since the peer would set the modes of a PTY.
    rustix::io::ioctl_fionbio(terminal.master(), false).unwrap();
    let master = || File::from(terminal.master().as_fd().try_clone_to_owned().unwrap());
    copy_in_background(master(), peer.stdin.take().unwrap());
    copy_in_background(peer.stdout.take().unwrap(), master());

    assert!(terminal.wait_without_reading().success());
    assert!(peer.wait().unwrap().success());
    assert!(fs::read(sandbox.path("received/data")).unwrap() == data);
}

fn copy_in_background(mut from: impl Read + Send + 'static, mut to: impl Write + Send + 'static) {
    thread::spawn(move || {
        let mut buffer = [0; 4096];
        while let Ok(count @ 1..) = from.read(&mut buffer) {
            _ = to.write_all(&buffer[..count]);
        }
    });
}

const SEND: &str = "exec sz -q data";
const RECEIVE: &str = "cd received; exec rz -q";

#[test]
fn download_under_default() {
    transfer("default", SEND, RECEIVE);
}

#[test]
fn download_under_transparent() {
    transfer("transparent", SEND, RECEIVE);
}

#[test]
fn upload_under_default() {
    transfer("default", RECEIVE, SEND);
}

#[test]
fn upload_under_transparent() {
    transfer("transparent", RECEIVE, SEND);
}

#[test]
fn download_under_compat() {
    transfer("compat", SEND, RECEIVE);
}

#[test]
fn upload_under_compat() {
    transfer("compat", RECEIVE, SEND);
}
