//! Completes a part's surroundings with what other ranks know.
//!
//! Two ranks may meet at a node and at no face. So each node has a home rank, which hears from all
//! that touch it and tells each of the others.

use std::collections::BTreeSet;

use super::world::World;
use crate::mesh::{CellId, NodeValue, Part, Point, ValueRef, VertexStencil};

/// A cell as any rank can name it: its owner and its id.
type Name = (usize, CellId);

pub fn vertex_stencil(world: &World, part: &Part) -> VertexStencil {
    let mut around = part.vertex_stencil(world.rank());
    around.close_cut(part, &world.deal(around.half_faces(part)));
    let heard = meet_at_nodes(world, part, &around);
    let own = |id: CellId| ValueRef::Cell(part.cell_ids.partition_point(|&other| other < id));
    let known = |(owner, id): Name| {
        if owner == world.rank() {
            return Some(own(id));
        }
        part.ghosts.binary_search(&(owner, id)).ok().map(ValueRef::Ghost)
    };
    let remote: BTreeSet<Name> =
        heard.iter().map(|heard| heard.1).filter(|&name| known(name).is_none()).collect();
    let remote: Vec<Name> = remote.into_iter().collect();
    around.at_nodes.extend(heard.into_iter().map(|(id, name, position)| {
        let value_ref = known(name)
            .unwrap_or_else(|| ValueRef::Remote(remote.partition_point(|&other| other < name)));
        NodeValue {
            node: part.node_ids.partition_point(|&other| other < id) as u32,
            value_ref,
            position,
        }
    }));
    around.remote = remote.iter().map(|name| name.0).collect();
    let asked = world.deal(remote.into_iter().map(|(owner, key)| (owner, (world.rank(), key))));
    around.requested = asked.into_iter().map(|(rank, key)| (rank, own(key))).collect();
    around
}

/// What other ranks have at this one's nodes: the node's id, the value and its position.
fn meet_at_nodes(world: &World, part: &Part, around: &VertexStencil) -> Vec<(u64, Name, Point)> {
    let rank = world.rank();
    let tell = |NodeValue { node, value_ref, position }| {
        let name: Name = match value_ref {
            ValueRef::Cell(cell) => (rank, part.cell_ids[cell]),
            ValueRef::Ghost(ghost) => part.ghosts[ghost],
            ValueRef::Given(_) | ValueRef::Remote(_) => return None,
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
