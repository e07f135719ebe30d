//! How the wells of a Darcy flow are connected to their cells.

use super::rock::Permeability;
use crate::case::{Well, WellControl};
use crate::error::Result;
use crate::flow::FlowSetting;
use crate::flow::network::Connection;
use crate::flow::reductions::describe_own_cell;
use crate::flow::wells::{Peaceman, Wells};
use crate::mesh::{CellGeometry, Point};
use crate::text;

pub struct Completions {
    /// The connection of each well. All perforations of a well have the same.
    pub connections: Vec<Connection>,
    /// For each perforation and a mobility of 1: its well index, or its weight if its well has a
    /// fixed rate.
    pub factors: Vec<f64>,
    /// The [`Peaceman::aspect_ratio`] of each perforation.
    pub aspect_ratios: Vec<f64>,
}

impl Completions {
    /// A well that becomes a hub appends its rate to `hub_rates`.
    pub fn new(
        setting: FlowSetting,
        wells: &Wells,
        permeability: &Permeability,
        centroids: &[Point],
        hub_rates: &mut Vec<f64>,
    ) -> Result<Self> {
        let part = setting.part;
        let mut connections = Vec::new();
        for (well, path) in setting.case.wells.iter().zip(&wells.paths) {
            connections.push(match &well.control {
                WellControl::Pressure(pressure) => Connection::Given(pressure.value),
                WellControl::Rate(rate) if well.radius.is_some() && path.cell_count > 1 => {
                    hub_rates.push(rate.value);
                    Connection::Hub(hub_rates.len() - 1)
                }
                WellControl::Rate(_) | WellControl::Source(_) => Connection::Fixed,
            });
        }

        let cells: Vec<_> =
            wells.perforations.iter().map(|p| (p.cell, centroids[p.cell])).collect();
        let permeabilities = permeability.in_cells(setting, &cells)?;
        let mut geometry = CellGeometry::default();
        let mut factors = Vec::new();
        let mut aspect_ratios = Vec::new();
        for (perforation, k) in wells.perforations.iter().zip(permeabilities) {
            part.load_cell(perforation.cell, &mut geometry);
            let path = &wells.paths[perforation.well];
            let segment = path.inside.map(|inside| inside.map(|x| x * perforation.rate));
            let peaceman = Peaceman::new(&geometry, &part.global.axes, k, segment);
            aspect_ratios.push(peaceman.aspect_ratio);
            factors.push(match connections[perforation.well] {
                Connection::Fixed => peaceman.flow_capacity,
                _ => well_index(&setting.case.wells[perforation.well], &peaceman, || {
                    describe_own_cell(part, perforation.cell)
                })?,
            });
        }
        Ok(Self { connections, factors, aspect_ratios })
    }
}

fn well_index(well: &Well, peaceman: &Peaceman, cell: impl Fn() -> String) -> Result<f64> {
    let radius = well.radius.as_ref().expect("a well with a pressure has a radius");
    peaceman.index(radius.value).ok_or_else(|| {
        radius.origin.error(format!(
            "this radius is too large for {}. Peaceman's index needs a radius below {} there. Give \
             a smaller radius, coarser cells, or a `rate` without a radius",
            cell(),
            text::rounded(peaceman.equivalent_radius)
        ))
    })
}
