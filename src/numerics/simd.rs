//! The choice of SIMD instructions at run time, and the loads that `pulp` lacks.
//!
//! Every level does the same IEEE operations in the same order, with no fused multiply-add, so all
//! levels give the same bits.

use std::sync::OnceLock;

use pulp::Simd;

use crate::text;

/// The number of floats in the widest vector of any level. Arrays that kernels read are padded to a
/// multiple of this number.
pub const WIDTH: usize = 8;

/// One value for each of [`WIDTH`] cells, on one cache line.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Block(pub [f64; WIDTH]);

/// A set of vector instructions.
#[derive(Clone, Copy, Debug)]
pub enum SimdLevel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
}

static CHOSEN: OnceLock<SimdLevel> = OnceLock::new();

impl SimdLevel {
    /// The levels that this processor has, the widest first.
    pub fn available() -> Vec<Self> {
        let levels = [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            Some(Self::Portable),
        ];
        levels.into_iter().flatten().collect()
    }

    /// Fixes the level of this process. Call it before the first use of [`SimdLevel::current`].
    pub fn choose(name: &str) -> Result<(), String> {
        let levels = Self::available();
        let Some(&level) = levels.iter().find(|l| l.name().eq_ignore_ascii_case(name)) else {
            let names = text::list(levels.iter().map(|l| l.name()));
            return Err(format!("this processor has no `{name}`; it has {names}"));
        };
        CHOSEN.get_or_init(|| level);
        Ok(())
    }

    /// The level that was chosen, or by default the widest level of this processor.
    pub fn current() -> Self {
        *CHOSEN.get_or_init(|| Self::available()[0])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
        }
    }

    /// Runs `kernel`, compiled for this level.
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        /// Adapts a kernel to `pulp`, whose callback does not know that `S` implements `Lanes`.
        struct Bound<S, K> {
            simd: S,
            kernel: K,
        }
        impl<S: Lanes, K: Kernel> pulp::WithSimd for Bound<S, K> {
            type Output = K::Output;
            #[inline(always)]
            fn with_simd<T: Simd>(self, _: T) -> K::Output {
                self.kernel.run(self.simd)
            }
        }
        match self {
            Self::Portable => kernel.run(pulp::Scalar),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => Simd::vectorize(simd, Bound { simd, kernel }),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => Simd::vectorize(simd, Bound { simd, kernel }),
        }
    }
}

/// Work that is compiled once for each level. The method `run`, and every function that it calls,
/// must be `#[inline(always)]`.
pub trait Kernel {
    type Output;
    fn run<S: Lanes>(self, simd: S) -> Self::Output;
}

/// The maximum in one instruction, unlike `f64::max`. It is `b` if either number is NaN.
#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The minimum in one instruction. It is `b` if either number is NaN.
#[inline(always)]
pub fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Whether all values are finite.
///
/// The loop has no early exit, so that it is vectorised. The exponent bits of an infinity or a NaN
/// are all set, so adding 1 to the exponent carries into the sign bit.
#[inline(always)]
pub fn all_finite(values: &[f64]) -> bool {
    let carried = |value: &f64| value.abs().to_bits() + (1 << 52);
    values.iter().map(carried).fold(0, |union, bits| union | bits) >> 63 == 0
}

/// A table of pairs that is long enough for any 16-bit index, so a look-up needs no bounds check.
pub type PairTable = [[f64; 2]; 1 << u16::BITS];

/// The vector operations that kernels need beyond `pulp`'s. Each load, store or gather handles one
/// vector, at the start of its slice.
pub trait Lanes: Simd {
    #[inline(always)]
    fn load(self, from: &[f64]) -> Self::f64s {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&from[..Self::F64_LANES]))
    }

    #[inline(always)]
    fn store(self, to: &mut [f64], vector: Self::f64s) {
        let values: &[f64] = bytemuck::cast_slice(std::slice::from_ref(&vector));
        to[..Self::F64_LANES].copy_from_slice(values);
    }

    /// Loads `from[indices[lane]]` into each lane.
    #[inline(always)]
    fn gather<I: Copy + Into<u32>>(self, from: &[f64], indices: &[I]) -> Self::f64s {
        let mut values = [0.0; WIDTH];
        for (value, &index) in values.iter_mut().zip(&indices[..Self::F64_LANES]) {
            *value = from[index.into() as usize];
        }
        self.load(&values)
    }

    /// Takes `negative` in the lanes where `sign` has its sign bit set, and `positive` elsewhere.
    fn select_by_sign(
        self,
        sign: Self::f64s,
        negative: Self::f64s,
        positive: Self::f64s,
    ) -> Self::f64s;

    /// Whether any lane of the mask is set.
    fn any(self, mask: Self::m64s) -> bool;

    /// The minimum and the maximum of `values`, which must be finite and not empty.
    #[inline(always)]
    fn ends(self, values: &[f64]) -> [f64; 2] {
        let (blocks, rest) = values.as_chunks::<WIDTH>();
        let [mut lo, mut hi] = [[values[0]; WIDTH]; 2];
        for block in blocks {
            for lane in (0..WIDTH).step_by(Self::F64_LANES) {
                let u = self.load(&block[lane..]);
                let least = self.min_f64s(self.load(&lo[lane..]), u);
                let greatest = self.max_f64s(self.load(&hi[lane..]), u);
                self.store(&mut lo[lane..], least);
                self.store(&mut hi[lane..], greatest);
            }
        }
        let all = lo.iter().chain(&hi).chain(rest);
        all.fold([values[0]; 2], |[lo, hi], &u| [lo.min(u), hi.max(u)])
    }

    /// Gathers the pairs at `indices` into a vector of first values and a vector of second values.
    ///
    /// One 16-byte load for each lane fetches both values. On AMD processors that is faster than
    /// the gather instruction.
    fn gather_pairs(self, table: &PairTable, indices: &[u16]) -> [Self::f64s; 2];
}

impl Lanes for pulp::Scalar {
    #[inline(always)]
    fn select_by_sign(self, sign: f64, negative: f64, positive: f64) -> f64 {
        if sign.is_sign_negative() { negative } else { positive }
    }

    #[inline(always)]
    fn any(self, mask: bool) -> bool {
        mask
    }

    #[inline(always)]
    fn gather_pairs(self, table: &PairTable, indices: &[u16]) -> [f64; 2] {
        table[usize::from(indices[0])]
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod x86 {
    use std::arch::x86_64::{
        __m128d, _mm256_set_m128d, _mm256_unpackhi_pd, _mm256_unpacklo_pd, _mm512_castpd128_pd512,
        _mm512_insertf64x2, _mm512_unpackhi_pd, _mm512_unpacklo_pd,
    };

    use bytemuck::cast;
    use pulp::{f64x4, f64x8};

    use super::{Lanes, PairTable};

    #[inline(always)]
    fn pair(table: &PairTable, index: u16) -> __m128d {
        cast(table[usize::from(index)])
    }

    impl Lanes for pulp::x86::V3 {
        #[inline(always)]
        fn select_by_sign(self, sign: f64x4, negative: f64x4, positive: f64x4) -> f64x4 {
            cast(self.avx._mm256_blendv_pd(cast(positive), cast(negative), cast(sign)))
        }

        #[inline(always)]
        fn any(self, mask: Self::m64s) -> bool {
            self.avx._mm256_movemask_pd(pulp::cast(mask)) != 0
        }

        #[inline(always)]
        fn gather_pairs(self, table: &PairTable, indices: &[u16]) -> [Self::f64s; 2] {
            let i = &indices[..4];
            // SAFETY: a `V3` exists only on a processor with AVX2.
            unsafe {
                let even = _mm256_set_m128d(pair(table, i[2]), pair(table, i[0]));
                let odd = _mm256_set_m128d(pair(table, i[3]), pair(table, i[1]));
                cast([_mm256_unpacklo_pd(even, odd), _mm256_unpackhi_pd(even, odd)])
            }
        }
    }

    impl Lanes for pulp::x86::V4 {
        #[inline(always)]
        fn select_by_sign(self, sign: f64x8, negative: f64x8, positive: f64x8) -> f64x8 {
            let is_negative = self.cmp_lt_i64x8(cast(sign), self.splat_i64x8(0));
            self.select_f64x8(is_negative, negative, positive)
        }

        #[inline(always)]
        fn any(self, mask: Self::m64s) -> bool {
            mask.0 != 0
        }

        #[inline(always)]
        fn gather_pairs(self, table: &PairTable, indices: &[u16]) -> [Self::f64s; 2] {
            let i = &indices[..8];
            // SAFETY: a `V4` exists only on a processor with AVX-512 F and DQ.
            unsafe {
                let mut even = _mm512_castpd128_pd512(pair(table, i[0]));
                let mut odd = _mm512_castpd128_pd512(pair(table, i[1]));
                even = _mm512_insertf64x2::<1>(even, pair(table, i[2]));
                odd = _mm512_insertf64x2::<1>(odd, pair(table, i[3]));
                even = _mm512_insertf64x2::<2>(even, pair(table, i[4]));
                odd = _mm512_insertf64x2::<2>(odd, pair(table, i[5]));
                even = _mm512_insertf64x2::<3>(even, pair(table, i[6]));
                odd = _mm512_insertf64x2::<3>(odd, pair(table, i[7]));
                cast([_mm512_unpacklo_pd(even, odd), _mm512_unpackhi_pd(even, odd)])
            }
        }
    }
}
