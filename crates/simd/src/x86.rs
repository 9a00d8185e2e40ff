//! Lanes in one AVX-512 register or in two AVX2 registers.
//!
//! Invariant: both types are private, and only `Isa::run` hands them to a kernel, after the
//! processor was found to have their instructions. That makes every instruction here safe to call.
//! `pulp`'s safe wrappers would say the same, but kernels take several times as long to compile.
#![allow(unsafe_code)]

use crate::lanes::{LANES, Lanes, Row, Sealed};
use std::arch::x86_64::*;
use std::mem::transmute;

#[derive(Clone, Copy)]
pub(crate) struct Avx512(__m512d);

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Avx2(__m256d, __m256d);

/// Calls instructions that touch no memory.
macro_rules! op {
    ($call:expr) => {
        // SAFETY: the processor has them; see the module's invariant.
        unsafe { $call }
    };
}

/// Reads numbers as registers, or registers as numbers.
macro_rules! cast {
    ($value:expr, $from:ty => $to:ty) => {
        // SAFETY: both types have the same size, and every bit pattern is valid in each.
        unsafe { transmute::<$from, $to>($value) }
    };
}

/// Applies an instruction to both halves of its `Avx2` operands.
macro_rules! halves {
    ($instruction:expr, $($operand:expr),+) => {
        op!(Avx2($instruction($($operand.0),+), $instruction($($operand.1),+)))
    };
}

macro_rules! operator {
    ($name:ident, $method:ident, $wide:ident, $narrow:ident) => {
        impl std::ops::$name for Avx512 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(op!($wide(self.0, other.0)))
            }
        }
        impl std::ops::$name for Avx2 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                halves!($narrow, self, other)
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

type Quad = [f64; 4];

/// Transposes the lower halves of four vectors as a 4 × 4 matrix, and the upper halves likewise.
#[inline]
#[target_feature(enable = "avx512f")]
fn transpose_halves([a, b, c, d]: [__m512d; 4]) -> [Avx512; 4] {
    let (even, odd) = (_mm512_unpacklo_pd(a, b), _mm512_unpackhi_pd(a, b));
    let (next_even, next_odd) = (_mm512_unpacklo_pd(c, d), _mm512_unpackhi_pd(c, d));
    let first = _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13);
    let second = _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15);
    [
        Avx512(_mm512_permutex2var_pd(even, first, next_even)),
        Avx512(_mm512_permutex2var_pd(odd, first, next_odd)),
        Avx512(_mm512_permutex2var_pd(even, second, next_even)),
        Avx512(_mm512_permutex2var_pd(odd, second, next_odd)),
    ]
}

#[inline]
#[target_feature(enable = "avx512f")]
fn concatenate(lower: &Quad, upper: &Quad) -> __m512d {
    _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(register(lower)), register(upper))
}

#[inline(always)]
fn register(quad: &Quad) -> __m256d {
    cast!(*quad, Quad => __m256d)
}

#[inline]
#[target_feature(enable = "avx")]
fn transpose([a, b, c, d]: [__m256d; 4]) -> [__m256d; 4] {
    let (even, odd) = (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
    let (next_even, next_odd) = (_mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d));
    [
        _mm256_permute2f128_pd::<0x20>(even, next_even),
        _mm256_permute2f128_pd::<0x20>(odd, next_odd),
        _mm256_permute2f128_pd::<0x31>(even, next_even),
        _mm256_permute2f128_pd::<0x31>(odd, next_odd),
    ]
}

#[inline(always)]
fn indices(row: [u32; LANES]) -> __m256i {
    cast!(row, [u32; LANES] => __m256i)
}

impl Lanes for Avx512 {
    #[inline(always)]
    fn equal(a: [u32; LANES], b: [u32; LANES]) -> u8 {
        op!(_mm256_cmpeq_epi32_mask(indices(a), indices(b)))
    }
    #[inline(always)]
    fn choose(mask: u8, then: [u32; LANES], otherwise: [u32; LANES]) -> [u32; LANES] {
        let chosen = op!(_mm256_mask_blend_epi32(
            mask,
            indices(otherwise),
            indices(then)
        ));
        cast!(chosen, __m256i => [u32; LANES])
    }
    #[inline(always)]
    fn splat(x: f64) -> Self {
        Self(op!(_mm512_set1_pd(x)))
    }
    #[inline(always)]
    fn load(row: &[f64; LANES]) -> Self {
        cast!(*row, [f64; LANES] => Self)
    }
    #[inline(always)]
    fn row(self) -> Row {
        cast!(self, Self => Row)
    }
    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        Self(op!(_mm512_fmadd_pd(self.0, a.0, b.0)))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(op!(_mm512_min_pd(self.0, other.0)))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(op!(_mm512_max_pd(self.0, other.0)))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(op!(_mm512_abs_pd(self.0)))
    }
    #[inline(always)]
    fn less(self, other: Self) -> u8 {
        op!(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        Self(op!(_mm512_mask_blend_pd(
            self.less(other),
            otherwise.0,
            then.0
        )))
    }
    #[inline(always)]
    fn from_quads(q: [&Quad; LANES]) -> [Self; 4] {
        op!(transpose_halves([
            concatenate(q[0], q[4]),
            concatenate(q[1], q[5]),
            concatenate(q[2], q[6]),
            concatenate(q[3], q[7]),
        ]))
    }
    #[inline(always)]
    fn to_quads([a, b, c, d]: [Self; 4]) -> [Quad; LANES] {
        let halves = op!(transpose_halves([a.0, b.0, c.0, d.0]));
        let q = cast!(halves, [Self; 4] => [Quad; LANES]);
        [q[0], q[2], q[4], q[6], q[1], q[3], q[5], q[7]]
    }
}

impl Lanes for Avx2 {
    #[inline(always)]
    fn equal(a: [u32; LANES], b: [u32; LANES]) -> u8 {
        op!(_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(
            indices(a),
            indices(b)
        )))) as u8
    }
    #[inline(always)]
    fn choose(mask: u8, then: [u32; LANES], otherwise: [u32; LANES]) -> [u32; LANES] {
        let bits = indices([1, 2, 4, 8, 16, 32, 64, 128]);
        let set = op!(_mm256_cmpeq_epi32(
            _mm256_and_si256(_mm256_set1_epi32(mask.into()), bits),
            bits
        ));
        let chosen = op!(_mm256_blendv_epi8(indices(otherwise), indices(then), set));
        cast!(chosen, __m256i => [u32; LANES])
    }
    #[inline(always)]
    fn splat(x: f64) -> Self {
        let half = op!(_mm256_set1_pd(x));
        Self(half, half)
    }
    #[inline(always)]
    fn load(row: &[f64; LANES]) -> Self {
        cast!(*row, [f64; LANES] => Self)
    }
    #[inline(always)]
    fn row(self) -> Row {
        cast!(self, Self => Row)
    }
    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        halves!(_mm256_fmadd_pd, self, a, b)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        halves!(_mm256_min_pd, self, other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        halves!(_mm256_max_pd, self, other)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        let sign = Self::splat(-0.0);
        halves!(_mm256_andnot_pd, sign, self)
    }
    #[inline(always)]
    fn less(self, other: Self) -> u8 {
        let Self(lower, upper) = halves!(_mm256_cmp_pd::<_CMP_LT_OQ>, self, other);
        op!(_mm256_movemask_pd(lower) | _mm256_movemask_pd(upper) << 4) as u8
    }
    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        let mask = halves!(_mm256_cmp_pd::<_CMP_LT_OQ>, self, other);
        halves!(_mm256_blendv_pd, otherwise, then, mask)
    }
    #[inline(always)]
    fn from_quads(q: [&Quad; LANES]) -> [Self; 4] {
        let [a, b, c, d] = op!(transpose([
            register(q[0]),
            register(q[1]),
            register(q[2]),
            register(q[3])
        ]));
        let [e, f, g, h] = op!(transpose([
            register(q[4]),
            register(q[5]),
            register(q[6]),
            register(q[7])
        ]));
        [Self(a, e), Self(b, f), Self(c, g), Self(d, h)]
    }
    #[inline(always)]
    fn to_quads([a, b, c, d]: [Self; 4]) -> [Quad; LANES] {
        let halves = op!([
            transpose([a.0, b.0, c.0, d.0]),
            transpose([a.1, b.1, c.1, d.1])
        ]);
        cast!(halves, [[__m256d; 4]; 2] => [Quad; LANES])
    }
}
