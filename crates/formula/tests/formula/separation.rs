//! Separation against the unsplit value.

use crate::tree::for_random_trees;
use crate::{assert_close, flows, parse, scattered};
use pathline_formula::{Formula, Region, Scope, Separation, separate};

fn recombined(separation: &Separation, component: usize, t: f64, point: &[f64]) -> f64 {
    let mut sum = separation
        .remainder
        .as_ref()
        .map_or(0.0, |rest| rest[component].value(t, point));
    for term in &separation.terms {
        assert!(!term.time.depends_on_space() && !term.space[component].depends_on_time());
        sum += term.time.value(t, &[]) * term.space[component].value(0.0, point);
    }
    sum
}

/// The number of terms and whether a remainder is left, after checking the values in the unit cube.
fn shape(formulae: &[Formula]) -> (usize, bool) {
    let separation = separate(formulae, &Region::new(&[0.0; 3], &[1.0; 3], 1.0));
    let [x, y, t] = [0, 1, 2].map(|axis| scattered(axis, 20));
    for (component, formula) in formulae.iter().enumerate() {
        for i in 0..20 {
            let expected = formula.value(t[i], &[x[i], y[i]]);
            let value = recombined(&separation, component, t[i], &[x[i], y[i]]);
            assert_close(
                value,
                expected,
                1e-13 * (1.0 + expected.abs()),
                "the sum of the terms",
            );
        }
    }
    (separation.terms.len(), separation.remainder.is_some())
}

#[test]
fn terms_and_remainder_sum_to_the_formula() {
    let region = Region::new(&[-1.0; 3], &[2.0; 3], 1.0);
    for_random_trees(2000, 1, |tree, formula| {
        let separation = separate(std::slice::from_ref(formula), &region);
        let compare = |at: [f64; 4]| {
            let (value, spread) = tree.reference(at)?;
            assert_close(
                recombined(&separation, 0, at[3], &at),
                value,
                10.0 * spread,
                &tree.text(),
            );
            Some(())
        };
        [
            [0.37, -0.61, 1.23, 0.83],
            [-0.9, 0.45, 0.2, 0.0],
            [1.7, 0.0, 0.6, 0.31],
        ]
        .into_iter()
        .filter_map(compare)
        .count()
    });
}

#[test]
fn derived_forces_separate_fully() {
    assert_eq!(shape(&flows::paper().force()), (6, false));
    assert!(!shape(&flows::drifting_vortex().force()).1);
}

#[test]
fn each_kind_of_formula_has_its_number_of_terms() {
    for (text, expected) in [
        ("0", (0, false)),
        ("x*y", (1, false)),
        ("2*t*x*exp(t) - exp(t)*y*t/3", (1, false)),
        ("(x + t)^2", (3, false)),
        ("x/(1 + t) + t/(1 + y)", (2, false)),
        ("sin(2*(x - t)) + cos(2*t + y)", (2, false)),
        ("exp(3*x - t/2)", (1, false)),
        ("if(x < 0.5, sin(t), 0)", (1, false)),
        ("if(t < 0.5, x*t, y)", (2, false)),
        ("t*(sin(x*t) + y)", (1, true)),
        ("if(t < 0.5, t, sqrt(x - t + 1))", (0, true)),
        ("if(x < 0.1, 1, t*log(x))*y + t", (1, true)),
        ("exp(100*(x - t))", (0, true)),
        ("(1000*x - 1000*t)^8", (0, true)),
    ] {
        assert_eq!(shape(&[parse(text)]), expected, "{text}");
    }
}

#[test]
fn an_untaken_branch_spoils_nothing() {
    for text in ["if(t > 2, log(x - 0.5), 1)", "if(x > 2, log(t - 0.5), 1)"] {
        assert_eq!(shape(&[parse(text)]), (0, true), "{text}");
    }
}

#[test]
fn multiplying_out_is_bounded() {
    let squares = (1..60).map(|i| {
        (
            format!("a{i}"),
            format!("cos(x + {i}*t)*a{0}^2/4 + t/3", i - 1),
        )
    });
    let scope = Scope::new(2)
        .with_definitions(squares.chain([("a0".into(), "x*t".into())]))
        .unwrap();
    let (terms, has_remainder) = shape(&[scope.parse("a59").unwrap()]);
    assert!(terms <= 32 && has_remainder);
}
