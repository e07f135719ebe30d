//! Indices in a structured grid. Its entries are numbered with x fastest, then y, then z.

/// An index along each axis.
pub type MultiIndex = [usize; 3];

/// One side of a grid, or of one of its entries.
#[derive(Clone, Copy)]
pub struct Side {
    pub axis: usize,
    /// 0 for the lower end of the axis, and 1 for the upper end.
    pub end: usize,
}

impl Side {
    /// The sides in the order xmin, xmax, ymin and so on.
    pub fn all(dimension: usize) -> impl Iterator<Item = Self> {
        (0..dimension).flat_map(|axis| [0, 1].map(|end| Self { axis, end }))
    }

    /// The side's position in [`Self::all`], counted from 1.
    pub fn number(self) -> usize {
        2 * self.axis + self.end + 1
    }
}

/// The number of an entry, given the grid's number of entries along each axis.
pub fn linear_index([i, j, k]: MultiIndex, [nx, ny, _]: [usize; 3]) -> usize {
    i + nx * (j + ny * k)
}

/// The inverse of [`linear_index`].
pub fn multi_index(number: usize, [nx, ny, _]: [usize; 3]) -> MultiIndex {
    [number % nx, number / nx % ny, number / nx / ny]
}

/// All entries of a grid, in the order of their numbers.
pub fn multi_indices([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = MultiIndex> {
    (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
}

/// The entry across one side of the entry `index`, if there is one. A periodic axis wraps around.
pub fn neighbour(
    mut index: MultiIndex,
    Side { axis, end }: Side,
    counts: [usize; 3],
    periodic: [bool; 3],
) -> Option<MultiIndex> {
    let last = counts[axis] - 1;
    if index[axis] != end * last {
        index[axis] = index[axis] + 2 * end - 1;
    } else if periodic[axis] {
        index[axis] = (1 - end) * last;
    } else {
        return None;
    }
    Some(index)
}
