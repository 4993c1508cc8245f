//! What a flood costs, as strace counts it.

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
