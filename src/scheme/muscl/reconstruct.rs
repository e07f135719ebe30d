//! Computes the MUSCL slopes of a tile's cells, and takes them through to the traces.
//!
//! With δ the change that the slope gives from a cell's centroid to a face's centroid, both u + δ and
//! u − δ lie within the range of the cell's vertex stencil. This is the limiter of Barth and
//! Jespersen, made symmetric: it scales the slope by min(1, d / max |δ|), where d is the distance
//! from u to the nearer end of that range. The [limiter](super::limiter) adds the rules that differ
//! from cell to cell.

use super::forcing::{ForcingScratch, add_forcing};
use super::limiter::SlopeLimits;
use super::predictor::{Predictor, PredictorScratch};
use super::stencil::TileStencil;
use super::trace_bounds::{BoundsScratch, bound_in_w};
use super::waves::WaveScratch;
use super::{Muscl, TileLimiter};
use crate::numerics::simd::{Block, Kernel, Lanes, PairTable, WIDTH};
use crate::scheme::kernel::{Extent, GatherBuffer, GatherTable, Rows, gather_states, prefetch};
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;

/// One thread's memory for the reconstruction.
#[derive(Default)]
pub struct MusclScratch {
    /// The memory of the [`NodeTables`].
    buffer: GatherBuffer,
    /// The unlimited δ of a tile are in its traces until these limits have been applied.
    limits: SlopeLimits,
    waves: WaveScratch,
    predictor: PredictorScratch,
    bounds: BoundsScratch,
    forcing: ForcingScratch,
}

/// The values that the cells of a tile look up.
struct NodeTables<'a> {
    /// The u of the padded cells, followed by the u of the tile halo if minmod needs it.
    states: &'a mut GatherTable,
    /// The mean u around each node of the tile.
    means: &'a mut GatherTable,
    /// The least and the greatest u around each node.
    ranges: &'a mut PairTable,
}

impl<'a> NodeTables<'a> {
    #[inline(always)]
    fn of(buffer: &'a mut GatherBuffer) -> Self {
        let [means, states, rest @ ..] = buffer.tables(4) else { unreachable!() };
        let ranges = rest.as_flattened_mut().as_chunks_mut().0.first_chunk_mut();
        Self { states, means, ranges: ranges.expect("two tables hold one table of pairs") }
    }
}

/// Writes the tile's traces to the start of `traces`, and meanwhile prefetches the `upcoming` tile.
pub fn reconstruct(
    tile: &Tile,
    upcoming: &Tile,
    stage: &StageView,
    traces: &mut [f64],
    scratch: &mut MusclScratch,
) {
    let traces = &mut traces[..tile.shape.subcells()];
    stage.simd_level.run(Reconstruction {
        tile,
        muscl: tile.muscl(),
        limiter: &tile.tables().limiter,
        upcoming,
        upcoming_muscl: upcoming.muscl(),
        stage,
        traces: traces.as_chunks_mut().0,
        scratch,
    });
    let MusclScratch { buffer, limits, predictor, bounds, forcing, .. } = scratch;
    let u = &NodeTables::of(buffer).states[..tile.shape.padded_cells()];
    stage.simd_level.run(Predictor { tile, stage, u, limits, traces, scratch: predictor });
    if tile.class.has_nonlinear_storage() {
        bound_in_w(tile, stage, u, limits, traces, bounds);
    }
    add_forcing(tile, stage, u, traces, forcing);
}

struct Reconstruction<'a> {
    tile: &'a Tile,
    muscl: &'a Muscl,
    limiter: &'a TileLimiter,
    upcoming: &'a Tile,
    upcoming_muscl: &'a Muscl,
    stage: &'a StageView<'a>,
    /// The place of the tile's traces, indexed `[face][block][lane]`. It takes the unlimited δ.
    traces: &'a mut [[f64; WIDTH]],
    scratch: &'a mut MusclScratch,
}

impl Kernel for Reconstruction<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(mut self, simd: S) {
        let Self { tile, muscl, limiter, stage, .. } = self;
        let extent = if limiter.uses_minmod() { Extent::CellsAndFaces } else { Extent::Cells };
        gather_states(tile, stage, extent, NodeTables::of(&mut self.scratch.buffer).states);
        self.average_at_nodes(simd);
        // Each arm is the same loop, compiled with the numbers that it names as constants.
        match (muscl.weights.dimension, muscl.stencil.corners, tile.shape.faces) {
            (1, corners, faces) => self.fit_slopes::<S, 1>(simd, corners, faces),
            (2, 3, 3) => self.fit_slopes::<S, 2>(simd, 3, 3),
            (2, 4, 4) => self.fit_slopes::<S, 2>(simd, 4, 4),
            (2, corners, faces) => self.fit_slopes::<S, 2>(simd, corners, faces),
            (_, 4, 4) => self.fit_slopes::<S, 3>(simd, 4, 4),
            (_, corners, faces) => self.fit_slopes::<S, 3>(simd, corners, faces),
        }
        if !matches!(limiter, TileLimiter::StencilRange) {
            let MusclScratch { buffer, limits, waves, .. } = &mut *self.scratch;
            let u = &NodeTables::of(buffer).states[..tile.shape.padded_cells()];
            limiter.apply(tile, stage, u, self.traces, limits, waves);
        }
    }
}

impl Reconstruction<'_> {
    /// Finds the mean, the least and the greatest u around each node.
    #[inline(always)]
    fn average_at_nodes<S: Lanes>(&mut self, simd: S) {
        let TileStencil { depths, inverse_counts, slots, .. } = &self.muscl.stencil;
        let u = self.stage.u;
        let NodeTables { means, ranges, .. } = NodeTables::of(&mut self.scratch.buffer);
        let means = means.as_chunks_mut::<WIDTH>().0;
        let ranges = ranges.as_chunks_mut::<WIDTH>().0;
        let upcoming_slots = &self.upcoming_muscl.stencil.slots[..];
        let upcoming_halo = &self.upcoming.topology.tile_halo[..];
        let mut first_row = 0;
        for (block, (&depth, inverse_counts)) in depths.iter().zip(inverse_counts).enumerate() {
            let rows = &slots[first_row..][..depth as usize];
            // The mean is taken about the first value, so that a repeated first slot adds nothing.
            let mut first = [0.0; WIDTH];
            for lane in (0..WIDTH).step_by(S::F64_LANES) {
                simd.store(&mut first[lane..], simd.gather(u, &rows[0][lane..]));
            }
            let mut differences = [0.0; WIDTH];
            let mut lo = first;
            let mut hi = first;
            for (row, lanes) in (first_row..).zip(&rows[1..]) {
                for lane in (0..WIDTH).step_by(S::F64_LANES) {
                    let value = simd.gather(u, &lanes[lane..]);
                    let difference = simd.sub_f64s(value, simd.load(&first[lane..]));
                    let least = simd.min_f64s(simd.load(&lo[lane..]), value);
                    let greatest = simd.max_f64s(simd.load(&hi[lane..]), value);
                    let sum = simd.add_f64s(simd.load(&differences[lane..]), difference);
                    simd.store(&mut lo[lane..], least);
                    simd.store(&mut hi[lane..], greatest);
                    simd.store(&mut differences[lane..], sum);
                }
                prefetch(upcoming_slots, row);
            }
            means[block] = std::array::from_fn(|lane| {
                first[lane] + differences[lane] * inverse_counts.0[lane]
            });
            ranges[block] = std::array::from_fn(|lane| [lo[lane], hi[lane]]);
            first_row += rows.len();
            prefetch(&self.upcoming_muscl.stencil.inverse_counts, block);
            prefetch(u, self.upcoming.shape.first_slot + block * WIDTH);
            prefetch(u, upcoming_halo.get(block).map_or(0, |&slot| slot as usize));
        }
    }

    /// Fits the slopes in `D` dimensions, writes their unlimited δ to the traces, and fills in the
    /// [`SlopeLimits`].
    #[inline(always)]
    fn fit_slopes<S: Lanes, const D: usize>(&mut self, simd: S, corners: usize, faces: usize) {
        let &mut Self { tile, muscl, limiter, upcoming_muscl, stage, .. } = &mut *self;
        let MusclScratch { buffer, limits, .. } = self.scratch;
        let NodeTables { states, means, ranges } = NodeTables::of(buffer);
        let blocks = tile.shape.blocks();
        let all_unlimited = as_blocks(&mut limits.unlimited, blocks);
        let all_allowed = as_blocks(&mut limits.allowed, blocks);
        let all_lo = as_blocks(&mut limits.lo, blocks);
        let all_hi = as_blocks(&mut limits.hi, blocks);
        let all_deltas = &mut *self.traces;
        let all_nodes = &muscl.stencil.nodes[..];
        let all_weights = &muscl.weights.fit[..];
        let all_offsets = &muscl.weights.face_offsets[..];
        let upcoming_nodes = &upcoming_muscl.stencil.nodes[..];
        let upcoming_weights = &upcoming_muscl.weights.fit[..];
        let upcoming_offsets = &upcoming_muscl.weights.face_offsets[..];
        let zero = simd.splat_f64s(0.0);
        let range_lo = simd.splat_f64s(stage.range.lo);
        let range_hi = simd.splat_f64s(stage.range.hi);
        let uses_minmod = limiter.uses_minmod();
        let limits_here = matches!(limiter, TileLimiter::StencilRange);
        for (block, u) in states.as_chunks::<WIDTH>().0[..blocks].iter().enumerate() {
            let first_corner = block * corners;
            let first_row = block * faces;
            let nodes = &all_nodes[first_corner..][..corners];
            let weights = Rows::of(all_weights, D, first_corner, corners);
            let face_offsets = Rows::of(all_offsets, D, first_row, faces);
            prefetch(upcoming_nodes, first_corner);
            for lane in (0..WIDTH).step_by(S::F64_LANES) {
                // The vectors of a block share out the axes of the upcoming tile's rows.
                let prefetch_row = |table: &[Block], row: usize| {
                    let axes =
                        (0..D).filter(|axis| axis % (WIDTH / S::F64_LANES) == lane / S::F64_LANES);
                    axes.for_each(|axis| prefetch(table, row * D + axis));
                };
                let u = simd.load(&u[lane..]);
                let mut lo = u;
                let mut hi = u;
                let mut slope = [zero; D];
                for (corner, nodes) in nodes.iter().enumerate() {
                    let [least, greatest] = simd.gather_pairs(ranges, &nodes[lane..]);
                    lo = simd.min_f64s(lo, least);
                    hi = simd.max_f64s(hi, greatest);
                    let difference = simd.sub_f64s(simd.gather(means, &nodes[lane..]), u);
                    for (axis, slope) in slope.iter_mut().enumerate() {
                        let weight = simd.load(&weights.get(corner)[axis].0[lane..]);
                        *slope = simd.add_f64s(*slope, simd.mul_f64s(weight, difference));
                    }
                    prefetch_row(upcoming_weights, first_corner + corner);
                }

                let mut unlimited = zero;
                for face in 0..faces {
                    let delta = dot(simd, slope, face_offsets.get(face), lane);
                    simd.store(&mut all_deltas[face * blocks + block][lane..], delta);
                    unlimited = simd.max_f64s(unlimited, simd.abs_f64s(delta));
                    prefetch_row(upcoming_offsets, first_row + face);
                }

                let mut allowed = unlimited;
                if uses_minmod {
                    // Minmod keeps the share 1 − ρ/P of the slope, where P is the greatest change
                    // that the slope predicts at a face neighbour, and ρ is its greatest miss.
                    // On a uniform mesh in one dimension, that gives the usual minmod slope.
                    let offsets = Rows::of(&muscl.weights.neighbour_offsets, D, first_row, faces);
                    let neighbours = &tile.topology.neighbours[first_row..][..faces];
                    let mut greatest_change = zero;
                    let mut greatest_miss = zero;
                    for (face, neighbours) in neighbours.iter().enumerate() {
                        let predicted = dot(simd, slope, offsets.get(face), lane);
                        let actual = simd.sub_f64s(simd.gather(states, &neighbours[lane..]), u);
                        let miss = simd.abs_f64s(simd.sub_f64s(actual, predicted));
                        greatest_change = simd.max_f64s(greatest_change, simd.abs_f64s(predicted));
                        greatest_miss = simd.max_f64s(greatest_miss, miss);
                        prefetch_row(&upcoming_muscl.weights.neighbour_offsets, first_row + face);
                    }
                    let kept = simd.sub_f64s(greatest_change, greatest_miss);
                    allowed = simd.mul_f64s(unlimited, positive_share(simd, kept, greatest_change));
                }

                // Round-off can leave a state outside the range of the data. That must give the
                // slopes no room, or the error would grow.
                lo = simd.max_f64s(lo, range_lo);
                hi = simd.min_f64s(hi, range_hi);
                if limits_here {
                    let room = simd.min_f64s(simd.sub_f64s(hi, u), simd.sub_f64s(u, lo));
                    allowed = simd.min_f64s(allowed, room);
                }
                simd.store(&mut all_unlimited[block][lane..], unlimited);
                simd.store(&mut all_allowed[block][lane..], allowed);
                simd.store(&mut all_lo[block][lane..], lo);
                simd.store(&mut all_hi[block][lane..], hi);
            }
        }
    }
}

/// Resizes a list to this many blocks, and views it as `[block][lane]`.
#[inline(always)]
fn as_blocks(values: &mut Vec<f64>, blocks: usize) -> &mut [[f64; WIDTH]] {
    values.resize(blocks * WIDTH, 0.0);
    &mut values.as_chunks_mut().0[..blocks]
}

/// The scalar product of a slope with an offset that is indexed `[axis][lane]`.
#[inline(always)]
fn dot<S: Lanes, const D: usize>(
    simd: S,
    slope: [S::f64s; D],
    offset: &[Block],
    lane: usize,
) -> S::f64s {
    let mut sum = simd.mul_f64s(slope[0], simd.load(&offset[0].0[lane..]));
    for axis in 1..D {
        sum = simd.add_f64s(sum, simd.mul_f64s(slope[axis], simd.load(&offset[axis].0[lane..])));
    }
    sum
}

/// The ratio `part / whole` where `part` is positive, and 0 elsewhere.
#[inline(always)]
fn positive_share<S: Lanes>(simd: S, part: S::f64s, whole: S::f64s) -> S::f64s {
    let zero = simd.splat_f64s(0.0);
    simd.select_f64s(simd.less_than_f64s(zero, part), simd.div_f64s(part, whole), zero)
}
