//! The loop of the sweep for Godunov's flux in demand–supply form.
//!
//! A face takes only five operations in this form, so the work around them matters. This loop
//! reads a cell's own values once for all its faces, and is unrolled for the usual shapes.

use super::face_states::Side::Centre;
use super::face_states::{FaceStates, FaceVector};
use super::prefetch::Prefetcher;
use super::sweep::{SweepOutput, load_lanes};
use crate::numerics::index_rows::{IndexRow, IndexRowsView};
use crate::numerics::simd::{Block, Lanes, WIDTH};
use crate::scheme::riemann::{FaceColumns, demand_supply};
use crate::scheme::stage::StageView;
use crate::scheme::tile::Tile;

#[derive(Clone, Copy)]
pub struct DemandSupplySweep<'a, S, T> {
    pub simd: S,
    pub tile: &'a Tile,
    pub stage: &'a StageView<'a>,
    pub states: T,
    /// Whether the flux curve has a maximum, and not a minimum.
    pub has_maximum: bool,
}

/// The tables of the faces of one block.
#[derive(Clone, Copy)]
struct BlockFaces<'a> {
    block: usize,
    /// The weight of the flux curve, indexed `[face][lane]`.
    weights: &'a [Block],
    lookups: IndexRowsView<'a, u16>,
}

impl<S: Lanes, T: FaceStates> DemandSupplySweep<'_, S, T> {
    #[inline(always)]
    pub fn run(self, output: SweepOutput, prefetcher: Prefetcher) {
        // Each arm is the same loop, compiled with the number that it names as a constant.
        match self.tile.shape.faces {
            3 => self.cells(3, output, prefetcher),
            4 => self.cells(4, output, prefetcher),
            faces => self.cells(faces, output, prefetcher),
        }
    }

    #[inline(always)]
    fn cells(self, faces: usize, output: SweepOutput, prefetcher: Prefetcher) {
        let Self { simd, tile, stage, .. } = self;
        let weights = tile.law.weights.view();
        let IndexRowsView { entries, scattered } = tile.lookups().view();
        let blocks = tile.shape.blocks();
        let entries = &entries[..blocks * faces];
        let mut output = output.in_blocks(tile, stage);
        for (block, &start) in weights.starts[..blocks].iter().enumerate() {
            let entries = &entries[block * faces..][..faces];
            let of_block = BlockFaces {
                block,
                weights: &weights.distinct[start as usize..start as usize + faces],
                lookups: IndexRowsView { entries, scattered },
            };
            let mut residual = [0.0; WIDTH];
            // The compiler would not unroll a loop with a branch in it.
            if faces == 3 || faces == 4 {
                self.add_row(of_block, 0, &mut residual);
                self.add_row(of_block, 1, &mut residual);
                self.add_row(of_block, 2, &mut residual);
                if faces == 4 {
                    self.add_row(of_block, 3, &mut residual);
                }
            } else {
                for face in 0..faces {
                    self.add_row(of_block, face, &mut residual);
                }
            }
            output.write(simd, block, &residual);
            prefetcher.fetch_block(block, faces, 1, FaceColumns::NONE);
        }
    }

    /// Adds the fluctuations at one face of each cell of a block to the cells' `residual`.
    #[inline(always)]
    fn add_row(self, of_block: BlockFaces, face: usize, residual: &mut [f64; WIDTH]) {
        let Self { simd, states, has_maximum, .. } = self;
        let BlockFaces { block, weights, lookups } = of_block;
        let row = block * weights.len() + face;
        let outer = match lookups.row(face) {
            IndexRow::Consecutive(first) => self.outer_values(IndexRow::Consecutive(first)),
            IndexRow::Scattered(indices) => self.outer_values(IndexRow::Scattered(indices)),
        };
        for lane in (0..WIDTH).step_by(S::F64_LANES) {
            let at = FaceVector { block, face, row, lane, lookups: IndexRow::Consecutive(0) };
            let weight = load_lanes::<S>(&weights[face], lane);
            let inner = states.inner_demand_or_supply(simd, weight, at);
            let g = demand_supply::godunov(simd, has_maximum, inner, outer[lane / S::F64_LANES]);
            let f = states.curve(simd, 0, Centre, at);
            let fluctuation = simd.mul_f64s(weight, simd.sub_f64s(g, f));
            let sum = simd.add_f64s(simd.load(&residual[lane..]), fluctuation);
            simd.store(&mut residual[lane..], sum);
        }
    }

    /// The demand or the supply across the faces of a row, indexed `[vector]`.
    #[inline(always)]
    fn outer_values(self, lookups: IndexRow<u16>) -> [S::f64s; WIDTH] {
        let Self { simd, states, .. } = self;
        let mut vectors = [simd.splat_f64s(0.0); WIDTH];
        for lane in (0..WIDTH).step_by(S::F64_LANES) {
            vectors[lane / S::F64_LANES] = states.outer_demand_or_supply(simd, lookups, lane);
        }
        vectors
    }
}
