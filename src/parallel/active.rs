//! Leaves the inactive cells out of a distributed mesh.

use super::parts::ghost_values;
use super::reorder::{Reorder, number_keys};
use super::world::World;
use crate::mesh::{CellId, Part};

/// The active cells of this rank's part. The cells and the nodes that remain keep their order, so
/// their new numbers do not depend on the partition.
pub fn leave_out_inactive_cells(world: &World, part: Part, is_active: &[bool]) -> Part {
    let counts: Vec<u64> = is_active.iter().map(|&is_active| u64::from(is_active)).collect();
    let (active_before, total_cells) = Reorder::of_cells(world, &part).prefix_sums(&counts);
    drop(counts);
    let new_id = |cell: usize| is_active[cell].then_some(CellId(active_before[cell]));
    let ghost_ids = ghost_values(world, &part, new_id);
    let mut active = part.select_cells(is_active, |ghost| ghost_ids[ghost]);
    drop(part);

    let cell_ids = (0..is_active.len()).filter_map(new_id).collect();
    let node_keys = active.node_ids.iter().map(|&id| [id, 0, 0, 0]).collect();
    let node_numbering = number_keys(world, node_keys, active.global.nodes);
    let subcells = world.sum(&[active.subcell_count() as i64])[0] as u64;
    active.renumber(node_numbering, (cell_ids, total_cells), subcells);
    active
}
