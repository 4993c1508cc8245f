//! The titles, colours and modes of one terminal that wrappers lead to.

use super::one_way::{OneWay, OpenGate};
use crate::emulate::{
    Features, ModeState, Modes, Palette, PaletteCheckpoint, Quirks, Terminal, TitleCheckpoint,
    Titles,
};
use crate::engine::output::{Encoder, Output};
use crate::policy::PaletteSettings;
use crate::stream::{
    Charset, ContextChange, DecodedFrame, Kind, ModeChange, Op, PaletteOp, Reset, Switch, TitleOp,
    Wrapper, csi,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct OuterState {
    pub titles: TitleCheckpoint,
    pub palette: PaletteCheckpoint,
    pub modes: ModeState,
}

pub(super) struct OuterTerminal {
    /// The wrappers around what it gets, outermost first.
    pub path: Vec<Wrapper>,
    pub as_found: OuterState,
    titles: Titles,
    palette: Palette,
    modes: Modes,
    /// While we are away, how the app had the modes.
    apps_modes: Option<ModeState>,
    restores_modes: bool,
    link: OneWay,
}

impl OuterTerminal {
    pub fn new(path: &[Wrapper], features: Features, charset: Charset, fallback: &str) -> Self {
        let titles = Titles::new(features, charset, Quirks::NONE, fallback.to_owned());
        let palette = Palette::new(features, &PaletteSettings::default(), None);
        let encoder = Encoder { charset, in_bare_wrapper: path.contains(&Wrapper::Bare) };
        Self {
            path: path.to_vec(),
            as_found: OuterState {
                titles: titles.checkpoint(),
                palette: palette.checkpoint(),
                modes: ModeState::default(),
            },
            titles,
            palette,
            modes: Modes::new(Quirks::NONE, charset),
            apps_modes: None,
            restores_modes: features.restores_modes,
            link: OneWay { encoder, bytes: Vec::new() },
        }
    }

    /// Follows a sequence that it is about to get.
    pub fn follow(&mut self, frame: DecodedFrame<'_>) {
        let Self { titles, palette, modes, link, .. } = self;
        for part in frame.parts() {
            match part.op {
                Op::Title(op @ (TitleOp::Set(_) | TitleOp::SetElsewhere)) => {
                    let mut text = String::new();
                    // Beyond a multiplexer may be another, where `ESC k` only names a window.
                    if frame.frame.kind == Kind::Osc && titles.read(frame, op, &mut text) {
                        titles.show(frame, op, (&text, &text), link);
                    }
                }
                Op::Title(TitleOp::Push { target, slot }) => titles.push(target, slot, link),
                Op::Title(TitleOp::Pop { target, slot }) => {
                    titles.pop(target, slot, link, &mut OpenGate);
                }
                Op::Title(TitleOp::Mode { number, on }) => _ = titles.set_mode(number, on, link),
                Op::Palette(op) => {
                    palette.apply(op, link, &mut OpenGate);
                    if matches!(op, PaletteOp::Pop(_)) {
                        palette.after_native_pop();
                    }
                }
                Op::Mode(change) => {
                    modes.apply(change);
                    if change == ModeChange::Context(ContextChange::Reset(Reset::Hard)) {
                        titles.after_hard_reset();
                    }
                }
                Op::Pen(change) => modes.pen().apply(change),
                _ => {}
            }
        }
    }

    pub fn state(&self) -> OuterState {
        OuterState {
            titles: self.titles.checkpoint(),
            palette: self.palette.checkpoint(),
            modes: self.modes.state().clone(),
        }
    }

    pub fn change_modes(&mut self, target: ModeState) {
        if self.restores_modes && self.modes.change_to(target, &mut self.link).is_some() {
            // This sends its cursor home, and the multiplexer puts it back when it next draws.
            self.link.send(csi!("{}l", Switch::ORIGIN.mode()));
        }
    }

    pub fn return_to(&mut self, state: &OuterState) {
        self.change_modes(state.modes.clone());
        self.titles.return_to(&state.titles, &mut self.link);
        self.palette.return_to(&state.palette, &mut self.link);
        self.palette.send_due(&mut self.link, &OpenGate);
    }

    pub fn leave(&mut self) {
        self.apps_modes = Some(self.modes.state().resumable());
        self.change_modes(ModeState::default());
        self.titles.leave(&mut self.link);
        self.palette.begin_leaving(&mut self.link, &OpenGate);
        self.palette.restore(&mut self.link);
    }

    pub fn come_back(&mut self) {
        let Some(apps_modes) = self.apps_modes.take() else { return };
        self.titles.come_back(&mut self.link);
        self.titles.send_unsent(&mut self.link);
        self.change_modes(apps_modes);
        self.palette.come_back();
        self.palette.send_due(&mut self.link, &OpenGate);
    }

    /// Sends what we have for it, in its wrappers.
    pub fn flush(&mut self, longest: Option<usize>, output: &mut Output) {
        let mut bytes = std::mem::take(&mut self.link.bytes);
        let Some((&outermost, inner)) = self.path.split_first().filter(|_| !bytes.is_empty())
        else {
            return;
        };
        for &wrapper in inner.iter().rev() {
            self.link.encoder.wrapped(wrapper, &std::mem::take(&mut bytes), None, &mut bytes);
        }
        output.wrap(outermost, &bytes, longest);
    }
}
