//! Whether anybody reads the terminal. A question must not be asked if nobody would read the reply.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Listening {
    Yes,
    /// Nobody reads the terminal now, but somebody might if we asked them to.
    NotYet,
    /// We have asked them, and wait to hear.
    Requested,
    No,
}

impl Listening {
    /// True if that ends a pause.
    pub fn set(&mut self, listening: bool) -> bool {
        std::mem::replace(self, if listening { Self::Yes } else { Self::NotYet }) == Self::Requested
    }

    /// True if that ends a pause.
    pub fn decline(&mut self) -> bool {
        *self != Self::Yes && std::mem::replace(self, Self::No) == Self::Requested
    }

    pub fn request(&mut self) {
        if *self == Self::NotYet {
            *self = Self::Requested;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_caller_that_has_declined_is_not_asked_again() {
        let mut listening = Listening::NotYet;
        listening.request();
        assert!(listening.decline());
        listening.request();
        assert_eq!(listening, Listening::No);
    }
}
