//! Checks the laws on an interval of u, and tabulates the slopes of all curves on it.
//!
//! The table is a few nodes between which every slope is linear to a known error. From it, any
//! blend of the curves finds its extrema and its greatest speed with few evaluations. It depends
//! on the laws and the interval alone, so every rank has the same one.

use crate::error::Result;
use crate::model::analysis::chords::Chords;
use crate::model::analysis::samples::{Sample, Sampler, Samples};
use crate::model::analysis::singular;
use crate::model::law::laws::{Gamma, Laws};
use crate::numerics::interval::Interval;

#[derive(Clone, Debug)]
pub struct SlopeTable {
    /// Increasing, from one end of the interval to the other.
    pub nodes: Vec<f64>,
    /// By curve.
    pub columns: Vec<Column>,
    /// The few floats around each kink or singular point, in which a derivative's formula may give
    /// anything. They are in order of u.
    singular_zones: Vec<Interval>,
    pub chords: Chords,
}

#[derive(Clone, Debug, Default)]
pub struct Column {
    /// At each node. At an end of the interval it is the slope from inside.
    pub slopes: Vec<f64>,
    /// For the gap before each node, how far the slope is from linear.
    pub errors: Vec<f64>,
    /// The greatest size of the value.
    pub magnitude: f64,
    /// The change of u that the round-off in the value stands for.
    pub noise_in_u: f64,
}

impl SlopeTable {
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
        let zones = singular::zones(&samples);
        singular::take_one_sided_slopes(&mut samples, &zones);
        singular::check_continuous(laws, &samples, &zones)?;
        check_increasing(laws, &samples, range)?;
        singular::check_speeds(laws, sampler, &samples, &zones, range)?;
        let singular_zones = zones.iter().map(|zone| zone.span(&samples)).collect();
        drop_irregular_rows(laws, &mut samples.rows);

        let column = |curve| Column {
            magnitude: samples.magnitude(curve),
            noise_in_u: samples.noise_in_u(curve),
            ..Column::default()
        };
        let mut survey = Self {
            nodes: Vec::new(),
            columns: (0..laws.curves.len()).map(column).collect(),
            singular_zones,
            chords: Chords::new(laws, &samples),
        };
        survey.push(&samples.rows[0], std::iter::repeat(0.0));
        if samples.rows.len() > 1 {
            survey.thin_out(&samples, &samples.rows);
        }
        Ok(survey)
    }

    pub fn interval(&self) -> Interval {
        Interval { lo: self.nodes[0], hi: self.nodes[self.nodes.len() - 1] }
    }

    /// Whether the formulas' derivatives can be believed at `u`.
    pub fn is_regular(&self, u: f64) -> bool {
        let zones = &self.singular_zones;
        zones.get(zones.partition_point(|zone| zone.hi <= u)).is_none_or(|zone| u <= zone.lo)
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
                // The noise at a singular end can be vast, and must not excuse the rows far from it.
                (row.at[curve].slope - linear).abs() - 3.0 * row.at[curve].slope_noise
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

/// Refuses a γ that does not increase.
fn check_increasing(laws: &Laws, samples: &Samples, range: Interval) -> Result<()> {
    for (domain, law) in laws.domains.iter().enumerate() {
        let Gamma::Curved(curve) = law.gamma else {
            continue;
        };
        let falls = |row: &Sample| row.at[curve].slope < -row.at[curve].slope_noise;
        let is_flat = |pair: &&[Sample]| {
            pair.iter().all(|row| row.at[curve].slope <= 0.0) && !singular::are_close(samples, pair)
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
                (singular::shown(samples, row.u), laws.subject(domain, &samples.locals));
            let written = law.map.as_ref().map_or(&laws.curves[curve].written, |map| &map.written);
            return Err(written.error(format!("stops increasing at u = {u}, but the data have u in {range}. In {subject}, u must increase with w over all the data")));
        }
    }
    Ok(())
}

/// Takes out the lone points where a slope is not finite or a γ has the slope zero. An end of the
/// interval stays, with the slopes of the nearest other point.
fn drop_irregular_rows(laws: &Laws, rows: &mut Vec<Sample>) {
    let is_regular = |row: &Sample| {
        let mut curves = laws.curves.iter().zip(&row.at);
        curves.all(|(curve, at)| at.slope.is_finite() && (!curve.is_gamma || at.slope > 0.0))
    };
    let [mut first, mut last] = [0, rows.len() - 1].map(|end| rows[end].clone());
    rows.retain(is_regular);
    if rows.is_empty() {
        // The interval is a single singular point, so nothing moves.
        first.at.iter_mut().for_each(|at| at.slope = 0.0);
        rows.push(first.clone());
    }
    if rows[0].u > first.u {
        first.take_slopes(&rows[0]);
        rows.insert(0, first);
    }
    if let Some(inner) = rows.last().filter(|row| row.u < last.u) {
        last.take_slopes(inner);
        rows.push(last);
    }
}
