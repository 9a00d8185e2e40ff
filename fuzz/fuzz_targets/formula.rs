//! Any text gives an error with a valid span, or a formula that can be differentiated, separated
//! and evaluated. The first line is the formula; the next three define `a`, `b` and `c`.

#![no_main]

use pathline_formula::{Error, Program, Region, Scope, Variable, separate};

fn exercise(text: &str, definitions: &[(&str, &str)]) -> Result<(), Error> {
    let scope = Scope::new(3)
        .with_constant("nu", 0.01)?
        .with_definitions(definitions.iter().copied())?;
    let formula = scope.parse(text)?;
    let curvature = formula.derivative(Variable::X)?.derivative(Variable::Y)?;
    let formulae = [formula.derivative(Variable::T)?, curvature, formula];
    let region = Region::new(&[-1.0; 3], &[1.0; 3], 1.0);
    separate(&formulae, &region);
    let x = [0.0, -1.0, 0.3];
    Program::within(&formulae, &region).evaluate(0.5, &[&x, &x, &x], &mut [0.0; 9]);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|input: &str| {
    let mut lines = input.lines();
    let text = lines.next().unwrap_or_default();
    let definitions: Vec<_> = ["a", "b", "c"].into_iter().zip(lines).collect();
    if let Err(error) = exercise(text, &definitions) {
        let defined = definitions
            .iter()
            .find(|(name, _)| Some(*name) == error.definition());
        assert!(
            defined.map_or(text, |d| d.1).get(error.span()).is_some(),
            "{error:?}"
        );
    }
});
