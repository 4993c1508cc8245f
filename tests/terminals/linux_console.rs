//! The real Linux console: Debian's kernel under qemu, with busybox and ptyshim as its only programs.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::harness::{Rgb, Running, require, wait};
use crate::unasked;

/// Where `.ci/run` unpacks it.
const KERNEL: &str = "/opt/ptyshim-kernel/vmlinuz";

/// Packs `root` with the programs in its arguments, and their libraries.
const PACK: &str = r#"
set -e
mkdir -p root/bin root/dev root/proc
cp "$@" root/bin
cp -L --parents /lib/terminfo/l/linux $(ldd "$@" 2>/dev/null | grep -o '/lib[^ ]*') root
chmod +x root/init
cd root && find . | busybox cpio -o -H newc >../initrd 2>/dev/null
"#;
const INIT: &str = r#"#!/bin/busybox sh
/bin/busybox --install /bin
mount -t proc proc /proc
mount -t devtmpfs dev /dev
mkdir /dev/pts && mount -t devpts pts /dev/pts
export TERM=linux LANG=C.UTF-8 HOME=/ PATH=/bin
setsid -c sh /script </dev/tty1 >/dev/tty1 2>&1 &
sleep 600
"#;

struct Console {
    qemu: Running,
    folder: TempDir,
}

impl Console {
    /// Runs `script` on the console. It finds `files` in its folder.
    fn boot(script: &str, files: &[(&str, &str)]) -> Self {
        assert!(fs::exists(KERNEL).unwrap(), "{KERNEL} is missing: .ci/run unpacks it");
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("root")).unwrap();
        for (name, text) in [("init", INIT), ("script", script)].iter().chain(files) {
            fs::write(folder.path().join("root").join(name), text).unwrap();
        }
        let packed = Command::new("sh")
            .args(["-c", PACK, "sh", env!("CARGO_BIN_EXE_ptyshim")])
            .arg(require("busybox", "busybox-static"))
            .current_dir(&folder)
            .status();
        assert!(packed.unwrap().success());
        let qemu = Running::group(
            Command::new(require("qemu-system-x86_64", "qemu-system-x86"))
                .args(["-m", "512", "-nic", "none", "-display", "none", "-monitor", "stdio"])
                .args(["-serial", "file:serial", "-kernel", KERNEL, "-initrd", "initrd"])
                .args(["-append", "quiet loglevel=0 no_timer_check"])
                .current_dir(&folder)
                .stdin(Stdio::piped())
                .stdout(Stdio::null()),
        );
        Self { qemu, folder }
    }

    fn tell_qemu(&self, command: &str) {
        writeln!(self.qemu.child.stdin.as_ref().unwrap(), "{command}").unwrap();
    }

    /// Waits until the script has written `text` to the serial port. Gives all that it has written.
    fn wait_for(&self, text: &str) -> String {
        let read = || fs::read_to_string(self.folder.path().join("serial")).ok();
        wait::until(text, || read().filter(|written| written.contains(text)))
    }

    /// The colour of the last pixel. VGA keeps six bits of each channel, so the others are cleared.
    fn corner(&self) -> Rgb {
        let path = self.folder.path().join("screen.ppm");
        _ = fs::remove_file(&path);
        self.tell_qemu("screendump screen.ppm");
        let is_whole = |dump: &Vec<u8>| dump.len() == "P6\n720 400\n255\n".len() + 720 * 400 * 3;
        let dump = wait::until("a screendump", || fs::read(&path).ok().filter(is_whole));
        let &[r, g, b] = dump.last_chunk().unwrap();
        Rgb(u32::from_be_bytes([0, r, g, b]) & 0xfcfcfc)
    }
}

#[test]
fn it_gets_the_palette_stack_and_themes_and_misreads_nothing() {
    const RED: Rgb = Rgb(0xa80000);
    let script = r#"
        ptyshim sh /app
        sh /step exited
        ptyshim -p /themed.toml sh -c 'printf "\033[m\033[2J"; sh /step themed'
        sh /step unthemed
        stty -echo
        for wrapper in 'cat /plain' 'ptyshim -p compat cat /unasked' 'cat /unasked'; do
            $wrapper; printf '\033[H'; md5sum </dev/vcsa1 >/dev/ttyS0
        done
        echo compared >/dev/ttyS0"#;
    let app = r#"
        printf '\033[41m\033[2J\033]4;1;#00c080\007'; sh /step set
        printf '\033[#P\033]4;1;#4040c0\007'; sh /step pushed
        printf '\033[#Q'; sh /step popped"#;
    let console = Console::boot(
        script,
        &[
            ("app", app),
            ("step", "echo $1 >/dev/ttyS0; read -r _"),
            ("themed.toml", "palette.theme = '/theme.conf'"),
            ("theme.conf", "background #203040\ncolor1 #ff8080\n"),
            ("plain", &unasked::page(true)),
            ("unasked", &unasked::page(false)),
        ],
    );
    for (step, colour) in [
        ("set", Rgb(0x00c080)),
        ("pushed", Rgb(0x4040c0)),
        ("popped", Rgb(0x00c080)),
        ("exited", RED),
        ("themed", Rgb(0x203040)),
        ("unthemed", Rgb(0)),
    ] {
        console.wait_for(step);
        wait::assert_settles(step, colour, || console.corner());
        console.tell_qemu("sendkey ret");
    }
    let written = console.wait_for("compared");
    let screens: Vec<_> = written.lines().filter(|line| line.contains('-')).collect();
    assert_eq!(screens[1], screens[0], "through ptyshim");
    assert_ne!(screens[2], screens[0], "with no wrapper");
}
