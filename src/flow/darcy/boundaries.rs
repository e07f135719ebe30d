//! The boundaries that have a pressure or a rate, and the warnings about boundaries.

use std::collections::BTreeMap;

use super::mimetic::Surface;
use crate::case::{Condition, Drive, SpannedFormula};
use crate::error::Result;
use crate::flow::FlowSetting;
use crate::flow::facets::Facets;
use crate::flow::formulas::Compiled;
use crate::flow::network::Connection;
use crate::flow::reductions::totals;
use crate::mesh::{CellFace, Part, Remark, point};
use crate::model::OwnedSites;
use crate::parallel::World;

/// An inflow below this fraction of the largest flux is round-off.
const NEGLIGIBLE_INFLOW: f64 = 1e-8;

#[derive(Default)]
pub struct DrivenBoundaries {
    /// The connection of each facet that has a pressure or a rate.
    pub connections: BTreeMap<usize, Connection>,
    /// The rate of each hub that is a boundary. These hubs come first.
    pub hub_rates: Vec<f64>,
    pub without_data: OpenWithoutData,
    /// A warning for each boundary whose type lets fluid pass, but which is closed.
    pub warnings: Vec<Remark>,
}

/// The key and the subcells of each boundary that is open, but has no Dirichlet data.
#[derive(Default)]
pub struct OpenWithoutData(Vec<(String, Vec<usize>)>);

impl DrivenBoundaries {
    pub fn new(world: &World, setting: FlowSetting, facets: &Facets) -> Result<Self> {
        let counts: Vec<i64> = setting.boundary_faces.iter().map(|f| f.len() as i64).collect();
        let counts = world.sum(&counts);
        world.agree(Self::on_part(setting, facets, &counts))
    }

    /// `face_counts` has the number of faces of each condition in the whole mesh.
    fn on_part(setting: FlowSetting, facets: &Facets, face_counts: &[i64]) -> Result<Self> {
        let part = setting.part;
        let boundaries = &setting.case.boundaries;
        let mut driven = Self::default();
        for (number, condition) in boundaries.conditions().enumerate() {
            let faces = &setting.boundary_faces[number];
            let key = setting.boundary_key(number);
            let subcells = faces.iter().map(|&face| part.subcell(face));
            let own_facets = subcells.clone().flat_map(|subcell| facets.of_subcell(subcell));
            let has_faces = face_counts[number] > 0;
            match &boundaries.drives[number] {
                Some(Drive::Pressure(formula)) => {
                    let pressures = facet_pressures(part, faces, formula)?.into_iter();
                    driven.connections.extend(own_facets.zip(pressures.map(Connection::Given)));
                }
                Some(Drive::Rate(rate)) if has_faces => {
                    let hub = Connection::Hub(driven.hub_rates.len());
                    driven.connections.extend(own_facets.map(|facet| (facet, hub)));
                    driven.hub_rates.push(rate.value);
                }
                Some(Drive::Rate(rate)) => {
                    return Err(rate.origin.error(
                        "this rate has no face to pass, since other boundaries take them all",
                    ));
                }
                None => {
                    let is_open = matches!(condition, Condition::Outflow | Condition::Dirichlet(_));
                    if is_open && has_faces {
                        driven.warnings.push(Remark::Warning(format!(
                            "{key} has the type \"{}\", but it is closed to the flow, because it \
                             has no `pressure` and no `rate`. Give it one of them, or make it a \
                             \"wall\"",
                            condition.name()
                        )));
                    }
                    continue;
                }
            }
            if matches!(condition, Condition::Outflow) {
                driven.without_data.0.push((key, subcells.collect()));
            }
        }
        Ok(driven)
    }
}

/// The pressure at the centroid of each facet of some faces.
fn facet_pressures(part: &Part, faces: &[CellFace], formula: &SpannedFormula) -> Result<Vec<f64>> {
    let mut surface = Surface::default();
    let mut sites = OwnedSites::default();
    for &(cell, face) in faces {
        surface.load(part, cell);
        let first: u32 = surface.counts[..face].iter().sum();
        for facet in &surface.facets[first as usize..][..surface.counts[face] as usize] {
            let centroid = point::add(surface.centroid, facet.offset);
            sites.push(centroid, part.cell_data(cell).iter().copied());
        }
    }
    Compiled::new(formula).finite_values(sites.sites())
}

impl OpenWithoutData {
    /// Warns of each of these boundaries through which fluid enters.
    pub fn warnings(&self, world: &World, face_fluxes: &[f64], largest_flux: f64) -> Vec<Remark> {
        let inflows = self.0.iter().enumerate().flat_map(|(number, (_, subcells))| {
            subcells.iter().map(move |&subcell| (number, (-face_fluxes[subcell]).max(0.0)))
        });
        let inflows = totals(world, self.0.len(), inflows);
        let entered = self.0.iter().zip(inflows);
        let entered = entered.filter(|&(_, inflow)| inflow > NEGLIGIBLE_INFLOW * largest_flux);
        let warning = |key: &String| {
            Remark::Warning(format!(
                "fluid enters through {key}, which has no data, so it brings the u of the cells \
                 that it enters. Give that boundary the `u` of what enters"
            ))
        };
        entered.map(|((key, _), _)| warning(key)).collect()
    }
}
