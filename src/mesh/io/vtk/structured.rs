//! The structured data sets of the legacy format, whose cells are implied.

use super::cell_types::{LINE, PIXEL, VOXEL};
use super::piece::Piece;
use crate::mesh::generate::box_mesh::lattice;
use crate::mesh::{MemoryBudget, Point, Result, fault};

pub struct Lattice {
    /// Points along each axis.
    pub counts: Option<[usize; 3]>,
    /// The indices of the first point.
    pub start: [f64; 3],
    pub origin: Point,
    pub spacing: Point,
    /// Along each axis, if they are listed.
    pub coordinates: [Vec<f64>; 3],
}

impl Default for Lattice {
    fn default() -> Self {
        Self {
            counts: None,
            start: [0.0; 3],
            origin: [0.0; 3],
            spacing: [1.0; 3],
            coordinates: Default::default(),
        }
    }
}

impl Lattice {
    /// Adds the cells, and the points unless they are there, if the data set is structured.
    pub fn fill(&self, piece: &mut Piece, room: MemoryBudget) -> Result<()> {
        let Some(counts) = self.counts.filter(|counts| !counts.contains(&0)) else {
            return Ok(());
        };
        let blocks = counts.map(|count| (count - 1).max(1));
        let axes: Vec<usize> = (0..3).filter(|&axis| counts[axis] > 1).collect();
        let cells: f64 = blocks.iter().map(|&count| count as f64).product();
        room.admit(cells, cells * 2.0 * axes.len() as f64)?;
        let has_points = !piece.points.is_empty();
        let is_listed = self.coordinates.iter().any(|listed| !listed.is_empty());
        if has_points && piece.points.len() != counts.iter().product::<usize>()
            || is_listed && self.coordinates.each_ref().map(Vec::len) != counts
        {
            return fault("the number of points or coordinates does not fit `DIMENSIONS`");
        }
        if !has_points {
            let coordinate = |axis: usize, step: usize| {
                let even =
                    self.origin[axis] + (self.start[axis] + step as f64) * self.spacing[axis];
                self.coordinates[axis].get(step).copied().unwrap_or(even)
            };
            piece.points =
                lattice(counts).map(|at| [0, 1, 2].map(|i| coordinate(i, at[i]))).collect();
        }
        let strides = [1, counts[0], counts[0] * counts[1]];
        for at in lattice(blocks).filter(|_| !axes.is_empty()) {
            let node = |corner: usize| {
                let steps = axes
                    .iter()
                    .enumerate()
                    .map(|(i, &axis)| (at[axis] + (corner >> i & 1)) * strides[axis]);
                steps.sum::<usize>() as f64
            };
            piece.cells.push((0..1 << axes.len()).map(node));
            piece.types.push([LINE, PIXEL, VOXEL][axes.len() - 1]);
        }
        Ok(())
    }
}
