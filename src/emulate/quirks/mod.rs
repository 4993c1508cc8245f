//! Every workaround for a particular terminal, with its reason.
//!
//! Most cost nothing elsewhere, so they apply everywhere and need no detection:
//!
//! | Workaround | Because |
//! |---|---|
//! | One colour in each query, ended by BEL | Konsole 22.12 and st 0.9 answer only the first of several, pterm 0.78 none; urxvt 9.30 ends its answer to an ST query with a bare ESC |
//! | Colours that an app sets in one sequence are sent again singly | st takes only the first, and VTE 0.70 no `OSC 10;a;b` |
//! | Writer waits until the colours are read | Alacritty 0.11 answers with a colour that is set after the question |
//! | A colour that followed the theme is put back by a set, then a reset | urxvt has no resets; st, mlterm 3.9, Konsole and screen 4.9 none for the background; tmux 3.3a answers no queries; Alacritty reports an inverse cursor as black |
//! | Dynamic colours are set as `#rrggbb` | Konsole takes no other spelling |
//! | An icon label and a title with the same text are sent as one `OSC 0`, and no icon label is made up | WezTerm shows the icon label in place of the title until an `OSC 0` clears it |
//! | The terminal's own push and pop always carry `;0` | tmux ignores them otherwise |
//! | The fallback title is set before that pop, and is never empty by default | st, urxvt, Konsole, pterm and screen have no stack; Alacritty, urxvt and pterm show an empty title as blank |
//! | An unfinished sequence is ended by CAN and then ST, and only then | kitty 0.26, mlterm, Konsole, pterm, tmux and screen stay in a string after CAN; Konsole draws a CAN that ends nothing |
//!
//! The rest are the fields of [`Quirks`], and `table` says which terminal needs which. The engine
//! finds its row by the environment or the terminal's process, since it asks nothing at the start;
//! `doctor` by asking. A session that adapts adds the terminal's [`Repertoire`], from `terminfo`.

mod identify;
mod keys;
mod repertoire;
mod table;
mod terminfo;
mod workarounds;

pub(crate) use identify::{Identity, Signature};
pub(crate) use keys::{KeyMap, KeyMatch};
pub(crate) use repertoire::{Capability, Repertoire};
pub(crate) use table::{Ability, Evidence, KnownTerminal};
#[cfg_attr(not(feature = "cli"), allow(unused_imports))]
pub(crate) use terminfo::Clues;
pub(crate) use workarounds::{ColourSyntax, Quirks};
