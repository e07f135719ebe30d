//! A table that consists of runs of equal length, and stores equal runs only once.
//!
//! The scheme's tables have one run for each block of cells. Blocks of congruent cells with the
//! same law have equal runs, so such a table stays in cache.

use foldhash::{HashMap, HashMapExt};

use super::simd::Block;

pub struct SharedRuns {
    /// The distinct runs, in the order of their first use.
    distinct: Vec<Block>,
    /// The position in `distinct` at which each run starts.
    starts: Vec<u32>,
    run_length: usize,
}

impl SharedRuns {
    /// Divides `table` into `count` runs. Two runs are equal if they have the same bits.
    pub fn new(table: &[Block], count: usize) -> Self {
        let run_length = table.len() / count;
        assert_eq!(table.len(), count * run_length);
        let mut distinct = Vec::with_capacity(table.len());
        let mut known: HashMap<&[u8], u32> = HashMap::with_capacity(count);
        let start_of = |number: usize| {
            let run = &table[number * run_length..][..run_length];
            *known.entry(bytemuck::cast_slice(run)).or_insert_with(|| {
                let start = distinct.len() as u32;
                distinct.extend_from_slice(run);
                start
            })
        };
        let starts = (0..count).map(start_of).collect();
        // A copy leaves no gap in the heap, as shrinking the vector would.
        let distinct = if distinct.len() < table.len() { distinct.clone() } else { distinct };
        Self { distinct, starts, run_length }
    }

    /// A copy of this table that stores every run separately.
    #[cfg(test)]
    pub fn unshared(&self) -> Self {
        let numbers = 0..self.starts.len();
        Self {
            distinct: numbers.clone().flat_map(|number| self.run(number)).copied().collect(),
            starts: numbers.map(|number| (number * self.run_length) as u32).collect(),
            run_length: self.run_length,
        }
    }

    #[inline(always)]
    pub fn run(&self, number: usize) -> &[Block] {
        self.view().run(number, self.run_length)
    }

    #[inline(always)]
    pub fn view(&self) -> RunsView<'_> {
        RunsView { distinct: &self.distinct, starts: &self.starts }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.distinct[..]) + size_of_val(&self.starts[..])
    }
}

/// The slices of a [`SharedRuns`], which a loop can keep in registers.
#[derive(Clone, Copy, Default)]
pub struct RunsView<'a> {
    pub distinct: &'a [Block],
    pub starts: &'a [u32],
}

impl<'a> RunsView<'a> {
    /// The caller gives the `length` of a run, since it may know that length as a constant.
    #[inline(always)]
    pub fn run(self, number: usize, length: usize) -> &'a [Block] {
        &self.distinct[self.starts[number] as usize..][..length]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_runs_with_the_same_bits_are_shared() {
        let table = [1.0, 0.0, 1.0, -0.0, 1.0, 0.0, 0.0, 1.0].map(|value| Block([value; 8]));
        let shared = SharedRuns::new(&table, 4);
        assert_eq!(shared.starts, [0, 2, 0, 4]);
        let bits = |blocks: &[Block]| bytemuck::cast_slice::<Block, u64>(blocks).to_vec();
        assert_eq!(bits(&shared.unshared().distinct), bits(&table));
    }
}
