//! Estimates the memory that a run takes, and refuses a mesh that would not fit.
//!
//! The figures are fits to the summary's `peak_memory_bytes` on boxes of every shape.

use super::{MeshOrigin, inactive};
use crate::case::{Case, MeshSource, Rule};
use crate::error::Result;
use crate::mesh::{GlobalMeshInfo, MAX_ALL_CELLS, MAX_CELLS, MemoryBudget};
use crate::parallel::World;
use crate::{memory, text};

struct Bytes {
    per_cell: f64,
    per_subcell: f64,
}

/// What a rank takes for the cells that it owns, at first order.
const OWNED: Bytes = Bytes { per_cell: 130.0, per_subcell: 24.0 };
/// What the first rank takes while it holds the whole mesh and partitions it.
const WHOLE_MESH: Bytes = Bytes { per_cell: 130.0, per_subcell: 24.0 };
/// Second order adds these bytes to each subcell.
const SECOND_ORDER: f64 = 26.0;
/// The weights of the slopes add these bytes to each subcell and axis. A box's cells share them.
const SLOPE_WEIGHTS: f64 = 20.0;
/// What each of several ranks takes for a cell while it brings the mesh into the file's order.
const REORDERING: f64 = 60.0;
/// With local time steps a rank keeps a copy of its part, and builds new tiles beside the old
/// tiles. That multiplies its needs by this factor.
const LOCAL_STEPS: f64 = 1.8;
/// The bytes that a rank takes with no mesh.
const EMPTY_RANK: f64 = 34e6;

/// The memory that `check` predicts, in bytes.
pub struct Estimate {
    /// What a run on one rank needs.
    pub one_rank: u64,
    /// The least that the first of many ranks needs.
    pub first_of_many: u64,
}

/// The needs of a machine with no limit that owns this `share` of the cells. If the mesh comes from
/// the first rank, the machine holds the whole mesh before that.
fn unlimited_budget(case: &Case, share: f64, origin: MeshOrigin) -> MemoryBudget {
    // The color is written for every domain in every cell.
    let per_cell = OWNED.per_cell + 8.0 * case.domains.len() as f64;
    let mut per_subcell = OWNED.per_subcell;
    if case.method.is_second_order {
        per_subcell += SECOND_ORDER;
        if !matches!(case.mesh.source.value, MeshSource::Box(_)) {
            per_subcell += SLOPE_WEIGHTS * case.dimension().unwrap_or(3) as f64;
        }
    }
    let share = share * copies(case);
    let held = f64::from(origin == MeshOrigin::FirstRank);
    MemoryBudget {
        available: f64::INFINITY,
        per_cell: (held * WHOLE_MESH.per_cell).max(share * per_cell),
        per_subcell: (held * WHOLE_MESH.per_subcell).max(share * per_subcell),
    }
}

/// The factor by which the case's `time.rule` multiplies the peak memory of a rank's cells.
fn copies(case: &Case) -> f64 {
    if case.method.rule == Rule::Local { LOCAL_STEPS } else { 1.0 }
}

/// The budget of the machine that holds the whole mesh, and then owns this `share` of the cells.
pub fn whole_mesh_budget(case: &Case, share: f64) -> MemoryBudget {
    // The cells that remain of a mesh with inactive cells are admitted once they are known.
    let share = if inactive::are_possible(case) { 0.0 } else { share };
    let needs = unlimited_budget(case, share, MeshOrigin::FirstRank);
    MemoryBudget { available: memory::available(), ..needs }
}

/// The least factor by which so many `levels` of refinement multiply the cells.
fn growth(levels: u64, mesh: &GlobalMeshInfo) -> f64 {
    (levels as f64 * mesh.dimension() as f64).exp2()
}

fn levels(case: &Case) -> u64 {
    case.mesh.refine.as_ref().map_or(0, |levels| levels.value)
}

/// Refuses a mesh that is too large after `mesh.refine`, given this rank's cells before refinement.
pub fn admit(world: &World, case: &Case, mesh: &GlobalMeshInfo, own_cells: f64) -> Result<()> {
    let origin =
        case.mesh.refine.as_ref().map_or(&case.mesh.source.origin, |levels| &levels.origin);
    let fits = admit_refined(world, case, mesh, own_cells, levels(case));
    world.agree(fits.map_err(|why| origin.error(why)))
}

/// Refuses a mesh that is too large, before this rank generates or reads its `own_cells`. If some
/// cells may be inactive, the ranks need only be able to hold their parts.
pub fn admit_part(world: &World, case: &Case, mesh: &GlobalMeshInfo, own_cells: f64) -> Result<()> {
    if !inactive::are_possible(case) {
        return admit(world, case, mesh, own_cells);
    }
    let share_on_machine = world.sum_on_machine(own_cells) / mesh.cells as f64;
    let whole_mesh = unlimited_budget(case, 0.0, MeshOrigin::FirstRank);
    let needed = share_on_machine * whole_mesh.needed(mesh.cells as f64, mesh.subcells as f64);
    let fits = check_size(mesh.cells as f64, own_cells.round(), needed);
    let with_origin = |why| {
        let message = format!("{why}. Inactive cells count until they have been left out");
        case.mesh.source.origin.error(message)
    };
    world.agree(fits.map_err(with_origin))
}

/// Says why a mesh is too large for this rank after so many `levels` of refinement, if it is.
pub fn admit_refined(
    world: &World,
    case: &Case,
    mesh: &GlobalMeshInfo,
    own_cells: f64,
    levels: u64,
) -> Result<(), String> {
    let share_on_machine = world.sum_on_machine(own_cells) / mesh.cells as f64;
    let growth = growth(levels, mesh);
    let cells = growth * mesh.cells as f64;
    let budget = unlimited_budget(case, share_on_machine, MeshOrigin::EachRank);
    let mut needed = budget.needed(cells, growth * mesh.subcells as f64);
    if world.size() > 1 {
        needed += REORDERING * share_on_machine * cells;
    }
    check_size(cells, (growth * own_cells).round(), needed)
}

/// Says why a mesh of so many `cells` is too large, if it is. This rank has `own` of them, and its
/// machine needs `needed` bytes.
fn check_size(cells: f64, own: f64, needed: f64) -> Result<(), String> {
    if cells > MAX_ALL_CELLS {
        return Err(format!("the mesh would have more than the limit of {MAX_ALL_CELLS:e} cells"));
    }
    if own > MAX_CELLS as f64 {
        return Err(format!(
            "the mesh would have {} cells, and one rank {} of them; the limit for a rank is \
             {MAX_CELLS}. Use more ranks, or fewer cells",
            text::exact(cells),
            text::exact(own)
        ));
    }
    let available = memory::available();
    if needed > available {
        return Err(format!(
            "a run on {} cells needs about {} of memory on {}, and {} is available. Use more \
             machines, or fewer cells",
            text::exact(cells),
            text::bytes(needed),
            World::machine_name(),
            text::bytes(available)
        ));
    }
    Ok(())
}

/// `table_bytes` is what the laws add on all ranks, which is known only once the scheme is built.
pub fn estimate(
    case: &Case,
    mesh: &GlobalMeshInfo,
    origin: MeshOrigin,
    table_bytes: f64,
) -> Estimate {
    let needed = |budget: MemoryBudget| budget.needed(mesh.cells as f64, mesh.subcells as f64);
    let all_cells =
        needed(unlimited_budget(case, 1.0, MeshOrigin::EachRank)) + copies(case) * table_bytes;
    // The first rank holds the inactive cells too.
    let coarse_share =
        growth(levels(case), mesh).recip() + mesh.inactive_cells as f64 / mesh.cells as f64;
    let coarse_mesh = needed(unlimited_budget(case, 0.0, origin)) * coarse_share;
    Estimate {
        one_rank: (EMPTY_RANK + all_cells.max(coarse_mesh)) as u64,
        first_of_many: (EMPTY_RANK + coarse_mesh) as u64,
    }
}
