//! Warns of a velocity that is far from free of divergence, or that runs into a wall.
//!
//! The carried flux is evaluated on the faces at one state. A cell's *imbalance* is the sum of its
//! outward fluxes with the walls closed. Imbalances are compared with the *through-flow*, which is
//! the flux through a cross-section of the mesh, so their share estimates the relative change of u
//! along a path. Smooth data have small imbalances of either sign on any irregular mesh, so there
//! are two measures that ignore such noise:
//!
//! - the sum over the cells whose imbalance is a large share of their own flux, which finds rough
//!   data;
//! - the sum over coarse blocks of each block's net imbalance, which finds a smooth divergence.
//!
//! In the state form, a wall's flux forces its cell whatever the other faces carry. So there the
//! fluxes into walls are summed in the same two ways, and compared with the through-flow of the
//! cells at walls.
//!
//! A small obstacle or lens is lost in any sum over the mesh. So each cell is also judged alone,
//! against the greatest flux through a cell nearby, which ignores the noise at a stagnation point.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::cell_fluxes::{CellFluxes, Velocities};
use super::cells::{BATCH, Cells, Own};
use super::velocity;
use super::worst::Worst;
use crate::case::{Case, Condition, Domain, Form};
use crate::mesh::{GlobalMeshInfo, Point};
use crate::model::PointFunction;
use crate::numerics::exact_sum::ExactSum;
use crate::run::simulation::Simulation;

/// A cell is rough if its imbalance exceeds this share of the flux through it.
const ROUGH_CELL: f64 = 0.1;
/// The limits of the two measures of imbalance, and of both measures at walls.
const ROUGH_LIMIT: f64 = 0.1;
const SMOOTH_LIMIT: f64 = 0.2;
const WALL_LIMIT: f64 = 0.3;
/// The limits of one cell's imbalance, as a share of the greatest flux through a cell nearby.
/// Smooth cell data have more noise than a formula has.
const LOCAL_LIMIT: f64 = 0.04;
const LOCAL_LIMIT_WITH_DATA: f64 = 0.15;
/// A cell is nearby if a path through at most this many faces leads to it.
const NEARBY: usize = 3;
/// A flux below this share of the greatest flux through any cell may be noise.
const NOISE: f64 = 1e-7;
/// An interface is judged as a whole where its shares change by more than this across a cell.
const LEAST_CHANGE: f64 = 1e-4;
/// There are from two to this many blocks along an axis.
const MOST_BLOCKS: usize = 6;
/// Within those limits, a block is at least this many cells wide.
const CELLS_ACROSS_BLOCK: f64 = 6.0;
/// A source is evaluated at this share of the run's time.
const SOURCE_TIME: f64 = 0.37;
/// A source that varies in space accounts for an imbalance of up to this many times its size.
const SOURCE_ALLOWANCE: f64 = 2.0;

/// The number that stands for a condition on the walls that inactive cells leave behind.
const INACTIVE_CELLS: usize = usize::MAX;

/// Positions among the sums of a [`Balance`].
const THROUGH_FLOW: usize = 0;
const THROUGH_FLOW_AT_WALLS: usize = 1;
const ROUGH_IMBALANCE: usize = 2;
const ROUGH_AT_WALLS: usize = 3;
const FIRST_BLOCK: usize = 4;

/// The sums over some cells, and the cells that a message may name.
struct Balance {
    /// From [`FIRST_BLOCK`] on, they are indexed `[block][imbalance or flux into walls]`.
    sums: Vec<ExactSum>,
    /// The cell with the greatest imbalance.
    most_unbalanced: Option<Worst<Culprit>>,
    /// The cell with the greatest flux through walls.
    most_at_wall: Option<Worst<Culprit>>,
    /// Each cell with the flux through it.
    through_cells: Vec<(usize, f64)>,
    /// The cells that exceed the local limit for their own flux. The severity is the flux nearby up
    /// to which they still exceed it.
    suspects: Vec<(usize, Worst<Culprit>)>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Culprit {
    domain: usize,
    /// The severity as a share of the flux through the cell.
    share: f64,
    /// The number of the wall's condition, if a wall is the main cause.
    wall: Option<usize>,
}

impl Balance {
    fn new(blocks: usize) -> Self {
        let sums = vec![ExactSum::default(); FIRST_BLOCK + 2 * blocks];
        Self {
            sums,
            most_unbalanced: None,
            most_at_wall: None,
            through_cells: Vec::new(),
            suspects: Vec::new(),
        }
    }

    fn merge(mut self, other: Self) -> Self {
        for (sum, other) in self.sums.iter_mut().zip(&other.sums) {
            sum.merge(other);
        }
        Worst::keep(&mut self.most_unbalanced, other.most_unbalanced);
        Worst::keep(&mut self.most_at_wall, other.most_at_wall);
        self.through_cells.extend(other.through_cells);
        self.suspects.extend(other.suspects);
        self
    }

    /// The worst of the suspects of all ranks that exceed the local limit.
    fn worst_alone(&self, cells: &Cells) -> Option<Worst<Culprit>> {
        if cells.count(self.suspects.iter()) == 0 {
            return None;
        }
        let mut through = vec![0.0; cells.own.setups.len()];
        for &(cell, flux) in &self.through_cells {
            through[cell] = flux;
        }
        let [overall] = cells.world.max([through.iter().copied().fold(0.0, f64::max)]);
        let nearby = cells.greatest_nearby(through, NEARBY);
        let suspects = self.suspects.iter();
        let guilty =
            suspects.filter(|(cell, worst)| worst.severity > nearby[*cell].max(NOISE * overall));
        Worst::of_all_ranks(cells.world, guilty.map(|(_, worst)| worst.clone()))
    }
}

/// A coarse grid on the mesh's bounding box.
#[derive(Clone, Copy)]
struct Blocks<'a> {
    mesh: &'a GlobalMeshInfo,
    along_axis: usize,
}

impl<'a> Blocks<'a> {
    fn new(mesh: &'a GlobalMeshInfo) -> Self {
        let cells_across = libm::pow(mesh.cells as f64, 1.0 / mesh.dimension() as f64);
        let along_axis = ((cells_across / CELLS_ACROSS_BLOCK) as usize).clamp(2, MOST_BLOCKS);
        Self { mesh, along_axis }
    }

    fn count(self) -> usize {
        self.along_axis.pow(self.mesh.dimension() as u32)
    }

    fn of(self, position: Point) -> usize {
        let bounds = self.mesh.bounds;
        self.mesh.axes.iter().fold(0, |block, &axis| {
            let share = (position[axis] - bounds.min[axis]) / bounds.size()[axis];
            let index = (share * self.along_axis as f64) as usize;
            block * self.along_axis + index.min(self.along_axis - 1)
        })
    }
}

/// In 1D a velocity without divergence is constant, so any other velocity is meant as it is.
pub fn warning(simulation: &Simulation, cells: &Cells) -> Option<String> {
    let Simulation { world, case, model, .. } = simulation;
    let own = cells.own;
    if !case.has_flux() || own.part.global.dimension() == 1 {
        return None;
    }
    let walls = walls(simulation, own);
    let has_interfaces = case.method.form == Form::Conservative && case.domains.len() > 1;
    let has_local_flux = case.domains.iter().any(Domain::has_local_flux);
    let has_walls = cells.count(walls.iter()) > 0;
    if !has_local_flux && !has_interfaces && !has_walls {
        return None;
    }
    let domains = 0..case.domains.len();
    let flux_of = |domain| velocity::carried_flux(simulation, cells, domain);
    let of_domains = domains.clone().map(flux_of).collect();
    let Cells { materials, ghost_centroids, .. } = cells;
    let velocities = &Velocities { case, own, materials, ghost_centroids, of_domains, walls };
    // A cell that sees one constant vector on all of its faces is balanced.
    if !has_local_flux && !has_walls && !velocities.are_mixed_at_interfaces() {
        return None;
    }
    let blocks = Blocks::new(&own.part.global);
    let mut fluxes = velocities.of_domains.iter().flatten();
    let has_data = fluxes.any(|flux| flux.on_faces.uses_cell_data);
    let local_limit = if has_data { LOCAL_LIMIT_WITH_DATA } else { LOCAL_LIMIT };
    let empty = || Balance::new(blocks.count());
    let mut balance = empty();
    for domain in domains {
        let Some(flux) = &velocities.of_domains[domain] else { continue };
        let source = model.laws.local_source_function(domain, SOURCE_TIME * case.time.end);
        let survey = Survey { velocities, blocks, domain, u: flux.u, source, local_limit };
        let members = cells.of_material(domain);
        let batches = members.par_chunks(BATCH).fold(empty, |sum, batch| survey.add(sum, batch));
        balance = balance.merge(batches.reduce(empty, Balance::merge));
    }

    let alone = balance.worst_alone(cells);
    world.sum_exactly(&mut balance.sums);
    let sums: Vec<f64> = balance.sums.into_iter().map(ExactSum::value).collect();
    let over_blocks = |column: usize| {
        sums[FIRST_BLOCK + column..].iter().step_by(2).map(|net| net.abs()).sum::<f64>()
    };
    let is_unbalanced = sums[ROUGH_IMBALANCE] > ROUGH_LIMIT * sums[THROUGH_FLOW]
        || over_blocks(0) > SMOOTH_LIMIT * sums[THROUGH_FLOW];
    let is_forced_at_walls = case.method.form == Form::State
        && over_blocks(1).max(sums[ROUGH_AT_WALLS]) > WALL_LIMIT * sums[THROUGH_FLOW_AT_WALLS];
    let at_wall = world.fold(balance.most_at_wall, Worst::keep).filter(|_| is_forced_at_walls);
    let unbalanced = world.fold(balance.most_unbalanced, Worst::keep).filter(|_| is_unbalanced);
    describe(case, unbalanced.as_ref(), at_wall.as_ref())
        .or_else(|| describe(case, alone.as_ref(), None))
}

/// The number of the condition on each wall face of this rank, by its subcell.
///
/// A constant velocity towards a side of the mesh's bounding box, as in settling, is meant as it
/// is. So such a face does not count as a wall.
fn walls(simulation: &Simulation, own: Own) -> BTreeMap<usize, usize> {
    let mesh = &own.part.global;
    let is_on_side = |position: Point| {
        let gaps = |axis: usize| {
            [position[axis] - mesh.bounds.min[axis], mesh.bounds.max[axis] - position[axis]]
        };
        mesh.axes.iter().copied().flat_map(gaps).any(|gap| gap <= mesh.bounds.contact_tolerance())
    };
    let conditions = simulation.case.boundaries.conditions().zip(&simulation.boundaries.faces);
    let mut walls = BTreeMap::new();
    for (number, (condition, faces)) in conditions.enumerate() {
        if matches!(condition, Condition::Wall) {
            for (&face, shape) in faces.iter().zip(own.part.load_faces(faces)) {
                let domain = &simulation.case.domains[own.setups[face.0].material()];
                if domain.has_local_flux() || !is_on_side(shape.vertex_mean) {
                    walls.insert(own.part.subcell(face), number);
                }
            }
        }
    }
    let beside_inactive =
        own.part.boundary_faces().filter(|&(face, _)| own.part.borders_inactive_cell(face));
    walls.extend(beside_inactive.map(|(face, _)| (own.part.subcell(face), INACTIVE_CELLS)));
    walls
}

fn describe(
    case: &Case,
    unbalanced: Option<&Worst<Culprit>>,
    at_wall: Option<&Worst<Culprit>>,
) -> Option<String> {
    let clause = |Worst { place, details, .. }: &Worst<Culprit>| {
        let percent = format!("{:.2}", 100.0 * details.share);
        let percent = percent.trim_end_matches('0').trim_end_matches('.');
        let Some(wall) = details.wall else {
            return format!(
                "is far from free of divergence: in {place}, what enters and what leaves differ by \
                 {percent}%"
            );
        };
        let named = case.boundaries.named.get(wall);
        let name = named.map_or("default", |(faces, _)| &faces.name.value);
        let wall = if wall == INACTIVE_CELLS {
            "of inactive cells".to_owned()
        } else {
            format!("`{name}`")
        };
        format!(
            "runs into the wall {wall}, where it is not free of divergence: the wall stops \
             {percent}% of the flux through {place}"
        )
    };
    let first = unbalanced.or(at_wall)?;
    let mut clauses = clause(first);
    if let (None, Some(at_wall)) = (first.details.wall, at_wall) {
        clauses = format!("{clauses}. It also {}", clause(at_wall));
    }
    let consequence = match case.method.form {
        Form::Conservative => "So u piles up or drains, and leaves the range of its data",
        Form::State if at_wall.is_some() || first.details.wall.is_some() => {
            "So w is not conserved, and u leaves the range of its data"
        }
        Form::State => "So w is not conserved",
    };
    let form = if case.method.form == Form::State { ", and remove coupling.form" } else { "" };
    let flux = case.domains[first.details.domain].flux.as_ref()?;
    let remedy = if case.flow.is_some() {
        "`flux` adds to what the [flow] carries, so remove the flow's own velocity from it. A flux \
         of settling or buoyancy should vanish at the greatest u that is possible"
            .to_owned()
    } else {
        format!(
            "If the fluid is incompressible, use a [flow], which balances every cell: give \
             flow.velocity or flow.stream_function, replace `flux` by what the flow carries, as in \
             carried = \"u\"{form}"
        )
    };
    let message = format!("the velocity in this flux {clauses}. {consequence}. {remedy}");
    Some(flux.origin.describe(message))
}

/// All that is needed to balance the cells of one domain.
struct Survey<'a> {
    velocities: &'a Velocities<'a>,
    blocks: Blocks<'a>,
    domain: usize,
    /// The state at which the flux and the source are evaluated.
    u: f64,
    source: Option<PointFunction>,
    local_limit: f64,
}

/// The greatest change across a cell of a share that passes ½ in it, if a share does.
fn change_of_shares(own: Own, cell: usize) -> Option<f64> {
    let changes = own.setups[cell].mean().color().filter_map(|(domain, _)| {
        let least = own.face_shares(cell, domain).fold(1.0, f64::min);
        let greatest = own.face_shares(cell, domain).fold(0.0, f64::max);
        (least < 0.5 && 0.5 <= greatest).then_some(greatest - least)
    });
    changes.reduce(f64::max).filter(|&change| change > LEAST_CHANGE)
}

impl Survey<'_> {
    fn add(&self, mut balance: Balance, batch: &[usize]) -> Balance {
        let own = self.velocities.own;
        let at_centroids =
            |source: &PointFunction| source.at_sites(own.centroid_sites(batch).sites(), self.u);
        let sources = self.source.as_ref().map_or_else(|| vec![0.0; batch.len()], at_centroids);
        let fluxes = self.velocities.fluxes_of(batch);
        for ((&cell, fluxes), source) in batch.iter().zip(fluxes).zip(sources) {
            if fluxes.absolute.is_finite() {
                self.add_cell(&mut balance, cell, &fluxes, source);
            }
        }
        balance
    }

    fn add_cell(&self, balance: &mut Balance, cell: usize, fluxes: &CellFluxes, source: f64) {
        let own = self.velocities.own;
        let Own { part, setups } = own;
        let setup = &setups[cell];
        let allowance = (SOURCE_ALLOWANCE * source.abs() * setup.volume).max(0.0);
        let size = (fluxes.imbalance.abs() - allowance).max(0.0);
        let through_cell = fluxes.through_cell();
        let extent = part.global.bounds.size();
        let rates = part.global.axes.iter().map(|&axis| fluxes.vector[axis] / extent[axis]);
        let through_flow = rates.sum::<f64>() * setup.volume / part.subcells(cell).len() as f64;
        let block = FIRST_BLOCK + 2 * self.blocks.of(setup.centroid);

        balance.sums[THROUGH_FLOW].add(through_flow);
        balance.sums[block].add(size.copysign(fluxes.imbalance));
        if size > ROUGH_CELL * through_cell {
            balance.sums[ROUGH_IMBALANCE].add(size);
        }
        let candidate = |severity: f64, wall| {
            let culprit = Culprit { domain: self.domain, share: severity / through_cell, wall };
            Some(own.candidate(cell, severity, culprit))
        };
        let wall = fluxes.wall.map(|(_, condition)| condition);
        let without_walls = (fluxes.imbalance + fluxes.into_walls).abs();
        let blamed_wall = wall.filter(|_| fluxes.into_walls.abs() > without_walls);
        Worst::keep(&mut balance.most_unbalanced, candidate(size, blamed_wall));

        // The state form keeps u in its range everywhere but at walls.
        let (local, cause) = match self.velocities.case.method.form {
            Form::State => (fluxes.into_walls.abs(), wall),
            Form::Conservative => (size, blamed_wall),
        };
        // A wide interface spreads its imbalance over many cells.
        let in_interface = (fluxes.due_to_shares.abs() - allowance).min(size);
        let across = change_of_shares(own, cell).map_or(0.0, |change| in_interface / change);
        let severity = local.max(across) / self.local_limit;
        if severity > through_cell {
            let culprit = Culprit { domain: self.domain, share: local / through_cell, wall: cause };
            balance.suspects.push((cell, own.candidate(cell, severity, culprit)));
        }
        balance.through_cells.push((cell, through_cell));

        if wall.is_some() {
            balance.sums[THROUGH_FLOW_AT_WALLS].add(through_flow);
            balance.sums[block + 1].add(fluxes.into_walls);
            if fluxes.into_walls.abs() > ROUGH_CELL * through_cell {
                balance.sums[ROUGH_AT_WALLS].add(fluxes.into_walls.abs());
            }
            Worst::keep(&mut balance.most_at_wall, candidate(fluxes.into_walls.abs(), wall));
        }
    }
}
