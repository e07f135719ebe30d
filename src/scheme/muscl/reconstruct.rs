//! The limited linear traces of u at the centroids of a tile's faces.
//!
//! With δ the change from the cell's u to a trace, both u + δ and u − δ lie within the range of the
//! cell's stencil. That, and the same for W, is what the bound on a stage rests on.
//! The [limiter](crate::scheme::muscl::limiter) adds the rules that differ from cell to cell.

use crate::numerics::interval::Interval;
use crate::numerics::simd::{Block, Kernel, Lanes, PairTable, WIDTH};
use crate::scheme::kernel::gather::list_states;
use crate::scheme::kernel::gather_buffer::{STATES, Shelf, Table};
use crate::scheme::kernel::rows::{Rows, prefetch};
use crate::scheme::kernel::scratch::Scratch;
use crate::scheme::stage::StageView;
use crate::scheme::tile::{Slopes, Tile};

/// Writes the tile's traces to the start of `traces`.
pub fn reconstruct(
    tiles: [&Tile; 2],
    stage: &StageView,
    traces: &mut [f64],
    scratch: &mut Scratch,
) {
    let [slopes, ahead] =
        tiles.map(|tile| tile.slopes.as_ref().expect("at second order every tile has slopes"));
    let ([tile, upcoming], traces) = (tiles, traces.as_chunks_mut().0);
    stage.level.run(Reconstruction { tile, slopes, upcoming, ahead, stage, traces, scratch });
}

struct Reconstruction<'a> {
    tile: &'a Tile,
    slopes: &'a Slopes,
    /// The tile that is likely to come next, and its slopes.
    upcoming: &'a Tile,
    ahead: &'a Slopes,
    stage: &'a StageView<'a>,
    traces: &'a mut [[f64; WIDTH]],
    scratch: &'a mut Scratch,
}

impl Kernel for Reconstruction<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(mut self, simd: S) {
        let Self { tile, slopes, stage, .. } = self;
        list_states(
            tile,
            stage,
            slopes.limiter.asks_face_neighbours(),
            tables(&mut self.scratch.shelf).0,
        );
        self.visit_nodes(simd);
        // Each arm is the same loop, compiled with what it names as constants.
        match (slopes.dimension, [slopes.corners, tile.faces]) {
            (1, shape) => self.fit::<S, 1>(simd, shape),
            (2, [3, 3]) => self.fit::<S, 2>(simd, [3, 3]),
            (2, [4, 4]) => self.fit::<S, 2>(simd, [4, 4]),
            (2, shape) => self.fit::<S, 2>(simd, shape),
            (_, [4, 4]) => self.fit::<S, 3>(simd, [4, 4]),
            (_, shape) => self.fit::<S, 3>(simd, shape),
        }
        if !slopes.limiter.is_plain() {
            let Scratch { shelf, planes, sides: [_, [curves, ..]], gauge, .. } = &mut *self.scratch;
            let u = &tables(shelf).0[..tile.padded_cells()];
            slopes.limiter.apply((tile, stage), (u, self.traces), planes, (curves, gauge));
        }
        if tile.class.is_curved() {
            limit_in_w(tile, stage.range, self.scratch);
        }
        self.finish(simd);
    }
}

/// For the listed states; for the mean u at each node; and for the least and greatest there.
#[inline(always)]
fn tables(shelf: &mut Shelf) -> (&mut Table, &mut Table, &mut PairTable) {
    let [means, states, rest @ ..] = shelf.tables(STATES + 3) else { unreachable!() };
    let pairs = rest.as_flattened_mut().as_chunks_mut().0.first_chunk_mut();
    (states, means, pairs.expect("two tables hold one of pairs"))
}

#[inline(always)]
fn dot<S: Lanes, const D: usize>(
    simd: S,
    slope: [S::f64s; D],
    way: &[Block],
    lane: usize,
) -> S::f64s {
    let mut sum = simd.mul_f64s(slope[0], simd.load(&way[0].0[lane..]));
    for axis in 1..D {
        sum = simd.add_f64s(sum, simd.mul_f64s(slope[axis], simd.load(&way[axis].0[lane..])));
    }
    sum
}

/// `part / whole`, but 0 where `part` is not positive.
#[inline(always)]
fn share<S: Lanes>(simd: S, part: S::f64s, whole: S::f64s) -> S::f64s {
    let zero = simd.splat_f64s(0.0);
    simd.select_f64s(simd.less_than_f64s(zero, part), simd.div_f64s(part, whole), zero)
}

impl Reconstruction<'_> {
    /// Finds the mean, the least and the greatest u at each node.
    #[inline(always)]
    fn visit_nodes<S: Lanes>(&mut self, simd: S) {
        let (Slopes { depths, inverse_counts, slots, .. }, u) = (self.slopes, self.stage.u);
        let (_, means, bounds) = tables(&mut self.scratch.shelf);
        let (means, pairs) = (means.as_chunks_mut::<WIDTH>().0, bounds.as_chunks_mut::<WIDTH>().0);
        let (ahead, ring) = (&self.ahead.slots[..], &self.upcoming.ring[..]);
        let mut first_row = 0;
        for (block, (&depth, inverse_counts)) in depths.iter().zip(inverse_counts).enumerate() {
            let rows = &slots[first_row..][..depth as usize];
            let [mut first, mut excess] = [[0.0; WIDTH]; 2];
            for lane in (0..WIDTH).step_by(S::F64_LANES) {
                simd.store(&mut first[lane..], simd.gather(u, &rows[0][lane..]));
            }
            let [mut lo, mut hi] = [first; 2];
            for (row, lanes) in (first_row..).zip(&rows[1..]) {
                for lane in (0..WIDTH).step_by(S::F64_LANES) {
                    let u = simd.gather(u, &lanes[lane..]);
                    let rise = simd.sub_f64s(u, simd.load(&first[lane..]));
                    let least = simd.min_f64s(simd.load(&lo[lane..]), u);
                    let greatest = simd.max_f64s(simd.load(&hi[lane..]), u);
                    let sum = simd.add_f64s(simd.load(&excess[lane..]), rise);
                    simd.store(&mut lo[lane..], least);
                    simd.store(&mut hi[lane..], greatest);
                    simd.store(&mut excess[lane..], sum);
                }
                prefetch(ahead, row);
            }
            means[block] =
                std::array::from_fn(|lane| first[lane] + excess[lane] * inverse_counts.0[lane]);
            pairs[block] = std::array::from_fn(|lane| [lo[lane], hi[lane]]);
            first_row += rows.len();
            prefetch(&self.ahead.inverse_counts, block);
            prefetch(u, self.upcoming.first_slot + block * WIDTH);
            prefetch(u, ring.get(block).map_or(0, |&slot| slot as usize));
        }
    }

    /// Writes δ of the unlimited slopes to the traces. The planes get, for each cell, the greatest
    /// |δ|, the greatest that is allowed so far, and the two ends of the stencil's range.
    #[inline(always)]
    fn fit<S: Lanes, const D: usize>(&mut self, simd: S, [corners, faces]: [usize; 2]) {
        let (&mut Self { tile, slopes, ahead, .. }, zero) = (&mut *self, simd.splat_f64s(0.0));
        let Scratch { shelf, planes, .. } = self.scratch;
        let ((u, means, bounds), blocks) = (tables(shelf), tile.padded_cells() / WIDTH);
        let planes = planes.each_mut().map(|plane| {
            plane.resize(tile.padded_cells(), 0.0);
            &mut plane.as_chunks_mut::<WIDTH>().0[..blocks]
        });
        let (all_nodes, all_fits, all_arms) =
            (&slopes.nodes[..], &slopes.fit[..], &slopes.face_offsets[..]);
        let (next_nodes, next_fits, next_arms) =
            (&ahead.nodes[..], &ahead.fit[..], &ahead.face_offsets[..]);
        let range = [simd.splat_f64s(self.stage.range.lo), simd.splat_f64s(self.stage.range.hi)];
        let is_plain = slopes.limiter.is_plain();
        let (all_traces, is_minmod) = (&mut *self.traces, slopes.limiter.asks_face_neighbours());
        for (block, own) in u.as_chunks::<WIDTH>().0[..blocks].iter().enumerate() {
            let (first_corner, first_face) = (block * corners, block * faces);
            let (nodes, fits) = (
                &all_nodes[first_corner..][..corners],
                Rows::of(all_fits, D, first_corner, corners),
            );
            let (face_offsets, traces) =
                (Rows::of(all_arms, D, first_face, faces), &mut all_traces[first_face..][..faces]);
            prefetch(next_nodes, first_corner);
            for lane in (0..WIDTH).step_by(S::F64_LANES) {
                // Each vector of the block fetches its share of one block of the upcoming tile.
                let fetch = |table: &[Block], row: usize| {
                    let axes =
                        (0..D).filter(|axis| axis % (WIDTH / S::F64_LANES) == lane / S::F64_LANES);
                    axes.for_each(|axis| prefetch(table, row * D + axis));
                };
                let own = simd.load(&own[lane..]);
                let (mut lo, mut hi, mut slope) = (own, own, [zero; D]);
                for (corner, nodes) in nodes.iter().enumerate() {
                    let [least, greatest] = simd.gather_pairs(bounds, &nodes[lane..]);
                    (lo, hi) = (simd.min_f64s(lo, least), simd.max_f64s(hi, greatest));
                    let rise = simd.sub_f64s(simd.gather(means, &nodes[lane..]), own);
                    for (axis, slope) in slope.iter_mut().enumerate() {
                        let weight = simd.load(&fits.get(corner)[axis].0[lane..]);
                        *slope = simd.add_f64s(*slope, simd.mul_f64s(weight, rise));
                    }
                    fetch(next_fits, first_corner + corner);
                }
                let mut largest = zero;
                for (face, trace) in traces.iter_mut().enumerate() {
                    let delta = dot(simd, slope, face_offsets.get(face), lane);
                    simd.store(&mut trace[lane..], delta);
                    largest = simd.max_f64s(largest, simd.abs_f64s(delta));
                    fetch(next_arms, first_face + face);
                }
                let mut allowed = largest;
                if is_minmod {
                    let spans = Rows::of(&slopes.spans, D, first_face, faces);
                    let (mut fitted, mut missed) = (zero, zero);
                    for (face, across) in tile.neighbours[first_face..][..faces].iter().enumerate()
                    {
                        let along = dot(simd, slope, spans.get(face), lane);
                        let rise = simd.sub_f64s(simd.gather(u, &across[lane..]), own);
                        fitted = simd.max_f64s(fitted, simd.abs_f64s(along));
                        missed = simd.max_f64s(missed, simd.abs_f64s(simd.sub_f64s(rise, along)));
                        fetch(&ahead.spans, first_face + face);
                    }
                    allowed =
                        simd.mul_f64s(largest, share(simd, simd.sub_f64s(fitted, missed), fitted));
                }
                // Round-off can leave a state outside the range. That must give no room, or it would grow.
                (lo, hi) = (simd.max_f64s(lo, range[0]), simd.min_f64s(hi, range[1]));
                if is_plain {
                    let room = simd.min_f64s(simd.sub_f64s(hi, own), simd.sub_f64s(own, lo));
                    allowed = simd.min_f64s(allowed, room);
                }
                let results = [largest, allowed, lo, hi];
                for plane in 0..results.len() {
                    simd.store(&mut planes[plane][block][lane..], results[plane]);
                }
            }
        }
    }

    /// Turns each δ into a trace. Only round-off can take that out of the range.
    #[inline(always)]
    fn finish<S: Lanes>(self, simd: S) {
        let Scratch { shelf, planes: [largest, allowed, ..], .. } = self.scratch;
        let (u, ..) = tables(shelf);
        let (Interval { lo, hi }, faces) = (self.stage.range, self.tile.faces);
        let (lo, hi, zero) = (simd.splat_f64s(lo), simd.splat_f64s(hi), simd.splat_f64s(0.0));
        let [u, largest, allowed] =
            [&u[..], largest, allowed].map(|all| all.as_chunks::<WIDTH>().0);
        let (all_traces, later) = self.traces.split_at_mut(largest.len() * faces);
        for (block, traces) in all_traces.chunks_exact_mut(faces).enumerate() {
            let (own, mut factors) = (u[block], [0.0; WIDTH]);
            for lane in (0..WIDTH).step_by(S::F64_LANES) {
                let (part, whole) =
                    (simd.load(&allowed[block][lane..]), simd.load(&largest[block][lane..]));
                simd.store(&mut factors[lane..], share(simd, part, whole));
            }
            for (row, trace) in (block * faces..).zip(traces) {
                for lane in (0..WIDTH).step_by(S::F64_LANES) {
                    let delta =
                        simd.mul_f64s(simd.load(&factors[lane..]), simd.load(&trace[lane..]));
                    let value = simd.add_f64s(simd.load(&own[lane..]), delta);
                    // The sign of a zero would depend on the order of a node's values.
                    let value = simd.add_f64s(simd.min_f64s(hi, simd.max_f64s(lo, value)), zero);
                    simd.store(&mut trace[lane..], value);
                }
                prefetch(later, row);
            }
        }
    }
}

/// Lowers the allowed |δ| until W(u ± δ) is no farther from W(u) than W is at the nearer end of the
/// stencil's range. Only the side away from that end can be too far.
fn limit_in_w(tile: &Tile, range: Interval, scratch: &mut Scratch) {
    let Scratch { shelf, planes: [_, allowed, lo, hi], gauge, newton, .. } = scratch;
    let (u, ..) = tables(shelf);
    for ends in [&mut *lo, &mut *hi] {
        let ends = &mut ends[..tile.cells];
        let w = tile.all_w(ends, gauge);
        ends.iter_mut().zip(w).for_each(|(end, w)| *end = w[0]);
    }
    for (cell, &[w, _]) in tile.all_w(&u[..tile.cells], gauge).iter().enumerate() {
        if allowed[cell] > 0.0 {
            let (below, above) = (w - lo[cell], hi[cell] - w);
            let (target, farthest) = if above < below {
                (w - above, u[cell] - allowed[cell])
            } else {
                (w + below, u[cell] + allowed[cell])
            };
            let (farthest, tolerance) =
                (range.nearest(farthest), f64::EPSILON * tile.largest_w(cell, range));
            newton.push(cell, target, tolerance, farthest, Interval::of([u[cell], farthest]));
        }
    }
    newton.solve(
        |equations, u, f| tile.w(|i| equations[i].index, u, f, gauge),
        |cell, root| allowed[cell] = allowed[cell].min((root - u[cell]).abs()),
    );
}
