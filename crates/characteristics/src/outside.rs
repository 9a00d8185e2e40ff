//! The carried field where feet leave the mesh.
//!
//! The part of a cell whose feet lie outside needs no geometry: the outer values are interpolated by
//! one polynomial on the whole cell, which is integrated over the cell less its pieces.

use crate::carried::{MOST_COMPONENTS, Pass};
use crate::programs::MOST_TERMS;
use crate::walk::{Image, Landing, Path, Place, Stop};

type Value = [f64; MOST_COMPONENTS];

impl<const D: usize> Pass<'_, D> {
    /// A term's weighted value at the end of a path. `side` is the boundary facet whose data to
    /// prefer; where they are not finite at the foot, they are taken where the path left.
    pub fn value_at_foot(
        &self,
        term: usize,
        path: &Path<D>,
        landing: Landing,
        side: Option<(Place, usize)>,
    ) -> Value {
        let last = path.at(landing.exit.map_or(1.0, |exit| exit.1));
        let mut share = 1.0;
        if let Some((place, local)) = side {
            let Some(exterior) = self.terms[term].exterior else {
                return Value::default();
            };
            let facet = self.region.facet(place.cell, local);
            let mut value = Value::default();
            for point in [path.end, last] {
                let point = self.region.position(place, path.home, point);
                if exterior.value(facet, point, &mut value[..self.components])
                    && value.iter().all(|v| v.is_finite())
                {
                    return value.map(|value| value * self.terms[term].weight);
                }
            }
            share = exterior.kept_share(facet);
        }
        let xi = self.region.reference(landing.place, path.home, last);
        self.value(term, landing.place.cell, xi)
            .map(|value| share * value)
    }

    /// The monomial coefficients, by component, of the polynomial that stands for a term outside.
    #[inline(never)]
    pub fn outer_polynomial(
        &self,
        term: usize,
        image: &Image<D>,
    ) -> Result<[[f64; MOST_TERMS]; MOST_COMPONENTS], Stop> {
        let element = self.region.space.element();
        let mut landings = [Landing::default(); MOST_TERMS];
        // A node whose foot is inside continues the data of the boundary that is left soonest.
        let mut soonest = (f64::INFINITY, None);
        for (i, landing) in landings[..self.basis.len()].iter_mut().enumerate() {
            *landing = self.region.walk(&image.inner_path(element.point(i)))?;
            if let Some((_, fraction)) = landing.exit.filter(|exit| exit.1 < soonest.0) {
                soonest = (fraction, landing.side());
            }
        }
        let mut polynomial = [[0.0; MOST_TERMS]; MOST_COMPONENTS];
        for (i, (function, landing)) in self.basis.iter().zip(landings).enumerate() {
            let value = self.value_at_foot(
                term,
                &image.path(element.point(i)),
                landing,
                landing.side().or(soonest.1),
            );
            for (coefficients, value) in polynomial.iter_mut().zip(value) {
                for (coefficient, share) in coefficients.iter_mut().zip(function) {
                    *coefficient += value * share;
                }
            }
        }
        Ok(polynomial)
    }
}

impl Landing {
    /// The boundary facet through which the path left.
    pub fn side(&self) -> Option<(Place, usize)> {
        self.exit.map(|exit| (self.place, exit.0))
    }
}
