//! The CFL condition that keeps each cell's update monotone (docs/method.md, "Longer steps").
//!
//! With the numerical flux g(a, b), and the suprema taken over the range of u,
//!
//! ```text
//! R⁻ = sup Σ |e| (∂g/∂a − φ') / (|K| W'),    R⁺ = sup Σ |e| (∂g/∂a) / (|K| W').
//! ```
//!
//! First order needs τ R⁻ ≤ 1, and second order needs τ (R⁻ + R⁺) ≤ 1. The conservative form has no
//! term −φ(u), so there R⁺ takes the place of R⁻.
//!
//! Between two nodes of a slope table, every slope is linear to a known error. A convex function of
//! the slopes, divided by a linear function, is then greatest at a node.

use crate::case::{Method, NumericalFlux};
use crate::model::SlopeTable;
use crate::numerics::simd::{Block, Kernel, Lanes, SimdLevel, WIDTH};
use crate::scheme::riemann::FluxTables;
use crate::scheme::tile::{Storage, Tile};

/// Upper bounds on R⁻ and R⁺ in the cells of a tile, without the part from Rusanov's viscosity.
pub struct CellRates {
    blocks: Vec<BlockRates>,
}

#[derive(Clone, Copy, Default)]
struct BlockRates {
    /// R⁻, the rate of the waves that enter each cell.
    entering: Block,
    /// R⁺, the rate of the waves that leave each cell.
    leaving: Block,
}

impl CellRates {
    pub fn new(tile: &Tile, slope_table: &SlopeTable, flux: NumericalFlux) -> Self {
        let mut rates = Self { blocks: vec![BlockRates::default(); tile.shape.blocks()] };
        rates.raise(tile, slope_table, flux);
        rates
    }

    /// Raises the rates to their suprema on the interval of a slope table.
    pub fn raise(&mut self, tile: &Tile, slope_table: &SlopeTable, flux: NumericalFlux) {
        let is_central = flux == NumericalFlux::Rusanov;
        let blocks = &mut self.blocks;
        SimdLevel::current().run(RaiseRates { blocks, tile, slope_table, is_central });
    }

    /// The longest step that one cell of the tile allows.
    pub fn limit(&self, tile: &Tile, cell: usize, method: Method) -> f64 {
        self.limit_with(tile, cell, method, 0.0, 0.0)
    }

    /// The longest step that one cell allows, with the rates of a well added to R⁻ and R⁺.
    pub fn limit_with(
        &self,
        tile: &Tile,
        cell: usize,
        method: Method,
        extra_entering: f64,
        extra_leaving: f64,
    ) -> f64 {
        let block = &self.blocks[cell / WIDTH];
        let leaving = block.leaving.0[cell % WIDTH] + extra_leaving;
        let entering = block.entering.0[cell % WIDTH] + extra_entering;
        let first_order = if tile.class.keeps_divergence(method.form) { leaving } else { entering };
        let viscous = viscous_rate(tile, cell);
        let rate = if method.is_second_order {
            first_order + leaving + 2.0 * viscous
        } else {
            first_order + viscous
        };
        if rate > 0.0 { rate.recip() } else { f64::INFINITY }
    }
}

/// A bound on `Σ |e| s C0' / (2 |K| W')` under Rusanov's flux, and 0 under the other fluxes.
///
/// Both C0' and W' are sums over u and the curved γ, and a ratio of two sums is at most the
/// greatest ratio of their terms.
fn viscous_rate(tile: &Tile, cell: usize) -> f64 {
    let FluxTables::Rusanov { rusanov_viscosity, terms } = &tile.tables().flux else {
        return 0.0;
    };
    let (first_row, lane) = tile.shape.row_and_lane(cell, 0);
    let ratio = |term: usize| {
        let rows = first_row..first_row + tile.shape.faces;
        let sum: f64 = rows.map(|row| rusanov_viscosity[row * terms + term].0[lane]).sum();
        let weight_in_w = match &tile.law.storage {
            Storage::Curved(storage) => storage.weights[cell * terms + term],
            // The viscosity has already been divided by the slope of an affine W.
            _ => 1.0,
        };
        if sum > 0.0 { 0.5 * sum / weight_in_w } else { 0.0 }
    };
    (0..*terms).map(ratio).fold(0.0, f64::max)
}

/// The slope of a curve at a node of a slope table.
#[derive(Clone, Copy)]
struct NodeSlope {
    slope: f64,
    /// The greater of the errors in the two gaps beside the node.
    error: f64,
}

struct RaiseRates<'a> {
    blocks: &'a mut [BlockRates],
    tile: &'a Tile,
    slope_table: &'a SlopeTable,
    /// Whether ∂g/∂a is φ'/2 plus a viscous part, as in Rusanov's flux, and not max(φ', 0).
    is_central: bool,
}

impl Kernel for RaiseRates<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, _: S) {
        let Self { blocks, tile, slope_table, is_central } = self;
        let flux_count = tile.class.flux_count;
        let node_slopes = node_slopes(tile, slope_table);
        // Unlike `f64::max`, this comparison is one instruction.
        let greater = |a: f64, b: f64| if a > b { a } else { b };
        let block_weights = tile.law.weights.chunks(tile.shape.faces * flux_count);
        for (block, (rates, weights)) in blocks.iter_mut().zip(block_weights).enumerate() {
            for slopes in node_slopes.chunks(tile.class.curves.len()) {
                let mut entering = [0.0; WIDTH];
                let mut leaving = [0.0; WIDTH];
                for face_weights in weights.chunks_exact(flux_count) {
                    let mut speeds = [0.0; WIDTH];
                    let mut errors = [0.0; WIDTH];
                    for (weights, NodeSlope { slope, error }) in face_weights.iter().zip(slopes) {
                        for (lane, weight) in weights.0.iter().enumerate() {
                            speeds[lane] += weight * slope;
                            errors[lane] += weight.abs() * error;
                        }
                    }
                    for (sums, sign) in [(&mut entering, -1.0), (&mut leaving, 1.0)] {
                        for (lane, sum) in sums.iter_mut().enumerate() {
                            let bound = sign * speeds[lane] + errors[lane];
                            *sum += if is_central { 0.5 * bound } else { greater(bound, 0.0) };
                        }
                    }
                }
                let w_slopes = least_w_slopes(tile, block, &slopes[flux_count..]);
                for lane in 0..WIDTH {
                    let rate = &mut rates.entering.0[lane];
                    *rate = greater(entering[lane] / w_slopes[lane], *rate);
                    let rate = &mut rates.leaving.0[lane];
                    *rate = greater(leaving[lane] / w_slopes[lane], *rate);
                }
            }
        }
    }
}

/// The slopes of a tile's curves, indexed `[node][curve]`.
fn node_slopes(tile: &Tile, slope_table: &SlopeTable) -> Vec<NodeSlope> {
    let last = slope_table.nodes.len() - 1;
    let at = |node: usize, curve: usize| {
        let column = &slope_table.curves[curve];
        let error = column.errors[node].max(column.errors[(node + 1).min(last)]);
        NodeSlope { slope: column.slopes[node], error }
    };
    let curves = &tile.class.curves;
    (0..=last).flat_map(|node| curves.iter().map(move |&curve| at(node, curve))).collect()
}

/// The least that W' can be near a node in each cell of a block, given the slopes of the curved γ.
/// It is 1 where W is affine, since the weights of the fluxes then include 1/W'.
#[inline(always)]
fn least_w_slopes(tile: &Tile, block: usize, gammas: &[NodeSlope]) -> [f64; WIDTH] {
    let mut w_slopes = [1.0; WIDTH];
    if let Storage::Curved(storage) = &tile.law.storage {
        for (cell, least) in (block * WIDTH..tile.shape.cells).zip(&mut w_slopes) {
            let (u_weight, gamma_weights) = storage.of_cell(cell);
            let terms = gamma_weights.iter().zip(gammas);
            let terms = terms.map(|(weight, gamma)| weight * (gamma.slope - gamma.error));
            *least = (u_weight + terms.sum::<f64>()).max(0.0);
        }
    }
    w_slopes
}
