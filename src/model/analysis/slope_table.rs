//! Checks the laws on an interval of u, and tabulates the slopes of all curves on it.
//!
//! The table has a few nodes, between which every slope is linear to within a known error. From it,
//! any blend of the curves finds its extrema and its greatest speed with few evaluations. The table
//! depends only on the laws and the interval, so every rank has the same table.

use std::sync::atomic::{AtomicU64, Ordering};

use super::chords::Chords;
use super::sampler::Sampler;
use super::samples::{Sample, Samples};
use super::{checks, singular};
use crate::error::Result;
use crate::model::law::Laws;
use crate::numerics::interval::Interval;

/// The number of tables that this process has built.
static TABLE_COUNT: AtomicU64 = AtomicU64::new(0);

/// A piecewise linear approximation of the slope of every curve.
#[derive(Clone, Debug)]
pub struct SlopeTable {
    /// The states in increasing order, from one end of the interval to the other.
    pub nodes: Vec<f64>,
    /// The slopes of each curve, indexed by its [`CurveId`](crate::model::CurveId).
    pub curves: Vec<CurveSlopes>,
    /// The few floats around each kink or singular point, at which the formula of a derivative may
    /// give anything. These intervals are in order of u.
    singular_zones: Vec<Interval>,
    pub chords: Chords,
    identity: u64,
}

/// The part of a slope table that belongs to one curve.
#[derive(Clone, Debug, Default)]
pub struct CurveSlopes {
    /// The slope at each node. At an end of the interval it is the one-sided slope from inside.
    pub slopes: Vec<f64>,
    /// For each node, a bound on how far the slope is from linear in the gap before that node.
    pub errors: Vec<f64>,
    /// The greatest absolute value of the curve.
    pub magnitude: f64,
    /// The change of u that corresponds to the round-off in the curve's value.
    pub noise_in_u: f64,
}

impl SlopeTable {
    /// Checks and tabulates the case's laws on `interval`, which is a part of the data's `range`.
    pub fn new(
        laws: &Laws,
        sampler: &Sampler,
        interval: Interval,
        range: Interval,
    ) -> Result<Self> {
        laws.check_invertible(range)?;
        let table = Self::for_parameters(laws, sampler, &[], interval, range)?;
        laws.check_coupling(interval, &table.nodes)?;
        Ok(table)
    }

    /// Checks and tabulates a general law at one set of `parameters`.
    pub fn for_parameters(
        laws: &Laws,
        sampler: &Sampler,
        parameters: &[f64],
        interval: Interval,
        range: Interval,
    ) -> Result<Self> {
        let mut samples = sampler.sample(laws, parameters, interval, range)?;
        let zones = singular::find_zones(&samples);
        singular::take_one_sided_slopes(&mut samples, &zones);
        checks::check_continuous(laws, &samples, &zones)?;
        checks::check_increasing(laws, &samples, range)?;
        checks::check_bounded_speeds(laws, sampler, &samples, &zones, range)?;
        let singular_zones = zones.iter().map(|zone| zone.span(&samples)).collect();
        singular::drop_irregular_rows(laws, &mut samples.rows);

        let column = |curve| CurveSlopes {
            magnitude: samples.magnitude(curve),
            noise_in_u: samples.noise_in_u(curve),
            ..CurveSlopes::default()
        };
        let mut table = Self {
            nodes: Vec::new(),
            curves: (0..laws.curves.len()).map(column).collect(),
            singular_zones,
            chords: Chords::new(laws, &samples),
            identity: TABLE_COUNT.fetch_add(1, Ordering::Relaxed),
        };
        table.push_node(&samples.rows[0], std::iter::repeat(0.0));
        if samples.rows.len() > 1 {
            table.push_needed_nodes(&samples, &samples.rows);
        }
        Ok(table)
    }

    pub fn interval(&self) -> Interval {
        Interval { lo: self.nodes[0], hi: self.nodes[self.nodes.len() - 1] }
    }

    /// A number that only this table and its clones have. It is the key of caches.
    pub fn identity(&self) -> u64 {
        self.identity
    }

    /// Whether the formulas' derivatives are reliable at `u`, because it lies in no singular zone.
    pub fn is_regular(&self, u: f64) -> bool {
        self.next_regular(u) == u
    }

    /// The upper end of the singular zone in which `u` lies, or else `u` itself.
    pub fn next_regular(&self, u: f64) -> f64 {
        let zones = &self.singular_zones;
        let next = zones.get(zones.partition_point(|zone| zone.hi <= u));
        next.filter(|zone| zone.lo < u).map_or(u, |zone| zone.hi)
    }

    /// Adds a node, with each curve's error in the gap before it.
    fn push_node(&mut self, row: &Sample, errors: impl IntoIterator<Item = f64>) {
        self.nodes.push(row.u);
        for ((column, point), error) in self.curves.iter_mut().zip(&row.curves).zip(errors) {
            column.slopes.push(point.slope);
            column.errors.push(error);
        }
    }

    /// Adds enough of `rows` as nodes to meet the tolerance, by recursive bisection. The first row
    /// must already be a node.
    fn push_needed_nodes(&mut self, samples: &Samples, rows: &[Sample]) {
        let first = &rows[0];
        let last = &rows[rows.len() - 1];
        let errors = (0..self.curves.len()).map(|curve| {
            let tolerance = samples.tolerance(curve, first, last);
            let a = first.curves[curve];
            let b = last.curves[curve];
            let errors = rows[1..rows.len() - 1].iter().map(|row| {
                let linear =
                    a.slope + (b.slope - a.slope) * ((row.u - first.u) / (last.u - first.u));
                // Only the row's own noise is subtracted. The noise at a singular end can be vast,
                // and must not excuse the rows far from that end.
                (row.curves[curve].slope - linear).abs() - 3.0 * row.curves[curve].slope_noise
            });
            let error = errors.reduce(f64::max).unwrap_or(tolerance).max(0.0);
            // The factor allows for a greater error between two rows.
            (error <= tolerance).then_some(1.5 * error)
        });
        if let Some(errors) = errors.collect::<Option<Vec<f64>>>() {
            self.push_node(last, errors);
        } else {
            let middle = rows.len() / 2;
            self.push_needed_nodes(samples, &rows[..=middle]);
            self.push_needed_nodes(samples, &rows[middle..]);
        }
    }
}
