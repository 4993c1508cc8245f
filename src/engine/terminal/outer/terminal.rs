//! The titles, colours and modes of one terminal that wrappers lead to.

use super::write_only::{AllowAll, WriteOnly};
use crate::emulate::{
    Features, ModeState, Modes, Palette, PaletteCheckpoint, Quirks, Terminal, TitleCheckpoint,
    Titles,
};
use crate::engine::terminal::{Encoder, Writer};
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

#[derive(Clone)]
pub(super) struct OuterTerminal {
    /// The wrappers around what it gets, outermost first.
    pub path: Vec<Wrapper>,
    pub initial: OuterState,
    titles: Titles,
    palette: Palette,
    modes: Modes,
    /// While we are away, how the app had the modes.
    apps_modes: Option<ModeState>,
    restores_modes: bool,
    port: WriteOnly,
}

impl OuterTerminal {
    pub fn new(path: &[Wrapper], features: Features, charset: Charset, fallback: &str) -> Self {
        let titles = Titles::new(features, charset, Quirks::NONE, fallback.to_owned());
        let palette = Palette::new(features, Quirks::NONE, &PaletteSettings::default(), None);
        let encoder = Encoder { charset, in_bare_wrapper: path.contains(&Wrapper::Bare) };
        Self {
            path: path.to_vec(),
            initial: OuterState {
                titles: titles.checkpoint(),
                palette: palette.checkpoint(),
                modes: ModeState::default(),
            },
            titles,
            palette,
            modes: Modes::new(Quirks::NONE, charset),
            apps_modes: None,
            restores_modes: features.restores_modes,
            port: WriteOnly { encoder, bytes: Vec::new() },
        }
    }

    /// Follows a sequence that it is about to get.
    pub fn follow(&mut self, frame: DecodedFrame<'_>) {
        let Self { titles, palette, modes, port, .. } = self;
        for part in frame.parts() {
            match part.op {
                Op::Title(op @ (TitleOp::Set(_) | TitleOp::SetElsewhere)) => {
                    let mut text = String::new();
                    // Beyond a multiplexer may be another, where `ESC k` only names a window.
                    if frame.frame.kind == Kind::Osc && titles.read(frame, op, &mut text) {
                        titles.show(frame, op, (&text, &text), port);
                    }
                }
                Op::Title(TitleOp::Push { target, slot }) => titles.push(target, slot, port),
                Op::Title(TitleOp::Pop { target, slot }) => {
                    titles.pop(target, slot, port, &mut AllowAll);
                }
                Op::Title(TitleOp::Mode { number, on }) => _ = titles.set_mode(number, on, port),
                Op::Palette(op) => {
                    palette.apply(op, port, &mut AllowAll);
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
        if self.restores_modes && self.modes.change_to(target, &mut self.port).is_some() {
            // Leaving origin mode sends the cursor home. The multiplexer puts it back when it next draws.
            self.port.send(csi!("{}l", Switch::ORIGIN.mode()));
        }
    }

    pub fn return_to(&mut self, state: &OuterState) {
        self.change_modes(state.modes.clone());
        self.titles.return_to(&state.titles, &mut self.port);
        self.palette.return_to(&state.palette, &mut self.port);
        self.palette.send_due(&mut self.port, &AllowAll);
    }

    pub fn leave(&mut self) {
        self.apps_modes = Some(self.modes.state().resumable());
        self.change_modes(ModeState::default());
        self.titles.leave(&mut self.port);
        self.palette.begin_leaving(&mut self.port, &AllowAll);
        self.palette.restore(&mut self.port);
    }

    pub fn resume(&mut self) {
        let Some(apps_modes) = self.apps_modes.take() else { return };
        self.titles.resume(&mut self.port);
        self.titles.send_unsent(&mut self.port);
        self.change_modes(apps_modes);
        self.palette.resume();
        self.palette.send_due(&mut self.port, &AllowAll);
    }

    /// Sends what we have for it, in its wrappers.
    pub fn flush(&mut self, longest: Option<usize>, writer: &mut Writer) {
        let mut bytes = std::mem::take(&mut self.port.bytes);
        let Some((&outermost, inner)) = self.path.split_first().filter(|_| !bytes.is_empty())
        else {
            return;
        };
        for &wrapper in inner.iter().rev() {
            self.port.encoder.wrapped(wrapper, &std::mem::take(&mut bytes), None, &mut bytes);
        }
        writer.wrap(outermost, &bytes, longest);
    }
}
