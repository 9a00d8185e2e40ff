//! The product of a sparse matrix and interleaved columns.

use crate::{Matrix, system::row};
use rayon::prelude::*;

/// Sets `y = matrix · x` for 1 to 3 interleaved columns. The matrix may be rectangular.
///
/// # Panics
/// If the matrix is not stored by rows, or the lengths do not fit it.
pub fn multiply(matrix: &Matrix, x: &[f64], y: &mut [f64]) {
    if y.is_empty() {
        return;
    }
    let columns = y.len() / matrix.rows();
    assert!(matrix.is_csr() && x.len() == columns * matrix.cols());
    match columns {
        1 => product::<1>(matrix, x, y),
        2 => product::<2>(matrix, x, y),
        _ => product::<3>(matrix, x, y),
    }
}

fn product<const C: usize>(matrix: &Matrix, x: &[f64], y: &mut [f64]) {
    let (x, y) = (x.as_chunks::<C>().0, y.as_chunks_mut::<C>().0);
    y.par_chunks_mut(1024).enumerate().for_each(|(block, y)| {
        for (i, y) in y.iter_mut().enumerate() {
            let (indices, values) = row(matrix, block * 1024 + i);
            let mut sum = [0.0; C];
            for (&j, value) in indices.iter().zip(values) {
                for c in 0..C {
                    sum[c] += value * x[j as usize][c];
                }
            }
            *y = sum;
        }
    });
}
