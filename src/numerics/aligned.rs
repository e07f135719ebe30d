//! A list of numbers that starts on a cache line, so that no vector load or store straddles two.

use std::ops::{Deref, DerefMut};

use super::simd::{Block, WIDTH};

#[derive(Default)]
pub struct AlignedList {
    blocks: Vec<Block>,
    length: usize,
}

impl AlignedList {
    /// The caller must then write the entries, whose values are left over from earlier uses.
    #[inline(always)]
    pub fn set_length(&mut self, length: usize) {
        if self.blocks.len() * WIDTH < length {
            self.blocks.resize(length.div_ceil(WIDTH), Block::default());
        }
        self.length = length;
    }
}

impl Deref for AlignedList {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &bytemuck::cast_slice(&self.blocks)[..self.length]
    }
}

impl DerefMut for AlignedList {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut bytemuck::cast_slice_mut(&mut self.blocks)[..self.length]
    }
}
