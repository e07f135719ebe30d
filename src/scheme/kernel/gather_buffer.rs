//! A thread's memory for the values that faces look up: tables at a fixed distance from each other.
//!
//! Any 16-bit index lies within a table, and one address reaches all tables. So the loop over the
//! faces needs no checks and few registers. Only the pages in use are ever touched.

use crate::numerics::simd::{Block, WIDTH};

/// The excess over 2¹⁶ puts the same place of different tables into different sets of the cache.
pub const STRIDE: usize = (1 << u16::BITS) + 21 * WIDTH;

pub type Table = [f64; STRIDE];

/// The numbers of the tables: the two halves of a split curve, the states, and each curve at those.
pub const HALVES: usize = 0;
pub const STATES: usize = 1;
pub const CURVES: usize = 2;

#[derive(Default)]
pub struct Shelf(Vec<f64>);

impl Shelf {
    /// At least `count` tables, aligned. They lose their contents if they must grow.
    #[inline(always)]
    pub fn tables(&mut self, count: usize) -> &mut [Table] {
        if self.0.len() < count * STRIDE + WIDTH {
            self.0 = vec![0.0; count * STRIDE + WIDTH];
        }
        let (_, blocks, _) = bytemuck::pod_align_to_mut::<f64, Block>(&mut self.0);
        &mut bytemuck::cast_slice_mut::<Block, f64>(blocks).as_chunks_mut().0[..count]
    }
}
