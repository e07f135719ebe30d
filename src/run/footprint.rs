//! The memory that a run takes. The figures are fits to `peak_memory_bytes` on boxes of every shape.

use crate::case::Case;
use crate::error::Result;
use crate::mesh::{GlobalMeshInfo, MAX_ALL_CELLS, MAX_CELLS, MemoryBudget};
use crate::parallel::World;
use crate::{memory, text};

/// Bytes for each cell and each subcell, on the rank that owns them.
const OWNED: [f64; 2] = [195.0, 26.0];
/// What second order adds for each subcell, and for each of its dimensions.
const SECOND_ORDER: [f64; 2] = [48.0, 26.0];
/// The same as `OWNED` on the first rank, while it holds the whole mesh and partitions it.
const WHOLE: [f64; 2] = [130.0, 24.0];
/// Bytes that a rank takes with no mesh.
const RANK: f64 = 26e6;

/// For a machine with no limit that holds this share of the cells, and perhaps first the whole mesh.
fn room_for(case: &Case, share: f64, holds_whole: bool) -> MemoryBudget {
    let slopes = SECOND_ORDER[0] + SECOND_ORDER[1] * case.domains[0].flux.value.len() as f64;
    // The color is written for every domain in every cell.
    let owned = [
        OWNED[0] + 8.0 * case.domains.len() as f64,
        OWNED[1] + f64::from(case.method.is_second_order) * slopes,
    ];
    let [per_cell, per_subcell] =
        [0, 1].map(|i| (f64::from(holds_whole) * WHOLE[i]).max(share * owned[i]));
    MemoryBudget { available: f64::INFINITY, per_cell, per_subcell }
}

/// For the machine that holds the whole mesh, and then this share of the cells.
pub fn room(case: &Case, share: f64) -> MemoryBudget {
    MemoryBudget { available: memory::available(), ..room_for(case, share, true) }
}

/// The least factor by which refinements multiply the cells.
fn growth(levels: u64, mesh: &GlobalMeshInfo) -> f64 {
    (levels as f64 * mesh.dimension() as f64).exp2()
}

fn levels(case: &Case) -> u64 {
    case.mesh.refine.as_ref().map_or(0, |levels| levels.value)
}

/// Refuses a mesh that is too large after `mesh.refine`, given this rank's cells before that.
pub fn admit(world: &World, case: &Case, mesh: &GlobalMeshInfo, own_cells: f64) -> Result<()> {
    let origin =
        case.mesh.refine.as_ref().map_or(&case.mesh.source.origin, |levels| &levels.origin);
    world.agree(
        admit_refined(world, case, mesh, own_cells, levels(case)).map_err(|why| origin.error(why)),
    )
}

/// Says why a mesh is too large after so many `levels`.
pub fn admit_refined(
    world: &World,
    case: &Case,
    mesh: &GlobalMeshInfo,
    own_cells: f64,
    levels: u64,
) -> Result<(), String> {
    let growth = growth(levels, mesh);
    let (cells, on_machine) = (growth * mesh.cells as f64, world.sum_on_machine(own_cells));
    if cells > MAX_ALL_CELLS {
        return Err(format!("the mesh would have more than the limit of {MAX_ALL_CELLS:e} cells"));
    }
    let (count, own) = (text::exact(cells), (growth * own_cells).round());
    if own > MAX_CELLS as f64 {
        let own = text::exact(own);
        return Err(format!(
            "the mesh would have {count} cells, and one rank {own} of them; the limit for a rank is {MAX_CELLS}. Use more ranks, or fewer cells"
        ));
    }
    let room = room_for(case, on_machine / mesh.cells as f64, false);
    let (needed, available) =
        (room.needed(cells, growth * mesh.subcells as f64), memory::available());
    if needed > available {
        let ([needed, available], machine) =
            ([needed, available].map(text::bytes), World::machine_name());
        return Err(format!(
            "a run on {count} cells needs about {needed} of memory on {machine}, and {available} is available. Use more machines, or fewer cells"
        ));
    }
    Ok(())
}

/// What a run on one rank needs, and the least that the first of many ranks needs. `tables` is what
/// the laws add on all ranks, which is known only once they are built.
pub fn estimate(case: &Case, mesh: &GlobalMeshInfo, holds_whole: bool, tables: f64) -> [u64; 2] {
    let needed = |room: MemoryBudget| room.needed(mesh.cells as f64, mesh.subcells as f64);
    let first = needed(room_for(case, 0.0, holds_whole)) / growth(levels(case), mesh);
    [needed(room_for(case, 1.0, false)) + tables, first].map(|bytes| (RANK + bytes) as u64)
}
