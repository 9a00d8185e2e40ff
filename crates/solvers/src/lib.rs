//! Solvers for sparse symmetric positive definite systems.

mod direct;
mod error;
mod method;
mod product;
mod system;

pub use error::SolveError;
pub use method::{Auto, Direct, Iterative, Method, Solver};
pub use product::multiply;
pub use system::{Kind, Matrix, System};
