//! Kinks, jumps and singular points of the curves.
//!
//! The samples crowd together at each such point, down to a few floats apart. Within that *zone* a
//! derivative's formula is not to be believed: at a knot that two `clamp`s share it adds both slopes,
//! and where an inner term has an infinite slope it is all round-off. So a zone takes its slopes from
//! its two sides, and its values show whether the curve is continuous.

use crate::error::Result;
use crate::model::analysis::samples::{Sample, Sampler, Samples};
use crate::model::law::evaluator::Workspace;
use crate::model::law::laws::{Gamma, Laws, Term};
use crate::numerics::interval::Interval;
use crate::text;

/// Samples are in one zone if they are this many of the narrowest gaps apart, or fewer.
const CLOSE: f64 = 16.0;
/// A curve may climb this many times as fast across a zone as beside it. The power p does so 1/p times.
const STEEPEST: f64 = 64.0;
/// A smaller jump than this share of a curve's size is the round-off in a formula's numbers.
pub(in crate::model) const NEGLIGIBLE_JUMP: f64 = 1e-9;
/// The speed is watched at three distances from a zone. The least is the first of these times the
/// zone's width, and each other is the second times the one before.
const APPROACH: [f64; 2] = [8.0, 128.0];

/// The first and the last row of a zone.
#[derive(Clone, Copy)]
pub struct Zone([usize; 2]);

impl Zone {
    pub fn span(self, samples: &Samples) -> Interval {
        Interval::of(self.0.map(|row| samples.rows[row].u))
    }

    fn rows(self, samples: &Samples) -> &[Sample] {
        &samples.rows[self.0[0]..=self.0[1]]
    }
}

/// Whether two neighbouring rows are so close that something abrupt may lie between them.
pub fn are_close(samples: &Samples, pair: &[Sample]) -> bool {
    pair[1].u - pair[0].u <= CLOSE * samples.finest(pair[0].u)
}

/// For a message: a u that is 0 but for the spacing of the rows is shown as 0.
pub fn shown(samples: &Samples, u: f64) -> String {
    text::rounded(if u.abs() <= 4096.0 * samples.finest(u) { 0.0 } else { u })
}

/// All zones, in order of u.
pub fn zones(samples: &Samples) -> Vec<Zone> {
    let mut zones: Vec<Zone> = Vec::new();
    for (row, _) in samples.rows.windows(2).enumerate().filter(|(_, pair)| are_close(samples, pair))
    {
        match zones.last_mut() {
            Some(Zone([_, last])) if *last == row => *last = row + 1,
            _ => zones.push(Zone([row, row + 1])),
        }
    }
    zones
}

/// Gives the rows of each zone the slopes of its first row up to some point, and then the slopes of
/// its last row. A zone at an end of the interval has only one side to take them from.
pub fn take_one_sided_slopes(samples: &mut Samples, zones: &[Zone]) {
    let end = samples.rows.len() - 1;
    for &Zone([first, last]) in zones.iter().filter(|zone| zone.0 != [0, end]) {
        let [below, above] = [first, last].map(|row| samples.rows[row].clone());
        let rows = &mut samples.rows[first..=last];
        let distance = |row: &Sample, side: &Sample| -> f64 {
            let curves = row.at.iter().zip(&side.at).zip(below.at.iter().zip(&above.at));
            let shares = curves.map(|((own, side), (below, above))| {
                (own.slope - side.slope).abs() / (below.slope.abs() + above.slope.abs())
            });
            shares.filter(|share| !share.is_nan()).sum()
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
            row.take_slopes(if index < lower_rows { &below } else { &above });
        }
    }
}

/// Refuses a curve whose values change within a zone by more than the slopes beside it explain.
pub fn check_continuous(laws: &Laws, samples: &Samples, zones: &[Zone]) -> Result<()> {
    for (id, curve) in laws.curves.iter().enumerate().filter(|_| !zones.is_empty()) {
        let negligible = NEGLIGIBLE_JUMP * samples.magnitude(id);
        for zone in zones {
            let points = zone.rows(samples).iter().map(|row| row.at[id]);
            let slopes = points.clone().map(|point| point.slope.abs()).filter(|s| s.is_finite());
            let climb = STEEPEST * zone.span(samples).width() * slopes.fold(0.0, f64::max);
            let noise = points.clone().map(|point| point.value_noise).fold(0.0, f64::max);
            let values = Interval::of(points.map(|point| point.value));
            if values.width() > climb + 8.0 * noise + negligible {
                let u = shown(samples, zone.span(samples).middle());
                let subject = laws.subject(curve.domain, &samples.locals);
                return Err(curve.written.error(format!(
                    "jumps at u = {u}. The law of {subject} must be continuous over the data; \
                     replace the jump by a ramp"
                )));
            }
        }
    }
    Ok(())
}

/// Refuses a speed that grows without bound toward a zone, and is greater there than anywhere else.
///
/// Distances that shrink by equal factors add ever less to a speed that has a limit. They add as much or
/// more to a logarithm or a negative power.
pub fn check_speeds(
    laws: &Laws,
    sampler: &Sampler,
    samples: &Samples,
    zones: &[Zone],
    range: Interval,
) -> Result<()> {
    let spans: Vec<Interval> = zones.iter().map(|zone| zone.span(samples)).collect();
    let approaches: Vec<(f64, [f64; 3])> = spans
        .iter()
        .flat_map(|&span| {
            [range.lo, range.hi].map(|end| Some((span.middle(), approach(span, end)?)))
        })
        .flatten()
        .collect();
    if approaches.is_empty() {
        return Ok(());
    }
    let points: Vec<f64> = approaches.iter().flat_map(|&(_, points)| points).collect();
    let rows =
        sampler.evaluate(laws, &samples.locals, &points, range, &mut Workspace::default())?;
    for (domain, law) in laws.domains.iter().enumerate() {
        for Term { curve, written, .. } in &law.flux {
            let speed = |row: &Sample| {
                let slope = (row.at[*curve].slope.abs() - row.at[*curve].slope_noise).max(0.0);
                match law.gamma {
                    Gamma::Affine { .. } | Gamma::Local => slope,
                    Gamma::Curved(gamma) => slope / row.at[gamma].slope,
                }
            };
            let growing = approaches.iter().zip(rows.as_chunks::<3>().0).filter(|(_, rows)| {
                let [near, middle, far] = rows.each_ref().map(speed);
                far < middle && middle < 0.98 * near && near - middle >= 0.9 * (middle - far)
            });
            let is_near = |row: &Sample| {
                growing
                    .clone()
                    .any(|(&(at, points), _)| (row.u - at).abs() < (points[2] - at).abs())
            };
            let fastest = growing.clone().max_by(|a, b| speed(&a.1[0]).total_cmp(&speed(&b.1[0])));
            let Some((&(at, _), [nearest, ..])) = fastest else { continue };
            let others = samples.rows.iter().filter(|row| !is_near(row));
            if speed(nearest) > 1.05 * others.map(speed).fold(0.0, f64::max) {
                let (u, subject) = (shown(samples, at), laws.subject(domain, &samples.locals));
                return Err(written.error(format!(
                    "has an unbounded speed at u = {u} in {subject}, so no time step is stable. \
                     The data have u in {range}; keep them away from that point, or round the flux off there"
                )));
            }
        }
    }
    Ok(())
}

/// Three points on the way from a zone to an `end` of the range, if there is room for them.
fn approach(zone: Interval, end: f64) -> Option<[f64; 3]> {
    let (way, nearest) = (end - zone.middle(), APPROACH[0] * zone.width());
    let factor = (0.5 * way.abs() / nearest).sqrt().min(APPROACH[1]);
    let distances = [nearest, nearest * factor, nearest * factor * factor];
    (factor >= 4.0).then(|| distances.map(|distance| zone.middle() + distance.copysign(way)))
}
