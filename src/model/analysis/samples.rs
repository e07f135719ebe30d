//! Samples the laws on an interval: the curves as densely as their shapes need, and the sources.
//!
//! A uniform grid is joined by the zeros of the formulas' own parts, which find kinks, and by points
//! on the [narrow peaks](crate::model::analysis::peaks) that interval arithmetic finds. Then a gap is halved until, for every curve, the slope is nearly linear across it and
//! accounts for the change in value. Only a kink, a jump or a singularity drives that down to
//! round-off.

use smallvec::SmallVec;

use crate::error::Result;
use crate::model::analysis::peaks::PeakFinder;
use crate::model::law::evaluator::{Evaluator, Parameters, Workspace};
use crate::model::law::laws::{CurveId, Laws};
use crate::numerics::interval::Interval;
use crate::text;

/// How far a slope may be from linear across a gap, relative to its size.
const TOLERANCE: f64 = 2e-3;
/// Gaps of the uniform grid on the whole range of the data.
const GRID: f64 = 4096.0;
/// The gaps of that grid where there are many surveys: of a mixture at the locals of every face, or of a range that
/// follows its boundary values or a reaction.
const COARSE_GRID: f64 = 128.0;
/// The gaps of the uniform grid on which a source's slope is sampled.
const SOURCE_GRID: u32 = 64;
/// A slope that changes in time is sampled at every step, and so only this many gaps apart.
const STRIDE_IN_TIME: usize = 8;
/// A gap of the uniform grid is at least this many times the narrowest gap, so that only refinement
/// brings samples as close together as they are at a singular point.
const LEAST_GAP: f64 = 128.0;
/// Any other slope is also sampled at the range's width times 2 to the minus these from each landmark,
/// where it may have a narrow peak.
const SOURCE_APPROACH: std::ops::Range<i32> = 7..28;
const MAX_SAMPLES: usize = 500_000;
const MAX_LANDMARKS: usize = 2000;

/// All curves at one u.
#[derive(Clone, Debug)]
pub struct Sample {
    pub u: f64,
    /// By curve.
    pub at: SmallVec<[CurvePoint; 2]>,
}

impl Sample {
    pub fn take_slopes(&mut self, other: &Self) {
        for (own, other) in self.at.iter_mut().zip(&other.at) {
            (own.slope, own.slope_noise) = (other.slope, other.slope_noise);
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct CurvePoint {
    pub value: f64,
    pub slope: f64,
    /// What round-off may have added to each.
    pub value_noise: f64,
    pub slope_noise: f64,
}

pub struct Samples {
    /// In order of u, from one end of the interval to the other.
    pub rows: Vec<Sample>,
    /// For each curve, the size of slope below which its shape matters only in absolute terms.
    typical_slopes: Vec<f64>,
    width: f64,
    /// Of a mixture.
    pub locals: Vec<f64>,
}

pub struct Sampler {
    everything: Evaluator,
    landmarks: Evaluator,
    peaks: PeakFinder,
    /// The gaps of the uniform grid on the whole range.
    gaps: f64,
}

impl Sampler {
    pub fn new(laws: &Laws) -> Self {
        let (everything, landmarks) = (laws.everything(), laws.landmarks());
        Self { everything, landmarks, peaks: PeakFinder::new(laws), gaps: GRID }
    }

    /// A sampler that starts from fewer points, for laws that are surveyed many times.
    pub fn coarse(laws: &Laws) -> Self {
        Self { gaps: COARSE_GRID, ..Self::new(laws) }
    }

    /// Samples `interval`, which is a part of the data's `range`.
    pub fn sample(
        &self,
        laws: &Laws,
        locals: &[f64],
        interval: Interval,
        range: Interval,
    ) -> Result<Samples> {
        let workspace = &mut Workspace::default();
        let width = interval.width();
        let most = width / (LEAST_GAP * finest(width, interval.magnitude()));
        let gaps = (self.gaps * width / range.width()).min(most).ceil().max(2.0);
        let mut grid: Vec<f64> = interval.grid(gaps as u32).chain([interval.hi]).collect();
        grid.extend(landmarks_in(&self.landmarks, &grid, locals, workspace));
        grid.sort_by(f64::total_cmp);
        grid.dedup();

        let mut rows = self.evaluate(laws, locals, &grid, range, workspace)?;
        let variation = |rows: &[Sample], curve: CurveId| -> f64 {
            rows.windows(2).map(|r| (r[1].at[curve].value - r[0].at[curve].value).abs()).sum()
        };
        let variations: Vec<f64> = (0..laws.curves.len()).map(|id| variation(&rows, id)).collect();
        let on_peaks = self.peaks.search(locals, interval, width / gaps, &variations);
        if !on_peaks.is_empty() {
            rows.extend(self.evaluate(laws, locals, &on_peaks, range, workspace)?);
            rows.sort_by(|a, b| a.u.total_cmp(&b.u));
            rows.dedup_by_key(|row| row.u);
        }
        let typical_slope = |(id, curve): (CurveId, &crate::model::law::laws::Curve)| {
            // A speed is a ratio to the slope of γ, so that one matters however small it is.
            if curve.is_gamma { 0.0 } else { variation(&rows, id) / width }
        };
        let typical_slopes = laws.curves.iter().enumerate().map(typical_slope).collect();
        let mut samples = Samples { rows, typical_slopes, width, locals: locals.to_vec() };

        let mut gaps: Vec<[usize; 2]> = (1..samples.rows.len()).map(|i| [i - 1, i]).collect();
        while !gaps.is_empty() {
            gaps.retain(|&[a, b]| {
                samples.rows[b].u - samples.rows[a].u > samples.finest(samples.rows[a].u)
            });
            let middles: Vec<f64> =
                gaps.iter().map(|&[a, b]| samples.rows[a].u.midpoint(samples.rows[b].u)).collect();
            let first = samples.rows.len();
            samples.rows.extend(self.evaluate(laws, locals, &middles, range, workspace)?);
            let mut next = Vec::new();
            for (middle, [a, b]) in (first..).zip(gaps) {
                if let Some(curve) = samples.unresolved([a, middle, b]) {
                    if samples.rows.len() > MAX_SAMPLES {
                        let near = text::rounded(samples.rows[middle].u);
                        return Err(laws.curves[curve].written.error(format!("varies too fast near u = {near}: {MAX_SAMPLES} samples do not resolve it on {range}")));
                    }
                    next.extend([[a, middle], [middle, b]]);
                }
            }
            gaps = next;
        }
        samples.rows.sort_by(|a, b| a.u.total_cmp(&b.u));
        Ok(samples)
    }

    pub(in crate::model) fn evaluate(
        &self,
        laws: &Laws,
        locals: &[f64],
        points: &[f64],
        range: Interval,
        workspace: &mut Workspace,
    ) -> Result<Vec<Sample>> {
        let mut planes = Vec::new();
        self.everything.run_at(points, Parameters::Same(locals), &mut planes, workspace);
        let sample = |(i, &u): (usize, &f64)| {
            let at = laws.curves.iter().enumerate().map(|(id, curve)| {
                let [value, slope, value_bound, slope_bound] = [0, 1, 2, 3].map(|k| planes[(4 * id + k) * points.len() + i]);
                if !value.is_finite() {
                    let (u, subject) = (text::rounded(u), laws.subject(curve.domain, locals));
                    return Err(curve.written.error(format!("is not a finite number at u = {u}. The law of {subject} must hold for all the data, which have u in {range}")));
                }
                Ok(CurvePoint { value, slope, value_noise: noise(value_bound), slope_noise: noise(slope_bound) })
            });
            Ok(Sample { u, at: at.collect::<Result<_>>()? })
        };
        points.iter().enumerate().map(sample).collect()
    }
}

/// The narrowest gap worth halving near `u`, in an interval of this width.
pub(in crate::model) fn finest(width: f64, u: f64) -> f64 {
    (4.0 * f64::EPSILON * width.max(u.abs())).max(f64::MIN_POSITIVE)
}

/// What round-off may have added to a number, given the bound that its formula yields.
pub(in crate::model) fn noise(bound: f64) -> f64 {
    if bound.is_finite() { 8.0 * f64::EPSILON * bound } else { 0.0 }
}

/// Four points for every sign change of a landmark, two close on each side of it.
fn landmarks_in(
    landmarks: &Evaluator,
    grid: &[f64],
    locals: &[f64],
    workspace: &mut Workspace,
) -> Vec<f64> {
    let mut values = Vec::new();
    landmarks.run_at(grid, Parameters::Same(locals), &mut values, workspace);
    let mut brackets = Vec::new();
    for (landmark, values) in values.chunks(grid.len()).enumerate() {
        let crosses =
            |&i: &usize| values[i - 1].min(values[i]) < 0.0 && values[i - 1].max(values[i]) > 0.0;
        let changes = (1..grid.len()).filter(crosses);
        brackets.extend(changes.map(|i| (landmark, values[i] > 0.0, [grid[i - 1], grid[i]])));
    }
    brackets.truncate(MAX_LANDMARKS);
    for _ in 0..if brackets.is_empty() { 0 } else { 48 } {
        let middles: Vec<f64> = brackets.iter().map(|&(_, _, [a, b])| a.midpoint(b)).collect();
        landmarks.run_at(&middles, Parameters::Same(locals), &mut values, workspace);
        for (i, (landmark, rises, ends)) in brackets.iter_mut().enumerate() {
            let is_past = (values[*landmark * middles.len() + i] > 0.0) == *rises;
            ends[usize::from(is_past)] = middles[i];
        }
    }
    // An end of a bracket may be the zero itself, which a strict comparison leaves out.
    let (lo, hi) = (grid[0], grid[grid.len() - 1]);
    let around = |(_, _, [a, b]): (usize, bool, [f64; 2])| {
        let margin = 16.0 * f64::EPSILON * a.abs().max(hi - lo);
        [(a - margin).max(lo), a, b, (b + margin).min(hi)]
    };
    brackets.into_iter().flat_map(around).collect()
}

impl Samples {
    /// The narrowest gap worth halving near `u`.
    pub fn finest(&self, u: f64) -> f64 {
        finest(self.width, u)
    }

    /// The greatest size of a curve's value.
    pub fn magnitude(&self, curve: CurveId) -> f64 {
        self.rows.iter().map(|row| row.at[curve].value.abs()).fold(0.0, f64::max)
    }

    /// The greatest round-off in a curve's value, over its greatest slope. A constant curve has none.
    pub fn noise_in_u(&self, curve: CurveId) -> f64 {
        let points = self.rows.iter().map(|row| row.at[curve]);
        let [noise, slope] = points.fold([0.0_f64; 2], |[noise, slope], point| {
            [noise.max(point.value_noise), slope.max(point.slope.abs())]
        });
        if slope > 0.0 { (noise / slope).min(self.width) } else { 0.0 }
    }

    /// How far the slope of `curve` may be from linear between `a` and `b`.
    pub fn tolerance(&self, curve: CurveId, a: &Sample, b: &Sample) -> f64 {
        let smaller = a.at[curve].slope.abs().min(b.at[curve].slope.abs());
        TOLERANCE * smaller.max(self.typical_slopes[curve])
    }

    /// A curve that three rows, equally spaced, do not yet describe.
    fn unresolved(&self, rows: [usize; 3]) -> Option<CurveId> {
        let rows = rows.map(|row| &self.rows[row]);
        let gap = rows[2].u - rows[0].u;
        (0..self.typical_slopes.len()).find(|&curve| {
            let [a, m, b] = rows.map(|row| row.at[curve]);
            if [a, m, b].iter().all(|point| !point.slope.is_finite()) {
                return false;
            }
            let tolerance = self.tolerance(curve, rows[0], rows[2]) + m.slope_noise;
            let bend = m.slope - a.slope.midpoint(b.slope);
            let unexplained = b.value - a.value - gap * (a.slope + 4.0 * m.slope + b.slope) / 6.0;
            let noise = a.value_noise + b.value_noise;
            !(bend.abs() <= tolerance && unexplained.abs() <= gap * tolerance + noise)
        })
    }
}

impl Laws {
    /// The u at which the slopes of the sources are sampled: a grid, and beside each of their landmarks.
    pub fn source_nodes(&self, range: Interval) -> Vec<f64> {
        let grid: Vec<f64> = range.grid(SOURCE_GRID).chain([range.hi]).collect();
        let workspace = &mut Workspace::default();
        // A zero that lies on the grid is no change of sign there, so the search has a grid of its own.
        let shifted = grid.windows(2).map(|pair| pair[0] + 0.618 * (pair[1] - pair[0]));
        let shifted: Vec<f64> = [range.lo].into_iter().chain(shifted).chain([range.hi]).collect();
        let marks = self
            .sources()
            .flat_map(|source| landmarks_in(&source.landmarks, &shifted, &[], workspace));
        let mut nodes: Vec<f64> = marks.collect();
        if self.sources().any(|source| source.slope.on_time) {
            nodes.extend(grid.iter().step_by(STRIDE_IN_TIME));
        } else {
            let marks: Vec<f64> = nodes.iter().copied().skip(1).step_by(4).collect();
            for distance in SOURCE_APPROACH.map(|power| libm::scalbn(range.width(), -power)) {
                nodes.extend(
                    marks
                        .iter()
                        .flat_map(|u| [u - distance, u + distance])
                        .filter(|&u| range.holds(u)),
                );
            }
            nodes.extend(grid.iter());
        }
        nodes.sort_by(f64::total_cmp);
        nodes.dedup();
        nodes
    }
}
