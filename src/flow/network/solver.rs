//! Solves for the pressures, and refines the fluxes until every cell balances.
//!
//! Where the rock is permeable, neighbouring pressures agree in most of their digits, so fluxes
//! that are computed from one solution have few correct digits. Each further pass solves for the
//! imbalance of the fluxes themselves, and adds the fluxes of that correction.

use super::nodes::{Network, Target};
use super::regions::{Regions, Throughput};
use super::transmissibilities::Transmissibilities;
use crate::case::{Flow, LinearSolver};
use crate::error::Result;
use crate::flow::imbalance::{Balance, Fluxes, Tolerance};
use crate::flow::linear::{Pattern, System};
use crate::flow::reductions::{describe_cell, totals};
use crate::mesh::{Link, Part, Remark};
use crate::parallel::World;
use crate::text;

/// The refinement ends when every node meets this tolerance, or when it makes no more progress.
const GOAL: Tolerance = Tolerance { of_own: 4.0 * f64::EPSILON, of_largest: 1e-28 };
const MAX_PASSES: usize = 100;
/// A pass makes progress if it multiplies the greatest imbalance by less than this factor.
const PROGRESS: f64 = 0.8;
/// A flow that is not yet acceptable is given up after this many passes without progress.
const MAX_STALLS: usize = 5;
/// The least and the greatest reduction of the residual that one iterative solve is asked for.
const REDUCTIONS: [f64; 2] = [1e-9, 1e-2];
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

    /// The fraction by which each cell's diagonal entry is raised. A projection's weights may span
    /// any range, as around a Gaussian vortex, and round-off could make the matrix indefinite. The
    /// refinement removes the effect of the shift.
    fn diagonal_shift(self) -> f64 {
        match self {
            Self::Darcy => 0.0,
            Self::Projection | Self::Repair => 1e-14,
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

/// What the fluxes lack to balance.
#[derive(Default)]
struct Residual {
    /// The net inflow of the local unknowns.
    terms: Vec<(u32, f64)>,
    /// The greatest imbalance among the nodes that miss the [`GOAL`].
    excess: f64,
    /// The greatest ratio of a node's imbalance to its goal.
    ratio_to_goal: f64,
    /// The greatest ratio of a node's imbalance to [`Tolerance::ROUND_OFF`].
    ratio_to_round_off: f64,
}

impl Residual {
    fn measure(&mut self, imbalance: f64, gross: f64, largest_flux: f64) {
        let imbalance = imbalance.abs();
        let goal = GOAL.allowed(gross, largest_flux);
        if !imbalance.is_finite() {
            self.excess = f64::INFINITY;
            self.ratio_to_round_off = f64::INFINITY;
        } else if imbalance > goal {
            let round_off = Tolerance::ROUND_OFF.allowed(gross, largest_flux);
            self.excess = self.excess.max(imbalance);
            self.ratio_to_goal = self.ratio_to_goal.max(imbalance / goal);
            self.ratio_to_round_off = self.ratio_to_round_off.max(imbalance / round_off);
        }
    }

    fn is_acceptable(&self) -> bool {
        self.ratio_to_round_off <= 1.0
    }
}

/// What stays the same in all passes of one solve.
struct Equations<'a> {
    network: &'a Network,
    hub_rates: Vec<f64>,
    /// Whether each cell is the anchor of a closed region. The anchor's equation follows from the
    /// other equations of its region.
    is_anchor: Vec<bool>,
    /// The largest flux that was given. A projection may leave nothing but round-off of it.
    largest_given: f64,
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

    /// Adds to the `given` fluxes the fluxes of the pressure that makes them balance. `hub_rates`
    /// has the volume that enters per time at each hub.
    pub fn solve(
        &mut self,
        world: &World,
        part: &Part,
        transmissibilities: &Transmissibilities,
        mut given: Fluxes,
        mut hub_rates: Vec<f64>,
    ) -> Result<Solved> {
        let throughputs = self.regions.throughputs(world, &given.perforations, &hub_rates);
        let note = self.check_closed_regions(world, part, &throughputs)?;
        self.regions.scale_production(&throughputs, &mut given.perforations, &mut hub_rates);

        let is_anchor = self.set_matrix(world, part, transmissibilities)?;
        let system = self.system.as_mut().expect("the matrix has been set");
        let network = &self.network;
        let largest_given = given.largest(world);
        let equations = Equations { network, hub_rates, is_anchor, largest_given };

        // Pressures count from the least given pressure of their region. A large common pressure
        // then costs no digits, and a region with only one pressure has exactly no flow.
        let regions = &self.regions;
        let given_pressures: Vec<f64> = (network.given.iter())
            .map(|&(cell, pressure)| pressure - base_pressure(regions, cell).unwrap_or(0.0))
            .collect();
        let with_fluxes_of = |pressure: &[f64], mut fluxes: Fluxes| {
            transmissibilities.add_fluxes(part, network, pressure, &given_pressures, &mut fluxes);
            fluxes
        };
        let at_rest = with_fluxes_of(&vec![0.0; network.keys.len()], given.clone());
        let right_hand_side = equations.residual(world, part, &at_rest).terms;
        drop(at_rest);
        let mut pressure = system.solve(world, &right_hand_side, REDUCTIONS[0])?;
        let mut fluxes = with_fluxes_of(&pressure, given);

        let zeros = vec![0.0; given_pressures.len()];
        let mut least_excess = f64::INFINITY;
        let mut stalls = 0;
        for pass in 1.. {
            let residual = equations.residual(world, part, &fluxes);
            stalls = if residual.excess < PROGRESS * least_excess { 0 } else { stalls + 1 };
            least_excess = least_excess.min(residual.excess);
            let is_last =
                pass == MAX_PASSES || stalls == MAX_STALLS || residual.excess.is_infinite();
            if residual.is_acceptable() && (residual.excess == 0.0 || stalls > 0 || is_last) {
                break;
            }
            if is_last {
                return Err(self.flow.kind.origin.error(TOO_ILL_CONDITIONED));
            }
            let reduction = (0.1 / residual.ratio_to_goal).clamp(REDUCTIONS[0], REDUCTIONS[1]);
            let correction = system.solve(world, &residual.terms, reduction)?;
            transmissibilities.add_fluxes(part, network, &correction, &zeros, &mut fluxes);
            for (pressure, correction) in pressure.iter_mut().zip(correction) {
                *pressure += correction;
            }
        }

        close_facets(world, part, network, &mut fluxes.facets);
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
            Purpose::Darcy => "give a well or a boundary there a `pressure`",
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
    /// Doubling one diagonal entry in each closed region makes the matrix definite. The anchor is
    /// the cell with the greatest entry, since a tight cell would hold its region only weakly.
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
        let factor = 1.0 + self.purpose.diagonal_shift();
        values.extend(diagonals.iter().zip(&is_anchor).map(|(&diagonal, &is_anchor)| {
            match (is_anchor, diagonal == 0.0) {
                (false, _) => factor * diagonal,
                (true, false) => 2.0 * diagonal,
                // The cell is a region by itself, and any positive entry will do.
                (true, true) => 1.0,
            }
        }));
        system.set_values(world, &values)?;
        self.system = Some(system);
        Ok(is_anchor)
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
        let pattern = Pattern { keys: &self.network.keys, entries: &entries, dimension };
        System::new(world, &self.flow.solver, pattern)
    }
}

const TOO_ILL_CONDITIONED: &str = "the fluxes of this flow cannot be made to balance in double \
    precision, because its contrasts are too large. Leave the tightest cells out with \
    `mesh.active`, or raise their permeability";

impl Equations<'_> {
    fn residual(&self, world: &World, part: &Part, fluxes: &Fluxes) -> Residual {
        let network = self.network;
        let largest_flux = fluxes.largest(world).max(self.largest_given);
        let balances = fluxes.cell_balances(part, &network.facets);
        let mut residual = Residual::default();
        for (cell, balance) in balances.iter().enumerate() {
            if !self.is_anchor[cell] {
                residual.terms.push((cell as u32, balance.net()));
                residual.measure(balance.net(), balance.gross, largest_flux);
            }
        }
        if network.is_hybrid {
            let across = network.facets.across(world, &fluxes.facets);
            for (cell, balance) in balances.iter().enumerate() {
                for facet in network.facets.of_cell(part, cell) {
                    let Target::Facet(unknown) = network.targets[facet] else { continue };
                    let net = fluxes.facets[facet] + across[facet];
                    residual.measure(net, balance.gross, largest_flux);
                    if network.is_first_side(part, cell, facet, unknown) {
                        residual.terms.push((unknown, net));
                    }
                }
            }
        }
        for (unknown, balance) in network.hubs.clone().zip(self.hub_balances(world, fluxes)) {
            residual.measure(balance.net(), balance.gross, largest_flux);
            if world.is_root() {
                residual.terms.push((unknown as u32, balance.net()));
            }
        }
        [residual.excess, residual.ratio_to_goal, residual.ratio_to_round_off] =
            world.max([residual.excess, residual.ratio_to_goal, residual.ratio_to_round_off]);
        residual
    }

    fn hub_balances(&self, world: &World, fluxes: &Fluxes) -> Vec<Balance> {
        let network = self.network;
        let of_facets = network.targets.iter().copied().zip(fluxes.facets.iter().copied());
        let of_wells = (network.perforations.iter().zip(&fluxes.perforations))
            .map(|(&(_, target), perforation)| (target, -perforation.rate));
        let from_cells = of_facets.chain(of_wells).filter_map(|(target, inflow)| match target {
            Target::Hub(unknown) => Some((unknown as usize - network.hubs.start, inflow)),
            _ => None,
        });
        let own_rates = if world.is_root() { &self.hub_rates[..] } else { &[] };
        let inflows = from_cells.chain(own_rates.iter().copied().enumerate());
        // The sums are indexed `[hub][net or gross]`.
        let terms = inflows.flat_map(|(hub, q)| [(2 * hub, q), (2 * hub + 1, q.abs())]);
        let sums = totals(world, 2 * network.hubs.len(), terms);
        sums.as_chunks().0.iter().map(|&[net, gross]| Balance::new(net, gross)).collect()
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
