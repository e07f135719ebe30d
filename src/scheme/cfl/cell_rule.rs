//! The CFL condition that keeps each cell's update monotone (docs/method.md, "Longer steps").
//!
//! With the numerical flux g(a, b), and the suprema taken over the range of u,
//!
//! ```text
//! R⁻ = sup Σ |e| (∂g/∂a − φ') / (|K| W'),    R⁺ = sup Σ |e| (∂g/∂a) / (|K| W').
//! ```
//!
//! First order needs τ R⁻ ≤ 1, and second order needs τ (R⁻ + κ R⁺) ≤ 1 with the least trace ratio
//! κ. The conservative form has no term −φ(u), so there R⁺ takes the place of R⁻.
//!
//! Between two nodes of a slope table, every slope is linear to a known error. A convex function of
//! the slopes, divided by a linear function, is then greatest at a node. The same argument bounds
//! the rates on a stretch of many gaps by their values at its ends, so most nodes need no visit.

use crate::case::{Form, Method, NumericalFlux, Rule};
use crate::model::{SlopeTable, Stretch, StretchErrors};
use crate::numerics::simd::{Block, Kernel, Lanes, SimdLevel, WIDTH, greater};
use crate::scheme::riemann::FluxTables;
use crate::scheme::terms::WellRates;
use crate::scheme::tile::{Storage, Tile};

/// The bound on a stretch allows for this relative error in each slope, which is far more than the
/// round-off in a rate. So the rates are exactly their maxima over all nodes, and do not depend on
/// which nodes the other cells of a block needed.
const ROUND_OFF: f64 = 1e-12;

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

    /// The rates of one cell, with its `wells` and with Rusanov's viscosity.
    pub fn of_cell(
        &self,
        tile: &Tile,
        cell: usize,
        form: Form,
        flux: &FluxTables,
        wells: WellRates,
    ) -> WaveRates {
        let block = &self.blocks[cell / WIDTH];
        let leaving = block.leaving.0[cell % WIDTH] + wells.produced;
        let entering = block.entering.0[cell % WIDTH] + wells.injected;
        let first_order = if tile.class.keeps_divergence(form) { leaving } else { entering };
        let viscous = viscous_rate(tile, flux, cell);
        WaveRates { first_order: first_order + viscous, leaving: leaving + viscous }
    }
}

/// The rates that limit the step of one cell.
#[derive(Clone, Copy)]
pub struct WaveRates {
    /// R⁻, or R⁺ in the conservative form.
    pub first_order: f64,
    /// R⁺.
    pub leaving: f64,
}

impl WaveRates {
    /// The longest step that the cell allows.
    pub fn limit(self, method: Method) -> f64 {
        let rate = if method.is_second_order {
            self.first_order + least_trace_ratio(method) * self.leaving
        } else {
            self.first_order
        };
        if rate > 0.0 { rate.recip() } else { f64::INFINITY }
    }
}

/// The least *trace ratio* κ = (1 − τ R⁻) / (τ R⁺) that a second-order step leaves to the limiter.
///
/// A trace may lie κ times as far from u as the opposite end of the stencil's range does. Smooth
/// data on a uniform mesh need 1/2 at the faces where waves leave, and 2/3 also suits neighbours
/// that differ twofold in size. Where waves enter they need up to 1, and only Rusanov's flux reads
/// the traces there. Half the paper's step always leaves 1.
pub fn least_trace_ratio(method: Method) -> f64 {
    if method.rule == Rule::Subcell || method.flux == NumericalFlux::Rusanov {
        1.0
    } else {
        2.0 / 3.0
    }
}

/// A bound on `Σ |e| s C0' / (2 |K| W')` under Rusanov's flux, and 0 under the other fluxes.
///
/// Both C0' and W' are sums over u and the curved γ, and a ratio of two sums is at most the
/// greatest ratio of their terms.
fn viscous_rate(tile: &Tile, flux: &FluxTables, cell: usize) -> f64 {
    let FluxTables::Rusanov { rusanov_viscosity, terms } = flux else {
        return 0.0;
    };
    let of_block = rusanov_viscosity.run(cell / WIDTH);
    let ratio = |term: usize| {
        let sum: f64 = of_block.chunks(*terms).map(|row| row[term].0[cell % WIDTH]).sum();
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

/// The two parts of the rates near one node, in the cells of a block.
#[derive(Clone, Copy, Default)]
struct NodeRates {
    /// The rates times W'.
    sums: BlockRates,
    /// The least that W' can be.
    w_slopes: Block,
}

impl Kernel for RaiseRates<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, _: S) {
        let Self { blocks, tile, slope_table, is_central } = self;
        let curves = &tile.class.curves;
        let node_slopes = node_slopes(tile, slope_table);
        let slopes_at = |node: usize| &node_slopes[node * curves.len()..][..curves.len()];
        let errors = StretchErrors::new(slope_table, curves);
        let whole = Stretch::whole(slope_table);
        let mut cells = BlockLaw::new(tile, is_central);
        let mut at_nodes = vec![NodeRates::default(); slope_table.nodes.len()];
        let mut queue = Vec::with_capacity(whole.tree_size());
        for (block, rates) in blocks.iter_mut().enumerate() {
            cells.load(tile, block);
            for node in [whole.first, whole.last] {
                at_nodes[node] = cells.rates_near(slopes_at(node));
                rates.raise_to(&at_nodes[node]);
            }
            // The search is breadth first, so that it soon has rates that rule out most stretches.
            queue.clear();
            queue.push(whole);
            let mut next = 0;
            while let Some(&stretch) = queue.get(next) {
                next += 1;
                let Some(halves) = stretch.halves() else { continue };
                let ends = [stretch.first, stretch.last];
                let margins = cells.margins(errors.on(stretch), ends.map(slopes_at));
                if rates.exceed(&at_nodes[ends[0]], &margins)
                    && rates.exceed(&at_nodes[ends[1]], &margins)
                {
                    continue;
                }
                let middle = halves[0].last;
                at_nodes[middle] = cells.rates_near(slopes_at(middle));
                rates.raise_to(&at_nodes[middle]);
                queue.extend(halves);
            }
        }
    }
}

impl BlockRates {
    #[inline(always)]
    fn raise_to(&mut self, NodeRates { sums, w_slopes }: &NodeRates) {
        for lane in 0..WIDTH {
            let rate = &mut self.entering.0[lane];
            *rate = greater(sums.entering.0[lane] / w_slopes.0[lane], *rate);
            let rate = &mut self.leaving.0[lane];
            *rate = greater(sums.leaving.0[lane] / w_slopes.0[lane], *rate);
        }
    }

    /// Whether these rates are no less than the rates at a node in every cell, even with `margins`.
    #[inline(always)]
    fn exceed(&self, NodeRates { sums, w_slopes }: &NodeRates, margins: &Margins) -> bool {
        let mut exceeds = true;
        for lane in 0..WIDTH {
            let w_slope = w_slopes.0[lane] - margins.w_slopes[lane];
            let entering = sums.entering.0[lane] + margins.sums[lane];
            let leaving = sums.leaving.0[lane] + margins.sums[lane];
            exceeds &= w_slope > 0.0;
            exceeds &= entering <= self.entering.0[lane] * w_slope;
            exceeds &= leaving <= self.leaving.0[lane] * w_slope;
        }
        exceeds
    }
}

/// How far the two parts of the rates can be from linear on a stretch, in each cell of a block.
struct Margins {
    sums: [f64; WIDTH],
    w_slopes: [f64; WIDTH],
}

/// The law in the cells of one block.
struct BlockLaw<'a> {
    /// The weights of the flux curves, indexed `[face][flux curve][lane]`.
    flux_weights: &'a [Block],
    /// The sum over the faces of the sizes of those weights, indexed `[flux curve][lane]`.
    flux_sizes: Vec<Block>,
    /// The weight of u in W. It is 1 where W is affine, since the weights of the fluxes then
    /// include 1/W'.
    u_weights: Block,
    /// The weights of the curved γ in W, indexed `[γ][lane]`.
    gamma_weights: Vec<Block>,
    is_central: bool,
}

impl<'a> BlockLaw<'a> {
    fn new(tile: &Tile, is_central: bool) -> Self {
        Self {
            flux_weights: &[],
            flux_sizes: vec![Block::default(); tile.class.flux_count],
            u_weights: Block::default(),
            gamma_weights: vec![Block::default(); tile.class.gamma_curves().len()],
            is_central,
        }
    }

    #[inline(always)]
    fn load(&mut self, tile: &'a Tile, block: usize) {
        let flux_count = self.flux_sizes.len();
        self.flux_weights = tile.law.weights.run(block);
        self.flux_sizes.fill(Block::default());
        for face_weights in self.flux_weights.chunks_exact(flux_count) {
            for (sizes, weights) in self.flux_sizes.iter_mut().zip(face_weights) {
                for lane in 0..WIDTH {
                    sizes.0[lane] += weights.0[lane].abs();
                }
            }
        }
        self.u_weights = Block([1.0; WIDTH]);
        self.gamma_weights.fill(Block::default());
        if let Storage::Curved(storage) = &tile.law.storage {
            for (cell, lane) in (block * WIDTH..tile.shape.cells).zip(0..WIDTH) {
                let (u_weight, gamma_weights) = storage.of_cell(cell);
                self.u_weights.0[lane] = u_weight;
                for (weights, &weight) in self.gamma_weights.iter_mut().zip(gamma_weights) {
                    weights.0[lane] = weight;
                }
            }
        }
    }

    /// The rates near a node, given the slope of each curve there.
    #[inline(always)]
    fn rates_near(&self, slopes: &[NodeSlope]) -> NodeRates {
        let (fluxes, gammas) = slopes.split_at(self.flux_sizes.len());
        let mut entering = [0.0; WIDTH];
        let mut leaving = [0.0; WIDTH];
        for face_weights in self.flux_weights.chunks_exact(fluxes.len()) {
            let mut speeds = [0.0; WIDTH];
            let mut errors = [0.0; WIDTH];
            for (weights, NodeSlope { slope, error }) in face_weights.iter().zip(fluxes) {
                for (lane, weight) in weights.0.iter().enumerate() {
                    speeds[lane] += weight * slope;
                    errors[lane] += weight.abs() * error;
                }
            }
            for (sums, sign) in [(&mut entering, -1.0), (&mut leaving, 1.0)] {
                for (lane, sum) in sums.iter_mut().enumerate() {
                    let bound = sign * speeds[lane] + errors[lane];
                    *sum += if self.is_central { 0.5 * bound } else { greater(bound, 0.0) };
                }
            }
        }
        let mut w_slopes = [0.0; WIDTH];
        for (weights, NodeSlope { slope, error }) in self.gamma_weights.iter().zip(gammas) {
            add_multiple(&mut w_slopes, weights, slope - error);
        }
        for (w_slope, u_weight) in w_slopes.iter_mut().zip(self.u_weights.0) {
            *w_slope = greater(u_weight + *w_slope, 0.0);
        }
        let sums = BlockRates { entering: Block(entering), leaving: Block(leaving) };
        NodeRates { sums, w_slopes: Block(w_slopes) }
    }

    /// The margins on a stretch, given each curve's error on it and each curve's slope at its ends.
    #[inline(always)]
    fn margins(&self, errors: &[f64], [a, b]: [&[NodeSlope]; 2]) -> Margins {
        let error = |k: usize| {
            let size = a[k].slope.abs() + a[k].error + b[k].slope.abs() + b[k].error;
            errors[k] + ROUND_OFF * (size + errors[k])
        };
        let mut margins = Margins { sums: [0.0; WIDTH], w_slopes: [0.0; WIDTH] };
        for (k, sizes) in self.flux_sizes.iter().enumerate() {
            add_multiple(&mut margins.sums, sizes, error(k));
        }
        for (k, weights) in (self.flux_sizes.len()..).zip(&self.gamma_weights) {
            add_multiple(&mut margins.w_slopes, weights, error(k));
        }
        margins
    }
}

#[inline(always)]
fn add_multiple(sums: &mut [f64; WIDTH], weights: &Block, factor: f64) {
    for (sum, weight) in sums.iter_mut().zip(weights.0) {
        *sum += weight * factor;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Sampler;
    use crate::numerics::interval::Interval;
    use crate::scheme::tests::{BLEND, Fixture};

    #[test]
    fn the_rates_are_exactly_their_maxima_over_all_nodes() {
        let flow = "u^2.3/(u^2.3 + (1 - u)^1.7)";
        let two_phase = format!("domain=[{{ flux = ['{flow}', '-9*(1 - u)^1.7*{flow}'] }}]");
        let range = Interval { lo: 0.0, hi: 1.0 };
        for domains in [
            BLEND[1],
            &two_phase,
            "domain=[{ flux = ['(1 + x)*sin(20*u)', 'y*sin(20*u)'] }]",
            "domain=[{ flux = ['abs(u - 0.3)', 'x*u^2'], gamma = 'u + sqrt(u)' }]",
        ] {
            let keys = [BLEND[0], "mesh.box.cells=[9, 7]", "coupling.form=state", domains];
            let Fixture { scheme, model, .. } = Fixture::new(&keys, &[]);
            let laws = &model.laws;
            let table = SlopeTable::new(laws, &Sampler::new(laws), range, range).unwrap();
            for flux in [NumericalFlux::Godunov, NumericalFlux::Rusanov] {
                for tile in &scheme.tiles {
                    let mut cells = BlockLaw::new(tile, flux == NumericalFlux::Rusanov);
                    let found = CellRates::new(tile, &table, flux);
                    for (block, found) in found.blocks.iter().enumerate() {
                        cells.load(tile, block);
                        let mut expected = BlockRates::default();
                        for slopes in node_slopes(tile, &table).chunks(tile.class.curves.len()) {
                            expected.raise_to(&cells.rates_near(slopes));
                        }
                        assert_eq!(found.entering.0, expected.entering.0, "{domains}");
                        assert_eq!(found.leaving.0, expected.leaving.0, "{domains}");
                    }
                }
            }
        }
    }
}
