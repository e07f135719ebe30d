//! The messages of a run that fails. Each names the time, the cell and the cause.

use serde::{Deserialize, Serialize};

use super::clock::TimeStep;
use super::range_extension::{BLOWN_UP, RangeEnd};
use crate::error::{Error, Result};
use crate::numerics::interval::Interval;
use crate::run::setup::LocalCells;
use crate::run::simulation::Simulation;
use crate::scheme::{Cause, Fault, State};
use crate::text::{self, rounded};

/// The id and the centroid of each cell of a rank. Messages show six digits, so `f32` is enough.
pub struct CellLocations {
    ids: Ids,
    centroids: Vec<[f32; 3]>,
}

enum Ids {
    /// The rank has the whole mesh, so each cell's id is its index.
    Indices,
    Listed(Vec<u64>),
}

impl CellLocations {
    pub fn new(cells: &LocalCells) -> Self {
        let centroids = cells.centroids().map(|centroid| centroid.map(|x| x as f32));
        let is_whole = cells.part.is_whole_mesh();
        let ids = if is_whole { Ids::Indices } else { Ids::Listed(cells.ids().collect()) };
        Self { ids, centroids: centroids.collect() }
    }

    fn id(&self, cell: usize) -> u64 {
        match &self.ids {
            Ids::Indices => cell as u64,
            Ids::Listed(ids) => ids[cell],
        }
    }

    fn describe(&self, cell: usize) -> String {
        text::cell(self.id(cell), self.centroids[cell].map(f64::from))
    }
}

/// A candidate for the cell whose u lies farthest out on one side.
#[derive(Serialize, Deserialize)]
struct ExtremeCell {
    /// u times the sign of the side, or infinity if u is not finite.
    outward: f64,
    id: u64,
    centroid: [f32; 3],
}

impl ExtremeCell {
    /// Keeps the more extreme cell, or the lower id, so the partition does not matter.
    fn merge(&mut self, other: Self) {
        if (other.outward, self.id) > (self.outward, other.id) {
            *self = other;
        }
    }
}

impl Simulation<'_> {
    /// The range of this rank's cells, unless a cell has left the range of the data.
    pub(in crate::run) fn check_local_bounds(&self) -> Result<Interval> {
        let promised = self.scheme.promised_bounds(self.most_updates_in(self.clock.steps));
        if let Some(bounds) = self.scheme.bounds(&self.state)
            && promised.contains(bounds)
        {
            return Ok(bounds);
        }
        let values = self.state.values();
        let mut slots = self.scheme.slots().iter().map(|&slot| slot as usize);
        let slot = slots.find(|&slot| !promised.contains_point(values[slot]));
        let slot = slot.expect("some cell is out of bounds");
        let fault = Fault { slot, u: values[slot], cause: Cause::OutOfBounds };
        Err(self.describe_fault(fault, self.clock.time))
    }

    /// The error for a fault that this rank has met at `time`.
    pub(super) fn describe_fault(&self, fault: Fault, time: f64) -> Error {
        let cell = self.scheme.slots().iter().position(|&slot| slot as usize == fault.slot);
        let cell = cell.map_or("a cell".to_owned(), |cell| self.locations.describe(cell));
        let u = text::exact(fault.u);
        let time = rounded(time);
        match fault.cause {
            Cause::Source(domain) => {
                let source = self.model.laws.domains[domain].source.as_ref();
                let message =
                    format!("is not a finite number in {cell}, with u = {u} and t = {time}");
                source.expect("the kernel has evaluated it").written.error(message)
            }
            Cause::Law => Error::Run(format!(
                "a flux, theta, gamma or coupling function is not a finite number at u = {u}, \
                 which {cell} reached at t = {time}. Guard the formula there with if(...)"
            )),
            Cause::OutOfBounds if fault.u.is_finite() => Error::Run(format!(
                "the maximum principle is broken: by t = {time}, u has reached {u} in {cell}, but \
                 the data have u in {}. So the step is too long for the flux at some state: the \
                 flux has a feature too small to be found, or its formula loses its digits. Round \
                 that feature off, or write the formula in another way. If there is none, this is \
                 a fault of coupler-mpi",
                self.scheme.range()
            )),
            Cause::OutOfBounds => Error::Run(format!(
                "u is no longer finite at t = {time} in {cell}; the data are too large"
            )),
        }
    }

    /// The error for a rejected `step` whose new `states` lie where the model is not valid.
    pub(super) fn describe_invalid_states(&self, states: Interval, step: TimeStep) -> Error {
        let range = self.scheme.range();
        let side = if states.magnitude() < BLOWN_UP {
            self.end_passed_by(states)
        } else if range.hi > -range.lo {
            RangeEnd::Upper
        } else {
            RangeEnd::Lower
        };
        let (u, cell) = self.extreme_cell(&self.candidate, side);
        let from = rounded(self.clock.time);
        let to = rounded(self.clock.time + step.tau);

        let reached = side.outward(states);
        if reached < BLOWN_UP
            && let Some(limit) = self.validity.on(side)
            && let Some(cause) = (self.invalidity_up_to(side, reached))
                .or_else(|| self.invalidity_up_to(side, limit.next_up()))
        {
            return Error::Run(format!(
                "the solution leaves the states for which the model holds: between t = {from} and \
                 {to}, u would reach {} in {cell}, but the model holds only as far as u = {}.\n\
                 {cause}",
                rounded(u),
                rounded(side.sign() * limit + 0.0)
            ));
        }
        Error::Run(format!(
            "the solution blows up: between t = {from} and {to}, u grows past all numbers in {cell}"
        ))
    }

    /// The error for a run whose range has grown until its stable step has fallen to `tau`.
    pub(super) fn describe_stall(&self, tau: f64) -> Error {
        let (u, cell) = self.extreme_cell(&self.state, self.growing_end);
        let cause = if self.limits.source_rate * self.limits.longest() > 0.5 {
            "the slope of a source"
        } else {
            "its speed"
        };
        Error::Run(format!(
            "the solution blows up, or {cause} does: at t = {}, u is {} in {cell}, and the stable \
             step has fallen to {}. If the model means that, set time.max_steps to go on",
            rounded(self.clock.time),
            rounded(u),
            rounded(tau)
        ))
    }

    /// The u that lies farthest out on `side` in the `state` of all ranks, and its cell.
    fn extreme_cell(&self, state: &State, side: RangeEnd) -> (f64, String) {
        let mut own = ExtremeCell { outward: f64::NEG_INFINITY, id: u64::MAX, centroid: [0.0; 3] };
        for (cell, u) in self.scheme.u(state).into_iter().enumerate() {
            own.merge(ExtremeCell {
                outward: if u.is_finite() { side.sign() * u } else { f64::INFINITY },
                id: self.locations.id(cell),
                centroid: self.locations.centroids[cell],
            });
        }
        let extreme = self.world.fold(own, ExtremeCell::merge);
        (side.sign() * extreme.outward, text::cell(extreme.id, extreme.centroid.map(f64::from)))
    }
}
