//! Cuts bytes into frames and says what each one is.

pub(crate) mod harmless;

/// Which of a window's two titles a sequence concerns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Both,
    Icon,
    Window,
}
