//! The value of an `#if`, once its macros have been expanded.

type Operator = (&'static str, fn(u64, u64) -> bool);

/// From the loosest binding to the tightest.
const OPERATORS: [&[Operator]; 4] = [
    &[("||", |a, b| a != 0 || b != 0)],
    &[("&&", |a, b| a != 0 && b != 0)],
    &[("==", |a, b| a == b), ("!=", |a, b| a != b)],
    &[("<=", |a, b| a <= b), (">=", |a, b| a >= b), ("<", |a, b| a < b), (">", |a, b| a > b)],
];
/// In bytes. It bounds the depth of the recursion.
const LONGEST_CONDITION: usize = 256;

pub(super) fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// `None` unless it is made of words, comparisons and logic.
pub(super) fn value(mut text: &str) -> Option<u64> {
    if text.len() > LONGEST_CONDITION {
        return None;
    }
    operation(&mut text, 0).filter(|_| text.trim().is_empty())
}

fn skip(rest: &mut &str, symbol: &str) -> bool {
    rest.trim_start().strip_prefix(symbol).map(|after| *rest = after).is_some()
}

fn operation(rest: &mut &str, level: usize) -> Option<u64> {
    let Some(operators) = OPERATORS.get(level) else { return operand(rest) };
    let mut value = operation(rest, level + 1)?;
    while let Some((_, apply)) = operators.iter().find(|(symbol, _)| skip(rest, symbol)) {
        value = apply(value, operation(rest, level + 1)?).into();
    }
    Some(value)
}

/// A name that is no macro counts as 0.
fn operand(rest: &mut &str) -> Option<u64> {
    if skip(rest, "!") {
        return Some((operand(rest)? == 0).into());
    }
    if skip(rest, "(") {
        return operation(rest, 0).filter(|_| skip(rest, ")"));
    }
    let text = rest.trim_start();
    let word;
    (word, *rest) = text.split_at(text.find(|c| !is_in_word(c)).unwrap_or(text.len()));
    (!word.is_empty()).then(|| word.parse().unwrap_or(0))
}
