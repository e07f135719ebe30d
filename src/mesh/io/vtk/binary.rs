//! The binary arrays of an XML file. They are raw or base64, and plain or in compressed blocks.

use std::borrow::Cow;
use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;

use super::numbers::NumberType;
use crate::mesh::io::scanner::ByteOrder;
use crate::mesh::{MeshError, Result, fail};

/// The memory that LZMA may use, in KiB: the largest dictionary of its presets, and a margin.
const LZMA_MEMORY_LIMIT: u32 = 66 * 1024;
/// No LZ4 block decompresses to more than this multiple of its size.
const LZ4_MAX_RATIO: usize = 256;

#[derive(Clone, Copy)]
pub enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

impl Compressor {
    /// The compressor that a file names, or `None` if the name is empty.
    pub fn named(name: &str) -> Result<Option<Self>> {
        match name {
            "" => Ok(None),
            "vtkZLibDataCompressor" => Ok(Some(Self::Zlib)),
            "vtkLZ4DataCompressor" => Ok(Some(Self::Lz4)),
            "vtkLZMADataCompressor" => Ok(Some(Self::Lzma)),
            _ => fail(format!("the compressor `{name}` is not supported; use zlib, LZ4 or LZMA")),
        }
    }

    /// Appends a block that should decompress to `size` bytes. Memory grows only as data arrive.
    fn decompress(self, block: &[u8], size: usize, out: &mut Vec<u8>) -> Result<()> {
        // One byte more than `size` is enough to show that a block is too long.
        let mut append = |reader: &mut dyn Read| reader.take(size as u64 + 1).read_to_end(out).ok();
        let appended = match self {
            Self::Zlib => append(&mut flate2::bufread::ZlibDecoder::new(block)),
            Self::Lzma => {
                append(&mut lzma_rust2::XzReader::new_mem_limit(block, false, LZMA_MEMORY_LIMIT))
            }
            Self::Lz4 => lz4_flex::decompress(block, size.min(LZ4_MAX_RATIO * block.len()))
                .ok()
                .and_then(|bytes| append(&mut &bytes[..])),
        };
        if appended == Some(size) { Ok(()) } else { fail("a compressed block is damaged") }
    }
}

/// How a file lays out all its binary arrays.
#[derive(Clone, Copy)]
pub struct BinaryLayout {
    pub byte_order: ByteOrder,
    /// The type of the sizes in the header that precedes each array's data.
    pub header_type: NumberType,
    pub compressor: Option<Compressor>,
}

/// The bytes of the file from the start of an array on.
pub enum ByteStream<'a> {
    Raw(&'a [u8]),
    Base64 {
        text: &'a [u8],
        /// The bytes that have been decoded, but not taken yet.
        decoded: Vec<u8>,
    },
}

impl<'a> ByteStream<'a> {
    pub fn base64(text: &'a [u8]) -> Self {
        Self::Base64 { text, decoded: Vec::new() }
    }

    /// The bytes of one array. `reserve` is given their number, and may refuse it before anything
    /// is decompressed.
    pub fn read_array(
        mut self,
        layout: BinaryLayout,
        reserve: impl Fn(f64) -> Result<()>,
    ) -> Result<Cow<'a, [u8]>> {
        let Some(compressor) = layout.compressor else {
            let size = self.take_sizes(1, layout)?[0];
            let bytes = self.take(size)?;
            reserve(size as f64)?;
            return Ok(bytes);
        };
        // The header has the number of blocks, the size of a full block, the size of the last block
        // or 0 if that is full too, and then the compressed size of each block.
        let block_count = self.take_sizes(1, layout)?[0];
        let sizes = self.take_sizes(block_count.saturating_add(2), layout)?;
        let full_size = sizes[0];
        let last_size = if sizes[1] > 0 { sizes[1] } else { full_size };
        let compressed_sizes = &sizes[2..];
        let size_of = |block: usize| if block + 1 == block_count { last_size } else { full_size };

        let total = compressed_sizes.iter().copied().fold(0, usize::saturating_add);
        let compressed = self.take(total)?;
        reserve((0..block_count).map(|block| size_of(block) as f64).sum())?;
        let mut bytes = Vec::new();
        let mut start = 0;
        for (block, &length) in compressed_sizes.iter().enumerate() {
            compressor.decompress(
                &compressed[start..start + length],
                size_of(block),
                &mut bytes,
            )?;
            start += length;
        }
        Ok(bytes.into())
    }

    fn take_sizes(&mut self, count: usize, layout: BinaryLayout) -> Result<Vec<usize>> {
        let bytes = self.take(layout.header_type.bytes(count))?;
        let sizes = layout.header_type.decode(&bytes, layout.byte_order);
        Ok(sizes.into_iter().map(|size| size as usize).collect())
    }

    fn take(&mut self, count: usize) -> Result<Cow<'a, [u8]>> {
        match self {
            Self::Raw(bytes) => bytes.split_off(..count).map(Cow::Borrowed).ok_or_else(ends_early),
            Self::Base64 { text, decoded } => {
                decode_base64(text, decoded, count)?;
                let surplus = decoded.split_off(count);
                Ok(std::mem::replace(decoded, surplus).into())
            }
        }
    }
}

/// Decodes from the front of `text` until `decoded` has at least `count` bytes. Writers encode the
/// header and the data together or separately, so padding may occur midway.
fn decode_base64(text: &mut &[u8], decoded: &mut Vec<u8>, count: usize) -> Result<()> {
    while decoded.len() < count {
        // A group of four characters encodes three bytes, or fewer if it ends with padding.
        let wanted = (count - decoded.len()).div_ceil(3).saturating_mul(4).min(text.len());
        let padding = memchr::memchr(b'=', &text[..wanted]);
        let length = padding.map_or(wanted, |offset| wanted.min(offset / 4 * 4 + 4));
        if length == 0 {
            return Err(ends_early());
        }
        if STANDARD_PAD_INDIFFERENT.decode_vec(&text[..length], decoded).is_err() {
            return fail("its data are not valid base64; the file may have been cut short");
        }
        *text = &text[length..];
    }
    Ok(())
}

fn ends_early() -> MeshError {
    MeshError("its data end early; the file may have been cut short".to_owned())
}
