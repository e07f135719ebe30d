//! Parses TOML into a tree of values that know where they were written.

use std::ops::Range;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::origin::{Origin, Source};
use super::typos;
use crate::error::Result;

#[derive(Clone, Debug)]
pub struct Value {
    pub content: Content,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum Content {
    Number(f64),
    Text(String),
    Flag(bool),
    List(Vec<Value>),
    /// The entries, in the order written.
    Table(Vec<Entry>),
}

/// One key of a table, with its value.
#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub name_origin: Origin,
    pub value: Value,
}

/// Parses the `text` of the file at `path`, and returns its top-level table.
pub fn parse(path: String, text: String) -> Result<Value> {
    let source = Arc::new(Source { path: Some(path), text });
    let table = DeTable::parse(&source.text).map_err(|error| {
        // The span 0..0 stands for the whole file, so an error at the first byte gets 0..1.
        let span = error.span().map_or(0..0, |span| span.start..span.end.max(1));
        let mut message = format!("this is not valid TOML: {}", error.message());
        if let Some(advice) = typos::advice(&source.text, span.start) {
            message = format!("{message}; {advice}");
        }
        Origin::new(&source, span, String::new()).error(message)
    })?;
    let root = Spanned::new(0..0, DeValue::Table(table.into_inner()));
    Ok(convert(&root, &source, 0, String::new()))
}

/// Converts the TOML parser's `value`, whose full name is `key`. The text that was parsed starts at
/// the byte `shift` of the `source`.
pub fn convert(value: &Spanned<DeValue>, source: &Arc<Source>, shift: usize, key: String) -> Value {
    let shifted = |span: Range<usize>| span.start + shift..span.end + shift;
    let origin = Origin::new(source, shifted(value.span()), key);
    let content = match value.get_ref() {
        DeValue::String(text) => Content::Text(text.to_string()),
        DeValue::Datetime(date) => Content::Text(date.to_string()),
        DeValue::Boolean(flag) => Content::Flag(*flag),
        DeValue::Float(number) => Content::Number(number.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::Integer(number) => {
            let whole = i128::from_str_radix(number.as_str(), number.radix());
            Content::Number(whole.map_or(f64::NAN, |whole| whole as f64))
        }
        DeValue::Array(items) => {
            let item = |(i, item)| convert(item, source, shift, format!("{}[{i}]", origin.key()));
            Content::List(items.iter().enumerate().map(item).collect())
        }
        DeValue::Table(table) => {
            let entries = table.iter().map(|(name, value)| {
                let key = origin.child_key(name.get_ref());
                Entry {
                    name: name.get_ref().to_string(),
                    name_origin: Origin::new(source, shifted(name.span()), key.clone()),
                    value: convert(value, source, shift, key),
                }
            });
            Content::Table(entries.collect())
        }
    };
    Value { content, origin }
}
