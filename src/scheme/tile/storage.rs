//! The storage function `W(u) = Σ α_e C0(u, v_e)`, which is the w that a cell holds at the state u
//! (docs/method.md, "Scheme"). Only differences of W enter the update, so the constant term of an
//! affine γ is left out.

use std::ops::Range;

use super::general_storage::{GeneralScratch, GeneralStorage};
use super::law::LawInputs;
use super::{FaceLaw, Tile};
use crate::model::{SlopeTable, Workspace};
use crate::numerics::interval::Interval;
use crate::numerics::simd::WIDTH;

pub enum Storage {
    /// W is a slope times u, with one slope for each cell.
    Affine { slopes: Vec<f64> },
    /// W is a weighted sum of u and of the curved γ.
    Curved(CurvedStorage),
    /// W is the mean of the C0 of a general law over the subcells.
    General(GeneralStorage),
}

pub struct CurvedStorage {
    /// The weights in W, indexed `[cell][term]`. The terms are u and then each curved γ.
    pub weights: Vec<f64>,
    terms: usize,
}

/// Scratch memory for evaluating W. It grows on first use, and not afterwards.
#[derive(Default)]
pub struct StorageScratch {
    pub workspace: Workspace,
    /// The curved γ, indexed `[γ][value or slope][state]`.
    gammas: Vec<f64>,
    pub(super) general: GeneralScratch,
    /// The result of [`Tile::w_of_cells`].
    w_of_cells: Vec<[f64; 2]>,
    /// The result of [`Tile::slopes_of_w_at`].
    slopes: Vec<f64>,
}

impl Storage {
    pub fn new(inputs: &LawInputs, face_laws: &[FaceLaw], law_numbers: &[[u16; WIDTH]]) -> Self {
        let &LawInputs { class, laws, setups, .. } = inputs;
        if class.is_general() {
            Self::General(GeneralStorage::new(inputs, face_laws, law_numbers))
        } else if class.has_nonlinear_storage() {
            let terms = class.storage_count();
            let mut weights = vec![0.0; setups.len() * terms];
            for (setup, weights) in setups.iter().zip(weights.chunks_mut(terms)) {
                class.storage_weights(laws, setup.mean(), weights);
            }
            Self::Curved(CurvedStorage { weights, terms })
        } else {
            let slopes = setups.iter().map(|setup| class.storage_scale(laws, setup.mean()));
            Self::Affine { slopes: slopes.collect() }
        }
    }
}

impl CurvedStorage {
    /// The weight of u in a cell's W, and the weights of the curved γ.
    #[inline]
    pub fn of_cell(&self, cell: usize) -> (f64, &[f64]) {
        let weights = &self.weights[cell * self.terms..][..self.terms];
        (weights[0], &weights[1..])
    }

    /// Writes the weight of one term in some cells to the start of `out`.
    #[inline(always)]
    pub fn copy_weights(&self, term: usize, cells: Range<usize>, out: &mut [f64]) {
        assert!(term < self.terms);
        let of_cells = &self.weights[cells.start * self.terms..cells.end * self.terms];
        for (out, weights) in out.iter_mut().zip(of_cells.chunks_exact(self.terms)) {
            *out = weights[term];
        }
    }
}

impl Tile {
    /// Sets each `w[i]` to the pair `[W, W']` of the cell `cell_of(i)` at the state `u[i]`.
    pub fn evaluate_w(
        &self,
        cell_of: impl Fn(usize) -> usize,
        u: &[f64],
        w: &mut [[f64; 2]],
        scratch: &mut StorageScratch,
    ) {
        match &self.law.storage {
            Storage::Affine { slopes } => {
                for (i, (w, u)) in w.iter_mut().zip(u).enumerate() {
                    let slope = slopes[cell_of(i)];
                    *w = [slope * u, slope];
                }
            }
            Storage::Curved(storage) => {
                let StorageScratch { workspace, gammas, .. } = scratch;
                self.class.gammas.run(u, gammas, workspace);
                for (i, [value, slope]) in w.iter_mut().enumerate() {
                    let (u_weight, gamma_weights) = storage.of_cell(cell_of(i));
                    *value = u_weight * u[i];
                    *slope = u_weight;
                    for (gamma, weight) in gamma_weights.iter().enumerate() {
                        *value += weight * gammas[2 * gamma * u.len() + i];
                        *slope += weight * gammas[(2 * gamma + 1) * u.len() + i];
                    }
                }
            }
            Storage::General(storage) => storage.evaluate_any(self, cell_of, u, w, scratch),
        }
    }

    /// The pair `[W, W']` of each cell, given the state of each cell.
    pub fn w_of_cells<'a>(&self, u: &[f64], scratch: &'a mut StorageScratch) -> &'a [[f64; 2]] {
        let mut w = std::mem::take(&mut scratch.w_of_cells);
        w.resize(u.len(), [0.0; 2]);
        if let Storage::General(storage) = &self.law.storage {
            storage.evaluate_all(self, u, &mut w, scratch);
        } else {
            self.evaluate_w(|cell| cell, u, &mut w, scratch);
        }
        scratch.w_of_cells = w;
        &scratch.w_of_cells
    }

    /// The W' of each cell, where all cells have the one state `u`.
    pub fn slopes_of_w_at<'a>(&'a self, u: f64, scratch: &'a mut StorageScratch) -> &'a [f64] {
        let mut slopes = match &self.law.storage {
            Storage::Affine { slopes } => return slopes,
            Storage::Curved(_) | Storage::General(_) => std::mem::take(&mut scratch.slopes),
        };
        slopes.clear();
        if let Storage::Curved(storage) = &self.law.storage {
            let StorageScratch { workspace, gammas, .. } = scratch;
            self.class.gammas.run(&[u], gammas, workspace);
            let of_cells = storage.weights.chunks_exact(storage.terms);
            slopes.extend(of_cells.clone().map(|weights| weights[0]));
            for (gamma, &[_, gamma_slope]) in gammas.as_chunks().0.iter().enumerate() {
                for (slope, weights) in slopes.iter_mut().zip(of_cells.clone()) {
                    *slope += weights[1 + gamma] * gamma_slope;
                }
            }
        } else {
            // The list holds the states until their slopes replace them.
            slopes.resize(self.shape.cells, u);
            let w = self.w_of_cells(&slopes, scratch);
            slopes.iter_mut().zip(w).for_each(|(out, &[_, slope])| *out = slope);
        }
        scratch.slopes = slopes;
        &scratch.slopes
    }

    /// A bound on |W| in a cell, on the range of the tile's tables. It scales round-off in W.
    #[inline]
    pub fn largest_w(&self, cell: usize, range: Interval) -> f64 {
        match (&self.law.storage, &self.tables().storage_bound) {
            (Storage::Curved(storage), StorageBound::OfGammas(sizes)) => {
                let (u_weight, gamma_weights) = storage.of_cell(cell);
                let terms = gamma_weights.iter().zip(sizes);
                terms.fold(u_weight * range.magnitude(), |sum, (weight, size)| sum + weight * size)
            }
            (Storage::General(_), StorageBound::OfCells(sizes)) => sizes[cell],
            _ => unreachable!("only a W that is not affine is inverted or limited"),
        }
    }
}

/// What [`Tile::largest_w`] needs to know about the range of u.
pub enum StorageBound {
    /// The greatest size of each curved γ of a separable law.
    OfGammas(Vec<f64>),
    /// The greatest size of W in each cell of a general law.
    OfCells(Vec<f64>),
}

impl StorageBound {
    /// The `slope_tables` cover the `range`.
    pub fn new(tile: &Tile, range: Interval, slope_tables: &[&SlopeTable]) -> Self {
        if tile.class.is_general() {
            // W increases, so its size is greatest at an end of the range.
            let scratch = &mut StorageScratch::default();
            let [at_lo, at_hi] = [range.lo, range.hi]
                .map(|u| tile.w_of_cells(&vec![u; tile.shape.cells], scratch).to_vec());
            let ends = at_lo.into_iter().zip(at_hi);
            Self::OfCells(ends.map(|([lo, _], [hi, _])| lo.abs().max(hi.abs())).collect())
        } else {
            let size = |&curve: &usize| {
                slope_tables.iter().map(|table| table.curves[curve].magnitude).fold(0.0, f64::max)
            };
            Self::OfGammas(tile.class.gamma_curves().iter().map(size).collect())
        }
    }
}
