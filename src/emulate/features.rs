//! A policy's settings, as far as they apply to one stream.

use crate::policy::{
    EmulateSettings, IndexedColours, Policy, Provider, Reports, RestoreSettings, Unmatched,
};
use crate::stream::{Class, Wrapper};

/// What kind of stream an engine works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A session's screen, with a terminal that answers.
    Live,
    /// A file or a pipe that is treated as a screen.
    Filter,
    /// Writer that is not our terminal's screen.
    RulesOnly,
    /// The contents of passthrough wrappers, for a terminal further out. `depth` counts from 1.
    Wrapped { wrapper: Wrapper, depth: usize },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Features {
    pub role: Role,
    /// See [`Policy::is_restrictive`].
    pub restrictive: bool,
    /// What no rule passes is held back.
    pub allowlist: bool,
    /// The policy settles redraws.
    pub settles: bool,
    pub emulate: EmulateSettings,
    pub reports: Reports,
    pub restores_title: bool,
    pub restores_palette: bool,
    pub restores_modes: bool,
    pub reprints_crashes: bool,
    /// Titles go through `[title] template`.
    pub templates: bool,
}

impl Features {
    pub fn new(policy: &Policy, role: Role) -> Self {
        let settings = policy.settings();
        let restore = if role == Role::Live { settings.restore } else { RestoreSettings::NOTHING };
        let mut features = Self {
            role,
            restrictive: policy.is_restrictive(),
            settles: policy.settles_redraws(),
            allowlist: settings.unmatched != Unmatched::Pass,
            emulate: settings.emulate,
            reports: settings.title.reports,
            restores_title: restore.title,
            restores_palette: restore.palette,
            restores_modes: restore.modes,
            reprints_crashes: restore.modes && restore.crash_message,
            templates: !settings.title.template.is_just_the_title(),
        };
        if matches!(role, Role::RulesOnly | Role::Wrapped { .. }) {
            features.emulate_nothing();
        }
        features
    }

    /// An allowlist admits the stacks and the reports only because they are emulated, so there
    /// they are dropped. Elsewhere they are left to the terminal.
    fn emulate_nothing(&mut self) {
        let EmulateSettings { title_stack, title_modes, palette_stack, .. } = &mut self.emulate;
        for provider in [title_stack, title_modes, palette_stack] {
            let guarded = self.allowlist && *provider != Provider::Native;
            *provider = if guarded { Provider::Off } else { Provider::Native };
        }
        let guarded = self.allowlist && self.reports != Reports::Native;
        self.reports = if guarded { Reports::Off } else { Reports::Native };
        self.emulate.indexed_colours = IndexedColours::Native;
        self.templates &= self.restrictive;
    }

    /// For following a terminal that does everything itself, so that it can be restored.
    pub fn only_restoring(self) -> Self {
        let mut features = Self { restrictive: false, allowlist: false, ..self };
        features.emulate_nothing();
        features
    }

    pub fn is_live(&self) -> bool {
        self.role == Role::Live
    }

    pub fn restores_anything(&self) -> bool {
        self.restores_title || self.restores_palette || self.restores_modes
    }

    /// Whether nothing is emulated or restored.
    pub fn are_none(&self) -> bool {
        let EmulateSettings { title_stack, title_modes, palette_stack, .. } = self.emulate;
        [title_stack, title_modes, palette_stack] == [Provider::Native; 3]
            && self.reports == Reports::Native
            && !self.restores_anything()
            && !self.templates
            && self.emulate.indexed_colours != IndexedColours::Sgr
    }

    /// Who carries out `class`, if it is one that ptyshim can emulate.
    pub fn provider(&self, class: Class) -> Option<Provider> {
        Some(match (class, self.reports) {
            (Class::TitleStack, _) => self.emulate.title_stack,
            (Class::TitleModes, _) => self.emulate.title_modes,
            (Class::PaletteStack, _) => self.emulate.palette_stack,
            (Class::TitleQuery, Reports::Native) => Provider::Native,
            (Class::TitleQuery, Reports::Off) => Provider::Off,
            (Class::TitleQuery, _) => Provider::Emulate,
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn off_the_screen_an_allowlist_drops_what_it_cannot_emulate() {
        for (name, provider) in [("ssh", Provider::Off), ("default", Provider::Native)] {
            let policy = Policy::parse(format!("extends = '{name}'")).unwrap();
            let features = Features::new(&policy, Role::RulesOnly);
            assert_eq!(features.provider(Class::TitleQuery), Some(provider));
            assert_eq!(features.provider(Class::PaletteStack), Some(provider));
            assert!(!features.restores_anything());
        }
    }
}
