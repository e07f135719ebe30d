//! Warns of fluid that enters through a boundary which has no data, and of such a boundary that
//! is probably meant to be a wall.

use super::FlowSetting;
use super::reductions::{largest, totals};
use crate::case::Condition;
use crate::mesh::{CellFace, Remark};
use crate::parallel::World;

/// An inflow below this fraction of the largest flux is round-off.
const NEGLIGIBLE_INFLOW: f64 = 1e-8;
/// A lesser fraction of all that enters through the boundaries gets only a note. A projection draws
/// about that much through the sides along which a flow runs.
const NOTABLE_SHARE: f64 = 0.01;

pub struct OpenWithoutData {
    /// The subcells of each boundary.
    subcells: Vec<Vec<usize>>,
    /// The number and the key of each `outflow` boundary.
    without_data: Vec<(usize, String)>,
}

impl OpenWithoutData {
    pub fn new(setting: FlowSetting) -> Self {
        let subcells_of =
            |faces: &Vec<CellFace>| faces.iter().map(|&face| setting.part.subcell(face)).collect();
        let conditions = setting.case.boundaries.conditions().enumerate();
        let open = conditions.filter(|(_, condition)| matches!(condition, Condition::Outflow));
        Self {
            subcells: setting.boundary_faces.iter().map(subcells_of).collect(),
            without_data: open.map(|(number, _)| (number, setting.boundary_key(number))).collect(),
        }
    }

    /// Reports each of the boundaries without data through which fluid enters.
    pub fn warnings(&self, world: &World, face_fluxes: &[f64]) -> Vec<Remark> {
        let negligible = NEGLIGIBLE_INFLOW * largest(world, face_fluxes);
        let inflows = self.subcells.iter().enumerate().flat_map(|(number, subcells)| {
            subcells.iter().map(move |&subcell| (number, (-face_fluxes[subcell]).max(0.0)))
        });
        let inflows = totals(world, self.subcells.len(), inflows);
        let total: f64 = inflows.iter().sum();
        let mut remarks = Vec::new();
        for (number, key) in &self.without_data {
            let inflow = inflows[*number];
            let fact = format!(
                "fluid enters through {key}, which has no data, so it brings the u of the cells \
                 that it enters"
            );
            if inflow > negligible.max(NOTABLE_SHARE * total) {
                remarks.push(Remark::Warning(format!(
                    "{fact}. Give that boundary the type \"dirichlet\" and the `u` of what enters"
                )));
            } else if inflow > negligible {
                let percent = 100.0 * inflow / total;
                remarks.push(Remark::Note(format!("{fact}. It is {percent:.2}% of the inflow")));
            }
        }
        remarks
    }

    /// Warns of each of the boundaries without data that no fluid passes, although a `flux` does.
    pub fn closed_to_the_flow(&self, world: &World, face_fluxes: &[f64]) -> Vec<Remark> {
        // The sums are indexed `[boundary][faces or absolute flux]`.
        let terms = self.without_data.iter().enumerate().flat_map(|(index, (number, _))| {
            let of_face =
                move |&face: &usize| [(2 * index, 1.0), (2 * index + 1, face_fluxes[face].abs())];
            self.subcells[*number].iter().flat_map(of_face)
        });
        let sums = totals(world, 2 * self.without_data.len(), terms);
        let mut warnings = Vec::new();
        for ((_, key), &[faces, flux]) in self.without_data.iter().zip(sums.as_chunks().0) {
            if faces > 0.0 && flux == 0.0 {
                warnings.push(Remark::Warning(format!(
                    "the stored flow does not pass {key}, but its type is \"outflow\", so `flux` \
                     moves w through it. If it is closed, set {key} = \"wall\""
                )));
            }
        }
        warnings
    }
}
