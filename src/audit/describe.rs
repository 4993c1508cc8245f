//! Says in one line what a record tells, for the timeline and for journald's `MESSAGE`.

use serde_json::Value;

use super::record::Record;
use crate::stream::harmless;

/// A pop can change all 256. The record keeps them all.
const MAX_COLOURS_SHOWN: usize = 8;

/// The result holds no live character, whatever the record does.
pub(crate) fn describe(record: &Record) -> String {
    let mut phrase = Phrase { record, parts: Vec::new() };
    match record.event() {
        "session.start" => phrase.session_start(),
        "session.end" => phrase.session_end(),
        "title.set" | "title.push" | "title.pop" | "title.restore" => phrase.title(),
        "palette.set" | "palette.push" | "palette.pop" | "palette.restore" => phrase.palette(),
        "rule" => phrase.rule(),
        "job.start" | "job.end" => phrase.job(),
        "audit.lost" => phrase.loss(),
        "audit.skipped" => phrase.skipped(),
        _ => phrase.unknown(),
    }
    if record.get("truncated").is_some() {
        phrase.parts.push("truncated".to_owned());
    }
    phrase.labelled("by", "process");
    if !record.event().starts_with("job.") {
        phrase.labelled("in job", "job");
    }
    harmless::escaped(phrase.parts.join(", ").as_bytes()).into_owned()
}

struct Phrase<'a> {
    record: &'a Record,
    parts: Vec<String>,
}

impl Phrase<'_> {
    fn session_start(&mut self) {
        if let Some(Value::Array(command)) = self.record.get("command") {
            let words: Vec<String> = command.iter().map(word).collect();
            self.parts.push(words.join(" "));
        }
        for name in ["pid", "user", "host", "tty", "policy", "profile", "remote", "parent", "cast"]
        {
            self.labelled(name, name);
        }
    }

    fn session_end(&mut self) {
        self.labelled("status", "status");
        self.labelled("signal", "signal");
        self.counts();
        self.unless_zero("lost");
    }

    fn counts(&mut self) {
        if let Some(Value::Object(counts)) = self.record.get("counts") {
            for (name, count) in counts.iter().filter(|(_, count)| **count != 0) {
                self.parts.push(format!("{name} {count}"));
            }
        }
    }

    fn job(&mut self) {
        self.labelled("job", "job");
        self.parts.extend(self.record.get("program").map(word));
        self.labelled("status", "status");
        self.parts.extend(self.record.get("stopped").map(|_| "stopped".to_owned()));
    }

    fn skipped(&mut self) {
        self.labelled("records over the budget:", "count");
        self.counts();
    }

    fn title(&mut self) {
        let record = self.record;
        let title = |name: &str| record.text(name).map_or("(unknown)".to_owned(), quoted);
        self.parts.push(match record.event() {
            "title.push" => title("old"),
            _ => format!("{} -> {}", title("old"), title("new")),
        });
        if let Some(shown) = record.text("shown") {
            self.parts.push(format!("shown as {}", quoted(shown)));
        }
        if let Some(target) = record.text("target").filter(|&target| target != "both") {
            self.parts.push(format!("{target} only"));
        }
        self.unless_zero("depth");
        self.action();
    }

    fn palette(&mut self) {
        if let Some(Value::Object(colours)) = self.record.get("colours") {
            for (slot, colour) in colours.iter().take(MAX_COLOURS_SHOWN) {
                self.parts.push(format!("{slot}={}", word(colour)));
            }
            if colours.len() > MAX_COLOURS_SHOWN {
                let more = colours.len() - MAX_COLOURS_SHOWN;
                self.parts.push(format!("{more} more"));
            }
        }
        self.unless_zero("depth");
        self.action();
    }

    fn rule(&mut self) {
        self.parts.extend(self.record.get("class").map(word));
        self.labelled("rule", "rule");
        self.action();
        if let Some(length) = self.record.get("length") {
            self.parts.push(format!("{length} byte{}", if length == 1 { "" } else { "s" }));
        }
        if let Some(excerpt) = self.record.text("excerpt") {
            // Its backslashes are escapes already.
            self.parts.push(format!("\"{}\"", excerpt.replace('"', "\\\"")));
        }
    }

    fn loss(&mut self) {
        self.labelled("records lost:", "count");
        self.parts.extend(self.record.text("cause").map(str::to_owned));
    }

    fn unknown(&mut self) {
        for (name, value) in self.record.fields() {
            if !["v", "time", "session", "seq", "event", "process", "job", "truncated"]
                .contains(&name)
            {
                self.parts.push(format!("{name} {}", word(value)));
            }
        }
    }

    fn action(&mut self) {
        let told = match self.record.text("action") {
            None | Some("pass") => return,
            Some("drop") => "dropped",
            Some("show") => "made visible",
            Some("replace") => "replaced",
            Some("rewrite") => "rewritten",
            Some("reply") => "answered",
            Some("thin") => "thinned",
            Some(other) => other,
        };
        self.parts.push(told.to_owned());
    }

    fn labelled(&mut self, label: &str, name: &str) {
        if let Some(value) = self.record.get(name) {
            self.parts.push(format!("{label} {}", word(value)));
        }
    }

    fn unless_zero(&mut self, name: &str) {
        if self.record.get(name).is_some_and(|value| *value != 0) {
            self.labelled(name, name);
        }
    }
}

/// Bare if it cannot be mistaken for several words, else quoted.
fn word(value: &Value) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_./:@#=+%~".contains(c);
    match value {
        Value::String(text) if !text.is_empty() && text.chars().all(is_plain) => text.clone(),
        Value::String(text) => quoted(text),
        other => other.to_string(),
    }
}

/// With its own quotes and backslashes escaped, a title cannot pose as the rest of the line.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn described(event: &str, fields: Value) -> String {
        let mut record = Record::now("s", 1, event);
        fields
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(name, value)| record.set(name, value.clone()));
        describe(&record)
    }

    #[test]
    fn a_start_names_its_profile_and_remote() {
        let fields =
            json!({"command": ["ssh", "a b"], "tty": null, "profile": "ssh", "remote": "db1"});
        assert_eq!(described("session.start", fields), r#"ssh "a b", profile ssh, remote db1"#);
    }

    #[test]
    fn a_title_cannot_pose_as_the_rest_of_the_line() {
        let fields = json!({"new": "a\", by \x1broot", "process": "vim"});
        assert_eq!(described("title.set", fields), r#"(unknown) -> "a\", by \eroot", by vim"#);
    }
}
