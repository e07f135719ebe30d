//! The longest step that keeps each cell's update monotone.
//!
//! With g the numerical flux, R⁻ is the supremum over u of Σ |e| (∂g/∂a − φ') / (|K| W'), and R⁺
//! that of Σ |e| ∂g/∂a / (|K| W'). First order needs τ R⁻ ≤ 1, and second order τ (R⁻ + R⁺) ≤ 1.
//! The conservative form has no −φ(u), so there R⁺ takes the place of R⁻.
//!
//! Between two nodes of a survey every slope is linear to a known error. A convex function of the
//! slopes over a linear one is then greatest at a node.

use crate::case::{Method, NumericalFlux};
use crate::model::SlopeTable;
use crate::numerics::simd::{Block, Kernel, Lanes, SimdLevel, WIDTH};
use crate::scheme::tile::Tile;

impl Tile {
    /// Raises the rates of the cells to what the interval of `survey` needs.
    pub fn raise_rates(&mut self, survey: &SlopeTable, flux: NumericalFlux) {
        self.rates.resize(self.padded_cells() / WIDTH, [Block::default(); 2]);
        SimdLevel::current().run(Rates {
            tile: self,
            survey,
            is_central: flux == NumericalFlux::Rusanov,
        });
    }

    pub fn cell_limit(&self, cell: usize, method: Method) -> f64 {
        let [falls, rises] = self.rates[cell / WIDTH].map(|block| block.0[cell % WIDTH]);
        let falls = if self.class.keeps_divergence(method.form) { rises } else { falls };
        let damping = if method.flux == NumericalFlux::Rusanov { self.damping(cell) } else { 0.0 };
        let rate =
            if method.is_second_order { falls + rises + 2.0 * damping } else { falls + damping };
        if rate > 0.0 { rate.recip() } else { f64::INFINITY }
    }

    /// A bound on Σ |e| s C0' / (2 |K| W'). A ratio of two sums is at most the greatest of their terms'.
    fn damping(&self, cell: usize) -> f64 {
        let ((row, lane), parts) = (self.place(cell, 0), 1 + self.gamma_sizes.len());
        let ratio = |part: usize| {
            let sum: f64 =
                (row..row + self.faces).map(|row| self.extras[row * parts + part].0[lane]).sum();
            let capacity = self.capacities.get(cell * parts + part).copied().unwrap_or(1.0);
            if sum > 0.0 { 0.5 * sum / capacity } else { 0.0 }
        };
        (0..parts).map(ratio).fold(0.0, f64::max)
    }
}

struct Rates<'a> {
    tile: &'a mut Tile,
    survey: &'a SlopeTable,
    /// Whether ∂g/∂a is φ'/2 plus the damping, in place of max(φ', 0).
    is_central: bool,
}

impl Kernel for Rates<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, _: S) {
        let Self { tile, survey, is_central } = self;
        let (terms, nodes) = (tile.class.terms, survey.nodes.len());
        // For each node and curve, the slope and the greater error of the gaps beside it.
        let at = |node: usize, curve: usize| {
            let column = &survey.columns[curve];
            [column.slopes[node], column.errors[node].max(column.errors[(node + 1).min(nodes - 1)])]
        };
        let curves = &tile.class.curves;
        let table: Vec<[f64; 2]> =
            (0..nodes).flat_map(|node| curves.iter().map(move |&curve| at(node, curve))).collect();
        let mut rates = std::mem::take(&mut tile.rates);
        for (block, (rates, weights)) in
            rates.iter_mut().zip(tile.weights.chunks(tile.faces * terms)).enumerate()
        {
            for slopes in table.chunks(tile.class.curves.len()) {
                let mut sums = [[0.0; WIDTH]; 2];
                for weights in weights.chunks_exact(terms) {
                    let ([mut speeds, mut doubts], larger) =
                        ([[0.0; WIDTH]; 2], |a: f64, b: f64| if a > b { a } else { b });
                    for (weights, [slope, error]) in weights.iter().zip(slopes) {
                        for (lane, weight) in weights.0.iter().enumerate() {
                            speeds[lane] += weight * slope;
                            doubts[lane] += weight.abs() * error;
                        }
                    }
                    for (sums, sign) in sums.iter_mut().zip([-1.0, 1.0]) {
                        for (lane, sum) in sums.iter_mut().enumerate() {
                            let most = sign * speeds[lane] + doubts[lane];
                            *sum += if is_central { 0.5 * most } else { larger(most, 0.0) };
                        }
                    }
                }
                let capacities = least_capacities(tile, block, &slopes[terms..]);
                for (rates, sums) in rates.iter_mut().zip(sums) {
                    for ((rate, sum), capacity) in rates.0.iter_mut().zip(sums).zip(capacities) {
                        let new = sum / capacity;
                        *rate = if new > *rate { new } else { *rate };
                    }
                }
            }
        }
        tile.rates = rates;
    }
}

/// The least that W' can be near a node in a block of cells, given the slope and error of each γ.
#[inline(always)]
fn least_capacities(tile: &Tile, block: usize, gammas: &[[f64; 2]]) -> [f64; WIDTH] {
    let mut capacities = [1.0; WIDTH];
    for (cell, least) in
        (block * WIDTH..tile.cells).zip(&mut capacities).filter(|_| !gammas.is_empty())
    {
        let (slope, weights) = tile.capacity(cell);
        let parts =
            weights.iter().zip(gammas).map(|(weight, [slope, error])| weight * (slope - error));
        *least = (slope + parts.sum::<f64>()).max(0.0);
    }
    capacities
}
