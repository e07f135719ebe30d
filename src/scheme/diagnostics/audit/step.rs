//! The step that a batch of cells has taken, as the checks read it.

use super::cells::AuditedBatch;
use crate::case::NumericalFlux;
use crate::numerics::interval::Interval;
use crate::numerics::vector::Batch;
use crate::scheme::tile::Tile;

#[derive(Clone, Copy)]
pub struct BatchStep<'a> {
    pub tile: &'a Tile,
    pub batch: &'a AuditedBatch,
    pub flux: NumericalFlux,
    pub range: Interval,
    pub tau: f64,
    pub states: &'a BatchStates,
}

/// The states of a batch of cells, and of their neighbours.
#[derive(Default)]
pub struct BatchStates {
    /// The cells' u before the step.
    pub old: Batch,
    /// The cells' u after the step.
    pub new: Batch,
    /// The state across each face before the step.
    pub outer: Vec<Batch>,
}

impl BatchStates {
    /// `now` and `next` hold all slots, before and after the step.
    pub fn load(&mut self, tile: &Tile, batch: &AuditedBatch, now: &[f64], next: &[f64]) {
        batch.load(tile, now, &mut self.old);
        batch.load(tile, next, &mut self.new);
        self.outer.resize_with(batch.faces.len(), Batch::default);
        for (outer, face) in self.outer.iter_mut().zip(&batch.faces) {
            for (outer, &slot) in outer.0.iter_mut().zip(&face.outer_slots) {
                *outer = now[slot as usize];
            }
        }
    }
}
