//! The arrays of a legacy file, as text or as big-endian binary.

use super::numbers::{Lists, Number};
use super::piece::Values;
use crate::encoding;
use crate::mesh::Result;
use crate::mesh::io::scanner::Scanner;

pub struct Input<'a> {
    pub scanner: Scanner<'a>,
    pub binary: bool,
}

/// An array's type, or `None` for strings.
pub type Kind = Option<Number>;

/// Text in which a byte may be written as `%20`.
pub fn unescape(mut text: &[u8]) -> String {
    let mut bytes = Vec::new();
    while let Some((&first, rest)) = text.split_first() {
        let digits =
            rest.get(..2).filter(|_| first == b'%').and_then(|d| std::str::from_utf8(d).ok());
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(first));
        text = &rest[if escaped.is_some() { 2 } else { 0 }..];
    }
    encoding::narrow(&bytes).into_owned()
}

impl Input<'_> {
    pub fn count(&mut self) -> Result<usize> {
        self.scanner.number("a count")
    }

    pub fn kind(&mut self) -> Result<Kind> {
        if self.scanner.accept("string") || self.scanner.accept("utf8_string") {
            return Ok(None);
        }
        self.number_kind().map(Some)
    }

    fn number_kind(&mut self) -> Result<Number> {
        let word = self.scanner.word();
        Number::named(&String::from_utf8_lossy(word))
            .ok_or_else(|| self.scanner.unexpected(word, "a type of number"))
    }

    /// A type, and then `count` numbers of it.
    pub fn typed_numbers(&mut self, count: usize, width: usize) -> Result<Vec<f64>> {
        let number = self.number_kind()?;
        let numbers = self.numbers(number, count.saturating_mul(width))?;
        self.skip_metadata(width);
        Ok(numbers)
    }

    /// Binary numbers start on the next line.
    pub fn numbers(&mut self, number: Number, count: usize) -> Result<Vec<f64>> {
        if self.binary {
            self.scanner.line();
            let mut numbers =
                number.decode(self.scanner.take(number.bytes(count), "an array")?, true);
            numbers.truncate(count);
            return Ok(numbers);
        }
        let mut numbers = Vec::new();
        for _ in 0..count {
            let word = self.scanner.word();
            numbers
                .push(number.parse(word).ok_or_else(|| self.scanner.unexpected(word, "a number"))?);
        }
        Ok(numbers)
    }

    pub fn values(&mut self, kind: Kind, count: usize, width: usize) -> Result<Values> {
        let count = count.saturating_mul(width);
        let values = if let Some(number) = kind {
            Values::Numbers(number, self.numbers(number, count)?)
        } else {
            self.scanner.line();
            Values::Texts((0..count).map(|_| self.string()).collect::<Result<_>>()?)
        };
        self.skip_metadata(width);
        Ok(values)
    }

    fn string(&mut self) -> Result<String> {
        const WHAT: &str = "a string";
        let first = *self.scanner.rest().first().ok_or_else(|| self.scanner.ends_early(WHAT))?;
        if !self.binary {
            return Ok(unescape(self.scanner.line()));
        }
        // The top two bits say how many bytes the length takes.
        let header = &self.scanner.take(8 >> (first >> 6), WHAT)?[1..];
        let length = header
            .iter()
            .fold(usize::from(first & 0x3f), |sum, &byte| sum << 8 | usize::from(byte));
        Ok(encoding::narrow(self.scanner.take(length, WHAT)?).into_owned())
    }

    /// Metadata end at an empty line, but a component without a name is one too.
    fn skip_metadata(&mut self, width: usize) {
        if !self.scanner.accept("METADATA") {
            return;
        }
        self.scanner.line();
        let mut names = 0_usize;
        while !self.scanner.rest().is_empty() {
            match self.scanner.line() {
                _ if names > 0 => names -= 1,
                b"COMPONENT_NAMES" => names = width,
                b"" => return,
                _ => {}
            }
        }
    }

    /// The nodes of some cells: by offsets from version 5 on, and before that each with its count.
    pub fn lists(&mut self) -> Result<Lists> {
        let (count, size) = (self.count()?, self.count()?);
        if !self.scanner.accept("OFFSETS") {
            return Lists::counted(&self.numbers(Number::Signed(4), size)?, count);
        }
        let ends = self.typed_numbers(count, 1)?.into_iter().skip(1).collect();
        if !self.scanner.accept("CONNECTIVITY") {
            let word = self.scanner.word();
            return Err(self.scanner.unexpected(word, "`CONNECTIVITY`"));
        }
        Ok(Lists { items: self.typed_numbers(size, 1)?, ends })
    }
}
