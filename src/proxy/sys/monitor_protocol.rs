//! What the proxy and the monitor say to each other. All of it is async-signal-safe.

use std::ffi::c_int;

use rustix::process::{Pid, Signal};

/// A kind and a value. Small enough never to be split by a socket.
pub(crate) type MonitorMessage = [u8; 5];

/// Where the command stands on its PTY.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ground {
    Foreground,
    /// The monitor has the foreground, so the command stops as soon as it uses the terminal.
    Background,
}

/// From the proxy to the monitor, which alone knows that the command's id is still the command's.
/// Each is answered with [`MonitorReport::Done`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MonitorOrder {
    SignalCommand(Signal),
    SignalGroup(Signal),
    Continue(Ground),
}

/// From the monitor to the proxy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MonitorReport {
    /// The command is about to call `exec`. Next comes `Started` or `Failed`.
    Starting(Pid),
    Started(Pid),
    /// An error number: the command could not be started.
    Failed(c_int),
    /// A raw wait status: the command has stopped or ended.
    Changed(c_int),
    Done,
}

impl MonitorOrder {
    pub fn encode(self) -> MonitorMessage {
        match self {
            Self::SignalCommand(signal) => pack(b'c', signal.as_raw()),
            Self::SignalGroup(signal) => pack(b'g', signal.as_raw()),
            Self::Continue(Ground::Foreground) => pack(b'f', 0),
            Self::Continue(Ground::Background) => pack(b'b', 0),
        }
    }

    pub fn decode([kind, value @ ..]: MonitorMessage) -> Option<Self> {
        let signal = Signal::from_named_raw(c_int::from_ne_bytes(value));
        match kind {
            b'c' => signal.map(Self::SignalCommand),
            b'g' => signal.map(Self::SignalGroup),
            b'f' => Some(Self::Continue(Ground::Foreground)),
            b'b' => Some(Self::Continue(Ground::Background)),
            _ => None,
        }
    }
}

impl MonitorReport {
    pub fn encode(self) -> MonitorMessage {
        match self {
            Self::Starting(command) => pack(b'e', command.as_raw_nonzero().get()),
            Self::Started(command) => pack(b's', command.as_raw_nonzero().get()),
            Self::Failed(number) => pack(b'f', number),
            Self::Changed(status) => pack(b'c', status),
            Self::Done => pack(b'd', 0),
        }
    }

    pub fn decode([kind, value @ ..]: MonitorMessage) -> Option<Self> {
        let value = c_int::from_ne_bytes(value);
        match kind {
            b'e' => Pid::from_raw(value).map(Self::Starting),
            b's' => Pid::from_raw(value).map(Self::Started),
            b'f' => Some(Self::Failed(value)),
            b'c' => Some(Self::Changed(value)),
            b'd' => Some(Self::Done),
            _ => None,
        }
    }
}

fn pack(kind: u8, value: c_int) -> MonitorMessage {
    let [a, b, c, d] = value.to_ne_bytes();
    [kind, a, b, c, d]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_message_survives_the_trip() {
        for order in [
            MonitorOrder::SignalCommand(Signal::USR1),
            MonitorOrder::SignalGroup(Signal::TERM),
            MonitorOrder::Continue(Ground::Foreground),
            MonitorOrder::Continue(Ground::Background),
        ] {
            assert_eq!(MonitorOrder::decode(order.encode()), Some(order));
        }
        for report in [
            MonitorReport::Starting(Pid::INIT),
            MonitorReport::Started(Pid::INIT),
            MonitorReport::Failed(libc::ENOENT),
            MonitorReport::Changed(0x137f),
            MonitorReport::Done,
        ] {
            assert_eq!(MonitorReport::decode(report.encode()), Some(report));
        }
    }
}
