//! Converts data that are given as w to u, by solving C0(u, v) = w at each point.
//!
//! The linear blend Σ v γ(u) = w is solved first. Where C0 is a general law, that root is the
//! starting point of a second solve. Both use the safeguarded Newton method where they must
//! iterate.

use crate::error::{Error, Result};
use crate::model::law::{CurvedMap, Evaluator, Law, Laws, Parameters, Workspace};
use crate::model::space::Sites;
use crate::numerics::interval::Interval;
use crate::numerics::newton::Newton;
use crate::text;

/// The slope and offset that stand in for a γ that varies in space, until the second solve.
const IDENTITY_COEFFICIENTS: [f64; 2] = [1.0, 0.0];
/// A target is out of range if it misses the value at the range's end by more than this share.
const RANGE_TOLERANCE: f64 = 1e-12;

pub struct WToU {
    /// Evaluates the value and the slope of every curved γ, in the order of the domains.
    gammas: Evaluator,
    /// Evaluates the value and the slope of C0, if C0 is not the linear blend of fixed maps.
    general_w: Option<Evaluator>,
}

#[derive(Default)]
pub struct ConversionScratch {
    /// The given w at each point.
    targets: Vec<f64>,
    /// The results of an evaluator, indexed `[output][unsolved equation]`.
    outputs: Vec<f64>,
    /// The general law's parameters, indexed `[parameter][point]`.
    parameters: Vec<f64>,
    /// The general law's parameters, indexed `[parameter][unsolved equation]`.
    gathered: Vec<f64>,
    newton: Newton,
}

/// The domains at each of many points.
#[derive(Clone, Copy)]
struct Blends<'a> {
    laws: &'a Laws,
    /// The shares, indexed `[domain][point]`.
    color: &'a [f64],
    points: usize,
}

impl<'a> Blends<'a> {
    /// The law of every domain, with its share at a point.
    fn all(self, point: usize) -> impl Iterator<Item = (&'a Law, f64)> {
        self.laws.domains.iter().zip(self.color[point..].iter().step_by(self.points).copied())
    }

    /// The laws that have a positive share at a point, each with that share.
    fn present(self, point: usize) -> impl Iterator<Item = (&'a Law, f64)> {
        self.all(point).filter(|&(_, share)| share > 0.0)
    }

    /// The laws at a point whose γ is curved, each with its map.
    fn curved(self, point: usize) -> impl Iterator<Item = (&'a Law, &'a CurvedMap)> {
        self.present(point).filter_map(|(law, _)| Some((law, law.map.as_ref()?)))
    }

    /// The values of u for which all domains at a point have a w.
    fn common_range(self, point: usize) -> Interval {
        let ranges = self.curved(point).map(|(_, map)| map.u_range());
        let everything = Interval { lo: f64::MIN, hi: f64::MAX };
        ranges.fold(everything, |a, b| Interval { lo: a.lo.max(b.lo), hi: a.hi.min(b.hi) })
    }

    /// The error for a `w` above or below the values that the blend takes at a point. It names the
    /// curved map whose range ends first, and is `None` if the point has no curved map.
    fn out_of_range(self, point: usize, w: f64, is_above: bool, place: &str) -> Option<Error> {
        let end = |map: &CurvedMap| if is_above { map.u_range().hi } else { -map.u_range().lo };
        let (law, map) = self.curved(point).min_by(|(_, a), (_, b)| end(a).total_cmp(&end(b)))?;
        let data = format!("the data have w = {} at {place}", text::rounded(w));
        Some(map.out_of_range(&law.name, is_above, &data))
    }

    /// Solves Σ v γ(u) = w at a point where every γ is affine.
    fn solve_affine(self, point: usize, w: f64) -> f64 {
        let mut slope = 0.0;
        let mut offset = 0.0;
        for (law, share) in self.present(point) {
            let [own_slope, own_offset] = law.gamma.affine_part(&IDENTITY_COEFFICIENTS);
            slope += share * own_slope;
            offset += share * own_offset;
        }
        (w - offset) / slope
    }

    /// Returns Σ v γ(u) and its slope at a point. `curved` yields the value and then the slope of
    /// every curved γ at `u`.
    fn blend_at(self, point: usize, u: f64, mut curved: impl Iterator<Item = f64>) -> [f64; 2] {
        let mut next = || curved.next().unwrap_or(f64::NAN);
        let mut w = 0.0;
        let mut w_slope = 0.0;
        for (law, share) in self.all(point) {
            let [value, slope] = if law.gamma.curve().is_some() {
                [next(), next()]
            } else {
                let [slope, offset] = law.gamma.affine_part(&IDENTITY_COEFFICIENTS);
                [slope * u + offset, slope]
            };
            if share > 0.0 {
                w += share * value;
                w_slope += share * slope;
            }
        }
        [w, w_slope]
    }
}

impl WToU {
    pub fn new(laws: &Laws) -> Self {
        let curved = laws.domains.iter().filter_map(|law| law.gamma.curve());
        let gammas = laws.values_and_slopes(&curved.collect::<Vec<_>>());
        Self { gammas, general_w: laws.general_w() }
    }

    /// Replaces each w in `values` by the u that solves Σ v γ(u) = w. `color` is indexed
    /// `[domain][point]`, and `place` describes a point for a message.
    pub fn invert_linear_blend(
        &self,
        laws: &Laws,
        color: &[f64],
        values: &mut [f64],
        scratch: &mut ConversionScratch,
        workspace: &mut Workspace,
        place: impl Fn(usize) -> String,
    ) -> Result<()> {
        let ConversionScratch { targets, outputs, newton, .. } = scratch;
        let blends = Blends { laws, color, points: values.len() };
        targets.clear();
        targets.extend_from_slice(values);
        for (point, value) in values.iter_mut().enumerate() {
            let w = *value;
            match blends.curved(point).next() {
                None => *value = blends.solve_affine(point, w),
                Some((_, map)) if blends.present(point).count() == 1 => {
                    let valid = map.w_range();
                    if (w < valid.lo || w > valid.hi)
                        && let Some(error) =
                            blends.out_of_range(point, w, w > valid.hi, &place(point))
                    {
                        return Err(error);
                    }
                    *value = map.u_of(w, workspace);
                }
                Some(_) => newton.push_to_round_off(point, w, w, blends.common_range(point)),
            }
        }

        let mut fault = None;
        newton.solve(
            |equations, u, f| {
                self.gammas.run(u, outputs, workspace);
                for (i, (equation, f)) in equations.iter().zip(f).enumerate() {
                    let point = equation.index;
                    let curved = outputs[i..].iter().step_by(u.len()).copied();
                    *f = blends.blend_at(point, u[i], curved);
                    let [found, _] = *f;
                    let w = targets[point];
                    if fault.is_none() && lies_beyond(blends.common_range(point), u[i], found, w) {
                        fault = blends.out_of_range(point, w, found < w, &place(point));
                    }
                }
            },
            |point, u| values[point] = u,
        );
        fault.map_or(Ok(()), Err)
    }

    /// If C0 is a general law, moves `values` from the roots of the linear blend to the roots of
    /// C0. A point without a root gets NaN. `scratch` must come from [`Self::invert_linear_blend`].
    pub fn correct_for_general_law(
        &self,
        laws: &Laws,
        sites: Sites,
        color: &[f64],
        values: &mut [f64],
        scratch: &mut ConversionScratch,
        workspace: &mut Workspace,
    ) {
        let Some(general_w) = &self.general_w else { return };
        let ConversionScratch { targets, outputs, parameters, gathered, newton } = scratch;
        let blends = Blends { laws, color, points: values.len() };
        parameters.clear();
        parameters.extend(color);
        for domain in 0..laws.domains.len() {
            laws.append_coefficients(domain, sites, parameters, &mut workspace.registers);
        }
        for (point, (&start, &w)) in values.iter().zip(&*targets).enumerate() {
            // In a pure domain whose γ does not vary in space, the first solve was exact.
            let is_blended = blends.present(point).count() > 1;
            if is_blended || blends.present(point).any(|(law, _)| law.gamma_varies_in_space) {
                newton.push_to_round_off(point, w, start, blends.common_range(point));
            }
        }
        newton.solve(
            |equations, u, f| {
                gathered.clear();
                for parameter in parameters.chunks(blends.points) {
                    gathered.extend(equations.iter().map(|equation| parameter[equation.index]));
                }
                general_w.run_at(u, Parameters::Each(gathered), outputs, workspace);
                let (found, slopes) = outputs.split_at(u.len());
                for (i, (equation, f)) in equations.iter().zip(f).enumerate() {
                    let range = blends.common_range(equation.index);
                    let is_beyond = lies_beyond(range, u[i], found[i], targets[equation.index]);
                    *f = [if is_beyond { f64::NAN } else { found[i] }, slopes[i]];
                }
            },
            |point, u| values[point] = u,
        );
    }
}

/// Whether `u` is an end of `range`, and the value `found` there shows that the root for `w` lies
/// beyond that end.
fn lies_beyond(range: Interval, u: f64, found: f64, w: f64) -> bool {
    let residual = (found - w) / w.abs().max(found.abs());
    (u <= range.lo && residual > RANGE_TOLERANCE) || (u >= range.hi && residual < -RANGE_TOLERANCE)
}
