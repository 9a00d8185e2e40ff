//! The components that can be swapped.

use pathline_characteristics::{Exact, Integration};
use pathline_fem::{BrezziPitkaranta, Sharing, Solo, Stabilization, Team};
use pathline_solvers::{Auto, Method, SolveError, Solver, System};
use std::sync::Arc;

/// The components of the scheme.
#[derive(Clone)]
#[non_exhaustive]
pub struct Parts<const D: usize> {
    /// s(p, q). Default: Brezzi and Pitkäranta's.
    pub stabilization: Arc<dyn Stabilization<D>>,
    /// The integrator of the composite term. Default: exact.
    pub integration: Arc<dyn Integration<D>>,
    /// The linear solver of one process. Default: chosen for each system, to 1e-10.
    pub solver: Arc<dyn Method>,
    /// The ranks. Default: this process alone.
    pub team: Arc<dyn Team>,
    /// The linear solver across ranks, which a team of several needs. If set, it replaces `solver`.
    pub distributed_solver: Option<Arc<dyn DistributedMethod>>,
}

impl<const D: usize> Default for Parts<D> {
    fn default() -> Self {
        Self {
            stabilization: Arc::new(BrezziPitkaranta),
            integration: Arc::new(Exact),
            solver: Arc::new(Auto::new(1e-10)),
            team: Arc::new(Solo),
            distributed_solver: None,
        }
    }
}

/// A way to solve systems that are spread over ranks.
pub trait DistributedMethod: Send + Sync {
    /// Collective, as are the solves, which fail on all ranks or on none. The matrix, like each
    /// right-hand side, is the sum of the ranks' own; `unknowns` says how they overlap. Guesses and
    /// solutions agree on all ranks that hold an unknown.
    fn prepare(
        &self,
        system: System,
        unknowns: &Arc<Sharing>,
    ) -> Result<Box<dyn Solver>, SolveError>;
}
