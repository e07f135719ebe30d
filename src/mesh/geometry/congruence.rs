//! The *canonical geometry* of the cells of a box and of refined simplices (docs/method.md,
//! "Choices (ours)").
//!
//! Such a cell is the image of a *lattice cell*, whose corners have integer coordinates, under a
//! linear map, its *frame*. A box has one frame, which comes from its spacing. A mesh of simplices
//! has one frame for each cell before refinement. Volumes, areas and offsets are computed from the
//! frame and not from the rounded positions of the nodes, so congruent cells get the same bits.

use super::CellGeometry;
use crate::mesh::point::{self, Point, add, scale, sub};
use crate::mesh::{Cell, Part, Shape, Tag};

/// Cells of one class are translates of each other, with their corners in the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CongruenceClass {
    pub(in crate::mesh) frame: u32,
    pub(in crate::mesh) lattice_cell: u32,
}

/// The canonical geometry of all cells of a part.
#[derive(Clone, Debug)]
pub struct Congruence {
    pub frames: Vec<Frame>,
    pub lattice_cells: Vec<LatticeCell>,
    /// The class of each cell.
    pub classes: Vec<CongruenceClass>,
}

/// A simplex or a cube with integer corners, in the first axes of space.
#[derive(Clone, Debug)]
pub struct LatticeCell {
    pub shape: Shape,
    /// The corners, of which the first is the origin.
    pub corners: Vec<Point>,
    /// The outward area vector of each face. Its components are exact.
    areas: Vec<Point>,
    /// The vector from the centroid to each face's centroid.
    face_offsets: Vec<Point>,
    centroid: Point,
}

impl LatticeCell {
    pub fn new(shape: Shape, corners: Vec<Point>) -> Self {
        let nodes: Vec<u32> = (0..corners.len() as u32).collect();
        let cell = Cell { shape, nodes: &nodes, tag: Tag::default() };
        let mut geometry = CellGeometry::default();
        geometry.load(cell, &corners, &[0, 1, 2][..shape.dimension()]);
        let centroid = point::mean(&corners);
        let faces = &geometry.faces;
        Self {
            shape,
            corners,
            areas: faces.iter().map(|face| face.area).collect(),
            face_offsets: faces.iter().map(|face| sub(face.vertex_mean, centroid)).collect(),
            centroid,
        }
    }

    /// The simplex whose other corners are the unit vectors.
    pub fn unit_simplex(shape: Shape) -> Self {
        let corner = |corner: usize| [1, 2, 3].map(|other| f64::from(corner == other));
        Self::new(shape, (0..shape.corners()).map(corner).collect())
    }
}

/// A linear map from the lattice into space.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// The image of the unit vector along each axis of the lattice.
    edges: [Point; 3],
    /// The image of the unit area vector along each axis of the lattice.
    areas: [Point; 3],
    /// The image of the area vector whose components are all 1. It is the sum of `areas` only up to
    /// round-off, because it must match the area that the simplex across that face has.
    diagonal_area: Point,
    /// The volume of each cell.
    volume: f64,
}

impl Frame {
    /// The frame of a box with this `spacing`, which must be 1 beyond the box's dimension.
    pub fn of_box(spacing: Point, dimension: usize, cells_per_block: usize) -> Self {
        let [x, y, z] = spacing;
        let mut frame = Self { volume: x * y * z / cells_per_block as f64, ..Self::default() };
        for axis in 0..dimension {
            frame.edges[axis][axis] = spacing[axis];
            frame.areas[axis][axis] = [y * z, x * z, x * y][axis];
            frame.diagonal_area[axis] = frame.areas[axis][axis];
        }
        frame
    }

    /// The frame that takes the `unit` simplex to a cell, and that reproduces the cell's areas.
    pub fn of_simplex(unit: &LatticeCell, cell: &CellGeometry) -> Self {
        let mut frame = Self { volume: cell.volume, ..Self::default() };
        for (edge, &corner) in frame.edges.iter_mut().zip(&cell.corners[1..]) {
            *edge = sub(corner, cell.corners[0]);
        }
        for (&unit_area, face) in unit.areas.iter().zip(&cell.faces) {
            let axis = unit_area.iter().position(|&size| size != 0.0).expect("a face has an area");
            let image = scale(unit_area[axis].recip(), face.area);
            if is_diagonal(unit_area, unit.shape) {
                frame.diagonal_area = image;
            } else {
                frame.areas[axis] = image;
            }
        }
        frame
    }

    /// The frame of the children. Halving is exact, so opposite areas stay opposite.
    pub fn halved(&self, dimension: usize) -> Self {
        let area_factor = f64::from(1 << (dimension - 1)).recip();
        Self {
            edges: self.edges.map(|edge| scale(0.5, edge)),
            areas: self.areas.map(|area| scale(area_factor, area)),
            diagonal_area: scale(area_factor, self.diagonal_area),
            volume: 0.5 * area_factor * self.volume,
        }
    }

    fn vector(&self, in_lattice: Point) -> Point {
        combination(in_lattice, &self.edges)
    }

    #[inline]
    fn area(&self, in_lattice: Point, shape: Shape) -> Point {
        if is_diagonal(in_lattice, shape) {
            scale(in_lattice[0], self.diagonal_area)
        } else {
            combination(in_lattice, &self.areas)
        }
    }
}

/// Whether a vector has the same component along every axis of a shape.
#[inline]
fn is_diagonal(vector: Point, shape: Shape) -> bool {
    vector[1..shape.dimension()].iter().all(|&component| component == vector[0])
}

#[inline]
fn combination(factors: Point, vectors: &[Point; 3]) -> Point {
    let term = |axis: usize| scale(factors[axis], vectors[axis]);
    add(add(term(0), term(1)), term(2))
}

/// The canonical geometry of one cell.
#[derive(Clone, Copy)]
pub struct CanonicalCell<'a> {
    frame: &'a Frame,
    lattice_cell: &'a LatticeCell,
}

impl CanonicalCell<'_> {
    pub fn volume(self) -> f64 {
        self.frame.volume
    }

    /// The α of every subcell. The subcells of a simplex or a parallelepiped are equally large.
    pub fn alpha(self) -> f64 {
        (self.lattice_cell.areas.len() as f64).recip()
    }

    /// The outward area vector of a face.
    #[inline]
    pub fn area(self, face: usize) -> Point {
        self.frame.area(self.lattice_cell.areas[face], self.lattice_cell.shape)
    }

    /// The vector from the cell's centroid to a face's centroid.
    #[inline]
    pub fn face_offset(self, face: usize) -> Point {
        self.frame.vector(self.lattice_cell.face_offsets[face])
    }

    /// The vector from the cell's centroid to an entry of its node list.
    fn corner_offset(self, corner: usize) -> Point {
        self.frame.vector(sub(self.lattice_cell.corners[corner], self.lattice_cell.centroid))
    }
}

impl Part {
    /// The class of a cell, if the mesh has a canonical geometry.
    #[inline]
    pub fn congruence_class(&self, cell: usize) -> Option<CongruenceClass> {
        self.congruence.as_ref().map(|congruence| congruence.classes[cell])
    }

    /// The canonical geometry of a cell, if the mesh has one.
    #[inline]
    pub fn canonical_cell(&self, cell: usize) -> Option<CanonicalCell<'_>> {
        let Congruence { frames, lattice_cells, classes } = self.congruence.as_ref()?;
        Some(CanonicalCell {
            frame: &frames[classes[cell].frame as usize],
            lattice_cell: &lattice_cells[classes[cell].lattice_cell as usize],
        })
    }

    /// The vector from the `centroid` of a cell to one of its nodes. It has the same bits in all
    /// cells of a congruence class.
    pub fn offset_to_node(&self, cell: usize, centroid: Point, node: u32) -> Point {
        let Some(canonical) = self.canonical_cell(cell) else {
            return sub(self.nodes[node as usize], centroid);
        };
        let corner = self.cells.get(cell).nodes.iter().position(|&other| other == node);
        canonical.corner_offset(corner.expect("the cell has the node"))
    }

    /// The spacing along each axis, if all cells lie on one lattice that follows the axes.
    pub fn lattice_spacing(&self) -> Option<Point> {
        let [frame] = &self.congruence.as_ref()?.frames[..] else { return None };
        let spacing = [0, 1, 2].map(|axis| frame.edges[axis][axis]);
        self.global.axes.iter().all(|&axis| spacing[axis] > 0.0).then_some(spacing)
    }
}
