//! What texts mean, and what is said of those that mean nothing.

use crate::{direct_and_bound, seeded};
use pathline_formula::ErrorKind::*;
use pathline_formula::{
    Error, MAX_DEFINITIONS, MAX_DEPTH, MAX_LENGTH, Program, Region, Scope, Variable, separate,
};
use proptest::prelude::*;

fn scope() -> Scope {
    let scope = Scope::new(2).with_constant("nu", 0.25).unwrap();
    scope
        .with_definitions([("speed", "2*Re*nu"), ("Re", "1/nu"), ("ω", "speed*t")])
        .unwrap()
}

fn refusal(definitions: &[(&str, &str)]) -> Error {
    scope()
        .with_definitions(definitions.iter().copied())
        .unwrap_err()
}

#[test]
fn texts_have_their_usual_meaning() {
    for (text, expected) in [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-1", 0.5),
        ("-2^-2", -0.25),
        ("2^-1*4", 2.0),
        ("1 - 2 - 3", -4.0),
        ("12/2/3", 2.0),
        ("1 + 2*x", 7.0),
        ("x*-y", -6.0),
        ("+x--y", 5.0),
        ("1e-3*1E3 + .5 + 2.", 3.5),
        ("\u{a0}x\r\n\t+ 1 ", 4.0),
        ("x > 1 + y", 0.0),
        ("x >= 1 + y", 1.0),
        ("(x == 3) + (y != 2) + (y <= 2)", 2.0),
        ("if(x < y, 1/0, 7)", 7.0),
        ("if(nu > 1, 1/0, 7)", 7.0),
        ("min(x, y, 5) + max(1,2)", 4.0),
        ("cos(pi)", -1.0),
        ("atan2(0, -1)/pi", 1.0),
        ("(-2)^3", -8.0),
        ("x^0", 1.0),
        ("ω + Re", 5.0),
        ("if(x>1,2,3)", 2.0),
    ] {
        assert_eq!(
            scope().parse(text).unwrap().value(0.5, &[3.0, 2.0]),
            expected,
            "{text}"
        );
    }
}

#[test]
fn faults_name_their_place_and_cure() {
    for (text, kind, place, words) in [
        ("", Syntax, "", "empty"),
        ("1 + 2x", Syntax, "2x", "`2*x`"),
        ("2e", Syntax, "2e", "1e-3"),
        ("1d-3", Syntax, "1d", "1e-3"),
        ("x(1 - x)", Syntax, "x(", "`x*(`"),
        ("(x)(y)", Syntax, ")(", "`)*(`"),
        ("0,5*x", Syntax, "0,5", "`0.5`"),
        ("(1 + 0,5)", Syntax, "0,5", "`0.5`"),
        ("sin(0,5*x)", Syntax, "0,5", "`0.5`"),
        ("max(x, 0,5)", Syntax, "0,5", "`0.5`"),
        ("x, y", Syntax, ",", "component"),
        ("x,", Syntax, ",", "component"),
        ("1.2.3", Syntax, "1.2.3", "not a number"),
        ("1 − x", Syntax, "−", "`-`"),
        ("2 × x", Syntax, "×", "`*`"),
        ("sin(2π)", Syntax, "π", "`pi`"),
        ("x²", Syntax, "²", "`^2`"),
        ("x\u{200b}", Syntax, "\u{200b}", "U+200B"),
        ("x = 1", Syntax, "=", "`==`"),
        ("0 < x <= 1", Syntax, "<=", "(0 < x)*(x < 1)"),
        ("x > 0 && y > 0", Syntax, "&", "multiply"),
        ("x > 0 ? 1 : 2", Syntax, "?", "if("),
        ("2*(x + sin(y)", Syntax, "(", "never closed"),
        ("x)", Syntax, ")", "closes nothing"),
        ("x + ", Syntax, "+", "ends after"),
        ("x + * y", Syntax, "*", "missing"),
        ("sin^2(x)", Syntax, "sin", "sin(...)^2"),
        ("sped", UnknownName, "sped", "`speed`"),
        ("PI", UnknownName, "PI", "`pi`"),
        ("xy", UnknownName, "xy", "`x*y`"),
        ("sqtr(x)", UnknownName, "sqtr", "`sqrt`"),
        ("ln(x)", UnknownName, "ln", "`log(a)`"),
        ("e^x", UnknownName, "e", "exp"),
        ("H", UnknownName, "H", "define it"),
        ("x + z", UnknownName, "z", "2D"),
        ("1 + atan2(x)", Arity, "atan2(x)", "atan2(y, x)"),
        ("sin()", Arity, "sin()", "not 0"),
        ("if(x, y)", Arity, "if(x, y)", "3 arguments"),
        ("1e999", NotFinite, "1e999", "too large"),
        ("1/0", NotFinite, "1/0", "infinite"),
        ("x*sqrt(-1)", NotFinite, "x*sqrt(-1)", "undefined"),
    ] {
        let error = scope().parse(text).unwrap_err();
        assert_eq!(
            (error.kind(), &text[error.span()], error.definition()),
            (kind, place, None),
            "{text}"
        );
        let said = format!("{error}: {}", error.help());
        assert!(said.contains(words), "{text}: {said}");
    }
}

#[test]
fn constants_may_use_constant_definitions() {
    assert_eq!(scope().constant("speed/256"), Ok(2.0 / 256.0));
    let error = scope().constant("Re*ω").unwrap_err();
    assert_eq!((error.kind(), error.span()), (NotConstant, 3..5));
}

#[test]
fn faults_in_definitions_say_in_which() {
    let error = refusal(&[("a", "b"), ("b", "1 + hieght"), ("height", "2")]);
    assert_eq!((error.definition(), error.span()), (Some("b"), 4..10));
    assert!(error.help().contains("`height`"));

    let error = refusal(&[("start", "a"), ("a", "2*b"), ("b", "c"), ("c", "1 + a")]);
    assert_eq!(
        (error.kind(), error.definition(), error.span()),
        (Cycle, Some("c"), 4..5)
    );
    assert!(error.to_string().ends_with("c → a → b → c"), "{error}");
    assert_eq!(refusal(&[("a", "a")]).kind(), Cycle);

    for name in [
        "x", "z", "t", "pi", "nu", "sin", "if", "a", "", "2a", "a-b", "f(x)",
    ] {
        let error = refusal(&[("a", "1"), (name, "1")]);
        assert_eq!((error.kind(), error.definition()), (BadName, Some(name)));
    }
}

#[test]
fn limits_are_reached_and_then_refused() {
    for (open, close) in [
        ("(", ")"),
        ("-", ""),
        ("sin(", ")"),
        ("x^", ""),
        ("max(1, ", ")"),
    ] {
        let nested =
            |depth| scope().parse(&format!("{}x{}", open.repeat(depth), close.repeat(depth)));
        assert!(nested(MAX_DEPTH).is_ok(), "{open}");
        for depth in [MAX_DEPTH + 1, 10_000] {
            assert_eq!(nested(depth).unwrap_err().kind(), TooLarge, "{open}");
        }
    }
    let sum = |terms| scope().parse(&"+x".repeat(terms));
    assert_eq!(
        sum(MAX_LENGTH / 2).unwrap().value(0.0, &[2.0]),
        MAX_LENGTH as f64
    );
    assert_eq!(sum(MAX_LENGTH / 2 + 1).unwrap_err().kind(), TooLarge);

    let many = |count, text: &str| {
        scope().with_definitions((0..count).map(|i| (format!("a{i}"), format!("{i}{text}"))))
    };
    assert!(many(MAX_DEFINITIONS, "").is_ok());
    assert_eq!(many(MAX_DEFINITIONS + 1, "").unwrap_err().kind(), TooLarge);
    assert_eq!(many(20, &"+x".repeat(10_000)).unwrap_err().kind(), TooLarge);
}

#[test]
fn definitions_that_double_do_not_blow_up() {
    let doublings = (1..=500).map(|i| (format!("a{i}"), format!("a{0} + a{0}", i - 1)));
    let scope = scope()
        .with_definitions(doublings.chain([("a0".into(), "x".into())]))
        .unwrap();
    let slope = scope
        .parse("a500")
        .unwrap()
        .derivative(Variable::X)
        .unwrap();
    assert_eq!(slope.as_constant(), Some(2_f64.powi(500)));
}

/// A sound formula with some stretches replaced by stray pieces.
fn corrupted() -> impl Strategy<Value = String> {
    let pieces: Vec<_> = "( ) , . ^ * - / < = 0 1e308 e x t a b if( sin( ² − π"
        .split(' ')
        .map(String::from)
        .collect();
    let piece = prop_oneof![4 => prop::sample::select(pieces), 1 => any::<char>().prop_map(String::from), 1 => Just(String::new())];
    prop::collection::vec((0..60_usize, 0..3_usize, piece), 0..3).prop_map(|edits| {
        let mut text: Vec<char> = "if(x<=0.5, ω*sin(pi*(x-t))^2, max(y, 1e-3)/exp(t-x))+y^1.5*t"
            .chars()
            .collect();
        for (at, length, piece) in edits {
            text.splice(
                at.min(text.len())..(at + length).min(text.len()),
                piece.chars(),
            );
        }
        text.into_iter().collect()
    })
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn corrupt_texts_are_refused_in_place_or_work(a in corrupted(), b in corrupted()) {
        match scope().with_definitions([("a", &a)]).and_then(|scope| scope.parse(&b)) {
            Ok(formula) => {
                let formulae = [formula.derivative(Variable::X).unwrap(), formula];
                let [direct, _] = direct_and_bound(&Program::new(&formulae), 0.5, &[&[0.25], &[0.75]]);
                let expected = formulae[1].value(0.5, &[0.25, 0.75]);
                prop_assert!(!expected.is_finite() || (direct[1] - expected).abs() <= 1e-9 * (1.0 + expected.abs()));
                prop_assert!(separate(&formulae, &Region::default()).terms.len() <= 64);
            }
            Err(error) => {
                let text = if error.definition().is_some() { &a } else { &b };
                prop_assert!(text.get(error.span()).is_some() && !error.help().is_empty());
            }
        }
    }
}
