//! Decodes the bytes of a text file whose encoding is not known.

use std::borrow::Cow;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes text in UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    decode_utf16(bytes).map_or_else(|| decode_8bit(bytes), Cow::Owned)
}

/// Whether [`decode`] falls back to Windows-1252, which is only a guess.
pub fn is_guessed(bytes: &[u8]) -> bool {
    decode_utf16(bytes).is_none() && std::str::from_utf8(bytes).is_err()
}

/// Decodes the bytes if they are UTF-16. Text without a byte-order mark is recognised by the zero
/// byte of its first character, which must be ASCII.
pub fn decode_utf16(bytes: &[u8]) -> Option<String> {
    let encoding = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => UTF_16BE,
        _ => return None,
    };
    Some(encoding.decode_with_bom_removal(bytes).0.into_owned())
}

/// Decodes the bytes as UTF-8 if they are valid UTF-8, and otherwise as Windows-1252.
pub fn decode_8bit(bytes: &[u8]) -> Cow<'_, str> {
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    std::str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}
