//! A list of laws of one class that a tile needs beside the weights of its sweep: the two sides of
//! its contacts, and what its wells carry.

use std::sync::Arc;

use super::Class;
use super::face_law::{FaceLaw, FaceLawSet};
use crate::mesh::Point;
use crate::model::{Laws, Parameters, Workspace};
use crate::scheme::setup::FaceCoefficients;

/// An entry is a flux `φ = C(u, v) · area + Q f(u)`, with a volume flux Q that carries f.
pub struct LawList {
    pub class: Arc<Class>,
    /// The weight of each flux curve in φ, indexed `[entry][flux curve]`.
    weights: Vec<f64>,
    /// The distinct normalised laws.
    pub laws: Vec<FaceLaw>,
    /// The position in `laws` of each entry's law.
    numbers: Vec<u32>,
}

/// What an entry of a [`LawList`] is made from.
pub struct Entry<'a> {
    pub law: FaceCoefficients<'a>,
    pub area: Point,
    pub volume_flux: f64,
}

/// Scratch memory for evaluating a [`LawList`].
#[derive(Default)]
pub struct LawScratch {
    /// The values of the curves, indexed `[curve][state]`.
    curves: Vec<f64>,
    /// The parameters of a general law, indexed `[parameter][entry]`.
    parameters: Vec<f64>,
    workspace: Workspace,
}

impl LawList {
    pub fn new<'a>(
        class: &Arc<Class>,
        laws: &Laws,
        entries: impl Iterator<Item = Entry<'a>>,
    ) -> Self {
        let mut set = FaceLawSet::default();
        let mut weights = Vec::new();
        let mut numbers = Vec::new();
        let mut row = Vec::new();
        for Entry { law, area, volume_flux } in entries {
            class.face_numbers(laws, law, area, volume_flux, &mut row);
            weights.extend_from_slice(&row[..class.flux_count]);
            numbers.push(set.add(class, &mut row, f64::INFINITY) as u32);
        }
        weights.shrink_to_fit();
        Self { class: Arc::clone(class), weights, laws: set.into_laws(), numbers }
    }

    /// The size of the weights, which is all that a step reads of a separable law.
    pub fn weight_bytes(&self) -> usize {
        size_of_val(&self.weights[..])
    }

    /// The size of what only the tables need.
    pub fn law_bytes(&self) -> usize {
        size_of_val(&self.laws[..]) + size_of_val(&self.numbers[..])
    }

    /// The position in [`Self::laws`] of an entry's law.
    pub fn law_number(&self, entry: usize) -> usize {
        self.numbers[entry] as usize
    }

    /// The factor that turns the normalised flux ψ of an entry into its φ.
    pub fn factor(&self, entry: usize) -> f64 {
        self.weights[entry * self.class.flux_count + self.laws[self.law_number(entry)].lead]
    }

    /// The φ of an entry, given the value of each flux curve.
    #[inline(always)]
    pub fn flux(&self, entry: usize, curve: impl Fn(usize) -> f64) -> f64 {
        let count = self.class.flux_count;
        let weights = &self.weights[entry * count..][..count];
        (1..count).fold(weights[0] * curve(0), |sum, k| sum + weights[k] * curve(k))
    }

    /// Leaves the curves of one of the distinct laws at some states in `scratch`. All laws of a
    /// separable class have the same curves.
    pub fn evaluate_curves(&self, law: usize, u: &[f64], scratch: &mut LawScratch) {
        let parameters = Parameters::Same(self.laws[law].parameters(&self.class));
        self.class.values.run_at(u, parameters, &mut scratch.curves, &mut scratch.workspace);
    }

    /// Evaluates the φ of one entry at some states.
    pub fn at_states(&self, entry: usize, u: &[f64], fluxes: &mut [f64], scratch: &mut LawScratch) {
        self.evaluate_curves(self.law_number(entry), u, scratch);
        self.at_last_states(entry, fluxes, scratch);
    }

    /// Evaluates the normalised flux ψ of one of the distinct laws at some states.
    pub fn normalised_at_states(
        &self,
        law: usize,
        u: &[f64],
        fluxes: &mut [f64],
        scratch: &mut LawScratch,
    ) {
        self.evaluate_curves(law, u, scratch);
        fluxes.fill(0.0);
        let terms =
            self.laws[law].flux_weights(&self.class).iter().zip(scratch.curves.chunks(u.len()));
        // A curve that the law does not use need not have a value at these states.
        for (weight, values) in terms.filter(|&(&weight, _)| weight != 0.0) {
            for (flux, value) in fluxes.iter_mut().zip(values) {
                *flux += weight * value;
            }
        }
    }

    /// Evaluates the φ of an entry of a separable law at the states for which `scratch` has last
    /// served.
    pub fn at_last_states(&self, entry: usize, fluxes: &mut [f64], scratch: &LawScratch) {
        let count = fluxes.len();
        for (state, flux) in fluxes.iter_mut().enumerate() {
            *flux = self.flux(entry, |curve| scratch.curves[curve * count + state]);
        }
    }

    /// Fills `fluxes` with the φ of each entry at its own state in `u`.
    pub fn at_own_states(&self, u: &[f64], fluxes: &mut Vec<f64>, scratch: &mut LawScratch) {
        let LawScratch { curves, parameters, workspace } = scratch;
        let of_law = |number: u32| self.laws[number as usize].parameters(&self.class);
        parameters.clear();
        for parameter in 0..of_law(0).len() {
            parameters.extend(self.numbers.iter().map(|&number| of_law(number)[parameter]));
        }
        self.class.values.run_at(u, Parameters::Each(parameters), curves, workspace);
        let at_entry = |entry: usize| self.flux(entry, |curve| curves[curve * u.len() + entry]);
        fluxes.clear();
        fluxes.extend((0..u.len()).map(at_entry));
    }
}
