//! The header and sections of an MSH file, and its numbers as text or binary.

use crate::mesh::io::scanner::{self, Scanner};
use crate::mesh::{Point, Result, fault};

pub struct Input<'a> {
    pub scanner: Scanner<'a>,
    /// 2 or 4.
    pub version: u8,
    pub binary: bool,
    /// Node tags below this are few enough, for the file's length, to index a table.
    pub small_tags: usize,
    big_endian: bool,
    /// Bytes in a binary count or tag.
    size_bytes: usize,
}

impl<'a> Input<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut input = Self {
            scanner: Scanner::new(bytes),
            version: 0,
            binary: false,
            small_tags: bytes.len() / 4,
            big_endian: false,
            size_bytes: 4,
        };
        loop {
            match input.next_section() {
                Some(b"MeshFormat") => break,
                Some(section @ b"Comments") => input.skip_section(section)?,
                _ => {
                    return fault(
                        "this is no Gmsh mesh of version 2.2 or 4.1: it does not start with `$MeshFormat`",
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
            2.0..3.0 => 2,
            4.1 => 4,
            other => {
                return fault(format!(
                    "MSH version {other} is not supported. Convert the file: gmsh old.msh -save -format msh41 -o new.msh"
                ));
            }
        };
        self.binary = self.scanner.number::<u8>("0 for text or 1 for binary")? != 0;
        let data_size: usize = self.scanner.number("a data size")?;
        if self.binary {
            self.size_bytes = match (self.version, data_size) {
                (2, 8) | (4, 4) => 4,
                (4, 8) => 8,
                _ => {
                    return Err(self
                        .scanner
                        .error(format!("a data size of {data_size} is not supported")));
                }
            };
            self.scanner.line();
            self.big_endian = match self.scanner.take(4, "the number 1")? {
                [1, 0, 0, 0] => false,
                [0, 0, 0, 1] => true,
                _ => {
                    return Err(self
                        .scanner
                        .error("the binary header is damaged; were its line ends converted?"));
                }
            };
        }
        Ok(())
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

    pub fn skip_section(&mut self, name: &[u8]) -> Result<()> {
        self.scanner.skip_past(&[b"$End", name].concat())
    }

    pub fn end_section(&mut self, name: &[u8]) -> Result<()> {
        let word = self.scanner.word();
        if word.strip_prefix(b"$End") == Some(name) {
            Ok(())
        } else {
            Err(self.scanner.unexpected(word, &format!("`$End{}`", name.escape_ascii())))
        }
    }

    pub fn bits(&mut self, bytes: usize, what: &str) -> Result<u64> {
        Ok(scanner::bits(self.scanner.take(bytes, what)?, self.big_endian))
    }

    pub fn int(&mut self, what: &str) -> Result<i64> {
        if self.binary {
            Ok(i64::from(self.bits(4, what)? as i32))
        } else {
            self.scanner.number(what)
        }
    }

    /// A count, or the tag of a node or element.
    pub fn size(&mut self, what: &str) -> Result<u64> {
        if self.binary { self.bits(self.size_bytes, what) } else { self.scanner.whole(what) }
    }

    pub fn real(&mut self, what: &str) -> Result<f64> {
        if self.binary { self.bits(8, what).map(f64::from_bits) } else { self.scanner.number(what) }
    }

    pub fn coordinate(&mut self) -> Result<f64> {
        self.real("a coordinate")
    }

    pub fn point(&mut self) -> Result<Point> {
        Ok([self.coordinate()?, self.coordinate()?, self.coordinate()?])
    }

    pub fn skip_floats(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.coordinate().map(|_| ()))
    }

    pub fn dimension(&mut self) -> Result<usize> {
        match self.int("a dimension")? {
            dimension @ 0..=3 => Ok(dimension as usize),
            other => {
                Err(self.scanner.error(format!("expected a dimension from 0 to 3, found {other}")))
            }
        }
    }
}
