//! Measures how well the fluxes of each cell add up.

use super::facets::Facets;
use super::reductions::{largest, worst_cell};
use crate::mesh::{CellId, Part};
use crate::model::Perforation;
use crate::parallel::World;

/// The fluxes of a flow that is being computed.
#[derive(Clone)]
pub struct Fluxes {
    /// The volume that leaves its cell per time through each facet.
    pub facets: Vec<f64>,
    /// The perforations of all wells. The rate is 0 in a well that moves no fluid.
    pub perforations: Vec<Perforation>,
}

/// The sum of the fluxes into a cell or another node.
///
/// The sum is compensated. The round-off of plain sums would act as a source in every cell, and a
/// closed region would collect all these sources in one cell.
#[derive(Clone, Copy, Default)]
pub struct Balance {
    sum: f64,
    round_off: f64,
    /// The sum of the absolute values.
    pub gross: f64,
}

impl Balance {
    pub fn new(net: f64, gross: f64) -> Self {
        Self { sum: net, round_off: 0.0, gross }
    }

    /// Adds a flux by Knuth's two-sum.
    fn add(&mut self, inflow: f64) {
        let sum = self.sum + inflow;
        let added = sum - self.sum;
        self.round_off += (self.sum - (sum - added)) + (inflow - added);
        self.sum = sum;
        self.gross += inflow.abs();
    }

    pub fn net(self) -> f64 {
        self.sum + self.round_off
    }
}

/// The imbalance that a cell may have.
#[derive(Clone, Copy)]
pub struct Tolerance {
    /// A fraction of the cell's own fluxes.
    pub of_own: f64,
    /// A fraction of the largest flux in the mesh. A stagnant cell has only round-off for fluxes.
    pub of_largest: f64,
}

impl Tolerance {
    /// A flow that meets this tolerance is used as it is.
    pub const ROUND_OFF: Self = Self { of_own: 1e-13, of_largest: 1e-14 };

    pub fn allowed(self, gross: f64, largest_flux: f64) -> f64 {
        self.of_own * gross + self.of_largest * largest_flux
    }
}

impl Fluxes {
    /// A copy in which every flux and every rate is 0.
    pub fn zeroed(&self) -> Self {
        let perforations = self.perforations.iter().map(|&p| Perforation { rate: 0.0, ..p });
        Self { facets: vec![0.0; self.facets.len()], perforations: perforations.collect() }
    }

    /// The largest flux or rate on any rank.
    pub fn largest(&self, world: &World) -> f64 {
        let rates = self.perforations.iter().map(|perforation| &perforation.rate);
        largest(world, self.facets.iter().chain(rates))
    }

    pub fn cell_balances(&self, part: &Part, facets: &Facets) -> Vec<Balance> {
        let of_cell = |cell| {
            let mut balance = Balance::default();
            for outflow in &self.facets[facets.of_cell(part, cell)] {
                balance.add(-outflow);
            }
            balance
        };
        let mut balances: Vec<Balance> = (0..part.cells.len()).map(of_cell).collect();
        for perforation in &self.perforations {
            balances[perforation.cell].add(perforation.rate);
        }
        balances
    }

    /// The greatest imbalance that exceeds the tolerance, and its cell.
    pub fn worst_imbalance(
        &self,
        world: &World,
        part: &Part,
        facets: &Facets,
        tolerance: Tolerance,
    ) -> Option<(f64, CellId)> {
        let largest_flux = self.largest(world);
        let balances = self.cell_balances(part, facets);
        worst_cell(world, part, |cell| {
            let imbalance = balances[cell].net().abs();
            let allowed = tolerance.allowed(balances[cell].gross, largest_flux);
            if imbalance > allowed { imbalance } else { 0.0 }
        })
    }
}
