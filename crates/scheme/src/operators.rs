//! Everything that a time step needs, built once.

use crate::backflow::Backflow;
use crate::boundary::{Data, Sides};
use crate::constrained::Constrained;
use crate::level::Level;
use crate::penalty::Penalty;
use crate::systems::Systems;
use crate::{Equation, Parts, Problem, Profile, Settings, SetupError};
use pathline_characteristics::{Composite, Exact, Integration};
use pathline_fem::{Calculus, CellLoads, Convection, PointSamples, Source, Space, Strain};
use std::sync::Arc;

/// The operators and data that do not depend on the step length, and the step's work space.
pub(crate) struct Operators<const D: usize> {
    pub parts: Parts<D>,
    pub viscosity: f64,
    pub velocity_space: Arc<Space<D>>,
    pub pressure_space: Arc<Space<D>>,
    pub measure: f64,

    pub sides: Sides<D>,
    pub backflow: Backflow<D>,
    pub velocity_data: Data<D, D>,
    pub pressure_data: Data<D, 1>,
    /// Without an open boundary, the integral of each pressure basis function.
    pub mean_weights: Option<Vec<f64>>,

    pub wind: Wind<D>,
    pub wind_correction: bool,
    pub composite: Box<dyn Composite<D>>,
    pub convection: Convection<D>,
    pub calculus: Calculus<D>,
    pub source: Option<Source<D>>,
    /// δ s(p, q), with equal degrees.
    pub stabilization: Option<Penalty>,
    /// The mass matrix, if the splitting has a projection stage.
    pub projection: Option<Constrained<D>>,

    pub scratch: Scratch<D>,
    pub strain: Strain,
    pub profile: Profile,
}

pub(crate) enum Wind<const D: usize> {
    /// Zero at every node.
    Calm(Vec<[f64; D]>),
    /// A field at the nodes, and room for its values.
    Given(PointSamples<D>, Vec<[f64; D]>),
    /// The extrapolated velocity.
    Velocity,
}

pub(crate) struct Scratch<const D: usize> {
    pub velocity_loads: CellLoads,
    pub pressure_loads: CellLoads,
    pub velocity_rhs: Vec<[f64; D]>,
    pub pressure_rhs: Vec<[f64; 1]>,
    pub extrapolated: Vec<[f64; D]>,
}

impl<const D: usize> Operators<D> {
    /// Collective.
    pub fn new(
        problem: &Problem<D>,
        settings: &Settings,
        parts: &Parts<D>,
    ) -> Result<Self, SetupError> {
        problem.check()?;
        settings.check()?;
        if parts.team.size() > 1 && parts.distributed_solver.is_none() {
            return Err(SetupError::NoDistributedSolver);
        }
        let sides = Sides::new(problem)?;
        let space = |degree| {
            Space::distributed(problem.mesh.clone(), degree, parts.team.clone()).map(Arc::new)
        };
        let velocity = space(settings.velocity_degree)?;
        let pressure = if settings.is_stabilized() {
            velocity.clone()
        } else {
            space(settings.pressure_degree)?
        };
        let (measure, velocity_data) = (problem.mesh.measure(), sides.velocity_data(&velocity));
        let zeros = || vec![[0.0; D]; velocity.node_count()];

        let (wind, composite) = match &problem.equation {
            Equation::Stokes => (Wind::Calm(zeros()), Exact.prepare(&velocity)),
            Equation::Oseen(wind) => (
                Wind::Given(PointSamples::new(wind.clone(), velocity.points()), zeros()),
                parts.integration.prepare(&velocity),
            ),
            Equation::NavierStokes => (Wind::Velocity, parts.integration.prepare(&velocity)),
        };
        let stabilization = settings.is_stabilized().then(|| {
            let (constant, length) = (
                parts
                    .stabilization
                    .default_constant(settings.pressure_degree),
                measure.powf(1.0 / D as f64),
            );
            let delta = |cell| {
                settings.delta.on_cell(
                    constant,
                    problem.viscosity,
                    length,
                    problem.mesh.simplex(cell).diameter(),
                )
            };
            Penalty::new(parts.stabilization.matrix(&pressure, &delta).into_csr())
        });
        let is_closed = sides.open().next().is_none();
        Ok(Self {
            parts: parts.clone(),
            viscosity: problem.viscosity,
            measure,
            pressure_data: sides.pressure_data(&pressure),
            mean_weights: is_closed.then(|| pressure.node_weights()),
            wind_correction: settings.wind_correction.unwrap_or(settings.time_order > 1)
                && !matches!(wind, Wind::Calm(_)),
            convection: Convection::new(velocity.clone()),
            calculus: Calculus::new(velocity.clone(), pressure.clone()),
            source: problem
                .force
                .clone()
                .map(|force| Source::new(velocity.clone(), force)),
            projection: None,
            backflow: Backflow::new(&velocity, sides.open()),
            scratch: Scratch {
                velocity_loads: CellLoads::new(&velocity, D),
                pressure_loads: CellLoads::new(&pressure, 1),
                velocity_rhs: zeros(),
                pressure_rhs: vec![[0.0]; pressure.node_count()],
                extrapolated: zeros(),
            },
            strain: Strain::default(),
            profile: Profile::new(),
            velocity_space: velocity,
            pressure_space: pressure,
            sides,
            velocity_data,
            wind,
            composite,
            stabilization,
        })
    }

    pub fn systems(&self) -> Systems<'_, D> {
        Systems {
            parts: &self.parts,
            viscosity: self.viscosity,
            velocity_space: &self.velocity_space,
            pressure_space: &self.pressure_space,
            velocity_fixed: self.velocity_data.fixed(),
            pressure_fixed: self
                .mean_weights
                .is_none()
                .then(|| self.pressure_data.fixed()),
            stabilization: self.stabilization.as_ref().map(|penalty| &penalty.matrix),
        }
    }

    pub fn rest(&self) -> Level<D> {
        Level::rest(
            self.velocity_space.node_count(),
            self.pressure_space.node_count(),
        )
    }

    /// Collective. Computes those parts of a level that are functions of the others.
    pub fn complete(&mut self, level: &mut Level<D>) {
        let Scratch {
            velocity_loads,
            pressure_loads,
            ..
        } = &mut self.scratch;
        level.integrals = self.calculus.divergence(&level.velocity, pressure_loads);
        self.calculus.gradient(&level.pressure, velocity_loads);
        level.gradient = velocity_loads.to_vector(&self.velocity_space);
    }
}
