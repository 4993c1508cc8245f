//! What the proxy and the monitor say to each other. All of it is async-signal-safe.

use std::ffi::c_int;

use rustix::process::{Pid, Signal};

/// A kind and a value. Small enough never to be split by a socket.
pub(crate) type MonitorMessage = [u8; 5];

/// Whether the command has its PTY's foreground.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Placement {
    Foreground,
    /// The monitor has the foreground, so the command stops as soon as it uses the terminal.
    Background,
}

/// From the proxy to the monitor, which as the command's parent can signal it without a race.
/// Each is answered with [`MonitorReport::Done`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MonitorOrder {
    SignalCommand(Signal),
    SignalGroup(Signal),
    Continue(Placement),
}

/// From the monitor to the proxy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MonitorReport {
    /// Always the first, and sent before the command can run.
    Started(Pid),
    /// A raw wait status: the command has stopped or ended.
    Changed(c_int),
    Done,
}

impl MonitorOrder {
    pub fn encode(self) -> MonitorMessage {
        match self {
            Self::SignalCommand(signal) => pack(b'c', signal.as_raw()),
            Self::SignalGroup(signal) => pack(b'g', signal.as_raw()),
            Self::Continue(Placement::Foreground) => pack(b'f', 0),
            Self::Continue(Placement::Background) => pack(b'b', 0),
        }
    }

    pub fn decode([kind, value @ ..]: MonitorMessage) -> Option<Self> {
        let signal = Signal::from_named_raw(c_int::from_ne_bytes(value));
        match kind {
            b'c' => signal.map(Self::SignalCommand),
            b'g' => signal.map(Self::SignalGroup),
            b'f' => Some(Self::Continue(Placement::Foreground)),
            b'b' => Some(Self::Continue(Placement::Background)),
            _ => None,
        }
    }
}

impl MonitorReport {
    pub fn encode(self) -> MonitorMessage {
        match self {
            Self::Started(command) => pack(b's', command.as_raw_nonzero().get()),
            Self::Changed(status) => pack(b'c', status),
            Self::Done => pack(b'd', 0),
        }
    }

    pub fn decode([kind, value @ ..]: MonitorMessage) -> Option<Self> {
        let value = c_int::from_ne_bytes(value);
        match kind {
            b's' => Pid::from_raw(value).map(Self::Started),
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
            MonitorOrder::Continue(Placement::Foreground),
            MonitorOrder::Continue(Placement::Background),
        ] {
            assert_eq!(MonitorOrder::decode(order.encode()), Some(order));
        }
        for report in
            [MonitorReport::Started(Pid::INIT), MonitorReport::Changed(0x137f), MonitorReport::Done]
        {
            assert_eq!(MonitorReport::decode(report.encode()), Some(report));
        }
    }
}
