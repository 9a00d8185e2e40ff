//! Formulae that know their place in the case file.

use pathline_formula::{ErrorKind, Formula as Expression, Scope};

use super::Placed;
use crate::Fault;

const VISCOSITY: &str = "nu";

/// The text of a formula that is known to parse.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub source: Placed<String>,
    constant: Option<f64>,
}

impl Formula {
    pub fn text(&self) -> &str {
        &self.source
    }

    /// Its value, unless that depends on position or time.
    pub fn constant(&self) -> Option<f64> {
        self.constant
    }
}

/// The names that a case's formulae may use. Until the mesh is known, they include `z`.
#[derive(Clone, Debug)]
pub(crate) struct Formulae {
    /// Names and texts; the viscosity is the first.
    definitions: Vec<(Placed<String>, Placed<String>)>,
    scope: Scope,
}

impl Default for Formulae {
    fn default() -> Self {
        Self {
            definitions: Vec::new(),
            scope: Scope::new(3),
        }
    }
}

impl Formulae {
    pub(super) fn new(
        viscosity: Placed<String>,
        mut definitions: Vec<(Placed<String>, Placed<String>)>,
    ) -> Result<Self, Fault> {
        if let Some((name, _)) = definitions.iter().find(|(name, _)| name.value == VISCOSITY) {
            let fault = name
                .place
                .fault("`nu` is the viscosity, and cannot be defined");
            return Err(fault.cure("give its value as `viscosity` under [flow]"));
        }
        definitions.insert(
            0,
            (viscosity.place.holding(VISCOSITY.to_owned()), viscosity),
        );
        Self {
            definitions,
            ..Self::default()
        }
        .in_dimension(3)
    }

    /// The same names, with the coordinates of this dimension.
    pub fn in_dimension(&self, dimension: usize) -> Result<Self, Fault> {
        let pairs = self
            .definitions
            .iter()
            .map(|(name, text)| (&name.value, &text.value));
        let scope = Scope::new(dimension)
            .with_definitions(pairs)
            .map_err(|error| {
                let mut definitions = self.definitions.iter();
                match definitions.find(|(name, _)| Some(name.as_str()) == error.definition()) {
                    Some((name, _)) if error.kind() == ErrorKind::BadName => fault(name, &error),
                    Some((_, text)) => fault(text, &error),
                    None => Fault::new(&error).cure(error.help()),
                }
            })?;
        Ok(Self {
            definitions: self.definitions.clone(),
            scope,
        })
    }

    /// The names and texts of `[define]`.
    pub(super) fn definitions(&self) -> impl Iterator<Item = (&str, &str)> {
        self.definitions
            .iter()
            .skip(1)
            .map(|(name, text)| (name.as_str(), text.as_str()))
    }

    pub(super) fn parse(&self, text: &Placed<String>) -> Result<Formula, Fault> {
        Ok(Formula {
            constant: self.expression(text)?.as_constant(),
            source: text.clone(),
        })
    }

    pub fn expression(&self, text: &Placed<String>) -> Result<Expression, Fault> {
        self.scope.parse(text).map_err(|error| fault(text, &error))
    }
}

fn fault(text: &Placed<String>, error: &pathline_formula::Error) -> Fault {
    let span = error.span();
    let place = if span == (0..0) {
        text.place.clone()
    } else {
        text.place.within(text, span)
    };
    place.fault(error).cure(error.help())
}
