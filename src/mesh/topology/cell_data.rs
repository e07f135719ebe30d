//! Cell data: the numbers that a mesh file gives each cell, as far as the case's formulas name them.

use crate::formula::Column;
use crate::mesh::topology::part::{Link, Part};

impl Part {
    /// One value for each of the whole mesh's `columns`. NaN stands for none.
    pub fn cell_data(&self, cell: usize) -> &[f64] {
        let width = self.global.columns.len();
        &self.data[cell * width..][..width]
    }

    /// The mean of the data of a cell and of the one across `link`, or else those that there are.
    pub fn face_data(&self, cell: usize, link: Link) -> impl Iterator<Item = f64> {
        let other = match link {
            Link::Cell(other) => other,
            Link::Ghost(ghost) => self.cells.len() + ghost,
            Link::Boundary(_) => cell,
        };
        let pairs = self.cell_data(cell).iter().zip(self.cell_data(other));
        pairs.map(|(&a, &b)| if a.is_nan() || b.is_nan() { a.max(b) } else { a.midpoint(b) })
    }

    /// Takes in the data of the ghosts, in their order.
    pub fn set_ghost_data(&mut self, values: Vec<f64>) {
        self.data.truncate(self.cells.len() * self.global.columns.len());
        self.data.extend(values);
    }

    /// Keeps these columns, in this order. The error is one that the part lacks.
    pub fn select_columns<'a>(&mut self, wanted: &'a [Column]) -> Result<(), &'a Column> {
        let find =
            |column| self.global.columns.iter().position(|known| known == column).ok_or(column);
        let places = wanted.iter().map(find).collect::<Result<Vec<_>, _>>()?;
        let rows = (0..self.cells.len()).map(|cell| self.cell_data(cell));
        self.data = rows.flat_map(|row| places.iter().map(|&place| row[place])).collect();
        self.global.columns = wanted.to_vec();
        Ok(())
    }
}
