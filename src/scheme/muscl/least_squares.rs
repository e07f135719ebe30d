//! The weights of the least-squares slopes (docs/method.md, "Second order", item 2).
//!
//! A cell's slope is the fit to the mean values around its corners, each placed at the mean
//! position of the values. A fit to the face neighbours alone is unstable on the tetrahedra that
//! mesh generators make.

use super::basis::Basis;
use super::stencil::{Corners, NodeStencils, most_corners};
use crate::mesh::point::{self, add, scale, sub};
use crate::mesh::{Link, Part, Point, VertexStencil};
use crate::numerics::shared_runs::SharedRuns;
use crate::numerics::simd::{Block, WIDTH};
use crate::scheme::setup::{SetupInputs, TilePlan};

/// The weight in a fit of the equation that the slope toward a boundary face is zero. It decides
/// only a direction in which the cell has no neighbour.
const BOUNDARY_WEIGHT: f64 = 1e-4;

/// In each cell, the unit of length is the greatest distance from its centroid to a face's
/// centroid. An *axis* is an axis of the cell's [`Basis`].
pub struct SlopeWeights {
    /// The number of axes along which the mesh extends.
    pub dimension: usize,
    /// The weight in the slope of a node's mean minus the cell's u, indexed
    /// `[cell block][corner][axis][lane]`.
    pub fit: SharedRuns,
    /// The vector from the cell's centroid to the face's centroid, indexed
    /// `[cell block][face][axis][lane]`.
    pub face_offsets: SharedRuns,
    /// The vector from the cell's centroid to the centroid of the neighbour across the face, or
    /// zero on the boundary. It is indexed `[cell block][face][axis][lane]`.
    pub neighbour_offsets: SharedRuns,
}

impl SlopeWeights {
    pub fn new(
        plan: &TilePlan,
        inputs: &SetupInputs,
        vertex_stencil: &VertexStencil,
        stencils: &NodeStencils,
        cell_corners: &[Corners],
    ) -> Self {
        let part = inputs.part;
        let axes = &part.global.axes;
        let corner_rows = most_corners(cell_corners);
        let zeros = |rows: usize| vec![Block::default(); rows * axes.len()];
        let mut fit = zeros(plan.shape.blocks() * corner_rows);
        let mut face_offsets = zeros(plan.shape.rows());
        let mut neighbour_offsets = zeros(plan.shape.rows());
        // The matrix of one cell's fit has a row for each corner, and then for each boundary face.
        let mut matrix = Vec::new();
        for (index, (&cell, corners)) in plan.cells.iter().zip(cell_corners).enumerate() {
            let cell = cell as usize;
            let centroid = inputs.coefficients.cells[cell].centroid;
            let to_faces = vertex_stencil.face_offsets.of_cell(part, cell, centroid);
            let inverse_unit =
                to_faces.iter().copied().map(point::norm).fold(0.0, f64::max).recip();
            let basis = Basis::new(part, cell, &to_faces, inverse_unit);
            matrix.clear();
            matrix.extend(corners.iter().map(|&node| {
                let to_node = part.offset_to_node(cell, centroid, node);
                scale(
                    inverse_unit,
                    add(to_node, centre_offset(part, stencils, cell, node, to_node)),
                )
            }));
            for (face, (subcell, link)) in part.subcells(cell).zip(part.links(cell)).enumerate() {
                let (row, lane) = plan.shape.row_and_lane(index, face);
                let to_face = to_faces[face];
                let offset = basis.face_offset(face, scale(inverse_unit, to_face), axes);
                store(&mut face_offsets, row, lane, axes, offset);
                match offset_from_neighbour(inputs, vertex_stencil, subcell, link) {
                    Some(from_neighbour) => {
                        let to_neighbour = scale(inverse_unit, sub(to_face, from_neighbour));
                        let offset = basis.offset(to_neighbour);
                        store(&mut neighbour_offsets, row, lane, axes, offset);
                    }
                    None => matrix.push(scale(BOUNDARY_WEIGHT * inverse_unit, to_face)),
                }
            }
            let is_on_boundary = matrix.len() > corners.len();
            let is_simplex = corners.len() <= axes.len() + 1;
            if is_on_boundary && !is_simplex {
                free_the_intercept(&mut matrix[..corners.len()]);
            }
            pseudo_invert(&mut matrix, axes);
            for (row, &weights) in (index / WIDTH * corner_rows..).zip(&matrix[..corners.len()]) {
                store(&mut fit, row, index % WIDTH, axes, basis.slope(weights));
            }
        }
        let shared = |table: &[Block]| SharedRuns::new(table, plan.shape.blocks());
        Self {
            dimension: axes.len(),
            fit: shared(&fit),
            face_offsets: shared(&face_offsets),
            neighbour_offsets: shared(&neighbour_offsets),
        }
    }
}

/// The vector from a node to the mean position of its values.
///
/// Congruent cells lie symmetrically about an inner node. What remains of that vector there is the
/// round-off of the positions, and would keep these cells from sharing their weights.
fn centre_offset(
    part: &Part,
    stencils: &NodeStencils,
    cell: usize,
    node: u32,
    to_node: Point,
) -> Point {
    let offset = stencils.centre_offsets[node as usize];
    if part.congruence_class(cell).is_none() {
        return offset;
    }
    let position = part.nodes[node as usize];
    let is_round_off = |axis: usize| {
        offset[axis].abs() <= 16.0 * f64::EPSILON * (position[axis].abs() + to_node[axis].abs())
    };
    if (0..3).all(is_round_off) { [0.0; 3] } else { offset }
}

/// Centres the rows of a fit, so that the fit need not pass through the cell's own value.
///
/// At the boundary all nodes lie to one side, and a fit through that value takes curvature along
/// the face for a slope across it. Waves that enter there would carry the error in. A simplex has
/// too few nodes for a free intercept.
fn free_the_intercept(rows: &mut [Point]) {
    let mean = point::mean(rows);
    for row in rows {
        *row = sub(*row, mean);
    }
}

/// Stores a vector in a table that is indexed `[row][axis][lane]`.
fn store(table: &mut [Block], row: usize, lane: usize, axes: &[usize], vector: Point) {
    for (block, &axis) in table[row * axes.len()..].iter_mut().zip(axes) {
        block.0[lane] = vector[axis];
    }
}

/// The vector to a face's centroid from the centroid of the cell across it, if there is such a
/// cell.
fn offset_from_neighbour(
    inputs: &SetupInputs,
    vertex_stencil: &VertexStencil,
    subcell: usize,
    link: Link,
) -> Option<Point> {
    let part: &Part = inputs.part;
    let other_side = vertex_stencil.opposite[subcell] as usize;
    match link {
        Link::Cell(other) => {
            let centroid = inputs.coefficients.cells[other].centroid;
            Some(vertex_stencil.face_offsets.get(part, (other, other_side), centroid))
        }
        Link::Ghost(_) => Some(vertex_stencil.remote_offsets[other_side]),
        Link::Boundary(_) => None,
    }
}

/// Replaces a matrix by the transpose of its pseudo-inverse, or by zero if its rows do not span the
/// axes. Gram–Schmidt orthogonalisation of the columns keeps the accuracy in thin cells.
fn pseudo_invert(rows: &mut [Point], axes: &[usize]) {
    // Throughout, column `axis` of `rows` is the original matrix times `basis[axis]`.
    let mut basis = [[0.0; 3]; 3];
    for (k, &axis) in axes.iter().enumerate() {
        let inner_product = |rows: &[Point], other: usize| {
            rows.iter().map(|row| row[axis] * row[other]).sum::<f64>()
        };
        let original_square = inner_product(rows, axis);
        basis[axis][axis] = 1.0;
        for &other in &axes[..k] {
            let projection = inner_product(rows, other);
            for row in &mut *rows {
                row[axis] -= projection * row[other];
            }
            basis[axis] = sub(basis[axis], scale(projection, basis[other]));
        }
        let remaining_square = inner_product(rows, axis);
        if remaining_square <= 1e-24 * original_square {
            rows.fill([0.0; 3]);
            return;
        }
        let inverse_norm = remaining_square.sqrt().recip();
        for row in &mut *rows {
            row[axis] *= inverse_norm;
        }
        basis[axis] = scale(inverse_norm, basis[axis]);
    }
    for row in rows {
        *row = axes.iter().fold([0.0; 3], |sum, &axis| add(sum, scale(row[axis], basis[axis])));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_fit_gives_back_the_slope_of_linear_data_in_a_thin_cell(
            points in prop::collection::vec(prop::array::uniform3(-1.0..1.0_f64), 4..9),
            slope in prop::array::uniform3(-1.0..1.0_f64),
        ) {
            let offsets: Vec<Point> =
                points.iter().map(|&[x, y, z]| [x, x + 1e-4 * y, z]).collect();
            let mut weights = offsets.clone();
            pseudo_invert(&mut weights, &[0, 1, 2]);
            let mut found = [0.0; 3];
            for (weight, offset) in weights.into_iter().zip(offsets) {
                found = add(found, scale(point::dot(offset, slope), weight));
            }
            prop_assert!(point::norm(sub(found, slope)) < 1e-6);
        }
    }
}
