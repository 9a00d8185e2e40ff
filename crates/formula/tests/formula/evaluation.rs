//! Batch evaluation against the standard library, on every instruction set.

use crate::tree::for_random_trees;
use crate::{assert_close, direct_and_bound, flows, parse, scattered};
use pathline_formula::{Bound, Formula, Program, Region, Scope};
use pathline_simd::Isa;

/// The values of one formula in x, on each instruction set, directly and bound.
fn on_every_path(text: &str, t: f64, x: &[f64]) -> Vec<Vec<f64>> {
    let program = Program::new(&[parse(text)]);
    Isa::available()
        .into_iter()
        .flat_map(|isa| direct_and_bound(&program.clone().with_isa(isa), t, &[x]))
        .collect()
}

#[test]
fn every_path_agrees_with_a_tree_walk() {
    let [x, y, z] = [0, 1, 2].map(|axis| {
        scattered(axis, 11)
            .iter()
            .map(|x| 2.0 * x - 0.5)
            .collect::<Vec<_>>()
    });
    let region = Region::new(&[-0.5; 3], &[1.5; 3], 1.0);
    for_random_trees(1500, 6, |tree, formula| {
        let program = Program::within(&[formula.clone(), formula * parse("x - t")], &region);
        let expected: Vec<_> = (0..11)
            .filter_map(|i| Some((i, tree.reference([x[i], y[i], z[i], 0.7])?)))
            .collect();
        let text = tree.text();
        for isa in Isa::available() {
            for values in direct_and_bound(&program.clone().with_isa(isa), 0.7, &[&x, &y, &z]) {
                for &(i, (value, spread)) in &expected {
                    assert_close(values[i], value, spread, &text);
                    assert_close(values[11 + i], value * (x[i] - 0.7), 2.0 * spread, &text);
                }
            }
        }
        expected.len()
    });
}

#[test]
fn elementary_functions_are_within_a_few_units_in_the_last_place() {
    let spread = |scale: f64| {
        scattered(0, 20_000)
            .into_iter()
            .map(move |x| scale * (2.0 * x - 1.0))
    };
    let right_angles = (0..20_000).map(|k| f64::from(31 * k) * std::f64::consts::FRAC_PI_2);
    let mut x: Vec<f64> = [1e-9, 1.0, 10.0, 760.0, 1.1e6]
        .into_iter()
        .flat_map(spread)
        .chain(right_angles)
        .collect();
    x.extend(
        spread(745.0)
            .map(f64::exp)
            .chain(spread(0.5).map(|x| 1.0 + x)),
    );
    x.extend([
        0.0,
        1.0,
        5e-324,
        1e300,
        -1e300,
        f64::MAX,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ]);
    let check = |text: &str, f: fn(f64) -> f64, limit: u64| {
        for values in on_every_path(text, 0.0, &x) {
            for (&x, value) in x.iter().zip(values) {
                let agrees = value == f(x) || value.is_nan() && f(x).is_nan();
                let units = if agrees {
                    0
                } else {
                    value.to_bits().abs_diff(f(x).to_bits())
                };
                assert!(units <= limit, "{text} at {x:e} is {units} units off");
            }
        }
    };
    check("sin(x)", f64::sin, 2);
    check("cos(x)", f64::cos, 2);
    check("exp(x)", f64::exp, 1);
    check("log(x)", f64::ln, 1);
    check("tanh(x)", f64::tanh, 4);
}

#[test]
fn a_value_does_not_depend_on_its_neighbours() {
    let mut x = scattered(0, 701);
    for (i, odd) in [f64::NAN, 1e20, f64::INFINITY, -720.0, 0.0]
        .into_iter()
        .enumerate()
    {
        x[13 * i + 2] = odd;
    }
    let formulae = [
        "sin(3*x - t)*x + cos(x)",
        "exp(x*t) - log(x + t)*x",
        "t",
        "2",
        "x",
    ]
    .map(parse);
    for isa in Isa::available() {
        let program = Program::new(&formulae).with_isa(isa);
        let whole = direct_and_bound(&program, 0.9, &[&x]);
        for count in [0, 1, 6, 8, 9, 64, 321, 600] {
            let part = direct_and_bound(&program, 0.9, &[&x[3..3 + count]]);
            for (whole, part) in whole.iter().zip(part) {
                for (place, value) in part.into_iter().enumerate() {
                    let expected = whole[place / count * x.len() + 3 + place % count];
                    assert!(value == expected || value.is_nan() && expected.is_nan());
                }
            }
        }
    }
}

#[test]
fn profiles_vanish_on_their_walls() {
    for radius in scattered(0, 40) {
        for form in [
            "sqrt(R^2 - x^2)",
            "(1 - x/R)^(1/7)",
            "sqrt(1 - (x/R)^2)",
            "acos(x^3/R^3)",
            "4*x*(R - x)/R^2",
            "if(3*x*t > 3*R*t, 1, 0)",
        ] {
            let text = form.replace('R', &radius.to_string());
            for values in on_every_path(&text, 0.3, &[radius]) {
                assert_eq!(values, [0.0], "{text}");
            }
        }
    }
}

#[test]
fn rewriting_neither_overflows_nor_cancels() {
    let (t, x) = (900.0, 900.0 + 1e-9);
    for text in [
        "exp(x - t)",
        "sin(x - t)/(x - t)",
        "(1e-200*x)*(1e-200*x*1e200)*1e200/x^2",
        "if(x > 0, 1, log(-x)*t)",
    ] {
        for values in on_every_path(text, t, &[x]) {
            assert_close(values[0], 1.0, 2e-9, text);
        }
    }
}

#[test]
fn undefined_values_stay_visible() {
    for text in [
        "min(sqrt(x), 1)",
        "min(1, sqrt(x))",
        "max(log(x), t)",
        "max(t, log(x))",
        "x^0.3",
    ] {
        assert!(
            on_every_path(text, 0.0, &[-1.0])
                .concat()
                .iter()
                .all(|value| value.is_nan()),
            "{text}"
        );
    }
}

#[test]
fn threads_share_a_program_and_a_bound() {
    let (x, y) = (scattered(0, 600), scattered(1, 600));
    let program = Program::new(&flows::paper().force());
    let (expected, bound): (_, Bound) = (
        direct_and_bound(&program, 0.3, &[&x, &y]),
        program.bind(&[&x, &y]),
    );
    std::thread::scope(|threads| {
        for _ in 0..3 {
            threads.spawn(|| {
                let mut values = vec![0.0; 2 * bound.points()];
                program.evaluate(0.3, &[&x, &y], &mut values);
                assert_eq!(values, expected[0]);
                bound.evaluate(0.3, &mut values);
                assert_eq!(values, expected[1]);
            });
        }
    });
}

#[test]
fn the_exact_fields_of_the_paper_are_cached_in_few_arrays() {
    assert!(Program::new(&flows::paper().fields()).cached_per_point() <= 4);
    assert_eq!(
        Program::new(&[parse("t*exp(x)*sin(y)*log(z)")]).cached_per_point(),
        1
    );
    assert_eq!(
        Program::new(&[parse("sin(t)"), Formula::constant(2.0)]).cached_per_point(),
        0
    );
}

#[test]
fn a_long_chain_of_definitions_needs_no_stack() {
    let links = (1..5000)
        .map(|i| (format!("a{i}"), format!("sin(a{}) + t*x", i - 1)))
        .rev();
    let scope = Scope::new(1)
        .with_definitions(links.chain([("a0".into(), "x".into())]))
        .unwrap();
    let formula = scope.parse("a4999").unwrap();
    let fixed_point = (1..5000).fold(0.5_f64, |a, _| a.sin() + 0.25);
    let slope = formula.derivative(pathline_formula::Variable::X).unwrap();
    for values in direct_and_bound(&Program::new(&[formula, slope]), 0.5, &[&[0.5]]) {
        assert_close(values[0], fixed_point, 1e-14, "value");
        assert_close(values[1], 0.5 / (1.0 - fixed_point.cos()), 1e-14, "slope");
    }
}
