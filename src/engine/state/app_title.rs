//! A title that the app sets, as text.

use crate::emulate::Titles;
use crate::engine::report::Reporter;
use crate::stream::{DecodedFrame, TitleOp};

pub(in crate::engine) struct AppTitle {
    pub op: TitleOp,
    /// Decoded by the title modes in force.
    pub asked: String,
    /// What the rules have made of it so far.
    pub shown: String,
    /// The terminal gets `shown`, now or later.
    pub is_shown: bool,
    /// The modes call for hex, and `asked` is the payload as it came.
    pub is_bad_hex: bool,
    /// The title until now, if an event will need it.
    pub old: Option<String>,
}

impl Default for AppTitle {
    fn default() -> Self {
        let (asked, shown, old) = Default::default();
        Self { op: TitleOp::SetElsewhere, asked, shown, is_shown: false, is_bad_hex: false, old }
    }
}

impl AppTitle {
    /// Becomes the title that `frame` sets, if it sets one. A flood of titles allocates nothing.
    pub fn read(
        &mut self,
        frame: DecodedFrame<'_>,
        titles: &Titles,
        reporter: &Reporter,
    ) -> Option<&mut Self> {
        self.op = frame.title_set()?;
        self.is_bad_hex = !titles.read(frame, self.op, &mut self.asked);
        self.asked.clone_into(&mut self.shown);
        self.is_shown = false;
        self.old = reporter.title_before(titles, self.op.target());
        Some(self)
    }
}
