//! Checks of the nodes: which are used, and whether they lie on the line or plane of the mesh.

use crate::mesh::point::{self, AXES, Bounds, Point};
use crate::mesh::topology::ElementMesh;
use crate::mesh::{Result, fail};
use crate::text;

/// A coordinate counts as constant if it varies by less than this fraction of the mesh's size. That
/// allows for noise in single precision, and such a tilt changes lengths only by its square.
const FLATNESS_TOLERANCE: f64 = 1e-6;

/// Every coordinate must be less than this in magnitude.
const MAX_COORDINATE: f64 = 1e50;

/// Drops the nodes that no cell uses, and the face elements and periodic pairs with such a node.
pub fn drop_unused_nodes(mesh: &mut ElementMesh) {
    const UNUSED: u32 = u32::MAX;
    let mut new_indices = vec![UNUSED; mesh.nodes.len()];
    for &node in mesh.cells.all_nodes() {
        new_indices[node as usize] = 0;
    }
    if !new_indices.contains(&UNUSED) {
        return;
    }
    let mut kept = 0;
    for (old, new) in new_indices.iter_mut().enumerate() {
        if *new != UNUSED {
            mesh.nodes[kept] = mesh.nodes[old];
            *new = kept as u32;
            kept += 1;
        }
    }
    mesh.nodes.truncate(kept);
    mesh.nodes.shrink_to_fit();

    mesh.cells.renumber_nodes(&new_indices);
    for entity in &mut mesh.periodic_entities {
        entity.node_pairs.retain_mut(|pair| {
            pair.copy = new_indices[pair.copy as usize];
            pair.original = new_indices[pair.original as usize];
            pair.copy != UNUSED && pair.original != UNUSED
        });
    }
    for face in std::mem::take(&mut mesh.faces).iter() {
        let nodes = face.nodes.iter().map(|&node| new_indices[node as usize]);
        if nodes.clone().all(|node| node != UNUSED) {
            mesh.faces.push(face.shape, nodes, face.tag);
        }
    }
}

/// Refuses a node with a coordinate that is NaN or huge.
pub fn check_positions(nodes: &[Point]) -> Result<()> {
    let is_usable = |node: &Point| node.iter().all(|x| x.abs() < MAX_COORDINATE);
    match nodes.iter().find(|node| !is_usable(node)) {
        Some(&node) => {
            fail(format!("a node lies at {}, which is no usable position", text::position(node)))
        }
        None => Ok(()),
    }
}

/// Returns the axes along which the mesh extends, one for each dimension and in increasing order.
/// It makes the other coordinates exactly constant, and refuses a mesh in which they vary.
pub fn flatten_onto_axes(mesh: &mut ElementMesh) -> Result<Vec<usize>> {
    let dimension = mesh.dimension();
    let bounds = Bounds::of(mesh.nodes.iter().copied());
    let size = bounds.size();
    let mut axes = vec![0, 1, 2];
    axes.sort_by(|&a, &b| size[b].total_cmp(&size[a]));
    for flat_axis in axes.split_off(dimension) {
        if size[flat_axis] > FLATNESS_TOLERANCE * point::norm(size) + bounds.round_off() {
            return fail(tilted_mesh_message(dimension, flat_axis, size[flat_axis]));
        }
        for node in &mut mesh.nodes {
            node[flat_axis] = bounds.min[flat_axis];
        }
    }
    axes.sort_unstable();
    Ok(axes)
}

fn tilted_mesh_message(dimension: usize, axis: usize, variation: f64) -> String {
    let cells = if dimension == 1 { "lines" } else { "surface cells" };
    let place = if dimension == 1 { "along a coordinate axis" } else { "in a coordinate plane" };
    format!(
        "the mesh has only {cells}, but is tilted or curved: {} varies by {}. A {dimension}D mesh \
         must lie {place}. If you meant a {}D mesh, its cells are missing; Gmsh saves only those \
         in physical groups, once there is any",
        AXES[axis],
        text::rounded(variation),
        dimension + 1,
    )
}
