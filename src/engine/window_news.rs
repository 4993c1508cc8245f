//! Hands what was seen on the X window to whoever waits for it.

use super::stages::Stages;
use super::window::{WindowReply, WindowTopic};
use crate::emulate::OriginalTitle;
use crate::stream::Slot;

pub(super) fn take(stages: &mut Stages, news: WindowReply) {
    let Stages { title_lookup, emulator, enforcer, link, .. } = stages;
    match news {
        WindowReply::Progress => link.window.note_progress(link.now),
        WindowReply::Titles { icon, title, is_our_terminals } => {
            let is_ours = is_our_terminals && !link.quirks.shares_window;
            let read = OriginalTitle::read(icon, title, is_ours);
            title_lookup.take_titles(read, &mut emulator.titles, link);
        }
        WindowReply::Retitled(title) => title_lookup.see(&title, &mut emulator.titles, link),
        WindowReply::Colours(found) => {
            let settings = &enforcer.policy.settings().palette;
            for (slot, colour) in found {
                let named = match slot {
                    Slot::FOREGROUND => settings.fallback_foreground,
                    Slot::BACKGROUND => settings.fallback_background,
                    _ => None,
                };
                emulator.palette.assume(slot, named.unwrap_or(colour));
            }
            link.window.withdraw(WindowTopic::Colours);
            link.window.end_pause();
        }
        WindowReply::Gone => {
            link.window.give_up();
            title_lookup.keep_time(&mut emulator.titles, link);
        }
    }
}
