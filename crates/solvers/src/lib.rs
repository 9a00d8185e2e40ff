//! Solvers for sparse symmetric positive definite systems.
