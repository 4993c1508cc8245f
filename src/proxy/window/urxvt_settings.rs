//! The colours that urxvt was started with, by its options and X resources.

use std::path::PathBuf;
use std::{env, fs};

use x11rb::connection::Connection;
use x11rb::protocol::xproto::AtomEnum;
use x11rb::resource_manager::Database;

use super::display::{TerminalWindow, XResult};
use crate::stream::{Colour, Slot};

/// A number in place of a colour means one of these, unless a resource has changed it.
const PALETTE: [&str; 16] = [
    "black", "red3", "green3", "yellow3", "blue3", "magenta3", "cyan3", "gray90", "gray30", "red",
    "green", "yellow", "blue", "magenta", "cyan", "white",
];

pub(super) struct UrxvtSettings {
    /// Up to `-e`.
    arguments: Vec<String>,
    name: String,
    resources: Database,
}

impl UrxvtSettings {
    pub fn of(window: &TerminalWindow) -> XResult<Self> {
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

    /// `value` may also be a number in the palette, or have an opacity before it: `[90]black`.
    fn colour(&self, value: &str) -> Option<Colour> {
        let numbered = value.parse().ok().and_then(|index: usize| {
            let (key, usual) = (format!("color{index}"), PALETTE.get(index)?);
            Some(self.option(&key, &key).unwrap_or(usual))
        });
        let value = numbered.unwrap_or(value);
        let Some((percent, name)) = value.strip_prefix('[').and_then(|it| it.split_once(']'))
        else {
            return value.parse().ok();
        };
        let alpha = (u32::from(percent.parse::<u8>().ok()?.min(100)) * 0xffff + 50) / 100;
        // X pads `#rrggbb` with zeros, which shows once urxvt has multiplied it by the opacity.
        let widen = if name.starts_with('#') { 0x100 } else { 0x101 };
        let [r, g, b] = name.parse::<Colour>().ok()?.to_rgb().map(|it| u16::from(it) * widen);
        format!("rgba:{r:04x}/{g:04x}/{b:04x}/{alpha:04x}").parse().ok()
    }

    /// With no colours of their own, the cursor and the selection are in reverse video. urxvt
    /// cannot be told to go back to that, and these are what it comes to on plain text.
    pub fn colours(&self) -> Vec<(Slot, Colour)> {
        let given = |short, key| self.option(short, key).and_then(|value| self.colour(value));
        let [foreground, background] = self.text_colours();
        let highlight = given("hc", "highlightColor");
        let highlighted_text = if highlight.is_some() { foreground } else { background };
        let all = [
            (Slot::FOREGROUND, foreground),
            (Slot::BACKGROUND, background),
            (Slot::CURSOR, given("cr", "cursorColor").or(foreground)),
            (Slot::SELECTION_BACKGROUND, highlight.or(foreground)),
            (
                Slot::SELECTION_FOREGROUND,
                given("highlightTextColor", "highlightTextColor")
                    .or(highlighted_text.map(Colour::opaque)),
            ),
        ];
        all.into_iter().filter_map(|(slot, colour)| Some((slot, colour?))).collect()
    }

    /// The foreground and the background.
    fn text_colours(&self) -> [Option<Colour>; 2] {
        let switch = self.arguments.iter().rev().find_map(|word| match word.as_str() {
            "-rv" | "-reverseVideo" | "--reverseVideo" => Some(true),
            "+rv" | "+reverseVideo" | "++reverseVideo" => Some(false),
            _ => None,
        });
        let is_on = |value: &str| ["true", "yes", "on", "1"].contains(&&*value.to_lowercase());
        let mut colours = [("fg", "foreground", "black"), ("bg", "background", "white")]
            .map(|(short, key, usual)| self.colour(self.option(short, key).unwrap_or(usual)));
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
            ("urxvt -fg 3 -bg 12", "*color12: tan", ["#cdcd00", "tan"]),
            ("urxvt", "*background: [80]#102030", ["black", "rgba:1000/2000/3000/cccc"]),
        ] {
            let arguments = command.split(' ').map(String::from).collect();
            let settings =
                UrxvtSettings::new(arguments, "urxvt".into(), resources.into(), "".into());
            assert_eq!(
                settings.text_colours(),
                expected.map(|name| name.parse().ok()),
                "{command}"
            );
        }
    }
}
