//! The live session: PTY, real tty, signals and job control.
