//! The build script. It asks the linker for a binary that starts sooner: a wrapped shell runs
//! ptyshim three times before its first prompt. What the linker cannot do is left out.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

/// The unwinder, in place of a second shared library. All of it, or the two might be mixed.
const STATIC_UNWINDER: &str = "-Wl,--whole-archive,-l:libgcc_eh.a,--no-whole-archive";
/// See `substitutes.rs`.
const NO_STACK_BOUNDS: &str = "-Wl,--wrap=pthread_getattr_np";
const EMPTY_PROGRAM: &str =
    r#"fn main() {} #[no_mangle] extern "C" fn __wrap_pthread_getattr_np() {}"#;
/// Patterns for the functions that run at the start. `trace-start-up` writes them.
const START_UP_FUNCTIONS: &str = include_str!("start-up.txt");

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=src/link");
    let is_wanted = env::var_os("CARGO_FEATURE_CLI").is_some()
        && variable("PROFILE") == "release"
        && variable("TARGET").ends_with("-linux-gnu");
    if !is_wanted {
        return Ok(());
    }
    let script = Path::new(&variable("OUT_DIR")).join("start-up.ld");
    fs::write(&script, linker_script())?;
    for argument in [STATIC_UNWINDER, NO_STACK_BOUNDS, &format!("-T{}", script.display())] {
        if links_with(argument).unwrap_or(false) {
            println!("cargo::rustc-link-arg-bins={argument}");
        }
    }
    Ok(())
}

/// Puts those functions side by side. Linux maps a program 64 KiB at a time, and scattered as the
/// compiler leaves them, they would have it map and unmap nearly all of ours.
fn linker_script() -> String {
    let names = START_UP_FUNCTIONS.lines();
    let sections: String =
        names.map(|name| format!("*(.text.{name} .text.unlikely.{name})\n")).collect();
    format!("SECTIONS {{ .text.start_up : {{\n{sections}}} }} INSERT BEFORE .text;\n")
}

/// Tries it on an empty program, with the linker and the flags that the binary will get.
fn links_with(argument: &str) -> io::Result<bool> {
    let linker = env::var("RUSTC_LINKER").ok().map(|linker| format!("-Clinker={linker}"));
    let flags = variable("CARGO_ENCODED_RUSTFLAGS");
    let mut rustc = Command::new(variable("RUSTC"))
        .args(["-", "--target", &variable("TARGET"), "--out-dir", &variable("OUT_DIR")])
        .args(flags.split_terminator('\x1f'))
        .args(linker)
        .arg(format!("-Clink-arg={argument}"))
        .stdin(Stdio::piped())
        .spawn()?;
    rustc.stdin.take().map_or(Ok(()), |mut source| source.write_all(EMPTY_PROGRAM.as_bytes()))?;
    Ok(rustc.wait()?.success())
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}
