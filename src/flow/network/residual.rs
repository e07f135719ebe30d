//! The net inflow of each cell, facet pressure and hub, which is 0 in the solution.

use super::nodes::Target;
use super::refinement::Equations;
use crate::flow::imbalance::{Balance, Fluxes, Tolerance};
use crate::flow::reductions::totals;

/// The refinement tries to bring every node within this tolerance.
const GOAL: Tolerance = Tolerance { of_own: 4.0 * f64::EPSILON, of_largest: 1e-28 };

/// What the fluxes lack to balance.
#[derive(Default)]
pub struct Residual {
    /// The net inflow of the local unknowns. Each unknown of the mesh has at most one term, on one
    /// rank.
    pub terms: Vec<(u32, f64)>,
    /// The greatest imbalance among the nodes that miss the [`GOAL`].
    pub excess: f64,
    /// The greatest ratio of a node's imbalance to its goal.
    pub ratio_to_goal: f64,
    /// The greatest ratio of a node's imbalance to [`Tolerance::ROUND_OFF`].
    ratio_to_round_off: f64,
}

impl Residual {
    fn measure(&mut self, imbalance: f64, gross: f64, largest_flux: f64) {
        let imbalance = imbalance.abs();
        let goal = GOAL.allowed(gross, largest_flux);
        if !imbalance.is_finite() {
            self.excess = f64::INFINITY;
            self.ratio_to_round_off = f64::INFINITY;
        } else if imbalance > goal {
            let round_off = Tolerance::ROUND_OFF.allowed(gross, largest_flux);
            self.excess = self.excess.max(imbalance);
            self.ratio_to_goal = self.ratio_to_goal.max(imbalance / goal);
            self.ratio_to_round_off = self.ratio_to_round_off.max(imbalance / round_off);
        }
    }

    pub fn is_acceptable(&self) -> bool {
        self.ratio_to_round_off <= 1.0
    }
}

impl Equations<'_> {
    pub(super) fn residual(&self, fluxes: &Fluxes) -> Residual {
        let Self { world, part, network, .. } = *self;
        let largest_flux = fluxes.largest(world).max(self.largest_given);
        let balances = fluxes.cell_balances(part, &network.facets);
        let mut residual = Residual::default();
        for (cell, balance) in balances.iter().enumerate() {
            if !self.is_anchor[cell] {
                residual.measure(balance.net(), balance.gross, largest_flux);
                residual.terms.push((cell as u32, balance.net()));
            }
        }
        if network.is_hybrid {
            let mut across = network.facets.across(world, &fluxes.facets);
            for inflow in &self.supplies.inflows {
                across[inflow.facet] = inflow.rate;
            }
            for (cell, balance) in balances.iter().enumerate() {
                for facet in network.facets.of_cell(part, cell) {
                    let Target::Facet(unknown) = network.targets[facet] else { continue };
                    let net = fluxes.facets[facet] + across[facet];
                    residual.measure(net, balance.gross, largest_flux);
                    if network.is_first_side(part, cell, facet, unknown) {
                        residual.terms.push((unknown, net));
                    }
                }
            }
        }
        for (unknown, balance) in network.hubs.clone().zip(self.hub_balances(fluxes)) {
            residual.measure(balance.net(), balance.gross, largest_flux);
            if world.is_root() {
                residual.terms.push((unknown as u32, balance.net()));
            }
        }
        [residual.excess, residual.ratio_to_goal, residual.ratio_to_round_off] =
            world.max([residual.excess, residual.ratio_to_goal, residual.ratio_to_round_off]);
        residual
    }

    fn hub_balances(&self, fluxes: &Fluxes) -> Vec<Balance> {
        let Self { world, network, .. } = *self;
        let of_facets = network.targets.iter().copied().zip(fluxes.facets.iter().copied());
        let of_wells = (network.perforations.iter().zip(&fluxes.perforations))
            .map(|(&(_, target), perforation)| (target, -perforation.rate));
        let from_cells = of_facets.chain(of_wells).filter_map(|(target, inflow)| match target {
            Target::Hub(unknown) => Some((unknown as usize - network.hubs.start, inflow)),
            _ => None,
        });
        let own_rates = if world.is_root() { &self.supplies.hub_rates[..] } else { &[] };
        let inflows = from_cells.chain(own_rates.iter().copied().enumerate());
        // The sums are indexed `[hub][net or gross]`.
        let terms = inflows.flat_map(|(hub, q)| [(2 * hub, q), (2 * hub + 1, q.abs())]);
        let sums = totals(world, 2 * network.hubs.len(), terms);
        sums.as_chunks().0.iter().map(|&[net, gross]| Balance::new(net, gross)).collect()
    }
}
