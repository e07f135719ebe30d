//! Follows a flux beyond an end of the range of u, as far as its first extremum.
//!
//! The capacity of a material is the extremum of its flux, and it limits the flux of a contact even
//! if no cell is near that state.

use crate::numerics::interval::Interval;
use crate::scheme::riemann::SonicPoint;

/// The flux is sampled at so many distances from the end, each [`DISTANCE_RATIO`] times the
/// distance before. The first is [`LEAST_DISTANCE`] times the size of the states, and the last is
/// about 10⁹ times that size.
const DISTANCES: usize = 70;
const DISTANCE_RATIO: f64 = 1.5;
const LEAST_DISTANCE: f64 = 1e-3;
/// The gaps beside the best sample are then sampled again, so many times and on so many gaps. Each
/// pass makes them 8 times as narrow.
const REFINEMENTS: usize = 10;
const GAPS: usize = 16;
/// A change below this share of the flux is round-off.
const ROUND_OFF: f64 = 1e-12;
/// A flux has levelled off if its last sample adds less than this share to its whole change.
const LEVEL: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Lower,
    Upper,
}

impl End {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The direction in which u leaves the range at this end.
    pub fn outward(self) -> f64 {
        match self {
            Self::Lower => -1.0,
            Self::Upper => 1.0,
        }
    }

    /// The sign of the change of a flux as u leaves the range at this end, given the first sign of
    /// its slope and the number of its extrema.
    pub fn trend(self, first_sign: f64, extrema: usize) -> f64 {
        let is_reversed = self == Self::Lower || extrema % 2 == 1;
        if is_reversed { -first_sign } else { first_sign }
    }

    pub fn of(self, range: Interval) -> f64 {
        match self {
            Self::Lower => range.lo,
            Self::Upper => range.hi,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Continuation {
    /// The sign of the change of the flux as u leaves the range, or 0 if it never changes.
    pub trend: f64,
    /// The point at which the flux turns back, levels off for good or stops having a value.
    pub extremum: Option<SonicPoint>,
}

impl Continuation {
    /// `trend` is known from the range, unless the flux is constant there. It is then 0.
    pub fn find(
        mut evaluate: impl FnMut(&[f64], &mut [f64]),
        range: Interval,
        end: End,
        mut trend: f64,
    ) -> Self {
        let size = if range.magnitude() > 0.0 { range.magnitude() } else { 1.0 };
        let mut u = [end.of(range); DISTANCES + 1];
        let mut distance = LEAST_DISTANCE * size;
        for u in &mut u[1..] {
            *u += end.outward() * distance;
            distance *= DISTANCE_RATIO;
        }
        let mut flux = [0.0; DISTANCES + 1];
        evaluate(&u, &mut flux);

        if trend == 0.0 {
            let changes = flux.iter().take_while(|f| f.is_finite()).map(|f| f - flux[0]);
            let mut real_changes =
                changes.filter(|change| change.abs() > ROUND_OFF * flux[0].abs());
            trend = real_changes.next().map_or(0.0, f64::signum);
        }
        let best = last_of_first_rise(&flux, trend);
        if best == DISTANCES {
            let last_change = (flux[best] - flux[best - 1]).abs();
            if last_change > LEVEL * (flux[best] - flux[0]).abs() {
                return Self { trend, extremum: None };
            }
        }

        let mut extremum = SonicPoint { u: u[best], flux: flux[best] };
        let mut bracket = [u[best.saturating_sub(1)], u[(best + 1).min(DISTANCES)]];
        for _ in 0..REFINEMENTS {
            let [near, far] = bracket;
            let u: [f64; GAPS + 1] =
                std::array::from_fn(|i| near + (far - near) * (i as f64 / GAPS as f64));
            let mut flux = [0.0; GAPS + 1];
            evaluate(&u, &mut flux);
            let best = last_of_first_rise(&flux, trend);
            if (flux[best] - extremum.flux) * trend > 0.0 {
                extremum = SonicPoint { u: u[best], flux: flux[best] };
            }
            bracket = [u[best.saturating_sub(1)], u[(best + 1).min(GAPS)]];
        }
        Self { trend, extremum: Some(extremum) }
    }

    /// The continuation of the flux times a `factor`, which is not 0.
    pub fn scaled(self, factor: f64) -> Self {
        let scale = |point: SonicPoint| SonicPoint { flux: factor * point.flux, ..point };
        Self { trend: factor.signum() * self.trend, extremum: self.extremum.map(scale) }
    }
}

/// The sample that has gone farthest in the direction of `trend`, before the flux first goes back
/// or has no value.
fn last_of_first_rise(flux: &[f64], trend: f64) -> usize {
    let mut best = 0;
    for (index, &value) in flux.iter().enumerate().take_while(|(_, value)| value.is_finite()) {
        let gain = (value - flux[best]) * trend;
        if gain < -ROUND_OFF * flux[best].abs() {
            break;
        }
        if gain > 0.0 {
            best = index;
        }
    }
    best
}
