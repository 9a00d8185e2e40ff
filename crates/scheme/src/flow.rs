//! A flow that advances in time.

use crate::level::Level;
use crate::operators::Operators;
use crate::systems::Stepper;
use crate::{Parts, Problem, Profile, Settings, SetupError, Splitting, Start, StepError};
use pathline_fem::{PointSamples, Space, Strain};
use std::sync::Arc;

/// A discrete flow at one time, with all it needs to go on.
///
/// Under a team of several ranks it holds one rank's part. Making it, stepping it and every method
/// marked as collective must then be done by all ranks, and fails on all or none.
pub struct Flow<const D: usize> {
    pub(crate) operators: Operators<D>,
    pub(crate) stepper: Stepper<D>,
    /// The newest first. There are at least two, since guesses are extrapolated.
    pub(crate) levels: Vec<Level<D>>,
    pub(crate) steps: usize,
    pub(crate) spare: Level<D>,
    /// While the start lasts, its systems for half a step and a whole one, if they were made ahead.
    pub(crate) starters: [Option<Stepper<D>>; 2],
}

impl<const D: usize> Flow<D> {
    /// Assembles and factors, and makes the level at t = 0.
    #[inline(never)]
    pub fn new(
        problem: &Problem<D>,
        settings: &Settings,
        parts: &Parts<D>,
    ) -> Result<Self, SetupError> {
        let mut operators = Operators::new(problem, settings, parts)?;
        let mut level = operators.rest();
        match &problem.start {
            Start::Interpolation { velocity, pressure } => {
                if let Some(field) = velocity {
                    PointSamples::new(field.clone(), operators.velocity_space.points())
                        .sample(0.0, &mut level.velocity);
                }
                if let Some(field) = pressure {
                    PointSamples::new(field.clone(), operators.pressure_space.points())
                        .sample(0.0, &mut level.pressure);
                }
            }
            Start::StokesProjection(flow) => operators.project_stokes(&**flow, &mut level)?,
        }
        level.projected.clone_from(&level.velocity);
        let finite = operators.center(&mut level.pressure);
        operators.complete(&mut level);
        if !(finite && level.integrals.velocity_squared.is_finite()) {
            return Err(SetupError::NotFinite);
        }
        let mut flow = Self::at_level(operators, settings, level, 0)?;
        if let Start::Interpolation { pressure, .. } = &problem.start {
            // A given pressure has the force's part already.
            let force = problem.force.as_ref().filter(|_| pressure.is_none());
            let (first, older) = flow.levels.split_at_mut(1);
            let (operators, level) = (&mut flow.operators, &mut first[0]);
            if operators.settle_pressure(&mut flow.stepper, force, &mut level.pressure)? {
                operators.complete(level);
                older.fill(level.clone());
            }
        }
        Ok(flow)
    }

    pub(crate) fn at_level(
        mut operators: Operators<D>,
        settings: &Settings,
        level: Level<D>,
        steps: usize,
    ) -> Result<Self, SetupError> {
        let systems = operators.systems();
        let (step, order) = (settings.step, settings.time_order);
        // Three factorizations would leave one of two threads idle; the start's systems fill the gap.
        let ahead = |step| {
            (steps + 1 < order && systems.are_concurrent())
                .then(|| systems.starter(step).ok())
                .flatten()
        };
        let ((projection, starters), stepper) = systems.both(
            || {
                systems.both(
                    || {
                        (settings.splitting == Splitting::GuermondMinev)
                            .then(|| systems.projection())
                    },
                    || systems.both(|| ahead(step / 2.0), || ahead(step)),
                )
            },
            || systems.stepper(step, order, None),
        );
        operators.projection = projection.transpose()?;
        Ok(Self {
            stepper: stepper?,
            levels: vec![level; settings.time_order.max(2)],
            steps,
            starters: starters.into(),
            spare: operators.rest(),
            operators,
        })
    }

    /// Takes one step. After a failure the flow is as it was.
    #[inline(never)]
    pub fn step(&mut self) -> Result<(), StepError> {
        let time = (self.steps + 1) as f64 * self.stepper.step;
        if self.steps + 1 < self.stepper.difference.order() {
            self.starting_step(time)?;
        } else {
            self.operators
                .advance(&mut self.stepper, time, &self.levels, &mut self.spare)?;
        }
        self.levels.rotate_right(1);
        std::mem::swap(&mut self.levels[0], &mut self.spare);
        self.steps += 1;
        Ok(())
    }

    /// The number of steps since t = 0.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The time of the newest level.
    pub fn time(&self) -> f64 {
        self.steps as f64 * self.stepper.step
    }

    /// The space of [`Flow::velocity`].
    pub fn velocity_space(&self) -> &Arc<Space<D>> {
        &self.operators.velocity_space
    }

    /// The space of [`Flow::pressure`].
    pub fn pressure_space(&self) -> &Arc<Space<D>> {
        &self.operators.pressure_space
    }

    /// ũ at the nodes.
    pub fn velocity(&self) -> &[[f64; D]] {
        &self.levels[0].velocity
    }

    /// p at the nodes. Its mean is zero unless a boundary is open.
    pub fn pressure(&self) -> &[[f64; 1]] {
        &self.levels[0].pressure
    }

    /// Collective. ∇ × ũ at the velocity's nodes, averaged over the cells round each. In two
    /// dimensions only the last component is not zero.
    pub fn vorticity(&self) -> Vec<[f64; 3]> {
        self.operators.calculus.curl(self.velocity())
    }

    /// ∫ |ũ|²/2.
    pub fn kinetic_energy(&self) -> f64 {
        self.levels[0].integrals.velocity_squared / 2.0
    }

    /// The L² norm of ∇·ũ.
    pub fn divergence(&self) -> f64 {
        self.levels[0].integrals.divergence_squared.sqrt()
    }

    /// ∫ ∇·ũ, the net outflow. With an open boundary, it measures how far the pressure lags the flow.
    pub fn net_outflow(&self) -> f64 {
        self.levels[0].integrals.divergence
    }

    /// Collective. |ũⁿ − ũⁿ⁻¹| / (Δt |ũⁿ|) in the L² norm, or zero if nothing changed.
    #[inline(never)]
    pub fn relative_change(&mut self) -> f64 {
        let scratch = &mut self.operators.scratch;
        for ((change, now), before) in scratch
            .velocity_rhs
            .iter_mut()
            .zip(&self.levels[0].velocity)
            .zip(&self.levels[1].velocity)
        {
            *change = std::array::from_fn(|c| now[c] - before[c]);
        }
        match self
            .operators
            .calculus
            .divergence(&scratch.velocity_rhs, &mut scratch.pressure_loads)
            .velocity_squared
        {
            0.0 => 0.0,
            change => {
                (change / self.levels[0].integrals.velocity_squared).sqrt() / self.stepper.step
            }
        }
    }

    /// How far the last step's wind distorted the cells.
    pub fn strain(&self) -> Strain {
        self.operators.strain
    }

    /// The time and the iterations that the steps have taken.
    pub fn profile(&self) -> &Profile {
        &self.operators.profile
    }
}
