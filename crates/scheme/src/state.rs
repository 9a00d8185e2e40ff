//! A flow's unknowns as plain arrays, to store it and take it up again.

use crate::level::Level;
use crate::operators::Operators;
use crate::{Flow, Parts, Problem, Settings, SetupError};
use pathline_fem::Space;

/// Every time level of a flow, in a numbering that depends on the mesh and the degrees alone.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// The steps since t = 0.
    pub steps: usize,
    /// Nodal values by name, such as `velocity.0` for the newest ũ.
    pub arrays: Vec<(String, Vec<f64>)>,
}

impl State {
    /// A state as it was stored.
    pub fn new(steps: usize, arrays: Vec<(String, Vec<f64>)>) -> Self {
        Self { steps, arrays }
    }

    fn store<const D: usize, const C: usize>(
        &mut self,
        name: String,
        space: &Space<D>,
        values: &[[f64; C]],
    ) {
        let sharing = space.sharing();
        self.arrays.push((
            name,
            sharing
                .team()
                .gather(values[..sharing.owned().len()].as_flattened()),
        ));
    }

    fn fetch<const D: usize, const C: usize>(
        &self,
        name: String,
        space: &Space<D>,
    ) -> Result<Vec<[f64; C]>, SetupError> {
        let (sharing, length) = (space.sharing(), C * space.sharing().total());
        let array = self
            .arrays
            .iter()
            .find(|array| array.0 == name && array.1.len() == length);
        let values = array
            .ok_or(SetupError::State { name, length })?
            .1
            .as_chunks()
            .0;
        Ok((0..space.node_count())
            .map(|node| values[sharing.global(node)])
            .collect())
    }
}

impl<const D: usize> Flow<D> {
    /// Collective. The whole state on rank 0; on other ranks the arrays are empty.
    pub fn state(&self) -> State {
        let mut state = State::new(self.steps, Vec::new());
        let (velocity, pressure) = (self.velocity_space(), self.pressure_space());
        for (age, level) in self.levels.iter().enumerate() {
            state.store(format!("velocity.{age}"), velocity, &level.velocity);
            state.store(format!("projected.{age}"), velocity, &level.projected);
            state.store(format!("pressure.{age}"), pressure, &level.pressure);
            state.store(format!("increment.{age}"), pressure, &level.increment);
        }
        state
    }

    /// As [`Flow::new`], but from a state, which every rank is given whole. On as many ranks as
    /// before, the steps that follow have the same bits as if the flow had never been stored. Forces
    /// are known again after the next step.
    #[inline(never)]
    pub fn resume(
        problem: &Problem<D>,
        settings: &Settings,
        parts: &Parts<D>,
        state: &State,
    ) -> Result<Self, SetupError> {
        let operators = Operators::new(problem, settings, parts)?;
        let rest = operators.rest();
        let mut flow = Self::at_level(operators, settings, rest, state.steps)?;
        for (age, level) in flow.levels.iter_mut().enumerate() {
            let Operators {
                velocity_space,
                pressure_space,
                ..
            } = &flow.operators;
            let Level {
                velocity,
                projected,
                pressure,
                increment,
                ..
            } = level;
            *velocity = state.fetch(format!("velocity.{age}"), velocity_space)?;
            *projected = state.fetch(format!("projected.{age}"), velocity_space)?;
            *pressure = state.fetch(format!("pressure.{age}"), pressure_space)?;
            *increment = state.fetch(format!("increment.{age}"), pressure_space)?;
            flow.operators.complete(level);
        }
        Ok(flow)
    }
}
