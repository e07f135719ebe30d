//! Numbers the unknowns, so that each rank owns a range of consecutive rows.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use crate::parallel::{Routes, World};

/// hypre and METIS have signed 32-bit indices.
const MAX_UNKNOWNS: u64 = i32::MAX as u64;

/// Owners that keep the rows where the mesh's partition has put their cells.
pub struct Ownership {
    /// The rank that owns each local unknown.
    pub owners: Vec<u32>,
    /// The number of unknowns on all ranks.
    pub unknowns: u64,
}

impl Ownership {
    /// Gives each unknown to the lowest rank that touches it. The ranks that have a key meet on the
    /// rank that the key's hash names, so that no rank sees all keys.
    pub fn lowest_rank(world: &World, keys: &[u64]) -> Self {
        let meeting_rank = |key: &u64| (xxh3_64(&key.to_le_bytes()) % world.size() as u64) as usize;
        let routes = Routes::new(world, keys.iter().map(meeting_rank).enumerate());
        let (numbers, count) = number(&routes.send(world, |unknown| keys[unknown]));
        let senders = routes.send(world, |_| world.rank() as u32);
        let mut lowest = vec![u32::MAX; count];
        for (&number, sender) in numbers.iter().zip(senders) {
            lowest[number as usize] = lowest[number as usize].min(sender);
        }
        let answers: Vec<u32> = numbers.iter().map(|&number| lowest[number as usize]).collect();
        Self { owners: routes.reply(world, &answers), unknowns: world.prefix_sum(count).total }
    }
}

pub struct Unknowns {
    /// The rows that this rank owns, which are in the order of their keys.
    pub owned: Range<u32>,
    /// The row of each local unknown.
    pub rows: Vec<u32>,
    /// The owner of each local unknown.
    pub owners: Vec<u32>,
    to_owners: Routes,
    /// For each unknown that arrives through `to_owners`, its position among the owned rows.
    requested: Vec<u32>,
}

impl Unknowns {
    /// `owners` has the rank that owns each local unknown. All ranks get the same error.
    pub fn new(world: &World, keys: &[u64], owners: Vec<u32>) -> Result<Self, String> {
        let to_owners = Routes::new(world, owners.iter().map(|&rank| rank as usize).enumerate());
        let (requested, count) = number(&to_owners.send(world, |unknown| keys[unknown]));
        let place = world.prefix_sum(count);
        if place.total > MAX_UNKNOWNS {
            return Err(format!(
                "the pressure has {} unknowns, and the limit is {MAX_UNKNOWNS}. Use fewer cells",
                place.total
            ));
        }
        let first = place.offset as u32;
        let rows: Vec<u32> = requested.iter().map(|position| first + position).collect();
        let rows = to_owners.reply(world, &rows);
        Ok(Self { owned: first..first + count as u32, rows, owners, to_owners, requested })
    }

    /// The value of each local unknown, given the value of each owned row.
    pub fn local_values(&self, world: &World, owned: &[f64]) -> Vec<f64> {
        let answers: Vec<f64> = self.requested.iter().map(|&row| owned[row as usize]).collect();
        self.to_owners.reply(world, &answers)
    }
}

/// Numbers the distinct keys in ascending order. Returns the number of each key, and their count.
fn number(keys: &[u64]) -> (Vec<u32>, usize) {
    let mut sorted: Vec<(u64, usize)> = keys.iter().copied().zip(0..).collect();
    sorted.sort_unstable_by_key(|&(key, _)| key);
    let mut numbers = vec![0; keys.len()];
    let mut count = 0;
    for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
        for &(_, position) in equal {
            numbers[position] = count as u32;
        }
        count += 1;
    }
    (numbers, count)
}
