//! Reads a policy and those that it extends.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use toml::de::DeTable;

use super::diagnostic::{Diagnostic, Fault, PolicyError};
use super::fields::Fields;
use super::locate::{Location, Locator, is_path};
use super::source::{Source, read_bounded};
use super::{Draft, lint, read_rule, read_settings};

/// Files in a chain of `extends`, the first included.
const DEPTH_LIMIT: usize = 8;
const RULE_LIMIT: usize = 1000;

impl Draft {
    pub fn load(reference: &OsStr, locator: &Locator) -> Result<Self, PolicyError> {
        let (name, source) = Source::find(reference, locator)?;
        Ok(Self { name, ..read(&source, locator, &mut Vec::new())? })
    }

    pub(super) fn parse(bytes: &[u8]) -> Result<Self, PolicyError> {
        let source = Source::decode("<policy>".to_owned(), None, bytes)?;
        Ok(Self {
            name: "custom".to_owned(),
            ..read(&source, &Locator::default(), &mut Vec::new())?
        })
    }

    /// The text of one policy, without those that it extends.
    pub fn text(reference: &OsStr, locator: &Locator) -> Result<String, PolicyError> {
        Ok(Source::find(reference, locator)?.1.text)
    }
}

impl Source {
    fn find(reference: &OsStr, locator: &Locator) -> Result<(String, Self), PolicyError> {
        let blame = |fault: Fault| PolicyError::new(fault, None);
        let location = match is_path(reference) {
            true => Location::File(reference.into()),
            false => locator.find(&reference.to_string_lossy(), |_| false).map_err(blame)?,
        };
        let name = match &location {
            Location::BuiltIn { name, .. } => (*name).to_owned(),
            Location::File(path) => {
                path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
            }
        };
        Ok((name, Self::open(location, blame)?))
    }

    fn open(location: Location, blame: impl Fn(Fault) -> PolicyError) -> Result<Self, PolicyError> {
        match location {
            Location::BuiltIn { name, text } => {
                Ok(Self { label: format!("<built-in {name}>"), path: None, text: text.to_owned() })
            }
            Location::File(path) => match read_bounded(&path) {
                Ok(bytes) => Self::decode(path.display().to_string(), Some(path), &bytes),
                Err(error) => {
                    Err(blame(Fault::new(0..0, format!("cannot read {}: {error}", path.display()))))
                }
            },
        }
    }
}

/// `chain` holds the real paths of the files that led here.
fn read(
    source: &Source,
    locator: &Locator,
    chain: &mut Vec<Option<PathBuf>>,
) -> Result<Draft, PolicyError> {
    let blame = |fault: Fault| PolicyError::new(fault, Some(source));
    let document =
        DeTable::parse(&source.text).map_err(|error| blame(syntax(&error, &source.text)))?;
    let top = Fields::new(document.get_ref(), 0..0, read_settings::TOP_KEYS).map_err(blame)?;
    chain.push(source.path.as_deref().map(real_path));
    let mut draft = match top.get("extends") {
        None => Draft::empty(),
        Some(value) => {
            let blame_value = |fault: Fault| blame(Fault { span: value.span(), ..fault });
            let location = parent(value.text().map_err(blame)?, source, locator, chain)
                .map_err(blame_value)?;
            read(&Source::open(location, blame_value)?, locator, chain)?
        }
    };
    read_settings::apply(&top, source, &mut draft.settings).map_err(blame)?;
    if top.entries().is_empty() {
        let fault =
            Fault::new(0..0, "this policy sets nothing").help("it is the same as `default`");
        draft.warnings.push(Diagnostic::warning(fault, source));
    }
    let mut rules = Vec::new();
    let mut spans = Vec::new();
    for value in top.get("rule").iter().flat_map(|value| value.items()) {
        if rules.len() + draft.rules.len() == RULE_LIMIT {
            return Err(blame(Fault::new(
                value.span(),
                format!("a policy can hold at most {RULE_LIMIT} rules"),
            )));
        }
        rules.push(read_rule::read(value, source).map_err(blame)?);
        spans.push(value.span());
    }
    for (index, cause) in lint::unreachable(&rules) {
        let fault = Fault::new(spans[index].clone(), "this rule can never match").help(cause);
        draft.warnings.push(Diagnostic::warning(fault, source));
    }
    draft.rules.splice(..0, rules);
    Ok(draft)
}

fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn parent(
    reference: &str,
    child: &Source,
    locator: &Locator,
    chain: &[Option<PathBuf>],
) -> Result<Location, Fault> {
    let is_reading = |path: &Path| chain.contains(&Some(real_path(path)));
    let location = match (is_path(OsStr::new(reference)), &child.path) {
        (true, Some(_)) => Location::File(child.resolve(reference)),
        (true, None) => return Err(Fault::new(0..0, "only a file can extend a file")),
        (false, Some(_)) => locator.find(reference, is_reading)?,
        // A built-in means the same on every machine.
        (false, None) => Locator::default().find(reference, |_| false)?,
    };
    if let Location::File(path) = &location
        && is_reading(path)
    {
        let files = chain.iter().flatten().chain([path]).filter_map(|path| path.file_name());
        let names: Vec<String> = files.map(|name| name.to_string_lossy().into_owned()).collect();
        return Err(Fault::new(0..0, "`extends` forms a cycle").help(names.join(" extends ")));
    }
    if chain.len() == DEPTH_LIMIT {
        return Err(Fault::new(
            0..0,
            format!("`extends` goes more than {DEPTH_LIMIT} policies deep"),
        ));
    }
    Ok(location)
}

fn syntax(error: &toml::de::Error, text: &str) -> Fault {
    let span = error.span().unwrap_or(0..0);
    let at = text.floor_char_boundary(span.start);
    let line = text[text[..at].rfind('\n').map_or(0, |newline| newline + 1)..]
        .lines()
        .next()
        .unwrap_or_default();
    let fault = Fault::new(span, error.message());
    if line.contains(['“', '”', '‘', '’']) {
        fault.help("this line has curly quotes: TOML takes only \" and '")
    } else if let Some(c) = line
        .chars()
        .find(|c| !c.is_ascii() && (c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')))
    {
        fault.help(format!(
            "this line has an invisible character, U+{:04X}: use a plain space",
            u32::from(c)
        ))
    } else if line.starts_with("```") {
        fault.help("this is a Markdown fence: keep only what stands between the two")
    } else if error.message().contains("escape") {
        fault.help("write ESC as \\u001b, and put a regex in 'single quotes'")
    } else {
        fault
    }
}
