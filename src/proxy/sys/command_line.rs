//! Rewriting the command line that `ps` and tmux show for us.
//!
//! The kernel reads it from the memory where it put our arguments. We move the strings from there
//! to the heap, and then that memory is ours to write. The environment's strings follow at once,
//! and Linux reads on into them if the arguments' last NUL is overwritten, so a short command line
//! can borrow room from them. No crate is used, because this must leave alone the name that
//! `pkill` matches.

use std::ffi::{CStr, OsStr, OsString, c_char};
use std::slice;

use crate::proxy::os;

/// The room that is worth borrowing from the environment.
const WANTED_ROOM: usize = 64;

unsafe extern "C" {
    static environ: *mut *mut c_char;
}

pub(crate) struct CommandLine {
    memory: &'static mut [u8],
    /// How much of `memory` would show, were it not cleared.
    used: usize,
    room_for_words: usize,
}

impl CommandLine {
    /// Succeeds at most once, and only while there is one thread. Nothing shows until `set`.
    pub fn claim() -> Option<Self> {
        if os::thread_count() != Some(1) {
            return None;
        }
        let argv = os::take_argv();
        // SAFETY: both are null or null-terminated lists of C strings, and no other thread can be
        // reading them. The memory is writable, lasts as long as the process, and is no longer
        // listed in either.
        unsafe {
            let start = argv.as_ref().copied().filter(|first| !first.is_null())?;
            let used = move_out(argv, start, usize::MAX);
            let borrowed = move_out(environ, start.add(used), WANTED_ROOM.saturating_sub(used));
            let memory = slice::from_raw_parts_mut(start.cast(), used + borrowed);
            Some(Self { memory, used, room_for_words: used })
        }
    }

    /// Cuts `text` to the room there is.
    pub fn set(&mut self, text: &[u8]) {
        // The last NUL stays, for libc's pointer to our name.
        let length = text.len().min(self.memory.len().saturating_sub(1));
        self.used = self.used.max(length + 1).min(self.memory.len());
        self.memory[..length].copy_from_slice(&text[..length]);
        self.memory[length..self.used].fill(0);
    }

    /// False if they do not fit. Words can be kept apart only within the arguments' own memory.
    pub fn set_words(&mut self, words: &[OsString]) -> bool {
        let text = words.join(OsStr::new("\0"));
        let room = if words.len() == 1 { self.memory.len() } else { self.room_for_words };
        let fits = !text.is_empty() && text.len() < room;
        if fits {
            self.set(text.as_encoded_bytes());
        }
        fits
    }
}

/// Replaces the strings in `list` by copies, as long as they lie end to end from `start`, until
/// `wanted` bytes are free. Returns how many are.
///
/// # Safety
///
/// `list` must be null, or a null-terminated list of C strings that nobody else is using.
unsafe fn move_out(mut list: *mut *mut c_char, start: *mut c_char, wanted: usize) -> usize {
    let mut freed = 0;
    // SAFETY: the terminating null equals no address in the strings, so the walk stops there.
    unsafe {
        while freed < wanted && !list.is_null() && *list == start.wrapping_add(freed) {
            let copy = CStr::from_ptr(*list).to_owned();
            freed += copy.as_bytes_with_nul().len();
            *list = copy.into_raw();
            list = list.add(1);
        }
    }
    freed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_needed_is_overwritten_and_it_always_ends_in_a_nul() {
        let mut line =
            CommandLine { memory: b"ab\0X=1\0Y=2\0".to_vec().leak(), used: 3, room_for_words: 3 };
        line.set(b"a");
        assert_eq!(line.memory, b"a\0\0X=1\0Y=2\0");
        line.set(b"longer than all of it");
        assert_eq!(line.memory, b"longer tha\0");
        line.set(b"b");
        assert_eq!(line.memory, b"b\0\0\0\0\0\0\0\0\0\0");
    }
}
