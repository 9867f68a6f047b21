//! What both versions have found out on their way: the answers of tests, and of reads.

use rustc_hash::FxHashSet;

use super::code::Op;
use super::value::{Sort, Value, Values};

/// A test or a read, by its operation. `Branch` asks for truth, `Load` whether a value is bound, and
/// `Move` which constant it is. An operand that it lacks is unbound.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Query {
    pub op: Op,
    pub operands: [Value; 2],
}

impl Query {
    pub fn new(op: Op, operands: &[Value]) -> Self {
        Self { op, operands: [0, 1].map(|at| operands.get(at).copied().unwrap_or(Value::UNBOUND)) }
    }

    /// Whether its answer outlasts effects.
    fn is_lasting(self) -> bool {
        matches!(self.op, Op::Move | Op::Load | Op::Debug | Op::Is | Op::Below)
    }
}

pub type Fact = (Query, Value);

/// Each list is in the order of learning, so an answer comes before the queries that mention it.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Facts {
    /// Until the next effect.
    pub current: Vec<Fact>,
    pub lasting: Vec<Fact>,
}

impl Facts {
    pub fn len(&self) -> usize {
        self.current.len() + self.lasting.len()
    }

    pub fn answer(&self, query: Query) -> Option<Value> {
        let facts = if query.is_lasting() { &self.lasting } else { &self.current };
        facts
            .iter()
            .rev()
            .find(|fact| fact.0.operands == query.operands && fact.0.op == query.op)
            .map(|fact| fact.1)
    }

    pub fn learn(&mut self, query: Query, answer: Value) {
        if query.is_lasting() { &mut self.lasting } else { &mut self.current }
            .push((query, answer));
    }

    pub fn decide(&mut self, query: Query, holds: bool, values: &Values) {
        let [subject, other] = query.operands;
        let constant = match query.op {
            Op::Branch if values.sort(subject) == Sort::Bool => Value::of_bool(holds),
            Op::Is if holds && other.is_singleton() => other,
            Op::Load if !holds => Value::UNBOUND,
            _ => return self.learn(query, Value::of_bool(holds)),
        };
        self.learn(Query::new(Op::Move, &[subject]), constant);
    }

    /// The constant that `value` has turned out to be, or else `value`.
    pub fn resolve(&self, value: Value) -> Value {
        self.answer(Query::new(Op::Move, &[value])).unwrap_or(value)
    }

    /// Drops those about symbols that cannot be reached from `roots`, and so are never asked again.
    pub fn collect_garbage(&mut self, roots: impl Iterator<Item = Value>, values: &Values) {
        let (mut open, mut reached) = (Vec::from_iter(roots), FxHashSet::default());
        while let Some(value) = open.pop() {
            if reached.insert(value) {
                open.extend(values.items(value));
            }
        }
        let mut is_needed = |&(query, answer): &Fact| {
            let mut open = query.operands.to_vec();
            let mut seen = FxHashSet::default();
            while let Some(value) = open.pop() {
                if !reached.contains(&value) && seen.insert(value) {
                    if values.as_symbol(value).is_some() {
                        return false;
                    }
                    open.extend(values.items(value));
                }
            }
            reached.insert(answer);
            true
        };
        self.current.retain(&mut is_needed);
        self.lasting.retain(&mut is_needed);
    }
}
