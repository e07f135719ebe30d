//! The step limit of each cell on its own, to tell a user which cells set the step.

use rayon::prelude::*;

use super::{Scheme, Subcells};
use crate::mesh::{CellGeometry, Part};
use crate::model::Model;

impl Scheme {
    /// For each cell of the part. The least is [`Self::limit`], to round-off.
    pub fn cell_limits(&self, part: &Part, model: &Model, subcells: &Subcells) -> Vec<f64> {
        let limit = |geometry: &mut CellGeometry, (cell, &slot): (usize, &u32)| {
            let (slot, record) = (slot as usize, &subcells.cells[cell]);
            let tile = &self.tiles[self.tiles.partition_point(|tile| tile.first_slot <= slot) - 1];
            let slope = |color: &mut dyn Iterator<Item = (usize, f64)>| {
                let mut weight = [1.0];
                if !tile.class.is_curved() {
                    tile.class.content_weights(&model.laws, color, &mut weight);
                }
                weight[0]
            };
            part.load_cell(cell, geometry);
            let limits = geometry.shares.iter().enumerate().map(|(face, share)| {
                let held = share * slope(&mut record.face_color(face)) / slope(&mut record.color());
                held / tile.rate(slot - tile.first_slot, face)
            });
            limits.fold(f64::INFINITY, f64::min)
        };
        self.slots().par_iter().enumerate().map_init(CellGeometry::default, limit).collect()
    }
}
