//! Cell data: the numbers that a mesh file gives each cell. A part keeps only the *columns*, which
//! are the components of cell arrays that the case's formulas name.

use super::{Link, Part};
use crate::formula::CellDataColumn;

impl Part {
    /// A cell's value in each of `global.columns`. NaN stands for a missing value.
    #[inline]
    pub fn cell_data(&self, cell: usize) -> &[f64] {
        let width = self.global.columns.len();
        &self.data[cell * width..][..width]
    }

    /// The data on a face: the mean of the values of `cell` and of the cell across `link`. Where
    /// only one side has a value, the face takes that value.
    pub fn face_data(&self, cell: usize, link: Link) -> impl Iterator<Item = f64> {
        let other_row = match link {
            Link::Cell(other) => other,
            Link::Ghost(ghost) => self.cells.len() + ghost,
            Link::Boundary(_) => cell,
        };
        let pairs = self.cell_data(cell).iter().zip(self.cell_data(other_row));
        // `max` returns the argument that is not NaN.
        pairs.map(|(&a, &b)| if a.is_nan() || b.is_nan() { a.max(b) } else { a.midpoint(b) })
    }

    /// Stores the data of the ghosts, indexed `[ghost][column]`.
    pub fn set_ghost_data(&mut self, values: Vec<f64>) {
        self.data.truncate(self.cells.len() * self.global.columns.len());
        self.data.extend(values);
    }

    /// Keeps only the `wanted` columns, in that order. The error is a column that the part lacks.
    pub fn select_columns<'a>(
        &mut self,
        wanted: &'a [CellDataColumn],
    ) -> Result<(), &'a CellDataColumn> {
        let index_of =
            |column| self.global.columns.iter().position(|known| known == column).ok_or(column);
        let indices = wanted.iter().map(index_of).collect::<Result<Vec<_>, _>>()?;
        let rows = (0..self.cells.len()).map(|cell| self.cell_data(cell));
        self.data = rows.flat_map(|row| indices.iter().map(|&index| row[index])).collect();
        self.global.columns = wanted.to_vec();
        Ok(())
    }
}
