//! Moves the rows of a distributed array between two distributions.
//!
//! In the *owners' distribution*, a rank has the rows of its own cells or nodes, which are
//! scattered over the whole mesh. In the *block distribution*, the rows are in the order of the
//! whole mesh, and each rank has one contiguous block of them. Files and global numberings need
//! blocks.

use std::borrow::Cow;
use std::ops::Range;

use super::all_to_all::{ExchangePattern, Transferable};
use super::world::World;

pub struct Reorder<'a> {
    world: &'a World,
    /// The global number of the first row in this rank's block.
    pub block_start: u64,
    /// The number of rows in this rank's block.
    pub block_rows: usize,
    /// The number of rows in all blocks.
    pub total: u64,
    /// The exchange that takes rows from their owners to their blocks.
    pattern: ExchangePattern<'a>,
    /// For each row that this rank receives, its index within the block.
    block_indices: Vec<u32>,
}

/// The first row in the block of `rank`, when `total` rows are divided evenly among the ranks.
fn block_start(world: &World, total: u64, rank: usize) -> u64 {
    (u128::from(total) * rank as u128 / world.size() as u128) as u64
}

impl World {
    /// The rows in this rank's block of an array of `total` rows.
    pub fn own_block(&self, total: u64) -> Range<u64> {
        block_start(self, total, self.rank())..block_start(self, total, self.rank() + 1)
    }
}

/// The exchange that takes each item to the block that contains its `row`. The items must be sorted
/// by their rows.
fn pattern_to_blocks<'a, T>(
    world: &'a World,
    items: &[T],
    row: fn(&T) -> u64,
    total: u64,
) -> ExchangePattern<'a> {
    let items_before =
        |rank| items.partition_point(|item| row(item) < block_start(world, total, rank)) as u64;
    let counts = (0..world.size()).map(|rank| items_before(rank + 1) - items_before(rank));
    ExchangePattern::new(world, counts.collect())
}

impl<'a> Reorder<'a> {
    /// `ids` are the global numbers of this rank's own rows, in increasing order. Several ranks may
    /// own one row, as they do a node between their parts.
    pub fn new(world: &'a World, ids: &[u64], total: u64) -> Self {
        let pattern = pattern_to_blocks(world, ids, |&id| id, total);
        let Range { start, end } = world.own_block(total);
        // On a single rank the two distributions are equal, and no method needs the indices.
        let block_indices = if world.size() == 1 {
            Vec::new()
        } else {
            pattern.send(ids, 1).iter().map(|id| (id - start) as u32).collect()
        };
        let block_rows = (end - start) as usize;
        Self { world, block_start: start, block_rows, total, pattern, block_indices }
    }

    /// Returns this rank's block, given its own rows. Both arrays are indexed `[row][column]`, with
    /// `width` columns.
    pub fn to_block<'b, T: Transferable>(&self, values: &'b [T], width: usize) -> Cow<'b, [T]> {
        if self.world.size() == 1 {
            return values.into();
        }
        let mut block = vec![T::default(); self.block_rows * width];
        let received = self.pattern.send(values, width);
        for (row, &index) in received.chunks(width).zip(&self.block_indices) {
            block[index as usize * width..][..width].copy_from_slice(row);
        }
        block.into()
    }

    /// Like [`Self::to_block`], for rows that have different `lengths`. Each row must have only one
    /// owner.
    pub fn ragged_to_block<T: Transferable>(&self, values: Vec<T>, lengths: &[u32]) -> Vec<T> {
        if self.world.size() == 1 {
            return values;
        }
        let mut own_lengths = lengths.iter().map(|&length| u64::from(length));
        let row_counts = self.pattern.send_counts.iter();
        let value_counts = row_counts.map(|&rows| own_lengths.by_ref().take(rows as usize).sum());
        let received = ExchangePattern::new(self.world, value_counts.collect()).send(&values, 1);
        drop(values);

        let mut rows: Vec<&[T]> = vec![&[]; self.block_rows];
        let mut unread = &received[..];
        for (length, &index) in self.pattern.send(lengths, 1).into_iter().zip(&self.block_indices) {
            let row = unread.split_off(..length as usize);
            rows[index as usize] = row.expect("the lengths add up to the values");
        }
        rows.concat()
    }

    /// Returns this rank's own rows, given its block. This is the inverse of [`Self::to_block`] for
    /// one column.
    pub fn to_owners<T: Transferable>(&self, block: Vec<T>) -> Vec<T> {
        if self.world.size() == 1 {
            return block;
        }
        let rows: Vec<T> = self.block_indices.iter().map(|&index| block[index as usize]).collect();
        self.pattern.reply(&rows)
    }

    /// Returns, for each own row, the sum of `counts` over all earlier rows of the whole mesh. The
    /// second result is the sum over all rows.
    pub(super) fn prefix_sums(&self, counts: &[u64]) -> (Vec<u64>, u64) {
        let mut block = self.to_block(counts, 1).into_owned();
        let of_blocks = self.world.prefix_sum(block.iter().sum::<u64>() as usize);
        let mut sum = of_blocks.offset;
        for entry in &mut block {
            let count = *entry;
            *entry = sum;
            sum += count;
        }
        (self.to_owners(block), of_blocks.total)
    }
}

/// Numbers the distinct keys of all ranks in increasing order. Returns the number of each of this
/// rank's `keys`, and how many distinct keys there are.
///
/// The keys must be sorted, and the first entry of each must be below `bound`.
pub fn number_keys(world: &World, keys: Vec<[u64; 4]>, bound: u64) -> (Vec<u64>, u64) {
    // Equal keys have the same first entry, so they meet on one rank.
    let pattern = pattern_to_blocks(world, &keys, |key| key[0], bound);
    let received = pattern.send(keys.as_flattened(), 4);
    drop(keys);
    let (received, _) = received.as_chunks::<4>();

    let mut order: Vec<u32> = (0..received.len() as u32).collect();
    // The stable sort is fast here, because it merges the sorted runs that the ranks have sent.
    order.sort_by_key(|&index| &received[index as usize]);
    let groups = order.chunk_by(|&a, &b| received[a as usize] == received[b as usize]);
    let distinct = world.prefix_sum(groups.clone().count());
    let mut numbers = vec![0; received.len()];
    for (number, equal_keys) in (distinct.offset..).zip(groups) {
        for &index in equal_keys {
            numbers[index as usize] = number;
        }
    }
    (pattern.reply(&numbers), distinct.total)
}
