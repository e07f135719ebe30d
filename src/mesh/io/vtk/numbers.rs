//! VTK's types of numbers. All are held as `f64`, which is exact for any index that fits memory.

use crate::mesh::io::scanner;
use crate::mesh::{Result, fault};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    /// Each with its size in bytes.
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
    Bit,
}

impl Number {
    /// The type with this name in either format.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        Some(match name.trim_start_matches("vtktype") {
            "int8" | "char" | "signed_char" => Self::Signed(1),
            "int16" | "short" => Self::Signed(2),
            "int32" | "int" | "vtkidtype" => Self::Signed(4),
            "int64" | "long" => Self::Signed(8),
            "uint8" | "unsigned_char" => Self::Unsigned(1),
            "uint16" | "unsigned_short" => Self::Unsigned(2),
            "uint32" | "unsigned_int" => Self::Unsigned(4),
            "uint64" | "unsigned_long" => Self::Unsigned(8),
            "float32" | "float" => Self::Single,
            "float64" | "double" => Self::Double,
            "bit" => Self::Bit,
            _ => return None,
        })
    }

    /// The bytes that `count` numbers take.
    pub fn bytes(self, count: usize) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => count.saturating_mul(size),
            Self::Single => count.saturating_mul(4),
            Self::Double => count.saturating_mul(8),
            Self::Bit => count.div_ceil(8),
        }
    }

    /// A number written as text. Single precision is rounded to that, as VTK does.
    pub fn parse(self, word: &[u8]) -> Option<f64> {
        let text = std::str::from_utf8(word).ok()?;
        if self == Self::Single {
            text.parse::<f32>().ok().map(f64::from)
        } else {
            text.parse().ok()
        }
    }

    pub fn decode(self, bytes: &[u8], big_endian: bool) -> Vec<f64> {
        let words = bytes.chunks_exact(self.bytes(1)).map(|word| scanner::bits(word, big_endian));
        match self {
            Self::Signed(size) => {
                words.map(|w| ((w << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64).collect()
            }
            Self::Unsigned(_) => words.map(|word| word as f64).collect(),
            Self::Single => words.map(|word| f32::from_bits(word as u32).into()).collect(),
            Self::Double => words.map(f64::from_bits).collect(),
            Self::Bit => {
                words.flat_map(|w| (0..8).rev().map(move |bit| (w >> bit & 1) as f64)).collect()
            }
        }
    }
}

/// `number` as an index below `limit`.
pub fn index(number: f64, limit: usize) -> Option<usize> {
    Some(number as usize).filter(|&index| index as f64 == number && index < limit)
}

/// Lists of numbers, one after another.
#[derive(Debug, Default)]
pub struct Lists {
    pub items: Vec<f64>,
    pub ends: Vec<f64>,
}

impl Lists {
    pub fn push(&mut self, list: impl IntoIterator<Item = f64>) {
        self.items.extend(list);
        self.ends.push(self.items.len() as f64);
    }

    pub fn get(&self, list: usize) -> Option<&[f64]> {
        let end = |list: usize| index(*self.ends.get(list)?, usize::MAX);
        self.items.get(list.checked_sub(1).map_or(Some(0), end)?..end(list)?)
    }

    /// From `count` lists that each start with their length.
    pub fn counted(mut stream: &[f64], count: usize) -> Result<Self> {
        let mut lists = Self::default();
        for _ in 0..count {
            let Some(list) = take_counted(&mut stream) else {
                return fault(format!(
                    "the list of cell {} runs past the end of its section",
                    lists.ends.len()
                ));
            };
            lists.push(list.iter().copied());
        }
        Ok(lists)
    }
}

/// Takes a length, and then that many numbers, off the front of `stream`.
pub fn take_counted<'a>(stream: &mut &'a [f64]) -> Option<&'a [f64]> {
    let length = *stream.split_off_first()?;
    stream.split_off(..index(length, usize::MAX)?)
}
