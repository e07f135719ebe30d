//! Reads words, lines and raw bytes from a mesh file, and says where a fault is.

use std::str::FromStr;

use crate::mesh::{MeshError, Result};

/// The number that up to eight bytes make.
#[inline]
pub fn bits(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
}

#[derive(Clone)]
pub struct Scanner<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
        Self { bytes, at: 0 }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    /// A fault at the current place.
    pub fn error(&self, message: impl std::fmt::Display) -> MeshError {
        let before = &self.bytes[..self.at];
        if before.contains(&0) {
            MeshError(format!("byte {}: {message}", self.at))
        } else {
            let line = before.split(|&byte| byte == b'\n').count();
            MeshError(format!("line {line}: {message}"))
        }
    }

    pub fn ends_early(&self, what: &str) -> MeshError {
        self.error(format!("the file ends where {what} should follow; it may have been cut short"))
    }

    /// The next run of bytes other than white space. It is empty only at the end of the file.
    pub fn word(&mut self) -> &'a [u8] {
        let rest = self.rest().trim_ascii_start();
        let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        self.at = self.bytes.len() - rest.len() + length;
        &rest[..length]
    }

    /// Moves past the next word if it is `keyword`, in either case.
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
        self.at += length;
        rest[..length].trim_ascii()
    }

    /// The next word as a number. `what` names it, with an article.
    pub fn number<T: FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self.word();
        let number = std::str::from_utf8(word).ok().and_then(|text| text.parse().ok());
        number.ok_or_else(|| self.unexpected(word, what))
    }

    /// Like [`Self::number`], but quick for the plain digits that make up most of a file.
    #[inline]
    pub fn whole(&mut self, what: &str) -> Result<u64> {
        let rest = self.rest().trim_ascii_start();
        let mut value = 0;
        for (length, &byte) in rest.iter().enumerate().take(19) {
            if byte.is_ascii_digit() {
                value = 10 * value + u64::from(byte - b'0');
            } else if byte.is_ascii_whitespace() {
                self.at = self.bytes.len() - rest.len() + length;
                return Ok(value);
            } else {
                break;
            }
        }
        self.number(what)
    }

    pub fn unexpected(&self, word: &[u8], what: &str) -> MeshError {
        if word.is_empty() {
            return self.ends_early(what);
        }
        let shown = String::from_utf8_lossy(&word[..word.len().min(40)]);
        self.error(format!("expected {what}, found `{}`", shown.escape_debug()))
    }

    pub fn take(&mut self, count: usize, what: &str) -> Result<&'a [u8]> {
        let taken = self.rest().get(..count).ok_or_else(|| self.ends_early(what))?;
        self.at += count;
        Ok(taken)
    }

    /// Moves past the next `marker`.
    pub fn skip_past(&mut self, marker: &[u8]) -> Result<()> {
        let found = memchr::memmem::find(self.rest(), marker);
        self.at += found.map_or(self.rest().len(), |start| start + marker.len());
        found.map(|_| ()).ok_or_else(|| {
            self.unexpected(b"", &format!("`{}`", marker[..marker.len().min(40)].escape_ascii()))
        })
    }
}
