//! Symbolic differentiation.

use crate::graph::{Graph, ONE, ZERO};
use crate::node::{Binary, Id, Node, Unary, Variable};

impl Graph {
    pub fn derivative(&mut self, root: Id, variable: Variable) -> Id {
        let mut slopes = vec![ZERO; self.len()];
        for id in self.postorder(&[root]) {
            if !self.uses(id).has(variable) {
                continue;
            }
            let slope = |id: Id| slopes[id.index()];
            slopes[id.index()] = match self.node(id) {
                Node::Constant(_) => ZERO,
                Node::Variable(_) => ONE,
                Node::Unary(f, a) => self.unary_slope(f, id, a, slope(a)),
                Node::Binary(f, a, b) => self.binary_slope(f, id, [a, b], [slope(a), slope(b)]),
                Node::If(c, a, b) => self.choose(c, slope(a), slope(b)),
            };
        }
        slopes[root.index()]
    }

    /// The derivative of `value = f(a)`, where that of `a` is `da`.
    fn unary_slope(&mut self, f: Unary, value: Id, a: Id, da: Id) -> Id {
        let outer = match f {
            Unary::Sin => self.unary(Unary::Cos, a),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, a);
                self.neg(sine)
            }
            Unary::Tan => self.one_plus_square(1.0, value),
            Unary::Sinh => self.unary(Unary::Cosh, a),
            Unary::Cosh => self.unary(Unary::Sinh, a),
            Unary::Tanh => self.one_plus_square(-1.0, value),
            Unary::Exp => value,
            Unary::Log => return self.div(da, a),
            Unary::Atan => {
                let denominator = self.one_plus_square(1.0, a);
                return self.div(da, denominator);
            }
            Unary::Asin | Unary::Acos => {
                let square = self.one_plus_square(-1.0, a);
                let root = self.unary(Unary::Sqrt, square);
                return self.steep_slope(if f == Unary::Asin { 1.0 } else { -1.0 }, root, da);
            }
            Unary::Sqrt => return self.steep_slope(0.5, value, da),
            Unary::Abs => {
                let (negative, opposite) = (self.binary(Binary::Less, a, ZERO), self.neg(da));
                return self.choose(negative, opposite, da);
            }
        };
        self.mul(outer, da)
    }

    /// `1 + c*a²`.
    fn one_plus_square(&mut self, c: f64, a: Id) -> Id {
        let square = self.mul(a, a);
        let scaled = self.scale(c, square);
        self.add(ONE, scaled)
    }

    /// `c/root * da`, but zero where `da` is: `sqrt(max(x, 0))` is flat for negative x.
    fn steep_slope(&mut self, c: f64, root: Id, da: Id) -> Id {
        let inverse = self.div(ONE, root);
        let slope = self.binary(Binary::Chain, inverse, da);
        self.scale(c, slope)
    }

    fn binary_slope(&mut self, f: Binary, value: Id, [a, b]: [Id; 2], [da, db]: [Id; 2]) -> Id {
        match f {
            Binary::Add => self.add(da, db),
            Binary::Mul if a == b => {
                let half = self.mul(a, da);
                self.scale(2.0, half)
            }
            Binary::Mul | Binary::Chain => {
                let (first, second) = (self.binary(f, da, b), self.binary(f, a, db));
                self.add(first, second)
            }
            Binary::Div => {
                let correction = self.mul(value, db);
                let numerator = self.sub(da, correction);
                self.div(numerator, b)
            }
            Binary::Pow => self.power_slope(value, [a, b], [da, db]),
            Binary::Atan2 => {
                let opposite = self.neg(a);
                let numerator = self.sum_of_products([b, da], [opposite, db]);
                let denominator = self.sum_of_products([a, a], [b, b]);
                self.div(numerator, denominator)
            }
            Binary::Min | Binary::Max => {
                let (low, high) = if f == Binary::Min { (a, b) } else { (b, a) };
                let takes_first = self.binary(Binary::Less, low, high);
                self.choose(takes_first, da, db)
            }
            Binary::Less | Binary::AtMost | Binary::Equal => ZERO,
        }
    }

    /// `a^(b-1) b da + log(a) a^b db`.
    fn power_slope(&mut self, value: Id, [a, b]: [Id; 2], [da, db]: [Id; 2]) -> Id {
        let lower = self.sub(b, ONE);
        let (power, inner) = (self.binary(Binary::Pow, a, lower), self.mul(b, da));
        let through_base = self.binary(Binary::Chain, power, inner);
        let (log, inner) = (self.unary(Unary::Log, a), self.mul(value, db));
        let through_exponent = self.binary(Binary::Chain, log, inner);
        self.add(through_base, through_exponent)
    }
}
