//! Colour schemes, read from the files that terminals keep them in.

mod alacritty;
mod condition;
mod entry;
mod ghostty;
mod kitty;
mod lab;
mod preprocessor;
mod xresources;

use std::path::Path;

use self::entry::{Entry, span_in};
use crate::policy::diagnostic::PolicyError;
use crate::policy::error::Error;
use crate::policy::source::Source;
use crate::stream::{Colour, Slot};

/// The colours that a session starts with. The default has none.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Theme(Vec<(Slot, Colour)>);

impl Theme {
    pub fn load(path: &Path) -> Result<Self, PolicyError> {
        let source = Source::open_theme(path)?;
        Self::parse(&source.text).map_err(|error| source.locate(error))
    }

    pub(crate) fn parse(text: &str) -> Result<Self, Error> {
        // Its `background:` lines would pass for X resources.
        let is_yaml =
            |line: &&str| line.get(..7).is_some_and(|it| it.eq_ignore_ascii_case("colors:"));
        if let Some(line) = text.lines().find(is_yaml) {
            return Err(Error::new(
                span_in(text, &line[..1]),
                "this theme is in Alacritty's old YAML",
            )
            .help("`alacritty migrate` turns it into TOML"));
        }
        let mut colours = [None; Slot::COUNT];
        for Entry { slot, colour } in entries(text)? {
            colours[slot.position()] = colour?;
        }
        let set = Slot::all().zip(colours).filter_map(|(slot, colour)| Some((slot, colour?)));
        Some(Self(set.collect())).filter(|theme| !theme.0.is_empty()).ok_or_else(|| {
            Error::new(0..0, "this theme sets no colour").help(
                "expected the colours of kitty, Alacritty, Ghostty or X resources, \
                 in this file and not in one that it includes",
            )
        })
    }

    pub fn colours(&self) -> &[(Slot, Colour)] {
        &self.0
    }

    pub fn background(&self) -> Option<Colour> {
        self.0.iter().find(|(slot, _)| *slot == Slot::BACKGROUND).map(|(_, colour)| *colour)
    }
}

/// Tries each line-based format, and takes the one that understands the most of the file.
fn entries(text: &str) -> Result<Vec<Entry>, Error> {
    if alacritty::is_spoken_in(text) {
        return alacritty::entries(text);
    }
    let readings = [kitty::entries(text), xresources::entries(text), ghostty::entries(text)];
    let sense = |entries: &Vec<Entry>| {
        (entries.iter().filter(|entry| entry.colour.is_ok()).count(), entries.len())
    };
    Ok(readings.into_iter().max_by_key(sense).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    fn read(text: &str) -> String {
        let theme = Theme::parse(text).unwrap_or_else(|error| panic!("{text}: {error:?}"));
        let each = theme.0.iter().map(|(slot, colour)| format!("{slot}={colour}"));
        each.collect::<Vec<_>>().join(" ").replace("rgb:", "").replace('/', "")
    }

    #[test]
    fn every_spelling_of_a_colour_is_read() {
        for value in ["#ff8800", "#FF8800", "0xff8800", "0XFF8800", "ff8800", "#f80", "rgb:f/8/0"] {
            for text in [
                format!("Color1\t{value}  # a comment"),
                format!("palette=1={value}"),
                format!("PALETTE = \"0x1 = {value}\""),
                format!("colors.normal.RED = '{value}'"),
            ] {
                assert_eq!(read(&text), "1=ff8800");
            }
        }
        assert_eq!(read("[colors]\nbright = { red = 0xff8800 }"), "9=ff8800");
        assert_eq!(read("*color1: #f80\n*color2: dark red ! c"), "1=f08000 2=8b0000");
        assert_eq!(read("*color1: rgba:ffff/0000/0000/8000"), "1=ff0000");
    }

    #[test]
    fn a_later_line_overrides_or_undoes_an_earlier() {
        assert_eq!(read("cursor red\ncolor0 red\ncolor0 blue\ncursor none"), "0=0000ff");
        let ghostty = "palette = 1=red\nbackground = red\npalette =\nbackground =\npalette = 2=red";
        assert_eq!(read(ghostty), "2=ff0000");
    }

    #[test]
    fn only_a_terminals_resources_count_and_the_more_specific_wins() {
        let text = "URxvt*background: [90]blue\n*background: red\nrofi.background: x\n\
                    XTerm*scrollbar.foreground: red\nXTerm.vt100.color3: \\\n red";
        assert_eq!(read(text), "3=ff0000 background=0000ff");
    }

    #[test]
    fn the_preprocessor_is_obeyed() {
        let text = "! no /* comment\n#define A red\n# define B A /* c\n*color9: red */\n\
                    #ifdef opacity\n#if 1\n*color1: [opacity]x\n#endif\n#elif !defined(A)\n\
                    *color2: A\n#else\n*color3: B\n#endif\n#undef A\n#ifndef A\n*color4: blue\n#endif";
        assert_eq!(read(text), "3=ff0000 4=0000ff");
    }

    #[test]
    fn resources_are_read_as_people_write_them() {
        for text in [
            "// dark\n#define BG #102030 // navy\n*background: BG",
            "#define BG 102030\n#define ALPHA 90\n*background: [ALPHA]#BG ! BG",
            "#define G 20\n*background: rgb:10/G/30",
            "URxvt.matcher.pattern.1: /tmp/*\n*background: #102030",
            "#define DARK 0\n#if DARK == 1\n*color1: red\n#endif\n*background: #102030",
            "URxvt.cursorColor: 9\n*background: #102030",
        ] {
            assert_eq!(read(text), "background=102030");
        }
        assert_eq!(read("URxvt.cursorColor: 9\n*color9: red"), "9=ff0000 cursor=ff0000");
    }

    #[test]
    fn a_fault_points_at_its_value() {
        for (text, blamed) in [
            ("color0 red\ncolor1 #12345", "#12345"),
            ("color0 red\ncolor1 = red", "= red"),
            ("background = nope", "nope"),
            ("background = red\npalette = 256=red", "256=red"),
            ("/* é */\n#define A A\n*color0: A", "A"),
            ("[colors.primary]\nbackground = true", "true"),
            ("colors.indexed_colors = [{ index = 300 }]", "{ index = 300 }"),
            ("# old\ncolors:\n  primary:", "c"),
            ("dark: &dark\n  background: '#102030'\ncolors: *dark", "c"),
            ("*color1: 9", "9"),
            ("font_size 12", ""),
        ] {
            assert_eq!(&text[Theme::parse(text).unwrap_err().span], blamed);
        }
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn no_text_causes_a_panic(text in r##"(color1|\*color1:|palette=|\[colors\]|#define|#if |#else|//|\(|&&|/\*|\*/|0x|[\n\\ #!=:\[\]"é1f]){0,24}"##) {
            if let Err(error) = Theme::parse(&text) {
                prop_assert!(error.span.end <= text.len());
            }
        }
    }
}
