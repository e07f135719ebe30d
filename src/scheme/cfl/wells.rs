//! The CFL limits of the cells that have wells (docs/method.md, "Flows"). A well counts like one
//! more face, through which waves enter at an injector and leave at a producer.

use super::cell_rule::CellRates;
use crate::case::{Method, NumericalFlux};
use crate::scheme::terms::WellRates;
use crate::scheme::tile::Tile;

impl Tile {
    /// The rates of the wells in a cell, which are 0 if it has none.
    pub fn well_rates(&self, cell: usize) -> WellRates {
        WellRates::in_cell(&self.tables().wells, cell)
    }

    /// The longest step that the cell rule allows in one cell.
    pub(super) fn cell_limit(&self, rates: &CellRates, cell: usize, method: Method) -> f64 {
        let wells = self.well_rates(cell);
        rates.of_cell(self, cell, method.form, &self.tables().flux, wells).limit(method)
    }

    /// The limit that a cell's wells add to the subcell rule, since a well has no subcell. It keeps
    /// the first-order update of the whole cell monotone.
    pub(super) fn well_limit(&self, wells: WellRates, method: Method) -> f64 {
        let of_wells = wells.injected + wells.produced;
        if of_wells == 0.0 {
            return f64::INFINITY;
        }
        let of_faces: f64 =
            (0..self.shape.faces).map(|face| self.crossing_rate(wells.cell, face)).sum();
        // Without a divergence, as many waves enter as leave. Rusanov's viscosity acts on both.
        let is_balanced = !self.class.has_divergence && method.flux != NumericalFlux::Rusanov;
        let entering_share = if is_balanced { 0.5 } else { 1.0 };
        (entering_share * (of_faces + of_wells)).recip()
    }
}
