//! Slips of typing and pasting in TOML, and their fixes.

use super::document::{Kind, Value};
use crate::formula::is_blank;
use crate::text;

/// What to write instead, on the line of `text` that fails to parse at byte `at`.
pub fn advice(text: &str, at: usize) -> Option<String> {
    let start = text.as_bytes()[..at.min(text.len())].iter().rposition(|&byte| byte == b'\n');
    let line = text[start.map_or(0, |end| end + 1)..].lines().next()?;
    let (quoted, bare) = split_by_quotes(line);
    let value = bare.split_once('=').map_or("", |(_, value)| value.trim());
    let is_plain = !value.contains(['[', '{']) && quoted.is_empty();
    if bare.contains(['“', '”', '„', '‘', '’', '«', '»']) {
        Some("write plain quotes, `\"`, in place of typographic ones".to_owned())
    } else if let Some(blank) = bare.chars().find(|&c| is_blank(c) && !c.is_ascii()) {
        Some(format!(
            "the line has an invisible character, U+{:04X}; type it again with plain spaces",
            blank as u32
        ))
    } else if quoted.contains('\\') {
        Some("a `\\` in double quotes starts an escape; write a path with `/`".to_owned())
    } else if let Some(minus) = bare.chars().find(|c| matches!(c, '−' | '–' | '—')) {
        Some(format!("write `-` in place of `{minus}`"))
    } else if let Some(advice) = text::decimal_comma(value).filter(|_| !value.contains('[')) {
        Some(advice)
    } else if ["true", "false"].contains(&value.to_lowercase().as_str())
        && value.contains(['T', 'F'])
    {
        Some(format!("write `{}`", value.to_lowercase()))
    } else if is_plain
        && !value.is_empty()
        && value.parse::<f64>().is_err()
        && !["true", "false"].contains(&value)
    {
        Some(format!("a formula or a name needs quotes: `\"{value:.100}\"`"))
    } else if value.starts_with('[') && value.contains(['^', '*', '/', '(', '²', '×']) {
        Some("each formula in a list needs quotes, as in `[\"w^2/2\", 0]`".to_owned())
    } else {
        None
    }
}

/// What a line has within quotes, and what it has outside them and before any comment.
fn split_by_quotes(line: &str) -> (String, String) {
    let (mut quoted, mut bare, mut open) = (String::new(), String::new(), None);
    for c in line.chars() {
        match (open, c) {
            (None, '#') => break,
            (None, '"' | '\'') => open = Some(c),
            (None, _) => bare.push(c),
            (Some(quote), _) if quote == c => open = None,
            // A backslash is harmless within single quotes.
            (Some(quote), _) => quoted.push(if (quote, c) == ('\'', '\\') { '/' } else { c }),
        }
    }
    (quoted, bare)
}

/// A warning about the first list like `[0,5, 1]`, whose spaces suggest a decimal comma.
pub fn doubt(value: &Value) -> Option<String> {
    match &value.kind {
        Kind::Table(entries) => entries.iter().find_map(|entry| doubt(&entry.value)),
        Kind::List(items) if items.iter().all(|item| matches!(item.kind, Kind::Number(_))) => {
            let written = value.origin.written();
            let advice = text::decimal_comma(written).filter(|_| written.contains(", "))?;
            let count = items.len();
            Some(value.origin.describe(format!(
                "this is read as {count} numbers; {advice}, and if not, put a space after the comma"
            )))
        }
        Kind::List(items) => items.iter().find_map(doubt),
        _ => None,
    }
}
