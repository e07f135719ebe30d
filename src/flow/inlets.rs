//! Warns of fluid that enters through a boundary which has no data.

use super::FlowSetting;
use super::reductions::{largest, totals};
use crate::case::Condition;
use crate::mesh::Remark;
use crate::parallel::World;

/// An inflow below this fraction of the largest flux is round-off.
const NEGLIGIBLE_INFLOW: f64 = 1e-8;

/// The key and the subcells of each `outflow` boundary.
pub struct OpenWithoutData(Vec<(String, Vec<usize>)>);

impl OpenWithoutData {
    pub fn new(setting: FlowSetting) -> Self {
        let mut open = Vec::new();
        for (number, condition) in setting.case.boundaries.conditions().enumerate() {
            if matches!(condition, Condition::Outflow) {
                let faces = setting.boundary_faces[number].iter();
                let subcells = faces.map(|&face| setting.part.subcell(face));
                open.push((setting.boundary_key(number), subcells.collect()));
            }
        }
        Self(open)
    }

    /// Warns of each of these boundaries through which fluid enters.
    pub fn warnings(&self, world: &World, face_fluxes: &[f64]) -> Vec<Remark> {
        let negligible = NEGLIGIBLE_INFLOW * largest(world, face_fluxes);
        let inflows = self.0.iter().enumerate().flat_map(|(number, (_, subcells))| {
            subcells.iter().map(move |&subcell| (number, (-face_fluxes[subcell]).max(0.0)))
        });
        let inflows = totals(world, self.0.len(), inflows);
        let entered = self.0.iter().zip(inflows).filter(|&(_, inflow)| inflow > negligible);
        let warning = |key: &String| {
            Remark::Warning(format!(
                "fluid enters through {key}, which has no data, so it brings the u of the cells \
                 that it enters. Give that boundary the type \"dirichlet\" and the `u` of what \
                 enters"
            ))
        };
        entered.map(|((key, _), _)| warning(key)).collect()
    }
}
