//! The two traits, and the methods that this crate offers.

use crate::{SolveError, System, direct::Factor};

/// A system that is ready to be solved many times.
pub trait Solver: Send {
    /// Solves for the 1 to 3 interleaved columns of `rhs`, and returns the iterations (0 if
    /// direct).
    ///
    /// `x` comes in as a guess. It may be a small correction to a quantity whose root mean square
    /// is `scale`: errors below the tolerance times `scale` need not be removed. Pass 0 for none.
    fn solve(&mut self, rhs: &[f64], x: &mut [f64], scale: f64) -> Result<usize, SolveError>;
}

/// A way to solve systems.
pub trait Method: Send + Sync {
    /// Does all the work that does not depend on the right-hand side.
    fn prepare(&self, system: System) -> Result<Box<dyn Solver>, SolveError>;
}

/// Factors the matrix once; a solve is two triangular sweeps.
#[derive(Clone, Copy, Debug, Default)]
pub struct Direct;

impl Method for Direct {
    fn prepare(&self, system: System) -> Result<Box<dyn Solver>, SolveError> {
        system.check()?;
        Ok(Box::new(Factor::new(&system)?))
    }
}

/// Solves to a tolerance.
#[derive(Clone, Copy, Debug)]
pub struct Iterative;

impl Iterative {
    /// Solves to a relative `tolerance`.
    pub fn new(_tolerance: f64) -> Self {
        Self
    }
}

impl Method for Iterative {
    fn prepare(&self, system: System) -> Result<Box<dyn Solver>, SolveError> {
        Direct.prepare(system)
    }
}

/// Chooses a method for each system.
#[derive(Clone, Copy, Debug)]
pub struct Auto;

impl Auto {
    /// Solves to a relative `tolerance` or better.
    pub fn new(_tolerance: f64) -> Self {
        Self
    }
}

impl Method for Auto {
    fn prepare(&self, system: System) -> Result<Box<dyn Solver>, SolveError> {
        Direct.prepare(system)
    }
}
