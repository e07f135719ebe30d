//! `mesh.h5`: all that does not change in time.

use super::directory::{Directory, MESH};
use super::h5::{self, Writer};
use super::{FORMAT_VERSION, topology};
use crate::error::Result;
use crate::mesh::{Part, Point};
use crate::parallel::{Reorder, World};

/// For each cell of this rank.
pub struct CellFields<'a> {
    pub centroids: &'a [Point],
    pub volumes: &'a [f64],
    /// A row for each cell, with a column for each domain.
    pub color: &'a [f64],
    pub domains: usize,
}

/// The lengths of the file's arrays, which an index must state.
#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub cells: u64,
    pub nodes: u64,
    pub topology: u64,
    pub connectivity: u64,
    /// Those of polyhedra only.
    pub faces: u64,
    pub face_connectivity: u64,
}

pub fn write_mesh(
    world: &World,
    directory: &Directory,
    part: &Part,
    order: &Reorder,
    fields: &CellFields,
) -> Result<Sizes> {
    let mut sizes =
        Sizes { cells: part.global.cells, nodes: part.global.nodes, ..Sizes::default() };
    h5::write_file(world, &directory.file(MESH), FORMAT_VERSION, |file| {
        let nodes = Reorder::new(world, &part.node_ids, part.global.nodes);
        file.rows("points", &nodes, part.nodes.as_flattened(), Some(3))?;

        let stretch = stretch_of_topology(part, order);
        sizes.topology = file.joined("topology", &stretch, None)?;
        write_for_vtk(world, file, &stretch, &mut sizes)?;
        drop(stretch);

        file.rows("centroid", order, fields.centroids.as_flattened(), Some(3))?;
        file.rows("volume", order, fields.volumes, None)?;
        file.rows("color", order, fields.color, Some(fields.domains))?;
        file.rows("rank", order, &vec![world.rank() as i32; part.cells.len()], None)
    })?;
    Ok(sizes)
}

fn stretch_of_topology(part: &Part, order: &Reorder) -> Vec<i64> {
    let (mut own, mut lengths) = (Vec::new(), Vec::new());
    for cell in part.cells.iter() {
        let start = own.len();
        topology::push(cell, &part.node_ids, &mut own);
        lengths.push((own.len() - start) as u32);
    }
    order.ragged(own, &lengths)
}

/// The cells again, since VTKHDF and XDMF have no layout in common.
fn write_for_vtk(world: &World, file: &Writer, stretch: &[i64], sizes: &mut Sizes) -> Result<()> {
    let cells = || topology::cells(stretch);
    let types: Vec<u8> = cells().map(topology::StoredCell::vtk_type).collect();
    file.joined("vtk_types", &types, None)?;
    file.offsets("vtk_offsets", cells().map(|cell| cell.nodes().len()))?;
    let nodes: Vec<i64> = cells().flat_map(topology::StoredCell::nodes).collect();
    sizes.connectivity = file.joined("vtk_connectivity", &nodes, None)?;
    drop(nodes);

    let faces = || cells().flat_map(topology::StoredCell::listed_faces);
    let count = faces().count();
    let first;
    [first, sizes.faces] = world.offset_and_total(count);
    if sizes.faces > 0 {
        file.offsets("vtk_polyhedron_offsets", cells().map(|cell| cell.listed_faces().count()))?;
        file.joined(
            "vtk_polyhedron_faces",
            &(first as i64..).take(count).collect::<Vec<_>>(),
            None,
        )?;
        file.offsets("vtk_face_offsets", faces().map(<[i64]>::len))?;
        let nodes: Vec<i64> = faces().flatten().copied().collect();
        sizes.face_connectivity = file.joined("vtk_face_connectivity", &nodes, None)?;
    }
    Ok(())
}
