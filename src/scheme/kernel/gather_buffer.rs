//! A thread's memory for the values that faces look up, as tables at a fixed distance from each
//! other.
//!
//! Any 16-bit index lies within a table, and one base address reaches all tables. So the loop over
//! the faces needs no bounds checks and few registers. Only the pages in use are ever touched.

use crate::numerics::simd::{Block, WIDTH};
use crate::scheme::tile::Tile;

/// The length of a table. Its excess over 2¹⁶ puts equal positions of different tables into
/// different sets of the cache.
pub const STRIDE: usize = (1 << u16::BITS) + 21 * WIDTH;

pub type GatherTable = [f64; STRIDE];

/// In the update of a tile, this table holds the demands and then the supplies.
pub const DEMAND_SUPPLY: usize = 0;
/// This table holds the gathered states.
pub const STATES: usize = 1;
/// From this table on, each table holds one curve of the law at the gathered states.
pub const CURVES: usize = 2;

#[derive(Default)]
pub struct GatherBuffer(Vec<f64>);

impl GatherBuffer {
    /// The first `count` tables, aligned to cache lines. If the buffer must grow for them, all
    /// tables lose their contents.
    #[inline(always)]
    pub fn tables(&mut self, count: usize) -> &mut [GatherTable] {
        if self.0.len() < count * STRIDE + WIDTH {
            self.0 = vec![0.0; count * STRIDE + WIDTH];
        }
        let (_, blocks, _) = bytemuck::pod_align_to_mut::<f64, Block>(&mut self.0);
        &mut bytemuck::cast_slice_mut::<Block, f64>(blocks).as_chunks_mut().0[..count]
    }

    /// The gathered states of the tile that is being updated, and the flux curves at these states.
    /// A general law has no such curves.
    pub fn states_and_flux_curves(&mut self, tile: &Tile) -> (&GatherTable, &[GatherTable]) {
        let curves = if tile.class.is_general() { 0 } else { tile.class.flux_count };
        let tables = self.tables(CURVES + curves);
        (&tables[STATES], &tables[CURVES..])
    }

    /// The gathered u of the cells of the tile that is being updated.
    #[inline(always)]
    pub fn cell_states(&mut self, tile: &Tile) -> &[f64] {
        &self.tables(STATES + 1)[STATES][..tile.shape.cells]
    }
}
