//! Known solutions are recovered, in few iterations.

use crate::elements::from_rows;
use crate::*;
use pathline_solvers::{ConjugateGradients, Kind, Operator, multiply};

fn assert_all_methods_solve(system: &System, what: &str) {
    for (method, bound) in methods().iter().zip([1e-10, 3e-10, 3e-10]) {
        let (error, _) = error_and_iterations(&**method, system);
        assert!(error < bound, "{what}: error {error:e}");
    }
}

#[test]
fn the_test_matrices_integrate_polynomials() {
    for (dimension, degree) in [(2, 1), (2, 2), (2, 3), (3, 2)] {
        let system = system(dimension, degree, 3, POISSON);
        let u: Vec<f64> = (system.points.unwrap().iter())
            .map(|x| x[0].powi(degree as i32))
            .collect();
        let energy: f64 = system
            .matrix
            .iter()
            .map(|(a, (i, j))| a * u[i as usize] * u[j as usize])
            .sum();
        assert!((energy - (degree * degree) as f64 / (2 * degree - 1) as f64).abs() < 1e-11);
    }
}

#[test]
fn every_element_and_operator_is_solved() {
    for (dimension, degree, divisions) in [
        (2, 1, 50),
        (2, 2, 30),
        (2, 3, 14),
        (3, 1, 11),
        (3, 2, 6),
        (3, 3, 3),
    ] {
        for weights in [MASS, HELMHOLTZ, POISSON] {
            let system = system(dimension, degree, divisions, weights);
            assert_all_methods_solve(&system, &format!("{dimension}D P{degree} {weights:?}"));
        }
    }
}

#[test]
fn hints_are_optional_and_may_be_useless() {
    let whole = system(2, 2, 24, POISSON);
    let n = whole.matrix.rows();
    assert_all_methods_solve(&System::new(whole.matrix.clone()), "no hints");
    for point in [
        |_| [0.0; 3],
        |_| [f64::NAN; 3],
        |i| [noise(i), noise(i + 1), 0.0],
    ] {
        let mut system = whole.clone();
        system.points = Some((0..n).map(point).collect());
        system.coarse = Some(Matrix::zero((n, 5)));
        assert_all_methods_solve(&system, "useless hints");
    }
}

#[test]
fn awkward_graphs_are_solved() {
    type Link = fn(usize) -> [usize; 2];
    let graphs: [(&str, Link); 6] = [
        ("diagonal", |i| [i, i]),
        ("path", |i| [i.saturating_sub(1), i]),
        ("star", |i| [0, i]),
        ("tree", |i| [i / 2, i]),
        ("islands", |i| [i - i % 7, i - i % 7 / 2]),
        ("random", |i| {
            [i, 2 * i + 1].map(|k| (noise(k).abs() * i as f64) as usize)
        }),
    ];
    for (name, link) in graphs {
        for n in [
            0,
            1,
            2,
            3,
            9,
            257,
            if name == "random" { 600 } else { 8000 },
        ] {
            let mut entries = sprs::TriMatI::new((n, n));
            for i in 0..n {
                entries.add_triplet(i, i, 0.1);
                for j in link(i) {
                    for (row, column, value) in
                        [(i, i, 1.0), (j, j, 1.0), (i, j, -1.0), (j, i, -1.0)]
                    {
                        entries.add_triplet(row, column, value);
                    }
                }
            }
            let mut system = System::new(entries.to_csr());
            (system.kind, system.columns) = (Kind::Poisson, 2);
            assert_all_methods_solve(&system, &format!("{name} of {n}"));
        }
    }
}

#[test]
fn fixed_unknowns_stay_exactly_zero() {
    let mut system = system(2, 2, 30, HELMHOLTZ);
    system.columns = 1;
    let points = system.points.clone().unwrap();
    let fixed = |i: usize| points[i][0] < 0.05 || i.is_multiple_of(41);
    let kept = |matrix: &Matrix, keep: &dyn Fn(usize, usize) -> bool| {
        let rows = matrix.outer_iterator().enumerate().map(|(i, row)| {
            row.iter()
                .filter(|&(j, _)| keep(i, j))
                .map(|(j, &a)| (j, a))
                .collect()
        });
        from_rows(rows.collect(), matrix.cols())
    };
    system.matrix = kept(&system.matrix, &|i, j| i == j || !(fixed(i) || fixed(j)));
    system.coarse = system.coarse.map(|coarse| kept(&coarse, &|i, _| !fixed(i)));
    assert_all_methods_solve(&system, "fixed unknowns");
    let rhs: Vec<f64> = (0..points.len()).map(|i| f64::from(!fixed(i))).collect();
    for method in methods() {
        let mut x = vec![0.0; rhs.len()];
        method
            .prepare(system.clone())
            .unwrap()
            .solve(&rhs, &mut x, 0.0)
            .unwrap();
        assert!(x.iter().enumerate().all(|(i, &x)| (x == 0.0) == fixed(i)));
    }
}

#[test]
fn units_do_not_matter() {
    let base = system(2, 2, 26, HELMHOLTZ);
    let (exact, rhs) = manufactured(&base.matrix, 2);
    for method in methods() {
        for (of_matrix, of_x) in [(1e-60, 1.0), (1e60, 1e100), (1.0, 1e-200)] {
            let mut system = base.clone();
            system.columns = 2;
            system.matrix.scale(of_matrix);
            let rhs: Vec<f64> = rhs.iter().map(|b| b * of_matrix * of_x).collect();
            let mut x = vec![0.0; rhs.len()];
            method
                .prepare(system)
                .unwrap()
                .solve(&rhs, &mut x, 0.0)
                .unwrap();
            x.iter_mut().for_each(|x| *x /= of_x);
            assert!(distance(&x, &exact) < 3e-10, "{of_matrix:e} {of_x:e}");
        }
    }
}

#[test]
fn iterations_hardly_grow_under_refinement() {
    for (dimension, divisions) in [(2, [16, 80]), (3, [5, 12])] {
        for weights in [MASS, HELMHOLTZ, POISSON, STABILIZED] {
            let [coarse, fine] = divisions.map(|divisions| {
                let mut system = system(dimension, 2, divisions, weights);
                system.columns = 1;
                let (error, iterations) = error_and_iterations(&Iterative::new(1e-8), &system);
                assert!(error < 3e-8, "error {error:e}");
                iterations
            });
            assert!(
                fine <= 20 && fine <= coarse + 4,
                "{dimension}D {weights:?}: {coarse} to {fine}"
            );
        }
    }
}

#[test]
fn good_guesses_and_scales_save_work_and_bad_guesses_do_no_harm() {
    let system = system(2, 2, 20, POISSON);
    let (exact, rhs) = manufactured(&system.matrix, 1);
    let mut solver = Iterative::new(1e-10).prepare(system).unwrap();
    let mut solve = |times: f64, scale: f64| {
        let mut x: Vec<f64> = exact.iter().map(|e| e * times).collect();
        let iterations = solver.solve(&rhs, &mut x, scale).unwrap();
        assert!(
            distance(&x, &exact) < 3e-10 * scale.max(1.0),
            "{times} {scale}"
        );
        iterations
    };
    let cold = solve(0.0, 0.0);
    assert!(solve(1.0 + 1e-8, 0.0) <= cold / 2);
    assert!(solve(0.0, 1e8) <= cold / 2);
    assert_eq!(solve(1e30, 0.0), cold);
    let mut x = exact.clone();
    assert_eq!(solver.solve(&vec![0.0; x.len()], &mut x, 0.0), Ok(0));
    assert!(x.iter().all(|&x| x == 0.0));
}

#[test]
fn auto_factors_what_is_cheap_and_solved_often() {
    let iterates = |mut system: System, solves| {
        (system.solves, system.columns) = (solves, 1);
        error_and_iterations(&Auto::new(1e-10), &system).1 > 0
    };
    assert!(!iterates(system(2, 2, 40, MASS), None));
    assert!(iterates(system(2, 2, 40, MASS), Some(1)));
    assert!(!iterates(system(3, 2, 4, POISSON), Some(1)));
    assert!(iterates(system(3, 2, 14, POISSON), None));
}

#[test]
fn auto_shortens_a_factor_only_within_its_tolerance() {
    for weights in [MASS, POISSON, STABILIZED] {
        let mut system = system(2, 2, 30, weights);
        system.columns = 2;
        let (full, _) = error_and_iterations(&Direct, &system);
        let errors = [1e-6, 1e-9, 1e-10, 1e-11, 1e-12].map(|tolerance| {
            let (error, _) = error_and_iterations(&Auto::new(tolerance), &system);
            assert!(
                error <= full.max(tolerance),
                "{weights:?} {tolerance:e}: {error:e}"
            );
            error
        });
        assert!(errors[0] > full && errors[4] == full);
    }
}

#[test]
fn products_match_their_definition() {
    let system = system(2, 2, 30, HELMHOLTZ);
    for matrix in [
        system.matrix,
        system.coarse.unwrap(),
        Matrix::zero((0, 0)),
        Matrix::zero((2, 0)),
    ] {
        for columns in 1..=3 {
            let (x, expected) = manufactured(&matrix, columns);
            let mut y = vec![f64::NAN; expected.len()];
            multiply(&matrix, &x, &mut y);
            assert!(distance(&y, &expected) < 1e-14);
        }
    }
}

/// A matrix with its diagonal as preconditioner.
pub struct Jacobi(pub Matrix);

impl Operator for Jacobi {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> f64 {
        multiply(&self.0, x, y);
        x.iter().zip(y).map(|(x, y)| x * *y).sum()
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) -> f64 {
        let columns = r.len() / self.0.rows();
        for (k, z) in z.iter_mut().enumerate() {
            *z = r[k] / self.0.get(k / columns, k / columns).unwrap();
        }
        r.iter().zip(z).map(|(r, z)| r * *z).sum()
    }
}

#[test]
fn an_operator_is_solved_to_the_tolerance_even_slowly() {
    for weights in [MASS, HELMHOLTZ, POISSON] {
        let matrix = system(2, 2, 28, weights).matrix;
        let (exact, rhs) = manufactured(&matrix, 3);
        let mut x = vec![0.5; rhs.len()];
        let mut cg = ConjugateGradients::new(x.len(), 1e-9);
        cg.solve(&mut Jacobi(matrix), &rhs, &mut x, 0.0).unwrap();
        assert!(distance(&x, &exact) < 3e-9, "{weights:?}");
    }
}
