//! The storage function `W(u) = Σ α_e C0(u, v_e)`, which is the w that a cell holds at the state u
//! (docs/method.md, "Scheme"). Only differences of W enter the update, so the constant term of an
//! affine γ is left out.

use std::ops::Range;

use super::law::LawInputs;
use super::{FaceLaw, Tile, TileShape};
use crate::model::{Parameters, SlopeTable, States, Workspace};
use crate::numerics::interval::Interval;
use crate::numerics::simd::{Block, Kernel, Lanes, SimdLevel, WIDTH};
use crate::numerics::vector::{BATCH, Batch, Splat, Vector};

pub enum Storage {
    /// W is a slope times u, with one slope for each cell.
    Affine { slopes: Vec<f64> },
    /// W is a weighted sum of u and of the curved γ.
    Curved(CurvedStorage),
    /// The C0 of a general law is evaluated on each subcell.
    General(GeneralStorage),
}

pub struct CurvedStorage {
    /// The weights in W, indexed `[cell][term]`. The terms are u and then each curved γ.
    pub weights: Vec<f64>,
    terms: usize,
}

pub struct GeneralStorage {
    /// The parameters of the general law, indexed `[parameter][row][lane]`. The flux takes them
    /// too.
    pub parameters: Vec<f64>,
    /// The α of each subcell, indexed `[row][lane]`.
    pub alphas: Vec<Block>,
}

/// Scratch memory for evaluating W. It grows on first use, and not afterwards.
#[derive(Default)]
pub struct StorageScratch {
    pub workspace: Workspace,
    /// The curved γ, indexed `[γ][value or slope][state]`.
    gammas: Vec<f64>,
    /// The states of a general law on the subcells.
    subcell_states: Vec<f64>,
    /// The parameters of a general law, indexed `[parameter][state][face]`.
    subcell_parameters: Vec<f64>,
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

impl GeneralStorage {
    fn new(inputs: &LawInputs, face_laws: &[FaceLaw], law_numbers: &[[u16; WIDTH]]) -> Self {
        let &LawInputs { class, shape, subcells, .. } = inputs;
        // The idle lanes have the first law, and so get parameters at which the law is defined.
        let on_faces = law_numbers.as_flattened().iter();
        let on_faces = on_faces.map(|&number| face_laws[usize::from(number)].parameters(class));
        let count = face_laws[0].parameters(class).len();
        let mut parameters = Vec::with_capacity(count * shape.subcells());
        for parameter in 0..count {
            parameters.extend(on_faces.clone().map(|values| values[parameter]));
        }
        let mut alphas = vec![Block::default(); shape.rows()];
        for cell in 0..shape.cells {
            for face in 0..shape.faces {
                let (row, lane) = shape.row_and_lane(cell, face);
                alphas[row].0[lane] = subcells.alpha(cell, face);
            }
        }
        Self { parameters, alphas }
    }

    /// Writes W and then W' of the consecutive cells that have the states `u`. These cells must
    /// make up whole blocks.
    #[inline(always)]
    pub fn evaluate<S: Lanes>(
        &self,
        simd: S,
        tile: &Tile,
        first_cell: usize,
        u: &[f64],
        out: [&mut [f64]; 2],
        scratch: &mut StorageScratch,
    ) {
        let StorageScratch { workspace, gammas, subcell_states, .. } = scratch;
        let shape = tile.shape;
        let count = u.len() * shape.faces;
        let spread = |of_cells: &[f64], out: &mut [f64]| shape.spread_to_faces(of_cells, out);
        subcell_states.resize(count, 0.0);
        shape.spread_to_faces(u, subcell_states);
        let states = States::Spread { distinct: u, copies: subcell_states, spread: &spread };
        let values = self.parameters.get(first_cell * shape.faces..).unwrap_or(&[]);
        let parameters = Parameters::Strided { values, stride: shape.subcells() };
        gammas.resize(2 * count, 0.0);
        tile.class.gammas.fill_at_states(states, parameters, gammas, count, workspace);

        let alphas = &self.alphas[first_cell / WIDTH * shape.faces..];
        let [w, slopes] = out.map(|out| out.as_chunks_mut::<WIDTH>().0);
        let (c0, c0_slopes) = gammas.as_chunks::<WIDTH>().0.split_at(count / WIDTH);
        let mut rows = alphas.iter().zip(c0).zip(c0_slopes);
        for (w, slopes) in w.iter_mut().zip(slopes) {
            let mut sums = [[simd.vector(0.0); 2]; WIDTH];
            for ((alphas, c0), c0_slopes) in rows.by_ref().take(shape.faces) {
                for (i, [sum, slope_sum]) in sums[..WIDTH / S::F64_LANES].iter_mut().enumerate() {
                    let alpha = Vector::get(simd, &alphas.0, i);
                    *sum = *sum + alpha * Vector::get(simd, c0, i);
                    *slope_sum = *slope_sum + alpha * Vector::get(simd, c0_slopes, i);
                }
            }
            for (i, [sum, slope_sum]) in sums[..WIDTH / S::F64_LANES].iter().enumerate() {
                sum.put(w, i);
                slope_sum.put(slopes, i);
            }
        }
    }
}

/// Finds the pair `[W, W']` of each cell of a general law, given the state of each cell.
struct GeneralWOfCells<'a> {
    tile: &'a Tile,
    storage: &'a GeneralStorage,
    u: &'a [f64],
    w: &'a mut [[f64; 2]],
    scratch: &'a mut StorageScratch,
}

impl Kernel for GeneralWOfCells<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        let Self { tile, storage, u, w, scratch } = self;
        let [mut states, mut values, mut slopes] = [Batch::default(); 3];
        for (batch, (u, w)) in u.chunks(BATCH).zip(w.chunks_mut(BATCH)).enumerate() {
            let padded = u.len().next_multiple_of(WIDTH);
            states.0[..u.len()].copy_from_slice(u);
            states.0[u.len()..padded].fill(u[0]);
            let out = [&mut values.0[..padded], &mut slopes.0[..padded]];
            storage.evaluate(simd, tile, batch * BATCH, &states.0[..padded], out, scratch);
            for (w, (&value, &slope)) in w.iter_mut().zip(values.0.iter().zip(&slopes.0)) {
                *w = [value, slope];
            }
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
            Storage::General(storage) => self.evaluate_general_w(storage, cell_of, u, w, scratch),
        }
    }

    fn evaluate_general_w(
        &self,
        storage: &GeneralStorage,
        cell_of: impl Fn(usize) -> usize,
        u: &[f64],
        w: &mut [[f64; 2]],
        scratch: &mut StorageScratch,
    ) {
        let StorageScratch { workspace, gammas, subcell_states, subcell_parameters, .. } = scratch;
        let TileShape { faces, .. } = self.shape;
        let subcells_of = |i: usize| {
            let (first_row, lane) = self.shape.row_and_lane(cell_of(i), 0);
            (first_row..first_row + faces).map(move |row| (row, lane))
        };
        subcell_states.clear();
        subcell_states.extend(u.iter().flat_map(|&u| std::iter::repeat_n(u, faces)));
        subcell_parameters.clear();
        for values in storage.parameters.chunks(self.shape.subcells()) {
            let subcells = (0..u.len()).flat_map(subcells_of);
            subcell_parameters.extend(subcells.map(|(row, lane)| values[row * WIDTH + lane]));
        }
        let parameters = Parameters::Each(subcell_parameters);
        self.class.gammas.run_at(subcell_states, parameters, gammas, workspace);
        for (i, w) in w.iter_mut().enumerate() {
            *w = [0, 1].map(|derivative| {
                let on_faces = &gammas[derivative * subcell_states.len() + i * faces..];
                let terms = subcells_of(i).zip(on_faces);
                terms.map(|((row, lane), c0)| storage.alphas[row].0[lane] * c0).sum()
            });
        }
    }

    /// The pair `[W, W']` of each cell, given the state of each cell.
    pub fn w_of_cells<'a>(&self, u: &[f64], scratch: &'a mut StorageScratch) -> &'a [[f64; 2]] {
        let mut w = std::mem::take(&mut scratch.w_of_cells);
        w.resize(u.len(), [0.0; 2]);
        if let Storage::General(storage) = &self.law.storage {
            SimdLevel::current().run(GeneralWOfCells {
                tile: self,
                storage,
                u,
                w: &mut w,
                scratch,
            });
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
