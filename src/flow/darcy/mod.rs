//! Incompressible Darcy flow ("Darcy flow" in docs/flows.md).
//!
//! `mimetic` gives the matrix of one cell, and `rock` builds these matrices from the permeability.
//! `boundaries` and `completions` connect the boundaries and the wells. `drive` checks that
//! something makes the fluid move. `rate_check` and `well_checks` warn of boundaries and wells
//! that are modelled poorly.
//!
//! A face between two K-orthogonal boxes has a two-point flux. Every other face has a pressure of
//! its own, so a few distorted cells add only a few unknowns.

mod boundaries;
mod completions;
mod drive;
mod mimetic;
mod rate_check;
mod rock;
mod well_checks;

use std::collections::BTreeSet;

use self::boundaries::DrivenBoundaries;
pub use self::boundaries::facet_values;
use self::completions::Completions;
use self::drive::DriveCheck;
use self::rate_check::RateBoundary;
use self::rock::{CellMobility, Permeability, Rock};
use super::facets::Facets;
use super::imbalance::Fluxes;
use super::inlets::OpenWithoutData;
use super::network::{
    CellMatrices, Connection, Network, PressureSolver, Purpose, Supplies, Target,
    Transmissibilities,
};
use super::wells::Wells;
use super::{FlowSetting, FlowSolution};
use crate::case::{Darcy, is_earlier};
use crate::error::Result;
use crate::mesh::{Link, Part, Remark};
use crate::parallel::{World, ghost_values};
use crate::text;

pub struct DarcyFlow {
    /// The matrices for a mobility of 1. A box has the transmissibilities of its own half of each
    /// face.
    matrices: CellMatrices,
    mobility: Option<CellMobility>,
    wells: Wells,
    completions: Completions,
    supplies: Supplies,
    rate_boundaries: Vec<RateBoundary>,
    solver: PressureSolver,
    without_data: OpenWithoutData,
    drive_check: DriveCheck,
    /// The remarks that hold for every solve.
    remarks: Vec<Remark>,
    /// The first sentence of each remark that an earlier solve has returned. Figures that change
    /// from solve to solve belong in later sentences.
    reported: BTreeSet<String>,
}

impl DarcyFlow {
    pub fn new(world: &World, setting: FlowSetting, darcy: &Darcy) -> Result<Self> {
        let part = setting.part;
        let wells = Wells::find(world, setting.case, part)?;
        let permeability = Permeability::new(setting, darcy)?;
        let Rock { matrices, facet_counts, centroids } =
            world.agree(Rock::new(setting, &permeability))?;
        let facets = Facets::new(part, facet_counts.into_iter());
        let DrivenBoundaries { connections, mut supplies, warnings } =
            DrivenBoundaries::new(world, setting, &facets)?;
        let completions =
            Completions::new(setting, &wells, &permeability, &centroids, &mut supplies.hub_rates);
        let completions = world.agree(completions)?;

        let is_box: Vec<bool> = (0..part.cells.len())
            .map(|cell| matrices.is_diagonal(cell, facets.of_cell(part, cell).len()))
            .collect();
        let ghost_is_box = ghost_values(world, part, |cell| is_box[cell]);
        let connection = |cell: usize, facet: usize, link: Link| match link {
            Link::Cell(other) if is_box[cell] && is_box[other] => Connection::Neighbour,
            Link::Ghost(ghost) if is_box[cell] && ghost_is_box[ghost] => Connection::Neighbour,
            Link::Cell(_) | Link::Ghost(_) => Connection::FacetPressure,
            Link::Boundary(_) => match connections.get(&facet) {
                Some(&driven) => driven,
                None if is_box[cell] => Connection::Fixed,
                None => Connection::FacetPressure,
            },
        };
        let perforations =
            wells.perforations.iter().map(|p| (p.cell, completions.connections[p.well]));
        let network =
            Network::new(world, part, facets, connection, perforations, supplies.hub_rates.len());
        let solver = PressureSolver::new(world, part, setting.flow(), Purpose::Darcy, network);
        let remarks = [
            warnings,
            wells.notes(),
            well_checks::between_rocks(world, setting, &wells, &permeability, &centroids)?,
            well_checks::unreliable_indices(world, part, &wells, &completions, &is_box),
            model_remarks(setting, darcy),
        ];
        Ok(Self {
            matrices,
            mobility: darcy.mobility.as_ref().map(|m| CellMobility::new(part, m, &centroids)),
            remarks: remarks.concat(),
            wells,
            completions,
            supplies,
            rate_boundaries: world.agree(RateBoundary::all(setting, &permeability, &centroids))?,
            solver,
            without_data: OpenWithoutData::new(setting),
            drive_check: DriveCheck::new(setting)?,
            reported: BTreeSet::new(),
        })
    }

    pub fn solve(&mut self, world: &World, part: &Part, u: &[f64]) -> Result<FlowSolution> {
        let mut transmissibilities = Transmissibilities {
            cells: self.matrices.clone(),
            perforations: self.completions.factors.clone(),
        };
        let mobilities = self.mobility.as_ref().map(|m| world.agree(m.at(u))).transpose()?;
        if let Some(mobilities) = &mobilities {
            self.apply_mobility(mobilities, &mut transmissibilities);
        }
        self.join_half_faces(world, part, &mut transmissibilities.cells);

        let has_fixed_rate = |well| matches!(self.completions.connections[well], Connection::Fixed);
        let given = Fluxes {
            facets: vec![0.0; self.solver.network.facets.len()],
            perforations: self.wells.share_rates(
                world,
                &transmissibilities.perforations,
                has_fixed_rate,
            ),
        };
        let supplies = self.supplies.clone();
        let solved = self.solver.solve(world, part, &transmissibilities, given, supplies)?;

        let largest_flux = solved.fluxes.largest(world);
        let face_fluxes = self.solver.network.facets.face_fluxes(&solved.fluxes.facets);
        let mut remarks = self.remarks.clone();
        remarks.extend(solved.note);
        remarks.extend(self.drive_check.run(
            world,
            part,
            &self.solver.regions,
            &solved.throughputs,
        )?);
        remarks.extend(self.wells.check_injection(
            world,
            &solved.fluxes.perforations,
            largest_flux,
        )?);
        remarks.extend(self.without_data.warnings(world, &face_fluxes));
        for boundary in &self.rate_boundaries {
            remarks.extend(boundary.warning(world, &face_fluxes, mobilities.as_deref()));
        }
        remarks.extend(well_checks::uneven_pressures(
            world,
            &self.wells,
            &self.completions,
            &self.solver.regions,
            &solved.fluxes.perforations,
            &solved.pressure,
        ));
        remarks.retain(|(Remark::Note(text) | Remark::Warning(text))| {
            self.reported
                .insert(text.split_once(". ").map_or(&**text, |(first, _)| first).to_owned())
        });
        let field = self.wells.field(face_fluxes, solved.fluxes.perforations);
        Ok(FlowSolution {
            field,
            pressure: Some(solved.pressure),
            remarks,
            solver: Some(solved.solver),
        })
    }

    fn apply_mobility(&self, mobilities: &[f64], transmissibilities: &mut Transmissibilities) {
        for (cell, mobility) in mobilities.iter().enumerate() {
            for entry in transmissibilities.cells.of_cell_mut(cell) {
                *entry *= mobility;
            }
        }
        let factors = transmissibilities.perforations.iter_mut();
        for (factor, perforation) in factors.zip(&self.wells.perforations) {
            *factor *= mobilities[perforation.cell];
        }
    }

    /// Gives both sides of each face between two boxes the transmissibility of its two halves in
    /// series.
    fn join_half_faces(&self, world: &World, part: &Part, matrices: &mut CellMatrices) {
        let Network { facets, targets, .. } = &self.solver.network;
        let mut halves = vec![0.0; facets.len()];
        for cell in 0..part.cells.len() {
            let own = &mut halves[facets.of_cell(part, cell)];
            if matrices.is_diagonal(cell, own.len()) {
                own.copy_from_slice(matrices.of_cell(cell));
            }
        }
        let across = facets.across(world, &halves);
        for cell in 0..part.cells.len() {
            for (entry, facet) in
                matrices.of_cell_mut(cell).iter_mut().zip(facets.of_cell(part, cell))
            {
                if matches!(targets[facet], Target::Cell(_)) {
                    *entry = (halves[facet].recip() + across[facet].recip()).recip();
                }
            }
        }
    }
}

/// Says what a case may expect of the pressure equation, but does not get.
fn model_remarks(FlowSetting { case, part, .. }: FlowSetting, darcy: &Darcy) -> Vec<Remark> {
    let mut remarks = Vec::new();
    if let Some(mobility) = &darcy.mobility
        && !is_earlier(mobility.update_every, case.time.end)
    {
        remarks.push(Remark::Warning(format!(
            "flow.update_every is not less than time.end, so every step has the flow of the \
             initial u. Give a shorter time, such as {}",
            text::rounded(case.time.end / 100.0)
        )));
    }
    let has_flux = case.has_flux();
    if has_flux && part.global.dimension() > 1 {
        remarks.push(Remark::Note(
            "flow: a domain's `flux` moves w, but does not enter the pressure equation. If it \
             stands for gravity, the fluids separate along it, but a heavy fluid beside a light \
             fluid does not slump"
                .to_owned(),
        ));
    }
    remarks
}
