//! From a model to the scheme's flow, at the start or at a checkpoint.

use std::sync::Arc;

use pathline_characteristics::Quadrature;
use pathline_fem::InteriorPenalty;
use pathline_quadrature::Rule;
use pathline_scheme as scheme;
use pathline_scheme::{Delta, Flow, Parts, Problem, SetupError, State};
use pathline_solvers::{Auto, Direct, Iterative};

use crate::file::{Equation, Settings, SolverMethod, Splitting, Stabilization};
use crate::model::{Condition, FormulaField, Model};
use crate::{Error, Fault, Options};

/// Assembles and factors, with δ from the speed U. Collective.
pub(super) fn flow<const D: usize>(
    settings: &Settings,
    options: &Options,
    model: &Model<D>,
    speed: f64,
    state: Option<&State>,
) -> Result<Flow<D>, Error> {
    let (problem, parts) = (problem(settings, model), parts(settings, options)?);
    let settings = parameters(settings, speed);
    let flow = match state {
        None => Flow::new(&problem, &settings, &parts),
        Some(state) => Flow::resume(&problem, &settings, &parts, state),
    };
    flow.map_err(|error| match error {
        SetupError::Solve(cause) => {
            Error::Failed(Fault::new(format!("the set-up failed: {cause}")))
        }
        _ => Error::Input(Fault::new(error)),
    })
}

fn problem<const D: usize>(settings: &Settings, model: &Model<D>) -> Problem<D> {
    let shared = |field: &Option<FormulaField>| field.as_ref().map(FormulaField::shared);
    let equation = match (shared(&model.wind), settings.flow.equation) {
        (Some(wind), _) => scheme::Equation::Oseen(wind),
        (None, Equation::NavierStokes) => scheme::Equation::NavierStokes,
        (None, _) => scheme::Equation::Stokes,
    };
    let mut problem = Problem::new(model.mesh.clone(), equation, settings.flow.viscosity);
    problem.force = shared(&model.force);
    problem.start = match shared(&model.projected_start) {
        Some(flow) => scheme::Start::StokesProjection(flow),
        None => scheme::Start::Interpolation {
            velocity: shared(&model.initial_velocity),
            pressure: shared(&model.initial_pressure),
        },
    };
    for patch in &model.boundaries.patches {
        let condition = match &patch.condition {
            Condition::Wall => scheme::Condition::Wall,
            Condition::Velocity(field) => scheme::Condition::Velocity(field.shared()),
            Condition::Pressure(field) => scheme::Condition::Pressure(field.shared()),
            Condition::Slip => scheme::Condition::Slip,
        };
        problem.conditions.push((patch.facets.clone(), condition));
    }
    problem
}

fn parameters(settings: &Settings, speed: f64) -> scheme::Settings {
    let (given, mut parameters) = (&settings.scheme, scheme::Settings::new(*settings.time.step));
    parameters.velocity_degree = given.velocity_degree;
    parameters.pressure_degree = given.pressure_degree;
    parameters.delta = given.delta.map_or(Delta::FromSpeed(speed), Delta::Given);
    parameters.time_order = given.time_order;
    parameters.wind_correction = Some(given.wind_correction);
    parameters.splitting = match given.splitting {
        Splitting::GuermondMinev => scheme::Splitting::GuermondMinev,
        Splitting::AchdouGuermond => scheme::Splitting::AchdouGuermond,
    };
    parameters
}

fn parts<const D: usize>(settings: &Settings, options: &Options) -> Result<Parts<D>, Fault> {
    let (mut parts, tolerance) = (Parts::default(), settings.solver.tolerance);
    if settings.scheme.stabilization == Stabilization::InteriorPenalty {
        parts.stabilization = Arc::new(InteriorPenalty);
    }
    if let Some(degree) = settings.scheme.quadrature_degree {
        parts.integration = Arc::new(Quadrature::new(
            Rule::of_degree(degree).map_err(Fault::new)?,
        ));
    }
    parts.solver = match settings.solver.method {
        SolverMethod::Auto => Arc::new(Auto::new(tolerance)),
        SolverMethod::Direct => Arc::new(Direct),
        SolverMethod::Iterative => Arc::new(Iterative::new(tolerance)),
    };
    parts.team = options.team.clone();
    parts.distributed_solver = options.solver.as_ref().map(|make| make(tolerance));
    Ok(parts)
}
