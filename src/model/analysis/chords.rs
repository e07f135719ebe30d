//! Chords of the curves, against whose divided differences a speed can be checked.
//!
//! Each divided difference is a lower bound on the speed, and depends neither on a derivative nor
//! on the slope table.

use super::checks::NEGLIGIBLE_JUMP;
use super::samples::Samples;
use super::singular;
use crate::model::law::{CurveId, Laws};
use crate::numerics::interval::Interval;

/// About this many chords cover the interval. The steepest chord of each curve is added to them.
const EVEN_CHORDS: u32 = 32;

#[derive(Clone, Debug)]
pub struct Chords {
    /// The values of u at the two ends of each chord.
    pub spans: Vec<Interval>,
    /// The change of a curve's value and the round-off in that change, indexed `[chord][curve]`.
    rises: Vec<[f64; 2]>,
    /// The number of curves.
    curves: usize,
}

impl Chords {
    pub(super) fn new(laws: &Laws, samples: &Samples) -> Self {
        let rows = &samples.rows;
        let curves = laws.curves.len();
        let whole = Interval { lo: rows[0].u, hi: rows[rows.len() - 1].u };
        let starts = whole.grid(EVEN_CHORDS).map(|u| rows.partition_point(|row| row.u < u));
        let starts: Vec<usize> = starts.chain([rows.len() - 1]).collect();
        // Each chord is a pair of indices into the rows.
        let mut pairs: Vec<[usize; 2]> = starts.windows(2).map(|pair| [pair[0], pair[1]]).collect();

        let jumps: Vec<f64> =
            (0..curves).map(|curve| NEGLIGIBLE_JUMP * samples.magnitude(curve)).collect();
        let rise = |[a, b]: [usize; 2], curve: CurveId| {
            let [a, b] = [a, b].map(|row| rows[row].curves[curve]);
            [b.value - a.value, 4.0 * (a.value_noise + b.value_noise) + jumps[curve]]
        };
        // A gap between neighbouring rows is known by its upper row. Singular zones are left out.
        let gaps = (1..rows.len()).filter(|&b| !singular::are_close(samples, &rows[b - 1..=b]));
        for curve in 0..curves {
            let steepness = |b: usize| {
                let [change, noise] = rise([b - 1, b], curve);
                ((change.abs() - noise) / (rows[b].u - rows[b - 1].u), b)
            };
            let steepest = gaps.clone().map(steepness).max_by(|(a, _), (b, _)| a.total_cmp(b));
            pairs.extend(steepest.map(|(_, b)| [b - 1, b]));
        }
        pairs.retain(|[a, b]| a < b);
        Self {
            spans: pairs.iter().map(|pair| Interval::of(pair.map(|row| rows[row].u))).collect(),
            rises: pairs.iter().flat_map(|&pair| (0..curves).map(move |c| rise(pair, c))).collect(),
            curves,
        }
    }

    /// Returns `[change, round-off]`: the change of a curve's value along a chord, and the
    /// round-off in that change.
    pub fn rise(&self, chord: usize, curve: CurveId) -> [f64; 2] {
        self.rises[chord * self.curves + curve]
    }
}
