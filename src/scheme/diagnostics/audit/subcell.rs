//! The guarantees on the subcells of one cell.
//!
//! With λ = τ / (α |K|), a and b the states at a face, and g and φ times |e|, the subcell's new
//! state is w* = C0(a) − λ (g(a, b) − φ(a)).

use std::ops::Range;

use super::findings::relative;
use super::ledger::Cell;
use crate::case::NumericalFlux;
use crate::model::{Parameters, Workspace};
use crate::numerics::interval::Interval;

/// What a step has made of a cell.
pub struct Update<'a> {
    pub flux: NumericalFlux,
    pub range: Interval,
    pub tau: f64,
    /// All slots before the step, and the cell's u after it.
    pub now: &'a [f64],
    pub new: f64,
}

#[derive(Default)]
pub struct Outcome {
    pub decomposition: f64,
    pub entropy: f64,
    pub dissipation: f64,
}

/// The law of a face at one u.
#[derive(Clone, Copy, Default)]
struct Value {
    u: f64,
    is_turn: bool,
    phi: f64,
    /// The sum of the sizes of the terms of φ.
    phi_size: f64,
    /// C0, without its constant.
    w: f64,
}

/// The values of a face start with those at the ends of the range, and at three states of the cell.
const HEAD: usize = 5;

/// Scratch memory, with the values of one face after another.
#[derive(Default)]
pub struct Bench {
    values: Vec<Value>,
    faces: Vec<Range<usize>>,
    u: Vec<f64>,
    locals: Vec<f64>,
    curves: Vec<f64>,
    workspace: Workspace,
}

impl Bench {
    /// Evaluates each face's law at the ends of the range and at `states`. If `has_paths`, also from
    /// the lesser of its two states to the greater: at the quarters, and where its flux turns.
    fn evaluate(&mut self, cell: &Cell, update: &Update, states: [f64; 3], has_paths: bool) {
        let (Self { values, faces, u, locals, curves, workspace }, range) = (self, update.range);
        let at = |u: f64| Value { u, ..Value::default() };
        values.clear();
        faces.clear();
        for (face, &across) in cell.across.iter().enumerate() {
            let first = values.len();
            values.extend([range.lo, range.hi].into_iter().chain(states).map(at));
            let Interval { lo, hi } = Interval::of(
                [cell.slot(), across as usize].map(|slot| range.nearest(update.now[slot])),
            );
            values.push(at(lo));
            if has_paths && lo < hi {
                values.extend([0.25, 0.5, 0.75].map(|share| at(lo + share * (hi - lo))));
                let turns =
                    cell.tile.law(cell.index, face).profile.turns.iter().map(|turn| turn[0]);
                values.extend(
                    turns.filter(|&u| lo <= u && u < hi).map(|u| Value { is_turn: true, ..at(u) }),
                );
                values[first + HEAD..].sort_by(|a, b| a.u.total_cmp(&b.u));
                values.push(at(hi));
            }
            faces.push(first..values.len());
        }
        u.clear();
        u.extend(values.iter().map(|value| range.nearest(value.u)));
        locals.clear();
        for local in 0..cell.weights(0).locals.len() {
            for (face, points) in faces.iter().enumerate() {
                locals.extend(std::iter::repeat_n(cell.weights(face).locals[local], points.len()));
            }
        }
        cell.tile.class.values.run_at(u, Parameters::Each(locals), curves, workspace);
        for (face, points) in faces.iter().enumerate() {
            let weights = cell.weights(face);
            for (i, value) in points.clone().zip(&mut values[points.clone()]) {
                let curve = |k: usize| curves[k * u.len() + i];
                let terms = weights.flux.iter().enumerate().map(|(k, weight)| weight * curve(k));
                (value.phi, value.phi_size) = (terms.clone().sum(), terms.map(f64::abs).sum());
                let gammas = (weights.flux.len()..)
                    .zip(&weights.content[1..])
                    .map(|(k, weight)| weight * curve(k));
                value.w = weights.content[0] * value.u + gammas.sum::<f64>();
            }
        }
    }

    /// The size of all that goes into a subcell's w*, and so of its round-off.
    fn size(&self, cell: &Cell, update: &Update, face: usize) -> f64 {
        let values = &self.values[self.faces[face].clone()];
        let (lo, hi) = (values[0], values[1]);
        let slope = if lo.u < hi.u { (hi.w - lo.w) / (hi.u - lo.u) } else { 0.0 };
        let flux = values.iter().map(|value| value.phi_size).fold(0.0, f64::max);
        hi.w.max(-lo.w).max(slope * hi.u.max(-lo.u)).max(lambda(cell, update, face) * flux)
    }

    /// W at the three states, and the size of the cell's w.
    fn totals(&self, cell: &Cell, update: &Update) -> ([f64; 3], f64) {
        let mean = |of_face: &dyn Fn(usize) -> f64| {
            cell.alphas.iter().enumerate().map(|(face, alpha)| alpha * of_face(face)).sum()
        };
        let w = [2, 3, 4].map(|state| mean(&|face| self.values[self.faces[face].start + state].w));
        (w, mean(&|face| self.size(cell, update, face)))
    }

    /// The margin by which W of the new u lies between W at the `bounds`.
    pub fn margin_in_w(&mut self, cell: &Cell, update: &Update, bounds: Interval) -> f64 {
        self.evaluate(cell, update, [bounds.lo, update.new, bounds.hi], false);
        let ([least, new, greatest], size) = self.totals(cell, update);
        relative((new - least).min(greatest - new), size)
    }

    pub fn check_subcells(&mut self, cell: &Cell, update: &Update) -> Outcome {
        let Update { range, now, new, .. } = *update;
        let is_still = cell
            .across
            .iter()
            .map(|&slot| slot as usize)
            .chain([cell.slot()])
            .all(|slot| now[slot] == new);
        if is_still && cell.tile.class.domains.len() == 1 {
            return Outcome::default();
        }
        // Where W is steep, no u has just the W that is wanted.
        let last_digit = 2.0 * f64::EPSILON * range.magnitude();
        self.evaluate(cell, update, [new - last_digit, new, new + last_digit], true);
        let ([below, w_new, above], size) = self.totals(cell, update);
        let offset: f64 =
            cell.alphas.iter().zip(cell.offsets).map(|(alpha, offset)| alpha * offset).sum();
        let mut outcome =
            Outcome { decomposition: f64::INFINITY, entropy: f64::INFINITY, dissipation: 0.0 };
        let mut mean = 0.0;
        for (face, alpha) in cell.alphas.iter().enumerate() {
            let (star, between, entropy) = self.check_face(cell, update, face);
            let size = self.size(cell, update, face);
            outcome.decomposition = outcome.decomposition.min(relative(between, size));
            outcome.entropy = outcome.entropy.min(relative(entropy, size));
            outcome.dissipation += alpha
                * cell.facts.volume
                * ((w_new - star) + (offset - cell.offsets[face])).powi(2);
            mean += alpha * star;
        }
        outcome.decomposition =
            outcome.decomposition.min(relative((mean - below).min(above - mean), size));
        outcome
    }

    /// w*; by how much it lies between the two subcell states; and the least margin of the entropy
    /// inequality with each u of the path for k.
    fn check_face(&self, cell: &Cell, update: &Update, face: usize) -> (f64, f64, f64) {
        let path = &self.values[self.faces[face].clone()][HEAD..];
        let (law, weights, lambda) =
            (cell.tile.law(cell.index, face), cell.weights(face), lambda(cell, update, face));
        // An affine law's speed is per unit of u.
        let speed = weights.flux[law.lead].abs() * law.profile.speed
            / if cell.tile.class.is_curved() { 1.0 } else { weights.content[0] };
        let g = |a: usize, b: usize| numerical_flux(update.flux, speed, path, a, b);
        let last = path.len() - 1;
        let (a, b) = if update.now[cell.slot()] <= update.now[cell.across[face] as usize] {
            (0, last)
        } else {
            (last, 0)
        };
        let star = path[a].w - lambda * (g(a, b) - path[a].phi);
        let entropy = |k: usize| {
            let flux = |a: usize, b: usize| g(a.max(k), b.max(k)) - g(a.min(k), b.min(k));
            let kappa = path[k].w;
            (path[a].w - kappa).abs() - (star - kappa).abs() - lambda * (flux(a, b) - flux(a, a))
        };
        (
            star,
            (star - path[0].w).min(path[last].w - star),
            (0..=last).map(entropy).fold(f64::INFINITY, f64::min),
        )
    }
}

fn lambda(cell: &Cell, update: &Update, face: usize) -> f64 {
    update.tau / (cell.alphas[face] * cell.facts.volume)
}

/// g between two places of a path that is in order of u.
fn numerical_flux(flux: NumericalFlux, speed: f64, path: &[Value], a: usize, b: usize) -> f64 {
    let (lo, hi) = (a.min(b), a.max(b));
    let inner = path[lo..hi].iter().skip(1).filter(|value| value.is_turn);
    let phi = [&path[lo]].into_iter().chain(inner).chain([&path[hi]]).map(|value| value.phi);
    match flux {
        _ if a == b => path[a].phi,
        NumericalFlux::Godunov if a < b => phi.fold(f64::INFINITY, f64::min),
        NumericalFlux::Godunov => phi.fold(f64::NEG_INFINITY, f64::max),
        NumericalFlux::EngquistOsher => {
            let falls: f64 =
                phi.clone().zip(phi.skip(1)).map(|(from, to)| (to - from).min(0.0)).sum();
            path[a].phi + if a < b { falls } else { -falls }
        }
        NumericalFlux::Rusanov => {
            0.5 * (path[a].phi + path[b].phi - speed * (path[b].w - path[a].w))
        }
    }
}
