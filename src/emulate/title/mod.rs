//! Titles: their modes, their stack, their reports, and putting them back.

mod modes;
mod original;
mod owner;
mod stack;
mod window;

pub(crate) use original::OriginalTitle;
pub(crate) use owner::{TitleCheckpoint, Titles};

#[cfg(test)]
mod tests {
    use super::*;
    use crate::emulate::terminal::fake::Transcript;
    use crate::emulate::{Admission, Features, Quirks, Role};
    use crate::policy::Policy;
    use crate::stream::{Charset, Target, TitleOp, decoding};

    fn with_title(text: &str) -> (Titles, Transcript) {
        let features = Features::new(&Policy::default(), Role::Live);
        let mut titles = Titles::new(features, Charset::Utf8, Quirks::default(), "home".into());
        let mut terminal = Transcript::default();
        decoding(&format!("\x1b]2;{text}\x07"), |frame| {
            titles.show(frame, TitleOp::Set(Target::Window), (text, text), &mut terminal)
        });
        (titles, terminal)
    }

    #[test]
    fn the_first_change_saves_the_title_from_before_and_leaving_brings_it_back() {
        let (mut titles, mut terminal) = with_title("a");
        assert_eq!(terminal.take(), "CSI 22;0t, forwarded");
        assert_eq!(titles.leave(&mut terminal), Some(Target::Window));
        assert_eq!(terminal.take(), "OSC 2;home, CSI 23;0t");
    }

    #[test]
    fn a_pop_that_is_put_off_is_sent_later_and_one_that_is_refused_never() {
        for (mut gate, sent) in [(Admission::Later, "OSC 2;a"), (Admission::Never, "")] {
            let (mut titles, mut terminal) = with_title("a");
            titles.push(Target::Window, 0, &mut terminal);
            titles.defer(Target::Window, ("b", "b"));
            titles.send_unsent(&mut terminal);
            terminal.take();
            assert_eq!(titles.pop(Target::Window, 0, &mut terminal, &mut gate), gate);
            assert_eq!(terminal.take(), "");
            titles.send_unsent(&mut terminal);
            assert_eq!(terminal.take(), sent);
        }
    }
}
