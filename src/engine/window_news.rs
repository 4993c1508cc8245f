//! Hands what was seen on the X window to whoever waits for it.

use super::stages::Stages;
use super::window::{WindowNews, WindowTopic};
use crate::emulate::OriginalTitle;

pub(super) fn take(stages: &mut Stages, news: WindowNews) {
    let Stages { title_errand, emulator, link, .. } = stages;
    match news {
        WindowNews::Titles { icon, title, is_our_terminals } => {
            let is_ours = is_our_terminals && !link.quirks.shares_window;
            let read = OriginalTitle::read(icon, title, is_ours);
            title_errand.take_titles(read, &mut emulator.titles, link);
        }
        WindowNews::Retitled(title) => title_errand.see(&title, &mut emulator.titles, link),
        WindowNews::Colours { foreground, background } => {
            _ = (foreground, background);
            link.window.withdraw(WindowTopic::Colours);
            link.window.end_pause();
        }
        WindowNews::Gone => {
            link.window.give_up();
            title_errand.keep_time(&mut emulator.titles, link);
        }
    }
}
