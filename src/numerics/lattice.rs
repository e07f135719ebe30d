//! Points that fill the unit cube evenly however many are taken, and never fall into rows.
//!
//! They are the multiples of a vector of irrational numbers, modulo 1.

/// For a cube of d dimensions, the root above 1 of x^(d + 1) = x + 1. The vector has its negative powers.
const ROOTS: [f64; 3] = [1.618_033_988_749_895, 1.324_717_957_244_746, 1.220_744_084_605_759_5];

/// One coordinate of point `number`, in a cube of `dimension`.
pub fn coordinate(number: usize, axis: usize, dimension: usize) -> f64 {
    let step = match ROOTS.get(dimension - 1) {
        Some(root) => (0..=axis).fold(1.0, |power, _| power / root),
        None => libm::cbrt(2.5 + axis as f64),
    };
    (0.5 + step * number as f64).fract()
}
