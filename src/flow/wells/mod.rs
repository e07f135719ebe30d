//! Wells ("Wells" in docs/flows.md). `placement` finds their cells, and `peaceman` their indices.
//! This file shares out their rates, and checks what they inject.

mod peaceman;
mod placement;

pub use self::peaceman::Peaceman;
use self::placement::{Path, Piece};
use super::reductions::totals;
use crate::case::{Case, Well, WellControl};
use crate::error::Result;
use crate::mesh::{Part, Remark};
use crate::model::{FlowField, Perforation};
use crate::parallel::World;

/// A rate below this fraction of the largest flux is round-off.
const NEGLIGIBLE_RATE: f64 = 1e-10;
/// A note reports a segment of which more than this fraction lies outside the mesh.
const NEGLIGIBLE_LENGTH: f64 = 1e-3;

/// The perforations of all wells in this part's cells. Each `rate` is the cell's share of the
/// well's length. The case need not have a flow.
pub fn perforations(world: &World, case: &Case, part: &Part) -> Result<Vec<Perforation>> {
    Ok(Wells::find(world, case, part)?.perforations)
}

#[derive(Default)]
pub struct Wells {
    pub written: Vec<Well>,
    /// The path of each well through the whole mesh.
    pub paths: Vec<Path>,
    /// The pieces of all wells in the whole mesh.
    pub pieces: Vec<Piece>,
    /// This part's [`perforations`], each with its share of the well's length as its rate.
    pub perforations: Vec<Perforation>,
}

impl Wells {
    pub fn find(world: &World, case: &Case, part: &Part) -> Result<Self> {
        placement::place(world, &case.wells, part)
    }

    /// A note for each well that lies partly outside the mesh.
    pub fn notes(&self) -> Vec<Remark> {
        let wells = self.written.iter().zip(&self.paths);
        let clipped = wells.filter(|(_, path)| path.fraction_inside < 1.0 - NEGLIGIBLE_LENGTH);
        let note = |(well, path): (&Well, &Path)| {
            Remark::Note(format!(
                "wells.{}: only {:.1}% of this well lies in the mesh, and the rest has no effect",
                well.name.value,
                100.0 * path.fraction_inside
            ))
        };
        clipped.map(note).collect()
    }

    /// The perforations with their rates. A well with a `rate` that `has_fixed_rate` shares it in
    /// proportion to the perforations' `weights`, or by length if all its weights are 0. Any other
    /// well gets the rate 0.
    pub fn share_rates(
        &self,
        world: &World,
        weights: &[f64],
        has_fixed_rate: impl Fn(usize) -> bool,
    ) -> Vec<Perforation> {
        let weighted = self.perforations.iter().zip(weights);
        let terms = weighted.clone().map(|(perforation, &weight)| (perforation.well, weight));
        let total_weights = totals(world, self.written.len(), terms);
        let with_rate = |(&perforation, &weight): (&Perforation, &f64)| {
            let total = total_weights[perforation.well];
            let share = if total > 0.0 { weight / total } else { perforation.rate };
            let rate = match &self.written[perforation.well].control {
                WellControl::Rate(rate) if has_fixed_rate(perforation.well) => share * rate.value,
                _ => 0.0,
            };
            Perforation { rate, ..perforation }
        };
        weighted.map(with_rate).collect()
    }

    /// The volumes that each well injects and produces per time, both as positive numbers.
    pub fn volumes(&self, world: &World, perforations: &[Perforation]) -> Vec<[f64; 2]> {
        let term = |p: &Perforation| (2 * p.well + usize::from(p.rate < 0.0), p.rate.abs());
        totals(world, 2 * self.written.len(), perforations.iter().map(term)).as_chunks().0.to_vec()
    }

    /// Refuses a well that injects but has no `u`, and warns of a well that both injects and
    /// produces.
    pub fn check_injection(
        &self,
        world: &World,
        perforations: &[Perforation],
        largest_flux: f64,
    ) -> Result<Vec<Remark>> {
        let mut warnings = Vec::new();
        for (well, volumes) in self.written.iter().zip(self.volumes(world, perforations)) {
            let [injects, produces] = volumes.map(|volume| volume > NEGLIGIBLE_RATE * largest_flux);
            if injects && well.injected.is_none() {
                return Err(well.name.origin.error(if produces {
                    "fluid leaves this well in some of its cells (crossflow), so it needs `u`, the \
                     state of what enters there. A well with a `rate` and no `radius` has no \
                     crossflow"
                } else {
                    "this well injects, because its pressure is above the pressure around it. Give \
                     it `u`, the state of what enters, or a lower pressure"
                }));
            }
            if injects && produces {
                warnings.push(Remark::Warning(format!(
                    "wells.{} injects in some of its cells and produces in others (crossflow). It \
                     injects its own `u`, and not the fluid that it has taken in. A well with a \
                     `rate` and no `radius` has no crossflow",
                    well.name.value
                )));
            }
        }
        Ok(warnings)
    }

    /// The finished flow, in which a well with a `source` has its shares again.
    pub fn field(&self, face_fluxes: Vec<f64>, mut perforations: Vec<Perforation>) -> FlowField {
        for (perforation, by_length) in perforations.iter_mut().zip(&self.perforations) {
            if self.written[perforation.well].is_source() {
                *perforation = *by_length;
            }
        }
        FlowField { face_fluxes, perforations }
    }
}
