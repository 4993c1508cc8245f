//! Finds the colours that urxvt does not report.

use x11rb::connection::Connection;
use x11rb::protocol::Event as XEvent;
use x11rb::protocol::xproto::{
    ConnectionExt, CreateGCAux, GcontextWrapper, ImageFormat, ImageOrder, MapState, PixmapWrapper,
};

use super::display::{TerminalWindow, XResult};
use super::urxvt_settings::UrxvtSettings;
use crate::engine::WindowReply;
use crate::stream::{Colour, Slot};

/// With more, the pixel has an alpha channel that its RGB value does not tell of.
const OPAQUE_DEPTH: u8 = 24;
/// Of the background, along its diagonal. A picture is unlikely to have one colour in all.
const SAMPLES: u16 = 5;

pub(super) fn colours(window: &TerminalWindow) -> XResult<WindowReply> {
    if !window.is_our_terminals()? {
        return Ok(WindowReply::Colours(Vec::new()));
    }
    let mut colours = UrxvtSettings::of(window)?.colours();
    if let Ok(shown) = shown_background(window) {
        colours.retain(|(slot, _)| *slot != Slot::BACKGROUND);
        colours.push((Slot::BACKGROUND, shown));
    }
    Ok(WindowReply::Colours(colours))
}

/// X does not say what a window's background is, but paints it on request. urxvt then redraws
/// those pixels. This also finds a colour that an earlier program set.
fn shown_background(window: &TerminalWindow) -> XResult<Colour> {
    let x = &window.connection;
    let children = x.query_tree(window.id)?.reply()?.children;
    let sized =
        children.iter().filter_map(|&id| Some((id, x.get_geometry(id).ok()?.reply().ok()?)));
    let (text_area, size) = sized.max_by_key(|(_, size)| size.width).ok_or("no text area")?;
    let attributes = x.get_window_attributes(text_area)?.reply()?;
    if size.depth != OPAQUE_DEPTH || attributes.map_state != MapState::VIEWABLE {
        return Err("no plain pixel is on the screen".into());
    }
    let copy = PixmapWrapper::create_pixmap(x, size.depth, text_area, SAMPLES, 1)?;
    let context = GcontextWrapper::create_gc(x, copy.pixmap(), &CreateGCAux::new())?;
    for n in 0..SAMPLES {
        let along = |length: u16| (length / SAMPLES * n + length / SAMPLES / 2).cast_signed();
        let (left, top, place) = (along(size.width), along(size.height), n.cast_signed());
        x.clear_area(true, text_area, left, top, 1, 1)?;
        x.copy_area(text_area, copy.pixmap(), context.gcontext(), left, top, place, 0, 1, 1)?;
    }
    let image = x.get_image(ImageFormat::Z_PIXMAP, copy.pixmap(), 0, 0, SAMPLES, 1, !0)?.reply()?;
    while let Some(event) = x.poll_for_event()? {
        if matches!(event, XEvent::GraphicsExposure(_) | XEvent::Error(_)) {
            return Err("the window is covered".into());
        }
    }
    let is_little_endian = x.setup().image_byte_order == ImageOrder::LSB_FIRST;
    let read = if is_little_endian { u32::from_le_bytes } else { u32::from_be_bytes };
    let pixels: Vec<_> = image.data.as_chunks().0.iter().map(|&it| read(it) & 0xff_ffff).collect();
    if pixels.len() != usize::from(SAMPLES) || pixels.iter().any(|&pixel| pixel != pixels[0]) {
        return Err("the background is a picture".into());
    }
    let shown = x.query_colors(attributes.colormap, &pixels[..1])?.reply()?.colors;
    let rgb = shown.first().ok_or("no such colour")?;
    Ok(format!("rgb:{:04x}/{:04x}/{:04x}", rgb.red, rgb.green, rgb.blue).parse()?)
}
