//! The level of a cell, and the work of a step with local time steps.
//!
//! A step of the run has some *depth* d, and consists of 2^d base steps. A cell whose level is d or
//! more takes it at once.

/// A step has at most 2 to this power base steps.
pub const MAX_LEVEL: u8 = 16;
/// A cell's step may exceed its CFL limit by this share, which is round-off in the geometry. A cell
/// of twice the size then always has the next level.
const ROUND_OFF: f64 = 1e-12;
/// The usual depth needs at most this many times the work of the greatest depth. A deeper step
/// would only make retries dearer, and the rows of the tables rarer.
const NEARLY_LEAST_WORK: f64 = 1.03;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct CellLevels {
    /// The least level of the cell and its neighbours.
    pub sweep: u8,
    /// The cell's own level.
    pub own: u8,
}

impl CellLevels {
    pub fn is_split(self) -> bool {
        self.sweep < self.own
    }
}

/// The greatest level that a cell with this CFL `limit` can have, given the `least` limit.
pub fn level_of(limit: f64, least: f64) -> u8 {
    let ratio = limit / least * (1.0 + ROUND_OFF);
    // The ratio is NaN if no cell has any wave, and the conversion then gives 0.
    (ratio as u32).clamp(1, 1 << MAX_LEVEL).ilog2() as u8
}

/// The number of cells at each sweep level.
#[derive(Clone, Debug)]
pub struct LevelCensus {
    /// The last entry belongs to the greatest level of any cell, and may be 0.
    cells: Vec<u64>,
}

impl LevelCensus {
    /// Counts some cells. `sum` and `max` reduce over all ranks.
    pub fn of(
        levels: impl Iterator<Item = CellLevels>,
        sum: impl FnOnce(&[i64]) -> Vec<i64>,
        max: impl FnOnce(u8) -> u8,
    ) -> Self {
        let mut cells = [0; MAX_LEVEL as usize + 1];
        let mut top = 0;
        for cell in levels {
            cells[usize::from(cell.sweep)] += 1;
            top = top.max(cell.own);
        }
        let cells = sum(&cells[..=usize::from(max(top))]);
        Self { cells: cells.into_iter().map(|count| count as u64).collect() }
    }

    /// So many `cells` that all take the same step.
    pub fn of_one_level(cells: u64) -> Self {
        Self { cells: vec![cells] }
    }

    /// The greatest level of any cell, which is also the greatest depth of a step.
    pub fn top(&self) -> u8 {
        (self.cells.len() - 1) as u8
    }

    /// The number of cells of each sweep level up to `depth`. The last has the greater levels too.
    pub fn cells_up_to(&self, depth: u8) -> impl Iterator<Item = u64> {
        let (finer, others) = self.cells.split_at(depth.into());
        finer.iter().copied().chain([others.iter().sum()])
    }

    /// The number of cell updates in a step of this depth. A split cell has two in each of its own
    /// steps.
    pub fn updates(&self, depth: u8) -> u64 {
        let of_level = |(&cells, level): (&u64, u8)| cells << depth.saturating_sub(level);
        self.cells.iter().zip(0..).map(of_level).sum()
    }

    /// The mean number of cell updates in a base step, at this depth.
    fn updates_per_base_step(&self, depth: u8) -> f64 {
        self.updates(depth) as f64 / f64::from(1 << depth)
    }

    /// The depth of a step that only the CFL condition limits.
    pub fn usual_depth(&self) -> u8 {
        let enough = NEARLY_LEAST_WORK * self.updates_per_base_step(self.top());
        let is_enough = |&depth: &u8| self.updates_per_base_step(depth) <= enough;
        (0..self.top()).find(is_enough).unwrap_or(self.top())
    }
}
