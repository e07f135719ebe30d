//! Moves rows from the ranks that own them into the order of the whole mesh, so that each rank
//! writes one unbroken stretch of a file.

use std::borrow::Cow;

use mpi::datatype::{Partition, PartitionMut};
use mpi::traits::{CommunicatorCollectives, Equivalence};

use super::world::World;

/// A number that MPI can send.
pub trait Transferable: Equivalence + Copy + Default {}

impl<T: Equivalence + Copy + Default> Transferable for T {}

pub struct Reorder<'a> {
    world: &'a World,
    /// The first row of this rank's stretch, its length, and the rows of all ranks.
    pub first: u64,
    pub rows: usize,
    pub total: u64,
    /// Rows to and from each rank.
    sent: Vec<i32>,
    received: Vec<i32>,
    /// Where in the stretch each received row belongs.
    places: Vec<u32>,
}

impl<'a> Reorder<'a> {
    /// `ids` are the increasing row numbers that this rank has. Several ranks may have one row.
    pub fn new(world: &'a World, ids: &[u64], total: u64) -> Self {
        let start = |rank: usize| (u128::from(total) * rank as u128 / world.size() as u128) as u64;
        let before = |rank: usize| ids.partition_point(|&id| id < start(rank));
        let sent: Vec<i32> =
            (0..world.size()).map(|rank| (before(rank + 1) - before(rank)) as i32).collect();
        let first = start(world.rank());
        let (received, mut places) = (counts_received(world, &sent), Vec::new());
        if world.size() > 1 {
            places = exchange(world, ids, &sent, &received)
                .iter()
                .map(|id| (id - first) as u32)
                .collect();
        }
        Self {
            world,
            first,
            rows: (start(world.rank() + 1) - first) as usize,
            total,
            sent,
            received,
            places,
        }
    }

    /// This rank's stretch of an array with `width` values in each row.
    pub fn rows<'b, T: Transferable>(&self, values: &'b [T], width: usize) -> Cow<'b, [T]> {
        if self.world.size() == 1 {
            return values.into();
        }
        let [sent, received] = [&self.sent, &self.received]
            .map(|rows| rows.iter().map(|n| n * width as i32).collect::<Vec<_>>());
        let mut stretch = vec![T::default(); self.rows * width];
        for (row, &place) in
            exchange(self.world, values, &sent, &received).chunks(width).zip(&self.places)
        {
            stretch[place as usize * width..][..width].copy_from_slice(row);
        }
        stretch.into()
    }

    /// The same for rows of any `lengths`, each of which only one rank has.
    pub fn ragged<'b, T: Transferable>(&self, values: &'b [T], lengths: &[i32]) -> Cow<'b, [T]> {
        if self.world.size() == 1 {
            return values.into();
        }
        let mut rest = lengths.iter();
        let sent: Vec<i32> =
            self.sent.iter().map(|&rows| rest.by_ref().take(rows as usize).sum()).collect();
        let arrived = exchange(self.world, values, &sent, &counts_received(self.world, &sent));
        let mut rows = vec![&arrived[..0]; self.rows];
        let mut rest = &arrived[..];
        for (length, &place) in
            exchange(self.world, lengths, &self.sent, &self.received).into_iter().zip(&self.places)
        {
            (rows[place as usize], rest) = rest.split_at(length as usize);
        }
        rows.concat().into()
    }
}

fn counts_received(world: &World, sent: &[i32]) -> Vec<i32> {
    let mut received = vec![0; sent.len()];
    world.communicator.all_to_all_into(sent, &mut received[..]);
    received
}

fn exchange<T: Transferable>(
    world: &World,
    values: &[T],
    sent: &[i32],
    received: &[i32],
) -> Vec<T> {
    let starts = |counts: &[i32]| {
        counts
            .iter()
            .scan(0, |next, count| Some(std::mem::replace(next, *next + count)))
            .collect::<Vec<i32>>()
    };
    let mut arrived = vec![T::default(); received.iter().map(|&count| count as usize).sum()];
    let outgoing = Partition::new(values, sent, starts(sent));
    world.communicator.all_to_all_varcount_into(
        &outgoing,
        &mut PartitionMut::new(&mut arrived[..], received, starts(received)),
    );
    arrived
}
