//! Checks the scheme's guarantees on the states that the kernel has produced (docs/method.md,
//! "Guarantees").
//!
//! The audit is plain scalar code with its own numerical fluxes and its own update, and it loads α
//! and the areas afresh. With the kernel it shares the face colors, the curves and their weights,
//! the neighbours and the stencils, the sonic points of each face, and Rusanov's speed.
//!
//! This file checks the maximum principle, and `subcell` checks the guarantees on subcells. `cells`
//! holds the audit's own copy of the geometry and the laws, and `findings` holds the results.

mod cells;
mod findings;
mod subcell;

use rayon::prelude::*;

pub use findings::{Finding, Findings, Guarantee, TOLERANCE};

use crate::case::{Method, Rule};
use crate::mesh::{Part, VertexStencil};
use crate::model::Model;
use crate::numerics::interval::Interval;
use crate::scheme::muscl::NodeStencils;
use crate::scheme::setup::SetupInputs;
use crate::scheme::tile::Tile;
use crate::scheme::{Boundaries, CellCoefficients, FaceValues, Scheme, Stage, State};
use cells::{AuditedCell, AuditedTile};
use findings::relative;
use subcell::{CellStep, SubcellChecker};

pub struct Audit {
    /// There is an entry for each tile of the scheme.
    tiles: Vec<AuditedTile>,
    /// The vertex stencils are present at second order.
    stencils: Option<NodeStencils>,
    pub findings: Findings,
}

/// The reason why the guarantees on subcells are not promised for a method, if they are not.
pub fn exemption(method: Method) -> Option<&'static str> {
    match method {
        Method { is_second_order: true, .. } => Some("proved only for scheme.order = 1"),
        Method { rule: Rule::Cell, .. } => Some("proved only for time.rule = \"subcell\""),
        _ => None,
    }
}

impl Audit {
    pub fn new(
        scheme: &Scheme,
        part: &Part,
        vertex_stencil: Option<&VertexStencil>,
        model: &Model,
        coefficients: &CellCoefficients,
        boundaries: &Boundaries,
    ) -> Self {
        let inputs = SetupInputs { part, model, coefficients, boundaries, layout: &scheme.layout };
        let cells = scheme.layout.cells_by_slot();
        let of_tile = |tile: &Tile| {
            AuditedTile::new(tile, tile.shape.own(&cells), &inputs, scheme.method.form)
        };
        Self {
            tiles: scheme.tiles.par_iter().map(of_tile).collect(),
            stencils: vertex_stencil.map(|stencil| NodeStencils::new(&inputs, stencil)),
            findings: Findings::default(),
        }
    }

    /// Takes the new flow of `coefficients`, with which the scheme has been refreshed.
    pub fn refresh_flow(
        &mut self,
        scheme: &Scheme,
        model: &Model,
        coefficients: &CellCoefficients,
    ) {
        let cells = scheme.layout.cells_by_slot();
        self.tiles.par_iter_mut().zip(&scheme.tiles).for_each(|(audited, tile)| {
            audited.refresh_weights(tile, tile.shape.own(&cells), &model.laws, coefficients);
        });
    }

    /// The number of cells in which nothing is promised, and so nothing is checked.
    pub fn forced_cells(&self, scheme: &Scheme) -> usize {
        let tiles = scheme.tiles.iter().zip(&self.tiles);
        let cells = tiles.flat_map(|(tile, audited)| audited.cells(tile));
        cells.filter(AuditedCell::is_exempt).count()
    }

    /// Checks that `next` may follow from a stage of the step that starts at `time`.
    pub fn check(&mut self, scheme: &Scheme, stage: Stage, next: &State, time: f64) {
        let check_tile = |checker: &mut SubcellChecker, tile: &Tile, audited: &AuditedTile| {
            let mut findings = Findings::default();
            for cell in audited.cells(tile).filter(|cell| !cell.is_exempt()) {
                let step = CellStep {
                    flux: scheme.method.flux,
                    range: scheme.range,
                    tau: stage.tau,
                    now: stage.now.values(),
                    new: next.values()[cell.slot()],
                };
                let mut note =
                    |guarantee, margin| findings.note(guarantee, cell.finding(margin, time));
                note(Guarantee::MaximumPrinciple, self.check_bounds(&cell, stage, &step, checker));
                // A well has no subcell, so its cell has only the maximum principle.
                if exemption(scheme.method).is_none() && !cell.has_well() {
                    let margins = checker.check_subcells(&cell, &step);
                    note(Guarantee::ConvexDecomposition, margins.decomposition);
                    note(Guarantee::EntropyInequality, margins.entropy);
                    findings.dissipation.add(margins.dissipation);
                }
            }
            findings
        };
        let tiles = scheme.tiles.par_iter().zip(&self.tiles);
        let found = tiles
            .map_init(SubcellChecker::default, |checker, (tile, audited)| {
                check_tile(checker, tile, audited)
            })
            .reduce(Findings::default, |all, one| all.merged(&one));
        self.findings = found.merged(&self.findings);
    }

    /// The margin by which a cell's new u stays within the values that its update reads.
    ///
    /// At second order these values are the cell's vertex stencil and the traces that it receives.
    /// Each cell is also checked for its own traces lying within its stencil.
    fn check_bounds(
        &self,
        cell: &AuditedCell,
        stage: Stage,
        step: &CellStep,
        checker: &mut SubcellChecker,
    ) -> f64 {
        let size = step.range.magnitude();
        let inside = |bounds: Interval, u: f64| relative((u - bounds.lo).min(bounds.hi - u), size);
        let range_of = |slots: &[u32]| Interval::of(slots.iter().map(|&at| step.now[at as usize]));
        let mut bounds = range_of(cell.outer_slots).hull(Interval::of([step.now[cell.slot()]]));
        bounds = bounds.hull(Interval::of(cell.injected_slots().map(|slot| step.now[slot])));
        let mut trace_margin = f64::INFINITY;
        if let FaceValues::Traces(traces) = stage.face_values {
            let stencils = self.stencils.as_ref().expect("traces exist only at second order");
            let at_corners = cell.facts.corners.iter().map(|&node| range_of(stencils.at(node)));
            let stencil_range = at_corners.fold(bounds, Interval::hull);
            bounds = stencil_range;
            let traces = traces.values();
            let shape = cell.tile.shape;
            for (face, &is_interior) in cell.is_interior.iter().enumerate() {
                let own = traces[shape.trace(cell.index, face)];
                trace_margin = trace_margin.min(inside(stencil_range, own));
                if is_interior {
                    let across = cell.tile.muscl().traces.trace_across(shape, cell.index, face);
                    bounds = bounds.hull(Interval::of([traces[across]]));
                }
            }
        }
        let mut margin = inside(bounds, step.new);
        // Round-off in w is large in u where W is flat, or where the flux has a large constant. So
        // a violation is judged again in w. A curved W can be evaluated only on the range.
        let has_w =
            !cell.tile.class.has_nonlinear_storage() || inside(step.range, step.new) >= -TOLERANCE;
        if margin < -TOLERANCE && has_w {
            margin = margin.max(checker.margin_in_w(cell, step, bounds));
        }
        margin.min(trace_margin)
    }
}

#[cfg(test)]
mod tests;
