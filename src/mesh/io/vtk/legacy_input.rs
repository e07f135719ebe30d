//! The arrays of a legacy file, as text or as big-endian binary.

use super::numbers::{Lists, NumberType};
use super::piece::Values;
use crate::encoding;
use crate::mesh::io::scanner::{ByteOrder, Encoding, Scanner};
use crate::mesh::{Point, Result};

/// The type of the counts, indices and cell types whose type the file does not state.
pub const DEFAULT_INTEGER: NumberType = NumberType::Signed(4);

#[derive(Clone, Copy)]
pub enum ValueType {
    Number(NumberType),
    Text,
}

pub struct Input<'a> {
    pub scanner: Scanner<'a>,
    pub encoding: Encoding,
}

/// Decodes text in which a byte may be written in hexadecimal, as `%20` is for a space.
fn percent_decode(mut text: &[u8]) -> String {
    let hexadecimal = |digits: &[u8]| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    let mut bytes = Vec::new();
    while let Some((&first, rest)) = text.split_first() {
        if first == b'%'
            && let Some(byte) = rest.get(..2).and_then(hexadecimal)
        {
            bytes.push(byte);
            text = &rest[2..];
        } else {
            bytes.push(first);
            text = rest;
        }
    }
    encoding::decode_8bit(&bytes).into_owned()
}

impl<'a> Input<'a> {
    /// Reads the header, up to the word that gives the encoding.
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut scanner = Scanner::new(bytes);
        // The first line that is not blank has the version, which the sections show too. The next
        // line is a title.
        scanner.word();
        scanner.line();
        scanner.line();
        let encoding = if scanner.accept("BINARY") {
            Encoding::Binary
        } else if scanner.accept("ASCII") {
            Encoding::Text
        } else {
            let word = scanner.word();
            return Err(scanner.unexpected(word, "`ASCII` or `BINARY`"));
        };
        Ok(Self { scanner, encoding })
    }

    pub fn count(&mut self) -> Result<usize> {
        self.scanner.number("a count")
    }

    pub fn array_name(&mut self) -> String {
        percent_decode(self.scanner.word())
    }

    /// Reads three coordinates, which are text in binary files too.
    pub fn point(&mut self) -> Result<Point> {
        let mut coordinate = || self.scanner.number("a coordinate");
        Ok([coordinate()?, coordinate()?, coordinate()?])
    }

    pub fn value_type(&mut self) -> Result<ValueType> {
        if self.scanner.accept("string") || self.scanner.accept("utf8_string") {
            return Ok(ValueType::Text);
        }
        self.number_type().map(ValueType::Number)
    }

    /// The type of a color's components, which the file does not state.
    pub fn color_type(&self) -> ValueType {
        ValueType::Number(match self.encoding {
            Encoding::Text => NumberType::Single,
            Encoding::Binary => NumberType::Unsigned(1),
        })
    }

    fn number_type(&mut self) -> Result<NumberType> {
        let word = self.scanner.word();
        NumberType::named(&String::from_utf8_lossy(word))
            .ok_or_else(|| self.scanner.unexpected(word, "a type of number"))
    }

    /// Reads the name of a type, and then an array of `count` times `components` such numbers.
    pub fn typed_numbers(&mut self, count: usize, components: usize) -> Result<Vec<f64>> {
        let number_type = self.number_type()?;
        let numbers = self.numbers(number_type, count.saturating_mul(components))?;
        self.skip_metadata(components);
        Ok(numbers)
    }

    /// Reads `count` numbers. Binary numbers start on the next line.
    pub fn numbers(&mut self, number_type: NumberType, count: usize) -> Result<Vec<f64>> {
        if self.encoding == Encoding::Binary {
            self.scanner.line();
            let bytes = self.scanner.take(number_type.bytes(count), "an array")?;
            let mut numbers = number_type.decode(bytes, ByteOrder::BigEndian);
            // An array of bits is padded to whole bytes.
            numbers.truncate(count);
            return Ok(numbers);
        }
        let mut numbers = Vec::new();
        for _ in 0..count {
            let word = self.scanner.word();
            let number = number_type.parse(word);
            numbers.push(number.ok_or_else(|| self.scanner.unexpected(word, "a number"))?);
        }
        Ok(numbers)
    }

    /// Reads an array of `count` times `components` values.
    pub fn values(&mut self, of: ValueType, count: usize, components: usize) -> Result<Values> {
        let length = count.saturating_mul(components);
        let values = match of {
            ValueType::Number(number_type) => {
                Values::Numbers(number_type, self.numbers(number_type, length)?)
            }
            ValueType::Text => {
                self.scanner.line();
                Values::Texts((0..length).map(|_| self.string()).collect::<Result<_>>()?)
            }
        };
        self.skip_metadata(components);
        Ok(values)
    }

    /// Reads one string of an array. It is a line in a text file, and follows its length in a
    /// binary file.
    fn string(&mut self) -> Result<String> {
        const WHAT: &str = "a string";
        let Some(&first) = self.scanner.rest().first() else {
            return Err(self.scanner.unexpected_end(WHAT));
        };
        if self.encoding == Encoding::Text {
            return Ok(percent_decode(self.scanner.line()));
        }
        // The top two bits say how many bytes the length takes, and the other bits are the length.
        let prefix = self.scanner.take(8 >> (first >> 6), WHAT)?;
        let append = |length: usize, &byte: &u8| length << 8 | usize::from(byte);
        let length = prefix[1..].iter().fold(usize::from(first & 0x3f), append);
        Ok(encoding::decode_8bit(self.scanner.take(length, WHAT)?).into_owned())
    }

    /// Skips the metadata that may follow an array. They end at an empty line, but the line of a
    /// component without a name is empty too.
    fn skip_metadata(&mut self, components: usize) {
        if !self.scanner.accept("METADATA") {
            return;
        }
        self.scanner.line();
        let mut remaining_names = 0_usize;
        while !self.scanner.rest().is_empty() {
            match self.scanner.line() {
                _ if remaining_names > 0 => remaining_names -= 1,
                b"COMPONENT_NAMES" => remaining_names = components,
                b"" => return,
                _ => {}
            }
        }
    }

    /// Reads the points of some cells. From version 5 on they come with an array of offsets, and in
    /// earlier versions each cell's list starts with its length.
    pub fn cell_lists(&mut self) -> Result<Lists> {
        let count = self.count()?;
        let total_length = self.count()?;
        if !self.scanner.accept("OFFSETS") {
            let stream = self.numbers(DEFAULT_INTEGER, total_length)?;
            return Lists::from_length_prefixed(&stream, count);
        }
        let ends = self.typed_numbers(count, 1)?.into_iter().skip(1).collect();
        if !self.scanner.accept("CONNECTIVITY") {
            let word = self.scanner.word();
            return Err(self.scanner.unexpected(word, "`CONNECTIVITY`"));
        }
        Ok(Lists { items: self.typed_numbers(total_length, 1)?, ends })
    }
}
