//! Hearing of the end of a process that is not our child.

use std::task::{Context, Poll};

use rustix::process::Pid;

use crate::proxy::io::fd_reader::FdReader;

pub(super) struct ExitWatch(FdReader);

impl ExitWatch {
    /// `None` if the process is gone, and on anything but Linux 5.3 or later.
    pub fn new(process: Pid) -> Option<Self> {
        #[cfg(target_os = "linux")]
        let fd = rustix::process::pidfd_open(process, rustix::process::PidfdFlags::empty()).ok();
        #[cfg(not(target_os = "linux"))]
        let fd = Some(process).and(None);
        FdReader::shared(fd?).ok().map(Self)
    }

    pub fn poll(&self, cx: &mut Context<'_>) -> Poll<()> {
        self.0.poll_knock(cx).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;
    use std::process::{Command, Stdio};
    use std::task::Waker;

    use super::*;

    #[tokio::test]
    async fn it_is_ready_when_the_process_ends() {
        let mut cat = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
        let watch = ExitWatch::new(Pid::from_child(&cat)).unwrap();
        assert!(watch.poll(&mut Context::from_waker(Waker::noop())).is_pending());
        cat.kill().unwrap();
        poll_fn(|cx| watch.poll(cx)).await;
        cat.wait().unwrap();
    }
}
