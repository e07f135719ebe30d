//! The storage function `W(u) = Σ α_e C0(u, v_e)` of a general law.
//!
//! Where C0 is a sum of factors in the parameters times curves of u, the factors are averaged over
//! each cell in advance. Any other C0 is evaluated on each subcell.

use super::law::LawInputs;
use super::{FaceLaw, StorageScratch, Tile};
use crate::model::{Parameters, SeparatedC0, States, Workspace};
use crate::numerics::simd::{Block, Kernel, Lanes, SimdLevel, WIDTH};
use crate::numerics::vector::{BATCH, Batch, Splat, Vector};

pub struct GeneralStorage {
    /// The parameters of the general law, indexed `[parameter][row][lane]`. The flux takes them
    /// too.
    pub parameters: Vec<f64>,
    weights: Weights,
}

/// The weights of the sum that gives W.
enum Weights {
    /// The α of each subcell, indexed `[row][lane]`.
    OfSubcells(Vec<Block>),
    /// The mean factor of each term of a separated C0, indexed `[block][term][lane]`.
    OfTerms(Vec<Block>),
}

#[derive(Default)]
pub struct GeneralScratch {
    /// C0 and its slope on the subcells, or the curves of a separated C0 and their slopes.
    values: Vec<f64>,
    /// The state of each subcell.
    states: Vec<f64>,
    /// The parameters, indexed `[parameter][state][face]`.
    parameters: Vec<f64>,
}

/// Where the terms of the sums for W and W' lie in a list. An *item* is a state or a block of
/// states.
struct TermLayout {
    /// The number of terms in each sum.
    terms: usize,
    item_stride: usize,
    term_stride: usize,
    /// The distance from a value to its slope.
    slope_stride: usize,
}

impl TermLayout {
    /// The layout `[term][value or slope][item]`.
    fn by_term(terms: usize, items: usize) -> Self {
        Self { terms, item_stride: 1, term_stride: 2 * items, slope_stride: items }
    }

    /// The layout `[value or slope][item][term]`.
    fn by_item(terms: usize, items: usize) -> Self {
        Self { terms, item_stride: terms, term_stride: 1, slope_stride: items * terms }
    }
}

impl GeneralStorage {
    pub(super) fn new(
        inputs: &LawInputs,
        face_laws: &[FaceLaw],
        law_numbers: &[[u16; WIDTH]],
    ) -> Self {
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
        let weights = match &class.general_law().separated_c0 {
            None => Weights::OfSubcells(alphas),
            Some(c0) => Weights::OfTerms(mean_factors(c0, &parameters, &alphas, shape.faces)),
        };
        Self { parameters, weights }
    }

    /// The weights that an evaluation of W reads.
    pub fn weights(&self) -> &[Block] {
        let (Weights::OfSubcells(weights) | Weights::OfTerms(weights)) = &self.weights;
        weights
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
        let StorageScratch { workspace, general: GeneralScratch { values, states, .. }, .. } =
            scratch;
        let shape = tile.shape;
        let blocks = u.len() / WIDTH;
        let layout = match &self.weights {
            Weights::OfTerms(_) => {
                let curves = &separated_c0(tile).curves;
                curves.run(u, values, workspace);
                TermLayout::by_term(curves.outputs() / 2, blocks)
            }
            Weights::OfSubcells(_) => {
                let count = u.len() * shape.faces;
                let spread =
                    |of_cells: &[f64], out: &mut [f64]| shape.spread_to_faces(of_cells, out);
                states.resize(count, 0.0);
                shape.spread_to_faces(u, states);
                let states = States::Spread { distinct: u, copies: states, spread: &spread };
                let own = self.parameters.get(first_cell * shape.faces..).unwrap_or(&[]);
                let parameters = Parameters::Strided { values: own, stride: shape.subcells() };
                values.resize(2 * count, 0.0);
                tile.class.gammas.fill_at_states(states, parameters, values, count, workspace);
                TermLayout::by_item(shape.faces, blocks)
            }
        };

        let TermLayout { terms, item_stride, term_stride, slope_stride } = layout;
        let values = values.as_chunks::<WIDTH>().0;
        let weights = self.weights()[first_cell / WIDTH * terms..].chunks_exact(terms);
        let [w, slopes] = out.map(|out| out.as_chunks_mut::<WIDTH>().0);
        let zero = simd.vector(0.0);
        for (block, ((w, slopes), weights)) in w.iter_mut().zip(slopes).zip(weights).enumerate() {
            let mut sums = [[zero; 2]; WIDTH];
            for (term, weights) in weights.iter().enumerate() {
                let position = block * item_stride + term * term_stride;
                let value = &values[position];
                let slope = &values[position + slope_stride];
                for (i, [sum, slope_sum]) in sums[..WIDTH / S::F64_LANES].iter_mut().enumerate() {
                    let weight = Vector::get(simd, &weights.0, i);
                    // A term whose weight is 0 need not have a value.
                    let is_absent = weight.is_zero();
                    *sum = *sum + is_absent.select(zero, weight * Vector::get(simd, value, i));
                    *slope_sum =
                        *slope_sum + is_absent.select(zero, weight * Vector::get(simd, slope, i));
                }
            }
            for (i, [sum, slope_sum]) in sums[..WIDTH / S::F64_LANES].iter().enumerate() {
                sum.put(w, i);
                slope_sum.put(slopes, i);
            }
        }
    }

    /// Finds the pair `[W, W']` of each cell, given the state of each cell.
    pub(super) fn evaluate_all(
        &self,
        tile: &Tile,
        u: &[f64],
        w: &mut [[f64; 2]],
        scratch: &mut StorageScratch,
    ) {
        SimdLevel::current().run(AllCells { tile, storage: self, u, w, scratch });
    }

    /// Sets each `w[i]` to the pair `[W, W']` of the cell `cell_of(i)` at the state `u[i]`. It has
    /// the bits of [`Self::evaluate`].
    pub(super) fn evaluate_any(
        &self,
        tile: &Tile,
        cell_of: impl Fn(usize) -> usize,
        u: &[f64],
        w: &mut [[f64; 2]],
        scratch: &mut StorageScratch,
    ) {
        let StorageScratch { workspace, general, .. } = scratch;
        let GeneralScratch { values, states, parameters } = general;
        let shape = tile.shape;
        let layout = match &self.weights {
            Weights::OfTerms(_) => {
                let curves = &separated_c0(tile).curves;
                curves.run(u, values, workspace);
                TermLayout::by_term(curves.outputs() / 2, u.len())
            }
            Weights::OfSubcells(_) => {
                states.clear();
                states.extend(u.iter().flat_map(|&u| std::iter::repeat_n(u, shape.faces)));
                parameters.clear();
                for of_tile in self.parameters.chunks(shape.subcells()) {
                    for i in 0..u.len() {
                        let (first_row, lane) = shape.row_and_lane(cell_of(i), 0);
                        let rows = first_row..first_row + shape.faces;
                        parameters.extend(rows.map(|row| of_tile[row * WIDTH + lane]));
                    }
                }
                tile.class.gammas.run_at(states, Parameters::Each(parameters), values, workspace);
                TermLayout::by_item(shape.faces, u.len())
            }
        };
        let TermLayout { terms, item_stride, term_stride, slope_stride } = layout;
        for (i, w) in w.iter_mut().enumerate() {
            let cell = cell_of(i);
            let weights = self.weights()[cell / WIDTH * terms..][..terms].iter();
            let weights = weights.map(|block| block.0[cell % WIDTH]).enumerate();
            *w = [0.0; 2];
            for (term, weight) in weights.filter(|&(_, weight)| weight != 0.0) {
                let position = i * item_stride + term * term_stride;
                w[0] += weight * values[position];
                w[1] += weight * values[position + slope_stride];
            }
        }
    }
}

fn separated_c0(tile: &Tile) -> &SeparatedC0 {
    tile.class.general_law().separated_c0.as_ref().expect("only a separated C0 has terms")
}

/// The mean over each cell of each factor of `c0`, indexed `[block][term][lane]`.
fn mean_factors(
    c0: &SeparatedC0,
    parameters: &[f64],
    alphas: &[Block],
    faces: usize,
) -> Vec<Block> {
    // The factors do not read the states.
    let states = vec![0.0; alphas.len() * WIDTH];
    let mut factors = Vec::new();
    c0.factors.run_at(
        &states,
        Parameters::Each(parameters),
        &mut factors,
        &mut Workspace::default(),
    );
    let factors = factors.as_chunks::<WIDTH>().0;
    let mut means = Vec::with_capacity(factors.len() / faces);
    for first_row in (0..alphas.len()).step_by(faces) {
        for of_term in factors.chunks(alphas.len()) {
            let rows = first_row..first_row + faces;
            let mean =
                |lane| rows.clone().map(|row| alphas[row].0[lane] * of_term[row][lane]).sum();
            means.push(Block(std::array::from_fn(mean)));
        }
    }
    means
}

/// The work of [`GeneralStorage::evaluate_all`].
struct AllCells<'a> {
    tile: &'a Tile,
    storage: &'a GeneralStorage,
    u: &'a [f64],
    w: &'a mut [[f64; 2]],
    scratch: &'a mut StorageScratch,
}

impl Kernel for AllCells<'_> {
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
