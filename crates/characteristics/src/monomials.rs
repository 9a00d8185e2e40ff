//! Polynomials in ξ by their monomial coefficients, in order of degree, with one cell in each lane.
//!
//! `N` counts the monomials up to a field's degree k, and `M` those up to 2k.

use pathline_simd::Lanes;

/// The monomials of degree up to 6 in three variables.
const MOST_MOMENTS: usize = 84;
/// The monomials of degree up to 3 in three variables.
pub(crate) const MOST_TERMS: usize = 20;

/// Calls `f(0)` to `f(COUNT − 1)` in straight-line code, so that table look-ups fold into constants
/// and arrays stay in registers. The longest runs stay loops, which compile far sooner.
#[inline(always)]
pub(crate) fn unroll<const COUNT: usize>(mut f: impl FnMut(usize)) {
    macro_rules! steps {
        ($($i:literal)*) => { $(if const { $i < COUNT } { f($i); })* };
    }
    if const { COUNT > 35 || COUNT == MOST_TERMS } {
        for i in 0..COUNT {
            f(i);
        }
    } else {
        steps!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34);
    }
}

/// A `for` loop over `0..$count` through [`unroll`].
macro_rules! unrolled {
    ($i:ident in $count:ident, $body:block) => {
        $crate::monomials::unroll::<$count>(
            #[inline(always)]
            |$i| $body,
        )
    };
}

/// What is known of one monomial ξ^α.
#[derive(Clone, Copy)]
pub(crate) struct Monomial {
    pub powers: [usize; 3],
    degree: usize,
    /// The index of ξ^α / ξ_d.
    lower: [Option<usize>; 3],
    /// An axis d with α_d > 0, and the index of ξ^α / ξ_d.
    pub parent: (usize, usize),
    /// α!/(|α| + D)!, the integral over the reference cell.
    pub integral: f64,
}

pub(crate) struct Tables<const D: usize>;

impl<const D: usize> Tables<D> {
    pub const MONOMIALS: &'static [Monomial; MOST_MOMENTS] = &monomials(D);
    /// The index of the product of two monomials.
    const PRODUCTS: &'static [[u8; MOST_TERMS]; MOST_TERMS] = &products(D);
}

const fn factorial(n: usize) -> f64 {
    if n == 0 {
        1.0
    } else {
        n as f64 * factorial(n - 1)
    }
}

const fn index(dimension: usize, [a, b, c]: [usize; 3]) -> usize {
    let (all, tail) = (a + b + c, b + c);
    match dimension {
        2 => all * (all + 1) / 2 + b,
        _ => all * (all + 1) * (all + 2) / 6 + tail * (tail + 1) / 2 + c,
    }
}

const fn monomials(dimension: usize) -> [Monomial; MOST_MOMENTS] {
    let blank = Monomial {
        powers: [0; 3],
        degree: 0,
        lower: [None; 3],
        parent: (0, 0),
        integral: 0.0,
    };
    let mut table = [blank; MOST_MOMENTS];
    let mut code = 0;
    while code < 7_usize.pow(dimension as u32) {
        let powers = [code % 7, code / 7 % 7, code / 49];
        let degree = powers[0] + powers[1] + powers[2];
        code += 1;
        if degree > 6 {
            continue;
        }
        let integral = factorial(powers[0]) * factorial(powers[1]) * factorial(powers[2])
            / factorial(degree + dimension);
        let mut monomial = Monomial {
            powers,
            degree,
            integral,
            ..blank
        };
        let mut d = 0;
        while d < dimension {
            if powers[d] > 0 {
                let mut lower = powers;
                lower[d] -= 1;
                monomial.lower[d] = Some(index(dimension, lower));
                monomial.parent = (d, index(dimension, lower));
            }
            d += 1;
        }
        table[index(dimension, powers)] = monomial;
    }
    table
}

const fn products(dimension: usize) -> [[u8; MOST_TERMS]; MOST_TERMS] {
    let monomials = monomials(dimension);
    let mut table = [[0; MOST_TERMS]; MOST_TERMS];
    let mut at = 0;
    while at < MOST_TERMS * MOST_TERMS {
        let (a, b) = (
            monomials[at / MOST_TERMS].powers,
            monomials[at % MOST_TERMS].powers,
        );
        table[at / MOST_TERMS][at % MOST_TERMS] =
            index(dimension, [a[0] + b[0], a[1] + b[1], a[2] + b[2]]) as u8;
        at += 1;
    }
    table
}

/// The affine map η = `constant` + `matrix` ξ from K's reference coordinates to those of a cell L.
#[derive(Clone, Copy)]
pub(crate) struct Affine<V, const D: usize> {
    pub constant: [V; D],
    pub matrix: [[V; D]; D],
}

/// Divides the power series `series` in t by 1 − `vertex`·t.
///
/// Over a simplex with vertices v_i and determinant Δ, ∫ ξ^α is α!/(|α| + D)! times the coefficient
/// of t^α in Δ / Π_i (1 − v_i·t). So each vertex costs one such division, and the origin none.
#[inline(always)]
pub(crate) fn divide<V: Lanes, const D: usize, const M: usize>(
    series: &mut [V; M],
    vertex: [V; D],
) {
    unrolled!(i in M, {
        unrolled!(d in D, {
            if let Some(lower) = Tables::<D>::MONOMIALS[i].lower[d] {
                series[i] = vertex[d].mul_add(series[lower], series[i]);
            }
        });
    });
}

/// Adds the series of a simplex to `sum`, leaving out its apex.
#[inline(always)]
pub(crate) fn add_cone<V: Lanes, const D: usize, const M: usize>(
    sum: &mut [V; M],
    determinant: V,
    base: [[V; D]; D],
) {
    let mut series = [V::zero(); M];
    series[0] = determinant;
    unrolled!(d in D, {
        divide(&mut series, base[d]);
    });
    unrolled!(i in M, {
        sum[i] = sum[i] + series[i];
    });
}

/// Turns a series into the integrals of the monomials.
#[inline(always)]
pub(crate) fn to_moments<V: Lanes, const D: usize, const M: usize>(series: &mut [V; M]) {
    unrolled!(i in M, {
        series[i] = series[i] * V::splat(Tables::<D>::MONOMIALS[i].integral);
    });
}

/// Sets row α of `powers` to η^α as a polynomial in ξ. Entries past degree |α| must be zero, and stay so.
#[inline(always)]
pub(crate) fn expand<V: Lanes, const D: usize, const N: usize>(
    map: &Affine<V, D>,
    powers: &mut [[V; N]; N],
) {
    let monomials = Tables::<D>::MONOMIALS;
    powers[0][0] = V::splat(1.0);
    unrolled!(a in N, {
        let (axis, parent) = monomials[a].parent;
        unrolled!(b in N, {
            if a > 0 && monomials[b].degree <= monomials[a].degree {
                let mut sum = V::zero();
                if monomials[b].degree < monomials[a].degree {
                    sum = map.constant[axis] * powers[parent][b];
                }
                for d in 0..D {
                    if let Some(lower) = monomials[b].lower[d] {
                        let slope = map.matrix[axis][d];
                        sum = if a <= D { slope } else { slope.mul_add(powers[parent][lower], sum) };
                    }
                }
                powers[a][b] = sum;
            }
        });
    });
}

/// A polynomial in η as one in ξ.
#[inline(always)]
pub(crate) fn compose<V: Lanes, const D: usize, const N: usize>(
    polynomial: &[V; N],
    powers: &[[V; N]; N],
) -> [V; N] {
    let monomials = Tables::<D>::MONOMIALS;
    let mut composed = [V::zero(); N];
    composed[0] = polynomial[0];
    unrolled!(a in N, {
        unrolled!(b in N, {
            if a > 0 && monomials[b].degree <= monomials[a].degree {
                composed[b] = polynomial[a].mul_add(powers[a][b], composed[b]);
            }
        });
    });
    composed
}

/// Adds ∫ `polynomial` ξ^γ to `sums[γ]`, over the piece that has these `moments`.
#[inline(always)]
pub(crate) fn add_integrals<V: Lanes, const D: usize, const N: usize, const M: usize>(
    polynomial: &[V; N],
    moments: &[V; M],
    sums: &mut [V; N],
) {
    unrolled!(b in N, {
        unrolled!(g in N, {
            sums[g] = polynomial[b].mul_add(moments[usize::from(Tables::<D>::PRODUCTS[b][g])], sums[g]);
        });
    });
}
