//! What each operator and built-in function does to values. Plain statements and the machine both
//! come here, so an expression has one meaning.

mod affine;
mod arithmetic;
mod bias;
mod call;
mod chance;
mod condition;
mod functions;
mod iteration;
mod real;
mod structure;

pub use self::call::{CallLog, ComputedCall, OpaqueCalls};
pub use self::real::DrawSplit;
use super::builder::{Builder, Computed};
use crate::base::budget::{Exhausted, MAX_BITS};
use crate::base::source::Span;
use crate::syntax::{
    Arithmetic, Builtin, Certainty, Comparison, DrawProblem, NameProblem, Operation, Problem,
    StmtId, ValueProblem, Word,
};
use crate::term::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Negate,
    Invert,
    Not,
    Arithmetic(Arithmetic),
    Compare(Comparison),
    Member,
    List,
    Field(Word),
    Index,
    Slice,
    /// The callee, then the arguments. The certainty is that of a draw, by the callee's spelling.
    Call(Option<Certainty>),
    Builtin(Builtin),
    /// `uniform(lo, hi)` compared with a value: one coin, however wide the range.
    CompareDraw(Comparison),
    /// The number of the arm that this `choose` takes, given its weights.
    Choose(StmtId),
    /// The action that an expression names.
    Action,
    /// The action that calls a callee with arguments.
    CallAction,
    /// The action that assigns a value to an opaque target.
    Assign(Option<Arithmetic>),
    /// A list of this many items, unchanged.
    Unpack(usize),
    /// The result of a `def`, unchanged, where it is stored or combined.
    Result,
    /// A bound of `for … in`, unchanged.
    Bound,
    /// Whether a loop has another round, given its cursor, its source and any step.
    HasNext,
    /// The value of the loop's variable, given the cursor and the source.
    Item,
    /// The cursor for the next round, given the step.
    Successor,
}

impl Op {
    /// An expression read as a condition.
    pub const TRUTH: Self = Self::Builtin(Builtin::Bool);
}

/// Why an operation has no result.
pub enum Refusal {
    Fault(Box<Problem>),
    Exhausted(Exhausted),
    /// The result depends on where a real draw has fallen.
    Split(Box<DrawSplit>),
}

impl From<Exhausted> for Refusal {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

pub type Operated<T> = Result<T, Refusal>;

#[cold]
pub fn fault<T>(problem: impl Into<Problem>) -> Operated<T> {
    Err(Refusal::Fault(Box::new(problem.into())))
}

impl Builder<'_> {
    /// Applies `op`, written at `span`, to as many operands as it takes.
    pub fn operate(&mut self, op: Op, operands: &[Value], span: Span) -> Operated<Computed> {
        self.budget.spend(1 + operands.len() / 4)?;
        let value = match op {
            Op::TRUTH => return self.truth(operands[0], span).map(Computed::of_guard),
            Op::Not => {
                return self.truth(operands[0], span).map(|guard| Computed::of_guard(!guard));
            }
            Op::Compare(how) => return self.compare(how, operands[0], operands[1], span),
            Op::Member => return self.member(operands[0], operands[1], span),
            Op::HasNext => return Ok(self.has_next(operands)),
            Op::Builtin(Builtin::Flip) => return self.coin(operands.first().copied(), span),
            Op::Builtin(Builtin::Uniform) => return self.uniform(operands[0], operands[1], span),
            Op::CompareDraw(comparison) => return self.compare_draw(comparison, operands, span),
            Op::Choose(statement) => return self.choose(statement, operands),
            Op::Call(as_written) => return self.call(operands, as_written, span),
            Op::Builtin(builtin) => self.builtin(builtin, operands)?,
            Op::Negate => self.negate(operands[0])?,
            Op::Invert => self.invert(operands[0])?,
            Op::Arithmetic(op) => self.arithmetic(op, operands[0], operands[1])?,
            Op::List => self.list(operands)?,
            Op::Field(field) => self.field(operands[0], field)?,
            Op::Index => self.index(operands[0], operands[1])?,
            Op::Slice => self.slice([0, 1, 2, 3].map(|position| operands[position]))?,
            Op::Action => self.action(operands[0])?,
            Op::CallAction => self.call_action(operands)?,
            Op::Assign(op) => self.assignment(operands[0], op, operands[1])?,
            Op::Unpack(targets) => self.unpack(operands[0], targets)?,
            Op::Result => self.result(operands[0])?,
            Op::Bound => self.bound(operands[0])?,
            Op::Item => self.item(operands[0], operands[1]),
            Op::Successor => self.successor(operands[0], operands[1])?,
        };
        Ok(Computed::Value(value))
    }

    fn result(&self, value: Value) -> Operated<Value> {
        if value == Value::NOTHING {
            return fault(NameProblem::NoResult);
        }
        if self.vocabulary.values.is_opaque(value) && self.mixture(value)?.is_none() {
            return fault(ValueProblem::OpaqueResult(value));
        }
        Ok(value)
    }

    /// Refuses a value that a `var` cannot hold.
    pub fn storable(&self, value: Value) -> Operated<Value> {
        match self.vocabulary.values.is_opaque(value) {
            true => fault(ValueProblem::NotStorable(value)),
            false => Ok(value),
        }
    }

    /// Refuses a value that cannot be part of the name of an action, a test or a result.
    pub fn nameable(&self, value: Value) -> Operated<Value> {
        if self.vocabulary.values.has_real(value) {
            fault(DrawProblem::EscapedDraw)
        } else {
            Ok(value)
        }
    }

    pub fn within_limit(&self, value: Value) -> Operated<Value> {
        let values = &self.vocabulary.values;
        let fits = values.bits(value) <= MAX_BITS || values.is_opaque(value);
        if fits { Ok(value) } else { fault(ValueProblem::TooLarge(None)) }
    }
}

fn mixed<T>(operation: Operation, operands: &[Value]) -> Operated<T> {
    fault(ValueProblem::MixedTypes(operation, operands.iter().copied().take(3).collect()))
}
