//! Sums and searches over all ranks, whose results do not depend on the partition.

use crate::mesh::{CellId, Part};
use crate::numerics::exact_sum::ExactSum;
use crate::parallel::World;
use crate::text;

/// The totals of `count` exact sums. Each of `terms` is the number of a sum and a term of it.
pub fn totals(
    world: &World,
    count: usize,
    terms: impl IntoIterator<Item = (usize, f64)>,
) -> Vec<f64> {
    if count == 0 {
        return Vec::new();
    }
    let mut sums = vec![ExactSum::default(); count];
    for (sum, term) in terms {
        sums[sum].add(term);
    }
    world.sum_exactly(&mut sums);
    sums.into_iter().map(ExactSum::value).collect()
}

/// The greatest absolute value on any rank.
pub fn largest<'a>(world: &World, values: impl IntoIterator<Item = &'a f64>) -> f64 {
    world.max([values.into_iter().fold(0.0, |largest, value| value.abs().max(largest))])[0]
}

/// The greatest positive value of any cell, and the first cell that has it.
pub fn worst_cell(
    world: &World,
    part: &Part,
    value_of: impl Fn(usize) -> f64,
) -> Option<(f64, CellId)> {
    let keep_worse = |worst: &mut Option<(f64, CellId)>, other: Option<(f64, CellId)>| {
        let Some((value, id)) = other else { return };
        let (to_beat, its_id) = worst.unwrap_or((0.0, CellId(0)));
        if value > to_beat || (value == to_beat && id < its_id) {
            *worst = other;
        }
    };
    let mut worst = None;
    for (cell, &id) in part.cell_ids.iter().enumerate() {
        keep_worse(&mut worst, Some((value_of(cell), id)));
    }
    world.fold(worst, keep_worse)
}

/// The number and the position of one of this part's cells, for a message.
pub fn describe_own_cell(part: &Part, cell: usize) -> String {
    text::cell(part.cell_ids[cell].0, part.cells.get(cell).vertex_mean(&part.nodes))
}

/// The number and the position of a cell of any rank, for a message.
pub fn describe_cell(world: &World, part: &Part, id: CellId) -> String {
    let own = part.cell_ids.binary_search(&id).map(|cell| describe_own_cell(part, cell));
    world.fold(own.unwrap_or_default(), |all, other| all.push_str(&other))
}
