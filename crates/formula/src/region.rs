//! Where and when formulae will be evaluated, and what values they can take there.

use crate::graph::Graph;
use crate::node::{Binary, Id, Node, Unary, Variable};

/// The least and the greatest value, if they are known and every value is finite.
pub(crate) type Range = Option<[f64; 2]>;

/// A box in space and a span of time.
///
/// Knowing it allows rewritings that could overflow elsewhere, such as `exp(x - t)` to
/// `exp(x)*exp(-t)`. The default reaches to ±10³⁰ in every variable.
#[derive(Clone, Debug, PartialEq)]
pub struct Region([[f64; 2]; 4]);

impl Default for Region {
    fn default() -> Self {
        Self([[-1e30, 1e30]; 4])
    }
}

impl Region {
    /// The box between two corners, from time zero to `end`.
    pub fn new(min: &[f64], max: &[f64], end: f64) -> Self {
        let mut region = Self::default();
        for (range, (&min, &max)) in region.0.iter_mut().zip(min.iter().zip(max)) {
            *range = [min, max];
        }
        region.0[Variable::T as usize] = [0.0, end];
        region
    }
}

impl Graph {
    /// Interval arithmetic on the nodes that `roots` need, indexed by node.
    pub fn ranges(&self, roots: &[Id], region: &Region) -> Vec<Range> {
        let mut ranges = vec![None; self.len()];
        for id in self.postorder(roots) {
            ranges[id.index()] = range(self.node(id), &ranges, region);
        }
        ranges
    }
}

fn range(node: Node, ranges: &[Range], region: &Region) -> Range {
    let of = |id: Id| ranges[id.index()];
    match node {
        Node::Constant(bits) => hull(&[f64::from_bits(bits)]),
        Node::Variable(variable) => hull(&region.0[variable as usize]),
        Node::Unary(f, a) => unary_range(f, of(a)?),
        Node::Binary(Binary::Mul, a, b) if a == b => hull(&magnitude(of(a)?).map(|end| end * end)),
        Node::Binary(f, a, b) => binary_range(f, of(a)?, of(b)?),
        Node::If(_, a, b) => hull([of(a)?, of(b)?].as_flattened()),
    }
}

fn unary_range(f: Unary, a: [f64; 2]) -> Range {
    match f {
        Unary::Sin | Unary::Cos => Some([-1.0, 1.0]),
        Unary::Tan => None,
        Unary::Abs | Unary::Cosh => hull(&magnitude(a).map(|end| f.apply(end))),
        _ => hull(&a.map(|end| f.apply(end))),
    }
}

fn binary_range(f: Binary, a: [f64; 2], b: [f64; 2]) -> Range {
    match f {
        Binary::Less | Binary::AtMost | Binary::Equal => Some([0.0, 1.0]),
        Binary::Atan2 => Some([-std::f64::consts::PI, std::f64::consts::PI]),
        Binary::Div if magnitude(b)[0] == 0.0 => None,
        Binary::Pow if a[0] < 0.0 => None,
        // What is left is monotone in each argument.
        _ => hull(a.map(|a| b.map(|b| f.apply(a, b))).as_flattened()),
    }
}

fn magnitude([low, high]: [f64; 2]) -> [f64; 2] {
    [low.max(-high).max(0.0), high.max(-low)]
}

fn hull(values: &[f64]) -> Range {
    values
        .iter()
        .try_fold([f64::MAX, f64::MIN], |[low, high], &value| {
            value.is_finite().then(|| [low.min(value), high.max(value)])
        })
}
