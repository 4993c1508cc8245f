//! Chooses the colours that stand in for a pen.
//!
//! The background is chosen first and whatever the text, so that an area stays one colour. The
//! text then gets the nearest colour that can be read on it.
//!
//! The first 16 colours differ between terminals, so the contrast must hold in both xterm's and
//! VGA's. On the terminal's own background it must hold on both black and white. Grey text that
//! would vanish on one of those gets the terminal's own text colour.

use std::collections::HashMap;

use super::has;
use super::palette::{self, Palette};
use super::pens::Pen;
use super::swatch::{Brightness, Contrast, Swatch};
use crate::policy::ColourDepth;
use crate::stream::{ColourForm, SgrColour};

/// How strong a tint must be for the hue to be kept, in steps that are just seen on a background.
/// Thin strokes show less of one, and a page's is mere decoration.
const BACKGROUND_TINT: f32 = 1.0;
const TEXT_TINT: f32 = 1.5;
const PAGE_TINT: f32 = 3.0;
/// A background that is this far from the page in Oklab must not get the page's colour.
const STANDS_OUT: f32 = 0.05;
/// Text keeps this share of its contrast above 1, up to what is enough.
const CONTRAST_KEPT: f32 = 0.75;
const ENOUGH_CONTRAST: f32 = 3.0;
/// Asking more of the first 16 would rule out red on black.
const ENOUGH_BASIC_CONTRAST: f32 = 2.5;
/// More than any two colours differ, so that readability comes before likeness.
const UNREADABLE_COST: f32 = 4.0;
/// The default text colour is taken if no colour that can be read costs less than this.
const DEFAULT_TEXT_COST: f32 = 0.07;
const LARGEST_ROUNDING: u8 = 16;
/// About 700 KB.
const MOST_REMEMBERED: usize = 28_000;

/// A text colour and a background.
type Pair = [SgrColour; 2];

pub(super) struct Chooser {
    depth: ColourDepth,
    palette: Palette,
    /// By the pair that was asked for, and the page.
    remembered: HashMap<(SgrColour, SgrColour, SgrColour), Pair, foldhash::fast::RandomState>,
}

impl Chooser {
    pub fn new(depth: ColourDepth) -> Self {
        Self { depth, palette: Palette::new(), remembered: HashMap::default() }
    }

    #[inline(always)]
    pub fn choose(&mut self, asked: Pen, page: SgrColour) -> Pen {
        let Pen { text, background, is_reverse } = asked;
        if has(self.depth, text) && has(self.depth, background) {
            return asked;
        } else if self.depth == ColourDepth::None {
            let is_marked = background != SgrColour::DEFAULT && background != page;
            return Pen { is_reverse: is_reverse || is_marked, ..Pen::default() };
        }
        let key = (rounded(text), rounded(background), page);
        let [new_text, new_background] = match self.remembered.get(&key) {
            Some(&pair) => pair,
            None => self.choose_anew(key),
        };
        // Text that was hidden stays hidden.
        let text = if text == background { new_background } else { new_text };
        Pen { text, background: new_background, is_reverse }
    }

    #[cold]
    fn choose_anew(
        &mut self,
        key @ (text, background, page): (SgrColour, SgrColour, SgrColour),
    ) -> Pair {
        if self.remembered.len() == MOST_REMEMBERED {
            self.remembered.clear();
        }
        let pair = self.pair([text, background], rounded(page));
        self.remembered.insert(key, pair);
        pair
    }

    /// For a colour with no background to consider, such as an underline's.
    pub fn choose_alone(&self, colour: SgrColour) -> SgrColour {
        self.nearest(colour, |swatch| swatch.is_tinted_beside(Swatch::GREY, TEXT_TINT), None)
    }

    fn pair(&self, [text, background]: Pair, page: SgrColour) -> Pair {
        let new_background = self.background(background, page);
        let brightness = |colour: SgrColour| {
            self.palette.swatch(colour).map_or(Brightness::DEFAULT_BACKGROUND, |it| it.brightness)
        };
        [self.text(text, brightness(background), brightness(new_background)), new_background]
    }

    fn background(&self, colour: SgrColour, page: SgrColour) -> SgrColour {
        let is_tinted = |swatch: &Swatch| swatch.is_tinted_beside(Swatch::GREY, BACKGROUND_TINT);
        let is_vivid = |swatch: &Swatch| swatch.is_tinted_beside(Swatch::GREY, PAGE_TINT);
        let (Some(swatch), Some(page_swatch)) =
            (self.palette.swatch(colour), self.palette.swatch(page))
        else {
            // With 8 colours, bright black would be the black that most terminals have for a page.
            let is_not_black = self
                .palette
                .swatch(colour)
                .zip(self.palette.swatch(self.spelt(0)))
                .is_some_and(|(swatch, black)| swatch.difference(&black) > STANDS_OUT.powi(2));
            let taken = self.same(colour).filter(|&same| same == self.spelt(0) && is_not_black);
            return self.nearest(colour, is_tinted, taken);
        };
        let keeps_hue = is_vivid(&swatch)
            || is_tinted(&swatch) && swatch.is_tinted_beside(page_swatch.lab, BACKGROUND_TINT);
        let stands_out = swatch.difference(&page_swatch) > STANDS_OUT.powi(2);
        let taken = stands_out.then(|| self.nearest(page, is_vivid, None));
        self.nearest(colour, |_| keeps_hue, taken)
    }

    /// `colour` itself if the terminal has it. Otherwise the nearest, but never `taken`.
    fn nearest(
        &self,
        colour: SgrColour,
        keeps_hue: impl Fn(&Swatch) -> bool,
        taken: Option<SgrColour>,
    ) -> SgrColour {
        if let Some(same) = self.same(colour).filter(|&it| it == colour || Some(it) != taken) {
            return same;
        }
        let Some(swatch) = self.palette.swatch(colour) else { return colour };
        let target = if keeps_hue(&swatch) { swatch } else { swatch.without_hue() };
        let cost = |index: u8| match taken == Some(self.spelt(index)) {
            true => UNREADABLE_COST,
            false => self.cost(&target, index),
        };
        self.spelt(self.cheapest_near(colour, cost).0)
    }

    /// `before` is the background as the app asked for it, and `after` as it will be shown.
    fn text(&self, colour: SgrColour, before: Brightness, after: Brightness) -> SgrColour {
        let (target, wanted) = match self.palette.swatch(colour) {
            Some(swatch) => {
                let keeps_hue = swatch.is_tinted_beside(Swatch::GREY, TEXT_TINT);
                let target = if keeps_hue { swatch } else { swatch.without_hue() };
                (target, self.contrast_to_keep(swatch.brightness.contrast(before)))
            }
            None => {
                // The app cannot have meant this for a terminal in which it is hard to read.
                let contrast = Brightness::DEFAULT_TEXT.contrast(before);
                let meant = contrast.map(|ratio| if ratio < ENOUGH_CONTRAST { 1.0 } else { ratio });
                (Swatch::of([0x80; 3]), self.contrast_to_keep(meant))
            }
        };
        let shortfall = |text: Brightness| text.contrast(after).shortfall(wanted);
        if let Some(same) = self.same(colour)
            && shortfall(
                self.palette.swatch(same).map_or(Brightness::DEFAULT_TEXT, |it| it.brightness),
            ) == 0.0
        {
            return same;
        }
        let cost = |index: u8| {
            let shortfall = shortfall(self.palette.get(index).brightness);
            self.cost(&target, index)
                + if shortfall > 0.0 { UNREADABLE_COST + shortfall } else { 0.0 }
        };
        let (mut index, mut least) = self.cheapest_near(colour, cost);
        if least >= UNREADABLE_COST && self.depth == ColourDepth::Indexed {
            (index, least) = cheapest(palette::FIXED, cost);
        }
        let default_cost = DEFAULT_TEXT_COST + target.hue_cost(&target.without_hue());
        match after == Brightness::DEFAULT_BACKGROUND && default_cost < least {
            true => SgrColour::DEFAULT,
            false => self.spelt(index),
        }
    }

    fn contrast_to_keep(&self, before: Contrast) -> Contrast {
        let is_basic = self.depth != ColourDepth::Indexed;
        let enough = if is_basic { ENOUGH_BASIC_CONTRAST } else { ENOUGH_CONTRAST };
        before.map(|ratio| (1.0 + (ratio - 1.0) * CONTRAST_KEPT).min(enough))
    }

    /// The terminal's own spelling of `colour`. With 8 colours, a bright one is its dim twin.
    #[inline]
    fn same(&self, colour: SgrColour) -> Option<SgrColour> {
        match colour.form() {
            _ if has(self.depth, colour) => Some(colour),
            ColourForm::Basic(index) | ColourForm::Indexed(index @ ..16) => {
                Some(SgrColour::basic(index % self.basic_count()))
            }
            _ => None,
        }
    }

    fn basic_count(&self) -> u8 {
        if self.depth == ColourDepth::Eight { 8 } else { 16 }
    }

    #[inline]
    fn spelt(&self, index: u8) -> SgrColour {
        match self.depth {
            ColourDepth::Indexed => SgrColour::indexed(index),
            _ => SgrColour::basic(index),
        }
    }

    #[inline]
    fn cost(&self, target: &Swatch, index: u8) -> f32 {
        let candidate = self.palette.get(index);
        // Among 256 colours there are faint tints, which suit a colour that is nearly grey.
        let heeds_hue = target.has_hue() || self.depth != ColourDepth::Indexed;
        target.difference(candidate) + if heeds_hue { target.hue_cost(candidate) } else { 0.0 }
    }

    #[inline]
    fn cheapest_near(&self, colour: SgrColour, cost: impl Fn(u8) -> f32) -> (u8, f32) {
        match (self.depth, colour.form()) {
            (ColourDepth::Indexed, ColourForm::Rgb(rgb)) => {
                cheapest(palette::neighbours(rgb), cost)
            }
            (ColourDepth::Indexed, _) => cheapest(palette::FIXED, cost),
            _ => cheapest(0..self.basic_count(), cost),
        }
    }
}

#[inline]
fn cheapest(indices: impl IntoIterator<Item = u8>, cost: impl Fn(u8) -> f32) -> (u8, f32) {
    // The bits of positive floats sort as the floats do, and integers are compared with no branch.
    let ranked = |index: u8| u64::from(cost(index).to_bits()) << u8::BITS | u64::from(index);
    let best = indices.into_iter().map(ranked).min().unwrap_or_default();
    (best as u8, f32::from_bits((best >> u8::BITS) as u32))
}

/// Gives near colours one value, so that a gradient or a picture needs few choices. The less a
/// colour differs from grey, the less it is changed, so that its hue stays.
#[inline]
fn rounded(colour: SgrColour) -> SgrColour {
    let ColourForm::Rgb(rgb @ [r, g, b]) = colour.form() else { return colour };
    if palette::is_in_cube(rgb) {
        return colour;
    }
    let spread = r.max(g).max(b) - r.min(g).min(b);
    let step: u8 = 1 << (spread / 4).clamp(1, LARGEST_ROUNDING).ilog2();
    SgrColour::rgb(rgb.map(|channel| channel & !(step - 1) | (step / 2)))
}
