//! Reads words, lines and raw bytes from a mesh file, and says where in the file an error is.
//!
//! A parameter `what` names the expected item for an error message, with an article, as in "a
//! coordinate".

use std::str::FromStr;

use crate::mesh::{MeshError, Result};

/// A message quotes at most this many bytes of the file.
const MAX_QUOTED: usize = 40;
/// A number with no more than this many digits fits a `u64`.
const SAFE_DIGITS: usize = 19;
const UTF8_BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// How a file writes its numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Text,
    Binary,
}

#[derive(Clone, Copy)]
pub enum ByteOrder {
    LittleEndian,
    BigEndian,
}

impl ByteOrder {
    /// The unsigned integer that up to eight bytes encode.
    #[inline]
    pub fn decode(self, bytes: &[u8]) -> u64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        match self {
            Self::BigEndian => bytes.iter().fold(0, append),
            Self::LittleEndian => bytes.iter().rev().fold(0, append),
        }
    }
}

#[derive(Clone)]
pub struct Scanner<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let bytes = bytes.strip_prefix(UTF8_BYTE_ORDER_MARK).unwrap_or(bytes);
        Self { bytes, position: 0 }
    }

    /// The bytes that have not been read yet.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// An error at the current position. It gives the line, or the byte if binary data precede it.
    pub fn error(&self, message: impl std::fmt::Display) -> MeshError {
        let before = &self.bytes[..self.position];
        if before.contains(&0) {
            MeshError(format!("byte {}: {message}", self.position))
        } else {
            let line = before.split(|&byte| byte == b'\n').count();
            MeshError(format!("line {line}: {message}"))
        }
    }

    pub fn unexpected_end(&self, what: &str) -> MeshError {
        self.error(format!("the file ends where {what} should follow; it may have been cut short"))
    }

    /// The error for a `word` that is not `what` was expected.
    pub fn unexpected(&self, word: &[u8], what: &str) -> MeshError {
        if word.is_empty() {
            return self.unexpected_end(what);
        }
        let quoted = String::from_utf8_lossy(&word[..word.len().min(MAX_QUOTED)]);
        self.error(format!("expected {what}, found `{}`", quoted.escape_debug()))
    }

    /// The next run of bytes other than white space. It is empty only at the end of the file.
    pub fn word(&mut self) -> &'a [u8] {
        let rest = self.rest().trim_ascii_start();
        let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        self.position = self.bytes.len() - rest.len() + length;
        &rest[..length]
    }

    /// Moves past the next word if it is `keyword` in upper or lower case, and says whether it was.
    pub fn accept(&mut self, keyword: &str) -> bool {
        let mut ahead = self.clone();
        let found = ahead.word().eq_ignore_ascii_case(keyword.as_bytes());
        if found {
            *self = ahead;
        }
        found
    }

    /// The rest of the line, trimmed. The scanner moves to the start of the next line.
    pub fn line(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| byte == b'\n').map_or(rest.len(), |end| end + 1);
        self.position += length;
        rest[..length].trim_ascii()
    }

    /// The next word as a number.
    pub fn number<T: FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self.word();
        let number = std::str::from_utf8(word).ok().and_then(|text| text.parse().ok());
        number.ok_or_else(|| self.unexpected(word, what))
    }

    /// The next word as an unsigned integer.
    #[inline]
    pub fn unsigned(&mut self, what: &str) -> Result<u64> {
        self.plain_digits().map_or_else(|| self.number(what), Ok)
    }

    /// A fast path of [`Self::number`] for the plain digits that make up most of a file. It reads
    /// the next word only if it is shorter than [`SAFE_DIGITS`], so the result fits an `i64`.
    #[inline]
    pub fn plain_digits(&mut self) -> Option<u64> {
        let rest = self.rest().trim_ascii_start();
        let mut value = 0;
        for (length, &byte) in rest.iter().enumerate().take(SAFE_DIGITS) {
            if byte.is_ascii_digit() {
                value = 10 * value + u64::from(byte - b'0');
            } else if byte.is_ascii_whitespace() {
                self.position = self.bytes.len() - rest.len() + length;
                return Some(value);
            } else {
                break;
            }
        }
        None
    }

    /// The next `count` bytes.
    pub fn take(&mut self, count: usize, what: &str) -> Result<&'a [u8]> {
        let taken = self.rest().get(..count).ok_or_else(|| self.unexpected_end(what))?;
        self.position += count;
        Ok(taken)
    }

    /// Moves past the next occurrence of `marker`.
    pub fn skip_past(&mut self, marker: &[u8]) -> Result<()> {
        let Some(offset) = memchr::memmem::find(self.rest(), marker) else {
            self.position = self.bytes.len();
            let quoted = marker[..marker.len().min(MAX_QUOTED)].escape_ascii();
            return Err(self.unexpected_end(&format!("`{quoted}`")));
        };
        self.position += offset + marker.len();
        Ok(())
    }
}
