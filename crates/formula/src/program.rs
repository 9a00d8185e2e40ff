//! Formulae compiled for batches of points.

use crate::compile::compile;
use crate::graph::Graph;
use crate::machine::{Inputs, Operation, Tape};
use crate::node::{Binary, Id, Node, Unary, Variable};
use crate::{Formula, Region};
use pathline_simd::Isa;
use std::sync::Arc;

/// Several formulae, compiled together so that they share their common parts.
///
/// It is cheap to clone, and many threads can evaluate it at once. A thread allocates only in its
/// first call of a program larger than those it has run before.
#[derive(Clone, Debug)]
pub struct Program {
    code: Arc<Code>,
    isa: Isa,
}

#[derive(Debug)]
struct Code {
    outputs: usize,
    direct: Tape,
    staged: Stages,
}

impl Program {
    /// Compiles formulae for use anywhere and at any time.
    pub fn new(formulae: &[Formula]) -> Self {
        Self::within(formulae, &Region::default())
    }

    /// Compiles formulae whose [`Bound`]s stay in a region, which can make those faster.
    pub fn within(formulae: &[Formula], region: &Region) -> Self {
        let (mut graph, roots) = Graph::of(formulae);
        let axes = Variable::AXES.map(|axis| graph.insert(Node::Variable(axis)));
        let expanded = graph.add_angles(&roots, region);
        let [plain, expanded] = [roots, expanded].map(|roots| optimize(&mut graph, &roots));
        let delicate = graph.delicate(&plain);
        let direct = compile(&mut graph, &axes, &plain, &delicate);
        let staged = [
            (&plain, false),
            (&plain, true),
            (&expanded, false),
            (&expanded, true),
        ]
        .map(|(roots, recompute)| Stages::new(&mut graph, &axes, roots, recompute))
        .into_iter()
        .min_by_key(|stages| cost(&stages.finish))
        .expect("there are candidates");
        let outputs = formulae.len();
        Self {
            code: Arc::new(Code {
                outputs,
                direct,
                staged,
            }),
            isa: Isa::best(),
        }
    }

    /// The same program on another instruction set than [`Isa::best`].
    #[must_use]
    #[doc(hidden)]
    pub fn with_isa(self, isa: Isa) -> Self {
        Self { isa, ..self }
    }

    /// The number of formulae.
    pub fn outputs(&self) -> usize {
        self.code.outputs
    }

    /// How many `f64` values a [`Bound`] keeps for each point.
    pub fn cached_per_point(&self) -> usize {
        self.code.staged.cached
    }

    /// Writes formula `c` at point `i` of `n` to `out[c * n + i]`. `points` has a slice for each axis.
    ///
    /// # Panics
    /// If the lengths do not agree, or a formula uses an axis that `points` lacks.
    pub fn evaluate(&self, t: f64, points: &[&[f64]], out: &mut [f64]) {
        self.run(
            &self.code.direct,
            t,
            Inputs::Apart(points),
            count(points),
            out,
        );
    }

    /// Prepares for many evaluations at the same points, by keeping what depends on position alone.
    ///
    /// # Panics
    /// As [`Program::evaluate`].
    pub fn bind(&self, points: &[&[f64]]) -> Bound {
        let count = count(points);
        let mut cache = vec![0.0; self.cached_per_point() * count].into_boxed_slice();
        self.code
            .staged
            .prepare
            .run(self.isa, 0.0, Inputs::Apart(points), count, &mut cache);
        Bound {
            program: self.clone(),
            count,
            cache,
        }
    }

    fn run(&self, tape: &Tape, t: f64, inputs: Inputs, count: usize, out: &mut [f64]) {
        assert_eq!(
            out.len(),
            self.outputs() * count,
            "one value for each formula and point"
        );
        tape.run(self.isa, t, inputs, count, out);
    }
}

fn count(points: &[&[f64]]) -> usize {
    let count = points.first().map_or(0, |axis| axis.len());
    assert!(
        points.iter().all(|axis| axis.len() == count),
        "every axis has a value for each point"
    );
    count
}

/// A [`Program`] at fixed points. Its values agree with the program's own up to rounding.
#[derive(Clone, Debug)]
pub struct Bound {
    program: Program,
    count: usize,
    cache: Box<[f64]>,
}

impl Bound {
    /// The number of points.
    pub fn points(&self) -> usize {
        self.count
    }

    /// Writes formula `c` at point `i` of `n` to `out[c * n + i]`.
    ///
    /// # Panics
    /// If `out` has another length.
    pub fn evaluate(&self, t: f64, out: &mut [f64]) {
        let finish = &self.program.code.staged.finish;
        self.program
            .run(finish, t, Inputs::InOneSlice(&self.cache), self.count, out);
    }
}

fn optimize(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let gathered = graph.gather(roots);
    let doubled = graph.double_angles(&gathered);
    graph.gather(&doubled)
}

/// A program cut in two: from the points to the cache, and from the cache and the time to the outputs.
#[derive(Debug)]
struct Stages {
    prepare: Tape,
    cached: usize,
    finish: Tape,
}

impl Stages {
    /// Caches the largest parts that depend on position alone. With `recompute`, it caches the operands
    /// of their sums and products instead, which are often fewer.
    fn new(graph: &mut Graph, axes: &[Id], roots: &[Id], recompute: bool) -> Self {
        let is_cached = |id: Id| {
            let is_cheap = match graph.node(id) {
                Node::Binary(Binary::Add | Binary::Mul, ..) if recompute => true,
                _ => graph.coefficient(id).1 != id,
            };
            graph.uses(id).space() && !graph.uses(id).time() && !is_cheap
        };
        let mut cached = graph.postorder_above(roots, is_cached);
        cached.retain(|&id| is_cached(id));
        let delicate = graph.delicate(roots);
        Self {
            prepare: compile(graph, axes, &cached, &delicate),
            cached: cached.len(),
            finish: compile(graph, &cached, roots, &delicate),
        }
    }
}

/// The time of a tape, in multiply-adds. Its inputs are taken to come from main memory.
fn cost(tape: &Tape) -> usize {
    let cost = |operation| match operation {
        Operation::Load(_) | Operation::Binary(Binary::Div) | Operation::Unary(Unary::Sqrt) => 8,
        Operation::SinCos | Operation::Unary(Unary::Exp | Unary::Log | Unary::Tanh) => 12,
        Operation::Unary(Unary::Abs) => 1,
        Operation::Unary(_) | Operation::Binary(Binary::Pow | Binary::Atan2) => 150,
        _ => 1,
    };
    tape.instructions
        .iter()
        .map(|instruction| cost(instruction.operation))
        .sum()
}
