//! A set of integers that is stored as ranges, so that long runs take little memory.

use std::ops::Range;

/// The runs are disjoint and in increasing order.
pub struct RangeSet {
    runs: Vec<Run>,
}

struct Run {
    members: Range<usize>,
    /// The number of members in all earlier runs.
    offset: usize,
}

impl RangeSet {
    /// The union of some ranges.
    pub fn new(mut ranges: Vec<Range<usize>>) -> Self {
        ranges.sort_unstable_by_key(|range| range.start);
        let mut runs: Vec<Run> = Vec::new();
        for range in ranges {
            match runs.last_mut() {
                Some(last) if range.start <= last.members.end => {
                    last.members.end = last.members.end.max(range.end);
                }
                last => {
                    let offset = last.map_or(0, |last| last.offset + last.members.len());
                    runs.push(Run { members: range, offset });
                }
            }
        }
        Self { runs }
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.runs.last().map_or(0, |last| last.offset + last.members.len())
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.runs.iter().map(|run| run.members.clone())
    }

    /// The members in increasing order.
    pub fn members(&self) -> impl Iterator<Item = usize> {
        self.ranges().flatten()
    }

    /// The position of `number` in [`Self::members`], if it is a member.
    #[inline]
    pub fn position(&self, number: usize) -> Option<usize> {
        let run = self.runs.get(self.runs.partition_point(|run| run.members.end <= number))?;
        Some(run.offset + number.checked_sub(run.members.start)?)
    }
}
