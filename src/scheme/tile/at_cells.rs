//! Evaluates a tile's law at one given state for each cell, as the predictions of a second-order
//! step need.

use super::{Divergence, Storage, StorageScratch, Tile};
use crate::model::{Parameters, States, Workspace};
use crate::numerics::aligned::AlignedList;
use crate::numerics::interval::Interval;
use crate::numerics::newton::Newton;
use crate::numerics::simd::{Block, WIDTH};

/// The curves of a tile's class at one state for each cell.
#[derive(Default)]
pub struct CellCurves {
    /// The values, indexed `[curve][block][lane]`, or `[curve][row][lane]` under a general law.
    pub values: AlignedList,
    /// The state of each subcell under a general law, indexed `[row][lane]`.
    subcell_states: Vec<f64>,
    workspace: Workspace,
}

impl CellCurves {
    /// `u` has a state within the range for each padded cell.
    #[inline(always)]
    pub fn evaluate(&mut self, tile: &Tile, u: &[f64]) {
        let Self { values, subcell_states, workspace } = self;
        let Storage::General(storage) = &tile.law.storage else {
            values.set_length(tile.class.curves.len() * u.len());
            return tile.class.values.fill(u, Parameters::Each(&[]), values, u.len(), workspace);
        };
        let count = tile.shape.subcells();
        let spread = |of_cells: &[f64], out: &mut [f64]| tile.shape.spread_to_faces(of_cells, out);
        subcell_states.resize(count, 0.0);
        values.set_length(tile.class.curves.len() * count);
        spread(u, subcell_states);
        let states = States::Spread { distinct: u, copies: subcell_states, spread: &spread };
        let parameters = Parameters::Each(&storage.parameters);
        tile.class.values.fill_at_states(states, parameters, values, count, workspace);
    }

    /// Fills `sums` with the divergence `Σ |e| φ_e(u) / divisor` of each padded cell, at the states
    /// that were evaluated.
    #[inline(always)]
    pub fn divergence(&self, tile: &Tile, sums: &mut Vec<f64>) {
        sums.clear();
        sums.resize(tile.shape.padded_cells(), 0.0);
        let (weights, rows_per_block) = match &tile.law.divergence {
            Divergence::Zero => return,
            Divergence::Separable { net_weights, .. } => (net_weights, 1),
            Divergence::General { weights } => (weights, tile.shape.faces),
        };
        let curves = tile.class.flux_count;
        let rows = tile.shape.blocks() * rows_per_block;
        let values = self.values.as_chunks::<WIDTH>().0;
        for (block, sums) in sums.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
            for (row, weights) in (block * rows_per_block..).zip(weights.run(block).chunks(curves))
            {
                for (curve, Block(weight)) in weights.iter().enumerate() {
                    let value = values[curve * rows + row];
                    for lane in 0..WIDTH {
                        sums[lane] += weight[lane] * value[lane];
                    }
                }
            }
        }
    }
}

#[derive(Default)]
pub struct ShiftScratch {
    pub storage: StorageScratch,
    pub newton: Newton,
}

impl Tile {
    /// Moves each cell's state in `u` by its entry of `increments`, but not beyond the `range`. An
    /// increment is a change of u if W is affine, and otherwise a change of W. One that is not
    /// finite moves nothing.
    #[inline(always)]
    pub fn shift_states(
        &self,
        u: &mut [f64],
        increments: &[f64],
        range: Interval,
        scratch: &mut ShiftScratch,
    ) {
        let u = &mut u[..self.shape.cells];
        if !self.class.has_nonlinear_storage() {
            for (u, &increment) in u.iter_mut().zip(increments) {
                *u = range.clamp(*u + if increment.is_finite() { increment } else { 0.0 });
            }
            return;
        }
        let ShiftScratch { storage, newton } = scratch;
        for (cell, &[w, slope]) in self.w_of_cells(u, storage).iter().enumerate() {
            let increment = increments[cell];
            if increment != 0.0 && increment.is_finite() {
                let tolerance = f64::EPSILON * self.largest_w(cell, range);
                let guess = if slope > 0.0 { u[cell] + increment / slope } else { u[cell] };
                newton.push(cell, w + increment, tolerance, guess, range);
            }
        }
        newton.solve(
            |equations, u, w| self.evaluate_w(|i| equations[i].index, u, w, storage),
            |cell, root| u[cell] = if root.is_nan() { u[cell] } else { root },
        );
    }
}
