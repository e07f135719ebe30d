//! Checks the maximum principle on a batch of cells (docs/method.md, "Guarantees").

use super::findings::{relative, relative_each};
use super::step::BatchStep;
use crate::numerics::interval::Interval;
use crate::numerics::simd::{Kernel, Lanes};
use crate::numerics::vector::{BATCH, Batch, Splat};
use crate::scheme::muscl::NodeStencils;
use crate::scheme::terms::WellDatum;
use crate::scheme::{FaceValues, Stage};

/// The range of the values that the update of each cell of a batch reads.
#[derive(Default)]
pub struct Bounds {
    pub lo: Batch,
    pub hi: Batch,
    /// The margin by which the new u lies within the bounds.
    pub margins: Batch,
    /// The least margin by which a cell's traces lie within its vertex stencil.
    pub trace_margins: Batch,
}

/// The work of finding the bounds of a batch and their margins.
pub struct BoundsCheck<'a> {
    pub bounds: &'a mut Bounds,
    pub step: BatchStep<'a>,
    pub stage: Stage<'a>,
    /// What each split cell of local time steps has read in the first half of its step.
    pub earlier: &'a [Interval],
    /// The vertex stencils are present at second order.
    pub stencils: Option<&'a NodeStencils>,
}

impl Kernel for BoundsCheck<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        let Self { bounds, step, stage, earlier, stencils } = self;
        let BatchStep { tile, batch, states, range, .. } = step;
        bounds.lo = states.old;
        bounds.hi = states.old;
        for outer in &states.outer {
            for i in 0..Batch::vectors::<S>(BATCH) {
                bounds.lo.set(i, outer.get(simd, i).min(bounds.lo.get(simd, i)));
                bounds.hi.set(i, outer.get(simd, i).max(bounds.hi.get(simd, i)));
            }
        }
        for (lane, datum) in batch.wells(tile) {
            if let WellDatum::State(slot) = datum {
                bounds.widen(lane, Interval::of([stage.now.values()[slot]]));
            }
        }
        for (lane, &values) in earlier.iter().enumerate() {
            bounds.widen(lane, values);
        }
        bounds.trace_margins.0.fill(f64::INFINITY);
        if let Some(stencils) = stencils {
            bounds.add_second_order(step, stage, stencils);
        }
        for i in 0..Batch::vectors::<S>(BATCH) {
            let new = states.new.get(simd, i);
            let slack = (new - bounds.lo.get(simd, i)).min(bounds.hi.get(simd, i) - new);
            bounds.margins.set(i, relative_each(simd, slack, simd.vector(range.magnitude())));
        }
    }
}

impl Bounds {
    /// Widens the bounds of one cell so that they hold some `values`, and returns the new bounds.
    fn widen(&mut self, lane: usize, values: Interval) -> Interval {
        let wider = Interval { lo: self.lo.0[lane], hi: self.hi.0[lane] }.hull(values);
        self.lo.0[lane] = wider.lo;
        self.hi.0[lane] = wider.hi;
        wider
    }

    /// Adds each cell's vertex stencil and the traces that it receives, and checks its own traces.
    fn add_second_order(&mut self, step: BatchStep, stage: Stage, stencils: &NodeStencils) {
        let FaceValues::Traces(traces) = stage.face_values else { return };
        let BatchStep { tile, batch, range, .. } = step;
        let now = stage.now.values();
        let traces = traces.values();
        let range_of = |slots: &[u32]| Interval::of(slots.iter().map(|&at| now[at as usize]));
        for (lane, facts) in batch.cells.iter().enumerate() {
            let cell = batch.first + lane;
            let at_corners = facts.corners.iter().map(|&node| range_of(stencils.at(node)));
            let stencil_range = self.widen(lane, at_corners.fold(Interval::EMPTY, Interval::hull));
            for (face, audited) in batch.faces.iter().enumerate() {
                let own = margin_within(stencil_range, traces[tile.shape.trace(cell, face)], range);
                self.trace_margins.0[lane] = self.trace_margins.0[lane].min(own);
                if audited.is_interior[lane] {
                    let across = tile.muscl().traces.trace_across(tile.shape, cell, face);
                    self.widen(lane, Interval::of([traces[across]]));
                }
            }
        }
    }
}

/// The margin by which `u` lies within `bounds`, as a share of the greatest |u| in the `range`.
pub fn margin_within(bounds: Interval, u: f64, range: Interval) -> f64 {
    relative((u - bounds.lo).min(bounds.hi - u), range.magnitude())
}
