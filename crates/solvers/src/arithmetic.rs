//! Short vectors that hold one unknown's value in every column.
//!
//! Sparse sweeps reach unknowns through indices, so they vectorize across columns. One, two and
//! three columns take one, two and four lanes; `L` names that count throughout the crate.

use pathline_simd::Isa;
use pulp::{Simd, WithSimd};
use std::array::from_fn;

/// The arithmetic of one instruction set. Inlining turns the field into a constant.
#[derive(Clone, Copy)]
pub(crate) struct Arithmetic {
    lanes: usize,
}

/// Runs an `#[inline(always)]` closure, compiled for the best instruction set.
#[inline]
pub(crate) fn vectorized<R>(kernel: impl FnOnce(Arithmetic) -> R) -> R {
    struct Call<F>(F);
    impl<R, F: FnOnce(Arithmetic) -> R> WithSimd for Call<F> {
        type Output = R;
        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) -> R {
            (self.0)(Arithmetic {
                lanes: S::F64_LANES,
            })
        }
    }
    Isa::best().dispatch(Call(kernel))
}

impl Arithmetic {
    /// `a x + y`.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn mul_add<const L: usize>(self, a: f64, x: [f64; L], y: [f64; L]) -> [f64; L] {
        if self.lanes < 4 {
            return from_fn(|c| a * x[c] + y[c]);
        }
        let mut out = y;
        #[cfg(target_arch = "x86_64")]
        if L == 2 || L == 4 {
            use std::arch::x86_64::*;
            let (x, y, to) = (x.as_ptr(), y.as_ptr(), out.as_mut_ptr());
            // SAFETY: four lanes or more come only from `vectorized` on a processor with AVX2 and
            // FMA, and each load and store covers exactly the `L` values of an array.
            unsafe {
                if L == 2 {
                    let (x, y) = (_mm_loadu_pd(x), _mm_loadu_pd(y));
                    _mm_storeu_pd(to, _mm_fmadd_pd(_mm_set1_pd(a), x, y));
                } else {
                    let (x, y) = (_mm256_loadu_pd(x), _mm256_loadu_pd(y));
                    _mm256_storeu_pd(to, _mm256_fmadd_pd(_mm256_set1_pd(a), x, y));
                }
            }
            return out;
        }
        for c in 0..L {
            out[c] = a.mul_add(x[c], y[c]);
        }
        out
    }

    /// `start + Σ values[k] x[indices[k]]`.
    #[inline(always)]
    pub(crate) fn gather<const L: usize, T: Copy + Into<f64>>(
        self,
        (indices, values): (&[u32], &[T]),
        x: &[[f64; L]],
        start: [f64; L],
    ) -> [f64; L] {
        // Two sums halve the chain of dependent additions.
        let (mut even, mut odd) = (start, [0.0; L]);
        let (index_pairs, last_index) = indices.as_chunks::<2>();
        let (value_pairs, last_value) = values.as_chunks::<2>();
        for (j, value) in index_pairs.iter().zip(value_pairs) {
            even = self.mul_add(value[0].into(), x[j[0] as usize], even);
            odd = self.mul_add(value[1].into(), x[j[1] as usize], odd);
        }
        if let ([j], [value]) = (last_index, last_value) {
            even = self.mul_add((*value).into(), x[*j as usize], even);
        }
        self.mul_add(1.0, even, odd)
    }

    /// `y[indices[k]] += values[k] x`.
    #[inline(always)]
    pub(crate) fn scatter<const L: usize>(
        self,
        (indices, values): (&[u32], &[f64]),
        x: [f64; L],
        y: &mut [[f64; L]],
    ) {
        for (&j, &value) in indices.iter().zip(values) {
            y[j as usize] = self.mul_add(value, x, y[j as usize]);
        }
    }
}

/// `a x`.
#[inline(always)]
pub(crate) fn times<const L: usize>(a: f64, mut x: [f64; L]) -> [f64; L] {
    for x in &mut x {
        *x *= a;
    }
    x
}

/// Adds the products `x y` to `sums`, lane by lane.
#[inline(always)]
pub(crate) fn accumulate<const L: usize>(sums: &mut [f64; L], x: [f64; L], y: [f64; L]) {
    for c in 0..L {
        sums[c] += x[c] * y[c];
    }
}

/// `C` columns in `L` lanes; the other lanes are zero.
#[inline(always)]
pub(crate) fn padded<const C: usize, const L: usize>(x: [f64; C]) -> [f64; L] {
    let mut lanes = [0.0; L];
    lanes[..C].copy_from_slice(&x);
    lanes
}

/// Room for `rows` short vectors, aligned so that none straddles a cache line.
pub(crate) struct Buffer {
    values: Vec<f64>,
    rows: usize,
}

impl Buffer {
    /// A buffer for up to `columns` columns.
    pub(crate) fn new(rows: usize, columns: usize) -> Self {
        let values = vec![0.0; rows * columns.next_power_of_two() + 7];
        Self { values, rows }
    }

    #[inline]
    pub(crate) fn rows<const L: usize>(&mut self) -> &mut [[f64; L]] {
        let skip = self.values.as_ptr().addr().wrapping_neg() % 64 / size_of::<f64>();
        &mut self.values[skip..].as_chunks_mut().0[..self.rows]
    }
}

/// A fixed, irregular sequence between −1/2 and 1/2.
pub(crate) fn noise(i: usize) -> f64 {
    let mixed = (i as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ (mixed >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed as f64 / u64::MAX as f64 - 0.5
}
