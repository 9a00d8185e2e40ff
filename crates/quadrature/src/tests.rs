use super::*;

fn factorial(n: usize) -> f64 {
    (1..=n).map(|k| k as f64).product()
}

/// Compares every monomial up to the degree of the rule with its integral in closed form.
fn assert_exact<const D: usize>(rule: &Rule<D>, tolerance: f64) {
    let base = rule.degree() + 1;
    for code in 0..base.pow(D as u32) {
        let powers: [usize; D] = std::array::from_fn(|axis| code / base.pow(axis as u32) % base);
        let total: usize = powers.iter().sum();
        if total <= rule.degree() {
            let exact = powers.map(factorial).iter().product::<f64>() / factorial(total + D);
            let found = rule.integrate(|x| (0..D).map(|i| x[i].powi(powers[i] as i32)).product());
            let error = (found / exact - 1.0).abs();
            assert!(
                error < tolerance,
                "degree {}, x^{powers:?}: {error:e}",
                rule.degree()
            );
        }
    }
}

fn check_built_in_rules<const D: usize>(degrees: impl IntoIterator<Item = usize>) {
    for degree in degrees {
        let rule = Rule::<D>::of_degree(degree).unwrap();
        assert!(rule.degree() >= degree);
        assert_exact(&rule, if degree <= 9 { 3e-15 } else { 3e-14 });
        assert!(rule.weights().iter().all(|&weight| weight > 0.0));
        for point in rule.points() {
            assert!(point.iter().all(|&x| x > 0.0) && point.iter().sum::<f64>() < 1.0);
        }
        let copy = Rule::new(rule.points().to_vec(), rule.weights().to_vec()).unwrap();
        assert_eq!(copy.degree(), rule.degree().min(MAX_DEGREE));
    }
}

#[test]
fn built_in_rules_are_exact_positive_and_interior() {
    check_built_in_rules::<1>(0..=MAX_DEGREE);
    check_built_in_rules::<2>(0..=MAX_DEGREE);
    check_built_in_rules::<3>((0..=12).chain([MAX_DEGREE]));
}

#[test]
fn a_users_rule_may_have_negative_weights_and_boundary_points() {
    let simpson = Rule::new(
        vec![[0.0], [0.5], [1.0]],
        vec![1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0],
    );
    assert_eq!(simpson.unwrap().degree(), 3);
    let points = vec![[1.0 / 3.0; 2], [0.2, 0.2], [0.6, 0.2], [0.2, 0.6]];
    let weights = [-27.0, 25.0, 25.0, 25.0].map(|weight| weight / 96.0);
    assert_eq!(Rule::new(points, weights.to_vec()).unwrap().degree(), 3);
}

#[test]
fn bad_rules_are_refused_by_cause() {
    use RuleError::*;
    let refusal =
        |point, weights: &[f64]| Rule::<2>::new(vec![point], weights.to_vec()).unwrap_err();
    assert_eq!(Rule::<3>::of_degree(31), Err(DegreeTooHigh(31)));
    assert!(matches!(refusal([0.3, 0.3], &[]), CountMismatch { .. }));
    assert_eq!(refusal([0.7, 0.7], &[0.5]), PointOutside(0));
    assert_eq!(refusal([f64::NAN, 0.1], &[0.5]), PointOutside(0));
    assert!(matches!(refusal([0.3, 0.3], &[1.0]), WrongMeasure { .. }));
    assert!(matches!(
        refusal([0.3, 0.3], &[f64::NAN]),
        WrongMeasure { .. }
    ));
}

fn check_symmetric_rules<const D: usize>(counts: [usize; 10]) {
    for (degree, count) in (1..).zip(counts) {
        let rule = Rule::<D>::of_degree(degree).unwrap();
        assert_eq!(rule.points().len(), count);
        let wave = |x: [f64; D]| {
            (0..D)
                .map(|i| (20 + 7 * i) as f64 * x[i])
                .sum::<f64>()
                .sin()
        };
        // Exchanges of the origin with each other vertex generate all symmetries.
        for axis in 0..D {
            let mirrored = rule.integrate(|mut x| {
                x[axis] = 1.0 - x.iter().sum::<f64>();
                wave(x)
            });
            assert!((mirrored - rule.integrate(wave)).abs() < 1e-14);
        }
    }
}

#[test]
fn low_degrees_have_symmetric_rules_with_few_points() {
    check_symmetric_rules::<2>([1, 3, 6, 6, 7, 12, 15, 16, 19, 25]);
    check_symmetric_rules::<3>([1, 4, 8, 14, 14, 24, 35, 46, 59, 81]);
}
