//! Refuses laws that the scheme cannot solve on the range of the data. Every curve must be
//! continuous, every γ must increase, and every wave speed must be bounded.

use super::sampler::Sampler;
use super::samples::{Sample, Samples};
use super::singular::{self, SingularZone};
use crate::error::Result;
use crate::model::law::{FluxTerm, Gamma, Laws, Workspace};
use crate::numerics::interval::Interval;
use crate::text;

/// A continuous curve may change this many times as fast across a singular zone as beside it. The
/// power uᵖ does so 1/p times as fast.
const STEEPEST: f64 = 64.0;
/// A jump that is smaller than this share of a curve's size is round-off in the formula's numbers.
pub const NEGLIGIBLE_JUMP: f64 = 1e-9;
/// The speed is evaluated at three distances from a singular zone. The least distance is this many
/// times the zone's width.
const NEAREST_DISTANCE: f64 = 8.0;
/// Each further distance is this many times the distance before it, if the range is wide enough.
const DISTANCE_RATIO: f64 = 128.0;

/// Formats a state for a message. A state that is 0 but for the spacing of the rows is shown as 0.
fn format_state(samples: &Samples, u: f64) -> String {
    text::rounded(if u.abs() <= 4096.0 * samples.narrowest_gap(u) { 0.0 } else { u })
}

/// Refuses a curve whose values change within a zone by more than the slopes beside it explain.
pub fn check_continuous(laws: &Laws, samples: &Samples, zones: &[SingularZone]) -> Result<()> {
    if zones.is_empty() {
        return Ok(());
    }
    for (id, curve) in laws.curves.iter().enumerate() {
        let negligible = NEGLIGIBLE_JUMP * samples.magnitude(id);
        for zone in zones {
            let points = zone.rows(samples).iter().map(|row| row.curves[id]);
            let slopes = points.clone().map(|point| point.slope.abs()).filter(|s| s.is_finite());
            let explained = STEEPEST * zone.span(samples).width() * slopes.fold(0.0, f64::max);
            let noise = points.clone().map(|point| point.value_noise).fold(0.0, f64::max);
            let values = Interval::of(points.map(|point| point.value));
            if values.width() > explained + 8.0 * noise + negligible {
                let u = format_state(samples, zone.span(samples).middle());
                let subject = laws.describe(curve.domain, &samples.parameters);
                return Err(curve.written.error(format!(
                    "jumps at u = {u}. The law of {subject} must be continuous over the data; \
                     replace the jump by a ramp"
                )));
            }
        }
    }
    Ok(())
}

/// Refuses a γ that decreases, is flat, or has a pole.
pub fn check_increasing(laws: &Laws, samples: &Samples, range: Interval) -> Result<()> {
    let rows = &samples.rows;
    for (domain, law) in laws.domains.iter().enumerate() {
        let Gamma::Curved(curve) = law.gamma else {
            continue;
        };
        let decreases = |row: &Sample| row.curves[curve].slope < -row.curves[curve].slope_noise;
        let is_flat = |pair: &[Sample]| {
            let has_no_slope = pair.iter().all(|row| row.curves[curve].slope <= 0.0);
            has_no_slope && !singular::are_close(samples, pair)
        };
        let magnitude = samples.magnitude(curve);
        let noise =
            rows.iter().map(|row| row.curves[curve].value_noise).fold(f64::INFINITY, f64::min);
        // The slope is positive on both sides of a pole, so only the drop in value shows the pole.
        let has_pole = |pair: &[Sample]| {
            let drop = pair[0].curves[curve].value - pair[1].curves[curve].value;
            drop > 0.5 * magnitude + 4.0 * noise
        };
        let fault = if rows.iter().any(decreases) {
            // The message names an end of the decreasing part that lies within the data, if any
            // does.
            let change = rows.windows(2).find(|pair| decreases(&pair[0]) != decreases(&pair[1]));
            Some(change.map_or(&rows[0], |pair| &pair[1]))
        } else {
            rows.windows(2).find(|pair| is_flat(pair) || has_pole(pair)).map(|pair| &pair[1])
        };
        if let Some(row) = fault {
            let u = format_state(samples, row.u);
            let subject = laws.describe(domain, &samples.parameters);
            let written = law.map.as_ref().map_or(&laws.curves[curve].written, |map| &map.written);
            return Err(written.error(format!(
                "stops increasing at u = {u}, but the data have u in {range}. In {subject}, u must \
                 increase with w over all the data"
            )));
        }
    }
    Ok(())
}

/// Three states on one side of a singular zone, at distances in geometric progression.
struct Approach {
    /// The middle of the zone.
    centre: f64,
    /// The states, from the nearest to the farthest.
    states: [f64; 3],
}

impl Approach {
    /// The approach to `zone` from an `end` of the range, if there is room for it.
    fn new(zone: Interval, end: f64) -> Option<Self> {
        let centre = zone.middle();
        let to_end = end - centre;
        let nearest = NEAREST_DISTANCE * zone.width();
        let ratio = (0.5 * to_end.abs() / nearest).sqrt().min(DISTANCE_RATIO);
        let distances = [nearest, nearest * ratio, nearest * ratio * ratio];
        let states = distances.map(|distance| centre + distance.copysign(to_end));
        (ratio >= 4.0).then_some(Self { centre, states })
    }

    /// Whether `u` is nearer to the zone than the farthest of the three states.
    fn covers(&self, u: f64) -> bool {
        (u - self.centre).abs() < (self.states[2] - self.centre).abs()
    }
}

/// Refuses a speed that grows without bound toward a zone, and is greater there than anywhere else.
///
/// As the distance shrinks by equal factors, a speed that has a limit grows by less and less. A
/// logarithm or a negative power grows by as much or more each time.
pub fn check_bounded_speeds(
    laws: &Laws,
    sampler: &Sampler,
    samples: &Samples,
    zones: &[SingularZone],
    range: Interval,
) -> Result<()> {
    let approaches: Vec<Approach> = zones
        .iter()
        .flat_map(|zone| [range.lo, range.hi].map(|end| Approach::new(zone.span(samples), end)))
        .flatten()
        .collect();
    if approaches.is_empty() {
        return Ok(());
    }
    let states: Vec<f64> = approaches.iter().flat_map(|approach| approach.states).collect();
    let workspace = &mut Workspace::default();
    let rows = sampler.evaluate(laws, &samples.parameters, &states, range, workspace)?;
    for (domain, law) in laws.domains.iter().enumerate() {
        for FluxTerm { curve, written, .. } in &law.flux {
            let speed = |row: &Sample| {
                let flux = row.curves[*curve];
                let slope = (flux.slope.abs() - flux.slope_noise).max(0.0);
                match law.gamma {
                    Gamma::Affine { .. } | Gamma::VaryingAffine => slope,
                    Gamma::Curved(gamma) => slope / row.curves[gamma].slope,
                }
            };
            let growing = approaches.iter().zip(rows.as_chunks::<3>().0).filter(|(_, rows)| {
                let [near, middle, far] = rows.each_ref().map(speed);
                far < middle && middle < 0.98 * near && near - middle >= 0.9 * (middle - far)
            });
            let nearest_speeds =
                growing.clone().map(|(approach, rows)| (approach, speed(&rows[0])));
            let fastest = nearest_speeds.max_by(|(_, a), (_, b)| a.total_cmp(b));
            let Some((approach, top_speed)) = fastest else { continue };
            let is_near =
                |row: &Sample| growing.clone().any(|(approach, _)| approach.covers(row.u));
            let others = samples.rows.iter().filter(|row| !is_near(row));
            if top_speed > 1.05 * others.map(speed).fold(0.0, f64::max) {
                let u = format_state(samples, approach.centre);
                let subject = laws.describe(domain, &samples.parameters);
                return Err(written.error(format!(
                    "has an unbounded speed at u = {u} in {subject}, so no time step is stable. \
                     The data have u in {range}; keep them away from that point, or round the flux \
                     off there"
                )));
            }
        }
    }
    Ok(())
}
