//! Where a value was written, for messages that point at it.

use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use crate::error::Error;
use crate::text;

/// The text of the case file, or of one `--set` argument.
#[derive(Debug)]
pub struct Source {
    /// The file's path, or `None` for an argument.
    pub path: Option<String>,
    pub text: String,
}

/// The place of a value or a key in its source.
#[derive(Clone, Debug)]
pub struct Origin {
    source: Arc<Source>,
    /// The bytes within the source. In a file, 0..0 stands for the file as a whole.
    span: Range<usize>,
    /// The full key, such as `domain[1].flux`.
    key: String,
}

/// The number of characters of a long line that a message shows on each side of the fault.
const CONTEXT: usize = 60;

impl Origin {
    pub(super) fn new(source: &Arc<Source>, span: Range<usize>, key: String) -> Self {
        let source = Arc::clone(source);
        Self { source, span, key }
    }

    pub fn key(&self) -> &str {
        &self.key
    }

    /// The full key of `name` within this table. A very long name is cut short.
    pub(super) fn child_key(&self, name: &str) -> String {
        let name = format!("{name:.CONTEXT$}");
        if self.key.is_empty() { name } else { format!("{}.{name}", self.key) }
    }

    /// Whether the value comes from `--set`.
    pub(in crate::case) fn is_override(&self) -> bool {
        self.source.path.is_none()
    }

    /// The value as the user typed it.
    pub(in crate::case) fn source_text(&self) -> &str {
        self.source.text.get(self.span.clone()).unwrap_or_default()
    }

    /// The place of the byte `offset` within the string that was written here, whose value is
    /// `content`. If escapes make the value differ from what was typed, this is the string's start.
    pub(in crate::case) fn within(&self, content: &str, offset: usize) -> Self {
        let offset = self.source_text().find(content).map_or(0, |start| start + offset);
        let start = self.span.start + offset;
        Self::new(&self.source, start..start, self.key.clone())
    }

    /// Puts the file, line, column and key before `message`, and below it the line of the source
    /// with a caret under this place.
    pub fn describe(&self, message: impl Display) -> String {
        let key = if self.key.is_empty() { String::new() } else { format!("{}: ", self.key) };
        let text = &self.source.text;
        let start = (0..=self.span.start.min(text.len()))
            .rfind(|&at| text.is_char_boundary(at))
            .unwrap_or(0);
        let (before, after) = text.split_at(start);
        let line_before = before.rsplit('\n').next().unwrap_or_default();
        let line_after = after.lines().next().unwrap_or_default();
        let column = line_before.chars().count();
        let place = match &self.source.path {
            Some(path) if self.span == (0..0) => return format!("{path}: {key}{message}"),
            Some(path) => format!("{path}:{}:{}", before.split('\n').count(), column + 1),
            None => "--set".to_owned(),
        };
        let shown_before = line_before.chars().skip(column.saturating_sub(CONTEXT));
        let shown = shown_before.chain(line_after.chars().take(CONTEXT));
        let line: String = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let indent = " ".repeat(column.min(CONTEXT));
        format!("{place}: {key}{message}\n    {line}\n    {indent}^")
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::Input(self.describe(message))
    }

    /// An error about a list of the wrong length. It adds advice if a decimal comma may be the
    /// cause.
    pub fn miscount(&self, message: impl Display) -> Error {
        match text::decimal_comma(self.source_text()) {
            Some(advice) => self.error(format!("{message}; {advice}")),
            None => self.error(message),
        }
    }
}

/// A value and where it was written.
#[derive(Clone, Debug)]
pub struct Located<T> {
    pub value: T,
    pub origin: Origin,
}
