//! The step limit of all cells of a rank, and of each on its own.

use rayon::prelude::*;

use crate::case::{Method, Rule};
use crate::mesh::{CellGeometry, Part};
use crate::model::Model;
use crate::scheme::tile::Tile;
use crate::scheme::{CellCoefficients, Scheme};

/// The longest step that each rule allows.
///
/// The paper's rule implies the cell rule, but the bounds that stand for the two are not equally
/// sharp. So each is reduced over all ranks on its own, and the longer step is taken.
#[derive(Clone, Copy, Debug)]
pub struct CflLimits {
    pub subcell: f64,
    /// 0 unless the case asks for this rule.
    pub cell: f64,
    /// The greatest |∂S/∂w| of the sources, which adds to the rate of the fluxes.
    pub source_rate: f64,
}

impl CflLimits {
    pub const NONE: Self = Self { subcell: f64::INFINITY, cell: f64::INFINITY, source_rate: 0.0 };

    pub fn longest(self) -> f64 {
        let of_fluxes = self.subcell.max(self.cell);
        if self.source_rate > 0.0 {
            (of_fluxes.recip() + self.source_rate).recip()
        } else {
            of_fluxes
        }
    }

    /// Numbers whose maxima over the ranks give the limits of all.
    pub fn to_maxima(self) -> [f64; 3] {
        [-self.subcell, -self.cell, self.source_rate]
    }

    pub fn from_maxima([subcell, cell, source_rate]: [f64; 3]) -> Self {
        Self { subcell: -subcell, cell: -cell, source_rate }
    }

    pub(in crate::scheme) fn min(self, other: Self) -> Self {
        Self { subcell: self.subcell.min(other.subcell), cell: self.cell.min(other.cell), ..self }
    }

    pub(in crate::scheme) fn of(tile: &Tile, method: Method) -> Self {
        let subcell = share_of_paper(method) * tile.limit();
        let cell = match method.rule {
            Rule::Subcell => 0.0,
            Rule::Cell if tile.rates.is_empty() => subcell,
            Rule::Cell => (0..tile.cells)
                .map(|cell| tile.cell_limit(cell, method))
                .fold(f64::INFINITY, f64::min),
        };
        Self { subcell, cell, source_rate: 0.0 }
    }
}

/// At second order a stage pays for the waves that leave a cell as well as for those that enter.
fn share_of_paper(method: Method) -> f64 {
    if method.is_second_order { 0.5 } else { 1.0 }
}

impl Scheme {
    /// For each cell of the part, under the rule that wins in `all`, the limits of all ranks.
    pub fn cell_limits(
        &self,
        part: &Part,
        model: &Model,
        records: &CellCoefficients,
        all: CflLimits,
    ) -> Vec<f64> {
        let limit = |geometry: &mut CellGeometry, cell: usize| {
            let ((tile, index), record) = (self.tile_of(cell), &records.cells[cell]);
            if all.cell > all.subcell && !tile.rates.is_empty() {
                return tile.cell_limit(index, self.method);
            }
            let slope = |spot| {
                let mut weight = [1.0];
                if !tile.class.is_curved() {
                    tile.class.content_weights(&model.laws, spot, &mut weight);
                }
                weight[0]
            };
            part.load_cell(cell, geometry);
            let limits = geometry.alphas.iter().enumerate().map(|(face, alpha)| {
                let held = alpha * slope(record.face(face)) / slope(record.mean());
                held / tile.rate(index, face)
            });
            share_of_paper(self.method) * limits.fold(f64::INFINITY, f64::min)
        };
        (0..part.cells.len()).into_par_iter().map_init(CellGeometry::default, limit).collect()
    }
}
