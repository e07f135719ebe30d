//! The operations of the language on floats, one at a time or in blocks.
//!
//! Transcendental functions never come from the system's library, whose results vary with the
//! processor.

use super::elementary;
use crate::numerics::simd::all_finite;

/// Declares an enum of operations on `a` and `b`, with methods that apply an operation to single
/// values and to blocks.
///
/// An entry is `Name => value` or `Name => value; fallback`. The slower fallback is evaluated only
/// where the value is NaN.
macro_rules! operations {
    ($kind:ident, $a:ident, $b:ident, {
        $($(#[$doc:meta])* $name:ident => $value:expr $(; $fallback:expr)?,)+
    }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $kind {
            $($(#[$doc])* $name,)+
        }

        impl $kind {
            /// Applies the operation to a block. Each operation has a loop of its own, which the
            /// compiler vectorises.
            #[inline(always)]
            pub(super) fn apply_all(self, out: &mut [f64], a: impl Values, b: impl Values) {
                let a = a.first(out.len());
                let b = b.first(out.len());
                match self {
                    $(Self::$name => {
                        for (i, out) in out.iter_mut().enumerate() {
                            let $a = a.at(i);
                            let $b = b.at(i);
                            *out = $value;
                        }
                        $(if !all_finite(out) {
                            let results = out.iter_mut().enumerate();
                            for (i, out) in results.filter(|(_, out)| out.is_nan()) {
                                let $a = a.at(i);
                                let $b = b.at(i);
                                *out = $fallback;
                            }
                        })?
                    })+
                }
            }

            #[inline]
            pub(super) fn apply(self, $a: f64, $b: f64) -> f64 {
                match self {
                    $(Self::$name => {
                        let value = $value;
                        $(let value = if value.is_nan() { $fallback } else { value };)?
                        value
                    })+
                }
            }
        }
    };
}

operations!(Unary, a, _b, {
    Neg => -a,
    Abs => a.abs(),
    Sign => truth(a > 0.0, a, a) - truth(a < 0.0, a, a),
    Floor => a.floor(),
    IsNan => f64::from(a.is_nan()),
    Sqrt => a.sqrt(),
    Cbrt => libm::cbrt(a),
    Exp => elementary::exp(a); libm::exp(a),
    Log => elementary::log(a); libm::log(a),
    Log10 => libm::log10(a),
    Sin => elementary::sin(a); libm::sin(a),
    Cos => elementary::cos(a); libm::cos(a),
    Tan => libm::tan(a),
    Asin => libm::asin(a),
    Acos => libm::acos(a),
    Atan => elementary::atan(a); libm::atan(a),
    Sinh => elementary::sinh(a); libm::sinh(a),
    Cosh => elementary::cosh(a); libm::cosh(a),
    Tanh => elementary::tanh(a); libm::tanh(a),
    Erf => libm::erf(a),
});

operations!(Binary, a, b, {
    Add => a + b,
    Sub => a - b,
    Mul => a * b,
    Div => a / b,
    /// The product of the chain rule, in which zero times anything is zero. It makes the slope of
    /// `sqrt(max(w, 0))` zero for negative w.
    Chain => if a == 0.0 || b == 0.0 { 0.0 } else { a * b },
    Pow => elementary::pow(a, b); libm::pow(a, b),
    Atan2 => libm::atan2(a, b),
    Hypot => libm::hypot(a, b),
    /// The remainder, which has the sign of `b`.
    Mod => modulo(a, b),
    Min => if a < b || a.is_nan() { a } else { b },
    Max => if a > b || a.is_nan() { a } else { b },
    Less => truth(a < b, a, b),
    LessEqual => truth(a <= b, a, b),
    Equal => truth(a == b, a, b),
    NotEqual => truth(a != b, a, b),
});

/// The result of comparing `a` and `b`, as 1 or 0. It is NaN if an operand is NaN, so that a
/// comparison cannot hide a fault.
#[inline(always)]
fn truth(holds: bool, a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() {
        f64::NAN
    } else if holds {
        1.0
    } else {
        0.0
    }
}

pub(super) fn modulo(a: f64, b: f64) -> f64 {
    let rest = libm::fmod(a, b);
    if rest != 0.0 && (rest < 0.0) != (b < 0.0) { rest + b } else { rest }
}

/// The value of `if(condition, a, b)`. It is NaN if the condition is NaN.
#[inline(always)]
pub(super) fn select(condition: f64, a: f64, b: f64) -> f64 {
    if condition == 0.0 {
        b
    } else if condition.is_nan() {
        condition
    } else {
        a
    }
}

/// An operand of a whole block: a slice, or one number for all lanes.
pub(super) trait Values: Copy {
    /// The operand cut to `count` values, which lets the compiler drop the bounds checks.
    fn first(self, count: usize) -> Self;
    fn at(self, index: usize) -> f64;
}

impl Values for f64 {
    #[inline(always)]
    fn first(self, _: usize) -> Self {
        self
    }
    #[inline(always)]
    fn at(self, _: usize) -> f64 {
        self
    }
}

impl Values for &[f64] {
    #[inline(always)]
    fn first(self, count: usize) -> Self {
        &self[..count]
    }
    #[inline(always)]
    fn at(self, index: usize) -> f64 {
        self[index]
    }
}
