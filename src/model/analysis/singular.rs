//! Finds the kinks, jumps and singular points among the samples, and repairs the slopes there.
//!
//! The samples crowd together at each such point, until they are a few floats apart. Within that
//! *singular zone* the formula of a derivative is unreliable. At a knot that two `clamp`s share it
//! adds both slopes, and where an inner term has an infinite slope it is all round-off. So a zone
//! takes its slopes from its two sides.

use super::samples::{Sample, Samples};
use crate::model::law::Laws;
use crate::numerics::interval::Interval;

/// Two neighbouring samples are in one zone if they are at most this many narrowest gaps apart.
const CLOSE: f64 = 16.0;

/// A run of samples that are only a few floats apart, as indices into their rows.
#[derive(Clone, Copy)]
pub struct SingularZone {
    first: usize,
    last: usize,
}

impl SingularZone {
    /// The interval of u that the zone covers.
    pub fn span(self, samples: &Samples) -> Interval {
        Interval::of([samples.rows[self.first].u, samples.rows[self.last].u])
    }

    pub fn rows(self, samples: &Samples) -> &[Sample] {
        &samples.rows[self.first..=self.last]
    }
}

/// Whether two neighbouring rows are so close that something abrupt may lie between them.
pub fn are_close(samples: &Samples, pair: &[Sample]) -> bool {
    pair[1].u - pair[0].u <= CLOSE * samples.narrowest_gap(pair[0].u)
}

/// All singular zones, in order of u.
pub fn find_zones(samples: &Samples) -> Vec<SingularZone> {
    let mut zones: Vec<SingularZone> = Vec::new();
    for (row, pair) in samples.rows.windows(2).enumerate() {
        if !are_close(samples, pair) {
            continue;
        }
        match zones.last_mut() {
            Some(zone) if zone.last == row => zone.last = row + 1,
            _ => zones.push(SingularZone { first: row, last: row + 1 }),
        }
    }
    zones
}

/// Gives the lower rows of each zone the slopes of its first row, and the upper rows the slopes of
/// its last row. Each side gets as many rows as have slopes that are nearer to that side's slopes.
/// A zone at an end of the interval takes all its slopes from its inner side.
pub fn take_one_sided_slopes(samples: &mut Samples, zones: &[SingularZone]) {
    let end = samples.rows.len() - 1;
    for &SingularZone { first, last } in zones {
        if first == 0 && last == end {
            continue;
        }
        let [below, above] = [first, last].map(|row| samples.rows[row].clone());
        let rows = &mut samples.rows[first..=last];
        let distance = |row: &Sample, side: &Sample| -> f64 {
            let relative_difference = |curve: usize| {
                let size = below.curves[curve].slope.abs() + above.curves[curve].slope.abs();
                (row.curves[curve].slope - side.curves[curve].slope).abs() / size
            };
            (0..row.curves.len()).map(relative_difference).filter(|share| !share.is_nan()).sum()
        };
        let lower_rows = if first == 0 {
            0
        } else if last == end {
            rows.len()
        } else {
            let inner = rows[1..rows.len() - 1].iter();
            1 + inner.filter(|row| distance(row, &below) <= distance(row, &above)).count()
        };
        for (index, row) in rows.iter_mut().enumerate() {
            row.copy_slopes_from(if index < lower_rows { &below } else { &above });
        }
    }
}

/// Removes the isolated rows at which a slope is not finite or a γ has the slope zero. An end of
/// the interval stays, and takes the slopes of the nearest remaining row.
pub fn drop_irregular_rows(laws: &Laws, rows: &mut Vec<Sample>) {
    let is_regular = |row: &Sample| {
        let mut curves = laws.curves.iter().zip(&row.curves);
        curves.all(|(curve, at)| at.slope.is_finite() && (!curve.is_gamma || at.slope > 0.0))
    };
    let [mut first, mut last] = [0, rows.len() - 1].map(|end| rows[end].clone());
    rows.retain(is_regular);
    if rows.is_empty() {
        // The interval is a single singular point, so u is constant and no wave moves.
        first.curves.iter_mut().for_each(|point| point.slope = 0.0);
        rows.push(first.clone());
    }
    if rows[0].u > first.u {
        first.copy_slopes_from(&rows[0]);
        rows.insert(0, first);
    }
    if let Some(inner) = rows.last().filter(|row| row.u < last.u) {
        last.copy_slopes_from(inner);
        rows.push(last);
    }
}
