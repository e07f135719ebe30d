//! Checks the convex decomposition and the entropy inequality on the subcells of one cell, and
//! finds their dissipation (docs/method.md, "Guarantees").
//!
//! Let a and b be the inner and the outer state at a face, let g and φ include the factor |e|, and
//! let λ = τ / (α |K|). The new state of the subcell is then w* = C0(a) − λ (g(a, b) − φ(a)).

use std::ops::Range;

use super::cells::AuditedCell;
use super::findings::relative;
use crate::case::NumericalFlux;
use crate::model::{Parameters, Workspace};
use crate::numerics::interval::Interval;

/// The step that one cell has taken.
pub struct CellStep<'a> {
    pub flux: NumericalFlux,
    pub range: Interval,
    pub tau: f64,
    /// The values of all slots before the step.
    pub now: &'a [f64],
    /// The cell's u after the step.
    pub new: f64,
}

/// The least margins of a cell's subcells, and the sum of their dissipation.
#[derive(Default)]
pub struct SubcellMargins {
    pub decomposition: f64,
    pub entropy: f64,
    pub dissipation: f64,
}

/// The result of the checks on one subcell.
struct SubcellSlack {
    /// The new state w* of the subcell.
    w_star: f64,
    /// The slack by which w* lies between the two subcell states at the face.
    between: f64,
    /// The least slack in the entropy inequality, with each state of the face's path for k.
    entropy: f64,
}

/// The law of a face at one state.
#[derive(Clone, Copy, Default)]
struct LawSample {
    u: f64,
    is_sonic: bool,
    phi: f64,
    /// The sum of the sizes of the terms of φ.
    phi_size: f64,
    /// C0, without its constant term.
    w: f64,
}

/// The samples of a face start with the two ends of the range. From this position on, they have the
/// three states at which the cell's W is wanted.
const CELL_STATES: usize = 2;
/// From this position on, the samples of a face are its *path*, which goes from the lesser of the
/// face's two states to the greater.
const PATH: usize = 5;

/// How much of each face's path is sampled.
#[derive(Clone, Copy, PartialEq, Eq)]
enum PathDetail {
    /// Only the start of the path.
    Start,
    /// Both ends, the quarters and the sonic points.
    Whole,
}

/// Scratch memory for the checks on one cell.
#[derive(Default)]
pub struct SubcellChecker {
    /// The samples of all faces, one face after another.
    samples: Vec<LawSample>,
    /// The part of `samples` that belongs to each face.
    faces: Vec<Range<usize>>,
    /// The state of each sample, clamped to the range.
    u: Vec<f64>,
    /// The parameters of a general law, indexed `[parameter][sample]`.
    parameters: Vec<f64>,
    /// The values of the curves, indexed `[curve][sample]`.
    curves: Vec<f64>,
    workspace: Workspace,
}

impl SubcellChecker {
    /// The margin by which W of the new u lies between W at the two `bounds`.
    pub fn margin_in_w(&mut self, cell: &AuditedCell, step: &CellStep, bounds: Interval) -> f64 {
        self.choose_samples(cell, step, [bounds.lo, step.new, bounds.hi], PathDetail::Start);
        self.evaluate_samples(cell, step.range);
        let [least, new, greatest] = self.w_at_cell_states(cell);
        relative((new - least).min(greatest - new), self.cell_size(cell, step))
    }

    pub fn check_subcells(&mut self, cell: &AuditedCell, step: &CellStep) -> SubcellMargins {
        let CellStep { range, now, new, .. } = *step;
        let mut slots = cell.outer_slots.iter().map(|&slot| slot as usize).chain([cell.slot()]);
        if slots.all(|slot| now[slot] == new) && cell.tile.class.domains.len() == 1 {
            return SubcellMargins::default();
        }
        // Where W is steep, no float u has exactly the W that is wanted, so its last digit is free.
        let last_digit = 2.0 * f64::EPSILON * range.magnitude();
        let states = [new - last_digit, new, new + last_digit];
        self.choose_samples(cell, step, states, PathDetail::Whole);
        self.evaluate_samples(cell, range);
        let [w_below, w_new, w_above] = self.w_at_cell_states(cell);
        let mean_offset = subcell_mean(cell, |face| cell.offsets[face]);

        let mut decomposition = f64::INFINITY;
        let mut entropy = f64::INFINITY;
        let mut dissipation = 0.0;
        let mut mean_w_star = 0.0;
        for (face, alpha) in cell.alphas.iter().enumerate() {
            let slack = self.check_face(cell, step, face);
            let size = self.subcell_size(cell, step, face);
            decomposition = decomposition.min(relative(slack.between, size));
            entropy = entropy.min(relative(slack.entropy, size));
            let deviation = (w_new - slack.w_star) + (mean_offset - cell.offsets[face]);
            dissipation += alpha * cell.facts.volume * deviation.powi(2);
            mean_w_star += alpha * slack.w_star;
        }
        // The new W must be the mean of the subcells' new states.
        let slack = (mean_w_star - w_below).min(w_above - mean_w_star);
        decomposition = decomposition.min(relative(slack, self.cell_size(cell, step)));
        SubcellMargins { decomposition, entropy, dissipation }
    }

    /// Lists the states at which the law of each face is wanted.
    fn choose_samples(
        &mut self,
        cell: &AuditedCell,
        step: &CellStep,
        cell_states: [f64; 3],
        detail: PathDetail,
    ) {
        let Self { samples, faces, .. } = self;
        let range = step.range;
        let at = |u: f64| LawSample { u, ..LawSample::default() };
        samples.clear();
        faces.clear();
        for (face, &outer) in cell.outer_slots.iter().enumerate() {
            let first = samples.len();
            samples.extend([range.lo, range.hi].into_iter().chain(cell_states).map(at));
            let sides = [cell.slot(), outer as usize].map(|slot| range.clamp(step.now[slot]));
            let Interval { lo, hi } = Interval::of(sides);
            samples.push(at(lo));
            if detail == PathDetail::Whole && lo < hi {
                samples.extend([0.25, 0.5, 0.75].map(|share| at(lo + share * (hi - lo))));
                let sonic_points = cell.tile.profile(cell.index, face).sonic_points.iter();
                let on_path = sonic_points.filter(|point| lo <= point.u && point.u < hi);
                samples.extend(on_path.map(|point| LawSample { is_sonic: true, ..at(point.u) }));
                samples[first + PATH..].sort_by(|a, b| a.u.total_cmp(&b.u));
                samples.push(at(hi));
            }
            faces.push(first..samples.len());
        }
    }

    /// Evaluates φ and C0 at all samples.
    fn evaluate_samples(&mut self, cell: &AuditedCell, range: Interval) {
        let Self { samples, faces, u, parameters, curves, workspace } = self;
        u.clear();
        u.extend(samples.iter().map(|sample| range.clamp(sample.u)));
        parameters.clear();
        for parameter in 0..cell.weights(0).parameters.len() {
            for (face, own) in faces.iter().enumerate() {
                let value = cell.weights(face).parameters[parameter];
                parameters.extend(std::iter::repeat_n(value, own.len()));
            }
        }
        cell.tile.class.values.run_at(u, Parameters::Each(parameters), curves, workspace);
        for (face, own) in faces.iter().enumerate() {
            let weights = cell.weights(face);
            for (i, sample) in own.clone().zip(&mut samples[own.clone()]) {
                let weighted =
                    |(curve, weight): (usize, &f64)| weight * curves[curve * u.len() + i];
                let fluxes = weights.flux.iter().enumerate().map(weighted);
                let gammas = (weights.flux.len()..).zip(&weights.storage[1..]).map(weighted);
                sample.phi = fluxes.clone().sum();
                sample.phi_size = fluxes.map(f64::abs).sum();
                sample.w = weights.storage[0] * sample.u + gammas.sum::<f64>();
            }
        }
    }

    fn samples_of(&self, face: usize) -> &[LawSample] {
        &self.samples[self.faces[face].clone()]
    }

    /// The cell's W at the three states that were given to [`Self::choose_samples`].
    fn w_at_cell_states(&self, cell: &AuditedCell) -> [f64; 3] {
        [0, 1, 2]
            .map(|state| subcell_mean(cell, |face| self.samples_of(face)[CELL_STATES + state].w))
    }

    /// The size of all that goes into a subcell's w*, and so the scale of its round-off.
    fn subcell_size(&self, cell: &AuditedCell, step: &CellStep, face: usize) -> f64 {
        let samples = self.samples_of(face);
        let [lo, hi] = [samples[0], samples[1]];
        let slope = if lo.u < hi.u { (hi.w - lo.w) / (hi.u - lo.u) } else { 0.0 };
        let flux = samples.iter().map(|sample| sample.phi_size).fold(0.0, f64::max);
        hi.w.max(-lo.w).max(slope * hi.u.max(-lo.u)).max(lambda(cell, step, face) * flux)
    }

    /// The scale of the round-off in the cell's W.
    fn cell_size(&self, cell: &AuditedCell, step: &CellStep) -> f64 {
        subcell_mean(cell, |face| self.subcell_size(cell, step, face))
    }

    fn check_face(&self, cell: &AuditedCell, step: &CellStep, face: usize) -> SubcellSlack {
        let path = &self.samples_of(face)[PATH..];
        let tile = cell.tile;
        let weights = cell.weights(face);
        let lambda = lambda(cell, step, face);
        // The speed of an affine law is stored per unit of u, and is wanted per unit of w.
        let w_slope = if tile.class.has_nonlinear_storage() { 1.0 } else { weights.storage[0] };
        let factor = weights.flux[tile.face_law(cell.index, face).lead];
        let speed = factor.abs() * tile.profile(cell.index, face).speed / w_slope;

        // From here on, a state is named by its position on the path.
        let g = |a: usize, b: usize| numerical_flux(step.flux, speed, path, a, b);
        let last = path.len() - 1;
        let is_rising = step.now[cell.slot()] <= step.now[cell.outer_slots[face] as usize];
        let a = if is_rising { 0 } else { last };
        let b = last - a;
        let w_star = path[a].w - lambda * (g(a, b) - path[a].phi);
        let entropy_slack = |k: usize| {
            let entropy_flux = |a: usize, b: usize| g(a.max(k), b.max(k)) - g(a.min(k), b.min(k));
            let kappa = path[k].w;
            let outflow = lambda * (entropy_flux(a, b) - entropy_flux(a, a));
            (path[a].w - kappa).abs() - (w_star - kappa).abs() - outflow
        };
        SubcellSlack {
            w_star,
            between: (w_star - path[0].w).min(path[last].w - w_star),
            entropy: (0..=last).map(entropy_slack).fold(f64::INFINITY, f64::min),
        }
    }
}

/// The mean `Σ α_e x_e` over the subcells of a value `x_e` on each face.
fn subcell_mean(cell: &AuditedCell, on_face: impl Fn(usize) -> f64) -> f64 {
    cell.alphas.iter().enumerate().map(|(face, alpha)| alpha * on_face(face)).sum()
}

fn lambda(cell: &AuditedCell, step: &CellStep, face: usize) -> f64 {
    step.tau / (cell.alphas[face] * cell.facts.volume)
}

/// The numerical flux between the samples `a` and `b` of a path (docs/method.md, "Scheme").
fn numerical_flux(flux: NumericalFlux, speed: f64, path: &[LawSample], a: usize, b: usize) -> f64 {
    if a == b {
        return path[a].phi;
    }
    let lo = a.min(b);
    let hi = a.max(b);
    let sonic = path[lo + 1..hi].iter().filter(|sample| sample.is_sonic);
    let phi = [&path[lo]].into_iter().chain(sonic).chain([&path[hi]]).map(|sample| sample.phi);
    match flux {
        NumericalFlux::Godunov if a < b => phi.fold(f64::INFINITY, f64::min),
        NumericalFlux::Godunov => phi.fold(f64::NEG_INFINITY, f64::max),
        NumericalFlux::EngquistOsher => {
            let decreases = phi.clone().zip(phi.skip(1)).map(|(from, to)| (to - from).min(0.0));
            let integral: f64 = decreases.sum();
            path[a].phi + if a < b { integral } else { -integral }
        }
        NumericalFlux::Rusanov => {
            0.5 * (path[a].phi + path[b].phi - speed * (path[b].w - path[a].w))
        }
    }
}
