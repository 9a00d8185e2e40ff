//! The addition and double-angle theorems, which trade sines and exponentials for products.

use crate::Region;
use crate::graph::{Graph, ONE, ZERO};
use crate::node::{Binary, Id, Node, Unary};
use std::collections::{HashMap, HashSet};

/// `exp(a + b)` is split only if neither part passes this, so that powers of the parts stay finite.
const MAX_EXPONENT: f64 = 30.0;

impl Graph {
    /// Expands `sin`, `cos` and `exp` of a function of position plus a function of time.
    pub fn add_angles(&mut self, roots: &[Id], region: &Region) -> Vec<Id> {
        let (fragile, parts) = (self.fragile(roots), self.space_and_time_parts(roots));
        let (mut calls, mut halves) = (HashMap::new(), Vec::new());
        for id in self.postorder(roots) {
            if let Node::Unary(f @ (Unary::Sin | Unary::Cos | Unary::Exp), argument) = self.node(id)
                && let Some(parts) = parts.get(&argument).filter(|_| !fragile.contains(&id))
            {
                calls.insert(id, (f, halves.len()));
                halves.extend(parts);
            }
        }
        let halves = self.gather(&halves);
        let ranges = self.ranges(&halves, region);
        let is_small = |id: Id| ranges[id.index()].is_some_and(|[_, high]| high <= MAX_EXPONENT);
        self.rewrite(roots, |graph, id, _| {
            let &(f, place) = calls.get(&id)?;
            let (a, b) = (halves[place], halves[place + 1]);
            (f != Unary::Exp || is_small(a) && is_small(b)).then(|| graph.of_sum(f, a, b))
        })
    }

    fn of_sum(&mut self, f: Unary, a: Id, b: Id) -> Id {
        if f == Unary::Exp {
            let (a, b) = (self.unary(f, a), self.unary(f, b));
            return self.mul(a, b);
        }
        let ([sin_a, cos_a], [sin_b, cos_b]) = (self.sin_cos(a), self.sin_cos(b));
        if f == Unary::Sin {
            return self.sum_of_products([sin_a, cos_b], [cos_a, sin_b]);
        }
        let opposite = self.neg(sin_a);
        self.sum_of_products([cos_a, cos_b], [opposite, sin_b])
    }

    fn sin_cos(&mut self, angle: Id) -> [Id; 2] {
        [Unary::Sin, Unary::Cos].map(|f| self.unary(f, angle))
    }

    /// The nodes that need their relative accuracy near a zero, which the theorems lose: the delicate
    /// ones, and both sides of a quotient such as `sin(x - t)/(x - t)`.
    fn fragile(&self, roots: &[Id]) -> HashSet<Id> {
        let mut quotients = self.postorder(roots);
        quotients.retain(
            |&id| matches!(self.node(id), Node::Binary(Binary::Div, _, b) if self.uses(b).both()),
        );
        let mut fragile = self.delicate(roots);
        fragile.extend(self.postorder(&quotients));
        fragile
    }

    /// The two parts of each node that is a function of position plus a function of time.
    fn space_and_time_parts(&mut self, roots: &[Id]) -> HashMap<Id, [Id; 2]> {
        let mut parts = HashMap::new();
        for id in self.postorder(roots) {
            let Node::Binary(f, a, b) = self.node(id) else {
                continue;
            };
            let of = |id: Id| match self.uses(id) {
                uses if uses.both() => parts.get(&id).copied(),
                uses if uses.space() => Some([id, ZERO]),
                _ => Some([ZERO, id]),
            };
            let (true, Some(left), Some(right)) = (self.uses(id).both(), of(a), of(b)) else {
                continue;
            };
            let split = match f {
                Binary::Add => [0, 1].map(|i| self.add(left[i], right[i])),
                Binary::Mul if self.as_constant(a).is_some() => right.map(|part| self.mul(a, part)),
                Binary::Div if self.as_constant(b).is_some() => left.map(|part| self.div(part, b)),
                _ => continue,
            };
            parts.insert(id, split);
        }
        parts
    }

    /// Takes the sine and cosine of an angle from those of its half or quarter, where these are
    /// needed anyway. More doublings would multiply the error.
    pub fn double_angles(&mut self, roots: &[Id]) -> Vec<Id> {
        let fragile = self.fragile(roots);
        let angle_of = |graph: &Self, id: Id| match graph.node(id) {
            Node::Unary(Unary::Sin | Unary::Cos, angle)
                if graph.uses(id).space() && !fragile.contains(&id) =>
            {
                Some(angle)
            }
            _ => None,
        };
        let mut angles: Vec<_> = self
            .postorder(roots)
            .into_iter()
            .filter_map(|id| angle_of(self, id))
            .collect();
        angles.sort_by(|&a, &b| self.coefficient(a).0.total_cmp(&self.coefficient(b).0));
        let (mut computed, mut doubled) = (HashMap::new(), HashMap::new());
        for angle in angles {
            let (c, rest) = self.coefficient(angle);
            let source = [1, 2].into_iter().find_map(|doublings| {
                let fraction = c / f64::from(1 << doublings);
                Some((*computed.get(&(fraction.to_bits(), rest))?, doublings))
            });
            if let Some((source, doublings)) = source {
                let pair =
                    (0..doublings).fold(self.sin_cos(source), |pair, _| self.of_double(pair));
                doubled.insert(angle, pair);
            } else {
                computed.insert((c.to_bits(), rest), angle);
            }
        }
        self.rewrite(roots, |graph, id, _| {
            let [sin, cos] = *doubled.get(&angle_of(graph, id)?)?;
            Some(if matches!(graph.node(id), Node::Unary(Unary::Sin, _)) {
                sin
            } else {
                cos
            })
        })
    }

    fn of_double(&mut self, [sin, cos]: [Id; 2]) -> [Id; 2] {
        let (product, square) = (self.mul(sin, cos), self.mul(sin, sin));
        let drop = self.scale(2.0, square);
        [self.scale(2.0, product), self.sub(ONE, drop)]
    }
}
