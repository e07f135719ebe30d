//! A box as a coarse grid of *superblocks*, each of which is a cuboid of many blocks. METIS
//! partitions the superblocks, so no rank needs an array with an entry for every cell.

use std::ops::Range;

use super::BoxMesh;
use super::grid::{self, MultiIndex, Side, linear_index, multi_index, multi_indices};
use crate::mesh::{Part, Result};

/// This many superblocks let METIS balance the parts within a percent, and find a short cut.
const SUPERBLOCKS_PER_PART: usize = 256;
const MIN_SUPERBLOCKS: usize = 4096;
/// The cost of a superblock is estimated from this many of its blocks.
const SAMPLES: usize = 16;
/// The multiples of this vector, modulo 1, are a low-discrepancy sequence in the unit cube. Its
/// entries are the powers of 1/x, where x⁴ = x + 1.
const SAMPLE_STRIDES: [f64; 3] = [0.819_172_513_4, 0.671_043_606_7, 0.549_700_477_9];

/// The coarse grid of a box. Superblocks are numbered with x fastest, then y, then z.
pub struct Superblocks {
    mesh: BoxMesh,
    /// The factor on all coordinates.
    scale: f64,
    /// The number of superblocks along each axis.
    counts: [usize; 3],
}

/// The blocks of one superblock.
#[derive(Clone, Copy)]
struct BlockRange {
    first: MultiIndex,
    /// The number of blocks along each axis.
    counts: [usize; 3],
}

impl BlockRange {
    fn len(self) -> usize {
        self.counts.iter().product()
    }
}

impl Superblocks {
    /// A grid with enough superblocks for this many `parts`, if the box has that many blocks.
    pub fn new(mesh: BoxMesh, scale: f64, parts: usize) -> Self {
        let wanted = if parts == 1 { 1 } else { MIN_SUPERBLOCKS.max(SUPERBLOCKS_PER_PART * parts) };
        let counts = |width: usize| mesh.blocks.map(|blocks| blocks.div_ceil(width));
        let mut width = mesh.blocks.into_iter().fold(1, usize::max);
        while width > 1 && counts(width).iter().product::<usize>() < wanted {
            width -= width.div_ceil(16);
        }
        Self { counts: counts(width), mesh, scale }
    }

    pub fn count(&self) -> usize {
        self.counts.iter().product()
    }

    /// The superblocks across the sides of a superblock, periodic sides included.
    pub fn neighbours(&self, superblock: usize) -> impl Iterator<Item = usize> {
        let index = multi_index(superblock, self.counts);
        Side::all(3)
            .filter_map(move |side| grid::neighbour(index, side, self.counts, self.mesh.periodic))
            .map(|next| linear_index(next, self.counts))
    }

    /// The part of the rank that has the superblocks `own`, given the owner of every superblock.
    pub fn part(&self, own: &[usize], owners: &[u32]) -> Result<Part> {
        let rows = own.iter().flat_map(|&superblock| {
            let blocks = self.blocks_of(superblock);
            let [nx, ny, nz] = blocks.counts;
            multi_indices([1, ny, nz]).map(move |offset| {
                let start = self.block_number(blocks, offset);
                start..start + nx
            })
        });
        let owner = |block| owners[self.superblock_of(block)] as usize;
        self.mesh.build_part(self.scale, rows.collect(), owner)
    }

    /// A few blocks spread over each of some superblocks. The result is good only for its cells,
    /// since its ghosts have no true owners.
    pub fn sample(&self, superblocks: Range<usize>) -> Result<Part> {
        let samples = superblocks.flat_map(|superblock| {
            let blocks = self.blocks_of(superblock);
            (0..blocks.len().min(SAMPLES)).map(move |sample| {
                let offset = if blocks.len() <= SAMPLES {
                    multi_index(sample, blocks.counts)
                } else {
                    low_discrepancy_index(superblock * SAMPLES + sample, blocks.counts)
                };
                self.block_number(blocks, offset)
            })
        });
        self.mesh.build_part(self.scale, samples.map(|block| block..block + 1).collect(), |_| 0)
    }

    /// The estimated cost of each of some superblocks, given the cost of each cell of their
    /// [`Self::sample`]. It is 0 only if all sampled cells cost nothing.
    pub fn costs(&self, superblocks: Range<usize>, sample: &Part, cell_costs: &[u32]) -> Vec<u64> {
        let mut sampled_costs = vec![0.0; superblocks.len()];
        let mut sampled_cells = vec![0.0; superblocks.len()];
        for (id, &cost) in sample.cell_ids.iter().zip(cell_costs) {
            let index = self.of_cell(id.0) - superblocks.start;
            sampled_costs[index] += f64::from(cost);
            sampled_cells[index] += 1.0;
        }
        let estimate = |(index, superblock): (usize, usize)| {
            let cells = self.cell_count(superblock) as f64;
            (cells * sampled_costs[index] / sampled_cells[index]) as u64
        };
        superblocks.enumerate().map(estimate).collect()
    }

    /// The superblock that holds the cell with this number.
    pub fn of_cell(&self, cell: u64) -> usize {
        let block = cell as usize / self.mesh.shape.cells_per_block();
        self.superblock_of(multi_index(block, self.mesh.blocks))
    }

    /// The number of cells in a superblock.
    pub fn cell_count(&self, superblock: usize) -> usize {
        self.blocks_of(superblock).len() * self.mesh.shape.cells_per_block()
    }

    fn blocks_of(&self, superblock: usize) -> BlockRange {
        let index = multi_index(superblock, self.counts);
        let start = |axis: usize, index: usize| {
            let blocks = self.mesh.blocks[axis] as u128;
            (index as u128 * blocks).div_ceil(self.counts[axis] as u128) as usize
        };
        let first = [0, 1, 2].map(|axis| start(axis, index[axis]));
        let counts = [0, 1, 2].map(|axis| start(axis, index[axis] + 1) - first[axis]);
        BlockRange { first, counts }
    }

    fn superblock_of(&self, block: MultiIndex) -> usize {
        let index = |axis: usize| {
            block[axis] as u128 * self.counts[axis] as u128 / self.mesh.blocks[axis] as u128
        };
        linear_index([0, 1, 2].map(|axis| index(axis) as usize), self.counts)
    }

    /// The number in the whole box of the block at `offset` within `blocks`.
    fn block_number(&self, blocks: BlockRange, offset: MultiIndex) -> usize {
        linear_index([0, 1, 2].map(|axis| blocks.first[axis] + offset[axis]), self.mesh.blocks)
    }
}

/// The entry of a grid that contains the point `number` of the low-discrepancy sequence.
fn low_discrepancy_index(number: usize, counts: [usize; 3]) -> MultiIndex {
    [0, 1, 2].map(|axis| {
        let fraction = (number as f64 * SAMPLE_STRIDES[axis]).fract();
        ((fraction * counts[axis] as f64) as usize).min(counts[axis] - 1)
    })
}
