//! What is to be drawn.

use crate::store::Results;

pub struct Subject {
    pub results: Results,
    pub title: String,
    /// Their names.
    pub domains: Vec<String>,
    /// The numbers of those that get a picture.
    pub snapshots: Vec<usize>,
}

/// Up to `most` of the items, evenly spaced, with the first and the last.
pub fn spread<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    let (last, stride) = (items.len() - 1, (items.len() - 1).div_ceil(most - 1).max(1));
    (0..last).step_by(stride).chain([last]).map(|place| items[place].clone()).collect()
}
