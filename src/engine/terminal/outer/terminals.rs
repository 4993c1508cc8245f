//! Reads what goes out in wrappers, and keeps a terminal for each way of wrapping.

use super::terminal::{OuterState, OuterTerminal};
use crate::emulate::{Features, Quirks};
use crate::engine::terminal::Writer;
use crate::stream::{Charset, FrameReader, Framer, Kind, Lead, Op, Token, Wrapper};

/// Wrappers within wrappers.
const DEPTH_LIMIT: usize = 3;

/// By the terminals' order. One that is missing is as it was found.
#[derive(Clone, Debug, Default)]
pub(in crate::engine) struct OuterCheckpoint(Vec<OuterState>);

#[derive(Clone)]
pub(in crate::engine) struct OuterTerminals {
    terminals: Vec<OuterTerminal>,
    features: Features,
    charset: Charset,
    longest_wrapper: Option<usize>,
    fallback: String,
}

impl OuterTerminals {
    pub fn new(features: Features, charset: Charset, quirks: Quirks, fallback: String) -> Self {
        let (features, longest_wrapper) = (features.only_restoring(), quirks.longest_wrapper);
        Self { terminals: Vec::new(), features, charset, longest_wrapper, fallback }
    }

    /// Takes a wrapper's body, before it is sent. The first title has a push sent ahead of it.
    pub fn follow_body(&mut self, wrapper: Wrapper, body: &[u8], writer: &mut Writer) {
        if self.features.restores_anything() {
            self.read_body(&mut Vec::new(), wrapper, body);
            self.each(writer, |_, _| {});
        }
    }

    /// The same, for contents that have yet to be wrapped.
    pub fn follow(&mut self, wrapper: Wrapper, contents: &[u8], writer: &mut Writer) {
        if self.features.restores_anything() {
            self.read(&mut vec![wrapper], contents);
            self.each(writer, |_, _| {});
        }
    }

    fn read_body(&mut self, path: &mut Vec<Wrapper>, wrapper: Wrapper, body: &[u8]) {
        let mut contents = Vec::with_capacity(body.len());
        wrapper.unwrap(body, &mut contents);
        path.push(wrapper);
        self.read(path, &contents);
        path.pop();
    }

    fn read(&mut self, path: &mut Vec<Wrapper>, mut contents: &[u8]) {
        let (mut framer, mut reader) = (Framer::new(self.charset), FrameReader::default());
        while let Some(token) = framer.next(contents, true) {
            match &token {
                Token::Head { full: false, .. } => continue,
                Token::Head { .. } => framer.stream(),
                Token::Frame(frame) if frame.lead != Lead::StrayC1 => {
                    let decoded = reader.read(frame, contents, self.charset, None);
                    let is_kept =
                        |op| matches!(op, Op::Title(_) | Op::Palette(_) | Op::Mode(_) | Op::Pen(_));
                    match frame.kind {
                        Kind::Wrapper(inner) if path.len() < DEPTH_LIMIT => {
                            self.read_body(path, inner, decoded.body)
                        }
                        _ if decoded.sequence.sound
                            && decoded.parts().iter().any(|it| is_kept(it.op)) =>
                        {
                            self.terminal_at(path).follow(decoded)
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
            contents = &contents[token.len()..];
        }
    }

    fn terminal_at(&mut self, path: &[Wrapper]) -> &mut OuterTerminal {
        let place = self.terminals.iter().position(|it| it.path == path).unwrap_or_else(|| {
            self.terminals.push(OuterTerminal::new(
                path,
                self.features,
                self.charset,
                &self.fallback,
            ));
            self.terminals.len() - 1
        });
        &mut self.terminals[place]
    }

    fn each(&mut self, writer: &mut Writer, mut step: impl FnMut(usize, &mut OuterTerminal)) {
        for (place, terminal) in self.terminals.iter_mut().enumerate() {
            step(place, terminal);
            terminal.flush(self.longest_wrapper, writer);
        }
    }

    pub fn checkpoint(&self) -> OuterCheckpoint {
        OuterCheckpoint(self.terminals.iter().map(OuterTerminal::state).collect())
    }

    /// Makes the changes in `state` that a job made between `before` and `after`.
    pub fn replay(
        &self,
        state: &mut OuterCheckpoint,
        before: &OuterCheckpoint,
        after: OuterCheckpoint,
    ) {
        for (place, (state, after)) in state.0.iter_mut().zip(after.0).enumerate() {
            let before = before.0.get(place).unwrap_or(&self.terminals[place].initial);
            state.palette.replay(&before.palette, &after.palette);
            if after.titles != before.titles {
                state.titles = after.titles;
            }
            if after.modes != before.modes {
                state.modes = after.modes.resumable();
            }
        }
    }

    pub fn return_to(&mut self, checkpoint: &OuterCheckpoint, writer: &mut Writer) {
        self.each(writer, |place, terminal| {
            terminal.return_to(&checkpoint.0.get(place).unwrap_or(&terminal.initial).clone())
        });
    }

    /// Undoes only what would disturb a shell.
    pub fn reset_input_modes(&mut self, checkpoint: &OuterCheckpoint, writer: &mut Writer) {
        self.each(writer, |place, terminal| {
            let earlier = checkpoint.0.get(place).unwrap_or(&terminal.initial);
            terminal.change_modes(terminal.state().modes.with_input_modes_of(&earlier.modes))
        });
    }

    pub fn leave(&mut self, writer: &mut Writer) {
        self.each(writer, |_, terminal| terminal.leave());
    }

    pub fn resume(&mut self, writer: &mut Writer) {
        self.each(writer, |_, terminal| terminal.resume());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Engine;

    fn follow(engine: &mut Engine, wrapper: Wrapper, contents: &str) {
        engine.state.outer.follow(wrapper, contents.as_bytes(), &mut engine.port.writer);
    }

    #[test]
    fn each_way_of_wrapping_leads_to_a_terminal_of_its_own() {
        let mut engine = Engine::with_policy("");
        follow(&mut engine, Wrapper::Doubled, "\x1b[?1000h");
        follow(&mut engine, Wrapper::Bare, "\x1b[?1000l\x1b[?25l");
        engine.state.outer.leave(&mut engine.port.writer);
        assert_eq!(engine.sent(), "\x1bPtmux;\x1b\x1b[?1000l\x1b\\\x1bP\x1b[?25h\x1b\\");
    }

    #[test]
    fn resetting_input_modes_undoes_less_than_returning_to_a_checkpoint() {
        let mut engine = Engine::with_policy("");
        follow(&mut engine, Wrapper::Bare, "\x1b[?1h");
        let checkpoint = engine.state.outer.checkpoint();
        follow(&mut engine, Wrapper::Bare, "\x1b[?25l\x1b[?1004h");
        engine.state.outer.reset_input_modes(&checkpoint, &mut engine.port.writer);
        assert_eq!(engine.sent(), "\x1bP\x1b[?1004l\x1b\\");
        engine.state.outer.return_to(&checkpoint, &mut engine.port.writer);
        assert_eq!(engine.sent(), "\x1bP\x1b[?25h\x1b\\");
    }
}
