//! Fork and join on `rayon`, for parallel loops that last some tens of microseconds.
//!
//! A time step has a dozen such loops. An idle `rayon` thread soon goes to sleep, and waking it can
//! take longer than the loop, above all on a virtual machine. So [`join`] waits awake for its other
//! half, and the threads of a [`Pool`] stay awake between loops.
//!
//! Invariant: work is divided by the data alone and merged along a fixed tree, so every number of
//! threads gives the same bits. No loop allocates.
//!
//! ```
//! use pathline_parallel::{Pool, fold_chunks};
//!
//! let mut values = vec![1.5; 1000];
//! let sum = |_, chunk: &mut [f64]| chunk.iter().sum::<f64>();
//! let total = Pool::new(2)?.run(|| fold_chunks(&mut values, 64, sum, |a, b| a + b));
//! assert_eq!(total, 1500.0);
//! # Ok::<(), std::io::Error>(())
//! ```

mod chunks;
mod fork;
mod pool;

pub use chunks::{fold_chunks, for_chunk_pairs, for_chunks};
pub use fork::join;
pub use pool::Pool;
