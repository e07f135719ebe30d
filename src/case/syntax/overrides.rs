//! Applies a `--set KEY=VALUE` argument to the tree of values.

use std::sync::Arc;

use toml::de::DeValue;

use super::document::{self, Content, Entry, Value};
use super::origin::{Origin, Source};
use crate::error::Result;

/// The greatest number of parts in the key of an argument.
const MAX_KEY_PARTS: usize = 16;

/// Applies one `KEY=VALUE`. A value that is not TOML is taken as a string.
pub fn apply(root: &mut Value, argument: &str) -> Result<()> {
    let source = Arc::new(Source { path: None, text: argument.to_owned() });
    let origin_of = |key: String| Origin::new(&source, 0..argument.len(), key);
    let Some((key, text)) = argument.split_once('=') else {
        return Err(origin_of(String::new()).error("expected KEY=VALUE, such as time.end=2"));
    };
    let parts = key_parts(key);
    if parts.is_empty() || parts.len() > MAX_KEY_PARTS {
        let message = "expected a key such as time.end before the `=`";
        return Err(origin_of(String::new()).error(message));
    }
    let mut target = root;
    for part in parts {
        let origin = origin_of(target.origin.child_key(part));
        target = child(target, part, origin)?;
    }
    let start = argument.len() - text.trim_start().len();
    *target = parse_value(&source, start, target.origin.key().to_owned())?;
    Ok(())
}

/// Parses the value of `key`, which is the rest of the argument from the byte `start` on.
fn parse_value(argument: &Arc<Source>, start: usize, key: String) -> Result<Value> {
    let text = argument.text[start..].trim_end();
    let error = match DeValue::parse(text) {
        Ok(value) => return Ok(document::convert(&value, argument, start, key)),
        Err(error) => error,
    };
    let origin = Origin::new(argument, start..argument.text.len(), key);
    if text.starts_with(['[', '{', '"']) {
        return Err(origin.error(format!(
            "this is not a TOML value: {}; the shell removes quotes, so put the whole argument in \
             single ones",
            error.message()
        )));
    }
    Ok(Value { content: Content::Text(text.to_owned()), origin })
}

/// Splits a key such as `boundary."left wall".u` or `domain[1].flux` into its parts.
fn key_parts(key: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    for (index, piece) in key.split('"').enumerate() {
        let is_quoted = index % 2 == 1;
        if is_quoted {
            parts.push(piece);
        } else {
            let unquoted = piece.split(['.', '[', ']']).map(str::trim);
            parts.extend(unquoted.filter(|part| !part.is_empty()));
        }
    }
    parts
}

/// The value that one `part` of a key selects in `parent`. In a table, that is the entry of this
/// name, which is created with the given `origin` if it is missing. In a list, it is the item with
/// this name or number.
fn child<'a>(parent: &'a mut Value, part: &str, origin: Origin) -> Result<&'a mut Value> {
    if !matches!(parent.content, Content::List(_) | Content::Table(_)) {
        // A plain value counts as a list of itself.
        if part == "0" {
            return Ok(parent);
        }
        parent.content = Content::Table(Vec::new());
    }
    match &mut parent.content {
        Content::Table(entries) => {
            let index = entries.iter().position(|entry| entry.name == part).unwrap_or_else(|| {
                let value = Value { content: Content::Table(Vec::new()), origin: origin.clone() };
                entries.push(Entry { name: part.to_owned(), name_origin: origin, value });
                entries.len() - 1
            });
            Ok(&mut entries[index].value)
        }
        Content::List(items) => {
            let count = items.len();
            let by_name = items.iter().position(|item| has_name(item, part));
            let index = by_name.or_else(|| part.parse().ok());
            index.and_then(|index| items.get_mut(index)).ok_or_else(|| {
                origin.error(format!(
                    "no such item; give a name, or a number below {count} counted from 0"
                ))
            })
        }
        _ => unreachable!("a plain value has just been replaced by a table"),
    }
}

/// Whether `item` is a table whose key `name` has this value.
fn has_name(item: &Value, name: &str) -> bool {
    let Content::Table(entries) = &item.content else { return false };
    entries.iter().any(|entry| {
        entry.name == "name" && matches!(&entry.value.content, Content::Text(text) if text == name)
    })
}
