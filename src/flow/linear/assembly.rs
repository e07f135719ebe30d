//! Adds up the ranks' contributions to the matrix and to a right-hand side, on the rows' owners.

use faer::sparse::SymbolicSparseColMatRef;

use super::unknowns::Unknowns;
use crate::parallel::{Routes, World};

/// The part of the symmetric matrix that a solver wants.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stored {
    LowerTriangle,
    BothTriangles,
}

/// The pattern of the owned rows. Row `r` has the ascending `columns[starts[r]..starts[r + 1]]`.
pub struct Rows {
    pub starts: Vec<usize>,
    pub columns: Vec<usize>,
}

impl Rows {
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The columns of one row.
    pub fn row(&self, row: usize) -> &[usize] {
        &self.columns[self.starts[row]..self.starts[row + 1]]
    }

    /// The transposed pattern in faer's form, in which these rows are columns. This rank must own
    /// all rows or none.
    pub fn transpose(&self) -> SymbolicSparseColMatRef<'_, usize> {
        let size = self.count();
        SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.columns)
    }
}

pub struct Assembly {
    pub rows: Rows,
    /// Item `2 c` is the contribution `c`, and item `2 c + 1` is its transpose.
    routes: Routes,
    /// The arriving contributions, grouped by the entry of `rows` that they add to.
    entries: Groups,
}

impl Assembly {
    pub fn new(world: &World, unknowns: &Unknowns, entries: &[[u32; 2]], stored: Stored) -> Self {
        let row_unknown = |item: usize| entries[item / 2][item % 2] as usize;
        let row = |item: usize| unknowns.rows[row_unknown(item)];
        let column = |item: usize| row(item ^ 1);
        let is_sent = |&item: &usize| match row(item).cmp(&column(item)) {
            std::cmp::Ordering::Greater => true,
            std::cmp::Ordering::Equal => item % 2 == 0,
            std::cmp::Ordering::Less => stored == Stored::BothTriangles,
        };
        let items = (0..2 * entries.len()).filter(is_sent);
        let routes = items.map(|item| (item, unknowns.owners[row_unknown(item)] as usize));
        let routes = Routes::new(world, routes);

        let by_row = Groups::by_row(unknowns, &routes.send(world, row));
        let (rows, entries) = by_row.split_by_column(&routes.send(world, column));
        Self { rows, routes, entries }
    }

    /// The value of each entry of the owned rows, given the value of each local contribution.
    pub fn add_up(&self, world: &World, values: &[f64]) -> Vec<f64> {
        self.entries.sums(&self.routes.send(world, |item| values[item / 2]))
    }
}

/// The right-hand side of each owned row. A term is a local unknown and a contribution.
pub fn right_hand_side(world: &World, unknowns: &Unknowns, terms: &[(u32, f64)]) -> Vec<f64> {
    let owners = terms.iter().map(|&(unknown, _)| unknowns.owners[unknown as usize] as usize);
    let routes = Routes::new(world, owners.enumerate());
    let rows = routes.send(world, |term| unknowns.rows[terms[term].0 as usize]);
    Groups::by_row(unknowns, &rows).sums(&routes.send(world, |term| terms[term].1))
}

/// Positions in a list of contributions. Group `g` is `members[starts[g]..starts[g + 1]]`.
struct Groups {
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Groups {
    /// One group for each owned row, by a counting sort of the contributions' `rows`.
    fn by_row(unknowns: &Unknowns, rows: &[u32]) -> Self {
        let count = u32::try_from(rows.len()).expect("a rank's lists have 32-bit indices");
        let group = |row: u32| (row - unknowns.owned.start) as usize;
        let mut starts = vec![0; unknowns.owned.len() + 1];
        for &row in rows {
            starts[group(row)] += 1;
        }
        for group in 1..starts.len() {
            starts[group] += starts[group - 1];
        }
        // Each group is filled from its end, which leaves its start in `starts`.
        let mut members = vec![0; rows.len()];
        for position in (0..count).rev() {
            let start = &mut starts[group(rows[position as usize])];
            *start -= 1;
            members[*start as usize] = position;
        }
        Self { starts, members }
    }

    /// Splits the group of each row into one group for each of the contributions' `columns`.
    fn split_by_column(mut self, columns: &[u32]) -> (Rows, Self) {
        let column = |member: &u32| columns[*member as usize];
        let mut rows = Rows { starts: vec![0], columns: Vec::new() };
        let mut starts = vec![0];
        let mut end = 0;
        for row in self.starts.windows(2) {
            let members = &mut self.members[row[0] as usize..row[1] as usize];
            members.sort_unstable_by_key(column);
            for entry in members.chunk_by(|a, b| column(a) == column(b)) {
                rows.columns.push(column(&entry[0]) as usize);
                end += entry.len() as u32;
                starts.push(end);
            }
            rows.starts.push(rows.columns.len());
        }
        (rows, Self { starts, members: self.members })
    }

    /// The sum of each group's `values`, which are added in ascending order.
    fn sums(&self, values: &[f64]) -> Vec<f64> {
        let mut terms = Vec::new();
        let sum = |group: &[u32]| {
            let members = &self.members[group[0] as usize..group[1] as usize];
            terms.clear();
            terms.extend(members.iter().map(|&member| values[member as usize]));
            terms.sort_unstable_by(f64::total_cmp);
            terms.iter().fold(0.0, |sum, term| sum + term)
        };
        self.starts.windows(2).map(sum).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_sum_does_not_depend_on_the_order_of_its_terms(
            terms in prop::collection::vec(-1e6..1e6, 12),
            members in Just((0..12).collect::<Vec<u32>>()).prop_shuffle(),
        ) {
            let sum = |members| Groups { starts: vec![0, 12], members }.sums(&terms)[0];
            let shuffled = sum(members);
            prop_assert_eq!(shuffled.to_bits(), sum((0..12).collect()).to_bits());
            prop_assert!((shuffled - terms.iter().sum::<f64>()).abs() < 1e-7);
        }
    }
}
