//! Another linear solver: a Cholesky factorization that stores each row from its first entry on.

mod vortex;

use pathline_scheme::Parts;
use pathline_solvers::{Method, SolveError, Solver, System};
use std::sync::Arc;

struct Skyline;

/// The rows of L, each up to the diagonal.
struct Factor(Vec<Vec<f64>>);

impl Method for Skyline {
    fn prepare(&self, system: System) -> Result<Box<dyn Solver>, SolveError> {
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for (i, entries) in system.matrix.outer_iterator().enumerate() {
            let mut row = Vec::new();
            for j in entries.indices()[0] as usize..=i {
                let above = rows
                    .get(j)
                    .map_or(&row[..], |other: &Vec<f64>| &other[..other.len() - 1]);
                let overlap: f64 = row
                    .iter()
                    .rev()
                    .zip(above.iter().rev())
                    .map(|(a, b)| a * b)
                    .sum();
                let rest = entries.get(j).unwrap_or(&0.0) - overlap;
                row.push(match rows.get(j) {
                    Some(other) => rest / other[other.len() - 1],
                    None if rest > 0.0 => rest.sqrt(),
                    None => return Err(SolveError::NotDefinite),
                });
            }
            rows.push(row);
        }
        Ok(Box::new(Factor(rows)))
    }
}

impl Solver for Factor {
    fn solve(&mut self, rhs: &[f64], x: &mut [f64], _scale: f64) -> Result<usize, SolveError> {
        let columns = rhs.len() / self.0.len();
        x.copy_from_slice(rhs);
        for c in 0..columns {
            let at = |i: usize| i * columns + c;
            for (i, row) in self.0.iter().enumerate() {
                let known: f64 = (1..row.len())
                    .map(|k| row[row.len() - 1 - k] * x[at(i - k)])
                    .sum();
                x[at(i)] = (x[at(i)] - known) / row[row.len() - 1];
            }
            for (i, row) in self.0.iter().enumerate().rev() {
                x[at(i)] /= row[row.len() - 1];
                for k in 1..row.len() {
                    x[at(i - k)] -= row[row.len() - 1 - k] * x[at(i)];
                }
            }
        }
        Ok(0)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut parts = Parts::default();
    let usual = vortex::error(&parts)?;
    parts.solver = Arc::new(Skyline);
    let new = vortex::error(&parts)?;
    println!("velocity error: {usual:.7e} with the usual solver, {new:.7e} with the skyline");
    assert!((new / usual - 1.0).abs() < 1e-5);
    Ok(())
}
