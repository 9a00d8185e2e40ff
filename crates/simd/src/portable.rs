//! Lanes as a plain array, which the compiler vectorizes as far as the target allows.

use crate::lanes::{LANES, Lanes, Row, Sealed};
use std::array::from_fn;

#[derive(Clone, Copy)]
pub(crate) struct Portable([f64; LANES]);

macro_rules! operator {
    ($name:ident, $method:ident, $op:tt) => {
        impl std::ops::$name for Portable {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|i| self.0[i] $op other.0[i])
            }
        }
    };
}
operator!(Add, add, +);
operator!(Sub, sub, -);
operator!(Mul, mul, *);
operator!(Div, div, /);

impl Sealed for Portable {}

impl Lanes for Portable {
    const PORTABLE: bool = true;

    #[inline(always)]
    fn splat(x: f64) -> Self {
        Self([x; LANES])
    }
    #[inline(always)]
    fn load(row: &[f64; LANES]) -> Self {
        Self(*row)
    }
    #[inline(always)]
    fn row(self) -> Row {
        Row(self.0)
    }
    #[inline]
    fn mul_add(self, a: Self, b: Self) -> Self {
        self * a + b
    }
    #[inline]
    fn min(self, other: Self) -> Self {
        self.if_less(other, self, other)
    }
    #[inline]
    fn max(self, other: Self) -> Self {
        other.if_less(self, self, other)
    }
    #[inline]
    fn abs(self) -> Self {
        Self::from_fn(|i| self.0[i].abs())
    }
    #[inline]
    fn less(self, other: Self) -> u8 {
        (0..LANES).fold(0, |bits, i| bits | u8::from(self.0[i] < other.0[i]) << i)
    }
    #[inline]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        Self::from_fn(|i| {
            if self.0[i] < other.0[i] {
                then.0[i]
            } else {
                otherwise.0[i]
            }
        })
    }
    #[inline]
    fn from_quads(quads: [&[f64; 4]; LANES]) -> [Self; 4] {
        from_fn(|j| Self::from_fn(|i| quads[i][j]))
    }
    #[inline]
    fn to_quads(vectors: [Self; 4]) -> [[f64; 4]; LANES] {
        from_fn(|i| from_fn(|j| vectors[j].0[i]))
    }
}
