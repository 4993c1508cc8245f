//! The `tracing-subscriber` layer that makes a record of each span that `emit` opens.
//!
//! The record lives in the span's extensions, where the events inside the span fill its lists
//! and objects. Closing the span queues it for writing.

use std::fmt::Debug;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use serde_json::Value;
use tracing::field::{Field, Visit};
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id};
use tracing::{Event, Metadata, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::layer::Context;
use tracing_subscriber::registry::LookupSpan;

use super::backlog::Backlog;
use super::emit::{TARGET, empty_value};
use super::record::Record;

pub(super) struct AuditLayer {
    pub session: String,
    pub encode: fn(&Record) -> Vec<u8>,
    pub backlog: Arc<Backlog>,
    pub tally: Arc<Tally>,
}

/// Of the records made so far, written or not.
#[derive(Default)]
pub(super) struct Tally {
    records: AtomicU64,
    /// Since the log last took them off its budget.
    pub bytes: AtomicUsize,
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for AuditLayer {
    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        metadata.target() == TARGET
    }

    /// Keeps `debug!` down to one comparison in an audited session.
    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(LevelFilter::INFO)
    }

    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let mut record =
            Record::now(&self.session, self.tally.records.fetch_add(1, Relaxed) + 1, "");
        // `tracing` has no null: a field that is `None` is declared, and never visited.
        for field in attributes.fields() {
            if let Some(empty) = empty_value(field.name()) {
                record.set(field.name(), empty);
            }
        }
        attributes.record(&mut AsJson(|name, value| record.set(name, value)));
        if let Some(span) = context.span(id) {
            span.extensions_mut().insert(record);
        }
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let Some(span) = context.event_span(event) else { return };
        let mut extensions = span.extensions_mut();
        let Some(record) = extensions.get_mut::<Record>() else { return };
        let mut key = String::new();
        event.record(&mut AsJson(|name, value| match (name, value) {
            ("key", Value::String(text)) => key = text,
            (name, value) => match record.get_mut(name) {
                Some(Value::Array(list)) => list.push(value),
                Some(Value::Object(object)) => _ = object.insert(std::mem::take(&mut key), value),
                _ => {}
            },
        }));
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        if let Some(record) = context.span(&id).and_then(|span| span.extensions_mut().remove()) {
            let encoded = (self.encode)(&record);
            let size = encoded.len();
            self.tally.bytes.fetch_add(size, Relaxed);
            self.backlog.push(encoded, size);
        }
    }
}

/// Hands each field's name and value to a function.
struct AsJson<F: FnMut(&str, Value)>(F);

impl<F: FnMut(&str, Value)> Visit for AsJson<F> {
    fn record_str(&mut self, field: &Field, value: &str) {
        self.0(field.name(), value.into());
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.0(field.name(), value.into());
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.0(field.name(), value.into());
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.0(field.name(), value.into());
    }

    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        self.0(field.name(), format!("{value:?}").into());
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;
    use std::process::ExitStatus;
    use std::time::Duration;

    use tracing_subscriber::Registry;
    use tracing_subscriber::layer::SubscriberExt;

    use super::*;
    use crate::audit::emit::{self, SessionStart};
    use crate::engine::event::{Counts, Outcome};

    /// The lines that `emit` leads to, from their `event` on.
    fn lines_of(emit: impl FnOnce()) -> Vec<String> {
        let backlog = Arc::<Backlog>::default();
        let layer = AuditLayer {
            session: "s".into(),
            encode: Record::to_line,
            backlog: backlog.clone(),
            tally: Arc::default(),
        };
        tracing::subscriber::with_default(Registry::default().with(layer), emit);
        let records = backlog.take(Some(Duration::ZERO)).unwrap().records;
        let lines = records.into_iter().map(|line| String::from_utf8(line).unwrap());
        lines.map(|line| line[line.find(r#""event""#).unwrap()..].trim_end().to_owned()).collect()
    }

    #[test]
    fn a_start_has_a_list_a_null_and_only_the_options_that_are_set() {
        let start = SessionStart {
            command: &["ssh".into(), "[1]".into()],
            pid: 7,
            user: "u",
            tty: None,
            policy: "p",
            profile: None,
            remote: None,
            cast: None,
        };
        let lines = lines_of(|| {
            emit::session_start(&start, "h", None);
            let (profile, remote) = (Some("ssh"), Some("db1"));
            emit::session_start(
                &SessionStart { command: &[], profile, remote, ..start },
                "h",
                Some("o"),
            );
        });
        assert_eq!(
            lines,
            [
                r#""event":"session.start","command":["ssh","[1]"],"pid":7,"user":"u","host":"h","tty":null,"policy":"p"}"#,
                r#""event":"session.start","command":[],"pid":7,"user":"u","host":"h","tty":null,"policy":"p","profile":"ssh","remote":"db1","parent":"o"}"#,
            ]
        );
    }

    #[test]
    fn an_end_has_its_counts_as_an_object_of_numbers() {
        let mut counts = Counts::default();
        counts.add(Outcome::Drop, 2);
        assert_eq!(
            lines_of(|| emit::session_end(
                Some(ExitStatus::from_raw(9)),
                counts,
                &[("font", 2)].into(),
                0
            )),
            [concat!(
                r#""event":"session.end","status":137,"counts":{"pass":0,"drop":2,"show":0,"#,
                r#""replace":0,"rewrite":0,"reply":0,"thin":0},"dropped":{"font":2},"lost":0,"signal":9}"#
            )]
        );
    }

    #[test]
    fn other_spans_and_events_make_no_record() {
        let lines = lines_of(|| tracing::info_span!("other").in_scope(|| tracing::info!(pid = 1)));
        assert_eq!(lines, [""; 0]);
    }
}
