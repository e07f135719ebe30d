//! The memory in which one thread works on a tile, and what it keeps from tile to tile.

use crate::model::Workspace;
use crate::numerics::exact_sum::ExactSum;
use crate::numerics::newton::Newton;
use crate::numerics::simd::Block;
use crate::scheme::kernel::gather_buffer::Shelf;
use crate::scheme::tile::storage::Gauge;

/// One thread's memory. It grows during the first step, and not after.
#[derive(Default)]
pub struct Scratch {
    pub shelf: Shelf,
    /// In a mixture, for each side of each subcell, the state and each curve.
    pub sides: [[Vec<f64>; 3]; 2],
    /// Some values for each cell.
    pub planes: [Vec<f64>; 4],
    pub gauge: Gauge,
    pub newton: Newton,
    pub flows: Flows,
    pub feed: Feed,
    /// Of the tiles that this thread has updated, until it is taken.
    pub budget: Budget,
}

/// What a sweep leaves for the balance. Each is divided by the cell's volume, and by the slope of W
/// if that is affine.
#[derive(Default)]
pub struct Flows {
    /// `Σ |e| φ_e(u)` for each cell, if the tile has a divergence.
    pub divergence: Vec<f64>,
    /// |e| g for each row of the rim.
    pub on_rim: Vec<Block>,
    /// For each cell, what else makes it fall in a unit of time.
    pub drain: Vec<f64>,
    pub terms: Vec<f64>,
}

/// For the evaluation of the sources.
#[derive(Default)]
pub struct Feed {
    /// For each cell, the sum over its domains.
    pub sums: Vec<f64>,
    pub values: Vec<f64>,
    pub same: Vec<f64>,
    /// The source to name if the sum of the slopes is infinite.
    pub steep: usize,
    /// W and its slope.
    pub w: Vec<[f64; 2]>,
    pub workspace: Workspace,
}

/// The w that has come in through the boundary, from the interfaces, and from the sources.
#[derive(Clone, Default)]
pub struct Budget(pub [ExactSum; 3]);

impl Budget {
    pub fn merge(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(sum, other)| sum.merge(other));
    }
}
