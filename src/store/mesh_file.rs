//! `mesh.h5`: all that does not change in time.

use super::directory::{Directory, MESH};
use super::{FORMAT_VERSION, h5};
use crate::error::Result;
use crate::mesh::{Cell, Part, Point, Shape};
use crate::parallel::{Reorder, World};

/// For each cell of this rank.
pub struct CellData<'a> {
    pub centroids: &'a [Point],
    pub volumes: &'a [f64],
    /// A row for each cell, with a column for each domain.
    pub color: &'a [f64],
    pub domains: usize,
}

/// Gives the length of `/topology`.
pub fn write_mesh(
    world: &World,
    directory: &Directory,
    part: &Part,
    cells: &Reorder,
    data: &CellData,
) -> Result<u64> {
    let mut length = 0;
    h5::write_file(world, &directory.file(MESH), FORMAT_VERSION, |file| {
        let nodes = Reorder::new(world, &part.node_ids, part.whole.nodes);
        file.rows("points", &nodes, part.nodes.as_flattened(), Some(3))?;

        let (mut topology, mut lengths) = (Vec::new(), Vec::new());
        for cell in part.cells.iter() {
            let start = topology.len();
            push_xdmf_cell(cell, &part.node_ids, &mut topology);
            lengths.push((topology.len() - start) as u32);
        }
        length = file.joined("topology", &cells.ragged(&topology, &lengths), None)?;
        drop((topology, lengths));

        file.rows("centroid", cells, data.centroids.as_flattened(), Some(3))?;
        file.rows("volume", cells, data.volumes, None)?;
        file.rows("color", cells, data.color, Some(data.domains))?;
        file.rows("rank", cells, &vec![world.rank() as i32; part.cells.len()], None)
    })?;
    Ok(length)
}

/// Appends a cell as XDMF's mixed topology has it: a type, and then the nodes.
fn push_xdmf_cell(cell: Cell, node_ids: &[u64], topology: &mut Vec<i64>) {
    let header: &[i64] = match cell.shape {
        Shape::Point => &[1, 1],
        Shape::Line => &[2, 2],
        Shape::Triangle => &[4],
        Shape::Quadrilateral => &[5],
        Shape::Tetrahedron => &[6],
        Shape::Pyramid => &[7],
        Shape::Prism => &[8],
        Shape::Hexahedron => &[9],
        Shape::Polygon => &[3, cell.nodes.len() as i64],
        Shape::Polyhedron => &[16, cell.face_count() as i64],
    };
    topology.extend(header);
    let id = |&node: &u32| node_ids[node as usize] as i64;
    if cell.shape == Shape::Polyhedron {
        cell.for_each_face(|face| {
            topology.push(face.len() as i64);
            topology.extend(face.iter().map(id));
        });
    } else {
        topology.extend(cell.nodes.iter().map(id));
    }
}
