//! *Sites* are the points at which a formula in space is evaluated, with the cell data there.

use std::ops::Range;

use crate::case::TIME;
use crate::mesh::{CellFace, Part, Point, Tag};
use crate::text;

/// The coordinates of many points, indexed `[axis][point]`.
pub type Points = [Vec<f64>; 3];

/// The indices of the points that lie in one cell, and the tag of that cell.
pub type CellPoints = (Range<usize>, Tag);

/// The cell data at many points, indexed `[column][point]`.
#[derive(Default)]
pub struct SiteData(Vec<Vec<f64>>);

impl SiteData {
    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(Vec::clear);
    }

    /// Extends the data to `count` points. All new points get `values`, one for each column.
    #[inline]
    pub fn fill_to(&mut self, count: usize, values: impl IntoIterator<Item = f64>) {
        for (column, value) in values.into_iter().enumerate() {
            if column == self.0.len() {
                self.0.push(Vec::new());
            }
            self.0[column].resize(count, value);
        }
    }
}

/// A borrowed list of sites.
#[derive(Clone, Copy)]
pub struct Sites<'a> {
    pub points: &'a Points,
    pub data: &'a SiteData,
}

impl<'a> Sites<'a> {
    pub fn len(self) -> usize {
        self.points[0].len()
    }

    #[inline]
    pub fn point(self, index: usize) -> Point {
        [self.points[0][index], self.points[1][index], self.points[2][index]]
    }

    /// The values of a variable at all sites. The variables are x, y, z, t and then the cell data,
    /// but t must not be asked for.
    pub fn input(self, variable: usize) -> &'a [f64] {
        self.points.get(variable).unwrap_or_else(|| &self.data.0[variable - TIME - 1])
    }

    /// Describes a site, for a message about the value of a formula there.
    pub fn describe(self, index: usize) -> String {
        let has_gap = self.data.0.iter().any(|column| column[index].is_nan());
        let gap = if has_gap { " (where some cell data have no value)" } else { "" };
        format!("{}{gap}", text::position(self.point(index)))
    }
}

/// An owned list of sites.
#[derive(Default)]
pub struct OwnedSites {
    points: Points,
    data: SiteData,
}

impl OwnedSites {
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

    #[inline]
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
