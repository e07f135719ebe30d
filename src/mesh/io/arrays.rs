//! A part as plain arrays of numbers, which is how a stored partition holds it. The names, the
//! order and the contents of the arrays are a file format, and must not change.
//!
//! Each array is indexed `[row][entry]`.
//!
//! | Array | A row for each | Entries |
//! |---|---|---|
//! | `node_ids` | node | global number |
//! | `cell_ids` | cell | global number |
//! | `ghosts` | ghost | owner, global number |
//! | `cells` | cell | shape, tag, length of its node list |
//! | `corners` | entry of the cells' node lists | index of the node |
//! | `links` | subcell | packed link |
//! | `seams` | upper periodic face | subcell, number of corners, 1 if its winding is positive |
//! | `points` | node | x, y, z |
//! | `seam_points` | corner of an upper periodic face | x, y, z on the lower face |
//! | `cell_data` | cell and column, with the column fastest | value |

use crate::mesh::topology::{
    CellId, Cells, GlobalMeshInfo, PackedLink, Part, PeriodicFace, Shape, Tag,
};

/// The stored number of a shape is its index in this array.
const SHAPES: [Shape; 10] = [
    Shape::Point,
    Shape::Line,
    Shape::Triangle,
    Shape::Quadrilateral,
    Shape::Tetrahedron,
    Shape::Hexahedron,
    Shape::Prism,
    Shape::Pyramid,
    Shape::Polygon,
    Shape::Polyhedron,
];

/// The arrays, grouped by their type of number. The constant with a field's name gives the name and
/// the row length of each array in that field.
#[derive(Default)]
pub struct Arrays {
    pub ids: [Vec<u64>; 3],
    pub indices: [Vec<u32>; 4],
    pub reals: [Vec<f64>; 2],
    /// This array is stored only if the mesh has columns of cell data.
    pub data: [Vec<f64>; 1],
}

impl Arrays {
    pub const IDS: [(&str, usize); 3] = [("node_ids", 1), ("cell_ids", 1), ("ghosts", 2)];
    pub const INDICES: [(&str, usize); 4] =
        [("cells", 3), ("corners", 1), ("links", 1), ("seams", 3)];
    pub const REALS: [(&str, usize); 2] = [("points", 3), ("seam_points", 3)];
    pub const DATA: [(&str, usize); 1] = [("cell_data", 1)];
}

impl Part {
    pub fn to_arrays(&self) -> Arrays {
        let cell_ids = bytemuck::cast_slice(&self.cell_ids).into();
        let ghosts = self.ghosts.iter().flat_map(|&(owner, id)| [owner as u64, id.0]).collect();
        let cells = self.cells.iter().flat_map(|cell| {
            let shape = SHAPES.iter().take_while(|&&shape| shape != cell.shape).count();
            [shape as u32, cell.tag.0, cell.nodes.len() as u32]
        });
        let corners = self.cells.all_nodes().to_vec();
        let links = self.links.iter().map(|link| link.0).collect();
        let periodic_faces = self.periodic_faces.iter().flat_map(|face| {
            [face.subcell as u32, face.points.len() as u32, u32::from(face.winding > 0.0)]
        });
        let periodic_points =
            self.periodic_faces.iter().flat_map(|face| face.points.as_flattened());
        Arrays {
            ids: [self.node_ids.clone(), cell_ids, ghosts],
            indices: [cells.collect(), corners, links, periodic_faces.collect()],
            reals: [self.nodes.as_flattened().into(), periodic_points.copied().collect()],
            data: [self.data.clone()],
        }
    }

    /// The inverse of [`Self::to_arrays`]. It trusts the arrays to be as that method gave them.
    pub fn from_arrays(global: GlobalMeshInfo, arrays: Arrays) -> Self {
        let Arrays {
            ids: [node_ids, cell_ids, ghosts],
            indices: [cell_table, corners, links, periodic_faces],
            reals: [points, periodic_points],
            data: [data],
        } = arrays;
        let mut cells = Cells::default();
        let mut corners = corners.into_iter();
        for &[shape, tag, length] in cell_table.as_chunks().0 {
            cells.push(SHAPES[shape as usize], corners.by_ref().take(length as usize), Tag(tag));
        }
        let nodes = points.as_chunks().0.into();
        let cell_ids = cell_ids.into_iter().map(CellId).collect();
        let mut part = Self::unconnected(global, nodes, node_ids, cells, cell_ids);

        let mut subcells = 0;
        for cell in part.cells.iter() {
            subcells += cell.face_count() as u32;
            part.first_subcell.push(subcells);
        }
        part.data = data;
        part.links = links.into_iter().map(PackedLink).collect();
        let ghosts = ghosts.as_chunks().0.iter();
        part.ghosts = ghosts.map(|&[owner, id]| (owner as usize, CellId(id))).collect();
        let mut periodic_points = periodic_points.as_chunks().0.iter().copied();
        let periodic_face = |&[subcell, corners, is_positive]: &[u32; 3]| PeriodicFace {
            subcell: subcell as usize,
            points: periodic_points.by_ref().take(corners as usize).collect(),
            winding: if is_positive == 1 { 1.0 } else { -1.0 },
        };
        part.periodic_faces = periodic_faces.as_chunks().0.iter().map(periodic_face).collect();
        part
    }
}
