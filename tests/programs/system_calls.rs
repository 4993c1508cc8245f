//! What a start and a flood cost, as strace counts it.

use std::time::Instant;

use crate::sandbox_with;

#[test]
fn looking_at_the_foreground_costs_by_the_second_and_not_by_the_read() {
    let sandbox = sandbox_with("strace", "strace");
    let start = Instant::now();
    sandbox.terminal("exec strace -o calls ptyshim head -c 10M /dev/zero").finish();
    let looks = start.elapsed().as_millis() as usize / 100 + 1;

    let calls = sandbox.read("calls");
    let session = calls.lines().skip_while(|line| !line.starts_with("write("));
    let is_relaying = |line: &&str| {
        ["read(", "write", "epoll_"].iter().any(|it| line.starts_with(it))
            || line.contains("events=POLLOUT")
    };
    let (relaying, others): (Vec<_>, Vec<_>) = session.partition(is_relaying);
    assert!(relaying.len() > 5000, "{}", relaying.len());
    assert!(others.len() < 100 + 40 * looks, "{} in {looks} looks", others.len());
}

#[test]
#[cfg_attr(
    any(
        debug_assertions,
        target_feature = "crt-static",
        not(all(target_arch = "x86_64", target_env = "gnu"))
    ),
    ignore = "only a release build with lld and a shared glibc is linked so"
)]
fn neither_the_maths_library_nor_the_unwinder_is_loaded() {
    let sandbox = sandbox_with("strace", "strace");
    sandbox.terminal("exec strace -z -e openat -o calls ptyshim true").finish();
    let calls = sandbox.read("calls");
    let loaded = ["/libc.so", "/libm.so", "/libgcc_s.so"].map(|name| calls.contains(name));
    assert_eq!(loaded, [true, false, false], "{calls}");
}
