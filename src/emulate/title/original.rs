//! The title from before the session, as read from an X window.
//!
//! `WINDOWID` may name somebody else's window. Unless its process shows that it is ours, the
//! proof is that it takes on a title that we sent. That also shows what the terminal adds to
//! every title, which is then taken off the one from before.
//!
//! The process is proof enough in a local urxvt, st or pterm. Konsole, screen and anything over ssh
//! need the title, which must show within a second. In screen, neither an icon label nor a title
//! with no ASCII character proves anything. In the other four, a window that belongs to another
//! process is passed over at once.
//!
//! The window is read just before the app's first title, and again after a suspend. In a wrapped
//! shell whose prompt sets a title, jobs return to that one, and the window is never read.
//!
//! | What waits | For how long |
//! |---|---|
//! | The first title | One round trip to the terminal and a few to the X server; 30 ms more in Konsole and screen |
//! | A pop or the exit, while the proof is outstanding | Until 300 ms after the first title |
//! | The exit from Konsole, so that the prompt's title comes last | One round trip and 30 ms |

/// How many sent titles are remembered as ones that may yet appear on the window.
const SENT_LIMIT: usize = 32;
/// In bytes. A terminal may cut a longer title short.
const LONGEST_PROOF: usize = 200;

#[derive(Clone, Debug, Default)]
pub(crate) enum OriginalTitle {
    #[default]
    Unknown,
    Unproven {
        icon: String,
        title: String,
        sent: Vec<String>,
    },
    /// The icon label and the window title.
    Known([String; 2]),
}

impl OriginalTitle {
    pub fn read(icon: String, title: String, is_ours: bool) -> Self {
        match is_ours {
            true => Self::known(icon, title),
            false => Self::Unproven { icon, title, sent: Vec::new() },
        }
    }

    /// A terminal that shows no icon label may still keep one, and the title is the best guess.
    fn known(icon: String, title: String) -> Self {
        Self::Known([if icon.is_empty() { title.clone() } else { icon }, title])
    }

    pub(super) fn get(&self, side: usize) -> Option<&str> {
        match self {
            Self::Known(sides) => Some(&sides[side]),
            _ => None,
        }
    }

    pub fn is_unproven(&self) -> bool {
        matches!(self, Self::Unproven { .. })
    }

    /// The terminal has been given this window title.
    pub(super) fn note_sent(&mut self, text: &str) {
        if let Self::Unproven { sent, .. } = self {
            if sent.len() == SENT_LIMIT {
                sent.remove(SENT_LIMIT / 2);
            }
            sent.push(text.to_owned());
        }
    }

    /// Whether the window, if it is ours, is about to change in a way that proves it.
    pub fn expects_proof(&self) -> bool {
        let Self::Unproven { title, sent, .. } = self else { return false };
        sent.iter().any(|text| text.len() <= LONGEST_PROOF && !title.contains(text))
    }

    /// The window's title is now `seen`.
    pub fn see(&mut self, seen: &str) {
        let Self::Unproven { icon, title, sent } = self else { return };
        if seen == title {
            return;
        }
        let mut decorations = sent.iter().rev().flat_map(|text| decorations(seen, text));
        let bare = decorations.find_map(|(head, tail)| undecorated(title, head, tail));
        drop(decorations);
        match bare {
            Some(bare) => *self = Self::known(std::mem::take(icon), bare.to_owned()),
            // Somebody else is giving it titles.
            None if sent.is_empty() => *self = Self::Unknown,
            None => {}
        }
    }
}

/// What stands before and after each place where `seen` has `sent`. screen shows some other
/// character for one outside Latin-1, so any will do for those.
fn decorations<'a>(seen: &'a str, sent: &str) -> impl Iterator<Item = (&'a str, &'a str)> {
    let is_usable = !sent.is_empty() && sent.len() <= LONGEST_PROOF;
    let can_be_told = sent.chars().any(|c| c.is_ascii_graphic());
    seen.char_indices().take_while(move |_| is_usable).filter_map(move |(start, _)| {
        let mut rest = seen[start..].chars();
        let is_shown = |c: char| rest.next().is_some_and(|it| it == c || (can_be_told && c > 'ÿ'));
        sent.chars().all(is_shown).then(|| (&seen[..start], rest.as_str()))
    })
}

fn undecorated<'a>(title: &'a str, head: &str, tail: &str) -> Option<&'a str> {
    let bare = title.strip_prefix(head).and_then(|rest| rest.strip_suffix(tail));
    bare.or_else(|| (title.trim() == format!("{head}{tail}").trim()).then_some(""))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn proven(before: &str, sent: &[&str], seen: &[&str]) -> Option<String> {
        let mut original = OriginalTitle::read(String::new(), before.into(), false);
        sent.iter().for_each(|text| original.note_sent(text));
        seen.iter().for_each(|text| original.see(text));
        original.get(1).map(str::to_owned)
    }

    #[test]
    fn what_the_terminal_adds_is_taken_off() {
        for (before, sent, seen, bare) in [
            ("sh — Konsole", "vim", "vim — Konsole", "sh"),
            ("a — Konsole — Konsole", "o", "o — Konsole", "a — Konsole"),
            ("— Konsole", "vim", "vim — Konsole", ""),
            ("[screen 0] sh", "s", "[screen 0] s", "sh"),
            ("sh", "done ✓", "done ?", "sh"),
        ] {
            assert_eq!(proven(before, &["skipped", sent], &[seen]).as_deref(), Some(bare));
        }
    }

    #[test]
    fn a_window_that_does_not_follow_us_proves_nothing() {
        assert_eq!(proven("other", &["vim"], &["other", "another"]), None);
        assert_eq!(proven("vim", &["vim"], &["vim"]), None);
        assert_eq!(proven("ab", &["", "菜园"], &["cd"]), None);
    }
}
