//! First-order local time steps as Osher and Sanders have them, face by face and by recursion. The
//! solver sweeps whole cells instead, so the two agree only to round-off.

use crate::plain_scheme::{Cell, Scheme};

pub struct LocalSteps<'a> {
    scheme: &'a Scheme<'a>,
    flux: &'a str,
    /// The least stable step of any cell.
    pub least_limit: f64,
    pub levels: Vec<u32>,
    pub u: Vec<f64>,
    /// The W that each cell has gained since its step began.
    gains: Vec<f64>,
}

/// The stable step 1/R⁻ of a cell whose W is affine and whose fluxes are quadratic. The rate is
/// then a convex function of u, and so is greatest at an end of the `range`.
fn limit(scheme: &Scheme, cell: &Cell, range: [f64; 2]) -> f64 {
    let capacity = cell.volume * (scheme.w(cell, 1.0) - scheme.w(cell, 0.0));
    let entering = |u: f64| -> f64 {
        cell.subcells.iter().map(|e| e.measure * (-scheme.phi(e, u)[1]).max(0.0)).sum()
    };
    capacity / entering(range[0]).max(entering(range[1]))
}

impl<'a> LocalSteps<'a> {
    pub fn new(scheme: &'a Scheme<'a>, flux: &'a str, u: &[f64], range: [f64; 2]) -> Self {
        let limits: Vec<f64> = scheme.cells.iter().map(|cell| limit(scheme, cell, range)).collect();
        let least_limit = limits.iter().copied().fold(f64::INFINITY, f64::min);
        let mut levels: Vec<u32> =
            limits.iter().map(|limit| (limit / least_limit).log2() as u32).collect();
        for _ in 0..levels.len() {
            for (index, cell) in scheme.cells.iter().enumerate() {
                for other in cell.subcells.iter().filter_map(|e| e.neighbour) {
                    levels[index] = levels[index].min(levels[other].saturating_add(1));
                }
            }
        }
        Self { scheme, flux, least_limit, levels, u: u.to_vec(), gains: vec![0.0; u.len()] }
    }

    /// Takes a step of length `tau`, in which the finest cells take 2^`depth` steps.
    pub fn step(&mut self, depth: u32, tau: f64) {
        self.advance(depth, depth, tau);
    }

    /// The number of cell updates in such a step. A cell with a finer neighbour counts twice.
    pub fn updates(&self, depth: u32) -> u64 {
        let updates = self.scheme.cells.iter().zip(&self.levels).map(|(cell, &own)| {
            let neighbours = cell.subcells.iter().filter_map(|e| e.neighbour);
            1 << depth
                .saturating_sub(neighbours.map(|other| self.levels[other]).fold(own, u32::min))
        });
        updates.sum()
    }

    /// Takes one step of a level, and the two steps of the next finer level within it.
    fn advance(&mut self, level: u32, depth: u32, tau: f64) {
        let Self { scheme, flux, .. } = *self;
        for (index, cell) in scheme.cells.iter().enumerate() {
            for (face, e) in cell.subcells.iter().enumerate() {
                let other = e.neighbour.unwrap_or(index);
                if self.levels[index].min(self.levels[other]).min(depth) == level {
                    let own = self.u[index];
                    let g = scheme.face_flux(
                        flux,
                        index,
                        face,
                        [own, e.inlet.unwrap_or(self.u[other])],
                    );
                    self.gains[index] -=
                        tau * e.measure / cell.volume * (g - scheme.phi(e, own)[0]);
                }
            }
        }
        if level > 0 {
            self.advance(level - 1, depth, tau / 2.0);
            self.advance(level - 1, depth, tau / 2.0);
        }
        for (index, cell) in scheme.cells.iter().enumerate() {
            if self.levels[index].min(depth) == level {
                let w = scheme.w(cell, self.u[index]) + std::mem::take(&mut self.gains[index]);
                self.u[index] = scheme.u_of(cell, w);
            }
        }
    }
}
