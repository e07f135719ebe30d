//! SIMD vectors with arithmetic operators, for kernels whose formulas are too long to read as calls
//! of `pulp`. Every operation gives the same bits at every SIMD level.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Not, Sub};

use super::interval::Interval;
use super::simd::Lanes;

/// The number of values in a [`Batch`]. Some dozens of batches fit in the first-level cache.
pub const BATCH: usize = 128;

/// One value for each of [`BATCH`] consecutive cells.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Batch(pub [f64; BATCH]);

impl Default for Batch {
    fn default() -> Self {
        Self([0.0; BATCH])
    }
}

impl Batch {
    /// The number of vectors that hold the first `count` values of a batch.
    #[inline(always)]
    pub fn vectors<S: Lanes>(count: usize) -> usize {
        count.min(BATCH).div_ceil(S::F64_LANES).min(BATCH / S::F64_LANES)
    }

    /// The values of some batches, indexed `[batch][value]`.
    #[inline(always)]
    pub fn flatten(batches: &mut [Self]) -> &mut [f64] {
        bytemuck::cast_slice_mut(batches)
    }

    /// The vector with this number.
    #[inline(always)]
    pub fn get<S: Lanes>(&self, simd: S, index: usize) -> Vector<S> {
        Vector::get(simd, &self.0, index)
    }

    /// Replaces the vector with this number.
    #[inline(always)]
    pub fn set<S: Lanes>(&mut self, index: usize, vector: Vector<S>) {
        vector.put(&mut self.0, index);
    }
}

#[derive(Clone, Copy)]
pub struct Vector<S: Lanes> {
    simd: S,
    values: S::f64s,
}

/// One truth value for each lane of a [`Vector`].
#[derive(Clone, Copy)]
pub struct Mask<S: Lanes> {
    simd: S,
    values: S::m64s,
}

/// Makes vectors from numbers.
pub trait Splat: Lanes {
    /// The vector with this value in all lanes.
    #[inline(always)]
    fn vector(self, value: f64) -> Vector<Self> {
        Vector { simd: self, values: self.splat_f64s(value) }
    }
}

impl<S: Lanes> Splat for S {}

impl<S: Lanes> Vector<S> {
    #[inline(always)]
    pub fn new(simd: S, values: S::f64s) -> Self {
        Self { simd, values }
    }

    /// The vector with this number, when `values` is divided into whole vectors.
    #[inline(always)]
    pub fn get(simd: S, values: &[f64], index: usize) -> Self {
        Self { simd, values: S::as_simd_f64s(values).0[index] }
    }

    /// Replaces the vector with this number, when `values` is divided into whole vectors.
    #[inline(always)]
    pub fn put(self, values: &mut [f64], index: usize) {
        S::as_mut_simd_f64s(values).0[index] = self.values;
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self { values: self.simd.abs_f64s(self.values), ..self }
    }

    /// Whether this vector is less than `other`. That is false if either is NaN.
    #[inline(always)]
    pub fn lt(self, other: Self) -> Mask<S> {
        Mask { simd: self.simd, values: self.simd.less_than_f64s(self.values, other.values) }
    }

    /// Whether this vector is less or greater than `other`. That is false if either is NaN.
    #[inline(always)]
    pub fn differs_from(self, other: Self) -> Mask<S> {
        self.lt(other) | other.lt(self)
    }

    #[inline(always)]
    pub fn is_zero(self) -> Mask<S> {
        self.abs().lt(self.simd.vector(f64::from_bits(1)))
    }

    /// The minimum. It is `other` if either is NaN, as with the instruction of x86 processors.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        if S::F64_LANES == 1 {
            return self.lt(other).select(self, other);
        }
        Self { values: self.simd.min_f64s(self.values, other.values), ..self }
    }

    /// The maximum. It is `other` if either is NaN, as with the instruction of x86 processors.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        if S::F64_LANES == 1 {
            return other.lt(self).select(self, other);
        }
        Self { values: self.simd.max_f64s(self.values, other.values), ..self }
    }

    /// The maximum over the lanes, none of which may be NaN.
    #[inline(always)]
    pub fn greatest_lane(self) -> f64 {
        self.simd.reduce_max_f64s(self.values)
    }

    /// Applies [`Interval::clamp`] to each lane.
    #[inline(always)]
    pub fn clamp(self, interval: Interval) -> Self {
        let raised = self.simd.vector(interval.lo).max(self);
        self.simd.vector(interval.hi).min(raised)
    }
}

impl<S: Lanes> Mask<S> {
    /// Takes `if_true` in the lanes that are set, and `if_false` in the other lanes.
    #[inline(always)]
    pub fn select(self, if_true: Vector<S>, if_false: Vector<S>) -> Vector<S> {
        let values = self.simd.select_f64s(self.values, if_true.values, if_false.values);
        Vector { simd: self.simd, values }
    }

    /// Whether any lane is set.
    #[inline(always)]
    pub fn any(self) -> bool {
        self.simd.any(self.values)
    }
}

impl<S: Lanes> Not for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self { values: self.simd.not_m64s(self.values), ..self }
    }
}

/// Implements a binary operator for a type by a method of `pulp`.
macro_rules! operator {
    ($type:ident, $trait:ident, $method:ident, $operation:ident) => {
        impl<S: Lanes> $trait for $type<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self { values: self.simd.$operation(self.values, other.values), ..self }
            }
        }
    };
}

operator!(Vector, Add, add, add_f64s);
operator!(Vector, Sub, sub, sub_f64s);
operator!(Vector, Mul, mul, mul_f64s);
operator!(Vector, Div, div, div_f64s);
operator!(Mask, BitAnd, bitand, and_m64s);
operator!(Mask, BitOr, bitor, or_m64s);
