//! The names that formulae may use.

use crate::error::excerpt;
use crate::graph::Graph;
use crate::lexer::{self, Kind, Token};
use crate::node::{Id, Node, Uses, Variable};
use crate::parser::{self, FUNCTIONS};
use crate::{Error, ErrorKind, Formula, MAX_DEFINITIONS};
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

const VARIABLES: [(&str, Variable); 4] = [
    ("x", Variable::X),
    ("y", Variable::Y),
    ("z", Variable::Z),
    ("t", Variable::T),
];

/// The most characters in a defined name.
const MAX_NAME: usize = 100;

/// The variables, constants and definitions that formulae are read with.
#[derive(Clone, Debug)]
pub struct Scope {
    graph: Graph,
    names: Names,
}

impl Scope {
    /// A scope with `t`, `pi` and the first `dimension` of `x`, `y` and `z`.
    pub fn new(dimension: usize) -> Self {
        let mut graph = Graph::new();
        let mut ids = BTreeMap::from([("pi".to_owned(), graph.constant(std::f64::consts::PI))]);
        for (name, variable) in VARIABLES {
            if variable == Variable::T || (variable as usize) < dimension {
                ids.insert(name.to_owned(), graph.insert(Node::Variable(variable)));
            }
        }
        Self {
            graph,
            names: Names { ids, dimension },
        }
    }

    /// Gives a name to a number.
    ///
    /// # Errors
    /// If the name is malformed or taken.
    pub fn with_constant(mut self, name: &str, value: f64) -> Result<Self, Error> {
        self.names.check_new(name, false)?;
        self.names
            .ids
            .insert(name.to_owned(), self.graph.constant(value));
        Ok(self)
    }

    /// Gives names to formulae, from pairs of name and text. They may use one another in any order.
    ///
    /// # Errors
    /// At the first bad name, bad formula or cycle; [`Error::definition`] says in which.
    pub fn with_definitions(
        mut self,
        definitions: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<Self, Error> {
        let pairs: Vec<_> = definitions.into_iter().take(MAX_DEFINITIONS + 1).collect();
        let (mut definitions, mut places) = (Vec::new(), HashMap::new());
        for (place, (name, text)) in pairs.iter().enumerate() {
            let (name, text) = (name.as_ref(), text.as_ref());
            self.names
                .check_new(name, places.insert(name, place).is_some())?;
            if place == MAX_DEFINITIONS {
                let message = format!("there are more than {MAX_DEFINITIONS} definitions");
                return Err(
                    Error::new(ErrorKind::TooLarge, 0..0, message, "use fewer").in_definition(name)
                );
            }
            let tokens = lexer::tokens(text).map_err(|error| error.in_definition(name))?;
            definitions.push(Definition { name, text, tokens });
        }
        let order = order_of_use(&definitions, &places)?;
        // Every name is entered first, so that a misspelling is compared with the later ones too.
        // The order of use replaces each stand-in before it is read.
        self.names.ids.extend(
            places
                .keys()
                .map(|&name| (name.to_owned(), crate::graph::ZERO)),
        );
        for Definition { name, text, tokens } in order {
            let id = parser::parse(text, tokens, &self.names, &mut self.graph)
                .map_err(|error| error.in_definition(name))?;
            self.names.ids.insert((*name).to_owned(), id);
        }
        Ok(self)
    }

    /// Reads a formula.
    ///
    /// # Errors
    /// At the first fault in the text.
    pub fn parse(&self, text: &str) -> Result<Formula, Error> {
        let mut graph = self.graph.clone();
        let root = parser::parse(text, &lexer::tokens(text)?, &self.names, &mut graph)?;
        Ok(graph.export(root))
    }

    /// Reads a formula that stands for a number, such as `1/256`.
    ///
    /// # Errors
    /// As [`Scope::parse`], and if the formula depends on position or time.
    pub fn constant(&self, text: &str) -> Result<f64, Error> {
        if let Some(value) = self.parse(text)?.as_constant() {
            return Ok(value);
        }
        let varies = |token: &Token| {
            let Kind::Name(name) = token.kind else {
                return false;
            };
            self.names
                .get(name)
                .is_some_and(|id| self.graph.uses(id) != Uses::default())
        };
        let span = lexer::tokens(text)?
            .into_iter()
            .find(varies)
            .map_or(0..text.len(), |token| token.span);
        let message = format!(
            "a constant is needed here, but `{}` varies",
            excerpt(&text[span.clone()])
        );
        let help = "use only numbers and names that do not depend on `x`, `y`, `z` or `t`";
        Err(Error::new(ErrorKind::NotConstant, span, message, help))
    }
}

struct Definition<'a> {
    name: &'a str,
    text: &'a str,
    tokens: Vec<Token<'a>>,
}

/// Puts each definition after those that it uses.
fn order_of_use<'a>(
    definitions: &'a [Definition<'a>],
    places: &HashMap<&str, usize>,
) -> Result<Vec<&'a Definition<'a>>, Error> {
    let mut order = Vec::new();
    let (mut entered, mut done) = (
        vec![false; definitions.len()],
        vec![false; definitions.len()],
    );
    for start in 0..definitions.len() {
        let mut path = vec![(start, definitions[start].tokens.iter())];
        while let Some((place, tokens)) = path.last_mut() {
            let place = *place;
            entered[place] = true;
            let pending = tokens.find_map(|token| match token.kind {
                Kind::Name(name) => places
                    .get(name)
                    .filter(|&&used| !done[used])
                    .map(|&used| (used, token)),
                _ => None,
            });
            match pending {
                Some((used, token)) if entered[used] => {
                    let circle = path
                        .iter()
                        .map(|step| step.0)
                        .skip_while(|&step| step != used);
                    return Err(cycle(
                        circle.map(|step| definitions[step].name).collect(),
                        token,
                    ));
                }
                Some((used, _)) => path.push((used, definitions[used].tokens.iter())),
                None => {
                    if !std::mem::replace(&mut done[place], true) {
                        order.push(&definitions[place]);
                    }
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}

/// The error for names that each use the next, while the last uses the first at `token`.
fn cycle(mut names: Vec<&str>, token: &Token) -> Error {
    let last = names[names.len() - 1];
    if names.len() > 10 {
        names.splice(8..names.len() - 1, ["…"]);
    }
    let message = format!(
        "`{last}` is defined by itself: {last} → {}",
        names.join(" → ")
    );
    let help = "write one of these definitions without the name that follows it";
    Error::new(ErrorKind::Cycle, token.span.clone(), message, help).in_definition(last)
}

#[derive(Clone, Debug)]
pub(crate) struct Names {
    ids: BTreeMap<String, Id>,
    dimension: usize,
}

impl Names {
    pub fn get(&self, name: &str) -> Option<Id> {
        self.ids.get(name).copied()
    }

    fn check_new(&self, name: &str, repeated: bool) -> Result<(), Error> {
        let (fault, help) = if name == "pi" || is_variable(name) || parser::function(name).is_some()
        {
            (
                "is built in",
                "remove this definition, or choose another name",
            )
        } else if repeated || self.ids.contains_key(name) {
            (
                "already has a meaning",
                "remove this definition, or choose another name",
            )
        } else if !lexer::is_name(name) {
            (
                "cannot be a name",
                "use letters, digits and `_`, beginning with a letter; a definition takes no arguments",
            )
        } else if name.chars().count() > MAX_NAME {
            ("is too long a name", "shorten it")
        } else {
            return Ok(());
        };
        let message = format!("`{}` {fault}", excerpt(name).escape_debug());
        Err(Error::new(ErrorKind::BadName, 0..0, message, help).in_definition(name))
    }

    /// The error for a name that has no value here.
    pub fn unknown(&self, name: &str, span: Range<usize>, is_call: bool) -> Error {
        if parser::function(name).is_some() {
            let help = format!(
                "put its arguments in parentheses, and a power after them: `{name}(...)^2`"
            );
            return Error::syntax(span, format!("`{name}` is a function"), help);
        }
        let (message, help) = if is_variable(name) {
            let message = format!("there is no `{name}` in {}D", self.dimension);
            (
                message,
                format!("remove `{name}`, or use a mesh of more dimensions"),
            )
        } else {
            let what = if is_call { "function" } else { "name" };
            (
                format!("unknown {what} `{}`", excerpt(name)),
                self.advice(name, is_call),
            )
        };
        Error::new(ErrorKind::UnknownName, span, message, help)
    }

    fn advice(&self, name: &str, is_call: bool) -> String {
        if let Some(spelling) = usual_spelling(name) {
            return format!("write `{spelling}`");
        }
        let known: Vec<&str> = match is_call {
            true => FUNCTIONS.iter().map(|entry| entry.0).collect(),
            false => self.ids.keys().map(String::as_str).collect(),
        };
        let product = name
            .char_indices()
            .take(MAX_NAME)
            .map(|(at, _)| name.split_at(at))
            .find(|(first, second)| self.ids.contains_key(*first) && known.contains(second));
        match (product, nearest(name, &known)) {
            (Some((first, second)), _) => format!("did you mean `{first}*{second}`?"),
            (_, Some(nearest)) => format!("did you mean `{nearest}`?"),
            _ if is_call => format!("the functions are {}", known.join(", ")),
            _ if known.len() <= 20 => format!("define it, or use one of {}", known.join(", ")),
            _ => "define it, or check its spelling".to_owned(),
        }
    }
}

fn is_variable(name: &str) -> bool {
    VARIABLES.iter().any(|entry| entry.0 == name)
}

/// What other languages call by this name.
fn usual_spelling(name: &str) -> Option<&'static str> {
    Some(match name {
        "ln" => "log(a)",
        "log10" => "log(a)/log(10)",
        "log2" => "log(a)/log(2)",
        "pow" | "power" => "a^b",
        "sqr" | "square" => "a^2",
        "e" => "exp(1)",
        "arcsin" => "asin(a)",
        "arccos" => "acos(a)",
        "arctan" => "atan(a)",
        "cot" => "1/tan(a)",
        "sech" => "1/cosh(a)",
        "hypot" => "sqrt(a^2 + b^2)",
        "sign" | "sgn" => "(a > 0) - (a < 0)",
        "step" | "heaviside" | "Heaviside" => "(a > 0)",
        "where" | "ifelse" | "Piecewise" => "if(condition, a, b)",
        "M_PI" => "pi",
        "time" => "t",
        "ν" | "viscosity" => "nu",
        _ => return None,
    })
}

/// The known name with the fewest edits, letter case aside, if they are few for its length.
fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let (name, length) = (name.to_lowercase(), name.chars().count());
    if length > MAX_NAME {
        return None;
    }
    let edits = known
        .iter()
        .map(|&other| (strsim::osa_distance(&name, &other.to_lowercase()), other));
    edits
        .min_by_key(|pair| pair.0)
        .filter(|pair| pair.0 <= (length + 1) / 3)
        .map(|pair| pair.1)
}
