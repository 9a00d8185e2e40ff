//! The time step. With τ = Δt/γ, X_j = x − j Δt w_h and u* the extrapolated ū:
//!
//! ```text
//! momentum    (ũ, v)/τ + ν(∇ũ, ∇v) = Σ_j c_j (ū^(n+1−j)∘X_j, v)/Δt − ((w − w_h)·∇u*, v) + (f − ∇pⁿ, v)
//! pressure    (∇φ, ∇q) + δ s(φ, q)/τ = −[(∇·ũ, q) + δ s(pⁿ, q)]/τ,   pⁿ⁺¹ = pⁿ + φ
//! projection  (ū − ũ, v) = −τ(∇φ, v)
//! ```

use crate::StepError;
use crate::level::Level;
use crate::operators::{Operators, Scratch, Wind};
use crate::profile::Stage;
use crate::systems::Stepper;
use crate::vectors::{add, dot, set};
use pathline_characteristics::Term;
use pathline_fem::CellLoads;
use pathline_parallel::{fold_chunks, for_chunk_pairs, for_chunks};
use std::array::from_fn;

/// The nodes in one task.
const CHUNK: usize = CellLoads::RUN;

/// A backward difference (γ uⁿ⁺¹ − Σ_j c_j u^(n+1−j))/Δt, and the extrapolation of the same order.
pub(crate) struct BackwardDifference {
    pub leading: f64,
    past: &'static [f64],
    extrapolation: &'static [f64],
}

impl BackwardDifference {
    pub fn of_order(order: usize) -> &'static Self {
        static ORDERS: [BackwardDifference; 3] = [
            BackwardDifference {
                leading: 1.0,
                past: &[1.0],
                extrapolation: &[1.0],
            },
            BackwardDifference {
                leading: 1.5,
                past: &[2.0, -0.5],
                extrapolation: &[2.0, -1.0],
            },
            BackwardDifference {
                leading: 11.0 / 6.0,
                past: &[3.0, -1.5, 1.0 / 3.0],
                extrapolation: &[3.0, -3.0, 1.0],
            },
        ];
        &ORDERS[order - 1]
    }

    pub fn order(&self) -> usize {
        self.past.len()
    }
}

impl<const D: usize> Stepper<D> {
    pub fn tau(&self) -> f64 {
        self.step / self.difference.leading
    }
}

impl<const D: usize> Operators<D> {
    /// Collective. Computes the level at `time` from the `old` ones, of which the first is the newest.
    pub fn advance(
        &mut self,
        stepper: &mut Stepper<D>,
        time: f64,
        old: &[Level<D>],
        new: &mut Level<D>,
    ) -> Result<(), StepError> {
        self.profile.begin();
        self.convect(stepper, time, old)?;
        self.solve_momentum(stepper, time, old, new)?;
        self.solve_pressure(stepper, Some(time), &old[0], new)?;
        self.project_velocity(stepper.tau(), &old[0], new)
    }

    /// Sets the cell loads to Σ_j c_j (ū^(n+1−j)∘X_j, v)/Δt − ((w − w_h)·∇u*, v).
    fn convect(
        &mut self,
        &Stepper {
            step, difference, ..
        }: &Stepper<D>,
        time: f64,
        old: &[Level<D>],
    ) -> Result<(), StepError> {
        let Scratch {
            velocity_loads,
            extrapolated,
            ..
        } = &mut self.scratch;
        let order = difference.order();
        let extrapolated =
            if order > 1 && (self.wind_correction || matches!(self.wind, Wind::Velocity)) {
                for_chunks(extrapolated, CHUNK, |first, chunk| {
                    chunk.fill([0.0; D]);
                    for (&factor, level) in difference.extrapolation.iter().zip(old) {
                        add(chunk, factor, &level.projected[first..]);
                    }
                });
                extrapolated
            } else {
                &old[0].projected
            };
        let wind = match &mut self.wind {
            Wind::Calm(zeros) => zeros,
            Wind::Given(samples, values) => {
                samples.sample(if order == 1 { time - step } else { time }, values);
                values
            }
            Wind::Velocity => extrapolated,
        };
        self.backflow
            .measure(&self.velocity_space, wind, extrapolated);
        self.strain = self.convection.strain(wind, step);
        self.profile.end(Stage::Wind);

        let lag = |j: usize| (j + 1) as f64 * step;
        let beyond: [_; 3] = from_fn(|j| self.sides.beyond(time - lag(j), &self.backflow));
        let mut terms = [Term::new(&[], 0.0); 3];
        for (j, &c) in difference.past.iter().enumerate() {
            terms[j] = Term::new(old[j].projected.as_flattened(), lag(j));
            terms[j].weight = c / step;
            terms[j].exterior = Some(&beyond[j]);
        }
        self.composite
            .integrate(wind, &terms[..order], velocity_loads)?;
        self.profile.end(Stage::Composite);

        if self.wind_correction {
            self.convection
                .subtract_remainder(wind, extrapolated, step, velocity_loads);
            self.profile.end(Stage::WindCorrection);
        }
        Ok(())
    }

    /// (ũ, v)/τ + ν(∇ũ, ∇v) = the cell loads + (f − ∇pⁿ, v). Without a projection stage,
    /// 2pⁿ − pⁿ⁻¹ takes the place of pⁿ.
    fn solve_momentum(
        &mut self,
        stepper: &mut Stepper<D>,
        time: f64,
        old: &[Level<D>],
        new: &mut Level<D>,
    ) -> Result<(), StepError> {
        let Scratch {
            velocity_loads: loads,
            velocity_rhs: rhs,
            ..
        } = &mut self.scratch;
        if let Some(source) = &mut self.source {
            source.advance(time, loads);
        }
        let (now, before) = (&old[0], old.get(1).unwrap_or(&old[0]));
        let (space, source, projects) = (
            &*self.velocity_space,
            &self.source,
            self.projection.is_some(),
        );
        for_chunk_pairs(rhs, &mut new.velocity, CHUNK, |first, rhs, guess| {
            loads.gather(space, first, rhs);
            add(
                rhs,
                if projects { -1.0 } else { -2.0 },
                &now.gradient[first..],
            );
            if !projects {
                add(rhs, 1.0, &before.gradient[first..]);
            }
            if let Some(source) = source {
                source.add_separated(first, rhs);
            }
            set(
                guess,
                &now.velocity[first..],
                &before.velocity[first..],
                |now, before| 2.0 * now - before,
            );
        });
        self.velocity_data.impose(time, &mut new.velocity);
        self.profile.end(Stage::Load);

        let solved = stepper.momentum.solve(rhs, &mut new.velocity, 0.0);
        self.profile.count(
            Stage::Momentum,
            solved.map_err(StepError::in_stage("momentum"))?,
        );
        stepper.momentum.reaction(&new.velocity, &mut new.reaction);
        self.profile.end(Stage::Momentum);
        Ok(())
    }

    /// (∇φ, ∇q) + δ s(φ, q)/τ = −[(∇·ũ, q) + δ s(pⁿ, q)]/τ, and pⁿ⁺¹ = pⁿ + φ. Without a
    /// time, the given pressures are zero.
    pub fn solve_pressure(
        &mut self,
        stepper: &mut Stepper<D>,
        time: Option<f64>,
        old: &Level<D>,
        new: &mut Level<D>,
    ) -> Result<(), StepError> {
        let Scratch {
            pressure_loads: loads,
            pressure_rhs: rhs,
            ..
        } = &mut self.scratch;
        new.integrals = self.calculus.divergence(&new.velocity, loads);
        if !(new.integrals.velocity_squared + new.integrals.divergence_squared).is_finite() {
            return Err(StepError::NotFinite);
        }
        // Between walls there is a solution only once the mean divergence is taken out.
        let (mean_divergence, rate) =
            (new.integrals.divergence / self.measure, 1.0 / stepper.tau());
        let (space, stabilization, weights) = (
            &*self.pressure_space,
            &self.stabilization,
            &self.mean_weights,
        );
        let p = old.pressure.as_flattened();
        let fill = |first: usize, rhs: &mut [[f64; 1]]| {
            loads.gather(space, first, rhs);
            if let Some(stabilization) = stabilization {
                stabilization.add(p, first, rhs);
            }
            for (node, [rhs]) in (first..).zip(&mut *rhs) {
                let mean = weights
                    .as_ref()
                    .map_or(0.0, |weights| weights[node] * mean_divergence);
                *rhs = rate * (mean - *rhs);
            }
            let owned = &p[first
                ..(first + rhs.len())
                    .min(space.sharing().owned().len())
                    .max(first)];
            dot(owned, owned)
        };
        let mut square = [fold_chunks(rhs, CHUNK, fill, |a, b| a + b)];
        self.parts.team.sum(&mut square);
        let scale = (square[0] / space.sharing().total() as f64).sqrt()
            + new.integrals.velocity_squared / self.measure;

        new.increment.copy_from_slice(&old.increment);
        match time {
            Some(time) => self.pressure_data.impose(time, &mut new.increment),
            None => self.pressure_data.clear(&mut new.increment),
        }
        for &node in self.pressure_data.fixed() {
            new.increment[node][0] -= p[node];
        }
        let solved = stepper.pressure.solve(rhs, &mut new.increment, scale);
        self.profile.count(
            Stage::Pressure,
            solved.map_err(StepError::in_stage("pressure"))?,
        );
        set(
            &mut new.pressure,
            &old.pressure,
            &new.increment,
            |p, increment| p + increment,
        );
        let finite = self.center(&mut new.pressure);
        self.profile.end(Stage::Pressure);
        if finite {
            Ok(())
        } else {
            Err(StepError::NotFinite)
        }
    }

    /// Collective. Between walls, shifts a pressure to zero mean. Returns whether it is finite.
    pub fn center(&self, pressure: &mut [[f64; 1]]) -> bool {
        let p = pressure.as_flattened_mut();
        let mut sum = [dot(p, self.mean_weights.as_deref().unwrap_or(p))];
        self.parts.team.sum(&mut sum);
        if self.mean_weights.is_some() {
            let mean = sum[0] / self.measure;
            p.iter_mut().for_each(|p| *p -= mean);
        }
        sum[0].is_finite()
    }

    /// (ū − ũ, v) = −τ(∇(pⁿ⁺¹ − pⁿ), v), or ū = ũ without a projection stage.
    pub fn project_velocity(
        &mut self,
        tau: f64,
        old: &Level<D>,
        new: &mut Level<D>,
    ) -> Result<(), StepError> {
        let Scratch {
            velocity_loads: loads,
            velocity_rhs: rhs,
            ..
        } = &mut self.scratch;
        let Level {
            velocity,
            projected: correction,
            pressure,
            gradient,
            integrals,
            ..
        } = new;
        self.calculus.gradient(pressure, loads);
        let space = &*self.velocity_space;
        for_chunk_pairs(gradient, rhs, CHUNK, |first, gradient, rhs| {
            loads.gather(space, first, gradient);
            set(rhs, gradient, &old.gradient[first..], |new, old| {
                tau * (old - new)
            });
        });
        if let Some(mass) = &mut self.projection {
            for_chunks(correction, CHUNK, |first, guess| {
                set(
                    guess,
                    &old.projected[first..],
                    &old.velocity[first..],
                    |after, before| after - before,
                )
            });
            self.velocity_data.clear(correction);
            let solved = mass.solve(
                rhs,
                correction,
                (integrals.velocity_squared / self.measure).sqrt(),
            );
            self.profile.count(
                Stage::Projection,
                solved.map_err(StepError::in_stage("projection"))?,
            );
            for_chunks(correction, CHUNK, |first, chunk| {
                add(chunk, 1.0, &velocity[first..])
            });
        } else {
            correction.copy_from_slice(velocity);
        }
        self.profile.end(Stage::Projection);
        Ok(())
    }
}
