//! What the ranks do to their parts together: hand them out, refine them, and find their borders.

use super::reorder::{Reorder, number_keys};
use super::world::World;
use crate::error::{Error, Result};
use crate::mesh::{Bounds, MeshError, Part, Refinement};

/// The first rank brings the whole mesh and the owner of each cell, and every rank gets its part.
pub fn distribute(world: &World, whole: Option<(Part, Vec<u32>)>) -> Part {
    match whole {
        None => world.receive(0),
        Some((whole, _)) if world.size() == 1 => whole,
        Some((whole, owners)) => {
            let mut parts = whole.split(&owners, world.size());
            let own = parts.next().expect("there is a part for each rank");
            (1..).zip(parts).for_each(|(rank, part)| world.send(rank, &part));
            own
        }
    }
}

/// Refines every part once. The numbers of the new cells and nodes do not depend on the partition.
/// Also tells how many children each cell has.
pub fn refine(
    world: &World,
    part: &Part,
    explain: impl Fn(MeshError) -> Error,
) -> Result<(Part, Vec<u64>)> {
    let refinement = world.agree(Refinement::new(part).map_err(&explain))?;
    let nodes = number_keys(world, refinement.node_keys(), part.global.nodes);
    let children = refinement.child_counts().to_vec();
    let cells = Reorder::of_cells(world, part).running_sums(&children);
    let subcells = world.sum(&[refinement.subcells() as i64])[0] as u64;
    let open = world.agree(refinement.join(nodes, cells, subcells).map_err(&explain))?;
    let offers = world.deal(open.offers(world.rank()));
    Ok((world.agree(open.close(offers).map_err(&explain))?, children))
}

/// Gives each part the faces within `reach` where groups of cells meet, whichever rank owns them.
pub fn share_borders(world: &World, part: &mut Part, reach: f64) {
    let at_cut = part.cells_at_cut().into_iter();
    let ghost_tags = world.deal(at_cut.map(|(rank, cell)| (rank, part.cells.tag(cell))));
    let own = part.own_borders(&ghost_tags, reach);
    let Bounds { min, max } = part.extent();
    let extents = world.gather([min, max].as_flattened());
    let extents = extents.as_chunks::<3>().0.as_chunks().0.iter();
    let near = extents.map(|&[min, max]| Bounds { min, max });
    let arrived = world.deal(own.near_each(near));
    part.set_borders(reach, arrived);
}

/// Gives each part the cell data of its ghosts.
pub fn share_data(world: &World, part: &mut Part) {
    if !part.global.columns.is_empty() {
        let rows = part
            .cells_at_cut()
            .into_iter()
            .map(|(rank, cell)| (rank, part.cell_data(cell).to_vec()));
        let arrived = world.deal(rows);
        part.set_ghost_data(arrived.concat());
    }
}

impl<'a> Reorder<'a> {
    pub fn of_cells(world: &'a World, part: &Part) -> Self {
        Self::new(world, bytemuck::cast_slice(&part.cell_ids), part.global.cells)
    }
}
