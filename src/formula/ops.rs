//! The operations of the language on single numbers.
//!
//! Transcendental functions never come from the system's library, whose results vary with the processor.

use super::elementary;
use crate::numerics::simd::all_finite;

/// Declares an enum of operations on `a` and `b`, with `apply_all` for a block of values. What follows
/// a `;` is the value wherever the first is NaN.
macro_rules! operations {
    ($kind:ident, $a:ident, $b:ident, { $($(#[$doc:meta])* $name:ident => $value:expr $(; $slow:expr)?,)+ }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $kind {
            $($(#[$doc])* $name,)+
        }

        impl $kind {
            /// One loop for each operation, which the compiler vectorises.
            #[inline(always)]
            pub(super) fn apply_all(self, out: &mut [f64], a: impl Values, b: impl Values) {
                let (a, b) = (a.first(out.len()), b.first(out.len()));
                match self {
                    $(Self::$name => {
                        for (i, out) in out.iter_mut().enumerate() {
                            let ($a, $b) = (a.at(i), b.at(i));
                            *out = $value;
                        }
                        $(if !all_finite(out) {
                            for (i, out) in out.iter_mut().enumerate().filter(|(_, out)| out.is_nan()) {
                                let ($a, $b) = (a.at(i), b.at(i));
                                *out = $slow;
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
                        $(let value = if value.is_nan() { $slow } else { value };)?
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
    /// Has the sign of `b`.
    Mod => modulo(a, b),
    Min => if a < b || a.is_nan() { a } else { b },
    Max => if a > b || a.is_nan() { a } else { b },
    Less => truth(a < b, a, b),
    LessEqual => truth(a <= b, a, b),
    Equal => truth(a == b, a, b),
    NotEqual => truth(a != b, a, b),
});

/// 1 or 0, but NaN if an operand is, so that a comparison cannot hide a fault.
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

/// `if(condition, a, b)`.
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
