//! Moves numbers and functions of time out of products, so that what is left is shared more often.
//!
//! Derivatives are full of multiples of a few products. After this pass each product is computed
//! once, and its multipliers cost nothing per point.

use crate::graph::{Graph, ONE, ZERO};
use crate::node::{Binary, Id, Node, Unary};

/// `number * time * rest`, where `time` does not depend on position.
#[derive(Clone, Copy)]
struct Factors {
    number: f64,
    time: Id,
    rest: Id,
}

impl Graph {
    pub fn gather(&mut self, roots: &[Id]) -> Vec<Id> {
        let delicate = self.delicate(roots);
        let mut factors = vec![self.whole(ZERO); self.len()];
        for id in self.postorder(roots) {
            factors[id.index()] = match delicate.contains(&id) {
                true => self.whole(id),
                false => self.factorize(self.node(id), &factors),
            };
        }
        roots
            .iter()
            .map(|root| self.product(factors[root.index()]))
            .collect()
    }

    fn factorize(&mut self, node: Node, factors: &[Factors]) -> Factors {
        let of = |id: Id| factors[id.index()];
        let gathered = match node {
            Node::Binary(Binary::Add, a, b) => self.gather_sum(of(a), of(b)),
            Node::Binary(f @ (Binary::Mul | Binary::Div), a, b) => {
                self.gather_product(f, of(a), of(b))
            }
            Node::Binary(Binary::Pow, a, b) => {
                self.half_integer_power(a, b).map(|id| self.whole(id))
            }
            _ => None,
        };
        gathered.unwrap_or_else(|| {
            let node = node.map(|operand| self.product(of(operand)));
            let id = self.insert(node);
            self.whole(id)
        })
    }

    fn whole(&self, id: Id) -> Factors {
        let (number, id) = self.coefficient(id);
        let (time, rest) = if self.uses(id).space() {
            (ONE, id)
        } else {
            (id, ONE)
        };
        Factors { number, time, rest }
    }

    fn product(&mut self, factors: Factors) -> Id {
        let multiplier = self.scale(factors.number, factors.time);
        self.mul(multiplier, factors.rest)
    }

    fn gather_product(&mut self, f: Binary, a: Factors, b: Factors) -> Option<Factors> {
        let number = f.apply(a.number, b.number);
        // Extreme numbers stay with the factors that make up for them.
        (1e-100..1e100).contains(&number.abs()).then(|| Factors {
            number,
            time: self.binary(f, a.time, b.time),
            rest: self.binary(f, a.rest, b.rest),
        })
    }

    fn gather_sum(&mut self, a: Factors, b: Factors) -> Option<Factors> {
        let (c, d) = (self.constant(a.number), self.constant(b.number));
        Some(match (a.time == b.time, a.rest == b.rest) {
            (true, true) => Factors {
                number: a.number + b.number,
                ..a
            },
            (false, true) => Factors {
                number: 1.0,
                time: self.sum_of_products([c, a.time], [d, b.time]),
                ..a
            },
            (true, false) if a.number == b.number => Factors {
                rest: self.add(a.rest, b.rest),
                ..a
            },
            (true, false) => Factors {
                number: 1.0,
                rest: self.sum_of_products([c, a.rest], [d, b.rest]),
                ..a
            },
            (false, false) => return None,
        })
    }

    /// `a^1.5` as `a*sqrt(a)`, and the like.
    fn half_integer_power(&mut self, base: Id, exponent: Id) -> Option<Id> {
        let exponent = self
            .as_constant(exponent)
            .filter(|c| c.abs().fract() == 0.5 && c.abs() < 8.0)?;
        let (whole, root) = (
            self.power(base, exponent.abs().trunc()),
            self.unary(Unary::Sqrt, base),
        );
        let power = self.mul(whole, root);
        Some(if exponent < 0.0 {
            self.div(ONE, power)
        } else {
            power
        })
    }
}
