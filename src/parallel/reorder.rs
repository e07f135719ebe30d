//! Moves rows between the ranks that own them and the order of the whole mesh, in which each rank
//! has one unbroken stretch: of a file, or of a numbering.

use std::borrow::Cow;

use super::all_to_all::{Route, Transferable};
use super::world::World;

pub struct Reorder<'a> {
    world: &'a World,
    /// The first row of this rank's stretch, its length, and the rows of all ranks.
    pub first: u64,
    pub rows: usize,
    pub total: u64,
    route: Route<'a>,
    /// Where in the stretch each received row belongs.
    places: Vec<u32>,
}

/// The first of `total` rows that is in the stretch of a rank.
fn start(world: &World, total: u64, rank: usize) -> u64 {
    (u128::from(total) * rank as u128 / world.size() as u128) as u64
}

/// The route that takes each item to the stretch with its `row`. The rows must not decrease.
fn route<'a, T>(world: &'a World, items: &[T], row: fn(&T) -> u64, total: u64) -> Route<'a> {
    let before = |rank| items.partition_point(|item| row(item) < start(world, total, rank)) as u64;
    Route::new(world, (0..world.size()).map(|rank| before(rank + 1) - before(rank)).collect())
}

impl<'a> Reorder<'a> {
    /// `ids` are the increasing row numbers that this rank has. Several ranks may have one row.
    pub fn new(world: &'a World, ids: &[u64], total: u64) -> Self {
        let route = route(world, ids, |&id| id, total);
        let [first, end] = [0, 1].map(|next| start(world, total, world.rank() + next));
        let mut places = Vec::new();
        if world.size() > 1 {
            places = route.forth(ids, 1).iter().map(|id| (id - first) as u32).collect();
        }
        Self { world, first, rows: (end - first) as usize, total, route, places }
    }

    /// This rank's stretch of an array with `width` values in each row.
    pub fn rows<'b, T: Transferable>(&self, values: &'b [T], width: usize) -> Cow<'b, [T]> {
        if self.world.size() == 1 {
            return values.into();
        }
        let mut stretch = vec![T::default(); self.rows * width];
        for (row, &place) in self.route.forth(values, width).chunks(width).zip(&self.places) {
            stretch[place as usize * width..][..width].copy_from_slice(row);
        }
        stretch.into()
    }

    /// The same for rows of any `lengths`, each of which only one rank has.
    pub fn ragged<T: Transferable>(&self, values: Vec<T>, lengths: &[u32]) -> Vec<T> {
        if self.world.size() == 1 {
            return values;
        }
        let mut rest = lengths.iter().map(|&length| u64::from(length));
        let sent = self.route.sent.iter().map(|&rows| rest.by_ref().take(rows as usize).sum());
        let arrived = Route::new(self.world, sent.collect()).forth(&values, 1);
        drop(values);
        let mut rows = vec![&arrived[..0]; self.rows];
        let mut rest = &arrived[..];
        for (length, &place) in self.route.forth(lengths, 1).into_iter().zip(&self.places) {
            (rows[place as usize], rest) = rest.split_at(length as usize);
        }
        rows.concat()
    }

    /// This rank's own rows, given its stretch: the reverse of [`Self::rows`].
    pub fn own<T: Transferable>(&self, stretch: Vec<T>) -> Vec<T> {
        if self.world.size() == 1 {
            return stretch;
        }
        let asked: Vec<T> = self.places.iter().map(|&place| stretch[place as usize]).collect();
        self.route.back(&asked)
    }

    /// For each own row, the sum of `counts` over all rows before it; and the sum over all.
    pub fn running_sums(&self, counts: &[u64]) -> (Vec<u64>, u64) {
        let mut stretch = self.rows(counts, 1).into_owned();
        let [mut next, total] = self.world.offset_and_total(stretch.iter().sum::<u64>() as usize);
        for count in &mut stretch {
            next += std::mem::replace(count, next);
        }
        (self.own(stretch), total)
    }
}

/// The place of each of this rank's increasing `keys` among the different keys of all ranks, and
/// the number of those. A key's first entry is below `bound`.
pub fn number_keys(world: &World, keys: Vec<[u64; 4]>, bound: u64) -> (Vec<u64>, u64) {
    let route = route(world, &keys, |key| key[0], bound);
    let arrived = route.forth(keys.as_flattened(), 4);
    drop(keys);
    let arrived: &[[u64; 4]] = arrived.as_chunks().0;
    let mut order: Vec<u32> = (0..arrived.len() as u32).collect();
    // This sort merges the runs that the ranks have sent.
    order.sort_by_key(|&index| &arrived[index as usize]);
    let alike = order.chunk_by(|&a, &b| arrived[a as usize] == arrived[b as usize]);
    let [first, total] = world.offset_and_total(alike.clone().count());
    let mut numbers = vec![0; arrived.len()];
    for (number, same) in (first..).zip(alike) {
        for &index in same {
            numbers[index as usize] = number;
        }
    }
    (route.back(&numbers), total)
}
