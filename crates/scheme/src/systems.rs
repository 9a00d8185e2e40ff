//! The three linear systems of a step.

use crate::Parts;
use crate::constrained::{Blueprint, Constrained};
use crate::step::BackwardDifference;
use pathline_fem::Space;
use pathline_solvers::{Kind, Matrix, SolveError};

/// Larger systems are prepared one after another, which keeps the peak of memory down.
const MOST_NODES_AT_ONCE: usize = 100_000;

/// What the systems are made from.
pub(crate) struct Systems<'a, const D: usize> {
    pub parts: &'a Parts<D>,
    pub viscosity: f64,
    pub velocity_space: &'a Space<D>,
    pub pressure_space: &'a Space<D>,
    pub velocity_fixed: &'a [usize],
    /// `None` between walls.
    pub pressure_fixed: Option<&'a [usize]>,
    pub stabilization: Option<&'a Matrix>,
}

/// The two systems that depend on the step length.
pub(crate) struct Stepper<const D: usize> {
    pub step: f64,
    pub difference: &'static BackwardDifference,
    pub momentum: Constrained<D>,
    pub pressure: Constrained<1>,
}

impl<const D: usize> Systems<'_, D> {
    /// Whether systems are prepared side by side: if there is one rank and they are small.
    pub fn are_concurrent(&self) -> bool {
        self.parts.distributed_solver.is_none()
            && self.velocity_space.node_count() <= MOST_NODES_AT_ONCE
    }

    /// Does two collective tasks.
    pub fn both<A: Send, B: Send>(
        &self,
        a: impl FnOnce() -> A + Send,
        b: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.are_concurrent() {
            pathline_parallel::join(a, b)
        } else {
            (a(), b())
        }
    }

    /// Collective. The first-order systems of a starting step, which serve a few solves only.
    pub fn starter(&self, step: f64) -> Result<Stepper<D>, SolveError> {
        self.stepper(step, 1, Some(2))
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
        let rate = difference.leading / step;
        let (momentum, pressure) = self.both(
            || self.for_velocity(rate, self.viscosity, Kind::Helmholtz, solves),
            || self.for_pressure(rate, solves),
        );
        Ok(Stepper {
            step,
            difference,
            momentum: momentum?,
            pressure: pressure?,
        })
    }

    /// Collective. The mass matrix.
    pub fn projection(&self) -> Result<Constrained<D>, SolveError> {
        self.for_velocity(1.0, 0.0, Kind::Mass, None)
    }

    fn for_velocity(
        &self,
        mass: f64,
        stiffness: f64,
        kind: Kind,
        solves: Option<usize>,
    ) -> Result<Constrained<D>, SolveError> {
        let (space, parts, fixed) = (self.velocity_space, self.parts, self.velocity_fixed);
        Constrained::new(
            space.helmholtz(mass, stiffness),
            Blueprint {
                space,
                parts,
                fixed,
                kind,
                solves,
            },
        )
    }

    fn for_pressure(&self, rate: f64, solves: Option<usize>) -> Result<Constrained<1>, SolveError> {
        let (space, parts, kind) = (self.pressure_space, self.parts, Kind::Poisson);
        // Between walls the increment is known up to a constant, which the first node settles.
        let pinned = space.sharing().local(0);
        let fixed = self.pressure_fixed.unwrap_or(pinned.as_slice());
        let matrix = self.stabilized(space.helmholtz(0.0, 1.0), rate);
        Constrained::new(
            matrix,
            Blueprint {
                space,
                parts,
                fixed,
                kind,
                solves,
            },
        )
    }

    /// `matrix` + `factor` δ s.
    pub fn stabilized(&self, matrix: Matrix, factor: f64) -> Matrix {
        let Some(stabilization) = self.stabilization else {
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
}
