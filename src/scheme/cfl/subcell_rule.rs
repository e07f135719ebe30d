//! The paper's CFL condition, `τ |e| sup |φ' / C0'| ≤ α |K|` for every subcell (docs/method.md,
//! "Scheme"). At second order the step is half as long (docs/method.md, "Second order").

use crate::case::Method;
use crate::model::Laws;
use crate::scheme::CellSetup;
use crate::scheme::tile::Tile;

impl Tile {
    /// The longest step that all subcells of the tile allow.
    pub fn subcell_limit(&self, method: Method) -> f64 {
        let laws = self.law.face_laws.iter().zip(&self.tables().profiles);
        let with_waves = laws.filter(|(_, profile)| profile.speed > 0.0);
        let limits = with_waves.map(|(law, profile)| law.cfl_length / profile.speed);
        let of_wells = self.tables().wells.iter().map(|&wells| self.well_limit(wells, method));
        share_of_step(method) * limits.chain(of_wells).fold(f64::INFINITY, f64::min)
    }

    /// The longest step that the subcells of one cell allow, given the α of its faces.
    pub fn subcell_limit_of(
        &self,
        cell: usize,
        setup: &CellSetup,
        alphas: &[f64],
        laws: &Laws,
        method: Method,
    ) -> f64 {
        let of_cell = self.class.storage_scale(laws, setup.mean());
        let limits = alphas.iter().enumerate().map(|(face, alpha)| {
            let share_of_w = alpha * self.class.storage_scale(laws, setup.face(face)) / of_cell;
            share_of_w / self.crossing_rate(cell, face)
        });
        let of_wells = self.well_limit(self.well_rates(cell), method);
        share_of_step(method) * limits.fold(of_wells, f64::min)
    }

    /// The share of a cell's w that the fastest wave through a face sweeps in a unit of time.
    pub fn crossing_rate(&self, cell: usize, face: usize) -> f64 {
        self.flux_factor(cell, face).abs() * self.profile(cell, face).speed
    }
}

/// At second order, the waves that leave a cell count as well as the waves that enter it.
fn share_of_step(method: Method) -> f64 {
    if method.is_second_order { 0.5 } else { 1.0 }
}
