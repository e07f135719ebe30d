//! What the ranks do together to their parts of the mesh: they distribute them, refine them, locate
//! points, and exchange the borders of groups and the cell data of ghosts.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::reorder::{Reorder, number_keys};
use super::world::World;
use crate::error::{Error, Result};
use crate::mesh::{Bounds, CellId, MeshError, Part, Point, Refinement};

/// Gives every rank its part. The first rank brings the whole mesh and the owner of each cell, and
/// the other ranks bring `None`.
pub fn distribute(world: &World, whole: Option<(Part, Vec<u32>)>) -> Part {
    let Some((whole, owners)) = whole else {
        return world.receive(0);
    };
    if world.size() == 1 {
        return whole;
    }
    let mut parts = whole.split(&owners, world.size());
    let own_part = parts.next().expect("there is a part for each rank");
    for (rank, part) in (1..).zip(parts) {
        world.send(rank, &part);
    }
    own_part
}

/// Refines every part once. Returns the refined part, and the number of children of each old cell.
/// The numbers of the new cells and nodes do not depend on the partition.
pub fn refine(
    world: &World,
    part: &Part,
    explain: impl Fn(MeshError) -> Error,
) -> Result<(Part, Vec<u64>)> {
    let refinement = world.agree(Refinement::new(part).map_err(&explain))?;
    let node_numbers = number_keys(world, refinement.node_keys(), part.global.nodes);
    let child_counts = refinement.child_counts().to_vec();
    let first_children = Reorder::of_cells(world, part).prefix_sums(&child_counts);
    let subcells = world.sum(&[refinement.subcells() as i64])[0] as u64;
    let unlinked = refinement.join(node_numbers, first_children, subcells);
    let unlinked = world.agree(unlinked.map_err(&explain))?;
    // The faces between two ranks are linked once each rank knows the children on the other side.
    let offers = world.all_to_all(unlinked.offers(world.rank()));
    let refined = world.agree(unlinked.close(offers).map_err(&explain))?;
    Ok((refined, child_counts))
}

/// Gives each part the faces at which two groups of cells meet, if they lie within the distance
/// `reach` of its bounding box, whichever rank owns them.
pub fn share_group_interfaces(world: &World, part: &mut Part, reach: f64) {
    let ghost_tags = ghost_values(world, part, |cell| part.cells.tag(cell));
    let own_group_interfaces = part.own_group_interfaces(&ghost_tags, reach);

    let Bounds { min, max } = part.extent();
    // The coordinates are indexed `[rank][min or max][axis]`.
    let coordinates = world.all_gather([min, max].as_flattened());
    let (corners, _) = coordinates.as_chunks::<3>();
    let (corner_pairs, _) = corners.as_chunks::<2>();
    let boxes = corner_pairs.iter().map(|&[min, max]| Bounds { min, max });
    let borders = world.all_to_all(own_group_interfaces.near_each(boxes));
    part.set_group_interfaces(reach, borders);
}

/// Returns a value for each ghost of the part, which its owner has found with `of_cell`.
pub fn ghost_values<T: Serialize + DeserializeOwned>(
    world: &World,
    part: &Part,
    of_cell: impl Fn(usize) -> T,
) -> Vec<T> {
    world.all_to_all(part.cells_at_cut().into_iter().map(|(rank, cell)| (rank, of_cell(cell))))
}

/// Gives each part the cell data of its ghosts.
pub fn share_data(world: &World, part: &mut Part) {
    if part.global.columns.is_empty() {
        return;
    }
    let ghost_rows = ghost_values(world, part, |cell| part.cell_data(cell).to_vec());
    part.set_ghost_data(ghost_rows.concat());
}

impl<'a> Reorder<'a> {
    /// The reordering of arrays that have one row for each cell.
    pub fn of_cells(world: &'a World, part: &Part) -> Self {
        Self::new(world, bytemuck::cast_slice(&part.cell_ids), part.global.cells)
    }
}

/// The cell of any rank that contains each point. The nearest cell wins, and then the first.
pub fn locate(world: &World, part: &Part, points: &[Point]) -> Vec<Option<CellId>> {
    let claim = |found: Option<(f64, usize)>| found.map(|(gap, cell)| (gap, part.cell_ids[cell]));
    let claims: Vec<_> = part.locate(points).into_iter().map(claim).collect();
    let winners = world.fold(claims, |winners, claims| {
        for (winner, claim) in winners.iter_mut().zip(claims) {
            *winner = winner.iter().copied().chain(claim).reduce(|a, b| if b < a { b } else { a });
        }
    });
    winners.into_iter().map(|winner| winner.map(|(_, cell)| cell)).collect()
}
