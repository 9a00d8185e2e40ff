//! Tokens to nodes, by recursive descent.
//!
//! ```text
//! comparison = sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
//! sum        = product {("+" | "-") product}
//! product    = signed {("*" | "/") signed}
//! signed     = ("+" | "-") signed | atom [("^" | "**") signed]
//! atom       = number | name | name "(" comparison {"," comparison} ")" | "(" comparison ")"
//! ```

use crate::error::excerpt;
use crate::graph::{Graph, ONE};
use crate::lexer::{Kind, LOGIC, Token};
use crate::node::{Binary, Id, Unary};
use crate::scope::Names;
use crate::{Error, ErrorKind, MAX_DEPTH, MAX_OPERATIONS};
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) enum Function {
    Unary(Unary),
    /// Of two or more arguments.
    Extremum(Binary),
    Atan2,
    If,
}

pub(crate) const FUNCTIONS: [(&str, Function); 17] = [
    ("sin", Function::Unary(Unary::Sin)),
    ("cos", Function::Unary(Unary::Cos)),
    ("tan", Function::Unary(Unary::Tan)),
    ("asin", Function::Unary(Unary::Asin)),
    ("acos", Function::Unary(Unary::Acos)),
    ("atan", Function::Unary(Unary::Atan)),
    ("atan2", Function::Atan2),
    ("sinh", Function::Unary(Unary::Sinh)),
    ("cosh", Function::Unary(Unary::Cosh)),
    ("tanh", Function::Unary(Unary::Tanh)),
    ("exp", Function::Unary(Unary::Exp)),
    ("log", Function::Unary(Unary::Log)),
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("abs", Function::Unary(Unary::Abs)),
    ("min", Function::Extremum(Binary::Min)),
    ("max", Function::Extremum(Binary::Max)),
    ("if", Function::If),
];

pub(crate) fn function(name: &str) -> Option<Function> {
    FUNCTIONS
        .iter()
        .find(|entry| entry.0 == name)
        .map(|entry| entry.1)
}

const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];

pub(crate) fn parse(
    text: &str,
    tokens: &[Token],
    names: &Names,
    graph: &mut Graph,
) -> Result<Id, Error> {
    let mut parser = Parser {
        text,
        tokens,
        names,
        graph,
        next: 0,
        depth: 0,
    };
    let root = parser.comparison()?;
    if parser.peek().kind != Kind::End {
        return Err(parser.unexpected_after_value());
    }
    match graph.as_constant(root) {
        Some(value) if !value.is_finite() => Err(Error::new(
            ErrorKind::NotFinite,
            0..text.len(),
            format!(
                "the formula is {}",
                if value.is_nan() {
                    "undefined"
                } else {
                    "infinite"
                }
            ),
            "look for a division by zero, an overflow, or a root or logarithm of a negative number",
        )),
        _ => Ok(root),
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: &'a [Token<'a>],
    names: &'a Names,
    graph: &'a mut Graph,
    next: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a Token<'a> {
        &self.tokens[self.next]
    }

    /// Takes the next token if it is one of these symbols.
    fn take(&mut self, symbols: &[&str]) -> Option<&'static str> {
        match self.peek().kind {
            Kind::Symbol(symbol) if symbols.contains(&symbol) => {
                self.next += 1;
                Some(symbol)
            }
            _ => None,
        }
    }

    fn comparison(&mut self) -> Result<Id, Error> {
        let a = self.sum()?;
        let Some(symbol) = self.take(&COMPARISONS) else {
            return Ok(a);
        };
        let b = self.sum()?;
        let second = self.peek().span.clone();
        if self.take(&COMPARISONS).is_some() {
            return Err(Error::syntax(
                second,
                "comparisons cannot be chained",
                LOGIC,
            ));
        }
        Ok(match symbol {
            "<" => self.graph.binary(Binary::Less, a, b),
            ">" => self.graph.binary(Binary::Less, b, a),
            "<=" => self.graph.binary(Binary::AtMost, a, b),
            ">=" => self.graph.binary(Binary::AtMost, b, a),
            "==" => self.graph.binary(Binary::Equal, a, b),
            _ => {
                let equal = self.graph.binary(Binary::Equal, a, b);
                self.graph.sub(ONE, equal)
            }
        })
    }

    fn sum(&mut self) -> Result<Id, Error> {
        let mut sum = self.product()?;
        while let Some(symbol) = self.take(&["+", "-"]) {
            let operation = if symbol == "+" {
                Graph::add
            } else {
                Graph::sub
            };
            let term = self.product()?;
            sum = operation(self.graph, sum, term);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Id, Error> {
        let mut product = self.signed()?;
        while let Some(symbol) = self.take(&["*", "/"]) {
            let operation = if symbol == "*" {
                Graph::mul
            } else {
                Graph::div
            };
            let factor = self.signed()?;
            product = operation(self.graph, product, factor);
        }
        Ok(product)
    }

    /// Every cycle of the grammar passes through here, so the limits are checked here.
    fn signed(&mut self) -> Result<Id, Error> {
        self.check_limits()?;
        self.depth += 1;
        let value = match self.take(&["+", "-"]) {
            Some("+") => self.signed()?,
            Some(_) => {
                let value = self.signed()?;
                self.graph.neg(value)
            }
            None => self.power()?,
        };
        self.depth -= 1;
        Ok(value)
    }

    fn power(&mut self) -> Result<Id, Error> {
        let base = self.atom()?;
        if self.take(&["^", "**"]).is_none() {
            return Ok(base);
        }
        let exponent = self.signed()?;
        Ok(self.graph.binary(Binary::Pow, base, exponent))
    }

    fn atom(&mut self) -> Result<Id, Error> {
        let Token { kind, span } = self.peek().clone();
        match kind {
            Kind::Number(value) => {
                self.next += 1;
                Ok(self.graph.constant(value))
            }
            Kind::Name(name) => {
                self.next += 1;
                let is_call = self.peek().kind == Kind::Symbol("(");
                match (self.names.get(name), function(name)) {
                    (Some(id), _) => Ok(id),
                    (None, Some(function)) if is_call => self.call(function, span),
                    _ => Err(self.names.unknown(name, span, is_call)),
                }
            }
            Kind::Symbol("(") => {
                self.next += 1;
                let value = self.comparison()?;
                self.close(span)?;
                Ok(value)
            }
            Kind::Symbol(_) | Kind::End => Err(self.missing_value()),
        }
    }

    fn call(&mut self, function: Function, name: Range<usize>) -> Result<Id, Error> {
        let (first, open) = (self.next, self.peek().span.clone());
        self.next += 1;
        let mut arguments = Vec::new();
        while self.peek().kind != Kind::Symbol(")") && arguments.is_empty()
            || self.take(&[","]).is_some()
        {
            arguments.push(self.comparison()?);
        }
        self.close(open)?;
        if matches!(function, Function::Extremum(_)) && arguments.len() > 2 {
            // `max(x, 0,5)` would be misread as the greatest of three.
            if let Some(error) = self.decimal_comma_in(first..self.next) {
                return Err(error);
            }
        }
        Ok(match (function, &arguments[..]) {
            (Function::Unary(f), &[a]) => self.graph.unary(f, a),
            (Function::Atan2, &[y, x]) => self.graph.binary(Binary::Atan2, y, x),
            (Function::If, &[c, a, b]) => self.graph.choose(c, a, b),
            (Function::Extremum(f), &[a, ref rest @ ..]) if !rest.is_empty() => {
                rest.iter().fold(a, |a, &b| self.graph.binary(f, a, b))
            }
            _ => return Err(self.wrong_arity(function, name, first, arguments.len())),
        })
    }

    fn close(&mut self, open: Range<usize>) -> Result<(), Error> {
        match self.take(&[")"]) {
            Some(_) => Ok(()),
            None if self.peek().kind == Kind::End => Err(Error::syntax(
                open,
                "this `(` is never closed",
                "add the matching `)`",
            )),
            None => Err(self.unexpected_after_value()),
        }
    }
}

/// The errors.
impl Parser<'_> {
    fn quote(&self, span: &Range<usize>) -> String {
        excerpt(&self.text[span.clone()])
    }

    fn check_limits(&self) -> Result<(), Error> {
        let span = self.peek().span.clone();
        if self.depth > MAX_DEPTH {
            let message = format!("the formula is nested more than {MAX_DEPTH} deep");
            return Err(Error::new(
                ErrorKind::TooLarge,
                span,
                message,
                "give names to its inner parts",
            ));
        }
        if self.graph.len() > MAX_OPERATIONS {
            return Err(Error::too_many_operations(
                span,
                "the formula and the definitions have",
            ));
        }
        Ok(())
    }

    fn missing_value(&self) -> Error {
        let Token { kind, span } = self.peek().clone();
        let (span, message) = match kind {
            Kind::End if self.next == 0 => {
                return Error::syntax(span, "the formula is empty", "write `0` for zero");
            }
            Kind::End => {
                let last = &self.tokens[self.next - 1].span;
                (
                    last.clone(),
                    format!("the formula ends after `{}`", self.quote(last)),
                )
            }
            _ => (
                span.clone(),
                format!("a value is missing before `{}`", self.quote(&span)),
            ),
        };
        Error::syntax(span, message, "put a number, a name or `(...)` there")
    }

    fn unexpected_after_value(&self) -> Error {
        let (last, Token { kind, span }) = (&self.tokens[self.next - 1], self.peek().clone());
        let (before, after) = (self.quote(&last.span), self.quote(&span));
        let help = match kind {
            Kind::Symbol(")") => {
                return Error::syntax(
                    span,
                    "this `)` closes nothing",
                    "remove it, or add the matching `(`",
                );
            }
            Kind::Symbol(",") => {
                return self
                    .decimal_comma_in(self.next - 1..self.next + 2)
                    .unwrap_or_else(|| {
                        let help =
                            "a formula is one value: give each component of a vector its own";
                        Error::syntax(
                            span,
                            "a comma belongs between the arguments of a function",
                            help,
                        )
                    });
            }
            Kind::Name("and" | "or") => LOGIC.to_owned(),
            Kind::Name("if" | "else") => "write a choice as `if(condition, a, b)`".to_owned(),
            Kind::Name(name) if matches!(last.kind, Kind::Number(_)) && self.is_suffix(name) => {
                "write numbers like `1000`, `0.5` or `1e-3`, without units; write products with `*`"
                    .to_owned()
            }
            _ => format!("for a product, write `{before}*{after}`"),
        };
        let message = format!("an operator is missing between `{before}` and `{after}`");
        Error::syntax(last.span.start..span.end, message, help)
    }

    /// Whether a name after a number cannot be a factor, as in `1d-3`, `1_000` or `5 mm`.
    fn is_suffix(&self, name: &str) -> bool {
        self.names.get(name).is_none() && function(name).is_none()
    }

    /// The first comma among these tokens that has digits right against both its sides.
    fn decimal_comma_in(&self, tokens: Range<usize>) -> Option<Error> {
        self.tokens[tokens].windows(3).find_map(|window| {
            let [whole, comma, fraction] = window else {
                return None;
            };
            let (Kind::Number(_), Kind::Symbol(","), Kind::Number(_)) =
                (whole.kind, comma.kind, fraction.kind)
            else {
                return None;
            };
            let span = whole.span.start..fraction.span.end;
            let text = self.quote(&span);
            (!text.contains(|c: char| c.is_whitespace() || c == '.')).then(|| {
                let number = text.replace(',', ".");
                let help =
                    format!("write `{number}`, or put a space after a comma between arguments");
                Error::syntax(
                    span,
                    format!("`{text}` looks like a number with a decimal comma"),
                    help,
                )
            })
        })
    }

    fn wrong_arity(
        &self,
        function: Function,
        name: Range<usize>,
        first: usize,
        given: usize,
    ) -> Error {
        let (count, wanted, usage) = match function {
            Function::Unary(_) => (1, "1 argument", "a"),
            Function::Extremum(_) => (2, "2 or more arguments", "a, b"),
            Function::Atan2 => (2, "2 arguments", "y, x"),
            Function::If => (3, "3 arguments", "condition, a, b"),
        };
        let comma = self
            .decimal_comma_in(first..self.next)
            .filter(|_| given > count);
        comma.unwrap_or_else(|| {
            let span = name.start..self.tokens[self.next - 1].span.end;
            let name = self.quote(&name);
            let message = format!("`{name}` takes {wanted}, not {given}");
            Error::new(
                ErrorKind::Arity,
                span,
                message,
                format!("write `{name}({usage})`"),
            )
        })
    }
}
