//! A box as a coarse lattice of *bricks*, each of many blocks. METIS partitions the bricks, so no
//! rank needs a number for every cell.

use std::ops::Range;

use crate::mesh::Result;
use crate::mesh::generate::box_mesh::{BoxMesh, beside, lattice, number_of, place_of, sides};
use crate::mesh::topology::part::Part;

/// Enough bricks for METIS to balance the parts within a percent, and to find a short cut.
const BRICKS_PER_PART: usize = 256;
const LEAST_BRICKS: usize = 4096;
/// The cost of a brick is estimated from this many of its blocks.
const SAMPLES: usize = 16;

pub struct Bricks {
    mesh: BoxMesh,
    scale: f64,
    /// Along each axis.
    counts: [usize; 3],
}

impl Bricks {
    pub fn new(mesh: BoxMesh, scale: f64, parts: usize) -> Self {
        let wanted = if parts == 1 { 1 } else { LEAST_BRICKS.max(BRICKS_PER_PART * parts) };
        let counts = |side: usize| mesh.blocks.map(|blocks| blocks.div_ceil(side));
        let mut side = mesh.blocks.into_iter().fold(1, usize::max);
        while side > 1 && counts(side).iter().product::<usize>() < wanted {
            side -= side.div_ceil(16);
        }
        Self { counts: counts(side), mesh, scale }
    }

    pub fn count(&self) -> usize {
        self.counts.iter().product()
    }

    pub fn neighbours(&self, brick: usize) -> impl Iterator<Item = usize> {
        let at = place_of(brick, self.counts);
        let next =
            sides(3).filter_map(move |side| beside(at, side, self.counts, self.mesh.periodic));
        next.map(|next| number_of(next, self.counts))
    }

    /// A brick's first block, and its blocks along each axis.
    fn span(&self, brick: usize) -> [[usize; 3]; 2] {
        let at = place_of(brick, self.counts);
        let start = |axis: usize, index: usize| {
            (index as u128 * self.mesh.blocks[axis] as u128).div_ceil(self.counts[axis] as u128)
        };
        let first = [0, 1, 2].map(|axis| start(axis, at[axis]) as usize);
        [first, [0, 1, 2].map(|axis| start(axis, at[axis] + 1) as usize - first[axis])]
    }

    fn brick_at(&self, block: [usize; 3]) -> usize {
        let index = |axis: usize| {
            block[axis] as u128 * self.counts[axis] as u128 / self.mesh.blocks[axis] as u128
        };
        number_of([0, 1, 2].map(|axis| index(axis) as usize), self.counts)
    }

    fn block(&self, first: [usize; 3], offset: [usize; 3]) -> usize {
        number_of([0, 1, 2].map(|axis| first[axis] + offset[axis]), self.mesh.blocks)
    }

    /// The part of one rank, which has these bricks, given the owner of each brick.
    pub fn part(&self, own: &[usize], owners: &[u32]) -> Result<Part> {
        let rows = own.iter().flat_map(|&brick| {
            let [first, [length, ny, nz]] = self.span(brick);
            let starts = lattice([1, ny, nz]).map(move |offset| self.block(first, offset));
            starts.map(move |start| start..start + length)
        });
        self.mesh.part(self.scale, rows.collect(), |block| owners[self.brick_at(block)] as usize)
    }

    /// A few blocks spread over each of some bricks, as a part that is good only for its cells.
    pub fn sample(&self, bricks: Range<usize>) -> Result<Part> {
        // Multiples of these, modulo 1, fill a cube evenly: the powers of 1/x, where x⁴ = x + 1.
        const STRIDES: [f64; 3] = [0.819_172_513_4, 0.671_043_606_7, 0.549_700_477_9];
        let blocks = bricks.flat_map(|brick| {
            let [first, size] = self.span(brick);
            let blocks: usize = size.iter().product();
            (0..blocks.min(SAMPLES)).map(move |sample| {
                let turn = (brick * SAMPLES + sample) as f64;
                let spread = |axis: usize| (turn * STRIDES[axis]).fract() * size[axis] as f64;
                let offset = if blocks <= SAMPLES {
                    place_of(sample, size)
                } else {
                    [0, 1, 2].map(|axis| (spread(axis) as usize).min(size[axis] - 1))
                };
                self.block(first, offset)
            })
        });
        self.mesh.part(self.scale, blocks.map(|block| block..block + 1).collect(), |_| 0)
    }

    /// The cost of each of some bricks, given that of each cell of their [`Self::sample`].
    pub fn costs(&self, bricks: Range<usize>, sample: &Part, costs: &[u32]) -> Vec<u64> {
        let (mut sums, per_block) =
            (vec![[0.0; 2]; bricks.len()], self.mesh.shape.cells_per_block());
        for (id, &cost) in sample.cell_ids.iter().zip(costs) {
            let brick = self.brick_at(place_of(id.0 as usize / per_block, self.mesh.blocks));
            let [sum, count] = &mut sums[brick - bricks.start];
            (*sum, *count) = (*sum + f64::from(cost), *count + 1.0);
        }
        let cells = |brick| (self.span(brick)[1].iter().product::<usize>() * per_block) as f64;
        bricks.zip(sums).map(|(brick, [sum, count])| (cells(brick) * sum / count) as u64).collect()
    }
}
