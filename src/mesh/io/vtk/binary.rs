//! The binary data of an XML file: raw or base64, and whole or in compressed blocks.

use std::borrow::Cow;
use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;

use super::numbers::Number;
use crate::mesh::{MeshError, Result, fault};

/// The largest dictionary of LZMA's presets, and a margin, in KiB.
const LZMA_MEMORY: u32 = 66 * 1024;
/// No LZ4 block unpacks to more than this multiple of its size.
const LZ4_RATIO: usize = 256;

#[derive(Clone, Copy)]
pub enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

impl Compressor {
    pub fn named(name: &str) -> Result<Option<Self>> {
        Ok(Some(match name {
            "" => return Ok(None),
            "vtkZLibDataCompressor" => Self::Zlib,
            "vtkLZ4DataCompressor" => Self::Lz4,
            "vtkLZMADataCompressor" => Self::Lzma,
            _ => {
                return fault(format!(
                    "the compressor `{name}` is not supported; use zlib, LZ4 or LZMA"
                ));
            }
        }))
    }

    /// Appends a block that should unpack to `size` bytes. Memory grows only as data arrive.
    fn unpack(self, block: &[u8], size: usize, out: &mut Vec<u8>) -> Result<()> {
        let mut drain = |reader: &mut dyn Read| reader.take(size as u64 + 1).read_to_end(out).ok();
        let unpacked = match self {
            Self::Zlib => drain(&mut flate2::bufread::ZlibDecoder::new(block)),
            Self::Lzma => {
                drain(&mut lzma_rust2::XzReader::new_mem_limit(block, false, LZMA_MEMORY))
            }
            Self::Lz4 => lz4_flex::decompress(block, size.min(LZ4_RATIO * block.len()))
                .ok()
                .and_then(|bytes| drain(&mut &bytes[..])),
        };
        if unpacked == Some(size) { Ok(()) } else { fault("a compressed block is damaged") }
    }
}

/// How a file lays out all its binary arrays.
#[derive(Clone, Copy)]
pub struct Layout {
    pub big_endian: bool,
    /// The type of the sizes before the data.
    pub header: Number,
    pub compressor: Option<Compressor>,
}

pub struct Stream<'a> {
    rest: &'a [u8],
    /// For base64, the bytes that are decoded but not yet taken.
    decoded: Option<Vec<u8>>,
}

impl<'a> Stream<'a> {
    pub fn new(rest: &'a [u8], is_base64: bool) -> Self {
        Self { rest, decoded: is_base64.then(Vec::new) }
    }

    /// Writers encode the sizes and the data together or apart, so padding may come midway.
    fn take(&mut self, count: usize) -> Result<Cow<'a, [u8]>> {
        let short = || MeshError("its data end early; the file may have been cut short".to_owned());
        let Some(decoded) = &mut self.decoded else {
            return self.rest.split_off(..count).map(Cow::Borrowed).ok_or_else(short);
        };
        while decoded.len() < count {
            let wanted = (count - decoded.len()).div_ceil(3).saturating_mul(4).min(self.rest.len());
            let padding = memchr::memchr(b'=', &self.rest[..wanted]);
            let length = padding.map_or(wanted, |at| wanted.min(at / 4 * 4 + 4));
            let text = self.rest.split_off(..length).filter(|_| length > 0).ok_or_else(short)?;
            if STANDARD_PAD_INDIFFERENT.decode_vec(text, decoded).is_err() {
                return fault("its data are not valid base64; the file may have been cut short");
            }
        }
        let later = decoded.split_off(count);
        Ok(std::mem::replace(decoded, later).into())
    }

    fn sizes(&mut self, count: usize, layout: Layout) -> Result<Vec<usize>> {
        let sizes =
            layout.header.decode(&self.take(layout.header.bytes(count))?, layout.big_endian);
        Ok(sizes.into_iter().map(|size| size as usize).collect())
    }

    /// The bytes of one array. `admit` may refuse their count before they are unpacked.
    pub fn array(
        mut self,
        layout: Layout,
        admit: impl Fn(f64) -> Result<()>,
    ) -> Result<Cow<'a, [u8]>> {
        let first = self.sizes(1, layout)?[0];
        let Some(compressor) = layout.compressor else {
            let bytes = self.take(first)?;
            return admit(first as f64).map(|()| bytes);
        };
        // The number of blocks, the size of one, that of the last if it is shorter, and then the
        // size of each as it is stored.
        let sizes = self.sizes(first.saturating_add(2), layout)?;
        let size_of =
            |block: usize| if block + 1 == first && sizes[1] > 0 { sizes[1] } else { sizes[0] };
        let stored = self.take(sizes[2..].iter().fold(0, |sum, &size| size.saturating_add(sum)))?;
        admit((0..first).map(|block| size_of(block) as f64).sum())?;
        let (mut bytes, mut start) = (Vec::new(), 0);
        for (block, &length) in sizes[2..].iter().enumerate() {
            compressor.unpack(&stored[start..start + length], size_of(block), &mut bytes)?;
            start += length;
        }
        Ok(bytes.into())
    }
}
