//! Random formulae as plain trees, evaluated with the standard library and nothing of the crate.

use proptest::prelude::*;
use proptest::sample::select;

type Unary = (&'static str, fn(f64) -> f64);
type Binary = (&'static str, fn(f64, f64) -> f64);

/// `A` and `B` stand for the operands.
const UNARY: [Unary; 20] = [
    ("sin(A)", f64::sin),
    ("cos(A)", f64::cos),
    ("tan(A)", f64::tan),
    ("asin(A)", f64::asin),
    ("acos(A)", f64::acos),
    ("atan(A)", f64::atan),
    ("sinh(A)", f64::sinh),
    ("cosh(A)", f64::cosh),
    ("tanh(A)", f64::tanh),
    ("exp(A)", f64::exp),
    ("log(A)", f64::ln),
    ("sqrt(A)", f64::sqrt),
    ("abs(A)", f64::abs),
    ("-A", |a| -a),
    ("A^2", |a| a * a),
    ("A^3", |a| a.powf(3.0)),
    ("A^-2", |a| a.powf(-2.0)),
    ("A^1.5", |a| a.powf(1.5)),
    ("A^-0.5", |a| a.powf(-0.5)),
    ("sin(A)*cos(2*A) - sin(4*A)", |a| {
        a.sin() * (2.0 * a).cos() - (4.0 * a).sin()
    }),
];
const RING: [Binary; 4] = [
    ("A + B", |a, b| a + b),
    ("A - B", |a, b| a - b),
    ("A*B", |a, b| a * b),
    ("A*B - 3*A", |a, b| a * b - 3.0 * a),
];
const BINARY: [Binary; 7] = [
    ("A/B", |a, b| a / b),
    ("A^B", f64::powf),
    ("atan2(A, B)", f64::atan2),
    ("min(A, B)", f64::min),
    ("max(A, B)", f64::max),
    ("A < B", |a, b| f64::from(a < b)),
    ("A >= B", |a, b| f64::from(a >= b)),
];

#[derive(Clone, Debug)]
pub enum Tree {
    Number(f64),
    Variable(usize),
    Unary(Unary, Box<Tree>),
    Binary(Binary, Box<[Tree; 2]>),
    IfPositive(Box<[Tree; 3]>),
}

pub fn trees() -> impl Strategy<Value = Tree> {
    let variable = || (0..4_usize).prop_map(Tree::Variable);
    let binary = |(f, a, b)| Tree::Binary(f, Box::new([a, b]));
    let wave = (select(vec![UNARY[0], UNARY[1], UNARY[9]]), variable())
        .prop_map(move |(f, x)| Tree::Unary(f, Box::new(binary((RING[1], x, Tree::Variable(3))))));
    let number = select(vec![0.0, 1.0, -1.0, 2.0, 0.5, 0.3, -1.7, 3.0]).prop_map(Tree::Number);
    prop_oneof![2 => number, 4 => variable(), 1 => wave].prop_recursive(5, 48, 2, move |tree| {
        prop_oneof![
            3 => (select(&UNARY[..]), tree.clone()).prop_map(|(f, a)| Tree::Unary(f, Box::new(a))),
            8 => (select(&RING[..]), tree.clone(), tree.clone()).prop_map(binary),
            2 => (select(&BINARY[..]), tree.clone(), tree.clone()).prop_map(binary),
            1 => [tree.clone(), tree.clone(), tree].prop_map(|parts| Tree::IfPositive(Box::new(parts))),
        ]
    })
}

impl Tree {
    pub fn text(&self) -> String {
        let text = match self {
            Self::Number(value) => value.to_string(),
            Self::Variable(index) => ["x", "y", "z", "t"][*index].to_owned(),
            Self::Unary((form, _), a) => form.replace('A', &a.text()),
            Self::Binary((form, _), parts) => form
                .replace('A', &parts[0].text())
                .replace('B', &parts[1].text()),
            Self::IfPositive(parts) => format!(
                "if({} > 0, {}, {})",
                parts[0].text(),
                parts[1].text(),
                parts[2].text()
            ),
        };
        format!("({text})")
    }

    /// The value with `noise` added at every node; none if anything on the way is huge or undefined.
    fn walk(&self, at: [f64; 4], noise: &mut impl FnMut() -> f64) -> Option<f64> {
        let value = match self {
            Self::Number(value) => *value,
            Self::Variable(index) => at[*index],
            Self::Unary((_, f), a) => f(a.walk(at, noise)?),
            Self::Binary((_, f), parts) => f(parts[0].walk(at, noise)?, parts[1].walk(at, noise)?),
            Self::IfPositive(parts) => parts[if parts[0].walk(at, noise)? > 0.0 {
                1
            } else {
                2
            }]
            .walk(at, noise)?,
        };
        (value.abs() < 1e6).then(|| value + noise() * (1.0 + value.abs()))
    }

    /// The value at `[x, y, z, t]`, and how far errors of 1e-13 in each operation move it.
    /// None where the formula is undefined or ill-conditioned.
    pub fn reference(&self, at: [f64; 4]) -> Option<(f64, f64)> {
        let value = self.walk(at, &mut || 0.0)?;
        let (mut spread, mut state) = (1e-13_f64, 1_u64);
        let mut noise = || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
            1e-13 * (state as i64 as f64 / i64::MAX as f64)
        };
        for _ in 0..16 {
            spread = spread.max((self.walk(at, &mut noise)? - value).abs());
        }
        (spread < 1e-9).then_some((value, spread))
    }
}

/// Checks a property on seeded random trees. It returns how many values it could compare, and a
/// run in which few were compared fails.
pub fn for_random_trees(
    cases: u32,
    least_mean_count: usize,
    property: impl Fn(&Tree, &pathline_formula::Formula) -> usize,
) {
    let compared = std::cell::Cell::new(0);
    let outcome =
        proptest::test_runner::TestRunner::new(crate::seeded(cases)).run(&trees(), |tree| {
            match pathline_formula::Scope::new(3).parse(&tree.text()) {
                Ok(formula) => compared.set(compared.get() + property(&tree, &formula)),
                Err(error) => assert!(
                    tree.reference([0.1, 0.2, 0.3, 0.4]).is_none(),
                    "{}: {error}",
                    tree.text()
                ),
            }
            Ok(())
        });
    outcome.unwrap();
    assert!(
        compared.get() >= least_mean_count * cases as usize,
        "only {} values were compared",
        compared.get()
    );
}
