//! Everything that a time step needs, built once.

use crate::boundary::{Data, Sides};
use crate::constrained::{Blueprint, Constrained};
use crate::level::Level;
use crate::step::BackwardDifference;
use crate::{Equation, Parts, Problem, Profile, Settings, SetupError, Splitting};
use pathline_characteristics::{Composite, Exact, Integration};
use pathline_fem::{Calculus, CellLoads, Convection, PointSamples, Source, Space, Strain};
use pathline_solvers::{Kind, Matrix, SolveError};
use std::sync::Arc;

/// The operators and data that do not depend on the step length, and the step's work space.
pub(crate) struct Operators<const D: usize> {
    pub parts: Parts<D>,
    pub viscosity: f64,
    pub velocity_space: Arc<Space<D>>,
    pub pressure_space: Arc<Space<D>>,
    pub measure: f64,

    pub sides: Sides<D>,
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
    pub stabilization: Option<Matrix>,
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

/// The two systems that depend on the step length.
pub(crate) struct Stepper<const D: usize> {
    pub step: f64,
    pub difference: &'static BackwardDifference,
    pub momentum: Constrained<D>,
    pub pressure: Constrained<1>,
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
            parts.stabilization.matrix(&pressure, &delta).into_csr()
        });
        let projection = (settings.splitting == Splitting::GuermondMinev).then(|| {
            let blueprint = Blueprint {
                space: &velocity,
                parts,
                fixed: velocity_data.fixed(),
                kind: Kind::Mass,
                solves: None,
            };
            Constrained::new(velocity.helmholtz(1.0, 0.0), blueprint)
        });
        Ok(Self {
            parts: parts.clone(),
            viscosity: problem.viscosity,
            measure,
            pressure_data: sides.pressure_data(&pressure),
            mean_weights: (!sides.any_open()).then(|| pressure.node_weights()),
            wind_correction: settings.wind_correction.unwrap_or(settings.time_order > 1)
                && !matches!(wind, Wind::Calm(_)),
            convection: Convection::new(velocity.clone()),
            calculus: Calculus::new(velocity.clone(), pressure.clone()),
            source: problem
                .force
                .clone()
                .map(|force| Source::new(velocity.clone(), force)),
            projection: projection.transpose()?,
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

    /// Collective. The systems for steps of one length and order, of which `solves` may say how few
    /// there will be.
    pub fn stepper(
        &self,
        step: f64,
        order: usize,
        solves: Option<usize>,
    ) -> Result<Stepper<D>, SolveError> {
        let difference = BackwardDifference::of_order(order);
        let (rate, parts) = (difference.leading / step, &self.parts);
        let (space, fixed) = (&*self.velocity_space, self.velocity_data.fixed());
        let momentum = space.helmholtz(rate, self.viscosity);
        let momentum = Constrained::new(
            momentum,
            Blueprint {
                space,
                parts,
                fixed,
                kind: Kind::Helmholtz,
                solves,
            },
        )?;

        // Between walls the increment is known up to a constant, which the first node settles.
        let space = &*self.pressure_space;
        let pinned = space.sharing().local(0);
        let fixed = if self.mean_weights.is_some() {
            pinned.as_slice()
        } else {
            self.pressure_data.fixed()
        };
        let pressure = self.stabilized(space.helmholtz(0.0, 1.0), rate);
        let pressure = Constrained::new(
            pressure,
            Blueprint {
                space,
                parts,
                fixed,
                kind: Kind::Poisson,
                solves,
            },
        )?;
        Ok(Stepper {
            step,
            difference,
            momentum,
            pressure,
        })
    }

    /// `matrix` + `factor` δ s.
    pub fn stabilized(&self, matrix: Matrix, factor: f64) -> Matrix {
        let Some(stabilization) = &self.stabilization else {
            return matrix;
        };
        // Unlike `sprs`'s sum, this keeps entries that cancel, so that the pattern stays symmetric.
        let room = matrix.nnz().max(stabilization.nnz());
        let (mut starts, mut indices, mut data) =
            (vec![0], Vec::with_capacity(room), Vec::with_capacity(room));
        for (row, added) in matrix.outer_iterator().zip(stabilization.outer_iterator()) {
            let (mut row, mut added) = (row.iter().peekable(), added.iter().peekable());
            while let Some(column) = [row.peek(), added.peek()]
                .into_iter()
                .flatten()
                .map(|entry| entry.0)
                .min()
            {
                let [a, b] = [&mut row, &mut added].map(|row| {
                    row.next_if(|entry| entry.0 == column)
                        .map_or(0.0, |entry| *entry.1)
                });
                indices.push(column as u32);
                data.push(a + factor * b);
            }
            starts.push(indices.len());
        }
        Matrix::new(matrix.shape(), starts, indices, data)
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
