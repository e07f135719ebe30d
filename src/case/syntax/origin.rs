//! Where a value was written, for messages that point at it.

use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use crate::error::Error;
use crate::text;

/// The case file, or one `--set` argument.
#[derive(Debug)]
pub struct Source {
    /// The file's path, or `None` for an argument.
    pub path: Option<String>,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct Origin {
    source: Arc<Source>,
    span: Range<usize>,
    /// The full key, such as `domain[1].flux`.
    key: String,
}

/// Characters of a long line that a message shows on each side of the fault.
const CONTEXT: usize = 60;

impl Origin {
    pub(super) fn new(source: &Arc<Source>, span: Range<usize>, key: String) -> Self {
        let source = Arc::clone(source);
        Self { source, span, key }
    }

    pub fn key(&self) -> &str {
        &self.key
    }

    /// The full key of `name` within this table.
    pub(super) fn child_key(&self, name: &str) -> String {
        let name = format!("{name:.CONTEXT$}");
        if self.key.is_empty() { name } else { format!("{}.{name}", self.key) }
    }

    pub(super) fn is_override(&self) -> bool {
        self.source.path.is_none()
    }

    /// The value as the user typed it.
    pub(super) fn written(&self) -> &str {
        self.source.text.get(self.span.clone()).unwrap_or_default()
    }

    /// The place of byte `offset` of the string `content` that was written here. If escapes hide
    /// that place, the string's start.
    pub(super) fn within(&self, content: &str, offset: usize) -> Self {
        let start =
            self.span.start + self.written().find(content).map_or(0, |start| start + offset);
        Self::new(&self.source, start..start, self.key.clone())
    }

    /// `message`, after the file, line, column and key, and above the line itself.
    pub fn describe(&self, message: impl Display) -> String {
        let text = &self.source.text;
        let start = (0..=self.span.start.min(text.len()))
            .rfind(|&at| text.is_char_boundary(at))
            .unwrap_or(0);
        let (above, rest) = text.split_at(start);
        let before = above.rsplit('\n').next().unwrap_or_default();
        let column = before.chars().count();
        let key = if self.key.is_empty() { String::new() } else { format!("{}: ", self.key) };
        let place = match &self.source.path {
            Some(path) if self.span == (0..0) => return format!("{path}: {key}{message}"),
            Some(path) => format!("{path}:{}:{}", above.split('\n').count(), column + 1),
            None => "--set".to_owned(),
        };
        let after = rest.lines().next().unwrap_or_default().chars().take(CONTEXT);
        let line = before.chars().skip(column.saturating_sub(CONTEXT)).chain(after);
        let line: String = line.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let indent = " ".repeat(column.min(CONTEXT));
        format!("{place}: {key}{message}\n    {line}\n    {indent}^")
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::Input(self.describe(message))
    }

    /// An error about a list of the wrong length, which a decimal comma may be the cause of.
    pub fn miscount(&self, message: impl Display) -> Error {
        match text::decimal_comma(self.written()) {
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
