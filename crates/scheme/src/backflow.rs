//! Keeps a flow bounded where it turns back in through an open boundary.
//!
//! Fluid that enters where the pressure is given keeps the velocity that it finds there. That is
//! exact at an inlet and for any parallel flow, but lets a vortex at an outlet feed on its own
//! backflow. So the velocity that enters a side is scaled by
//!
//! ```text
//! 1 − min(1, outflow/inflow) · min(1, 10 ∫|u_t| / ∫|u·n|)
//! ```
//!
//! For a vortex at an outlet that is zero: the fluid enters from rest, and brings no energy.

use pathline_fem::Space;
use pathline_mesh::Facet;
use std::array::from_fn;

/// A flow whose tangential part is this share of its normal part counts as not at all parallel.
const SKEW: f64 = 0.1;

/// The facets of one open condition that face one way are a *side*, since one boundary may hold
/// both ends of a channel.
pub(crate) struct Backflow<const D: usize> {
    /// The open facets of the whole mesh, ascending, with their sides.
    sides: Vec<(Facet, usize)>,
    own: Vec<OpenFacet<D>>,
    /// For each side, the inflow, the outflow and ∫|u_t|.
    sums: Vec<[f64; 3]>,
}

struct OpenFacet<const D: usize> {
    side: usize,
    nodes: Vec<usize>,
    normal: [f64; D],
    /// The facet's measure for each of its nodes.
    weight: f64,
}

impl<const D: usize> Backflow<D> {
    /// `open` lists facets in ascending order, each with the number of its condition.
    pub fn new(space: &Space<D>, open: impl Iterator<Item = (Facet, usize)>) -> Self {
        let (mut keys, mut sides, mut own) = (Vec::new(), Vec::new(), Vec::new());
        for (facet, condition) in open {
            let normal = space.mesh().simplex(facet.cell).facet_normal(facet.local);
            let axis = (0..D).fold(0, |best, x| {
                if normal[x].abs() > 1.001 * normal[best].abs() {
                    x
                } else {
                    best
                }
            });
            let key = (condition, axis, normal[axis] > 0.0);
            let side = keys
                .iter()
                .position(|&known| known == key)
                .unwrap_or_else(|| {
                    keys.push(key);
                    keys.len() - 1
                });
            sides.push((facet, side));
            if space.owns(facet.cell) {
                let (nodes, measure): (Vec<_>, _) =
                    (space.facet_nodes(facet).collect(), length(normal));
                let (normal, weight) = (normal.map(|x| x / measure), measure / nodes.len() as f64);
                own.push(OpenFacet {
                    side,
                    nodes,
                    normal,
                    weight,
                });
            }
        }
        Self {
            sides,
            own,
            sums: vec![[0.0; 3]; keys.len()],
        }
    }

    /// Collective. Looks at how the wind crosses each side.
    pub fn measure(&mut self, space: &Space<D>, wind: &[[f64; D]]) {
        if self.sums.is_empty() {
            return;
        }
        self.sums.fill([0.0; 3]);
        for OpenFacet {
            side,
            nodes,
            normal,
            weight,
        } in &self.own
        {
            for u in nodes.iter().map(|&node| wind[node]) {
                let across: f64 = (0..D).map(|x| u[x] * normal[x]).sum();
                let along = length::<D>(from_fn(|x| u[x] - across * normal[x]));
                self.sums[*side][usize::from(across > 0.0)] += weight * across.abs();
                self.sums[*side][2] += weight * along;
            }
        }
        space.sharing().team().sum(self.sums.as_flattened_mut());
    }

    /// The factor on the velocity that enters through a facet; 1 until the wind has been measured.
    pub fn share(&self, facet: Facet) -> f64 {
        let Ok(at) = self.sides.binary_search_by_key(&facet, |entry| entry.0) else {
            return 1.0;
        };
        let [inflow, outflow, along] = self.sums[self.sides[at].1];
        if outflow == 0.0 {
            return 1.0;
        }
        1.0 - (outflow / inflow).min(1.0) * (along / (SKEW * (inflow + outflow))).min(1.0)
    }
}

fn length<const D: usize>(vector: [f64; D]) -> f64 {
    vector.iter().map(|x| x * x).sum::<f64>().sqrt()
}
