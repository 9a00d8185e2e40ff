//! The pressure at t = 0. It is no free datum: the first momentum stage takes it as true, and
//! whatever it lacks becomes a velocity.

use crate::operators::Operators;
use crate::systems::Stepper;
use crate::vectors::add;
use pathline_fem::{Field, PointSamples};
use pathline_solvers::SolveError;
use std::sync::Arc;

/// Data that are singular at a node or at t = 0 may still be sound where the steps evaluate them.
fn drop_singular(values: &mut [f64]) {
    for value in values.iter_mut().filter(|value| !value.is_finite()) {
        *value = 0.0;
    }
}

impl<const D: usize> Operators<D> {
    /// Collective. The given pressure at t = 0 less `pressure` on the open boundaries, and zero at
    /// the other nodes; `None` if they agree.
    pub fn pressure_gap(&mut self, pressure: impl Fn(usize) -> f64) -> Option<Vec<[f64; 1]>> {
        let mut gap = vec![[0.0]; self.pressure_space.node_count()];
        self.pressure_data.impose(0.0, &mut gap);
        for &node in self.pressure_data.fixed() {
            gap[node][0] -= pressure(node);
        }
        drop_singular(gap.as_flattened_mut());
        let differs = gap.iter().any(|&[gap]| gap != 0.0);
        self.parts.team.any(differs).then_some(gap)
    }

    /// Collective. Adds to `pressure` the φ with (∇φ, ∇q) + δ s(φ, q)/τ = (f, ∇q) that makes it meet
    /// the open boundaries' data. Returns whether there was anything to add.
    pub fn settle_pressure(
        &mut self,
        stepper: &mut Stepper<D>,
        force: Option<&Arc<dyn Field<D>>>,
        pressure: &mut [[f64; 1]],
    ) -> Result<bool, SolveError> {
        let gap = self.pressure_gap(|node| pressure[node][0]);
        if gap.is_none() && force.is_none() {
            return Ok(false);
        }
        let mut load = vec![[0.0]; pressure.len()];
        if let Some(force) = force {
            let space = &self.velocity_space;
            let mut values = vec![[0.0; D]; space.node_count()];
            PointSamples::new(force.clone(), space.points()).sample(0.0, &mut values);
            drop_singular(values.as_flattened_mut());
            for axis in 0..D {
                for (entry, (row, column)) in &space.derivative(&self.pressure_space, axis) {
                    load[column as usize][0] += entry * values[row as usize][axis];
                }
            }
        }
        let mut change = gap.unwrap_or_else(|| vec![[0.0]; pressure.len()]);
        stepper.pressure.solve(&mut load, &mut change, 0.0)?;
        add(pressure, 1.0, &change);
        self.center(pressure);
        Ok(true)
    }
}
