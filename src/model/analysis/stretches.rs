//! A binary tree over the gaps of a slope table. A search uses it to rule out many gaps at once.

use super::SlopeTable;
use crate::model::law::CurveId;

/// A run of neighbouring gaps of a slope table. The root of the tree is the whole table, and each
/// leaf is one gap.
#[derive(Clone, Copy)]
pub struct Stretch {
    /// The position in the tree. A stretch comes before its lower half, and that before its upper
    /// half.
    pub number: usize,
    /// The node at which the stretch starts.
    pub first: usize,
    /// The node at which the stretch ends.
    pub last: usize,
}

impl Stretch {
    pub fn whole(table: &SlopeTable) -> Self {
        Self { number: 0, first: 0, last: table.nodes.len() - 1 }
    }

    /// The lower half and the upper half, unless the stretch is a leaf.
    #[inline(always)]
    pub fn halves(self) -> Option<[Self; 2]> {
        let Self { number, first, last } = self;
        let middle = first + (last - first) / 2;
        let lower = Self { number: number + 1, first, last: middle };
        let upper = Self { number: number + 2 * (middle - first), first: middle, last };
        (middle > first).then_some([lower, upper])
    }

    /// The number of stretches within this stretch, itself included.
    pub fn tree_size(self) -> usize {
        2 * (self.last - self.first).max(1) - 1
    }
}

/// Bounds on how far the slopes of some curves are from linear on each stretch.
pub struct StretchErrors {
    /// The bounds, indexed `[stretch][curve]`.
    errors: Vec<f64>,
    curve_count: usize,
}

impl StretchErrors {
    pub fn new(table: &SlopeTable, curves: &[CurveId]) -> Self {
        let whole = Stretch::whole(table);
        let curve_count = curves.len();
        let mut tree = Self { errors: vec![0.0; whole.tree_size() * curve_count], curve_count };
        for (position, &curve) in curves.iter().enumerate() {
            tree.fill(table, curve, position, whole);
        }
        tree
    }

    /// The bound of each curve on a stretch.
    #[inline(always)]
    pub fn on(&self, stretch: Stretch) -> &[f64] {
        &self.errors[stretch.number * self.curve_count..][..self.curve_count]
    }

    /// Stores one curve's bounds on all stretches within `stretch`, and returns the outermost.
    fn fill(
        &mut self,
        table: &SlopeTable,
        curve: CurveId,
        position: usize,
        stretch: Stretch,
    ) -> f64 {
        let column = &table.curves[curve];
        let error = if let Some(halves) = stretch.halves() {
            let nodes = [stretch.first, halves[0].last, stretch.last];
            let [a, m, b] = nodes.map(|node| table.nodes[node]);
            let [at_a, at_m, at_b] = nodes.map(|node| column.slopes[node]);
            let linear = at_a + (at_b - at_a) * ((m - a) / (b - a));
            let [lower, upper] = halves.map(|half| self.fill(table, curve, position, half));
            lower.max(upper) + (at_m - linear).abs()
        } else {
            column.errors[stretch.last]
        };
        self.errors[stretch.number * self.curve_count + position] = error;
        error
    }
}
