//! A piecewise cubic Hermite interpolant of the inverse of an increasing function y = f(x). It
//! gives about ten digits, as a first guess.
//!
//! The leading bits of y are the number of its piece, so no search is needed, and the table depends
//! on the function alone.

use crate::numerics::simd::{Lanes, PairTable, WIDTH};

/// The pieces cover |y| from 2^-OCTAVES to 2^OCTAVES. For each sign, one more piece reaches to 0.
const OCTAVES: u64 = 48;
/// The number of bits of a float that vary within a piece. The other 6 bits of its fraction give 64
/// pieces in each octave.
const INNER_BITS: u32 = 46;
/// The leading bits of 2^-OCTAVES.
const FIRST_LEADING_BITS: u64 = (1023 - OCTAVES) << (52 - INNER_BITS);
const PIECES_PER_SIGN: u64 = 1 + ((2 * OCTAVES) << (52 - INNER_BITS));

/// What is known of f at the end of a piece.
#[derive(Clone, Copy)]
pub struct Knot {
    pub x: f64,
    /// The derivative f'(x).
    pub slope: f64,
    /// The round-off in f(x), in units of the machine epsilon.
    pub round_off: f64,
}

/// The pieces as pairs of floats, indexed `[piece][sign of y][pair]`.
///
/// The first pair has the y at which the piece starts, and the relative residual that counts as
/// round-off. The other two pairs have the coefficients of the cubic in powers of y − start.
#[derive(Clone, Debug)]
pub struct HermiteTable(Vec<[f64; 2]>);

impl HermiteTable {
    /// The values of y at which the pieces start or end, indexed `[breakpoint][sign]`.
    pub fn breakpoints() -> Vec<f64> {
        let leading_bits = FIRST_LEADING_BITS..FIRST_LEADING_BITS + PIECES_PER_SIGN;
        let sizes = leading_bits.map(|bits| f64::from_bits(bits << INNER_BITS));
        [0.0].into_iter().chain(sizes).flat_map(|size| [size, -size]).collect()
    }

    /// Builds the table from one knot for each of the `breakpoints`.
    pub fn new(breakpoints: &[f64], knots: &[Knot]) -> Self {
        // The signs alternate, so a piece ends at the second breakpoint after its start.
        let pieces = (0..breakpoints.len() - 2)
            .flat_map(|i| piece(breakpoints[i], breakpoints[i + 2], knots[i], knots[i + 2]));
        // Each of the three pairs must be the start of a whole `PairTable`.
        let mut pairs = vec![[0.0; 2]; (1 << u16::BITS) + 2];
        for (pair, value) in pairs.iter_mut().zip(pieces) {
            *pair = value;
        }
        Self(pairs)
    }

    /// For each y, writes the approximate root x of f(x) = y, the slope dx/dy there, and the
    /// largest residual f(x) − y that counts as round-off.
    #[inline(always)]
    pub fn guess<S: Lanes>(
        &self,
        simd: S,
        ys: &[f64; WIDTH],
        xs: &mut [f64],
        slopes: &mut [f64],
        tolerances: &mut [f64],
    ) {
        let mut indices = [0; WIDTH];
        for (index, y) in indices.iter_mut().zip(ys) {
            let leading = (y.to_bits() >> INNER_BITS) as u32;
            let sign = leading >> (63 - INNER_BITS);
            let size = leading % (1 << (63 - INNER_BITS));
            let piece =
                size.saturating_sub(FIRST_LEADING_BITS as u32 - 1).min(PIECES_PER_SIGN as u32 - 1);
            *index = 3 * (2 * piece + sign) as u16;
        }
        let table =
            |pair: usize| -> &PairTable { self.0[pair..].first_chunk().expect("there is room") };
        for lane in (0..WIDTH).step_by(S::F64_LANES) {
            let [start, relative_tolerance] = simd.gather_pairs(table(0), &indices[lane..]);
            let [a, b] = simd.gather_pairs(table(1), &indices[lane..]);
            let [c, d] = simd.gather_pairs(table(2), &indices[lane..]);
            let y = simd.load(&ys[lane..]);
            // Horner's rule gives a + b t + c t² + d t³ and its derivative.
            let t = simd.sub_f64s(y, start);
            let inner = simd.add_f64s(c, simd.mul_f64s(t, d));
            let chord = simd.add_f64s(b, simd.mul_f64s(t, inner));
            let bend = simd.add_f64s(inner, simd.mul_f64s(t, d));
            simd.store(&mut xs[lane..], simd.add_f64s(a, simd.mul_f64s(t, chord)));
            simd.store(&mut slopes[lane..], simd.add_f64s(chord, simd.mul_f64s(t, bend)));
            let tolerance = simd.mul_f64s(relative_tolerance, simd.abs_f64s(y));
            simd.store(&mut tolerances[lane..], tolerance);
        }
    }
}

/// The three pairs of the piece from y = `start` to y = `end`. A piece that starts at 0 is linear.
fn piece(start: f64, end: f64, first: Knot, last: Knot) -> [[f64; 2]; 3] {
    let finite_or_zero = |x: f64| if x.is_finite() { x } else { 0.0 };
    let first_slope = first.slope.recip();
    let last_slope = last.slope.recip();
    let linear_part = [first.x, first_slope].map(finite_or_zero);
    if start == 0.0 {
        return [[start, 2.0 * f64::EPSILON], linear_part, [0.0; 2]];
    }
    let width = end - start;
    let chord = (last.x - first.x) / width;
    let quadratic = (3.0 * chord - 2.0 * first_slope - last_slope) / width;
    let cubic = (first_slope + last_slope - 2.0 * chord) / (width * width);
    // A residual has round-off from evaluating f, and from rounding x.
    let relative_round_off =
        |knot: Knot, y: f64| (knot.round_off + (knot.x * knot.slope).abs()) / y.abs();
    let round_off = relative_round_off(first, start).min(relative_round_off(last, end));
    let tolerance = f64::EPSILON * finite_or_zero(round_off);
    [[start, tolerance], linear_part, [quadratic, cubic].map(finite_or_zero)]
}
