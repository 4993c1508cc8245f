//! The stages that come after judging, side by side, so that one argument lends them all.

use std::time::Instant;

use super::apply::Emulator;
use super::bridge::Bridges;
use super::colour_route::ColourRoute;
use super::context::Context;
use super::enforce::Enforcer;
use super::link::Link;
use super::notices::Notices;
use super::outer::OuterTerminals;
use super::output::{Encoder, Output};
use super::report::Reporter;
use super::title_lookup::TitleLookup;
use crate::emulate::{Features, Modes, Palette, Role, Titles};
use crate::policy::Policy;
use crate::stream::{FrameReader, Wrapper};

pub(super) struct Stages {
    pub enforcer: Enforcer,
    pub emulator: Emulator,
    pub bridges: Bridges,
    pub outer: OuterTerminals,
    pub link: Link,
    pub reporter: Reporter,
    pub notices: Notices,
    pub title_lookup: TitleLookup,
    /// For frames of our own making, which arise while the app's is being read.
    pub spare_readers: Vec<FrameReader>,
}

impl Stages {
    pub fn new(policy: Policy, context: Context, role: Role, now: Instant) -> Self {
        let (features, settings) = (Features::new(&policy, role), policy.settings());
        let (charset, quirks, guess) = (context.charset, context.quirks, context.background_guess);
        let reporter = Reporter::new(features, &settings.audit, context.audited);
        let title_lookup = TitleLookup::new(context.job_secret.is_some());
        let bridges = features.is_live().then(|| Bridges::new(&policy, context.bridge_modes));
        let enforcer = Enforcer::new(policy.clone(), context, now);
        let fallback = enforcer.rewriter.title(&settings.title.fallback, "");
        let outer = OuterTerminals::new(features, charset, quirks, fallback.clone());
        let emulator = Emulator {
            titles: Titles::new(features, charset, quirks, fallback),
            palette: Palette::new(features, &settings.palette, guess),
            modes: Modes::new(quirks, charset),
            features,
        };
        let in_bare_wrapper =
            features.restrictive && matches!(role, Role::Wrapped { wrapper: Wrapper::Bare, .. });
        let output = Output::new(Encoder { charset, in_bare_wrapper }, features.restrictive);
        let mut link =
            Link::new(output, features.is_live(), quirks, settings.terminal.timeout, now);
        link.colours = ColourRoute::new(quirks, features);
        Self {
            enforcer,
            emulator,
            bridges: bridges.unwrap_or_default(),
            outer,
            link,
            reporter,
            title_lookup,
            notices: Notices::new(&policy, charset, role),
            spare_readers: Vec::new(),
        }
    }

    pub fn features(&self) -> &Features {
        &self.emulator.features
    }

    pub fn set_time(&mut self, now: Instant) {
        (self.enforcer.now, self.link.now) = (now, now);
    }

    /// Whether as much has been made as should wait to be written or read.
    pub fn is_full(&self) -> bool {
        self.link.output.is_full() || self.reporter.is_full()
    }
}

#[cfg(test)]
pub(super) mod fixture {
    use bytes::BytesMut;

    use super::*;
    use crate::engine::outbox::Outbox;

    /// Stages for a unit test to hand frames to.
    pub struct Bench {
        pub stages: Stages,
    }

    impl Bench {
        pub fn live(policy: &str) -> Self {
            let policy = Policy::parse(policy).unwrap_or_else(|error| panic!("{error}"));
            Self { stages: Stages::new(policy, Context::default(), Role::Live, Instant::now()) }
        }

        /// What the terminal has got since the last call.
        pub fn sent(&mut self) -> String {
            let mut outbox = Outbox::default();
            self.stages.link.output.commit(&mut BytesMut::new(), 0, &mut outbox);
            String::from_utf8(outbox.take()).unwrap()
        }
    }
}
