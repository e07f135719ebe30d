//! Many points, as a formula in space sees them: with their coordinates and the cell data there.

use crate::case::TIME;
use crate::mesh::{CellFace, Part, Point};
use crate::model::{Points, point_at};
use crate::text;

/// The first column of cell data at every point, then the second, and so on.
#[derive(Default)]
pub struct Readings(Vec<Vec<f64>>);

impl Readings {
    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(Vec::clear);
    }

    /// Gives these values to all points that have none yet, of `count` in all.
    pub fn fill_to(&mut self, count: usize, values: impl IntoIterator<Item = f64>) {
        for (column, value) in values.into_iter().enumerate() {
            if column == self.0.len() {
                self.0.push(Vec::new());
            }
            self.0[column].resize(count, value);
        }
    }
}

#[derive(Clone, Copy)]
pub struct Sites<'a> {
    pub points: &'a Points,
    pub data: &'a Readings,
}

impl<'a> Sites<'a> {
    pub fn len(self) -> usize {
        self.points[0].len()
    }

    /// The values of any variable but t.
    pub fn input(self, variable: usize) -> &'a [f64] {
        self.points.get(variable).unwrap_or_else(|| &self.data.0[variable - TIME - 1])
    }

    /// For a message about a formula's value there.
    pub fn describe(self, index: usize) -> String {
        let has_gap = self.data.0.iter().any(|column| column[index].is_nan());
        let gap = if has_gap { " (where some cell data have no value)" } else { "" };
        format!("{}{gap}", text::position(point_at(self.points, index)))
    }
}

/// Sites that own their values.
#[derive(Default)]
pub struct Places {
    points: Points,
    data: Readings,
}

impl Places {
    /// The centroids of some faces on the boundary.
    pub fn of_faces(part: &Part, sides: &[CellFace]) -> Self {
        let mut places = Self::default();
        for (face, &(cell, _)) in part.load_faces(sides).iter().zip(sides) {
            places.push(face.centroid(&part.global.axes), part.cell_data(cell).iter().copied());
        }
        places
    }

    pub fn clear(&mut self) {
        self.points.iter_mut().for_each(Vec::clear);
        self.data.clear();
    }

    pub fn push(&mut self, point: Point, data: impl IntoIterator<Item = f64>) {
        self.points.iter_mut().zip(point).for_each(|(values, x)| values.push(x));
        self.data.fill_to(self.points[0].len(), data);
    }

    /// Adds a value for each site, which formulas read as one more column of cell data.
    pub fn push_column(&mut self, values: Vec<f64>) {
        self.data.0.push(values);
    }

    pub fn sites(&self) -> Sites<'_> {
        Sites { points: &self.points, data: &self.data }
    }
}
