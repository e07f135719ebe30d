//! Divided differences of the curves' values, against which a speed can be checked.
//!
//! Each is a lower bound on the speed, and owes nothing to a derivative or to the table of slopes.

use crate::model::analysis::samples::Samples;
use crate::model::analysis::singular::{self, NEGLIGIBLE_JUMP};
use crate::model::law::laws::{CurveId, Laws};
use crate::numerics::interval::Interval;

/// The interval is covered by about this many chords. Each curve's steepest chord comes on top.
const EVEN_CHORDS: u32 = 32;

#[derive(Clone, Debug)]
pub struct Chords {
    /// The values of u at the two ends of each chord.
    pub spans: Vec<Interval>,
    /// The change of the value and the round-off in it, indexed `[chord][curve]`.
    rises: Vec<[f64; 2]>,
    curves: usize,
}

impl Chords {
    pub(in crate::model) fn new(laws: &Laws, samples: &Samples) -> Self {
        let (rows, curves) = (&samples.rows, laws.curves.len());
        let whole = Interval { lo: rows[0].u, hi: rows[rows.len() - 1].u };
        let starts = whole.grid(EVEN_CHORDS).map(|u| rows.partition_point(|row| row.u < u));
        let starts: Vec<usize> = starts.chain([rows.len() - 1]).collect();
        let mut pairs: Vec<[usize; 2]> = starts.windows(2).map(|pair| [pair[0], pair[1]]).collect();

        let jumps: Vec<f64> =
            (0..curves).map(|curve| NEGLIGIBLE_JUMP * samples.magnitude(curve)).collect();
        let rise = |[a, b]: [usize; 2], curve: CurveId| {
            let [a, b] = [a, b].map(|row| rows[row].at[curve]);
            [b.value - a.value, 4.0 * (a.value_noise + b.value_noise) + jumps[curve]]
        };
        let apart = (1..rows.len()).filter(|&b| !singular::are_close(samples, &rows[b - 1..=b]));
        for curve in 0..curves {
            let steepness = |b: usize| {
                let [change, noise] = rise([b - 1, b], curve);
                ((change.abs() - noise) / (rows[b].u - rows[b - 1].u), b)
            };
            let steepest = apart.clone().map(steepness).max_by(|a, b| a.0.total_cmp(&b.0));
            pairs.extend(steepest.map(|(_, b)| [b - 1, b]));
        }
        pairs.retain(|[a, b]| a < b);
        Self {
            spans: pairs.iter().map(|pair| Interval::of(pair.map(|row| rows[row].u))).collect(),
            rises: pairs.iter().flat_map(|&pair| (0..curves).map(move |c| rise(pair, c))).collect(),
            curves,
        }
    }

    /// The change of a curve's value along a chord, and the round-off in it.
    pub fn rise(&self, chord: usize, curve: CurveId) -> [f64; 2] {
        self.rises[chord * self.curves + curve]
    }
}
