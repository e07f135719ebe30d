//! The limited linear traces of u at the centroids of a tile's faces.
//!
//! With δ the change from the cell's u to a trace, both u + δ and u − δ lie within the range of the
//! cell's stencil. That, and the same for W, is what the bound on a stage rests on.
//!
//! A limiter that steepens can settle on a shock that the entropy condition forbids, and keeps a forced
//! cell from settling at all. So unless the flux is convex and nothing forces the cell, the slope also
//! shrinks by the share of it that the face neighbours contradict, which in one dimension gives minmod.

use super::kernel::{Scratch, Step, make_room, stage_u};
use super::slopes::Slopes;
use super::tile::Tile;
use crate::model::Interval;
use crate::simd::{Block, Kernel, Lanes, PairTable, WIDTH};

/// Writes the tile's traces to the start of `traces`.
pub fn reconstruct(tile: &Tile, step: &Step, traces: &mut [f64], scratch: &mut Scratch) {
    let slopes = tile.slopes.as_ref().expect("every tile of a second-order scheme has slopes");
    let traces = &mut traces[..tile.subcells()];
    step.level.run(Reconstruction { tile, slopes, step, traces, scratch });
}

struct Reconstruction<'a> {
    tile: &'a Tile,
    slopes: &'a Slopes,
    step: &'a Step<'a>,
    traces: &'a mut [f64],
    scratch: &'a mut Scratch,
}

impl Kernel for Reconstruction<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(mut self, simd: S) {
        let ring = if self.slopes.may_steepen { &[] } else { &self.tile.ring[..] };
        stage_u(self.tile, ring, self.step, &mut self.scratch.u);
        self.visit_nodes(simd);
        match self.slopes.dimension {
            1 => self.fit::<S, 1>(simd),
            2 => self.fit::<S, 2>(simd),
            _ => self.fit::<S, 3>(simd),
        }
        if self.tile.class.is_curved() {
            limit_in_w(self.tile, self.step.range, self.scratch);
        }
        self.finish(simd);
    }
}

#[inline(always)]
fn dot<S: Lanes, const D: usize>(
    simd: S,
    slope: [S::f64s; D],
    way: &[Block; D],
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
    /// Finds the mean u at each node, and puts the least and the greatest into the pairs.
    #[inline(always)]
    fn visit_nodes<S: Lanes>(&mut self, simd: S) {
        let (Scratch { pairs, means, .. }, Slopes { depths, shares, sources, .. }) =
            (&mut *self.scratch, self.slopes);
        make_room(pairs, 0);
        means.resize(depths.len(), Block::default());
        let (mut sources, outputs) =
            (&sources[..], pairs.as_chunks_mut::<WIDTH>().0.iter_mut().zip(means));
        for ((pairs, means), (&depth, shares)) in outputs.zip(depths.iter().zip(shares)) {
            let rows = sources.split_off(..depth as usize).unwrap_or_default();
            let mut ends = [[0.0; WIDTH]; 2];
            for lane in (0..WIDTH).step_by(S::F64_LANES) {
                let first = simd.gather(self.step.u, &rows[0][lane..]);
                let (mut lo, mut hi, mut excess) = (first, first, simd.splat_f64s(0.0));
                for row in &rows[1..] {
                    let u = simd.gather(self.step.u, &row[lane..]);
                    (lo, hi) = (simd.min_f64s(lo, u), simd.max_f64s(hi, u));
                    excess = simd.add_f64s(excess, simd.sub_f64s(u, first));
                }
                let mean =
                    simd.add_f64s(first, simd.mul_f64s(excess, simd.load(&shares.0[lane..])));
                simd.store(&mut means.0[lane..], mean);
                simd.store(&mut ends[0][lane..], lo);
                simd.store(&mut ends[1][lane..], hi);
            }
            for (lane, pair) in pairs.iter_mut().enumerate() {
                *pair = [ends[0][lane], ends[1][lane]];
            }
        }
    }

    /// Writes δ of the unlimited slopes to the traces. The planes get, for each cell, the greatest
    /// |δ|, the greatest allowed, and the two ends of the stencil's range.
    #[inline(always)]
    fn fit<S: Lanes, const D: usize>(&mut self, simd: S) {
        let (tile, slopes, zero) = (self.tile, self.slopes, simd.splat_f64s(0.0));
        let Scratch { u, pairs, means, planes, .. } = self.scratch;
        let bounds: &PairTable = pairs.first_chunk().expect("room has been made for a table");
        let means: &[f64] = bytemuck::cast_slice(means);
        for plane in &mut *planes {
            plane.resize(tile.padded_cells(), 0.0);
        }
        let [fit, arms, spans] =
            [&slopes.fit, &slopes.arms, &slopes.spans].map(|rows| rows.as_chunks::<D>().0);
        for cell in (0..tile.padded_cells()).step_by(S::F64_LANES) {
            let (block, lane) =
                (cell / WIDTH, if S::F64_LANES == WIDTH { 0 } else { cell % WIDTH });
            let [faces, corners] =
                [tile.faces, slopes.corners].map(|rows| block * rows..(block + 1) * rows);
            let own = simd.load(&u[cell..]);
            let (mut lo, mut hi, mut slope) = (own, own, [zero; D]);
            for (nodes, fit) in slopes.nodes[corners.clone()].iter().zip(&fit[corners]) {
                let [least, greatest] = simd.gather_pairs(bounds, &nodes[lane..]);
                (lo, hi) = (simd.min_f64s(lo, least), simd.max_f64s(hi, greatest));
                let rise = simd.sub_f64s(simd.gather(means, &nodes[lane..]), own);
                for axis in 0..D {
                    slope[axis] = simd.add_f64s(
                        slope[axis],
                        simd.mul_f64s(simd.load(&fit[axis].0[lane..]), rise),
                    );
                }
            }
            let mut largest = zero;
            let traces = &mut self.traces.as_chunks_mut::<WIDTH>().0[faces.clone()];
            for (arm, trace) in arms[faces.clone()].iter().zip(traces) {
                let delta = dot(simd, slope, arm, lane);
                simd.store(&mut trace[lane..], delta);
                largest = simd.max_f64s(largest, simd.abs_f64s(delta));
            }
            let mut allowed = largest;
            if !slopes.may_steepen {
                let (mut fitted, mut missed) = (zero, zero);
                for (span, across) in spans[faces.clone()].iter().zip(&tile.neighbours[faces]) {
                    let along = dot(simd, slope, span, lane);
                    let rise = simd.sub_f64s(simd.gather(u, &across[lane..]), own);
                    fitted = simd.max_f64s(fitted, simd.abs_f64s(along));
                    missed = simd.max_f64s(missed, simd.abs_f64s(simd.sub_f64s(rise, along)));
                }
                allowed =
                    simd.mul_f64s(largest, share(simd, simd.sub_f64s(fitted, missed), fitted));
            }
            let room = simd.min_f64s(simd.sub_f64s(hi, own), simd.sub_f64s(own, lo));
            for (plane, values) in
                planes.iter_mut().zip([largest, simd.min_f64s(allowed, room), lo, hi])
            {
                simd.store(&mut plane[cell..], values);
            }
        }
    }

    /// Turns each δ into a trace. Only round-off can take that out of the range.
    #[inline(always)]
    fn finish<S: Lanes>(self, simd: S) {
        let Scratch { u, planes: [largest, allowed, ..], .. } = self.scratch;
        let (Interval { lo, hi }, faces) = (self.step.range, self.tile.faces);
        let (lo, hi, zero) = (simd.splat_f64s(lo), simd.splat_f64s(hi), simd.splat_f64s(0.0));
        for cell in (0..largest.len()).step_by(S::F64_LANES) {
            let (own, lane) =
                (simd.load(&u[cell..]), if S::F64_LANES == WIDTH { 0 } else { cell % WIDTH });
            let factor = share(simd, simd.load(&allowed[cell..]), simd.load(&largest[cell..]));
            for trace in
                &mut self.traces.as_chunks_mut::<WIDTH>().0[cell / WIDTH * faces..][..faces]
            {
                let value = simd.add_f64s(own, simd.mul_f64s(factor, simd.load(&trace[lane..])));
                // The sign of a zero would depend on the order of a node's values.
                simd.store(
                    &mut trace[lane..],
                    simd.add_f64s(simd.min_f64s(hi, simd.max_f64s(lo, value)), zero),
                );
            }
        }
    }
}

/// Lowers the allowed |δ| until W(u ± δ) is no farther from W(u) than W is at the nearer end of the
/// stencil's range. Only the side away from that end can be too far.
fn limit_in_w(tile: &Tile, range: Interval, scratch: &mut Scratch) {
    let Scratch { u, planes: [_, allowed, lo, hi], gauge, newton, .. } = scratch;
    for ends in [&mut *lo, &mut *hi] {
        let ends = &mut ends[..tile.cells];
        for end in &mut *ends {
            *end = range.nearest(*end);
        }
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
