//! The findings as a table for people, and as JSON.

use std::fmt;

use serde::Serialize;

use super::adapting;
use super::features::{Feature, assess};
use super::policy::PolicyReport;
use super::probe::Findings;
use crate::cli::adapt::Adaptation;
use crate::cli::shell::ShellHealth;
use crate::emulate::quirks::{Evidence, Quirks};
use crate::policy::Policy;

const UNKNOWN: &str = "unknown";

#[derive(Debug, Serialize)]
pub(super) struct DoctorReport {
    terminal: Option<String>,
    version: Option<String>,
    round_trip_ms: Option<f64>,
    shell: ShellHealth,
    #[serde(flatten)]
    policy: PolicyReport,
    features: Vec<Feature>,
    notes: Vec<String>,
}

impl DoctorReport {
    pub fn new(
        findings: Findings,
        policy: &Policy,
        described: PolicyReport,
        shell: ShellHealth,
        adaptation: Option<Adaptation>,
    ) -> Self {
        let (mut features, mut notes) = (assess(&findings, policy.settings()), Vec::new());
        if let Some(Adaptation {
            name, quirks: Quirks { repertoire: Some(repertoire), .. }, ..
        }) = adaptation
        {
            features.extend(adapting::assess(repertoire, policy.settings()));
            notes.push(format!(
                "The policy adapts to this terminal, starting from terminfo's `{name}`."
            ));
        }
        if findings.round_trip.is_none() {
            let waited = policy.settings().terminal.timeout.as_millis();
            notes.push(format!(
                "No answer came in {waited} ms. On a slow link, raise [terminal] timeout-ms."
            ));
        }
        let source = findings.identity.known.and_then(|known| match known.evidence {
            Evidence::Measured(version) => Some(format!("{} {version}", known.name)),
            Evidence::Read => Some(format!("what is published about {}", known.name)),
            Evidence::None => None,
        });
        notes.extend(source.map(|source| {
            format!(
                "Testing titles and colour changes would flicker, so those rows are from {source}."
            )
        }));
        if findings.is_inside_ptyshim {
            notes.push(
                "This runs inside ptyshim, so some answers are its own and not the terminal's."
                    .to_owned(),
            );
        }
        Self {
            features,
            round_trip_ms: findings.round_trip.map(|time| time.as_micros() as f64 / 1000.0),
            terminal: findings.identity.name,
            version: findings.identity.version,
            policy: described,
            shell,
            notes,
        }
    }
}

impl fmt::Display for DoctorReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let round_trip = self.round_trip_ms.map(|time| format!("{time:.1} ms"));
        writeln!(f, "terminal    {}", self.terminal.as_deref().unwrap_or(UNKNOWN))?;
        writeln!(f, "version     {}", self.version.as_deref().unwrap_or(UNKNOWN))?;
        writeln!(f, "round trip  {}", round_trip.as_deref().unwrap_or(UNKNOWN))?;
        writeln!(f, "shell       {}", self.shell)?;
        writeln!(f, "policy      {}\n", self.policy)?;
        let mut row = |name: &str, alone: &str, with_ptyshim: &str, note: &str| {
            writeln!(f, "{}", format!("{name:24}{alone:9}{with_ptyshim:14}{note}").trim_end())
        };
        row("FEATURE", "ALONE", "WITH PTYSHIM", "")?;
        for feature in &self.features {
            row(
                feature.name,
                feature.alone.into(),
                feature.with_ptyshim.into(),
                feature.note.unwrap_or(""),
            )?;
        }
        if !self.notes.is_empty() {
            writeln!(f, "\n{}", self.notes.join("\n"))?;
        }
        Ok(())
    }
}
