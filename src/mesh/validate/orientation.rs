//! The sign of each cell's volume. The scheme needs every volume to be positive.

use rayon::prelude::*;

use crate::mesh::point::{self, Bounds, Point, dot, sub};
use crate::mesh::topology::{Cell, ElementMesh, Part, Shape};
use crate::mesh::{CellGeometry, Result, fail};

/// The number of cells whose nodes are prefetched together.
const BATCH: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Orientation {
    Positive,
    /// The cell is clockwise or inside out.
    Negative,
    /// The cell is no thicker than the round-off in its coordinates.
    Degenerate,
}

impl Orientation {
    fn of_sign(volume: f64) -> Self {
        if volume > 0.0 { Self::Positive } else { Self::Negative }
    }
}

/// Reverses the cells with a negative volume. A cell with no volume is refused, or is listed as
/// flat if it may be inactive.
pub fn orient_cells(mesh: &mut ElementMesh, axes: &[usize]) -> Result<()> {
    let mut orientations = vec![Orientation::Positive; mesh.cells.len()];
    let batches = orientations.par_chunks_mut(BATCH).enumerate();
    batches.for_each_init(CellGeometry::default, |scratch, (batch, found)| {
        let cells = batch * BATCH..batch * BATCH + found.len();
        mesh.cells.prefetch_positions(cells.clone(), &mesh.nodes);
        for (found, cell) in found.iter_mut().zip(cells) {
            *found = orientation(mesh.cells.get(cell), &mesh.nodes, axes, scratch);
        }
    });
    for (cell, orientation) in orientations.into_iter().enumerate() {
        match orientation {
            Orientation::Positive => {}
            Orientation::Negative => mesh.cells.reverse_orientation(cell),
            Orientation::Degenerate if mesh.may_have_inactive_cells => mesh.flat_cells.push(cell),
            Orientation::Degenerate => return degenerate_cell(&mesh.describe_cell(cell)),
        }
    }
    Ok(())
}

/// The first cell of a part that has no volume or a negative volume.
pub fn first_invalid_cell(part: &Part) -> Option<usize> {
    let if_invalid = |scratch: &mut CellGeometry, cell: usize| {
        let found = orientation(part.cells.get(cell), &part.nodes, &part.global.axes, scratch);
        (found != Orientation::Positive).then_some(cell)
    };
    let cells = (0..part.cells.len()).into_par_iter();
    cells.map_init(CellGeometry::default, if_invalid).find_map_first(|cell| cell)
}

/// Whether a cell of a part has no volume.
pub fn is_degenerate(part: &Part, cell: usize) -> bool {
    let scratch = &mut CellGeometry::default();
    orientation(part.cells.get(cell), &part.nodes, &part.global.axes, scratch)
        == Orientation::Degenerate
}

/// The error for a cell with no volume, given its number and position as text.
pub fn degenerate_cell<T>(description: &str) -> Result<T> {
    fail(format!(
        "{description} is degenerate: it has no volume. Remove it or mesh again; large coordinates \
         need double precision. In a mesh file, mesh.active can leave such cells out"
    ))
}

fn orientation(
    cell: Cell,
    nodes: &[Point],
    axes: &[usize],
    scratch: &mut CellGeometry,
) -> Orientation {
    if let Some(orientation) = sign_of_determinant(cell, nodes, axes) {
        return orientation;
    }
    scratch.load(cell, nodes, axes);
    let least_thickness = scratch.bounds().round_off() / 8.0;
    let volume = scratch.volume;
    if !volume.is_normal() || volume.abs() <= least_thickness * scratch.surface_area() {
        Orientation::Degenerate
    } else {
        Orientation::of_sign(volume)
    }
}

/// A fast path for triangles, quadrilaterals and tetrahedra: the sign of the determinant of their
/// edges or diagonals. It gives `None` for other shapes, and where round-off could have decided the
/// sign.
fn sign_of_determinant(cell: Cell, nodes: &[Point], axes: &[usize]) -> Option<Orientation> {
    if !matches!(cell.shape, Shape::Triangle | Shape::Quadrilateral | Shape::Tetrahedron) {
        return None;
    }
    // A triangle is a quadrilateral whose last corner is its first.
    let last = cell.nodes.get(3).unwrap_or(&cell.nodes[0]);
    let position = |node: u32| nodes[node as usize];
    let [a, b, c, d] = [
        position(cell.nodes[0]),
        position(cell.nodes[1]),
        position(cell.nodes[2]),
        position(*last),
    ];
    let determinant = if cell.shape == Shape::Tetrahedron {
        dot(point::cross(sub(b, a), sub(c, a)), sub(d, a))
    } else {
        let along = |axis: usize| [b[axis] - d[axis], c[axis] - a[axis]];
        let [x, y] = [along(axes[0]), along(axes[1])];
        x[0] * y[1] - y[0] * x[1]
    };
    let bounds = Bounds::of([a, b, c, d]);
    let diameter = point::norm(bounds.size());
    let face_size = if axes.len() == 3 { diameter * diameter } else { diameter };
    let error_bound = 8.0 * bounds.round_off() * face_size;
    let is_certain = error_bound.is_normal() && determinant.abs() > error_bound;
    is_certain.then(|| Orientation::of_sign(determinant))
}
