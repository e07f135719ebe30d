//! Checks the laws on an interval of u, and tabulates the slopes of all curves on it.
//!
//! The table is a few nodes between which every slope is linear to a known error. From it, any
//! blend of the curves finds its extrema and its greatest speed with few evaluations. It depends
//! on the laws and the interval alone, so every rank has the same one.

use super::interval::Interval;
use super::laws::{Gamma, Laws, Term};
use super::samples::{Sample, Sampler, Samples};
use crate::error::Result;
use crate::text;

#[derive(Clone, Debug)]
pub struct Survey {
    /// Increasing, from one end of the interval to the other.
    pub nodes: Vec<f64>,
    /// By curve.
    pub columns: Vec<Column>,
}

#[derive(Clone, Debug, Default)]
pub struct Column {
    /// At each node. At an end of the interval it is the slope from inside.
    pub slopes: Vec<f64>,
    /// For the gap before each node, how far the slope is from linear.
    pub errors: Vec<f64>,
    /// The greatest size of the value.
    pub magnitude: f64,
}

impl Survey {
    /// Surveys `interval`, which is a part of the data's `range`.
    pub fn new(
        laws: &Laws,
        sampler: &Sampler,
        interval: Interval,
        range: Interval,
    ) -> Result<Self> {
        laws.check_reach(range)?;
        let survey = Self::at(laws, sampler, &[], interval, range)?;
        laws.check_coupling(interval, &survey.nodes)?;
        Ok(survey)
    }

    /// The same for a mixture, at one set of locals.
    pub fn at(
        laws: &Laws,
        sampler: &Sampler,
        locals: &[f64],
        interval: Interval,
        range: Interval,
    ) -> Result<Self> {
        let mut samples = sampler.sample(laws, locals, interval, range)?;
        let columns = (0..laws.curves.len())
            .map(|curve| Column { magnitude: samples.magnitude(curve), ..Column::default() });
        let mut survey = Self { nodes: Vec::new(), columns: columns.collect() };

        survey.check_continuous(laws, &samples)?;
        let rough = rough_points(&samples);
        mend_slopes(laws, &mut samples, range)?;
        for domain in 0..laws.domains.len() {
            check_speed(laws, domain, &samples, &rough, range)?;
        }
        survey.push(&samples.rows[0], std::iter::repeat(0.0));
        if samples.rows.len() > 1 {
            survey.thin_out(&samples, &samples.rows);
        }
        Ok(survey)
    }

    pub fn interval(&self) -> Interval {
        Interval { lo: self.nodes[0], hi: self.nodes[self.nodes.len() - 1] }
    }

    fn check_continuous(&self, laws: &Laws, samples: &Samples) -> Result<()> {
        for pair in samples.rows.windows(2).filter(|pair| is_rough(samples, pair)) {
            for (id, curve) in laws.curves.iter().enumerate() {
                let (a, b) = (pair[0].at[id], pair[1].at[id]);
                let slopes = [a.slope, b.slope].into_iter().filter(|slope| slope.is_finite());
                let climb = 16.0
                    * (pair[1].u - pair[0].u)
                    * slopes.fold(0.0, |most: f64, s| most.max(s.abs()));
                let noise =
                    4.0 * (a.value_noise + b.value_noise) + 1e-9 * self.columns[id].magnitude;
                if (b.value - a.value).abs() > climb + noise {
                    let u = text::rounded(snap(samples, pair[0].u));
                    let subject = laws.subject(curve.domain, &samples.locals);
                    return Err(curve.written.error(format!("jumps at u = {u}. The law of {subject} must be continuous over the data; replace the jump by a ramp")));
                }
            }
        }
        Ok(())
    }

    fn push(&mut self, row: &Sample, errors: impl IntoIterator<Item = f64>) {
        self.nodes.push(row.u);
        for ((column, at), error) in self.columns.iter_mut().zip(&row.at).zip(errors) {
            column.slopes.push(at.slope);
            column.errors.push(error);
        }
    }

    /// Adds as few of `rows` as will do, but for the first, which has been added.
    fn thin_out(&mut self, samples: &Samples, rows: &[Sample]) {
        let (first, last) = (&rows[0], &rows[rows.len() - 1]);
        let errors = (0..self.columns.len()).map(|curve| {
            let tolerance = samples.tolerance(curve, first, last);
            let (a, b) = (first.at[curve], last.at[curve]);
            let errors = rows[1..rows.len() - 1].iter().map(|row| {
                let linear =
                    a.slope + (b.slope - a.slope) * ((row.u - first.u) / (last.u - first.u));
                (row.at[curve].slope - linear).abs()
                    - row.at[curve].slope_noise
                    - a.slope_noise
                    - b.slope_noise
            });
            let error = errors.reduce(f64::max).unwrap_or(tolerance).max(0.0);
            // The worst point may lie between two rows.
            (error <= tolerance).then_some(1.5 * error)
        });
        if let Some(errors) = errors.collect::<Option<Vec<f64>>>() {
            self.push(last, errors);
        } else {
            let middle = rows.len() / 2;
            self.thin_out(samples, &rows[..=middle]);
            self.thin_out(samples, &rows[middle..]);
        }
    }
}

/// Whether two neighbouring rows are so close that something abrupt may lie between them.
fn is_rough(samples: &Samples, pair: &[Sample]) -> bool {
    pair[1].u - pair[0].u <= 256.0 * samples.finest(pair[0].u)
}

fn rough_points(samples: &Samples) -> Vec<f64> {
    let pairs = samples.rows.windows(2).filter(|pair| is_rough(samples, pair));
    pairs.map(|pair| pair[0].u).collect()
}

/// For a message: 0 for a u that is 0 but for the spacing of the rows.
fn snap(samples: &Samples, u: f64) -> f64 {
    if u.abs() <= 1024.0 * samples.finest(u) { 0.0 } else { u }
}

/// Checks that each γ increases. Then takes out the lone points where a slope is infinite or that
/// of a γ is zero, and gives the two ends their slopes from inside.
fn mend_slopes(laws: &Laws, samples: &mut Samples, range: Interval) -> Result<()> {
    let last = samples.rows.len() - 1;
    if last > 0 {
        for (end, inner) in [(0, 1), (last, last - 1)] {
            if is_rough(samples, &samples.rows[end.min(inner)..][..2]) {
                samples.rows[end] =
                    Sample { u: samples.rows[end].u, ..samples.rows[inner].clone() };
            }
        }
    }
    for (domain, law) in laws.domains.iter().enumerate() {
        let Gamma::Curved(curve) = law.gamma else {
            continue;
        };
        let falls = |row: &Sample| row.at[curve].slope < -row.at[curve].slope_noise;
        let is_flat = |pair: &&[Sample]| {
            pair.iter().all(|row| row.at[curve].slope <= 0.0) && !is_rough(samples, pair)
        };
        let magnitude = samples.magnitude(curve);
        let noise =
            samples.rows.iter().map(|row| row.at[curve].value_noise).fold(f64::INFINITY, f64::min);
        // Across a pole the slope is positive on both sides.
        let drops = |pair: &&[Sample]| {
            let [a, b] = [pair[0].at[curve], pair[1].at[curve]];
            a.value - b.value > 0.5 * magnitude + 4.0 * noise
        };
        let flat = samples.rows.windows(2).find(|pair| is_flat(pair) || drops(pair));
        let flat = flat.filter(|_| !samples.rows.iter().any(falls));
        // Of a stretch that falls, name the end that lies within the data.
        let turn = samples.rows.windows(2).find(|pair| falls(&pair[0]) != falls(&pair[1]));
        let stop =
            turn.or(flat).map(|pair| &pair[1]).or(samples.rows.iter().find(|row| falls(row)));
        if let Some(row) = stop {
            let (u, subject) =
                (text::rounded(snap(samples, row.u)), laws.subject(domain, &samples.locals));
            let written = law.map.as_ref().map_or(&laws.curves[curve].written, |map| &map.written);
            return Err(written.error(format!("stops increasing at u = {u}, but the data have u in {range}. In {subject}, u must increase with w over all the data")));
        }
    }
    let is_regular = |row: &Sample| {
        let mut curves = laws.curves.iter().zip(&row.at);
        curves.all(|(curve, at)| at.slope.is_finite() && (!curve.is_gamma || at.slope > 0.0))
    };
    let ends = [0, last].map(|end| samples.rows[end].clone());
    samples.rows.retain(is_regular);
    if samples.rows.is_empty() {
        // The interval is a single singular point, so nothing moves.
        let mut still = ends[0].clone();
        still.at.iter_mut().for_each(|at| at.slope = 0.0);
        samples.rows.push(still);
    }
    if samples.rows[0].u > ends[0].u {
        samples.rows.insert(0, Sample { u: ends[0].u, ..samples.rows[0].clone() });
    }
    if let Some(inner) = samples.rows.last().filter(|row| row.u < ends[1].u) {
        samples.rows.push(Sample { u: ends[1].u, ..inner.clone() });
    }
    Ok(())
}

/// Refuses a speed that still grows within the last hundred-millionth of the way to a rough point.
fn check_speed(
    laws: &Laws,
    domain: usize,
    samples: &Samples,
    rough: &[f64],
    range: Interval,
) -> Result<()> {
    let law = &laws.domains[domain];
    let is_near = |u: f64| {
        let reach = samples.finest(u) * 1e7;
        rough.get(rough.partition_point(|&r| r < u - reach)).is_some_and(|&r| r <= u + reach)
    };
    let (near, far): (Vec<&Sample>, Vec<&Sample>) =
        samples.rows.iter().partition(|row| is_near(row.u));
    for Term { curve, written, .. } in &law.flux {
        let speed = |row: &&Sample| {
            let slope = row.at[*curve].slope.abs();
            match law.gamma {
                Gamma::Affine { .. } | Gamma::Local => slope,
                Gamma::Curved(gamma) => slope / row.at[gamma].slope,
            }
        };
        let elsewhere = far.iter().map(speed).reduce(f64::max).unwrap_or(f64::INFINITY);
        let fastest = near.iter().max_by(|a, b| speed(a).total_cmp(&speed(b)));
        if let Some(row) = fastest.filter(|row| speed(row) > 1.05 * elsewhere) {
            let (u, subject) =
                (text::rounded(snap(samples, row.u)), laws.subject(domain, &samples.locals));
            return Err(written.error(format!("has an unbounded speed at u = {u} in {subject}, so no time step is stable. The data have u in {range}; keep them away from that point, or round the flux off there")));
        }
    }
    Ok(())
}
