//! TOML as a tree of values that know where they were written, with `--set` applied to it.

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::origin::{Origin, Source};
use super::typing;
use crate::error::Result;
use crate::text;

#[derive(Clone, Debug)]
pub struct Value {
    pub kind: Kind,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Number(f64),
    Text(String),
    Flag(bool),
    List(Vec<Value>),
    /// In the order written.
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub name_origin: Origin,
    pub value: Value,
}

/// The most parts in the key of a `--set`.
const MAX_KEY_PARTS: usize = 16;

pub fn parse(path: String, text: String) -> Result<Value> {
    let source = Arc::new(Source { path: Some(path), text });
    let table = DeTable::parse(&source.text).map_err(|error| {
        // An empty span at the start stands for the whole file.
        let span = error.span().map_or(0..0, |span| span.start..span.end.max(1));
        let advice = typing::advice(&source.text, span.start).map(|advice| format!("; {advice}"));
        let message =
            format!("this is not valid TOML: {}{}", error.message(), advice.unwrap_or_default());
        Origin::new(&source, span, String::new()).error(message)
    })?;
    let root = Spanned::new(0..0, DeValue::Table(table.into_inner()));
    Ok(convert(&root, &source, 0, String::new()))
}

/// `shift` is where the parsed text starts in the source.
fn convert(value: &Spanned<DeValue>, source: &Arc<Source>, shift: usize, key: String) -> Value {
    let shifted = |span: std::ops::Range<usize>| span.start + shift..span.end + shift;
    let origin = Origin::new(source, shifted(value.span()), key);
    let kind = match value.get_ref() {
        DeValue::String(text) => Kind::Text(text.to_string()),
        DeValue::Datetime(date) => Kind::Text(date.to_string()),
        DeValue::Boolean(flag) => Kind::Flag(*flag),
        DeValue::Float(number) => Kind::Number(number.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::Integer(number) => {
            let whole = i128::from_str_radix(number.as_str(), number.radix());
            Kind::Number(whole.map_or(f64::NAN, |whole| whole as f64))
        }
        DeValue::Array(items) => {
            let item = |(i, item)| convert(item, source, shift, format!("{}[{i}]", origin.key()));
            Kind::List(items.iter().enumerate().map(item).collect())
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
            Kind::Table(entries.collect())
        }
    };
    Value { kind, origin }
}

/// Applies one `KEY=VALUE`. A value that is not TOML is taken as a string.
pub fn set(root: &mut Value, argument: &str) -> Result<()> {
    let source = Arc::new(Source { path: None, text: argument.to_owned() });
    let here = |key: String| Origin::new(&source, 0..argument.len(), key);
    let Some((key, text)) = argument.split_once('=') else {
        return Err(here(String::new()).error("expected KEY=VALUE, such as time.end=2"));
    };
    let parts = key_parts(key);
    if parts.is_empty() || parts.len() > MAX_KEY_PARTS {
        return Err(here(String::new()).error("expected a key such as time.end before the `=`"));
    }
    let mut target = root;
    for part in parts {
        target = child(target, part, here)?;
    }
    let (key, text) = (target.origin.key().to_owned(), text.trim_start());
    let start = argument.len() - text.len();
    *target = match DeValue::parse(text.trim_end()) {
        Ok(value) => convert(&value, &source, start, key),
        Err(error) => {
            let origin = Origin::new(&source, start..argument.len(), key);
            if text.starts_with(['[', '{', '"']) {
                let advice = "the shell removes quotes, so put the whole argument in single ones";
                return Err(origin
                    .error(format!("this is not a TOML value: {}; {advice}", error.message())));
            }
            Value { kind: Kind::Text(text.trim_end().to_owned()), origin }
        }
    };
    Ok(())
}

/// Splits `boundary."left wall".u` or `domain[1].flux` into its parts.
fn key_parts(key: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    for (index, piece) in key.split('"').enumerate() {
        if index % 2 == 1 {
            parts.push(piece);
        } else {
            parts.extend(piece.split(['.', '[', ']']).map(str::trim).filter(|p| !p.is_empty()));
        }
    }
    parts
}

/// The entry `part` of a table, made if need be, or the item of a list with that number or name.
fn child<'a>(
    parent: &'a mut Value,
    part: &str,
    here: impl Fn(String) -> Origin,
) -> Result<&'a mut Value> {
    let origin = here(parent.origin.child_key(part));
    if !matches!(parent.kind, Kind::List(_) | Kind::Table(_)) {
        // A plain value is a list of itself.
        if part == "0" {
            return Ok(parent);
        }
        parent.kind = Kind::Table(Vec::new());
    }
    match &mut parent.kind {
        Kind::Table(entries) => {
            let index =
                entries.iter().position(|entry| entry.name == part).unwrap_or(entries.len());
            if index == entries.len() {
                let value = Value { kind: Kind::Table(Vec::new()), origin: origin.clone() };
                entries.push(Entry { name: part.to_owned(), name_origin: origin, value });
            }
            Ok(&mut entries[index].value)
        }
        Kind::List(items) => {
            let is_name =
                |e: &Entry| e.name == "name" && matches!(&e.value.kind, Kind::Text(t) if t == part);
            let named = |item: &Value| matches!(&item.kind, Kind::Table(entries) if entries.iter().any(is_name));
            let count = items.len();
            let index = items.iter().position(named).or_else(|| part.parse().ok());
            index.and_then(|index| items.get_mut(index)).ok_or_else(|| {
                origin.error(format!(
                    "no such item; give a name, or a number below {count} counted from 0"
                ))
            })
        }
        _ => unreachable!("a plain value has just been replaced by a table"),
    }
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
