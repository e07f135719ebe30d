//! A table of cubics that guesses the inverse of an increasing formula to some ten digits.
//!
//! The leading bits of a value are the number of its piece, so no search is needed, and the table
//! depends on the formula alone.

use crate::numerics::simd::{Lanes, PairTable, WIDTH};

/// Pieces cover sizes from 2^-OCTAVES to 2^OCTAVES. One more on each side reaches from there to 0.
const OCTAVES: u64 = 48;
/// The bits of a float that vary within a piece: all but 6 of its fraction.
const INNER_BITS: u32 = 46;
const FIRST: u64 = (1023 - OCTAVES) << (52 - INNER_BITS);
/// For each sign.
const COUNT: u64 = 1 + ((2 * OCTAVES) << (52 - INNER_BITS));

/// The formula at the end of a piece.
#[derive(Clone, Copy)]
pub struct Knot {
    pub x: f64,
    pub slope: f64,
    /// The round-off in its value, in units of the machine's epsilon.
    pub noise: f64,
}

/// Three pairs for each piece, the two signs in turn: its start, and the share of the value that a
/// residual may be and count as round-off; then its cubic, in powers of the way from the start.
#[derive(Clone, Debug)]
pub struct Pieces(Vec<[f64; 2]>);

impl Pieces {
    /// The values at which pieces start or end.
    pub fn values() -> Vec<f64> {
        let sizes = (FIRST..FIRST + COUNT).map(|number| f64::from_bits(number << INNER_BITS));
        [0.0].into_iter().chain(sizes).flat_map(|size| [size, -size]).collect()
    }

    /// From the `knots` at those `values`.
    pub fn new(values: &[f64], knots: &[Knot]) -> Self {
        let piece = |index: usize| {
            let ([start, end], [a, b]) =
                ([values[index], values[index + 2]], [knots[index], knots[index + 2]]);
            let (width, slopes) = (end - start, [a.slope.recip(), b.slope.recip()]);
            let chord = (b.x - a.x) / width;
            let noise = |knot: Knot, y: f64| (knot.noise + (knot.x * knot.slope).abs()) / y.abs();
            let bends = [
                (3.0 * chord - 2.0 * slopes[0] - slopes[1]) / width,
                (slopes[0] + slopes[1] - 2.0 * chord) / (width * width),
            ];
            let (bends, noise) = if start == 0.0 {
                ([0.0; 2], 2.0)
            } else {
                (bends, noise(a, start).min(noise(b, end)))
            };
            let finite = |x: f64| if x.is_finite() { x } else { 0.0 };
            let [a, b, c, d] = [a.x, slopes[0], bends[0], bends[1]].map(finite);
            [[start, f64::EPSILON * finite(noise)], [a, b], [c, d]]
        };
        let mut pairs = vec![[0.0; 2]; (1 << u16::BITS) + 2];
        for (pair, value) in pairs.iter_mut().zip((0..values.len() - 2).flat_map(piece)) {
            *pair = value;
        }
        Self(pairs)
    }

    /// For each `y`: about where the formula has it, the slope of the inverse there, and the residual
    /// that is round-off.
    #[inline(always)]
    pub fn guess<S: Lanes>(&self, simd: S, ys: &[f64; WIDTH], out: [&mut [f64]; 3]) {
        let mut places = [0; WIDTH];
        for (place, y) in places.iter_mut().zip(ys) {
            let leading = (y.to_bits() >> INNER_BITS) as u32;
            let (sign, size) = (leading >> (63 - INNER_BITS), leading % (1 << (63 - INNER_BITS)));
            let number = size.saturating_sub(FIRST as u32 - 1).min(COUNT as u32 - 1);
            *place = 3 * (2 * number + sign) as u16;
        }
        let table =
            |pair: usize| -> &PairTable { self.0[pair..].first_chunk().expect("there is room") };
        let [xs, slopes, tolerances] = out;
        for lane in (0..WIDTH).step_by(S::F64_LANES) {
            let [start, share] = simd.gather_pairs(table(0), &places[lane..]);
            let [a, b] = simd.gather_pairs(table(1), &places[lane..]);
            let [c, d] = simd.gather_pairs(table(2), &places[lane..]);
            let y = simd.load(&ys[lane..]);
            let t = simd.sub_f64s(y, start);
            let inner = simd.add_f64s(c, simd.mul_f64s(t, d));
            let chord = simd.add_f64s(b, simd.mul_f64s(t, inner));
            let bend = simd.add_f64s(inner, simd.mul_f64s(t, d));
            simd.store(&mut xs[lane..], simd.add_f64s(a, simd.mul_f64s(t, chord)));
            simd.store(&mut slopes[lane..], simd.add_f64s(chord, simd.mul_f64s(t, bend)));
            simd.store(&mut tolerances[lane..], simd.mul_f64s(share, simd.abs_f64s(y)));
        }
    }
}
