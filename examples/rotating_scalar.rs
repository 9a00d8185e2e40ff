//! The composite term alone: a hill is carried once round a rotating flow, without diffusion.
//!
//! Each step solves (uⁿ⁺¹, v) = (uⁿ∘X, v). A rotation is linear, so a wind that points along the
//! chord of each arc makes the feet exact, and the steps can be many cells long.

use pathline_characteristics::{Exact, Integration, Term};
use pathline_fem::{CellLoads, Space};
use pathline_mesh::Mesh;
use pathline_solvers::{Direct, Method, System};
use std::f64::consts::TAU;
use std::sync::Arc;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mesh = Mesh::cuboid([-1.0; 2], [1.0; 2], [48; 2])?.renumbered();
    let space = Arc::new(Space::new(mesh.into(), 2)?);
    let hill = |&[x, y]: &[f64; 2]| (-80.0 * ((x - 0.4).powi(2) + y * y)).exp();
    let start: Vec<f64> = space.points().iter().map(hill).collect();

    let steps = 20;
    let step = TAU / f64::from(steps);
    let (sin, cos) = step.sin_cos();
    let chord = |&[x, y]: &[f64; 2]| {
        [
            (x - cos * x - sin * y) / step,
            (y - cos * y + sin * x) / step,
        ]
    };
    let wind: Vec<[f64; 2]> = space.points().iter().map(chord).collect();

    let mut composite = Exact.prepare(&space);
    let mut mass = Direct.prepare(System::new(space.helmholtz(1.0, 0.0)))?;
    let mut loads = CellLoads::new(&space, 1);
    let mut u = start.clone();
    for _ in 0..steps {
        composite.integrate(&wind, &[Term::new(&u, step)], &mut loads)?;
        mass.solve(loads.to_vector::<2, 1>(&space).as_flattened(), &mut u, 0.0)?;
    }

    let weights = space.node_weights();
    let total = |u: &[f64]| {
        u.iter()
            .zip(&weights)
            .map(|(u, weight)| u * weight)
            .sum::<f64>()
    };
    let lost = 1.0 - total(&u) / total(&start);
    let error = u
        .iter()
        .zip(&start)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max);
    println!("after one turn: greatest error {error:.1e}, mass lost {lost:.1e}");
    assert!(error < 1e-2 && lost.abs() < 1e-8);
    Ok(())
}
