//! Finds urxvt's background and foreground, which it does not report.

use std::path::PathBuf;
use std::{env, fs};

use x11rb::connection::Connection;
use x11rb::protocol::Event as XEvent;
use x11rb::protocol::xproto::{
    AtomEnum, ConnectionExt, CreateGCAux, GcontextWrapper, ImageFormat, ImageOrder, MapState,
    PixmapWrapper,
};
use x11rb::resource_manager::Database;

use super::display::{TerminalWindow, XResult};
use crate::engine::WindowNews;
use crate::stream::Colour;

/// With more, the pixel has an alpha channel that its RGB value does not tell of.
const OPAQUE_DEPTH: u8 = 24;
/// Of the background, along its diagonal. A picture is unlikely to have one colour in all.
const SAMPLES: u16 = 5;

pub(super) fn colours(window: &TerminalWindow) -> XResult<WindowNews> {
    if !window.is_our_terminals()? {
        return Ok(WindowNews::Colours { foreground: None, background: None });
    }
    let [foreground, background] = UrxvtSettings::of(window)?.colours();
    Ok(WindowNews::Colours { foreground, background: shown_background(window).ok().or(background) })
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

/// What urxvt was started with.
struct UrxvtSettings {
    /// Up to `-e`.
    arguments: Vec<String>,
    name: String,
    resources: Database,
}

impl UrxvtSettings {
    fn of(window: &TerminalWindow) -> XResult<Self> {
        let words = |property: AtomEnum| -> XResult<Vec<String>> {
            let value = window.property(property)?.value;
            Ok(String::from_utf8_lossy(&value).split('\0').map(str::to_owned).collect())
        };
        let root = window.connection.setup().roots.first().ok_or("no screen")?.root;
        let mut resources = window.property_of(root, AtomEnum::RESOURCE_MANAGER.into())?.value;
        let home = PathBuf::from(env::var_os("HOME").unwrap_or_default());
        if resources.is_empty() {
            resources = fs::read(home.join(".Xdefaults")).unwrap_or_default();
        }
        let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
        let own_file = env::var_os("XENVIRONMENT")
            .map_or_else(|| home.join(format!(".Xdefaults-{host}")), PathBuf::from);
        resources.push(b'\n');
        resources.extend(fs::read(own_file).unwrap_or_default());
        let name = words(AtomEnum::WM_CLASS)?.swap_remove(0);
        Ok(Self::new(words(AtomEnum::WM_COMMAND)?, name, resources, home))
    }

    fn new(
        mut arguments: Vec<String>,
        name: String,
        mut resources: Vec<u8>,
        home: PathBuf,
    ) -> Self {
        arguments.truncate(arguments.iter().take_while(|word| *word != "-e").count());
        for [_, line] in arguments.array_windows().filter(|[option, _]| option == "-xrm") {
            resources.extend(format!("\n{line}\n").bytes());
        }
        let resources = Database::new_from_data_with_base_directory(&resources, home);
        Self { arguments, name, resources }
    }

    /// A resource for its name beats one for its class, and both beat one for every program.
    fn resource(&self, key: &str) -> Option<&str> {
        let of = |program: &str| self.resources.get_string(&format!("{program}.{key}"), "");
        let general = of("any-program");
        let mut specific = [&self.name, "URxvt", "Rxvt"].into_iter().filter_map(of);
        specific.find(|&value| Some(value) != general).or(general).map(str::trim)
    }

    fn option(&self, short: &str, key: &str) -> Option<&str> {
        let is_it = |word: &str| [short, key].contains(&word.trim_start_matches('-'));
        let mut pairs = self.arguments.array_windows().rev();
        let given = pairs.find(|[option, _]| option.starts_with('-') && is_it(option));
        given.map(|[_, value]| value.as_str()).or_else(|| self.resource(key))
    }

    /// The foreground and the background.
    fn colours(&self) -> [Option<Colour>; 2] {
        let switch = self.arguments.iter().rev().find_map(|word| match word.as_str() {
            "-rv" | "-reverseVideo" | "--reverseVideo" => Some(true),
            "+rv" | "+reverseVideo" | "++reverseVideo" => Some(false),
            _ => None,
        });
        let is_on = |value: &str| ["true", "yes", "on", "1"].contains(&&*value.to_lowercase());
        let mut colours = [("fg", "foreground", "black"), ("bg", "background", "white")]
            .map(|(short, key, usual)| self.option(short, key).unwrap_or(usual).parse().ok());
        if switch.unwrap_or_else(|| self.resource("reverseVideo").is_some_and(is_on)) {
            colours.reverse();
        }
        colours
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_beat_resources_and_the_specific_beats_the_general() {
        for (command, resources, expected) in [
            ("urxvt", "", ["black", "white"]),
            ("urxvt -rv -e sh -bg red", "", ["white", "black"]),
            (
                "urxvt",
                "*foreground: red\nURxvt*foreground: blue\n*background: tan ",
                ["blue", "tan"],
            ),
            ("urxvt -fg red --background #123456", "URxvt.foreground: blue", ["red", "#123456"]),
            ("urxvt -xrm urxvt.background:red", "URxvt.background: tan", ["black", "red"]),
            ("urxvt", "Rxvt.reverseVideo: True\nXTerm*background: red", ["white", "black"]),
        ] {
            let arguments = command.split(' ').map(String::from).collect();
            let settings =
                UrxvtSettings::new(arguments, "urxvt".into(), resources.into(), "".into());
            assert_eq!(settings.colours(), expected.map(|name| name.parse().ok()), "{command}");
        }
    }
}
