//! Symbolic derivatives against differences and known values.

use crate::tree::for_random_trees;
use crate::{assert_close, direct_and_bound, flows, parse, scattered};
use pathline_formula::Variable::{T, X, Y, Z};
use pathline_formula::{ErrorKind, Program};

/// A central difference and a bound on its error, if halving the step confirms it.
fn difference(f: impl Fn(f64) -> Option<f64>) -> Option<(f64, f64)> {
    let central = |h: f64| Some((f(h)? - f(-h)?) / (2.0 * h));
    let (coarse, fine) = (central(2e-5)?, central(1e-5)?);
    let tolerance = 1e-6 * (1.0 + fine.abs() + f(0.0)?.abs());
    ((coarse - fine).abs() < tolerance).then_some((fine, 10.0 * tolerance))
}

#[test]
fn first_and_second_derivatives_match_differences() {
    let point = [0.37, -0.61, 1.23, 0.83];
    for_random_trees(1500, 4, |tree, formula| {
        let mut compared = 0;
        for (axis, variable) in [X, Y, Z, T].into_iter().enumerate() {
            let moved = |h| std::array::from_fn(|i| point[i] + if i == axis { h } else { 0.0 });
            let along_x = formula.derivative(X).unwrap();
            let first = difference(|h| Some(tree.reference(moved(h))?.0));
            let second = first.and(difference(|h| Some(along_x.value(moved(h)[3], &moved(h)))));
            for (function, expected) in [(formula, first), (&along_x, second)] {
                let Some((expected, tolerance)) = expected else {
                    continue;
                };
                let value = function
                    .derivative(variable)
                    .unwrap()
                    .value(point[3], &point);
                assert_close(value, expected, tolerance, &tree.text());
                compared += 1;
            }
        }
        compared
    });
}

#[test]
fn smooth_formulae_have_finite_derivatives() {
    for (text, x, expected) in [
        ("x^2", 0.0, [0.0, 2.0]),
        ("x^2", -3.0, [-6.0, 2.0]),
        ("x^100", -1.0, [-100.0, 9900.0]),
        ("x^(2*t)", 0.0, [0.0, 2.0]),
        ("x^t", 0.0, [1.0, 0.0]),
        ("abs(x)^2", 0.0, [0.0, 2.0]),
        ("abs(x)^2.5", 0.0, [0.0, 0.0]),
        ("sqrt(1 + x^2)", 0.0, [0.0, 1.0]),
        ("exp(-sqrt(x^2 + y^2)^2)", 0.0, [0.0, -2.0]),
        ("sqrt(x^2 + y^2)^3", 0.0, [0.0, 0.0]),
        ("sqrt(max(x, 0))", -1.0, [0.0, 0.0]),
        ("max(0, 1 - x^2)^1.5", 2.0, [0.0, 0.0]),
        ("asin(min(x, 1))", 2.0, [0.0, 0.0]),
        ("if(x > 0, sqrt(x)*log(x), x^2)", -1.0, [-2.0, 2.0]),
        ("if(abs(x) < 1, exp(-1/(1 - x^2)), 0)", 1.0, [0.0, 0.0]),
        ("tanh(1000*x)", 1.0, [0.0, 0.0]),
    ] {
        let first = parse(text).derivative(X).unwrap();
        let second = first.derivative(X).unwrap();
        assert_eq!(
            [&first, &second].map(|f| f.value(1.0, &[x])),
            expected,
            "{text}"
        );
        for values in direct_and_bound(&Program::new(&[first, second]), 1.0, &[&[x], &[0.0]]) {
            assert_eq!(values, expected, "{text}");
        }
    }
    assert_eq!(parse("x^t").derivative(T).unwrap().value(2.0, &[0.0]), 0.0);
}

#[test]
fn queries_see_through_simplification() {
    let formula = parse("t*x + y^2 + 0*z");
    assert!(formula.depends_on_time() && formula.depends_on_space());
    assert!(formula.derivative(Z).unwrap().is_zero());
    assert!(!formula.derivative(X).unwrap().depends_on_space());
    assert!(!formula.derivative(Y).unwrap().depends_on_time());
    assert!(parse("x*y - y*x").is_zero() && !parse("x*y").is_zero());
}

#[test]
fn a_solution_of_navier_stokes_needs_no_force() {
    let program = Program::new(&flows::drifting_vortex().force());
    for force in direct_and_bound(&program, 0.8, &[&scattered(0, 50), &scattered(1, 50)]).concat() {
        assert_close(force, 0.0, 1e-13, "force");
    }
}

#[test]
fn derivatives_that_blow_up_are_refused() {
    let mut formula = parse(&format!("{}x{}", "tan(x*".repeat(150), ")".repeat(150)));
    let error = (0..40).find_map(|_| formula.derivative(X).map(|next| formula = next).err());
    assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::TooLarge));
}
