//! The problem on which the examples try their parts: a vortex that decays in a box with slip walls.

use pathline_mesh::Mesh;
use pathline_parallel::Pool;
use pathline_scheme::{Condition, Equation, Errors, Flow, Parts, Problem, Settings, Start, field};
use std::error::Error;
use std::f64::consts::PI;

const VISCOSITY: f64 = 1e-3;

/// The velocity, its gradient and the pressure of the Taylor-Green vortex.
fn exact(t: f64, [x, y]: [f64; 2]) -> [f64; 7] {
    let a = (-2.0 * PI * PI * VISCOSITY * t).exp();
    let ((sx, cx), (sy, cy)) = ((PI * x).sin_cos(), (PI * y).sin_cos());
    let (stretch, shear) = (a * PI * cx * cy, a * PI * sx * sy);
    let pressure = a * a * (cx * cx - sy * sy) / 2.0;
    [
        a * sx * cy,
        -a * cx * sy,
        stretch,
        -shear,
        shear,
        -stretch,
        pressure,
    ]
}

/// Solves with these parts, and returns the relative ℓ∞(L²) error of the velocity.
pub fn error(parts: &Parts<2>) -> Result<f64, Box<dyn Error>> {
    let mesh = Mesh::cuboid([0.0; 2], [1.0; 2], [16; 2])?;
    let sides = mesh.boundary_facets().to_vec();
    let mut problem = Problem::new(mesh.into(), Equation::NavierStokes, VISCOSITY);
    problem.conditions.push((sides, Condition::Slip));
    problem.start = Start::StokesProjection(field(exact));

    let mut flow = Flow::new(&problem, &Settings::new(1.0 / 64.0), parts)?;
    let mut errors = Errors::new(&flow, field(exact))?;
    errors.record(&flow);
    Pool::new(0)?.run(|| (0..32).try_for_each(|_| flow.step().map(|()| errors.record(&flow))))?;
    Ok(errors.norms().velocity_linf_l2)
}
