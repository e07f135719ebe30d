//! An additive recurrence (a Kronecker sequence) of low-discrepancy points in the unit cube.
//!
//! The points are the multiples of a vector of irrational numbers, modulo 1. Any number of them
//! fills the cube evenly, and they never line up in rows.

/// The generalised golden ratios for d = 1, 2 and 3 dimensions: the root above 1 of
/// x^(d + 1) = x + 1. The components of the vector are the negative powers of that root.
const GOLDEN_RATIOS: [f64; 3] =
    [1.618_033_988_749_895, 1.324_717_957_244_746, 1.220_744_084_605_759_5];

/// The coordinate along `axis` of the point with this `number`, in a cube of this `dimension`.
pub fn coordinate(number: usize, axis: usize, dimension: usize) -> f64 {
    let step = match GOLDEN_RATIOS.get(dimension - 1) {
        Some(root) => (0..=axis).fold(1.0, |power, _| power / root),
        None => libm::cbrt(2.5 + axis as f64),
    };
    (0.5 + step * number as f64).fract()
}
