//! The first steps of a backward difference of order 2 or 3.

use crate::level::Level;
use crate::operators::Operators;
use crate::profile::Stage;
use crate::systems::Stepper;
use crate::{Flow, StepError};
use std::slice;

/// The initial velocity counts as meeting the boundary data within this share of the greatest speed.
const AGREEMENT: f64 = 1e-3;

/// The projection is approximate, and leaves less of the divergence each time.
const PROJECTIONS: usize = 4;

impl<const D: usize> Flow<D> {
    /// A step with too few levels behind it for the backward difference. A plain first-order one
    /// would leave the largest error of a smooth run; extrapolated from its halves, its error is O(Δt³).
    pub(crate) fn starting_step(&mut self, time: f64) -> Result<(), StepError> {
        let (operators, step) = (&mut self.operators, self.stepper.step);
        let jolted = match self.steps {
            0 => operators.jolt(&mut self.stepper, &self.levels[0])?,
            _ => None,
        };
        let old = slice::from_ref(jolted.as_ref().unwrap_or(&self.levels[0]));
        let is_last = self.steps + 2 == self.stepper.difference.order();
        let (mut middle, mut end) = (operators.rest(), operators.rest());
        let [half, whole] = &mut self.starters;
        operators.with_starter(half, step / 2.0, is_last, |operators, stepper| {
            operators.advance(stepper, time - step / 2.0, old, &mut middle)?;
            operators.advance(stepper, time, slice::from_ref(&middle), &mut end)
        })?;
        drop(middle);
        operators.with_starter(whole, step, is_last, |operators, stepper| {
            operators.advance(stepper, time, old, &mut self.spare)
        })?;
        self.spare.extrapolate(&end);
        operators.complete(&mut self.spare);
        if let Some(level) = jolted {
            self.levels[0] = level;
        }
        Ok(())
    }
}

impl<const D: usize> Operators<D> {
    /// Collective. Does `work` with the systems in `kept`, or with new ones. Only small systems are
    /// kept, and only until their last use.
    fn with_starter(
        &mut self,
        kept: &mut Option<Stepper<D>>,
        step: f64,
        is_last: bool,
        work: impl FnOnce(&mut Self, &mut Stepper<D>) -> Result<(), StepError>,
    ) -> Result<(), StepError> {
        self.profile.begin();
        let stepper = kept.take().map_or_else(|| self.systems().starter(step), Ok);
        let mut stepper = stepper.map_err(StepError::in_stage("start"))?;
        self.profile.end(Stage::Start);
        work(self, &mut stepper)?;
        *kept = (!is_last && self.systems().are_concurrent()).then_some(stepper);
        Ok(())
    }

    /// Collective. If the initial velocity disagrees with the boundary data, as when an inlet is
    /// switched on in a fluid at rest, the level just after that jolt: the data imposed, and the
    /// divergence projected out. Left to a step, the jolt would stay in the pressure, and the
    /// outflow would overshoot fourfold.
    fn jolt(
        &mut self,
        stepper: &mut Stepper<D>,
        initial: &Level<D>,
    ) -> Result<Option<Level<D>>, StepError> {
        let mut velocity = initial.velocity.clone();
        self.velocity_data.impose(0.0, &mut velocity);
        let mut greatest = [0.0_f64; 2];
        for (new, old) in velocity
            .as_flattened()
            .iter()
            .zip(initial.velocity.as_flattened())
        {
            let size = if new.is_finite() {
                new.abs()
            } else {
                f64::INFINITY
            };
            greatest = [greatest[0].max((new - old).abs()), greatest[1].max(size)];
        }
        self.parts.team.max(&mut greatest);
        if greatest[0] <= AGREEMENT * greatest[1] {
            return Ok(None);
        }
        let (rest, mut work) = (self.rest(), self.rest());
        work.projected = velocity;
        self.profile.begin();
        for _ in 0..PROJECTIONS {
            std::mem::swap(&mut work.velocity, &mut work.projected);
            self.solve_pressure(stepper, None, &rest, &mut work)?;
            self.project_velocity(stepper.tau(), &rest, &mut work)?;
        }
        let mut level = Level {
            velocity: work.projected.clone(),
            projected: work.projected,
            ..initial.clone()
        };
        self.complete(&mut level);
        Ok(Some(level))
    }
}
