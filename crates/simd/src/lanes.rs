//! The operations that every instruction set provides.

use std::ops::{Add, Deref, DerefMut, Div, Mul, Sub};

/// The number of lanes in a vector.
pub const LANES: usize = 8;

/// One vector in memory, on a cache line of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Row(pub [f64; LANES]);

impl Deref for Row {
    type Target = [f64; LANES];
    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Row {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// Keeps [`Lanes`] closed, so that it can grow.
pub trait Sealed {}

/// Eight `f64` values, operated on lane by lane.
pub trait Lanes:
    Sealed + Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// Whether this is the portable path, on which unrolling costs much compile time and gains little.
    const PORTABLE: bool = false;

    /// `x` in every lane.
    fn splat(x: f64) -> Self;
    /// Reads a vector from memory.
    fn load(row: &[f64; LANES]) -> Self;
    /// The lanes as an array.
    fn row(self) -> Row;
    /// `self * a + b`.
    fn mul_add(self, a: Self, b: Self) -> Self;
    /// The lesser value; `other` where either is NaN.
    fn min(self, other: Self) -> Self;
    /// The greater value; `other` where either is NaN.
    fn max(self, other: Self) -> Self;
    /// The magnitude.
    fn abs(self) -> Self;
    /// Bit `i` is set where lane `i` is less than that of `other`.
    fn less(self, other: Self) -> u8;
    /// `then` where `self < other`, and `otherwise` elsewhere.
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self;
    /// Transposes one record of four values for each lane into four vectors.
    fn from_quads(quads: [&[f64; 4]; LANES]) -> [Self; 4];
    /// The inverse of [`Lanes::from_quads`].
    fn to_quads(vectors: [Self; 4]) -> [[f64; 4]; LANES];

    /// Bit `i` is set where two rows of indices agree in lane `i`.
    #[inline(always)]
    fn equal(a: [u32; LANES], b: [u32; LANES]) -> u8 {
        (0..LANES).fold(0, |mask, i| mask | u8::from(a[i] == b[i]) << i)
    }

    /// The indices of `then` where `mask` has a bit, and those of `otherwise` elsewhere.
    #[inline(always)]
    fn choose(mask: u8, then: [u32; LANES], otherwise: [u32; LANES]) -> [u32; LANES] {
        std::array::from_fn(|i| {
            if mask >> i & 1 == 1 {
                then[i]
            } else {
                otherwise[i]
            }
        })
    }

    /// Zero in every lane.
    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    /// `f(i)` in lane `i`.
    #[inline(always)]
    fn from_fn(f: impl Fn(usize) -> f64) -> Self {
        Self::load(&[f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)])
    }

    /// The sum of the lanes, in the same order on every path.
    #[inline(always)]
    fn sum(self) -> f64 {
        let x = self.row();
        ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
    }
}
