//! Recognises slips of typing and pasting in TOML, and says how to mend them.

use super::document::{Content, Value};
use crate::formula::is_blank;
use crate::text;

/// Where a character stands in a line of TOML. A delimiter belongs to what it opens or closes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    Bare,
    DoubleQuoted,
    SingleQuoted,
    Comment,
}

/// Each character of a line, with its context.
fn characters_in_context(line: &str) -> impl Iterator<Item = (char, Context)> {
    let mut open = Context::Bare;
    line.chars().map(move |c| {
        let before = open;
        open = match (before, c) {
            (Context::Bare, '"') => Context::DoubleQuoted,
            (Context::Bare, '\'') => Context::SingleQuoted,
            (Context::Bare, '#') => Context::Comment,
            (Context::DoubleQuoted, '"') | (Context::SingleQuoted, '\'') => Context::Bare,
            _ => before,
        };
        (c, if before == Context::Bare { open } else { before })
    })
}

/// Advice on what to write instead, when `text` fails to parse at the byte `at`.
pub fn advice(text: &str, at: usize) -> Option<String> {
    let line_break = text.as_bytes()[..at.min(text.len())].iter().rposition(|&byte| byte == b'\n');
    let line = text[line_break.map_or(0, |index| index + 1)..].lines().next()?;
    let text_in = |wanted: Context| -> String {
        let characters = characters_in_context(line);
        characters.filter(|&(_, context)| context == wanted).map(|(c, _)| c).collect()
    };
    let bare = text_in(Context::Bare);
    let double_quoted = text_in(Context::DoubleQuoted);
    let has_quotes = !double_quoted.is_empty() || !text_in(Context::SingleQuoted).is_empty();
    let value = bare.split_once('=').map_or("", |(_, value)| value.trim());
    let is_flag = |word: &str| word == "true" || word == "false";
    let is_bare_word = !has_quotes
        && !value.is_empty()
        && !value.contains(['[', '{'])
        && value.parse::<f64>().is_err()
        && !is_flag(value);

    if bare.contains(['“', '”', '„', '‘', '’', '«', '»']) {
        Some("write plain quotes, `\"`, in place of typographic ones".to_owned())
    } else if bare.starts_with("```") {
        Some("remove this line, which is Markdown's".to_owned())
    } else if double_quoted.contains('\\') {
        Some("a `\\` in double quotes starts an escape; write a path with `/`".to_owned())
    } else if let Some(minus) = bare.chars().find(|c| matches!(c, '−' | '–' | '—')) {
        Some(format!("write `-` in place of `{minus}`"))
    } else if !value.contains('[')
        && let Some(advice) = text::decimal_comma(value)
    {
        Some(advice)
    } else if is_flag(&value.to_lowercase()) && value.contains(['T', 'F']) {
        Some(format!("write `{}`", value.to_lowercase()))
    } else if is_bare_word {
        Some(format!("a formula or a name needs quotes: `\"{value:.100}\"`"))
    } else if value.starts_with('[') && value.contains(['^', '*', '/', '(', '²', '×']) {
        Some("each formula in a list needs quotes, as in `[\"w^2/2\", 0]`".to_owned())
    } else {
        None
    }
}

/// Replaces the unusual blanks that come with pasted text, such as no-break spaces, by plain
/// spaces. Strings and comments stay as they are.
pub fn plain_spaces(text: &str) -> String {
    let characters = text.split_inclusive('\n').flat_map(characters_in_context);
    let plain = characters.map(|(c, context)| {
        if context == Context::Bare && !c.is_ascii() && is_blank(c) { ' ' } else { c }
    });
    plain.collect()
}

/// A warning about the first list like `[0,5, 1]` within `value`. Some of its commas have a space
/// after them and some do not, which suggests a decimal comma.
pub fn decimal_comma_warning(value: &Value) -> Option<String> {
    let is_number = |item: &Value| matches!(item.content, Content::Number(_));
    match &value.content {
        Content::Table(entries) => {
            entries.iter().find_map(|entry| decimal_comma_warning(&entry.value))
        }
        Content::List(items) if items.iter().all(is_number) => {
            let typed = value.origin.source_text();
            if !typed.contains(", ") {
                return None;
            }
            let advice = text::decimal_comma(typed)?;
            let count = items.len();
            Some(value.origin.describe(format!(
                "this is read as {count} numbers; {advice}, and if not, put a space after the comma"
            )))
        }
        Content::List(items) => items.iter().find_map(decimal_comma_warning),
        _ => None,
    }
}
