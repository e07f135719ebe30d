//! Closed intervals of states, of times, or of the values of a formula.

use std::fmt;

use crate::text;

/// The interval [lo, hi]. It is empty if `lo` is greater than `hi`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

impl Interval {
    pub const EMPTY: Self = Self { lo: f64::INFINITY, hi: f64::NEG_INFINITY };

    pub const ENTIRE: Self = Self { lo: f64::NEG_INFINITY, hi: f64::INFINITY };

    pub const fn point(value: f64) -> Self {
        Self { lo: value, hi: value }
    }

    /// The smallest interval that contains the values. A negative zero becomes positive, so that
    /// the result does not depend on the order of the values.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().fold(Self::EMPTY, |all, u| all.hull(Self { lo: u + 0.0, hi: u + 0.0 }))
    }

    /// The smallest interval that contains both intervals.
    pub fn hull(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// The point of the interval nearest to `u`.
    ///
    /// Round-off can leave a state just outside the range of the data, where a formula such as
    /// `w^1.5` has no value. Formulas are then evaluated at the nearest point, and the state itself
    /// is not changed.
    #[inline(always)]
    pub fn clamp(self, u: f64) -> f64 {
        let raised = if self.lo > u { self.lo } else { u };
        if self.hi < raised { self.hi } else { raised }
    }

    /// Whether the point `u` lies in the interval.
    #[inline(always)]
    pub fn contains_point(self, u: f64) -> bool {
        self.lo <= u && u <= self.hi
    }

    /// Whether all of `other` lies in the interval.
    pub fn contains(self, other: Self) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    pub fn middle(self) -> f64 {
        self.lo.midpoint(self.hi)
    }

    /// The lower half and the upper half, unless no float lies between the ends.
    pub fn halves(self) -> Option<[Self; 2]> {
        let middle = self.middle();
        let halves = [Self { lo: self.lo, hi: middle }, Self { lo: middle, hi: self.hi }];
        (self.lo < middle && middle < self.hi).then_some(halves)
    }

    /// The greatest absolute value in the interval.
    pub fn magnitude(self) -> f64 {
        self.hi.max(-self.lo)
    }

    /// The lower end of each of `gaps` equal subintervals. It does not include `hi`.
    pub fn grid(self, gaps: u32) -> impl Iterator<Item = f64> {
        (0..gaps).map(move |i| self.lo + self.width() * (f64::from(i) / f64::from(gaps)))
    }

    /// The parts of `wider` that lie below and above this interval, where they are not empty.
    pub fn margins(self, wider: Self) -> impl Iterator<Item = Self> {
        let margins = [Self { lo: wider.lo, hi: self.lo }, Self { lo: self.hi, hi: wider.hi }];
        margins.into_iter().filter(|margin| margin.lo < margin.hi)
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "[{}, {}]", text::rounded(self.lo), text::rounded(self.hi))
    }
}
