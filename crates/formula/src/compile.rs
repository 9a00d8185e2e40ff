//! From a graph to a tape: choosing fused instructions, then registers.

use crate::graph::{Graph, ONE};
use crate::machine::{Instruction, Operation, Tape};
use crate::node::{Binary, Id, Node, Unary};
use std::collections::{HashMap, HashSet};

/// An instruction whose operands are still nodes.
struct Step {
    operation: Operation,
    results: Vec<Id>,
    vectors: Vec<Id>,
    scalars: Vec<Id>,
}

impl Step {
    fn new(operation: Operation, vectors: Vec<Id>, scalars: Vec<Id>) -> Self {
        Self {
            operation,
            results: Vec::new(),
            vectors,
            scalars,
        }
    }
}

/// A scalar times at most two vectors.
struct Monomial {
    scalar: Id,
    vectors: Vec<Id>,
}

/// Compiles `outputs` as functions of `inputs` and time. The `delicate` nodes are not fused.
pub(crate) fn compile(
    graph: &mut Graph,
    inputs: &[Id],
    outputs: &[Id],
    delicate: &HashSet<Id>,
) -> Tape {
    let inputs: HashMap<Id, u32> = inputs.iter().copied().zip(0..).collect();
    let order = graph.postorder_above(outputs, |id| inputs.contains_key(&id));
    let mut readers = vec![0; graph.len()];
    let operands = order
        .iter()
        .filter(|id| !inputs.contains_key(id))
        .flat_map(|&id| graph.node(id).operands());
    for id in operands.chain(outputs.iter().copied()) {
        readers[id.index()] += 1;
    }
    let steps = Selector {
        graph,
        inputs,
        delicate,
        readers,
    }
    .steps(&order, outputs);
    assemble(graph, &steps)
}

struct Selector<'a> {
    graph: &'a mut Graph,
    inputs: HashMap<Id, u32>,
    delicate: &'a HashSet<Id>,
    /// How often each node is an operand or an output.
    readers: Vec<u32>,
}

impl Selector<'_> {
    /// Goes through the nodes backwards, so that those fused into later ones get no step.
    fn steps(&mut self, order: &[Id], outputs: &[Id]) -> Vec<Step> {
        let mut stores: HashMap<Id, Vec<Step>> = HashMap::new();
        for (&output, place) in outputs.iter().zip(0..) {
            let (scalar, vector) = self.scaled(output).unwrap_or((ONE, output));
            let store = Step::new(Operation::Store(place), vec![vector], vec![scalar]);
            stores.entry(vector).or_default().push(store);
        }
        let (mut steps, mut needed) = (Vec::new(), stores.keys().copied().collect::<HashSet<_>>());
        for &id in order.iter().rev() {
            if needed.contains(&id) {
                let mut step = self.step(id);
                if step.results.is_empty() {
                    step.results.push(id);
                }
                needed.extend(&step.vectors);
                steps.extend(stores.remove(&id).unwrap_or_default());
                steps.push(step);
            }
        }
        steps.reverse();
        // A sine and a cosine of one angle have asked for the same step.
        let mut angles = HashSet::new();
        steps.retain(|step| step.operation != Operation::SinCos || angles.insert(step.vectors[0]));
        steps
    }

    fn step(&mut self, id: Id) -> Step {
        if let Some(&input) = self.inputs.get(&id) {
            return Step::new(Operation::Load(input), vec![], vec![]);
        }
        if self.is_scalar(id) {
            return Step::new(Operation::Splat, vec![], vec![id]);
        }
        let node = self.graph.node(id);
        let plain = |operation| Step::new(operation, node.operands().collect(), vec![]);
        match node {
            Node::Binary(Binary::Add, a, b) => self.sum([a, b], self.delicate.contains(&id)),
            Node::Binary(Binary::Mul, a, b) => {
                let Monomial { scalar, vectors } = match self.scaled(id) {
                    Some((scalar, vector)) if self.delicate.contains(&id) => Monomial {
                        scalar,
                        vectors: vec![vector],
                    },
                    Some(_) => self.monomial(id, false),
                    None => Monomial {
                        scalar: ONE,
                        vectors: vec![a, b],
                    },
                };
                let operation = if vectors.len() == 1 {
                    Operation::Scale
                } else {
                    Operation::Product
                };
                Step::new(operation, vectors, vec![scalar])
            }
            Node::Unary(Unary::Sin | Unary::Cos, angle) => {
                let results = [Unary::Sin, Unary::Cos]
                    .map(|f| self.graph.unary(f, angle))
                    .to_vec();
                Step {
                    results,
                    ..plain(Operation::SinCos)
                }
            }
            Node::Unary(f, _) => plain(Operation::Unary(f)),
            Node::Binary(f, ..) => plain(Operation::Binary(f)),
            Node::If(..) => plain(Operation::Choose),
            Node::Constant(_) | Node::Variable(_) => unreachable!("a leaf is a scalar or an input"),
        }
    }

    fn sum(&self, operands: [Id; 2], is_delicate: bool) -> Step {
        let mut terms = operands.map(|id| self.monomial(id, is_delicate));
        terms.sort_by_key(|term| std::cmp::Reverse(term.vectors.len()));
        let [first, second] = terms;
        let operation = match (first.vectors.len(), second.vectors.len()) {
            (1, 0) => Operation::Affine,
            (1, _) => Operation::Linear,
            (_, 0) => Operation::ProductPlusScalar,
            (_, 1) => Operation::ProductPlusVector,
            _ => Operation::TwoProducts,
        };
        Step::new(
            operation,
            [first.vectors, second.vectors].concat(),
            vec![first.scalar, second.scalar],
        )
    }

    /// As much of a node as its reader can compute on the way; for a delicate reader, only a sign.
    fn monomial(&self, id: Id, is_delicate: bool) -> Monomial {
        if self.is_scalar(id) {
            return Monomial {
                scalar: id,
                vectors: vec![],
            };
        }
        let fuses =
            |&(scalar, _): &(Id, Id)| !is_delicate || self.graph.as_constant(scalar) == Some(-1.0);
        let (scalar, rest) = self.scaled(id).filter(fuses).unwrap_or((ONE, id));
        let vectors = match self.factors(rest) {
            Some(pair)
                if !is_delicate
                    && self.readers[rest.index()] == 1
                    && self.scaled(rest).is_none() =>
            {
                pair.to_vec()
            }
            _ => vec![rest],
        };
        Monomial { scalar, vectors }
    }

    fn is_scalar(&self, id: Id) -> bool {
        !self.graph.uses(id).space()
    }

    fn factors(&self, id: Id) -> Option<[Id; 2]> {
        match self.graph.node(id) {
            Node::Binary(Binary::Mul, a, b) if !self.inputs.contains_key(&id) => Some([a, b]),
            _ => None,
        }
    }

    /// The scalar and the vector whose product a node is.
    fn scaled(&self, id: Id) -> Option<(Id, Id)> {
        let [a, b] = self.factors(id)?;
        match (self.is_scalar(a), self.is_scalar(b)) {
            (true, false) => Some((a, b)),
            (false, true) => Some((b, a)),
            _ => None,
        }
    }
}

fn assemble(graph: &Graph, steps: &[Step]) -> Tape {
    let wanted: Vec<Id> = steps
        .iter()
        .flat_map(|step| step.scalars.iter().copied())
        .chain([ONE])
        .collect();
    let mut scalars = graph.postorder(&wanted);
    scalars.sort_by_key(|&id| graph.as_constant(id).is_none());
    let places: HashMap<Id, u32> = scalars.iter().copied().zip(0..).collect();
    let constants: Vec<f64> = scalars
        .iter()
        .map_while(|&id| graph.as_constant(id))
        .collect();
    let clock = scalars[constants.len()..]
        .iter()
        .map(|&id| graph.node(id).map(|id| Id(places[&id])))
        .collect();

    let mut registers = Registers::new(steps);
    let instructions = steps.iter().enumerate().map(|(now, step)| {
        let sources = padded(&step.vectors, |id| registers.held[&id]);
        registers.release(&step.vectors, now);
        let targets = padded(&step.results, |id| registers.acquire(id));
        registers.release(&step.results, now);
        let scalars = padded(&step.scalars, |id| places[&id]);
        Instruction {
            operation: step.operation,
            targets,
            sources,
            scalars,
        }
    });
    Tape {
        constants,
        clock,
        instructions: instructions.collect(),
        registers: registers.count.max(1),
    }
}

fn padded<const N: usize>(ids: &[Id], mut number: impl FnMut(Id) -> u32) -> [u32; N] {
    std::array::from_fn(|i| ids.get(i).map_or(0, |&id| number(id)))
}

/// Hands out the register freed last, which is the likeliest to be in the cache.
#[derive(Default)]
struct Registers {
    last_read: HashMap<Id, usize>,
    held: HashMap<Id, u32>,
    free: Vec<u32>,
    count: u32,
}

impl Registers {
    fn new(steps: &[Step]) -> Self {
        let reads = steps
            .iter()
            .enumerate()
            .flat_map(|(now, step)| step.vectors.iter().map(move |&id| (id, now)));
        Self {
            last_read: reads.collect(),
            ..Self::default()
        }
    }

    fn acquire(&mut self, id: Id) -> u32 {
        let register = self.free.pop().unwrap_or(self.count);
        self.count = self.count.max(register + 1);
        self.held.insert(id, register);
        register
    }

    /// Frees the registers of those nodes that no later step reads.
    fn release(&mut self, ids: &[Id], now: usize) {
        for id in ids {
            if self.last_read.get(id).is_none_or(|&last| last <= now) {
                self.free.extend(self.held.remove(id));
            }
        }
    }
}
