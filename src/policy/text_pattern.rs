//! A rule's `text`: the regex that a payload must match, in bounded memory.
//!
//! This uses `regex-automata`, the engine behind `regex`, because only that tells how much memory a
//! regex takes and lets us own the caches that searches fill.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::{fmt, iter};

use regex_automata::meta::{BuildError, Cache, Regex};
use regex_automata::util::iter::Searcher;
use regex_automata::util::syntax;
use regex_automata::{Input, PatternID};

use super::error::Error;
use super::template::Captured;

/// For one regex's automaton, and for the DFA that a search builds from it.
const SIZE_LIMIT: usize = 1 << 20;
/// The one-pass DFA only makes captures faster, and would take 300 KiB for each `\w`.
const ONE_PASS_LIMIT: usize = 16 << 10;
/// A class such as `\w` takes 6 KiB as soon as it is parsed, before `SIZE_LIMIT` applies.
const CLASS_LIMIT: usize = 2000;
/// For the table in which a search keeps every group's position for every state.
const GROUP_TABLE_LIMIT: usize = 32 << 20;
/// For the caches that all regexes in this process keep between searches.
const KEPT_CACHES_LIMIT: usize = 16 << 20;

pub(super) const SMALLER_REGEX_HELP: &str =
    r"`\w` covers all of Unicode and takes about 50 KiB each time; `[[:word:]]` is ASCII and small";

static KEPT_CACHE_BYTES: AtomicUsize = AtomicUsize::new(0);

pub(crate) struct TextPattern {
    pub source: String,
    compiled: OnceLock<Regex>,
    cache: Mutex<Option<KeptCache>>,
}

impl TextPattern {
    pub(super) fn checked(source: &str) -> Result<Self, Error> {
        let refuse = |cause: String| Error::new(0..0, format!("bad regex: {cause}"));
        let is_class = |pair: &&[u8]| pair[0] == b'\\' && b"dDpPwW".contains(&pair[1]);
        if source.as_bytes().windows(2).filter(is_class).count() > CLASS_LIMIT {
            return Err(refuse(format!(r"it has more than {CLASS_LIMIT} classes such as `\w`")));
        }
        let regex = compile(source).map_err(|error| match error.syntax_error() {
            // The lines above the last draw a caret of their own.
            Some(report) => {
                let report = report.to_string();
                refuse(report.lines().last().unwrap_or_default().replacen("error: ", "", 1))
            }
            None => refuse("it exceeds the size limit of 1 MiB".into()).help(SMALLER_REGEX_HELP),
        })?;
        // A state takes at least 24 bytes, and the table has two 8-byte entries for each slot.
        let group_table = regex.memory_usage() / 24 * regex.group_info().slot_len() * 16;
        if group_table > GROUP_TABLE_LIMIT {
            return Err(refuse("it has too many groups for its size".into())
                .help("write `(?:…)` for a group that `with` does not use"));
        }
        Ok(Self { compiled: regex.into(), ..Self::trusted(source) })
    }

    /// For a built-in policy. It is compiled at its first use, which keeps the start-up short.
    pub(super) fn trusted(source: &str) -> Self {
        Self { source: source.to_owned(), compiled: OnceLock::new(), cache: Mutex::default() }
    }

    pub fn is_match(&self, payload: &[u8]) -> bool {
        let input = Input::new(payload).earliest(true);
        self.search(payload, |regex, cache| regex.search_half_with(cache, &input).is_some())
    }

    pub fn captures<'a>(&self, payload: &'a [u8]) -> Option<Captured<'a>> {
        self.captures_iter(payload).next()
    }

    pub fn captures_iter<'a>(&self, payload: &'a [u8]) -> impl Iterator<Item = Captured<'a>> {
        let mut searcher = Searcher::new(Input::new(payload));
        iter::from_fn(move || {
            let mut groups = self.regex().create_captures();
            searcher.advance(|input| {
                self.search(payload, |regex, cache| {
                    regex.search_captures_with(cache, input, &mut groups)
                });
                Ok(groups.get_match())
            })?;
            Some(Captured::Groups(payload, groups))
        })
    }

    pub(super) fn group_index(&self, name: &str) -> Option<usize> {
        self.regex().group_info().to_index(PatternID::ZERO, name)
    }

    pub(super) fn may_have_group(&self, index: usize) -> bool {
        self.compiled.get().is_none_or(|regex| index < regex.captures_len())
    }

    pub(super) fn compiled_bytes(&self) -> usize {
        self.compiled.get().map_or(0, Regex::memory_usage)
    }

    fn regex(&self) -> &Regex {
        self.compiled.get_or_init(|| compile(&self.source).expect("a test checks the built-ins"))
    }

    fn search<T>(&self, payload: &[u8], search: impl FnOnce(&Regex, &mut Cache) -> T) -> T {
        let mut slot = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = slot.get_or_insert_with(|| KeptCache::new(self.regex()));
        let found = search(self.regex(), &mut kept.cache);
        // A byte adds at most one DFA state: a row of up to 1 KiB, and a list of the NFA's states.
        let most_added = payload.len().saturating_mul(1024 + kept.regex_bytes / 32);
        slot.take_if(|kept| !kept.still_fits(most_added));
        found
    }
}

/// Nested sessions compare rules by this text, so it must not depend on what has been searched.
impl fmt::Debug for TextPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.source.fmt(f)
    }
}

/// A search cache that is counted in [`KEPT_CACHE_BYTES`].
struct KeptCache {
    cache: Box<Cache>,
    regex_bytes: usize,
    counted_bytes: usize,
}

impl KeptCache {
    fn new(regex: &Regex) -> Self {
        let cache = Box::new(regex.create_cache());
        Self { cache, regex_bytes: regex.memory_usage(), counted_bytes: 0 }
    }

    /// Counts what the last search added, which was at most `most_added` bytes of DFA.
    fn still_fits(&mut self, most_added: usize) -> bool {
        // A DFA that fills up is cleared. It keeps its allocation, but no longer reports it.
        let may_have_filled = self.counted_bytes.saturating_add(most_added) >= SIZE_LIMIT;
        let bytes = self.cache.memory_usage() + if may_have_filled { SIZE_LIMIT } else { 0 };
        let growth = bytes.saturating_sub(self.counted_bytes);
        self.counted_bytes += growth;
        growth == 0
            || KEPT_CACHE_BYTES.fetch_add(growth, Ordering::Relaxed) + growth <= KEPT_CACHES_LIMIT
    }
}

impl Drop for KeptCache {
    fn drop(&mut self) {
        KEPT_CACHE_BYTES.fetch_sub(self.counted_bytes, Ordering::Relaxed);
    }
}

/// Matches bytes as `regex::bytes` does. The backtracker is off because its stack is not counted.
fn compile(source: &str) -> Result<Regex, Box<BuildError>> {
    let config = Regex::config()
        .utf8_empty(false)
        .nfa_size_limit(Some(SIZE_LIMIT))
        .hybrid_cache_capacity(SIZE_LIMIT)
        .onepass_size_limit(Some(ONE_PASS_LIMIT))
        .backtrack(false);
    Ok(Regex::builder()
        .configure(config)
        .syntax(syntax::Config::new().utf8(false))
        .build(source)?)
}
