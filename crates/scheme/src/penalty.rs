//! The stabilization's matrix, and its product with the pressure.

use pathline_fem::CellLoads;
use pathline_solvers::Matrix;

/// δ s(p, q).
pub(crate) struct Penalty {
    pub matrix: Matrix,
    /// Each run's rows by length, counted from its start. In this order the ends of rows are predicted.
    order: Vec<u16>,
}

impl Penalty {
    pub fn new(matrix: Matrix) -> Self {
        let mut order: Vec<u16> = (0..matrix.rows())
            .map(|row| (row % CellLoads::RUN) as u16)
            .collect();
        for (run, rows) in order.chunks_mut(CellLoads::RUN).enumerate() {
            rows.sort_by_key(|&row| {
                matrix
                    .indptr()
                    .nnz_in_outer_sz(run * CellLoads::RUN + usize::from(row))
            });
        }
        Self { matrix, order }
    }

    /// Adds δ s(p, q) to the loads of the run of nodes that starts at `first`.
    pub fn add(&self, p: &[f64], first: usize, loads: &mut [[f64; 1]]) {
        let (starts, columns, entries) = (
            self.matrix.indptr(),
            self.matrix.indices(),
            self.matrix.data(),
        );
        let starts = &starts.raw_storage()[first..];
        for row in self.order[first..][..loads.len()]
            .iter()
            .map(|&row| usize::from(row))
        {
            let range = starts[row]..starts[row + 1];
            let products = columns[range.clone()].iter().zip(&entries[range]);
            loads[row][0] += products
                .map(|(&column, entry)| entry * p[column as usize])
                .sum::<f64>();
        }
    }
}
