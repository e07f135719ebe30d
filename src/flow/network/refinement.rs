//! Solves for the pressures, and refines the fluxes until every cell balances.
//!
//! Where the rock is permeable, neighbouring pressures agree in most of their digits, so fluxes
//! that are computed from one solution have few correct digits. Each further pass solves for the
//! imbalance of the fluxes themselves, and adds the fluxes of that correction.
//!
//! The rounded matrix misjudges the level of a permeable region that tight rock encloses, and plain
//! refinement would diverge there. So a correction whose energy is off is made conjugate to the
//! last one, and is scaled to minimise the error's energy.

use super::nodes::Network;
use super::regions::Supplies;
use super::transmissibilities::Transmissibilities;
use crate::error::Result;
use crate::flow::imbalance::Fluxes;
use crate::flow::linear::System;
use crate::flow::reductions::{largest, totals};
use crate::mesh::Part;
use crate::parallel::World;

const MAX_PASSES: usize = 300;
/// A pass makes progress if it multiplies the greatest absolute or relative imbalance by less than
/// this factor.
const PROGRESS: f64 = 0.8;
/// The refinement ends after this many passes without progress.
const MAX_STALLS: usize = 30;
/// The pressure has settled once a pass changes it by less than this fraction.
const SETTLED: f64 = 1e-10;
/// A correction is added as it is if the best multiple of it differs from 1 by less than this.
const NEARLY_EXACT: f64 = 0.01;
/// The least and the greatest reduction of the residual that one iterative solve is asked for.
const REDUCTIONS: [f64; 2] = [1e-9, 1e-2];

/// What stays the same in all passes of one solve.
pub struct Equations<'a> {
    pub world: &'a World,
    pub part: &'a Part,
    pub network: &'a Network,
    pub transmissibilities: &'a Transmissibilities,
    pub supplies: &'a Supplies,
    /// Whether each cell is the anchor of a closed region. The anchor's equation follows from the
    /// other equations of its region.
    pub is_anchor: Vec<bool>,
    /// The largest flux that was given. A projection may leave nothing but round-off of it.
    pub largest_given: f64,
}

/// The pressure of each local unknown, and the fluxes that belong to it.
pub struct State {
    pub pressure: Vec<f64>,
    pub fluxes: Fluxes,
}

/// A correction p of the state.
struct Direction {
    state: State,
    /// `pᵀ A p`.
    energy: f64,
    /// The multiple of the correction that leaves the error with the least energy.
    best_step: f64,
}

impl Equations<'_> {
    /// Returns `None` if the fluxes cannot be made to balance to round-off.
    pub fn solve(
        &self,
        system: &mut System,
        given: Fluxes,
        given_pressures: &[f64],
    ) -> Result<Option<State>> {
        let world = self.world;
        let zeros = vec![0.0; self.network.keys.len()];
        let terms = self.residual(&self.state(zeros, given_pressures, given.clone()).fluxes).terms;
        let pressure = system.solve(world, &terms, REDUCTIONS[0])?;
        drop(terms);
        let mut state = self.state(pressure, given_pressures, given);

        let mut last_direction = None;
        let mut has_settled = false;
        let mut least_excess = f64::INFINITY;
        let mut least_ratio = f64::INFINITY;
        let mut stalls = 0;
        let mut passes = 1;
        loop {
            let residual = self.residual(&state.fluxes);
            let has_progressed = residual.excess < PROGRESS * least_excess
                || residual.ratio_to_goal < PROGRESS * least_ratio;
            stalls = if has_progressed { 0 } else { stalls + 1 };
            least_ratio = least_ratio.min(residual.ratio_to_goal);
            least_excess = least_excess.min(residual.excess);
            let is_done = residual.excess == 0.0 || (stalls > 0 && has_settled);
            if is_done && residual.is_acceptable() {
                return Ok(Some(state));
            }
            if passes == MAX_PASSES || stalls == MAX_STALLS || residual.excess.is_infinite() {
                return Ok(residual.is_acceptable().then_some(state));
            }

            let reduction = (0.1 / residual.ratio_to_goal).clamp(REDUCTIONS[0], REDUCTIONS[1]);
            let correction = system.solve(world, &residual.terms, reduction)?;
            let mut direction = self.direction(correction, &residual.terms, &state.fluxes);
            let is_nearly_exact = (direction.best_step - 1.0).abs() < NEARLY_EXACT;
            if let Some(last) = last_direction.take()
                && !is_nearly_exact
            {
                let correction = self.conjugate(direction.state.pressure, &last);
                direction = self.direction(correction, &residual.terms, &state.fluxes);
            }
            let step = if is_nearly_exact { 1.0 } else { direction.best_step };
            state.add(step, &direction.state);
            let change = step.abs() * largest(world, &direction.state.pressure);
            has_settled = change <= SETTLED * largest(world, &state.pressure);
            if !is_nearly_exact && direction.energy > 0.0 {
                last_direction = Some(direction);
            }
            passes += 1;
        }
    }

    /// Adds the fluxes that some pressures cause to `fluxes`.
    fn state(&self, pressure: Vec<f64>, given_pressures: &[f64], mut fluxes: Fluxes) -> State {
        let Self { part, network, transmissibilities, .. } = *self;
        transmissibilities.add_fluxes(part, network, &pressure, given_pressures, &mut fluxes);
        State { pressure, fluxes }
    }

    /// `inflows` are the terms of the residual, and `like` gives the fluxes their shape.
    fn direction(&self, correction: Vec<f64>, inflows: &[(u32, f64)], like: &Fluxes) -> Direction {
        let work = inflows.iter().map(|&(at, inflow)| (0, inflow * correction[at as usize]));
        let work = totals(self.world, 1, work)[0];
        let state = self.state(correction, &vec![0.0; self.network.given.len()], like.zeroed());
        let energy = self.energy_product(&state.pressure, &state.fluxes);
        Direction { state, energy, best_step: if energy > 0.0 { work / energy } else { 1.0 } }
    }

    /// Removes the `last` direction's share from a correction.
    fn conjugate(&self, mut correction: Vec<f64>, last: &Direction) -> Vec<f64> {
        let share = self.energy_product(&correction, &last.state.fluxes) / last.energy;
        add_multiple(&mut correction, -share, &last.state.pressure);
        correction
    }

    /// `pᵀ A q` for the corrections p and q, given the `fluxes` of q.
    fn energy_product(&self, p: &[f64], fluxes: &Fluxes) -> f64 {
        let terms = self.network.dissipation(self.part, p, fluxes);
        totals(self.world, 1, terms.map(|term| (0, term)))[0]
    }
}

impl State {
    fn add(&mut self, factor: f64, other: &Self) {
        add_multiple(&mut self.pressure, factor, &other.pressure);
        add_multiple(&mut self.fluxes.facets, factor, &other.fluxes.facets);
        for (own, other) in self.fluxes.perforations.iter_mut().zip(&other.fluxes.perforations) {
            own.rate += factor * other.rate;
        }
    }
}

fn add_multiple(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}
