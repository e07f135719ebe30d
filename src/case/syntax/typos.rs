//! Slips of typing and pasting in TOML, and their fixes.

use crate::formula::is_blank;
use crate::text;

/// What to write instead, on the line of `text` that fails to parse at byte `at`.
pub fn advice(text: &str, at: usize) -> Option<String> {
    let start = text.as_bytes()[..at.min(text.len())].iter().rposition(|&byte| byte == b'\n');
    let line = text[start.map_or(0, |end| end + 1)..].lines().next()?;
    let within = |quote| scan(line).filter(move |(_, within)| *within == quote).map(|(c, _)| c);
    let bare: String = within(None).collect();
    let value = bare.split_once('=').map_or("", |(_, value)| value.trim());
    let is_plain =
        !value.contains(['[', '{']) && within(Some('"')).chain(within(Some('\''))).next().is_none();
    if bare.contains(['“', '”', '„', '‘', '’', '«', '»']) {
        Some("write plain quotes, `\"`, in place of typographic ones".to_owned())
    } else if bare.starts_with("```") {
        Some("remove this line, which is Markdown's".to_owned())
    } else if within(Some('"')).any(|c| c == '\\') {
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

/// Each character of a line, with the quote that it stands within, or `#` in a comment.
fn scan(line: &str) -> impl Iterator<Item = (char, Option<char>)> {
    line.chars().scan(None, |open: &mut Option<char>, c| {
        let before = *open;
        match before {
            None if matches!(c, '"' | '\'' | '#') => *open = Some(c),
            Some(quote) if quote == c && c != '#' => *open = None,
            _ => {}
        }
        Some((c, before.or(*open)))
    })
}

/// `text` with plain spaces for the other blanks, which come with pasted text, outside quotes.
pub fn plain_spaces(text: &str) -> String {
    let plain = |(c, within): (char, Option<char>)| {
        if within.is_none() && !c.is_ascii() && is_blank(c) { ' ' } else { c }
    };
    text.split_inclusive('\n').flat_map(scan).map(plain).collect()
}
