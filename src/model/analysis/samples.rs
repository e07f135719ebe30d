//! The values and slopes of all curves at many states, and the test of whether they resolve a
//! curve.

use smallvec::SmallVec;

use crate::model::law::CurveId;

/// How far a slope may be from linear across a gap, relative to its size.
const TOLERANCE: f64 = 2e-3;

/// One curve at one state.
#[derive(Clone, Copy, Debug)]
pub struct CurvePoint {
    pub value: f64,
    pub slope: f64,
    /// The error that round-off may have caused in the value.
    pub value_noise: f64,
    /// The error that round-off may have caused in the slope.
    pub slope_noise: f64,
}

/// All curves at one state.
#[derive(Clone, Debug)]
pub struct Sample {
    pub u: f64,
    pub curves: SmallVec<[CurvePoint; 2]>,
}

impl Sample {
    pub fn copy_slopes_from(&mut self, other: &Self) {
        for (own, other) in self.curves.iter_mut().zip(&other.curves) {
            own.slope = other.slope;
            own.slope_noise = other.slope_noise;
        }
    }
}

/// The samples of an interval of u.
pub struct Samples {
    /// The samples in order of u, from one end of the interval to the other.
    pub rows: Vec<Sample>,
    /// For each curve, the size of slope below which the tolerance is absolute and not relative.
    pub typical_slopes: Vec<f64>,
    /// The width of the interval.
    pub width: f64,
    /// The parameters at which a general law was sampled.
    pub parameters: Vec<f64>,
}

/// The narrowest gap that is worth halving near `u`, in an interval of this `width`.
pub fn narrowest_gap(width: f64, u: f64) -> f64 {
    (4.0 * f64::EPSILON * width.max(u.abs())).max(f64::MIN_POSITIVE)
}

/// The error that round-off may have caused in a number, given the first-order `bound` that its
/// formula yields in units of the machine epsilon. A bound that is not finite excuses nothing.
pub fn noise(bound: f64) -> f64 {
    if bound.is_finite() { 8.0 * f64::EPSILON * bound } else { 0.0 }
}

impl Samples {
    /// The narrowest gap that is worth halving near `u`.
    pub fn narrowest_gap(&self, u: f64) -> f64 {
        narrowest_gap(self.width, u)
    }

    /// The greatest absolute value of a curve.
    pub fn magnitude(&self, curve: CurveId) -> f64 {
        self.rows.iter().map(|row| row.curves[curve].value.abs()).fold(0.0, f64::max)
    }

    /// The greatest round-off in a curve's value, divided by its greatest slope. It is 0 for a
    /// constant curve.
    pub fn noise_in_u(&self, curve: CurveId) -> f64 {
        let points = self.rows.iter().map(|row| row.curves[curve]);
        let noise = points.clone().map(|point| point.value_noise).fold(0.0, f64::max);
        let slope = points.map(|point| point.slope.abs()).fold(0.0, f64::max);
        if slope > 0.0 { (noise / slope).min(self.width) } else { 0.0 }
    }

    /// How far the slope of `curve` may be from linear between `a` and `b`.
    pub fn tolerance(&self, curve: CurveId, a: &Sample, b: &Sample) -> f64 {
        let smaller = a.curves[curve].slope.abs().min(b.curves[curve].slope.abs());
        TOLERANCE * smaller.max(self.typical_slopes[curve])
    }

    /// The first curve that three equally spaced rows do not resolve. A curve is resolved if its
    /// slope is nearly linear, and Simpson's rule for the slope gives the change in its value.
    pub fn unresolved_curve(&self, rows: [usize; 3]) -> Option<CurveId> {
        let rows = rows.map(|row| &self.rows[row]);
        let gap = rows[2].u - rows[0].u;
        (0..self.typical_slopes.len()).find(|&curve| {
            let [a, m, b] = rows.map(|row| row.curves[curve]);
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
