//! The solvers on finite element matrices and on awkward graphs.

mod accuracy;
mod elements;
mod refusals;
mod repeatability;

use elements::{Problem, noise};
use pathline_solvers::{Auto, Direct, Iterative, Matrix, Method, System};

const MASS: [f64; 3] = [1.0, 0.0, 0.0];
const HELMHOLTZ: [f64; 3] = [100.0, 1.0, 0.0];
const POISSON: [f64; 3] = [0.0, 1.0, 0.0];
const STABILIZED: [f64; 3] = [0.0, 1.0, 10.0];

fn system(dimension: usize, degree: usize, divisions: usize, weights: [f64; 3]) -> System {
    Problem {
        dimension,
        degree,
        divisions,
        jitter: 0.15,
        weights,
    }
    .system()
}

fn methods() -> [Box<dyn Method>; 3] {
    [
        Box::new(Direct),
        Box::new(Iterative::new(1e-10)),
        Box::new(Auto::new(1e-10)),
    ]
}

/// A solution and its right-hand side, by a product that is not the crate's.
fn manufactured(matrix: &Matrix, columns: usize) -> (Vec<f64>, Vec<f64>) {
    let exact: Vec<f64> = (0..matrix.cols() * columns)
        .map(|k| 1.0 + noise(k))
        .collect();
    let mut rhs = vec![0.0; matrix.rows() * columns];
    for (value, (i, j)) in matrix {
        for c in 0..columns {
            rhs[i as usize * columns + c] += value * exact[j as usize * columns + c];
        }
    }
    (exact, rhs)
}

/// The relative Euclidean distance; 0 between empty vectors.
fn distance(x: &[f64], exact: &[f64]) -> f64 {
    assert_eq!(x.len(), exact.len());
    let error: f64 = x.iter().zip(exact).map(|(x, e)| (x - e).powi(2)).sum();
    (error / exact.iter().map(|e| e * e).sum::<f64>().max(1e-300)).sqrt()
}

/// The largest error and the most iterations, from a guess of zero, over all numbers of columns.
fn error_and_iterations(method: &dyn Method, system: &System) -> (f64, usize) {
    let mut solver = method.prepare(system.clone()).unwrap();
    (1..=system.columns).fold((0.0, 0), |(worst, most), columns| {
        let (exact, rhs) = manufactured(&system.matrix, columns);
        let mut x = vec![0.0; rhs.len()];
        let iterations = solver.solve(&rhs, &mut x, 0.0).unwrap();
        let error = distance(&x, &exact);
        assert!(error.is_finite());
        (error.max(worst), iterations.max(most))
    })
}
