//! The direct solver.

use crate::{SolveError, Solver, System, system::columns_of};
use sprs::{CsMatI, PermOwnedI, SymmetryCheck};
use sprs_ldl::LdlNumeric;

pub(crate) struct Factor {
    order: Vec<u32>,
    ldl: Option<LdlNumeric<f64, u32>>,
    single: f64,
    work: Vec<[f64; 3]>,
}

impl Factor {
    pub(crate) fn new(system: &System) -> Result<Self, SolveError> {
        let a = &system.matrix;
        let n = a.rows();
        let work = vec![[0.0; 3]; n];
        if n < 2 {
            let single = a.data().first().copied().unwrap_or(1.0);
            return Ok(Self {
                order: vec![0; n],
                ldl: None,
                single,
                work,
            });
        }
        let starts: Vec<i32> = a.proper_indptr().iter().map(|&p| p as i32).collect();
        let indices: Vec<i32> = a.indices().iter().map(|&p| p as i32).collect();
        let order: Vec<u32> = feral_amd::CscPattern::new(n, &starts, &indices)
            .and_then(|pattern| feral_amd::amd_order(&pattern).ok())
            .ok_or_else(|| SolveError::Invalid("the pattern is not symmetric".into()))?
            .iter()
            .map(|&i| i as u32)
            .collect();
        let a: CsMatI<f64, u32> = a.to_other_types();
        let permutation = PermOwnedI::new(order.clone());
        let ldl = LdlNumeric::new_perm(a.view(), permutation, SymmetryCheck::DontCheckSymmetry)
            .ok()
            .filter(|ldl| ldl.d().iter().all(|&d| d > 0.0))
            .ok_or(SolveError::NotDefinite)?;
        Ok(Self {
            order,
            ldl: Some(ldl),
            single: 1.0,
            work,
        })
    }
}

impl Solver for Factor {
    fn solve(&mut self, rhs: &[f64], x: &mut [f64], _: f64) -> Result<usize, SolveError> {
        let columns = columns_of(self.order.len(), 3, rhs, x)?;
        let Some(ldl) = &self.ldl else {
            x.iter_mut()
                .zip(rhs)
                .for_each(|(x, b)| *x = b / self.single);
            return Ok(0);
        };
        let (l, y) = (ldl.l(), &mut self.work);
        for (y, &i) in y.iter_mut().zip(&self.order) {
            y[..columns].copy_from_slice(&rhs[i as usize * columns..][..columns]);
            y[columns..].fill(0.0);
        }
        for (j, column) in l.outer_iterator().enumerate() {
            let known = y[j];
            for (i, value) in column.iter() {
                y[i] = std::array::from_fn(|c| y[i][c] - value * known[c]);
            }
        }
        for (j, column) in l.outer_iterator().enumerate().rev() {
            let mut sum = y[j].map(|y| y / ldl.d()[j]);
            for (i, value) in column.iter() {
                sum = std::array::from_fn(|c| sum[c] - value * y[i][c]);
            }
            y[j] = sum;
            x[self.order[j] as usize * columns..][..columns].copy_from_slice(&sum[..columns]);
        }
        Ok(0)
    }
}
