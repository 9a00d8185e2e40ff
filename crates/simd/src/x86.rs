//! Lanes in one AVX-512 register or in two AVX2 registers.
//!
//! Invariant: both types are private, and only `Isa::run` hands them to a kernel, after the
//! processor was found to have their instructions. That makes the two `unsafe` lines sound.
#![allow(unsafe_code)]

use crate::lanes::{LANES, Lanes, Row, Sealed};
use pulp::cast;
use pulp::core_arch::x86::Avx512f;
use pulp::x86::{V3, V4};
use std::arch::x86_64::{__m256d, __m512d, _CMP_LT_OQ};

#[derive(Clone, Copy)]
pub(crate) struct Avx512(__m512d);

#[derive(Clone, Copy)]
pub(crate) struct Avx2([__m256d; 2]);

#[inline(always)]
fn wide() -> Avx512f {
    // SAFETY: called by `Avx512` alone; see the module's invariant.
    unsafe { V4::new_unchecked() }.avx512f
}

#[inline(always)]
fn narrow() -> V3 {
    // SAFETY: called by `Avx2` alone; see the module's invariant.
    unsafe { V3::new_unchecked() }
}

/// Applies an instruction to both halves of its `Avx2` operands.
macro_rules! halves {
    ($set:ident . $instruction:ident, $($operand:expr),+) => {
        Avx2([
            narrow().$set.$instruction($($operand.0[0]),+),
            narrow().$set.$instruction($($operand.0[1]),+),
        ])
    };
}

macro_rules! operator {
    ($name:ident, $method:ident, $wide:ident, $narrow:ident) => {
        impl std::ops::$name for Avx512 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(wide().$wide(self.0, other.0))
            }
        }
        impl std::ops::$name for Avx2 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                halves!(avx.$narrow, self, other)
            }
        }
    };
}
operator!(Add, add, _mm512_add_pd, _mm256_add_pd);
operator!(Sub, sub, _mm512_sub_pd, _mm256_sub_pd);
operator!(Mul, mul, _mm512_mul_pd, _mm256_mul_pd);
operator!(Div, div, _mm512_div_pd, _mm256_div_pd);

impl Sealed for Avx512 {}
impl Sealed for Avx2 {}

/// Transposes the lower halves of four vectors as a 4 × 4 matrix, and the upper halves likewise.
#[inline(always)]
fn transpose_halves([a, b, c, d]: [__m512d; 4]) -> [__m512d; 4] {
    let s = wide();
    let (even, odd) = (s._mm512_unpacklo_pd(a, b), s._mm512_unpackhi_pd(a, b));
    let (next_even, next_odd) = (s._mm512_unpacklo_pd(c, d), s._mm512_unpackhi_pd(c, d));
    let first = cast([0_i64, 1, 8, 9, 4, 5, 12, 13]);
    let second = cast([2_i64, 3, 10, 11, 6, 7, 14, 15]);
    [
        s._mm512_permutex2var_pd(even, first, next_even),
        s._mm512_permutex2var_pd(odd, first, next_odd),
        s._mm512_permutex2var_pd(even, second, next_even),
        s._mm512_permutex2var_pd(odd, second, next_odd),
    ]
}

#[inline(always)]
fn concatenate(lower: &[f64; 4], upper: &[f64; 4]) -> __m512d {
    wide()._mm512_insertf64x4::<1>(wide()._mm512_castpd256_pd512(cast(*lower)), cast(*upper))
}

impl Lanes for Avx512 {
    #[inline(always)]
    fn splat(x: f64) -> Self {
        Self(wide()._mm512_set1_pd(x))
    }
    #[inline(always)]
    fn load(row: &[f64; LANES]) -> Self {
        Self(cast(*row))
    }
    #[inline(always)]
    fn row(self) -> Row {
        Row(cast(self.0))
    }
    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        Self(wide()._mm512_fmadd_pd(self.0, a.0, b.0))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(wide()._mm512_min_pd(self.0, other.0))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(wide()._mm512_max_pd(self.0, other.0))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(wide()._mm512_abs_pd(self.0))
    }
    #[inline(always)]
    fn less(self, other: Self) -> u8 {
        wide()._mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0)
    }
    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        Self(wide()._mm512_mask_blend_pd(self.less(other), otherwise.0, then.0))
    }
    #[inline(always)]
    fn from_quads(q: [&[f64; 4]; LANES]) -> [Self; 4] {
        let [a, b, c, d] = transpose_halves([
            concatenate(q[0], q[4]),
            concatenate(q[1], q[5]),
            concatenate(q[2], q[6]),
            concatenate(q[3], q[7]),
        ]);
        [Self(a), Self(b), Self(c), Self(d)]
    }
    #[inline(always)]
    fn to_quads([a, b, c, d]: [Self; 4]) -> [[f64; 4]; LANES] {
        let q: [[f64; 4]; LANES] = cast(transpose_halves([a.0, b.0, c.0, d.0]));
        [q[0], q[2], q[4], q[6], q[1], q[3], q[5], q[7]]
    }
}

#[inline(always)]
fn transpose([a, b, c, d]: [__m256d; 4]) -> [__m256d; 4] {
    let s = narrow().avx;
    let (even, odd) = (s._mm256_unpacklo_pd(a, b), s._mm256_unpackhi_pd(a, b));
    let (next_even, next_odd) = (s._mm256_unpacklo_pd(c, d), s._mm256_unpackhi_pd(c, d));
    [
        s._mm256_permute2f128_pd::<0x20>(even, next_even),
        s._mm256_permute2f128_pd::<0x20>(odd, next_odd),
        s._mm256_permute2f128_pd::<0x31>(even, next_even),
        s._mm256_permute2f128_pd::<0x31>(odd, next_odd),
    ]
}

impl Avx2 {
    #[inline(always)]
    fn less_mask(self, other: Self) -> Self {
        let s = narrow().avx;
        Self([
            s._mm256_cmp_pd::<_CMP_LT_OQ>(self.0[0], other.0[0]),
            s._mm256_cmp_pd::<_CMP_LT_OQ>(self.0[1], other.0[1]),
        ])
    }
}

impl Lanes for Avx2 {
    #[inline(always)]
    fn splat(x: f64) -> Self {
        Self([narrow().avx._mm256_set1_pd(x); 2])
    }
    #[inline(always)]
    fn load(row: &[f64; LANES]) -> Self {
        Self(cast(*row))
    }
    #[inline(always)]
    fn row(self) -> Row {
        Row(cast(self.0))
    }
    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        halves!(fma._mm256_fmadd_pd, self, a, b)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        halves!(avx._mm256_min_pd, self, other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        halves!(avx._mm256_max_pd, self, other)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        halves!(avx._mm256_andnot_pd, Self::splat(-0.0), self)
    }
    #[inline(always)]
    fn less(self, other: Self) -> u8 {
        let (s, [lower, upper]) = (narrow().avx, self.less_mask(other).0);
        (s._mm256_movemask_pd(lower) | s._mm256_movemask_pd(upper) << 4) as u8
    }
    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        let mask = self.less_mask(other);
        halves!(avx._mm256_blendv_pd, otherwise, then, mask)
    }
    #[inline(always)]
    fn from_quads(q: [&[f64; 4]; LANES]) -> [Self; 4] {
        let lower = transpose(cast([*q[0], *q[1], *q[2], *q[3]]));
        let upper = transpose(cast([*q[4], *q[5], *q[6], *q[7]]));
        [
            Self([lower[0], upper[0]]),
            Self([lower[1], upper[1]]),
            Self([lower[2], upper[2]]),
            Self([lower[3], upper[3]]),
        ]
    }
    #[inline(always)]
    fn to_quads([a, b, c, d]: [Self; 4]) -> [[f64; 4]; LANES] {
        cast([
            transpose([a.0[0], b.0[0], c.0[0], d.0[0]]),
            transpose([a.0[1], b.0[1], c.0[1], d.0[1]]),
        ])
    }
}
