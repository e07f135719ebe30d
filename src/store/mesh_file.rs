//! Writes `mesh.h5`, which holds all output that does not change in time.

use super::directory::{Directory, MESH};
use super::h5::{self, Writer};
use super::topology::StoredCell;
use super::{FORMAT_VERSION, topology};
use crate::error::Result;
use crate::mesh::{Part, Point};
use crate::parallel::{Reorder, World};

/// The fields that have a row for each cell of this rank.
pub struct CellFields<'a> {
    pub centroids: &'a [Point],
    pub volumes: &'a [f64],
    /// The share of each domain, indexed `[cell][domain]`.
    pub color: &'a [f64],
    pub domains: usize,
}

/// The lengths of the file's arrays, which an index must state.
#[derive(Clone, Copy, Default)]
pub struct MeshSizes {
    pub cells: u64,
    pub nodes: u64,
    /// The length of XDMF's list of cells.
    pub topology: u64,
    /// The length of VTK's list of the cells' nodes.
    pub connectivity: u64,
    /// The number of faces of polyhedra. Other shapes do not list their faces.
    pub faces: u64,
    /// The length of VTK's list of the nodes of these faces.
    pub face_connectivity: u64,
}

pub fn write_mesh(
    world: &World,
    directory: &Directory,
    part: &Part,
    cell_order: &Reorder,
    fields: &CellFields,
) -> Result<MeshSizes> {
    let mut sizes =
        MeshSizes { cells: part.global.cells, nodes: part.global.nodes, ..MeshSizes::default() };
    h5::write_file(world, &directory.file(MESH), FORMAT_VERSION, |file| {
        let node_order = Reorder::new(world, &part.node_ids, part.global.nodes);
        file.in_mesh_order("points", &node_order, part.nodes.as_flattened(), Some(3))?;

        let block = topology_block(part, cell_order);
        sizes.topology = file.concatenated("topology", &block, None)?;
        write_vtk_cells(world, file, &block, &mut sizes)?;
        drop(block);

        file.in_mesh_order("centroid", cell_order, fields.centroids.as_flattened(), Some(3))?;
        file.in_mesh_order("volume", cell_order, fields.volumes, None)?;
        file.in_mesh_order("color", cell_order, fields.color, Some(fields.domains))?;
        if part.global.inactive_cells > 0 {
            let numbers: Vec<i64> = part.original_ids.iter().map(|id| id.0 as i64).collect();
            file.in_mesh_order("original_cell", cell_order, &numbers, None)?;
        }
        file.in_mesh_order("rank", cell_order, &vec![world.rank() as i32; part.cells.len()], None)
    })?;
    Ok(sizes)
}

/// This rank's block of XDMF's list of cells, which is in the order of the whole mesh.
fn topology_block(part: &Part, cell_order: &Reorder) -> Vec<i64> {
    let mut own_cells = Vec::new();
    let mut lengths = Vec::new();
    for cell in part.cells.iter() {
        let start = own_cells.len();
        topology::push(cell, &part.node_ids, &mut own_cells);
        lengths.push((own_cells.len() - start) as u32);
    }
    cell_order.ragged_to_block(own_cells, &lengths)
}

/// Writes the cells of `block` a second time, because VTKHDF and XDMF have no layout in common.
fn write_vtk_cells(
    world: &World,
    file: &Writer,
    block: &[i64],
    sizes: &mut MeshSizes,
) -> Result<()> {
    let cells = || topology::cells(block);
    let types: Vec<u8> = cells().map(StoredCell::vtk_type).collect();
    file.concatenated("vtk_types", &types, None)?;
    file.offsets("vtk_offsets", cells().map(|cell| cell.nodes().len()))?;
    let nodes: Vec<i64> = cells().flat_map(StoredCell::nodes).collect();
    sizes.connectivity = file.concatenated("vtk_connectivity", &nodes, None)?;
    drop(nodes);

    let faces = || cells().flat_map(StoredCell::listed_faces);
    let own_faces = faces().count();
    let all_faces = world.prefix_sum(own_faces);
    sizes.faces = all_faces.total;
    if sizes.faces > 0 {
        file.offsets("vtk_polyhedron_offsets", cells().map(|cell| cell.listed_faces().count()))?;
        // Each polyhedron lists its own copy of a face, so the faces' numbers are consecutive.
        let face_numbers: Vec<i64> = (all_faces.offset as i64..).take(own_faces).collect();
        file.concatenated("vtk_polyhedron_faces", &face_numbers, None)?;
        drop(face_numbers);
        file.offsets("vtk_face_offsets", faces().map(<[i64]>::len))?;
        let nodes: Vec<i64> = faces().flatten().copied().collect();
        sizes.face_connectivity = file.concatenated("vtk_face_connectivity", &nodes, None)?;
    }
    Ok(())
}
