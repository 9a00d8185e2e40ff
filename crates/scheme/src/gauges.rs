//! Forces, fluxes and point values: linear functionals that are set up once and read at every step.

use crate::Flow;
use pathline_fem::Space;
use pathline_mesh::{CellId, Facet};
use std::array::from_fn;
use std::collections::BTreeMap;

/// A node, and its factor in each of `D` sums.
type Weights<const D: usize> = Vec<(usize, [f64; D])>;

/// Measures the outward flux through some boundary facets.
#[derive(Clone, Debug)]
pub struct FluxGauge<const D: usize>(Weights<D>);

/// Measures the force of the fluid on some boundary facets.
#[derive(Clone, Debug)]
pub struct ForceGauge<const D: usize> {
    nodes: Vec<usize>,
    pressure: Weights<D>,
    spill: Weights<D>,
}

/// Measures the flow at a point.
#[derive(Clone, Debug)]
pub struct Probe {
    velocity: Vec<(usize, f64)>,
    pressure: Vec<(usize, f64)>,
}

fn collect<const D: usize>(terms: impl IntoIterator<Item = (u32, [f64; D])>) -> Weights<D> {
    let mut sums = BTreeMap::new();
    for (node, term) in terms {
        let sum = sums.entry(node as usize).or_insert([0.0; D]);
        *sum = from_fn(|c| sum[c] + term[c]);
    }
    sums.into_iter().collect()
}

/// ∫ φ_i n over this rank's share of the facets.
fn normal_weights<const D: usize>(space: &Space<D>, facets: &[Facet]) -> Weights<D> {
    let (element, rule) = (space.element(), &space.facet_rule(space.element().degree()));
    collect(
        facets
            .iter()
            .filter(|facet| space.owns(facet.cell))
            .flat_map(|&Facet { cell, local }| {
                let normal = space.mesh().simplex(cell).facet_normal(local);
                let nodes = space
                    .cell_nodes(cell)
                    .iter()
                    .enumerate()
                    .filter(move |(i, _)| element.multi_index(*i)[local] == 0);
                nodes.map(move |(i, &node)| {
                    let mean: f64 = rule[local]
                        .iter()
                        .map(|&(xi, weight)| weight * element.value(i, xi))
                        .sum();
                    (node, normal.map(|n| n * mean))
                })
            }),
    )
}

impl<const D: usize> Flow<D> {
    /// A gauge for [`Flow::flux`].
    pub fn flux_gauge(&self, facets: &[Facet]) -> FluxGauge<D> {
        FluxGauge(normal_weights(self.velocity_space(), facets))
    }

    /// Collective. ∫ ũ·n.
    pub fn flux(&self, gauge: &FluxGauge<D>) -> f64 {
        let u = self.velocity();
        let mut flux = [gauge
            .0
            .iter()
            .flat_map(|(node, w)| (0..D).map(|c| w[c] * u[*node][c]))
            .sum()];
        self.operators.parts.team.sum(&mut flux);
        flux[0]
    }

    /// Collective. A gauge for [`Flow::force`].
    pub fn force_gauge(&self, facets: &[Facet]) -> ForceGauge<D> {
        let space = self.velocity_space();
        let mut body = facets.to_vec();
        body.sort_unstable();
        let mut test = vec![[0.0]; space.node_count()];
        for node in body
            .iter()
            .filter(|facet| space.owns(facet.cell))
            .flat_map(|&facet| space.facet_nodes(facet))
        {
            test[node] = [1.0];
        }
        space
            .sharing()
            .combine(test.as_flattened_mut(), 1, f64::max);

        // The test function spills onto the first facets of the boundaries that the body meets.
        let (element, rule) = (
            space.element(),
            space.facet_rule(2 * space.element().degree() - 1),
        );
        let mut spill = Vec::new();
        for (facet, fixed) in self
            .operators
            .sides
            .fixed_components()
            .filter(|side| space.owns(side.0.cell))
        {
            if body.binary_search(&facet).is_ok()
                || space.facet_nodes(facet).all(|node| test[node] == [0.0])
            {
                continue;
            }
            let simplex = space.mesh().simplex(facet.cell);
            let normal = simplex.facet_normal(facet.local);
            let across = simplex
                .inverse()
                .map(|row| (0..D).map(|x| row[x] * normal[x]).sum::<f64>());
            for &(xi, weight) in &rule[facet.local] {
                let share =
                    self.operators.viscosity * weight * space.evaluate(&test, facet.cell, xi)[0];
                for (i, &node) in space.cell_nodes(facet.cell).iter().enumerate() {
                    let slope: f64 = element
                        .gradient(i, xi)
                        .iter()
                        .zip(across)
                        .map(|(a, b)| a * b)
                        .sum();
                    spill.push((
                        node,
                        fixed.map(|fixed| if fixed { share * slope } else { 0.0 }),
                    ));
                }
            }
        }
        ForceGauge {
            nodes: (0..test.len())
                .filter(|&node| test[node] == [1.0])
                .collect(),
            pressure: normal_weights(self.pressure_space(), facets),
            spill: collect(spill),
        }
    }

    /// Collective. ∫ (p n − ν ∂ũ/∂n) in the last step. The viscous part is the momentum equation's
    /// residual, which is far more accurate than a gradient on the surface.
    pub fn force(&self, gauge: &ForceGauge<D>) -> [f64; D] {
        let level = &self.levels[0];
        let mut force = from_fn(|c| {
            let pressure: f64 = gauge
                .pressure
                .iter()
                .map(|(node, w)| w[c] * level.pressure[*node][0])
                .sum();
            let residual: f64 = gauge
                .nodes
                .iter()
                .map(|&node| level.reaction[node][c])
                .sum();
            let spill: f64 = gauge
                .spill
                .iter()
                .map(|(node, w)| w[c] * level.velocity[*node][c])
                .sum();
            pressure - (residual - spill)
        });
        self.operators.parts.team.sum(&mut force);
        force
    }

    /// A probe for [`Flow::sample`], at the reference point `xi` of a cell of the whole mesh.
    pub fn probe(&self, cell: CellId, xi: [f64; D]) -> Probe {
        let weights = |space: &Space<D>| {
            let nodes = if space.owns(cell) {
                space.cell_nodes(cell)
            } else {
                &[]
            };
            nodes
                .iter()
                .enumerate()
                .map(|(i, &node)| (node as usize, space.element().value(i, xi)))
                .collect()
        };
        Probe {
            velocity: weights(self.velocity_space()),
            pressure: weights(self.pressure_space()),
        }
    }

    /// Collective. ũ and p at a probe.
    pub fn sample(&self, probe: &Probe) -> ([f64; D], f64) {
        let mut values = [0.0; 4];
        for c in 0..D {
            values[c] = probe
                .velocity
                .iter()
                .map(|&(node, w)| w * self.velocity()[node][c])
                .sum();
        }
        values[D] = probe
            .pressure
            .iter()
            .map(|&(node, w)| w * self.pressure()[node][0])
            .sum();
        self.operators.parts.team.sum(&mut values);
        (from_fn(|c| values[c]), values[D])
    }
}
