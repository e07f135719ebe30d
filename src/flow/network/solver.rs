//! Sets up the equations of a network, has them solved, and finishes the fluxes and pressures.

use super::nodes::{Network, Target};
use super::refinement::{Equations, State};
use super::regions::{Regions, Supplies, Throughput};
use super::transmissibilities::Transmissibilities;
use crate::case::{Flow, LinearSolver};
use crate::error::Result;
use crate::flow::imbalance::Fluxes;
use crate::flow::linear::{Pattern, System};
use crate::flow::reductions::describe_cell;
use crate::mesh::{Link, Part, Remark};
use crate::parallel::World;
use crate::text;

/// An anchor's diagonal entry is multiplied by this factor, which holds its pressure at 0.
const ANCHOR_FACTOR: f64 = 1e12;
/// Rates that balance to this fraction are scaled to balance without a note.
const SILENT_MISMATCH: f64 = 1e-12;

/// What the pressure is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Darcy,
    /// The projection of a velocity or a stream function.
    Projection,
    /// The projection of a stored flow.
    Repair,
}

impl Purpose {
    /// The fraction by which the rates of a closed region may fail to balance. Typed rates have
    /// only their last digit rounded, while stored rates may come from an iterative solver.
    fn allowed_mismatch(self) -> f64 {
        match self {
            Self::Darcy | Self::Projection => 1e-6,
            Self::Repair => 1e-3,
        }
    }

    /// The fractions by which each cell's diagonal entry is raised, in the order in which they are
    /// tried. Round-off can make the matrix indefinite where tight cells enclose permeable cells,
    /// and a projection's weights often span such a range. The refinement removes the shift's
    /// effect.
    fn diagonal_shifts(self) -> &'static [f64] {
        match self {
            Self::Darcy => &[0.0, 2e-15, 1e-13],
            Self::Projection | Self::Repair => &[1e-14, 1e-12],
        }
    }
}

pub struct PressureSolver {
    pub network: Network,
    pub regions: Regions,
    flow: Flow,
    purpose: Purpose,
    /// The first solve builds the system, after it has checked the rates.
    system: Option<System>,
}

pub struct Solved {
    /// The two sides of each face have exactly opposite fluxes.
    pub fluxes: Fluxes,
    /// The pressure in each cell.
    pub pressure: Vec<f64>,
    /// The throughput of each region.
    pub throughputs: Vec<Throughput>,
    /// Says so if the rates had to be scaled.
    pub note: Option<Remark>,
    pub solver: LinearSolver,
}

impl PressureSolver {
    pub fn new(
        world: &World,
        part: &Part,
        flow: &Flow,
        purpose: Purpose,
        network: Network,
    ) -> Self {
        let regions = Regions::find(world, part, &network);
        Self { network, regions, flow: flow.clone(), purpose, system: None }
    }

    /// Adds to the `given` fluxes the fluxes of the pressure that makes them balance.
    pub fn solve(
        &mut self,
        world: &World,
        part: &Part,
        transmissibilities: &Transmissibilities,
        mut given: Fluxes,
        mut supplies: Supplies,
    ) -> Result<Solved> {
        let throughputs = self.regions.throughputs(world, &given.perforations, &supplies);
        let note = self.check_closed_regions(world, part, &throughputs)?;
        self.regions.scale_production(&throughputs, &mut given.perforations, &mut supplies);
        for inflow in &supplies.inflows {
            if self.network.targets[inflow.facet] == Target::None {
                given.facets[inflow.facet] = -inflow.rate;
            }
        }

        let is_anchor = self.set_matrix(world, part, transmissibilities)?;
        let system = self.system.as_mut().expect("the matrix has been set");
        let network = &self.network;

        // Pressures count from the least given pressure of their region. A large common pressure
        // then costs no digits, and a region with only one pressure has exactly no flow.
        let regions = &self.regions;
        let given_pressures: Vec<f64> = (network.given.iter())
            .map(|&(cell, pressure)| pressure - base_pressure(regions, cell).unwrap_or(0.0))
            .collect();
        let equations = Equations {
            world,
            part,
            network,
            transmissibilities,
            supplies: &supplies,
            is_anchor,
            largest_given: given.largest(world),
        };
        let Some(State { mut pressure, mut fluxes }) =
            equations.solve(system, given, &given_pressures)?
        else {
            return Err(self.flow.kind.origin.error(
                "the fluxes of this flow cannot be made to balance in double precision, because \
                 its contrasts are too large. Leave the tightest cells out with `mesh.active`, or \
                 raise their permeability",
            ));
        };

        close_facets(world, part, network, &mut fluxes.facets);
        for inflow in &supplies.inflows {
            fluxes.facets[inflow.facet] = -inflow.rate;
        }
        pressure.truncate(part.cells.len());
        add_base_pressures(world, regions, &mut pressure);
        Ok(Solved { fluxes, pressure, throughputs, note, solver: system.solver() })
    }

    /// Refuses a closed region whose rates do not balance.
    fn check_closed_regions(
        &self,
        world: &World,
        part: &Part,
        throughputs: &[Throughput],
    ) -> Result<Option<Remark>> {
        let regions = self.regions.all.iter().zip(throughputs);
        let closed = regions.filter(|(region, _)| region.given_pressures.is_none());
        let worst = closed.max_by(|(_, a), (_, b)| a.mismatch().total_cmp(&b.mismatch()));
        let Some((region, throughput)) = worst else { return Ok(None) };
        if throughput.mismatch() <= SILENT_MISMATCH {
            return Ok(None);
        }
        let place = if self.regions.all.len() == 1 {
            "the mesh is closed".to_owned()
        } else {
            let cell = describe_cell(world, part, region.first_cell);
            format!("the region around {cell} is closed and cut off from the rest of the mesh")
        };
        if throughput.mismatch() <= self.purpose.allowed_mismatch() {
            return Ok(Some(Remark::Note(format!(
                "flow: {place}, and its rates balance only to {:.1e} of their size. The negative \
                 rates were scaled to match the positive rates",
                throughput.mismatch()
            ))));
        }
        let remedy = match self.purpose {
            Purpose::Darcy if self.regions.all.len() > 1 => {
                "give a well or a boundary there a `pressure`. If wells cross several regions, \
                 give each a `radius`, so that it finds its own shares"
            }
            Purpose::Darcy => "give a well or a boundary a `pressure`",
            Purpose::Projection => {
                "open a boundary there. A face at which the velocity is 0 counts as closed; for a \
                 flow that the wells drive, give `flow.permeability`"
            }
            Purpose::Repair => "store a flow that passes an open boundary",
        };
        let [injected, produced] = [throughput.injected, throughput.produced]
            .map(|rate| text::exact(format!("{rate:.9e}").parse().unwrap_or(rate)));
        Err(self.flow.kind.origin.error(format!(
            "{place}, but its rates do not balance: {injected} enters and {produced} leaves per \
             time. The fluid is incompressible, so make the rates add up to 0, or {remedy}"
        )))
    }

    /// Gives the linear system its matrix, and returns which cells are anchors.
    ///
    /// Holding one cell's pressure in each closed region makes the matrix definite. The anchor is
    /// the cell with the greatest diagonal entry, since a tight cell would hold its region only
    /// weakly.
    fn set_matrix(
        &mut self,
        world: &World,
        part: &Part,
        transmissibilities: &Transmissibilities,
    ) -> Result<Vec<bool>> {
        let mut system = match self.system.take() {
            Some(system) => system,
            None => self.new_system(world, part, transmissibilities)?,
        };
        let mut values = Vec::new();
        let diagonals = transmissibilities.assemble(part, &self.network, |_, t| values.push(t));
        let candidates = diagonals.iter().copied().zip(part.cell_ids.iter().copied()).enumerate();
        let anchors = self.regions.reduce(world, candidates, |a, b| if b > a { b } else { a });
        let mut is_anchor = vec![false; part.cells.len()];
        for (region, anchor) in self.regions.all.iter().zip(anchors) {
            if region.given_pressures.is_none()
                && let Some(cell) = anchor.and_then(|(_, id)| part.cell_ids.binary_search(&id).ok())
            {
                is_anchor[cell] = true;
            }
        }
        let first_diagonal = values.len();
        let mut outcome = Ok(());
        for shift in self.purpose.diagonal_shifts() {
            values.truncate(first_diagonal);
            values.extend(diagonals.iter().zip(&is_anchor).map(|(&diagonal, &is_anchor)| {
                match (is_anchor, diagonal == 0.0) {
                    (false, _) => diagonal + shift * diagonal,
                    (true, false) => ANCHOR_FACTOR * diagonal,
                    // The cell is a region by itself, and any positive entry will do.
                    (true, true) => 1.0,
                }
            }));
            outcome = system.set_values(world, &values);
            if outcome.is_ok() {
                break;
            }
        }
        self.system = Some(system);
        outcome.map(|()| is_anchor)
    }

    fn new_system(
        &self,
        world: &World,
        part: &Part,
        transmissibilities: &Transmissibilities,
    ) -> Result<System> {
        let mut entries = Vec::new();
        transmissibilities.assemble(part, &self.network, |entry, _| entries.push(entry));
        entries.extend((0..part.cells.len() as u32).map(|cell| [cell; 2]));
        let dimension = part.global.dimension();
        let pattern = Pattern {
            keys: &self.network.keys,
            entries: &entries,
            dimension,
            cells: part.global.cells,
        };
        System::new(world, &self.flow.solver, pattern)
    }
}

/// Removes the round-off that is left in the equations of the facet pressures.
fn close_facets(world: &World, part: &Part, network: &Network, fluxes: &mut [f64]) {
    if !network.is_hybrid {
        return;
    }
    network.facets.make_opposite(world, part, fluxes);
    for (facet, link) in (0..part.cells.len()).flat_map(|cell| network.facets.links(part, cell)) {
        if let (Target::Facet(_), Link::Boundary(_)) = (network.targets[facet], link) {
            fluxes[facet] = 0.0;
        }
    }
}

/// The least given pressure in a cell's region.
fn base_pressure(regions: &Regions, cell: usize) -> Option<f64> {
    regions.all[regions.of_cell[cell] as usize].given_pressures.map(|[least, _]| least)
}

/// Turns the solved pressures into the pressures that are reported. The least pressure of a closed
/// region becomes the least given pressure of the mesh, or 0 if the mesh has none.
fn add_base_pressures(world: &World, regions: &Regions, pressure: &mut [f64]) {
    let given = regions.all.iter().filter_map(|region| region.given_pressures);
    let least_given = given.map(|[least, _]| least).reduce(f64::min).unwrap_or(0.0);
    let least_solved = regions.reduce(world, pressure.iter().copied().enumerate(), f64::min);
    for (cell, pressure) in pressure.iter_mut().enumerate() {
        *pressure = match base_pressure(regions, cell) {
            Some(base) => *pressure + base,
            None => {
                *pressure - least_solved[regions.of_cell[cell] as usize].unwrap_or(0.0)
                    + least_given
            }
        };
    }
}
