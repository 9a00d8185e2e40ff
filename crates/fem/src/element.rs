//! The Lagrange basis on the reference simplex.

use pathline_quadrature::Rule;
use std::array::from_fn;

/// The nodes of a cubic tetrahedron, the largest element.
pub(crate) const MAX_NODES: usize = 20;

/// Terms c ξ^α.
type Polynomial<const D: usize> = Vec<(f64, [usize; D])>;

/// The Lagrange basis of one degree, with equally spaced nodes.
#[derive(Clone, Debug)]
pub struct Element<const D: usize> {
    degree: usize,
    indices: Vec<Vec<usize>>,
    basis: Vec<Polynomial<D>>,
}

impl<const D: usize> Element<D> {
    pub(crate) fn new(degree: usize) -> Self {
        let mut indices = multi_indices(D + 1, degree);
        indices.sort_by_key(|index| index.iter().filter(|&&count| count > 0).count());
        let basis = indices
            .iter()
            .map(|index| basis_function(degree, index))
            .collect();
        Self {
            degree,
            indices,
            basis,
        }
    }

    /// The polynomial degree.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The number of nodes, and of basis functions.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.basis.len()
    }

    /// The `D + 1` barycentric coordinates of a node, times the degree.
    pub fn multi_index(&self, node: usize) -> &[usize] {
        &self.indices[node]
    }

    /// The reference coordinates of a node.
    pub fn point(&self, node: usize) -> [f64; D] {
        from_fn(|d| self.indices[node][d + 1] as f64 / self.degree.max(1) as f64)
    }

    /// The value of a node's basis function at `xi`.
    pub fn value(&self, node: usize, xi: [f64; D]) -> f64 {
        self.derivative(node, [0; D], xi)
    }

    /// The gradient of a node's basis function with respect to ξ.
    pub fn gradient(&self, node: usize, xi: [f64; D]) -> [f64; D] {
        from_fn(|d| self.derivative(node, from_fn(|e| usize::from(e == d)), xi))
    }

    /// The derivative of a node's basis function, taken `orders[d]` times along ξ_d.
    pub fn derivative(&self, node: usize, orders: [usize; D], xi: [f64; D]) -> f64 {
        let factor = |power: usize, d: usize| match power.checked_sub(orders[d]) {
            Some(left) => (left + 1..=power).product::<usize>() as f64 * xi[d].powi(left as i32),
            None => 0.0,
        };
        let terms = self.basis[node].iter();
        terms
            .map(|(c, powers)| (0..D).fold(*c, |term, d| term * factor(powers[d], d)))
            .sum()
    }

    /// The coefficient of the monomial ξ^`powers` in a node's basis function.
    pub fn coefficient(&self, node: usize, powers: [usize; D]) -> f64 {
        self.basis[node]
            .iter()
            .find(|term| term.1 == powers)
            .map_or(0.0, |term| term.0)
    }
}

/// A rule of one of the low degrees that elements ask for.
pub(crate) fn rule<const D: usize>(degree: usize) -> Rule<D> {
    Rule::of_degree(degree.max(1)).expect("rules exist up to degree 9")
}

/// Every way to write `sum` as `parts` natural numbers, in descending order.
pub(crate) fn multi_indices(parts: usize, sum: usize) -> Vec<Vec<usize>> {
    if parts == 1 {
        return vec![vec![sum]];
    }
    let starting_with = |first: usize| {
        multi_indices(parts - 1, sum - first)
            .into_iter()
            .map(move |rest| [vec![first], rest].concat())
    };
    (0..=sum).rev().flat_map(starting_with).collect()
}

/// Π_i Π_{j < index_i} (degree λ_i − j)/(j + 1), multiplied out.
fn basis_function<const D: usize>(degree: usize, index: &[usize]) -> Polynomial<D> {
    let k = degree as f64;
    let mut product = vec![(1.0, [0; D])];
    let mut divisor = 1.0;
    for (i, &count) in index.iter().enumerate() {
        for j in 0..count {
            product = match i {
                0 => times_affine(&product, k - j as f64, [-k; D]),
                _ => times_affine(
                    &product,
                    -(j as f64),
                    from_fn(|d| if d + 1 == i { k } else { 0.0 }),
                ),
            };
            divisor *= (j + 1) as f64;
        }
    }
    product
        .into_iter()
        .filter(|term| term.0 != 0.0)
        .map(|(c, powers)| (c / divisor, powers))
        .collect()
}

fn times_affine<const D: usize>(
    p: &Polynomial<D>,
    constant: f64,
    slope: [f64; D],
) -> Polynomial<D> {
    let mut product: Polynomial<D> = p
        .iter()
        .map(|&(c, powers)| (c * constant, powers))
        .collect();
    for &(c, powers) in p {
        for d in 0..D {
            let raised = from_fn(|e| powers[e] + usize::from(e == d));
            match product.iter_mut().find(|term| term.1 == raised) {
                Some(term) => term.0 += c * slope[d],
                None => product.push((c * slope[d], raised)),
            }
        }
    }
    product
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<const D: usize>() {
        for degree in 1..=3 {
            let element = Element::<D>::new(degree);
            let nodes = 0..element.node_count();
            for i in nodes.clone() {
                assert!(
                    i > D || element.multi_index(i)[i] == degree,
                    "vertices come first"
                );
                for j in nodes.clone() {
                    assert!((element.value(i, element.point(j)) - f64::from(i == j)).abs() < 1e-13);
                }
            }
            // The interpolant of (1 + a·ξ)^degree has that function's gradient.
            let a: [f64; D] = from_fn(|d| 0.5 + d as f64);
            let affine = |xi: [f64; D]| 1.0 + (0..D).map(|d| a[d] * xi[d]).sum::<f64>();
            let xi = from_fn(|d| 0.1 + 0.07 * d as f64);
            for d in 0..D {
                let term =
                    |i| affine(element.point(i)).powi(degree as i32) * element.gradient(i, xi)[d];
                let exact = degree as f64 * a[d] * affine(xi).powi(degree as i32 - 1);
                assert!((nodes.clone().map(term).sum::<f64>() - exact).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn the_basis_is_nodal_and_reproduces_polynomials() {
        check::<2>();
        check::<3>();
    }
}
