//! The memory that a run takes. The figures are fits to `peak_memory_bytes` on boxes of every shape.

use crate::case::Case;
use crate::memory;
use crate::mesh::{Room, Whole};
use crate::parallel::World;

/// Bytes for each cell and each subcell, on the rank that owns them.
const OWNED: [f64; 2] = [175.0, 26.0];
/// The same on the first rank, while it holds the whole mesh and partitions it.
const WHOLE: [f64; 2] = [130.0, 24.0];
/// Bytes that a rank takes with no mesh.
const RANK: f64 = 26e6;

/// For a machine with no limit that holds the first rank and this share of the cells.
fn room_for(case: &Case, share: f64) -> Room {
    // The color is written for every domain in every cell.
    let owned = [OWNED[0] + 8.0 * case.domains.len() as f64, OWNED[1]];
    let [per_cell, per_subcell] = [0, 1].map(|i| WHOLE[i].max(share * owned[i]));
    Room { available: f64::INFINITY, per_cell, per_subcell }
}

pub fn room(world: &World, case: &Case) -> Room {
    Room { available: memory::available(), ..room_for(case, world.local_share()) }
}

/// What a run on one rank needs, and the least that the first of many ranks needs. `tables` is what
/// the laws add on all ranks, which is known only once they are built.
pub fn estimate(case: &Case, mesh: &Whole, tables: f64) -> [u64; 2] {
    let needed = |share| room_for(case, share).needed(mesh.cells as f64, mesh.subcells as f64);
    [1.0, 0.0].map(|share| (RANK + needed(share) + share * tables) as u64)
}
