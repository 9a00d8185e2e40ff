//! What can go wrong in preparing or solving a system.

/// Why a system could not be prepared or solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The iteration did not reach its tolerance.
    #[error(
        "no convergence in {iterations} iterations (relative residual {residual:.1e}); \
         use the direct method or a larger tolerance"
    )]
    Stalled {
        /// The iterations done.
        iterations: usize,
        /// The size that the tolerance was last compared with.
        residual: f64,
    },
    /// The matrix is singular or indefinite.
    #[error("the matrix is not positive definite; are enough unknowns fixed?")]
    NotDefinite,
    /// The matrix, the right-hand side or the guess holds an infinity or a NaN.
    #[error("the linear system holds a value that is not finite")]
    NotFinite,
    /// Sizes that must agree do not, or a setting is out of range.
    #[error("invalid linear system: {0}")]
    Invalid(String),
    /// The factor would have more entries than can be indexed.
    #[error("the factor would have {entries} entries; use the iterative method")]
    TooLarge {
        /// The entries below the factor's diagonal.
        entries: usize,
    },
    /// A failure of a solver from another crate, in its own words.
    #[error("{0}")]
    Other(String),
}
