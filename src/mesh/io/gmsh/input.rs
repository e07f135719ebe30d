//! The header and the sections of an MSH file, and its numbers as text or binary.
//!
//! A parameter `what` names the expected item for an error message.

use crate::mesh::io::scanner::{ByteOrder, Encoding, Scanner};
use crate::mesh::{MeshError, Point, Result, fail};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Version {
    /// MSH 2.2, or any other version 2.
    V2,
    /// MSH 4.1.
    V4,
}

pub struct Input<'a> {
    pub scanner: Scanner<'a>,
    pub version: Version,
    pub encoding: Encoding,
    /// Tags below this limit may index a table, whose memory is then bounded by the file's length.
    pub dense_tag_limit: usize,
    byte_order: ByteOrder,
    /// The bytes of a binary count or tag.
    size_bytes: usize,
}

impl<'a> Input<'a> {
    /// Reads the file up to the end of `$MeshFormat`, which only comments may precede.
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut input = Self {
            scanner: Scanner::new(bytes),
            dense_tag_limit: bytes.len() / 4,
            // The header sets the remaining fields.
            version: Version::V2,
            encoding: Encoding::Text,
            byte_order: ByteOrder::LittleEndian,
            size_bytes: 4,
        };
        loop {
            match input.next_section() {
                Some(b"MeshFormat") => break,
                Some(section @ b"Comments") => input.skip_section(section)?,
                _ => {
                    return fail(
                        "this is no Gmsh mesh of version 2.2 or 4.1: it does not start with \
                         `$MeshFormat`",
                    );
                }
            }
        }
        input.read_header()?;
        input.end_section(b"MeshFormat")?;
        Ok(input)
    }

    fn read_header(&mut self) -> Result<()> {
        self.version = match self.scanner.number::<f64>("a version number")? {
            2.0..3.0 => Version::V2,
            4.1 => Version::V4,
            other => {
                return fail(format!(
                    "MSH version {other} is not supported. Convert the file: gmsh old.msh -save \
                     -format msh41 -o new.msh"
                ));
            }
        };
        let file_type: u8 = self.scanner.number("0 for text or 1 for binary")?;
        let data_size: usize = self.scanner.number("a data size")?;
        if file_type == 0 {
            return Ok(());
        }
        self.encoding = Encoding::Binary;
        self.size_bytes = match (self.version, data_size) {
            (Version::V2, 8) | (Version::V4, 4) => 4,
            (Version::V4, 8) => 8,
            _ => return Err(self.error(format!("a data size of {data_size} is not supported"))),
        };
        self.scanner.line();
        self.byte_order = match self.scanner.take(4, "the number 1")? {
            [1, 0, 0, 0] => ByteOrder::LittleEndian,
            [0, 0, 0, 1] => ByteOrder::BigEndian,
            _ => {
                let message = "the binary header is damaged; were its line ends converted?";
                return Err(self.error(message));
            }
        };
        Ok(())
    }

    /// An error at the current position.
    pub fn error(&self, message: impl std::fmt::Display) -> MeshError {
        self.scanner.error(message)
    }

    /// Moves into the next section and gives its name. Text between sections is a comment.
    pub fn next_section(&mut self) -> Option<&'a [u8]> {
        while !self.scanner.rest().is_empty() {
            if let Some(name) = self.scanner.line().strip_prefix(b"$") {
                return Some(name);
            }
        }
        None
    }

    /// Moves past the end marker of a section, whatever precedes the marker.
    pub fn skip_section(&mut self, name: &[u8]) -> Result<()> {
        self.scanner.skip_past(&[b"$End", name].concat())
    }

    /// Moves past the end marker of a section, which must be the next word.
    pub fn end_section(&mut self, name: &[u8]) -> Result<()> {
        let word = self.scanner.word();
        if word.strip_prefix(b"$End") == Some(name) {
            Ok(())
        } else {
            Err(self.scanner.unexpected(word, &format!("`$End{}`", name.escape_ascii())))
        }
    }

    /// A binary unsigned integer of this many `bytes`.
    pub fn binary_unsigned(&mut self, bytes: usize, what: &str) -> Result<u64> {
        Ok(self.byte_order.decode(self.scanner.take(bytes, what)?))
    }

    /// A signed integer, which has four bytes in a binary file.
    pub fn int(&mut self, what: &str) -> Result<i64> {
        match self.encoding {
            Encoding::Text => match self.scanner.plain_digits() {
                Some(value) => Ok(value as i64),
                None => self.scanner.number(what),
            },
            Encoding::Binary => Ok(i64::from(self.binary_unsigned(4, what)? as i32)),
        }
    }

    /// A count, or the tag of a node or an element.
    #[inline]
    pub fn size(&mut self, what: &str) -> Result<u64> {
        match self.encoding {
            Encoding::Text => self.scanner.unsigned(what),
            Encoding::Binary => self.binary_unsigned(self.size_bytes, what),
        }
    }

    pub fn real(&mut self, what: &str) -> Result<f64> {
        match self.encoding {
            Encoding::Text => self.scanner.number(what),
            Encoding::Binary => self.binary_unsigned(8, what).map(f64::from_bits),
        }
    }

    fn coordinate(&mut self) -> Result<f64> {
        self.real("a coordinate")
    }

    pub fn point(&mut self) -> Result<Point> {
        Ok([self.coordinate()?, self.coordinate()?, self.coordinate()?])
    }

    pub fn skip_coordinates(&mut self, count: usize) -> Result<()> {
        for _ in 0..count {
            self.coordinate()?;
        }
        Ok(())
    }

    pub fn dimension(&mut self) -> Result<usize> {
        match self.int("a dimension")? {
            dimension @ 0..=3 => Ok(dimension as usize),
            other => Err(self.error(format!("expected a dimension from 0 to 3, found {other}"))),
        }
    }
}
