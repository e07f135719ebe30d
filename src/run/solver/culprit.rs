//! Names the cell in which a run has failed.

use super::Solver;
use crate::error::Error;
use crate::mesh::Point;
use crate::scheme::{Fault, State};
use crate::text;

/// The id and centroid of each cell of a rank. A model that does not roam keeps none.
pub(super) type Addresses = Vec<(u64, Point)>;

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
                .zip(self.addresses.iter().copied())
        };
        let merge = |best: &mut (f64, (u64, Point)), other: (f64, (u64, Point))| {
            if (other.0, best.1.0) > (best.0, other.1.0) {
                *best = other;
            }
        };
        let mut own = (f64::NEG_INFINITY, (u64::MAX, [0.0; 3]));
        states.flat_map(in_cells).for_each(|cell| merge(&mut own, cell));
        let (u, (id, position)) = self.world.fold(own, merge);
        (sign * u, text::cell(id, position))
    }

    /// For a fault of this rank in a stage at `time`.
    pub(super) fn explain(&self, Fault { slot, u, source }: Fault, time: f64) -> Error {
        let cell = self.scheme.slots().iter().position(|&other| other as usize == slot);
        let address = cell.and_then(|cell| self.addresses.get(cell));
        let cell = address.map_or("a cell".to_owned(), |&(id, position)| text::cell(id, position));
        let (u, time) = (text::exact(u), text::rounded(time));
        match source.and_then(|domain| self.model.laws.domains[domain].source.as_ref()) {
            Some(source) => source
                .written
                .error(format!("is not a finite number in {cell}, with u = {u} and t = {time}")),
            None => Error::Run(format!(
                "a flux, theta, gamma or coupling function is not a finite number at u = {u}, which {cell} reached at t = {time}. Guard the formula there with if(...)"
            )),
        }
    }
}
