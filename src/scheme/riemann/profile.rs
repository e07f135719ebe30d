//! The shape of a face's normalised flux ψ on an interval of u.

use smallvec::SmallVec;

use super::ScanScratch;
use crate::numerics::interval::Interval;
use crate::scheme::tile::{Class, FaceLaw};

/// A local extremum of a flux, where the wave speed changes sign.
#[derive(Clone, Copy, Debug)]
pub struct SonicPoint {
    pub u: f64,
    pub flux: f64,
}

#[derive(Clone, Debug)]
pub struct FluxProfile {
    /// The greatest wave speed, sup |ψ' / C0'|.
    pub speed: f64,
    /// The sonic points of ψ, in order of u.
    pub sonic_points: SmallVec<[SonicPoint; 1]>,
    /// The lower end of the interval.
    pub(super) start: f64,
    /// The first sign of ψ' that is not 0, or 0 if ψ is constant.
    pub(super) first_sign: i8,
    /// The last sign of ψ' that is not 0, or 0 if ψ is constant.
    pub(super) last_sign: i8,
}

/// A stretch of states on which a flux is monotone.
pub struct MonotoneStretch {
    /// The sign of ψ' on the stretch.
    pub sign: f64,
    /// The state at which the stretch ends.
    pub end: f64,
}

impl FluxProfile {
    /// The profile of a constant flux on an interval that begins at `start`.
    pub(super) fn constant(start: f64) -> Self {
        Self { speed: 0.0, sonic_points: SmallVec::new(), start, first_sign: 0, last_sign: 0 }
    }

    /// The first sign of ψ' that is not 0, or 0 if ψ is constant.
    pub fn first_sign(&self) -> i8 {
        self.first_sign
    }

    pub fn rises_first(&self) -> bool {
        self.first_sign > 0
    }

    /// The stretch from the state `from` toward `to`, up to the first sonic point or else to `to`.
    pub fn first_stretch(&self, from: f64, to: f64) -> MonotoneStretch {
        let is_upward = from < to;
        let below = self
            .sonic_points
            .partition_point(|point| point.u < from || (point.u == from && is_upward));
        let sign = f64::from(self.first_sign) * if below % 2 == 0 { 1.0 } else { -1.0 };
        let next = if is_upward { Some(below) } else { below.checked_sub(1) };
        let end = next.and_then(|next| self.sonic_points.get(next)).map_or(to, |point| point.u);
        MonotoneStretch { sign, end: Interval::of([from, to]).clamp(end) }
    }

    /// Joins two profiles of one law on adjacent intervals. Their common end may be a sonic point.
    pub fn join(
        self,
        other: Self,
        law: &FaceLaw,
        class: &Class,
        scratch: &mut ScanScratch,
    ) -> Self {
        let [low, high] = if other.start < self.start { [other, self] } else { [self, other] };
        let mut sonic_points = low.sonic_points;
        if low.last_sign * high.first_sign < 0 {
            sonic_points.push(law.sonic_point_at(class, high.start, scratch));
        }
        sonic_points.extend(high.sonic_points);
        Self {
            speed: low.speed.max(high.speed),
            sonic_points,
            start: low.start,
            first_sign: if low.first_sign == 0 { high.first_sign } else { low.first_sign },
            last_sign: if high.last_sign == 0 { low.last_sign } else { high.last_sign },
        }
    }
}
