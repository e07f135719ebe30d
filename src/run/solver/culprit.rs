//! Names the cell in which a run has failed.

use super::Solver;
use crate::error::{Error, Result};
use crate::numerics::interval::Interval;
use crate::run::setup::LocalCells;
use crate::scheme::{Cause, Fault, State};
use crate::text;

/// The id and the centroid of each cell of a rank. Messages show six digits, so 32 bits are enough.
pub(super) struct Addresses {
    ids: Vec<u64>,
    centroids: Vec<[f32; 3]>,
}

impl Addresses {
    pub fn new(LocalCells { part, subcells, .. }: &LocalCells) -> Self {
        Self {
            ids: part.cell_ids.iter().map(|id| id.0).collect(),
            centroids: subcells.cells.iter().map(|cell| cell.centroid.map(|x| x as f32)).collect(),
        }
    }

    fn get(&self, cell: usize) -> (u64, [f64; 3]) {
        (self.ids[cell], self.centroids[cell].map(f64::from))
    }
}

impl Solver<'_> {
    /// The u of all ranks and `states` that is greatest times `sign`, and its cell.
    pub(super) fn extreme_cell<'a>(
        &self,
        states: impl Iterator<Item = &'a State>,
        sign: f64,
    ) -> (f64, String) {
        let in_cells = |state: &'a State| {
            let values =
                self.scheme.slots().iter().map(|&slot| sign * state.values()[slot as usize]);
            values
                .map(|u| if u.is_finite() { u } else { f64::INFINITY })
                .zip((0..).map(|cell| self.addresses.get(cell)))
        };
        let merge = |best: &mut (f64, (u64, [f64; 3])), other: (f64, (u64, [f64; 3]))| {
            if (other.0, best.1.0) > (best.0, other.1.0) {
                *best = other;
            }
        };
        let mut own = (f64::NEG_INFINITY, (u64::MAX, [0.0; 3]));
        states.flat_map(in_cells).for_each(|cell| merge(&mut own, cell));
        let (u, (id, position)) = self.world.fold(own, merge);
        (sign * u, text::cell(id, position))
    }

    /// The range of this rank's cells, unless one has left the range of the data. Not every step
    /// checks that, but this comes before anything is written.
    pub(super) fn checked_bounds(&self) -> Result<Interval> {
        let promised = self.scheme.promised_bounds(self.clock.steps);
        if let Some(bounds) = self.scheme.bounds(&self.now).filter(|&all| promised.contains(all)) {
            return Ok(bounds);
        }
        let slots = self.scheme.slots().iter().map(|&slot| slot as usize);
        let mut cells = slots.map(|slot| (slot, self.now.values()[slot]));
        let (slot, u) =
            cells.find(|&(_, u)| !promised.holds(u)).expect("some cell is out of bounds");
        Err(self.explain(Fault { slot, u, cause: Cause::OutOfBounds }, self.clock.time))
    }

    /// For a fault of this rank at `time`.
    pub(super) fn explain(&self, Fault { slot, u, cause }: Fault, time: f64) -> Error {
        let cell = self.scheme.slots().iter().position(|&other| other as usize == slot);
        let address = cell.map(|cell| self.addresses.get(cell));
        let cell = address.map_or("a cell".to_owned(), |(id, position)| text::cell(id, position));
        let (is_finite, u, time) = (u.is_finite(), text::exact(u), text::rounded(time));
        let source = |domain: usize| {
            self.model.laws.domains[domain].source.as_ref().expect("the kernel has evaluated it")
        };
        match cause {
            Cause::Source(domain) => source(domain)
                .written
                .error(format!("is not a finite number in {cell}, with u = {u} and t = {time}")),
            Cause::Law => Error::Run(format!(
                "a flux, theta, gamma or coupling function is not a finite number at u = {u}, which {cell} \
                 reached at t = {time}. Guard the formula there with if(...)"
            )),
            Cause::OutOfBounds if is_finite => Error::Run(format!(
                "the maximum principle is broken: by t = {time}, u has reached {u} in {cell}, but the data \
                 have u in {}. So the step is too long for the flux at some state: the flux has a feature \
                 too small to be found, or its formula loses its digits. Round that feature off, or write \
                 the formula in another way. If there is none, this is a fault of coupler-mpi",
                self.scheme.range()
            )),
            Cause::OutOfBounds => Error::Run(format!(
                "u is no longer finite at t = {time} in {cell}; the data are too large"
            )),
        }
    }
}
