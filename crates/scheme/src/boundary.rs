//! Boundary conditions, facet by facet and node by node.

use crate::backflow::Backflow;
use crate::{Condition, Problem, SetupError};
use pathline_characteristics::Exterior;
use pathline_fem::{Field, PointSamples, Space};
use pathline_mesh::{Facet, Mesh};
use std::array::from_fn;
use std::sync::Arc;

/// A slip facet's normal may lean this far from its axis, which single-precision meshes need.
const LEAN: f64 = 1e-5;

/// The condition on each facet.
pub(crate) struct Sides<const D: usize> {
    mesh: Arc<Mesh<D>>,
    /// The problem's conditions, and last the wall that is the default.
    conditions: Vec<Condition<D>>,
    /// The boundary facets of the whole mesh that are on no seam, ascending, with their conditions.
    facets: Vec<(Facet, usize)>,
}

impl<const D: usize> Sides<D> {
    pub fn new(problem: &Problem<D>) -> Result<Self, SetupError> {
        let mesh = problem.mesh.clone();
        let mut joined: Vec<Facet> = mesh
            .seams()
            .iter()
            .flat_map(|seam| seam.pairs.concat())
            .collect();
        joined.sort_unstable();
        let open = mesh
            .boundary_facets()
            .iter()
            .filter(|facet| joined.binary_search(facet).is_err());
        let mut facets: Vec<_> = open
            .map(|&facet| (facet, problem.conditions.len()))
            .collect();
        for (index, (listed, condition)) in problem.conditions.iter().enumerate() {
            for &facet in listed {
                let at = facets
                    .binary_search_by_key(&facet, |entry| entry.0)
                    .or(Err(SetupError::NotOnBoundary(facet)))?;
                facets[at].1 = index;
                if matches!(condition, Condition::Slip) && normal_axis(&mesh, facet).is_none() {
                    return Err(SetupError::SlantedSlip(facet));
                }
            }
        }
        let conditions = problem
            .conditions
            .iter()
            .map(|entry| entry.1.clone())
            .chain([Condition::Wall])
            .collect();
        Ok(Self {
            mesh,
            conditions,
            facets,
        })
    }

    /// The facets on which the pressure is given, with the numbers of their conditions.
    pub fn open(&self) -> impl Iterator<Item = (Facet, usize)> {
        let is_open =
            |&(_, index): &(Facet, usize)| matches!(self.conditions[index], Condition::Pressure(_));
        self.facets.iter().copied().filter(is_open)
    }

    /// Each facet, with the components of the velocity that it fixes.
    pub fn fixed_components(&self) -> impl Iterator<Item = (Facet, [bool; D])> {
        self.facets
            .iter()
            .map(|&(facet, index)| (facet, self.fixes(facet, index)))
    }

    fn fixes(&self, facet: Facet, index: usize) -> [bool; D] {
        match self.conditions[index] {
            Condition::Wall | Condition::Velocity(_) => [true; D],
            Condition::Pressure(_) => [false; D],
            Condition::Slip => from_fn(|c| normal_axis(&self.mesh, facet) == Some(c)),
        }
    }

    /// Collective.
    pub fn velocity_data(&self, space: &Space<D>) -> Data<D, D> {
        self.data(space, |facet, index| self.fixes(facet, index))
    }

    /// Collective.
    pub fn pressure_data(&self, space: &Space<D>) -> Data<D, 1> {
        self.data(space, |_, index| {
            [matches!(self.conditions[index], Condition::Pressure(_))]
        })
    }

    fn data<const C: usize>(
        &self,
        space: &Space<D>,
        fixes: impl Fn(Facet, usize) -> [bool; C],
    ) -> Data<D, C> {
        // Each entry gets one more than the index of the condition that wins there, or zero.
        let wall = self.conditions.len() - 1;
        let mut winners = vec![[0.0_f64; C]; space.node_count()];
        for &(facet, index) in self.facets.iter().filter(|entry| space.owns(entry.0.cell)) {
            let rank = 1 + if matches!(self.conditions[index], Condition::Wall) {
                wall
            } else {
                index
            };
            let fixes = fixes(facet, index);
            for node in space.facet_nodes(facet) {
                for c in (0..C).filter(|&c| fixes[c]) {
                    winners[node][c] = winners[node][c].max(rank as f64);
                }
            }
        }
        space
            .sharing()
            .combine(winners.as_flattened_mut(), C, f64::max);

        let mut entries = vec![Vec::new(); self.conditions.len()];
        for (entry, &winner) in winners
            .as_flattened()
            .iter()
            .enumerate()
            .filter(|entry| *entry.1 > 0.0)
        {
            entries[winner as usize - 1].push(entry);
        }
        let mut data = Data {
            fixed: entries.concat(),
            patches: Vec::new(),
        };
        for (entries, condition) in entries.into_iter().zip(&self.conditions) {
            if let Condition::Velocity(field) | Condition::Pressure(field) = condition
                && !entries.is_empty()
            {
                data.patches
                    .push(Patch::new(space, field.clone(), &entries));
            }
        }
        data
    }

    /// The velocity beyond the boundary at a time.
    pub fn beyond<'a>(&'a self, time: f64, backflow: &'a Backflow<D>) -> Beyond<'a, D> {
        Beyond {
            sides: self,
            backflow,
            time,
        }
    }
}

fn normal_axis<const D: usize>(mesh: &Mesh<D>, facet: Facet) -> Option<usize> {
    let normal = mesh.simplex(facet.cell).facet_normal(facet.local);
    (0..D).find(|&axis| (0..D).all(|x| x == axis || normal[x].abs() <= LEAN * normal[axis].abs()))
}

/// The given values of a field with `C` components. An entry is `C` × node + component.
pub(crate) struct Data<const D: usize, const C: usize> {
    fixed: Vec<usize>,
    /// The fixed entries in none of these are zero.
    patches: Vec<Patch<D, C>>,
}

struct Patch<const D: usize, const C: usize> {
    samples: PointSamples<D>,
    values: Vec<[f64; C]>,
    /// Each entry, and where in `values` it is.
    entries: Vec<(usize, usize)>,
}

impl<const D: usize, const C: usize> Patch<D, C> {
    fn new(space: &Space<D>, field: Arc<dyn Field<D>>, ascending: &[usize]) -> Self {
        let (mut points, mut entries) = (Vec::new(), Vec::new());
        for of_node in ascending.chunk_by(|a, b| a / C == b / C) {
            entries.extend(
                of_node
                    .iter()
                    .map(|&entry| (entry, points.len() * C + entry % C)),
            );
            points.push(space.points()[of_node[0] / C]);
        }
        Self {
            samples: PointSamples::new(field, &points),
            values: vec![[0.0; C]; points.len()],
            entries,
        }
    }
}

impl<const D: usize, const C: usize> Data<D, C> {
    /// The fixed entries.
    pub fn fixed(&self) -> &[usize] {
        &self.fixed
    }

    /// Sets the fixed entries to zero.
    pub fn clear(&self, field: &mut [[f64; C]]) {
        for &entry in &self.fixed {
            field.as_flattened_mut()[entry] = 0.0;
        }
    }

    /// Sets the fixed entries to their values at a time.
    pub fn impose(&mut self, time: f64, field: &mut [[f64; C]]) {
        self.clear(field);
        for patch in &mut self.patches {
            patch.samples.sample(time, &mut patch.values);
            for &(entry, at) in &patch.entries {
                field.as_flattened_mut()[entry] = patch.values.as_flattened()[at];
            }
        }
    }
}

/// What flows in: a given velocity continues past its boundary, and elsewhere the flow keeps its value.
pub(crate) struct Beyond<'a, const D: usize> {
    sides: &'a Sides<D>,
    backflow: &'a Backflow<D>,
    time: f64,
}

impl<const D: usize> Exterior<D> for Beyond<'_, D> {
    fn value(&self, facet: Facet, point: [f64; D], out: &mut [f64]) -> bool {
        let Sides {
            conditions, facets, ..
        } = self.sides;
        let Ok(at) = facets.binary_search_by_key(&facet, |entry| entry.0) else {
            return false;
        };
        match &conditions[facets[at].1] {
            Condition::Wall => out.fill(0.0),
            Condition::Velocity(field) => {
                field.evaluate(self.time, point.each_ref().map(std::slice::from_ref), out)
            }
            Condition::Pressure(_) | Condition::Slip => return false,
        }
        true
    }

    fn drawn_in(&self, facet: Facet, offset: &mut [f64]) -> Option<f64> {
        self.backflow.drawn_in(facet, offset)
    }
}
