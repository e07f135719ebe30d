//! Checks the scheme's guarantees on the states that the kernel has produced.
//!
//! It is plain scalar code with its own numerical fluxes and update, and loads α and the areas
//! afresh. With the kernel it shares the face colors, the curves and their weights, the neighbours
//! and stencils, each face's turning points, and Rusanov's speed.

mod findings;
mod ledger;
mod subcell;

use rayon::prelude::*;

pub use findings::{Finding, Findings, Guarantee, TOLERANCE};

use crate::case::{Method, Rule};
use crate::mesh::{Part, VertexStencil};
use crate::model::Model;
use crate::numerics::interval::Interval;
use crate::numerics::simd::WIDTH;
use crate::scheme::muscl::stencil::Stencil;
use crate::scheme::setup::layout::Inputs;
use crate::scheme::tile::Tile;
use crate::scheme::{Boundaries, CellCoefficients, Scheme, Stage, State};
use findings::relative;
use ledger::{Cell, Ledger};
use subcell::{Bench, Update};

pub struct Audit {
    /// One for each tile.
    ledgers: Vec<Ledger>,
    /// At second order.
    stencil: Option<Stencil>,
    pub findings: Findings,
}

/// Why the guarantees on subcells are not promised, if they are not.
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
        (part, around): (&Part, Option<&VertexStencil>),
        model: &Model,
        records: &CellCoefficients,
        boundaries: &Boundaries,
    ) -> Self {
        let from = Inputs { part, model, records, boundaries, layout: &scheme.layout };
        let mut cells: Vec<usize> = (0..part.cells.len()).collect();
        cells.sort_unstable_by_key(|&cell| scheme.layout.slots[cell]);
        let mut cells = &cells[..];
        let tiles: Vec<_> = scheme
            .tiles
            .iter()
            .filter_map(|tile| Some((tile, cells.split_off(..tile.cells)?)))
            .collect();
        Self {
            ledgers: tiles
                .into_par_iter()
                .map(|(tile, cells)| Ledger::new(tile, cells, &from, scheme.method.form))
                .collect(),
            stencil: around.map(|around| Stencil::new(&from, around)),
            findings: Findings::default(),
        }
    }

    /// The cells in which nothing is promised, and so nothing checked.
    pub fn forced_cells(&self, scheme: &Scheme) -> usize {
        let cells =
            scheme.tiles.iter().zip(&self.ledgers).flat_map(|(tile, ledger)| ledger.cells(tile));
        cells.filter(|cell| cell.facts.is_forced).count()
    }

    /// Checks that `next` may follow from a stage of the step that starts at `time`.
    pub fn check(&mut self, scheme: &Scheme, stage: Stage, next: &State, time: f64) {
        let of_tile = |bench: &mut Bench, (tile, ledger): (&Tile, &Ledger)| {
            let mut findings = Findings::default();
            for cell in ledger.cells(tile).filter(|cell| !cell.facts.is_forced) {
                let update = Update {
                    flux: scheme.method.flux,
                    range: scheme.range,
                    tau: stage.tau,
                    now: stage.now.values(),
                    new: next.values()[cell.slot()],
                };
                let mut note =
                    |guarantee, margin| findings.note(guarantee, cell.finding(margin, time));
                note(Guarantee::MaximumPrinciple, self.check_bounds(&cell, stage, &update, bench));
                if exemption(scheme.method).is_none() {
                    let outcome = bench.check_subcells(&cell, &update);
                    note(Guarantee::ConvexDecomposition, outcome.decomposition);
                    note(Guarantee::EntropyInequality, outcome.entropy);
                    findings.dissipation.add(outcome.dissipation);
                }
            }
            findings
        };
        let tiles = scheme.tiles.par_iter().zip(&self.ledgers).map_init(Bench::default, of_tile);
        let found = tiles.reduce(Findings::default, |all, one| all.merged(&one));
        self.findings = found.merged(&self.findings);
    }

    /// The margin by which a cell keeps within the values that its update reads.
    ///
    /// At second order those are the cell's stencil and the traces that it receives, and each cell
    /// answers for its own traces lying within its stencil.
    fn check_bounds(&self, cell: &Cell, stage: Stage, update: &Update, bench: &mut Bench) -> f64 {
        let (now, size) = (update.now, update.range.magnitude());
        let inside = |bounds: Interval, u: f64| relative((u - bounds.lo).min(bounds.hi - u), size);
        let read = |slots: &[u32]| Interval::of(slots.iter().map(|&slot| now[slot as usize]));
        let (mut bounds, mut of_traces) =
            (read(cell.across).hull(Interval::of([now[cell.slot()]])), f64::INFINITY);
        if let (Some(stencil), Some(slopes), Some(traces)) =
            (&self.stencil, &cell.tile.slopes, stage.traces())
        {
            let own = cell
                .facts
                .corners
                .iter()
                .map(|&node| read(stencil.at(node)))
                .fold(bounds, Interval::hull);
            bounds = own.hull(Interval::of(stage.start().map(|start| start.values()[cell.slot()])));
            for (face, &is_inner) in cell.is_inner.iter().enumerate() {
                let ((row, lane), traces) = (cell.tile.place(cell.index, face), traces.values());
                of_traces =
                    of_traces.min(inside(own, traces[cell.tile.first_trace + row * WIDTH + lane]));
                bounds = bounds.hull(Interval::of(
                    is_inner.then(|| traces[slopes.trace_across(cell.tile, (row, lane))]),
                ));
            }
        }
        let mut margin = inside(bounds, update.new);
        // Round-off in w is large in u where W is flat, or the flux has a large constant.
        if margin < -TOLERANCE
            && (!cell.tile.class.is_curved() || inside(update.range, update.new) >= -TOLERANCE)
        {
            margin = margin.max(bench.margin_in_w(cell, update, bounds));
        }
        margin.min(of_traces)
    }
}

#[cfg(test)]
mod tests;
