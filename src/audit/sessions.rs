//! What a log says of each session as a whole, for `log --sessions` and `log --verify`.

use std::collections::{BTreeMap, HashMap};

use jiff::Timestamp;
use serde_json::Value;

use super::record::Record;
use super::sequence::Sequence;

pub(crate) struct Session {
    pub id: String,
    pub first: Timestamp,
    pub last: Timestamp,
    pub start: Option<Record>,
    pub end: Option<Record>,
    pub sequence: Sequence,
    /// As the writer itself has reported.
    pub lost: u64,
    /// By class, from the `rule` records.
    dropped: BTreeMap<String, u64>,
    is_selected: bool,
}

impl Session {
    /// A text field of `session.start`.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.start.as_ref()?.text(name)
    }

    pub fn program(&self) -> Option<&str> {
        self.start.as_ref()?.get("command")?.get(0)?.as_str()
    }

    pub fn status(&self) -> Option<i64> {
        self.end.as_ref()?.get("status")?.as_i64()
    }

    /// By class. The end's totals include what the budget left out.
    pub fn dropped(&self) -> BTreeMap<String, u64> {
        match self.end.as_ref().and_then(|end| end.get("dropped")) {
            Some(Value::Object(totals)) => totals
                .iter()
                .filter_map(|(it, count)| Some((it.clone(), count.as_u64()?)))
                .collect(),
            _ => self.dropped.clone(),
        }
    }

    /// How many sequences were dropped in all, with or without a record.
    pub fn drop_count(&self) -> u64 {
        let count = || self.end.as_ref()?.get("counts")?.get("drop")?.as_u64();
        count().unwrap_or(0)
    }

    fn add(&mut self, record: Record) {
        (self.first, self.last) = (self.first.min(record.time()), self.last.max(record.time()));
        self.sequence.add(record.number("seq"));
        match record.event() {
            "session.start" => self.start = Some(record),
            "session.end" => {
                self.lost = self.lost.max(record.number("lost").unwrap_or(0));
                self.end = Some(record);
            }
            "audit.lost" => {
                self.lost = self.lost.saturating_add(record.number("count").unwrap_or(0));
            }
            "rule" if record.text("action") == Some("drop") => {
                let class = record.text("class").unwrap_or_default();
                *self.dropped.entry(class.to_owned()).or_default() += 1;
            }
            _ => {}
        }
    }
}

#[derive(Default)]
pub(crate) struct Sessions(HashMap<String, Session>);

impl Sessions {
    /// One selected record selects its whole session.
    pub fn add(&mut self, record: Record, is_selected: bool) {
        let session = self.0.entry(record.session().to_owned()).or_insert_with_key(|id| Session {
            id: id.clone(),
            first: record.time(),
            last: record.time(),
            start: None,
            end: None,
            sequence: Sequence::default(),
            lost: 0,
            dropped: BTreeMap::new(),
            is_selected: false,
        });
        session.is_selected |= is_selected;
        session.add(record);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Oldest first.
    pub fn selected(self) -> Vec<Session> {
        let mut sessions: Vec<_> = self.0.into_values().filter(|it| it.is_selected).collect();
        sessions.sort_by(|one, other| (one.first, &one.id).cmp(&(other.first, &other.id)));
        sessions
    }
}
