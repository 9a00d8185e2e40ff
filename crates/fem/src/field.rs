//! Given functions of time and space.

use std::array::from_fn;
use std::sync::Arc;

/// A function of time and space with a fixed number of components. [`field`] makes one of a closure.
pub trait Field<const D: usize>: Send + Sync {
    /// The number of components.
    fn components(&self) -> usize;

    /// Evaluates at `n` points, given as one slice for each axis. Component `c` at point `i` goes to
    /// `out[c * n + i]`.
    fn evaluate(&self, time: f64, points: [&[f64]; D], out: &mut [f64]);

    /// Prepares to evaluate at the same points again and again, if anything is gained by that.
    fn bind(&self, _points: [&[f64]; D]) -> Option<Box<dyn Sampler>> {
        None
    }

    /// The field as a sum of products a(t) g(x) and a remainder, if it has such terms.
    fn separate(&self) -> Option<Separated<D>> {
        None
    }
}

/// A field bound to fixed points.
pub trait Sampler: Send + Sync {
    /// Fills `out` as [`Field::evaluate`] would.
    fn sample(&self, time: f64, out: &mut [f64]);
}

/// A field written as Σ_j a_j(t) g_j(x) + r(t, x).
pub struct Separated<const D: usize> {
    pub(crate) factors: Arc<dyn Field<D>>,
    pub(crate) shapes: Vec<Arc<dyn Field<D>>>,
    pub(crate) remainder: Option<Arc<dyn Field<D>>>,
}

impl<const D: usize> Separated<D> {
    /// Component j of `factors` is a_j, and `shapes[j]` is g_j.
    ///
    /// # Panics
    /// If there is not one factor for each shape.
    pub fn new(
        factors: Arc<dyn Field<D>>,
        shapes: Vec<Arc<dyn Field<D>>>,
        remainder: Option<Arc<dyn Field<D>>>,
    ) -> Self {
        assert_eq!(
            factors.components(),
            shapes.len(),
            "each shape has one factor"
        );
        Self {
            factors,
            shapes,
            remainder,
        }
    }
}

/// The field with the value `f(t, x)`.
pub fn field<const D: usize, const C: usize>(
    f: impl Fn(f64, [f64; D]) -> [f64; C] + Send + Sync + 'static,
) -> Arc<dyn Field<D>> {
    Arc::new(Pointwise::<_, C>(f))
}

struct Pointwise<F, const C: usize>(F);

impl<F, const D: usize, const C: usize> Field<D> for Pointwise<F, C>
where
    F: Fn(f64, [f64; D]) -> [f64; C] + Send + Sync,
{
    fn components(&self) -> usize {
        C
    }

    fn evaluate(&self, time: f64, points: [&[f64]; D], out: &mut [f64]) {
        let n = points[0].len();
        for i in 0..n {
            for (c, value) in self.0(time, from_fn(|d| points[d][i]))
                .into_iter()
                .enumerate()
            {
                out[c * n + i] = value;
            }
        }
    }
}
