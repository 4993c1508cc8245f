//! The `tracing-subscriber` layer that makes records of events.

use std::fmt::Debug;
use std::sync::Arc;

use serde_json::Value;
use tracing::field::{Field, Visit};
use tracing::{Event, Metadata, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::layer::Context;

use super::Record;
use super::backlog::Backlog;
use super::emit::{OPTIONAL_FIELDS, TARGET};

pub(super) struct AuditLayer {
    pub session: String,
    pub encode: fn(&Record) -> Vec<u8>,
    pub backlog: Arc<Backlog>,
}

impl<S: Subscriber> Layer<S> for AuditLayer {
    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        metadata.target() == TARGET
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut record = Record::now(&self.session, "");
        // `tracing` has no null: a field that is `None` is declared, and never visited.
        for field in event.fields() {
            if !OPTIONAL_FIELDS.contains(&field.name()) {
                record.set(field.name(), Value::Null);
            }
        }
        event.record(&mut record);
        self.backlog.push((self.encode)(&record));
    }
}

impl Visit for Record {
    fn record_str(&mut self, field: &Field, value: &str) {
        self.set(field.name(), value);
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.set(field.name(), value);
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.set(field.name(), value);
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.set(field.name(), value);
    }

    /// Lists and objects arrive here, as JSON text.
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        let text = format!("{value:?}");
        let value = serde_json::from_str(&text).unwrap_or(Value::String(text));
        self.set(field.name(), value);
    }
}
