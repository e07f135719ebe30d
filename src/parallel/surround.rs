//! Completes a part's surroundings with what other ranks know.
//!
//! Two ranks may meet at a node and at no face. So each node has a home rank, which hears from all
//! that touch it and tells each of the others.

use std::collections::BTreeSet;

use super::world::World;
use crate::mesh::{CellId, Holder, Part, Point, Surroundings, Touch};

/// A cell as any rank can name it: its owner and its id.
type Name = (usize, CellId);

pub fn surround(world: &World, part: &Part) -> Surroundings {
    let mut around = part.surroundings(world.rank());
    around.close_cut(part, &world.deal(around.half_faces(part)));
    let heard = meet_at_nodes(world, part, &around);
    let own = |id: CellId| Holder::Cell(part.cell_ids.partition_point(|&other| other < id));
    let known = |(owner, id): Name| {
        if owner == world.rank() {
            return Some(own(id));
        }
        part.ghosts.binary_search(&(owner, id)).ok().map(Holder::Ghost)
    };
    let far: BTreeSet<Name> =
        heard.iter().map(|heard| heard.1).filter(|&name| known(name).is_none()).collect();
    let far: Vec<Name> = far.into_iter().collect();
    around.at_nodes.extend(heard.into_iter().map(|(id, name, position)| {
        let holder =
            known(name).unwrap_or_else(|| Holder::Far(far.partition_point(|&other| other < name)));
        Touch { node: part.node_ids.partition_point(|&other| other < id) as u32, holder, position }
    }));
    around.far = far.iter().map(|name| name.0).collect();
    let asked = world.deal(far.into_iter().map(|(owner, key)| (owner, (world.rank(), key))));
    around.wanted = asked.into_iter().map(|(rank, key)| (rank, own(key))).collect();
    around
}

/// What other ranks have at this one's nodes: the node's id, the value and its position.
fn meet_at_nodes(world: &World, part: &Part, around: &Surroundings) -> Vec<(u64, Name, Point)> {
    let rank = world.rank();
    let tell = |Touch { node, holder, position }| {
        let name: Name = match holder {
            Holder::Cell(cell) => (rank, part.cell_ids[cell]),
            Holder::Ghost(ghost) => part.ghosts[ghost],
            Holder::Given(_) | Holder::Far(_) => return None,
        };
        let id = part.node_ids[node as usize];
        Some(((id % world.size() as u64) as usize, (rank, (id, name, position))))
    };
    let mut told = world.deal(around.on_rim(part).into_iter().filter_map(tell));
    told.sort_by_key(|&(teller, (id, ..))| (id, teller));
    world.deal(told.chunk_by(|a, b| a.1.0 == b.1.0).flat_map(|node| {
        let ranks = node.chunk_by(|a, b| a.0 == b.0).map(|same| same[0].0);
        ranks.flat_map(move |rank| {
            node.iter().filter(move |told| told.0 != rank).map(move |told| (rank, told.1))
        })
    }))
}
