//! A table of indices, in rows of [`WIDTH`], that knows which rows are consecutive.
//!
//! Where the neighbours of a block's cells lie at one fixed offset, their row is consecutive. One
//! vector load then takes the place of a gather, and only the row's first index is stored.

use super::simd::{Lanes, WIDTH};

/// An entry with this bit is the number of a scattered row, and any other entry is a first index.
const SCATTERED: u32 = 1 << 31;

pub struct IndexRows<I> {
    /// One entry for each row.
    entries: Vec<u32>,
    /// The rows that are not consecutive, indexed `[scattered row][lane]`.
    scattered: Vec<[I; WIDTH]>,
}

#[derive(Clone, Copy)]
pub enum IndexRow<'a, I> {
    /// The index of each lane is this number plus the lane.
    Consecutive(I),
    Scattered(&'a [I; WIDTH]),
}

/// An unsigned integer of at most 32 bits.
pub trait Index: Copy + Into<u32> {
    fn truncate(value: u32) -> Self;
}

impl Index for u16 {
    #[inline(always)]
    fn truncate(value: u32) -> Self {
        value as Self
    }
}

impl Index for u32 {
    #[inline(always)]
    fn truncate(value: u32) -> Self {
        value
    }
}

impl<I: Index> IndexRows<I> {
    pub fn new(rows: impl IntoIterator<Item = [I; WIDTH]>) -> Self {
        let mut scattered = Vec::new();
        let entry_of = |row: [I; WIDTH]| {
            let first: u32 = row[0].into();
            if first < SCATTERED && (0..WIDTH).all(|lane| row[lane].into() == first + lane as u32) {
                return first;
            }
            scattered.push(row);
            SCATTERED + (scattered.len() - 1) as u32
        };
        let entries = rows.into_iter().map(entry_of).collect();
        scattered.shrink_to_fit();
        Self { entries, scattered }
    }

    /// A copy of this table of indices that treats every row as scattered.
    #[cfg(test)]
    pub fn all_scattered(&self) -> Self {
        let numbers = 0..self.entries.len();
        Self {
            scattered: numbers.clone().map(|row| self.view().row(row).indices()).collect(),
            entries: numbers.map(|row| SCATTERED + row as u32).collect(),
        }
    }

    #[inline(always)]
    pub fn view(&self) -> IndexRowsView<'_, I> {
        IndexRowsView { entries: &self.entries, scattered: &self.scattered }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + size_of_val(&self.scattered[..])
    }
}

/// The slices of an [`IndexRows`], which a loop can keep in registers.
#[derive(Clone, Copy)]
pub struct IndexRowsView<'a, I> {
    pub entries: &'a [u32],
    pub scattered: &'a [[I; WIDTH]],
}

impl<'a, I: Index> IndexRowsView<'a, I> {
    /// The `count` rows from row `first` on.
    #[inline(always)]
    pub fn rows(self, first: usize, count: usize) -> Self {
        Self { entries: &self.entries[first..][..count], ..self }
    }

    #[inline(always)]
    pub fn row(self, row: usize) -> IndexRow<'a, I> {
        let entry = self.entries[row];
        if entry < SCATTERED {
            IndexRow::Consecutive(I::truncate(entry))
        } else {
            IndexRow::Scattered(&self.scattered[(entry - SCATTERED) as usize])
        }
    }
}

impl<I: Index> IndexRow<'_, I> {
    /// The values of `table` at the indices of the vector that starts at `lane`.
    #[inline(always)]
    pub fn load<S: Lanes>(self, simd: S, table: &[f64], lane: usize) -> S::f64s {
        match self {
            Self::Consecutive(first) => simd.load(&table[first.into() as usize + lane..]),
            Self::Scattered(indices) => simd.gather(table, &indices[lane..]),
        }
    }

    /// Like [`Self::load`], for three tables.
    #[inline(always)]
    pub fn load_each<S: Lanes, const N: usize>(
        self,
        simd: S,
        [a, b, c]: [&[f64; N]; 3],
        lane: usize,
    ) -> [S::f64s; 3] {
        match self {
            Self::Consecutive(first) => {
                let first = first.into() as usize + lane;
                [simd.load(&a[first..]), simd.load(&b[first..]), simd.load(&c[first..])]
            }
            Self::Scattered(indices) => {
                let indices = &indices[lane..];
                [simd.gather(a, indices), simd.gather(b, indices), simd.gather(c, indices)]
            }
        }
    }

    #[inline]
    pub fn index(self, lane: usize) -> I {
        match self {
            Self::Consecutive(first) => I::truncate(first.into() + lane as u32),
            Self::Scattered(indices) => indices[lane],
        }
    }

    #[cfg(test)]
    pub fn indices(self) -> [I; WIDTH] {
        std::array::from_fn(|lane| self.index(lane))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_keeps_its_indices() {
        let from = |first: u32| std::array::from_fn(|lane| first + lane as u32);
        let rows = [from(5), [5, 6, 7, 8, 9, 10, 11, 13], from(SCATTERED), from(0), [3; WIDTH]];
        let table = IndexRows::new(rows);
        assert_eq!(table.scattered.len(), 3);
        assert_eq!(table.all_scattered().scattered, rows);
    }
}
