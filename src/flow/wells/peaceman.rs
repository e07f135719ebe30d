//! Peaceman's well index, for any cell and any direction of the well ("Wells" in docs/flows.md).
//!
//! Dividing each coordinate by √k makes the rock isotropic. There, Peaceman's equivalent radius is
//! 0.14 √(a² + b²) for a box whose sides across the well are a and b. We take a² + b² as 12 times
//! the cell's mean squared distance from an axis through its centroid, which any cell has. The
//! well's circle becomes an ellipse, which acts as a circle with the mean of its semi-axes.

use std::f64::consts::TAU;

use crate::mesh::point::{cross, dot, norm, scale, sub};
use crate::mesh::{CellGeometry, Point, Quadrature};

pub struct Peaceman {
    /// The perforation's length times the permeability across it.
    pub flow_capacity: f64,
    /// The distance from the well at which the radial flow has the cell's pressure.
    pub equivalent_radius: f64,
    /// The cell's greatest extent over its least, in the coordinates that make the rock isotropic.
    /// The extent along the well counts only in a tetrahedron or a pyramid.
    pub aspect_ratio: f64,
}

impl Peaceman {
    /// `k` is the diagonal of the permeability, and `segment` is the vector along the well's piece
    /// in this cell.
    ///
    /// A mesh of one or two dimensions has the thickness 1 along each missing axis. A point stands
    /// for a well through that thickness, and in 3D for a well along z through its cell.
    pub fn new(cell: &CellGeometry, axes: &[usize], mut k: Point, segment: Option<Point>) -> Self {
        let missing_axes: Vec<usize> = (0..3).filter(|axis| !axes.contains(axis)).collect();
        let mean_k = if let [a, b] = *axes { k[a].sqrt() * k[b].sqrt() } else { k[axes[0]] };
        let mut moments = second_moments(cell, axes);
        for &axis in &missing_axes {
            k[axis] = mean_k;
            moments[axis][axis] = 1.0 / 12.0;
        }
        let along = segment.unwrap_or_else(|| {
            let mut along = [0.0; 3];
            match missing_axes.last() {
                Some(&axis) => along[axis] = 1.0,
                None => along[2] = cell.bounds().size()[2],
            }
            along
        });

        // The stretch is relative to the first axis, so that no product of permeabilities occurs.
        let stretch = k.map(|component| (k[0] / component).sqrt());
        let stretched = [0, 1, 2].map(|axis| stretch[axis] * along[axis] / norm(along));
        let direction = scale(norm(stretched).recip(), stretched);
        let mut squared_distance = 0.0;
        let mut squared_semi_axes = 0.0;
        let moments = [0, 1, 2].map(|i| [0, 1, 2].map(|j| stretch[i] * moments[i][j] * stretch[j]));
        for (i, row) in moments.into_iter().enumerate() {
            squared_distance += row[i] - direction[i] * dot(row, direction);
            squared_semi_axes += stretch[i].powi(2) * (1.0 - direction[i].powi(2));
        }
        let semi_axes_product = stretch.iter().product::<f64>() / norm(stretched);
        let mean_semi_axis = 0.5 * (squared_semi_axes + 2.0 * semi_axes_product).sqrt();
        let factor = 0.14 * shape_factor(cell, axes.len());
        let normal = missing_axes.last().map(|&axis| [0, 1, 2].map(|i| f64::from(i == axis)));
        let triangles = cell.faces.iter().filter(|face| face.points.len() == 3);
        let has_apex = triangles.count() >= 4;
        Self {
            aspect_ratio: aspect_ratio(moments, normal.unwrap_or(direction), has_apex),
            flow_capacity: norm(along) * k[0] / semi_axes_product,
            equivalent_radius: factor * (12.0 * squared_distance).sqrt() / mean_semi_axis,
        }
    }

    /// The rate per difference of pressure. A well as wide as the equivalent radius has none.
    pub fn index(&self, radius: f64) -> Option<f64> {
        let logarithm = libm::log(self.equivalent_radius / radius);
        (logarithm > 0.0).then(|| TAU * self.flow_capacity / logarithm)
    }
}

/// The mean over the cell of `(x − centroid)_i (x − centroid)_j`, indexed `[i][j]`.
fn second_moments(cell: &CellGeometry, axes: &[usize]) -> [Point; 3] {
    let mut rule = Quadrature::default();
    rule.add_cell(cell, axes);
    let [x, y, z] = &rule.coordinates;
    let offsets: Vec<Point> =
        (0..x.len()).map(|n| sub([x[n], y[n], z[n]], cell.centroid)).collect();
    let moment = |i: usize, j: usize| {
        rule.mean(0, &offsets.iter().map(|offset| offset[i] * offset[j]).collect::<Vec<_>>())
    };
    [0, 1, 2].map(|i| [0, 1, 2].map(|j| moment(i, j)))
}

/// The root of the ratio of the greatest and the least second moment across the unit vector `axis`.
/// The moment along the axis takes part if it `counts_length`.
fn aspect_ratio(moments: [Point; 3], axis: Point, counts_length: bool) -> f64 {
    let least_aligned = (0..3).min_by(|&i, &j| axis[i].abs().total_cmp(&axis[j].abs()));
    let first = cross(axis, [0, 1, 2].map(|i| f64::from(Some(i) == least_aligned)));
    let first = scale(norm(first).recip(), first);
    let second = cross(axis, first);
    let moment = |a: Point, b: Point| dot(a, moments.map(|row| dot(row, b)));
    let mean = moment(first, first).midpoint(moment(second, second));
    let deviation = libm::hypot(moment(first, first) - mean, moment(first, second));
    let along = if counts_length { moment(axis, axis) } else { mean };
    let greatest = (mean + deviation).max(along);
    let least = (mean - deviation).min(along).max(f64::EPSILON * greatest);
    (greatest / least).sqrt()
}

/// The mimetic method gives a cell with few faces the pressure of a greater distance from the well.
/// The factors that allow for this are fitted to the exact radial flow on meshes from Gmsh.
fn shape_factor(cell: &CellGeometry, dimension: usize) -> f64 {
    match (dimension, cell.faces.len()) {
        (2, 3) | (3, 5) => 1.33,
        (3, 4) => 1.65,
        _ => 1.0,
    }
}
