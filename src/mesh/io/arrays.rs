//! A part as plain arrays of numbers, which is how a stored partition holds it.

use crate::mesh::topology::cells::Cells;
use crate::mesh::topology::groups::Tag;
use crate::mesh::topology::part::{CellId, GlobalMeshInfo, PackedLink, Part, Seam};
use crate::mesh::topology::shape::Shape;

/// The stored number of a shape is its place here.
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

#[derive(Default)]
pub struct Arrays {
    pub ids: [Vec<u64>; 3],
    pub indices: [Vec<u32>; 4],
    pub reals: [Vec<f64>; 2],
    /// Stored only if the mesh has columns of cell data.
    pub data: [Vec<f64>; 1],
}

impl Arrays {
    /// The name of each array, and the numbers in each of its rows.
    pub const IDS: [(&str, usize); 3] = [("node_ids", 1), ("cell_ids", 1), ("ghosts", 2)];
    pub const INDICES: [(&str, usize); 4] =
        [("cells", 3), ("corners", 1), ("links", 1), ("seams", 3)];
    pub const REALS: [(&str, usize); 2] = [("points", 3), ("seam_points", 3)];
    pub const DATA: [(&str, usize); 1] = [("cell_data", 1)];
}

impl Part {
    pub fn to_arrays(&self) -> Arrays {
        let ghosts = self.ghosts.iter().flat_map(|&(rank, id)| [rank as u64, id.0]);
        let cells = self.cells.iter().flat_map(|cell| {
            let shape = SHAPES.iter().take_while(|&&shape| shape != cell.shape).count();
            [shape as u32, cell.tag.0, cell.nodes.len() as u32]
        });
        let seams = self.seams.iter().flat_map(|Seam { subcell, points, winding }| {
            [*subcell as u32, points.len() as u32, u32::from(*winding > 0.0)]
        });
        let seam_points = self.seams.iter().flat_map(|seam| seam.points.as_flattened());
        Arrays {
            ids: [
                self.node_ids.clone(),
                bytemuck::cast_slice(&self.cell_ids).into(),
                ghosts.collect(),
            ],
            indices: [
                cells.collect(),
                self.cells.iter().flat_map(|cell| cell.nodes).copied().collect(),
                self.links.iter().map(|link| link.0).collect(),
                seams.collect(),
            ],
            reals: [self.nodes.as_flattened().into(), seam_points.copied().collect()],
            data: [self.data.clone()],
        }
    }

    /// The arrays must be as [`Self::to_arrays`] gave them.
    pub fn from_arrays(whole: GlobalMeshInfo, arrays: Arrays) -> Self {
        let Arrays {
            ids: [node_ids, cell_ids, ghosts],
            indices: [table, corners, links, seams],
            reals: [points, seam_points],
            data: [data],
        } = arrays;
        let (mut cells, mut corners) = (Cells::default(), corners.into_iter());
        for &[shape, tag, count] in table.as_chunks().0 {
            cells.push(SHAPES[shape as usize], corners.by_ref().take(count as usize), Tag(tag));
        }
        let cell_ids = cell_ids.into_iter().map(CellId).collect();
        let mut part =
            Self::unjoined(whole, (points.as_chunks().0.into(), node_ids), (cells, cell_ids));
        let mut end = 0;
        for cell in part.cells.iter() {
            end += cell.face_count() as u32;
            part.first_subcell.push(end);
        }
        part.data = data;
        part.links = links.into_iter().map(PackedLink).collect();
        let ghosts = ghosts.as_chunks().0.iter();
        part.ghosts = ghosts.map(|&[rank, id]| (rank as usize, CellId(id))).collect();
        let mut seam_points = seam_points.as_chunks().0.iter().copied();
        let seam = |&[subcell, count, is_outward]: &[u32; 3]| Seam {
            subcell: subcell as usize,
            points: seam_points.by_ref().take(count as usize).collect(),
            winding: if is_outward == 1 { 1.0 } else { -1.0 },
        };
        part.seams = seams.as_chunks().0.iter().map(seam).collect();
        part
    }
}
