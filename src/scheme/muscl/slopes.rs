//! Fits the slopes of a tile's cells to the means at their nodes, and finds what limits each slope.

use super::limiter::{SlopeLimits, range_limit};
use super::node_means::NodeTables;
use super::{Muscl, TileLimiter};
use crate::numerics::aligned::AlignedList;
use crate::numerics::index_rows::IndexRow;
use crate::numerics::interval::Interval;
use crate::numerics::simd::{Block, Kernel, Lanes, WIDTH};
use crate::numerics::vector::{Splat, Vector};
use crate::scheme::kernel::{prefetch, prefetch_run, prefetch_starts};
use crate::scheme::tile::Tile;

/// Writes the unlimited δ of a tile, and fills in its [`SlopeLimits`].
pub struct SlopeFit<'a> {
    pub tile: &'a Tile,
    /// The data of the tile that is likely to follow, for prefetching.
    pub upcoming: &'a Muscl,
    pub range: Interval,
    pub tables: NodeTables<'a>,
    /// The δ are indexed `[face][block][lane]`.
    pub deltas: &'a mut [[f64; WIDTH]],
    pub limits: &'a mut SlopeLimits,
}

impl Kernel for SlopeFit<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        let muscl = self.tile.muscl();
        // Each arm is the same loop, compiled with the numbers that it names as constants.
        match (muscl.weights.dimension, muscl.stencil.corners, self.tile.shape.faces) {
            (1, corners, faces) => self.fit::<S, 1>(simd, corners, faces),
            (2, 3, 3) => self.fit::<S, 2>(simd, 3, 3),
            (2, 4, 4) => self.fit::<S, 2>(simd, 4, 4),
            (2, corners, faces) => self.fit::<S, 2>(simd, corners, faces),
            (_, corners, faces) => self.fit::<S, 3>(simd, corners, faces),
        }
    }
}

/// What the cells of one vector have found at their corners so far, in `D` dimensions.
#[derive(Clone, Copy)]
struct CornerSums<S: Lanes, const D: usize> {
    u: Vector<S>,
    slope: [Vector<S>; D],
    lo: Vector<S>,
    hi: Vector<S>,
}

impl<S: Lanes, const D: usize> CornerSums<S, D> {
    /// Adds the nodes of one corner, for the vector `i` of a block. The `weights` are indexed
    /// `[axis][lane]`.
    #[inline(always)]
    fn add(
        &mut self,
        simd: S,
        tables: &NodeTables,
        nodes: IndexRow<u16>,
        weights: &[Block; D],
        i: usize,
    ) {
        let lane = i * S::F64_LANES;
        let [least, greatest, mean] =
            nodes.load_each(simd, [&*tables.least, &*tables.greatest, &*tables.means], lane);
        self.lo = self.lo.min(Vector::new(simd, least));
        self.hi = self.hi.max(Vector::new(simd, greatest));
        let difference = Vector::new(simd, mean) - self.u;
        for (slope, weight) in self.slope.iter_mut().zip(weights) {
            *slope = *slope + Vector::get(simd, &weight.0, i) * difference;
        }
    }

    /// The scalar product of the slope with an offset that is indexed `[axis][lane]`.
    #[inline(always)]
    fn along(self, simd: S, offset: &[Block; D], i: usize) -> Vector<S> {
        let mut sum = self.slope[0] * Vector::get(simd, &offset[0].0, i);
        if D > 1 {
            sum = sum + self.slope[1] * Vector::get(simd, &offset[1].0, i);
        }
        if D > 2 {
            sum = sum + self.slope[2] * Vector::get(simd, &offset[2].0, i);
        }
        sum
    }
}

impl SlopeFit<'_> {
    #[inline(always)]
    fn fit<S: Lanes, const D: usize>(self, simd: S, corners: usize, faces: usize) {
        let Self { tile, upcoming, range, tables, deltas, limits } = self;
        let Muscl { stencil, weights, .. } = tile.muscl();
        let limiter = &tile.tables().limiter;
        let uses_minmod = limiter.uses_minmod();
        let limits_here = matches!(limiter, TileLimiter::StencilRange);
        let vectors = WIDTH / S::F64_LANES;
        let blocks = tile.shape.blocks();
        let all_unlimited = as_blocks(&mut limits.unlimited, blocks);
        let all_allowed = as_blocks(&mut limits.allowed, blocks);
        let all_lo = as_blocks(&mut limits.lo, blocks);
        let all_hi = as_blocks(&mut limits.hi, blocks);
        let all_nodes = stencil.nodes.view();
        let all_weights = weights.fit.view();
        let all_offsets = weights.face_offsets.view();
        let upcoming_nodes = upcoming.stencil.nodes.view();
        let upcoming_weights = upcoming.weights.fit.view().distinct;
        let upcoming_offsets = upcoming.weights.face_offsets.view().distinct;
        prefetch_starts(upcoming.weights.fit.view());
        prefetch_starts(upcoming.weights.face_offsets.view());
        let zero = simd.vector(0.0);
        for (block, u) in tables.states.as_chunks::<WIDTH>().0[..blocks].iter().enumerate() {
            let nodes = all_nodes.rows(block * corners, corners);
            let fit = all_weights.run(block, corners * D).as_chunks::<D>().0;
            let offsets = all_offsets.run(block, faces * D).as_chunks::<D>().0;
            for i in 0..vectors {
                let u = Vector::get(simd, u, i);
                let mut sums = CornerSums { u, slope: [zero; D], lo: u, hi: u };
                for (corner, weights) in fit.iter().enumerate() {
                    sums.add(simd, &tables, nodes.row(corner), weights, i);
                }

                let mut unlimited = zero;
                for (face, offset) in offsets.iter().enumerate() {
                    let delta = sums.along(simd, offset, i);
                    delta.put(&mut deltas[face * blocks + block], i);
                    unlimited = unlimited.max(delta.abs());
                }
                let mut allowed = unlimited;
                if uses_minmod {
                    allowed = unlimited * minmod_share(simd, tile, &tables, sums, block, i);
                }
                // Round-off can leave a state outside the range of the data. That must give the
                // slopes no room, or the error would grow.
                let lo = sums.lo.max(simd.vector(range.lo));
                let hi = sums.hi.min(simd.vector(range.hi));
                if limits_here {
                    allowed = allowed.min(range_limit(simd, sums.u, lo, hi));
                }
                unlimited.put(&mut all_unlimited[block], i);
                allowed.put(&mut all_allowed[block], i);
                lo.put(&mut all_lo[block], i);
                hi.put(&mut all_hi[block], i);
            }

            prefetch(upcoming_nodes.entries, block * corners);
            prefetch_run(upcoming_nodes.scattered, block * corners, corners);
            prefetch_run(upcoming_weights, block * corners * D, corners * D);
            prefetch_run(upcoming_offsets, block * faces * D, faces * D);
        }
    }
}

/// The share 1 − ρ/P of a slope that minmod keeps, where P is the greatest change that the slope
/// predicts at a face neighbour, and ρ is its greatest miss. On a uniform mesh in one dimension,
/// that gives the usual minmod slope.
#[inline(always)]
fn minmod_share<S: Lanes, const D: usize>(
    simd: S,
    tile: &Tile,
    tables: &NodeTables,
    sums: CornerSums<S, D>,
    block: usize,
    i: usize,
) -> Vector<S> {
    let faces = tile.shape.faces;
    let offsets = tile.muscl().weights.neighbour_offsets.run(block).as_chunks::<D>().0;
    let neighbours = &tile.topology.neighbours[block * faces..][..faces];
    let zero = simd.vector(0.0);
    let mut greatest_change = zero;
    let mut greatest_miss = zero;
    for (offset, neighbours) in offsets.iter().zip(neighbours) {
        let predicted = sums.along(simd, offset, i);
        let across = simd.gather(tables.states, &neighbours[i * S::F64_LANES..]);
        let actual = Vector::new(simd, across) - sums.u;
        greatest_change = greatest_change.max(predicted.abs());
        greatest_miss = greatest_miss.max((actual - predicted).abs());
    }
    let kept = greatest_change - greatest_miss;
    zero.lt(kept).select(kept / greatest_change, zero)
}

/// Resizes a list to this many blocks, and views it as `[block][lane]`.
#[inline(always)]
fn as_blocks(values: &mut AlignedList, blocks: usize) -> &mut [[f64; WIDTH]] {
    values.set_length(blocks * WIDTH);
    &mut values.as_chunks_mut().0[..blocks]
}
