//! The values of a `DataArray` element, wherever and however they are stored.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::HashMap;

use super::binary::{Compressor, Layout, Stream};
use super::numbers::Number;
use super::piece::Values;
use crate::encoding;
use crate::mesh::{MemoryBudget, MeshError, Result, fault};

/// An XML element, without its children.
#[derive(Default)]
pub struct Element<'a> {
    pub attributes: HashMap<String, String>,
    pub text: Cow<'a, str>,
}

impl Element<'_> {
    /// Empty if it is not given.
    pub fn get(&self, name: &str) -> &str {
        self.attributes.get(name).map_or("", |value| value.trim())
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        let value = self.get(name);
        value
            .parse()
            .map_err(|_| MeshError(format!("expected a count for `{name}`, found `{value}`")))
    }

    pub fn components(&self) -> usize {
        self.count("NumberOfComponents").unwrap_or(1)
    }
}

/// What all arrays of a file share.
pub struct Store<'a> {
    pub file: &'a Element<'a>,
    /// The `AppendedData` element, and all that follows its start tag.
    pub appended: (&'a Element<'a>, &'a [u8]),
    pub room: MemoryBudget,
    /// The memory of the arrays so far.
    pub used: Cell<f64>,
}

impl Store<'_> {
    pub fn values(&self, array: &Element) -> Result<Values> {
        let values = if array.get("type") == "String" {
            self.decode(array, Number::Unsigned(1)).map(|codes| {
                let bytes: Vec<u8> = codes.iter().map(|&code| code as i64 as u8).collect();
                Values::Texts(
                    bytes
                        .split(|&byte| byte == 0)
                        .map(|text| encoding::narrow(text).into())
                        .collect(),
                )
            })
        } else if let Some(number) = Number::named(array.get("type")) {
            self.decode(array, number).map(|numbers| Values::Numbers(number, numbers))
        } else {
            fault(format!("its type `{}` is not supported", array.get("type")))
        };
        let name = Some(array.get("Name")).filter(|name| !name.is_empty()).unwrap_or("Points");
        values.map_err(|error| MeshError(format!("the array `{name}`: {error}")))
    }

    pub fn numbers(&self, array: &Element) -> Result<Vec<f64>> {
        match self.values(array)? {
            Values::Numbers(_, numbers) => Ok(numbers),
            Values::Texts(_) => {
                fault(format!("the array `{}` must hold numbers", array.get("Name")))
            }
        }
    }

    fn decode(&self, array: &Element, number: Number) -> Result<Vec<f64>> {
        let inline: Vec<u8>;
        let stream = match array.get("format") {
            "ascii" => {
                let parse = |word: &str| {
                    number
                        .parse(word.as_bytes())
                        .ok_or_else(|| MeshError(format!("expected a number, found `{word:.40}`")))
                };
                return array.text.split_ascii_whitespace().map(parse).collect();
            }
            "binary" => {
                inline = array.text.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
                Stream::new(&inline, true)
            }
            "appended" => {
                let (element, after) = self.appended;
                let data = after.trim_ascii_start().strip_prefix(b"_").unwrap_or_default();
                let data = data.get(array.count("offset")?..).unwrap_or_default();
                Stream::new(data, element.get("encoding") != "raw")
            }
            other => {
                return fault(format!(
                    "its format `{other}` is none of `ascii`, `binary` and `appended`"
                ));
            }
        };
        let layout = Layout {
            big_endian: self.file.get("byte_order") == "BigEndian",
            header: Number::Unsigned(if self.file.get("header_type").ends_with("64") {
                8
            } else {
                4
            }),
            compressor: Compressor::named(self.file.get("compressor"))?,
        };
        let admit = |bytes: f64| {
            // Each number becomes an `f64`.
            self.used.set(self.used.get() + bytes * 64.0 / number.bytes(8) as f64);
            self.room.hold(self.used.get(), "unpacking it")
        };
        Ok(number.decode(&stream.array(layout, admit)?, layout.big_endian))
    }
}
