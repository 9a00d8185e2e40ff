//! Bad input gives a typed error.

use crate::{accuracy::Jacobi, elements::from_rows, *};
use pathline_solvers::{ConjugateGradients, Kind, Operator, SolveError};

fn outcome(method: &dyn Method, system: System) -> Result<usize, SolveError> {
    let rhs: Vec<f64> = (0..system.matrix.rows()).map(|i| 1.0 + noise(i)).collect();
    method
        .prepare(system)?
        .solve(&rhs, &mut vec![0.0; rhs.len()], 0.0)
}

fn two_by_two(entries: [f64; 4]) -> System {
    let stored = |row: &[f64]| {
        row.iter()
            .copied()
            .enumerate()
            .filter(|e| e.1 != 0.0)
            .collect()
    };
    System::new(from_rows(entries.chunks(2).map(stored).collect(), 2))
}

#[test]
fn matrices_that_are_not_definite_or_not_finite() {
    for method in methods() {
        for entries in [
            [1.0, 2.0, 2.0, 1.0],
            [1.0, 0.0, 0.0, 0.0],
            [-1.0, 0.0, 0.0, 1.0],
        ] {
            assert_eq!(
                outcome(&*method, two_by_two(entries)),
                Err(SolveError::NotDefinite)
            );
        }
        let infected = two_by_two([1.0, f64::NAN, f64::NAN, 1.0]);
        assert_eq!(outcome(&*method, infected), Err(SolveError::NotFinite));
    }
}

#[test]
fn a_laplacian_with_nothing_fixed() {
    let mut system = system(2, 2, 20, POISSON);
    for (i, mut row) in system.matrix.outer_iterator_mut().enumerate() {
        let sum: f64 = row.data().iter().sum();
        *row.get_mut(i).unwrap() -= sum;
    }
    system.coarse = None;
    assert_eq!(system.kind, Kind::Poisson);
    for method in methods() {
        assert_eq!(
            outcome(&*method, system.clone()),
            Err(SolveError::NotDefinite)
        );
    }
}

#[test]
fn shapes_and_settings_that_do_not_fit() {
    let invalid = |outcome| {
        assert!(
            matches!(outcome, Err(SolveError::Invalid(_))),
            "{outcome:?}"
        )
    };
    let good = two_by_two([2.0, 1.0, 1.0 + 1e-15, 2.0]);
    let changes: [fn(&mut System); 7] = [
        |system| system.matrix = Matrix::zero((2, 3)),
        |system| *system = two_by_two([2.0, 1.0, 0.0, 2.0]),
        |system| *system = two_by_two([2.0, 0.0, 1.0, 2.0]),
        |system| *system = two_by_two([2.0, 1.0, 0.5, 2.0]),
        |system| system.columns = 4,
        |system| system.coarse = Some(Matrix::eye(3)),
        |system| system.points = Some(Vec::new()),
    ];
    for method in methods() {
        for change in changes {
            let mut system = good.clone();
            change(&mut system);
            invalid(outcome(&*method, system));
        }
        let mut solver = method.prepare(good.clone()).unwrap();
        for (given, wanted) in [(0, 0), (3, 3), (2, 4), (4, 4)] {
            invalid(solver.solve(&vec![1.0; given], &mut vec![0.0; wanted], 0.0));
        }
    }
    for tolerance in [0.0, -1.0, 1.0, f64::NAN] {
        invalid(outcome(&Iterative::new(tolerance), good.clone()));
        invalid(outcome(&Auto::new(tolerance), good.clone()));
    }
}

#[test]
fn vectors_that_are_not_finite() {
    let system = system(2, 2, 8, POISSON);
    let (_, good) = manufactured(&system.matrix, 1);
    for bad in [f64::NAN, f64::INFINITY] {
        let mut infected = good.clone();
        infected[17] = bad;
        let mut x = good.clone();
        Direct
            .prepare(system.clone())
            .unwrap()
            .solve(&infected, &mut x, 0.0)
            .unwrap();
        assert!(!x[17].is_finite());

        let mut solver = Iterative::new(1e-10).prepare(system.clone()).unwrap();
        let mut cg = ConjugateGradients::new(good.len(), 1e-10);
        let mut operator = Jacobi(system.matrix.clone());
        for (rhs, x, scale) in [
            (&infected, &good, 0.0),
            (&good, &infected, 0.0),
            (&good, &good, bad),
        ] {
            let refusal = Err(SolveError::NotFinite);
            assert_eq!(solver.solve(rhs, &mut x.clone(), scale), refusal);
            assert_eq!(cg.solve(&mut operator, rhs, &mut x.clone(), scale), refusal);
        }
    }
}

#[test]
fn an_iteration_that_does_not_converge() {
    // Each iteration carries the load one link further along the chain.
    struct Chain;
    impl Operator for Chain {
        fn apply(&mut self, x: &[f64], y: &mut [f64]) -> f64 {
            let mut energy = 0.0;
            for i in 1..x.len() - 1 {
                y[i] = 2.0 * x[i] - x[i - 1] - x[i + 1];
                energy += x[i] * y[i];
            }
            energy
        }

        fn precondition(&mut self, r: &[f64], z: &mut [f64]) -> f64 {
            z.copy_from_slice(r);
            r.iter().map(|r| r * r).sum()
        }
    }
    let n = 5100;
    let mut rhs = vec![0.0; n];
    rhs[1] = 1.0;
    let outcome = ConjugateGradients::new(n, 1e-10).solve(&mut Chain, &rhs, &mut vec![0.0; n], 0.0);
    assert!(matches!(outcome, Err(SolveError::Stalled { residual, .. }) if residual > 1e-10));
}
