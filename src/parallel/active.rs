//! Leaves the inactive cells out of a distributed mesh, and separates the cells on the two sides of
//! the walls that remain.

use super::parts::ghost_values;
use super::reorder::{Reorder, number_keys};
use super::world::World;
use crate::mesh::{CellId, Corner, MovedCorner, Part};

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

/// Gives the cells that meet at a node only across walls their own copies of that node. As for the
/// vertex stencil, each node has a rendezvous rank, which sees all cells around it.
pub fn separate_nodes_at_walls(world: &World, part: &mut Part) {
    let report = |corner: Corner| {
        let rendezvous = (corner.node % world.size() as u64) as usize;
        (rendezvous, (world.rank(), corner))
    };
    let mut reports = world.all_to_all(part.outer_corners().into_iter().map(report));
    reports.sort_unstable_by_key(|(_, corner)| (corner.node, corner.cell));

    let mut replies = Vec::new();
    for at_node in reports.chunk_by(|(_, a), (_, b)| a.node == b.node) {
        let corners: Vec<&Corner> = at_node.iter().map(|(_, corner)| corner).collect();
        for ((reporter, corner), fan) in at_node.iter().zip(Corner::fans(&corners)) {
            if fan > 0 {
                replies
                    .push((*reporter, MovedCorner { node: corner.node, cell: corner.cell, fan }));
            }
        }
    }
    drop(reports);
    let moved = world.all_to_all(replies);
    let old_total = part.global.nodes;
    part.copy_nodes(&moved, |keys| {
        number_keys(world, keys.iter().map(|&[node, fan]| [node, fan, 0, 0]).collect(), old_total)
    });
}
