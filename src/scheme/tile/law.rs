//! The law on a tile's cells and faces, as weights on the curves of its class. It changes when the
//! coefficients change, but not with the range of u.
//!
//! The weights fuse the color, the coefficients, the area vector and the volume into one number for
//! each face and curve, which is all that the inner loop reads of them.

use std::sync::Arc;

use super::contents::{AffineGammas, DomainShares};
use super::face_law::{FaceLaw, FaceLawSet};
use super::geometry::SubcellGeometry;
use super::topology::Topology;
use super::{Class, Entry, Storage, Tile, TileShape};
use crate::case::Contact;
use crate::model::Laws;
use crate::numerics::shared_runs::SharedRuns;
use crate::numerics::simd::{Block, WIDTH};
use crate::scheme::contact::ContactGroup;
use crate::scheme::terms::TileWells;
use crate::scheme::{CellCoefficients, CellSetup};

/// Everything from which the law of a tile is computed.
pub struct LawInputs<'a> {
    pub class: &'a Arc<Class>,
    pub shape: TileShape,
    pub topology: &'a Topology,
    pub subcells: &'a SubcellGeometry,
    pub laws: &'a Laws,
    pub coefficients: &'a CellCoefficients,
    /// The coefficients of each cell of the tile.
    pub setups: &'a [&'a CellSetup],
}

impl<'a> LawInputs<'a> {
    /// The law at a face of a cell, with the face's outward area and volume flux.
    pub fn entry(&self, cell: usize, face: usize) -> Entry<'a> {
        let setup = self.setups[cell];
        Entry {
            law: setup.face(face),
            area: self.subcells.area(cell, face),
            volume_flux: self.coefficients.volume_flux(setup, face),
        }
    }

    /// Whether a cell is known to have the geometry and the law of the cell before it.
    fn repeats_previous(&self, cell: usize) -> bool {
        if cell == 0 || !self.subcells.have_one_form(cell, cell - 1) {
            return false;
        }
        let numbers = |cell: usize, face: usize| {
            let setup = self.setups[cell];
            let volume_flux = self.coefficients.volume_flux(setup, face);
            setup.face(face).parameters().chain([volume_flux]).map(f64::to_bits)
        };
        let is_uniform = self.class.domains.len() == 1
            && self.setups[cell].mean().coefficients.is_empty()
            && self.coefficients.flow.face_fluxes.is_empty();
        is_uniform
            || (0..self.shape.faces).all(|face| numbers(cell, face).eq(numbers(cell - 1, face)))
    }
}

pub struct TileLaw {
    /// The weight of each flux curve in |e| φ / divisor, indexed
    /// `[block][face][flux curve][lane]`. The *divisor* of a cell is its volume |K|, times the
    /// slope of W if W is affine.
    pub weights: SharedRuns,
    /// The distinct laws of the faces.
    pub face_laws: Vec<FaceLaw>,
    /// The position in `face_laws` of each face's law, indexed `[row][lane]`.
    pub law_numbers: Vec<[u16; WIDTH]>,
    pub divergence: Divergence,
    pub storage: Storage,
    pub shares: DomainShares,
    pub affine_gammas: AffineGammas,
    pub contacts: Vec<ContactGroup>,
    pub wells: TileWells,
}

/// How the divergence of the flux at a cell's own state, `Σ |e| φ_e(u) / divisor`, is found. It
/// leaves out what the net outflow of a flow carries, which is due to a well or to round-off.
pub enum Divergence {
    /// The flux vector is the same on all faces, so its divergence vanishes.
    Zero,
    /// Each curve has one value in a cell, so its weights are summed over the faces in advance.
    Separable {
        /// The sums of the weights, indexed `[block][flux curve][lane]`.
        net_weights: SharedRuns,
        /// The divisor of each cell.
        divisors: Vec<f64>,
    },
    /// The curves of a general law have another value on each face, so each stage sums the faces.
    General {
        /// The weights, indexed `[block][face][flux curve][lane]`.
        weights: SharedRuns,
    },
}

impl TileLaw {
    pub fn new(inputs: &LawInputs) -> Self {
        let &LawInputs { class, shape, subcells, laws, setups, .. } = inputs;
        let divisors: Vec<f64> = setups
            .iter()
            .map(|setup| setup.volume * class.storage_scale(laws, setup.mean()))
            .collect();

        let mut weights = vec![Block::default(); shape.rows() * class.flux_count];
        let mut law_numbers = vec![[0; WIDTH]; shape.rows()];
        let mut face_laws = FaceLawSet::default();
        let mut numbers = Vec::new();
        for (cell, (setup, divisor)) in setups.iter().zip(&divisors).enumerate() {
            if inputs.repeats_previous(cell) && divisors[cell - 1] == *divisor {
                for face in 0..shape.faces {
                    let (row, lane) = shape.row_and_lane(cell, face);
                    let (from_row, from_lane) = shape.row_and_lane(cell - 1, face);
                    law_numbers[row][lane] = law_numbers[from_row][from_lane];
                    for curve in 0..class.flux_count {
                        weights[row * class.flux_count + curve].0[lane] =
                            weights[from_row * class.flux_count + curve].0[from_lane];
                    }
                }
                continue;
            }
            for face in 0..shape.faces {
                let Entry { law, area, volume_flux } = inputs.entry(cell, face);
                class.face_numbers(laws, law, area, volume_flux, &mut numbers);
                let flux = &numbers[..class.flux_count];
                let (row, lane) = shape.row_and_lane(cell, face);
                for (block, weight) in weights[row * class.flux_count..].iter_mut().zip(flux) {
                    block.0[lane] = weight / divisor;
                }
                let subcell_volume = subcells.alpha(cell, face) * setup.volume;
                law_numbers[row][lane] = face_laws.add(class, &mut numbers, subcell_volume) as u16;
            }
        }
        let face_laws = face_laws.into_laws();

        Self {
            divergence: Divergence::new(inputs, &weights, divisors),
            storage: Storage::new(inputs, &face_laws, &law_numbers),
            shares: DomainShares::new(inputs),
            affine_gammas: AffineGammas::new(inputs),
            contacts: ContactGroup::all(inputs),
            wells: TileWells::new(inputs),
            weights: SharedRuns::new(&weights, shape.blocks()),
            face_laws,
            law_numbers,
        }
    }
}

impl Divergence {
    fn new(inputs: &LawInputs, weights: &[Block], divisors: Vec<f64>) -> Self {
        if !inputs.class.has_divergence {
            return Self::Zero;
        }
        let has_flow = !inputs.coefficients.flow.face_fluxes.is_empty();
        let weights = if has_flow { &balanced_weights(inputs, &divisors) } else { weights };
        if inputs.class.is_general() {
            return Self::General { weights: SharedRuns::new(weights, inputs.shape.blocks()) };
        }
        let curves = inputs.class.flux_count;
        let mut net_weights = Vec::with_capacity(inputs.shape.blocks() * curves);
        for of_block in weights.chunks(inputs.shape.faces * curves) {
            for curve in 0..curves {
                let on_faces = of_block[curve..].iter().step_by(curves);
                let sum = |lane: usize| on_faces.clone().map(|weight| weight.0[lane]).sum();
                net_weights.push(Block(std::array::from_fn(sum)));
            }
        }
        let net_weights = SharedRuns::new(&net_weights, inputs.shape.blocks());
        Self::Separable { net_weights, divisors }
    }
}

/// The weights of a tile's law in a flow from which each cell's net outflow has been taken, by the
/// shares α of its faces. They are indexed `[row][flux curve][lane]`.
fn balanced_weights(inputs: &LawInputs, divisors: &[f64]) -> Vec<Block> {
    let &LawInputs { class, shape, subcells, laws, .. } = inputs;
    let mut weights = vec![Block::default(); shape.rows() * class.flux_count];
    let mut of_face = vec![0.0; class.flux_count];
    for (cell, divisor) in divisors.iter().enumerate() {
        let outflow: f64 = (0..shape.faces).map(|face| inputs.entry(cell, face).volume_flux).sum();
        for face in 0..shape.faces {
            let Entry { law, area, volume_flux } = inputs.entry(cell, face);
            class.flux_weights(laws, law, area, &mut of_face);
            // With sharp contacts all faces carry the same function, which so has no divergence.
            if laws.contact == Contact::Blend {
                let balanced = volume_flux - subcells.alpha(cell, face) * outflow;
                class.add_carried_weights(laws, law, balanced, &mut of_face);
            }
            let (row, lane) = shape.row_and_lane(cell, face);
            for (block, weight) in weights[row * class.flux_count..].iter_mut().zip(&of_face) {
                block.0[lane] = weight / divisor;
            }
        }
    }
    weights
}

impl Tile {
    /// The position in [`TileLaw::face_laws`] of the law at a face of a cell.
    pub fn law_number(&self, cell: usize, face: usize) -> usize {
        let (row, lane) = self.shape.row_and_lane(cell, face);
        usize::from(self.law.law_numbers[row][lane])
    }

    pub fn face_law(&self, cell: usize, face: usize) -> &FaceLaw {
        &self.law.face_laws[self.law_number(cell, face)]
    }

    /// The entry of [`TileLaw::weights`] for one flux curve at a face of a cell.
    pub fn weight(&self, cell: usize, face: usize, curve: usize) -> f64 {
        self.law.weights.run(cell / WIDTH)[face * self.class.flux_count + curve].0[cell % WIDTH]
    }

    /// The factor that turns the normalised flux ψ of a face into |e| φ / divisor.
    pub fn flux_factor(&self, cell: usize, face: usize) -> f64 {
        self.weight(cell, face, self.face_law(cell, face).lead)
    }

    /// The volume of a cell, times the slope of W if W is affine.
    #[inline]
    pub fn divisor(&self, cell: usize) -> f64 {
        match &self.law.storage {
            Storage::Affine { slopes } => self.geometry.volumes[cell] * slopes[cell],
            Storage::Curved(_) | Storage::General(_) => self.geometry.volumes[cell],
        }
    }
}
