//! Reads the window's titles, and follows their changes.

use x11rb::connection::Connection;
use x11rb::protocol::Event as XEvent;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ChangeWindowAttributesAux, ConnectionExt, EventMask,
};

use super::display::{TerminalWindow, XResult};
use crate::engine::WindowReply;

/// In bytes: the most that is remembered of any title.
const LONGEST_TITLE: usize = 4096;

/// Goes on until the connection ends.
pub(super) fn watch(window: &TerminalWindow, tell: impl Fn(WindowReply)) -> XResult<()> {
    let TerminalWindow { connection, atoms, id } = window;
    let changes = ChangeWindowAttributesAux::new().event_mask(EventMask::PROPERTY_CHANGE);
    connection.change_window_attributes(*id, &changes)?;
    let title = || text(window, atoms._NET_WM_NAME, AtomEnum::WM_NAME);
    tell(WindowReply::Titles {
        is_our_terminals: window.is_our_terminals()?,
        icon: text(window, atoms._NET_WM_ICON_NAME, AtomEnum::WM_ICON_NAME).unwrap_or_default(),
        title: title()?,
    });
    loop {
        if let XEvent::PropertyNotify(change) = connection.wait_for_event()?
            && [atoms._NET_WM_NAME, AtomEnum::WM_NAME.into()].contains(&change.atom)
            && let Ok(title) = title()
        {
            tell(WindowReply::Retitled(title));
        }
    }
}

/// Window managers show the newer property where there is one. The older is mostly Latin-1.
fn text(window: &TerminalWindow, newer: Atom, older: AtomEnum) -> XResult<String> {
    let mut property = window.property(newer)?;
    if property.type_ == x11rb::NONE {
        property = window.property(older)?;
    }
    let mut text = match property.type_ {
        kind if kind == window.atoms.UTF8_STRING => String::from_utf8(property.value)?,
        // Compound text is Latin-1 too, until an escape sequence says otherwise.
        _ if property.value.contains(&0x1b) => return Err("an unknown encoding".into()),
        _ => property.value.into_iter().map(char::from).collect(),
    };
    text.truncate(text.floor_char_boundary(LONGEST_TITLE));
    text.retain(|c| !c.is_control());
    Ok(text)
}
