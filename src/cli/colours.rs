//! The flags that give a session colours of its own.

use std::path::PathBuf;

use clap::ValueHint;

use super::error::Error;
use super::nesting::Nesting;
use crate::policy::{PaletteSettings, Theme};
use crate::stream::Colour;

#[derive(Debug, Default, clap::Args)]
pub(super) struct ColourArgs {
    /// Use this colour scheme for the session: a file of kitty, Alacritty, Ghostty or X resources
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, overrides_with = "theme")]
    theme: Option<PathBuf>,

    /// Set the background for the session: #400000, "dark red"
    #[arg(long, value_name = "COLOUR", overrides_with = "background")]
    background: Option<Colour>,

    /// Mix this hue into the background, dark or light, so that text stays readable
    #[arg(long, value_name = "COLOUR", overrides_with = "tint")]
    tint: Option<Colour>,
}

impl ColourArgs {
    pub fn apply(self, palette: &mut PaletteSettings, nesting: &mut Nesting) -> Result<(), Error> {
        if let Some(path) = self.theme {
            palette.theme = Theme::load(&path)?;
            // A flag counts for more than the policy.
            palette.background.take_if(|_| palette.theme.background().is_some());
        }
        palette.background = self.background.or(palette.background);
        palette.tint = self.tint.or(palette.tint);
        nesting.share_tint(palette);
        Ok(())
    }
}
