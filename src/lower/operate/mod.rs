//! What each operator and built-in function does to values. Plain statements and the machine both
//! come here, so an expression has one meaning.

mod arithmetic;
mod chance;
mod condition;
mod structure;

use super::builder::{Builder, Computed};
use crate::base::budget::{Exhausted, MAX_BITS};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Span;
use crate::syntax::{Arithmetic, Comparison, StmtId, Word};
use crate::term::value::{Data, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Negate,
    Not,
    Arithmetic(Arithmetic),
    Compare(Comparison),
    List,
    Field(Word),
    Index,
    /// An opaque call: the callee, then the arguments.
    Call,
    Builtin(Builtin),
    /// `uniform(lo, hi)` compared with a known value: one coin, however wide the range.
    CompareDraw(Comparison),
    /// The number of the arm that this `choose` takes, given its weights.
    Choose(StmtId),
    /// The action that an expression names.
    Action,
    /// The action that assigns a value to an opaque target.
    Assign(Option<Arithmetic>),
    /// A bound of `for … in`, unchanged.
    Bound,
    /// The result of a `def`, unchanged, where it is stored or combined.
    Result,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Flip,
    Uniform,
    Bool,
    Len,
    Div,
    Min,
    Max,
    Abs,
}

impl Op {
    /// An expression read as a condition.
    pub const TRUTH: Self = Self::Builtin(Builtin::Bool);

    pub fn draws(self) -> bool {
        matches!(
            self,
            Self::Builtin(Builtin::Flip | Builtin::Uniform)
                | Self::CompareDraw(_)
                | Self::Choose(_)
        )
    }
}

impl Builtin {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "bool" => Self::Bool,
            "len" => Self::Len,
            "div" => Self::Div,
            "min" => Self::Min,
            "max" => Self::Max,
            "abs" => Self::Abs,
            _ if name.eq_ignore_ascii_case("flip") => Self::Flip,
            _ if name.eq_ignore_ascii_case("uniform") => Self::Uniform,
            _ => return None,
        })
    }

    /// How it is called.
    pub fn signature(self) -> &'static str {
        match self {
            Self::Flip => "flip(r)",
            Self::Uniform => "uniform(lo, hi)",
            Self::Bool => "bool(c)",
            Self::Len => "len(a)",
            Self::Div => "div(a, b)",
            Self::Min => "min(a, b)",
            Self::Max => "max(a, b)",
            Self::Abs => "abs(a)",
        }
    }

    fn name(self) -> &'static str {
        self.signature().split('(').next().unwrap_or_default()
    }

    pub fn takes(self, arguments: usize) -> bool {
        match self {
            Self::Flip => arguments <= 1,
            Self::Bool | Self::Len | Self::Abs => arguments == 1,
            Self::Uniform | Self::Div => arguments == 2,
            Self::Min | Self::Max => arguments >= 1,
        }
    }
}

/// Whether a call of `name` would be one of the language's own functions.
pub fn is_builtin(name: &str) -> bool {
    Builtin::named(name).is_some()
}

/// Why an operation has no result.
pub enum Refusal {
    Fault(Diagnostic),
    Exhausted(Exhausted),
}

impl From<Exhausted> for Refusal {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

pub type Operated<T> = Result<T, Refusal>;

pub fn fault<T>(
    code: Code,
    message: impl Into<Box<str>>,
    help: impl Into<Box<str>>,
) -> Operated<T> {
    Err(Refusal::Fault(Diagnostic::error(code, message, help)))
}

impl Builder<'_> {
    /// Applies `op`, written at `span`, to as many operands as it takes.
    pub fn operate(&mut self, op: Op, operands: &[Value], span: Span) -> Operated<Computed> {
        self.budget.spend(1 + operands.len() / 4)?;
        let value = match op {
            Op::TRUTH => return self.truth(operands[0]).map(Computed::of_guard),
            Op::Not => return self.truth(operands[0]).map(|guard| Computed::of_guard(!guard)),
            Op::Compare(comparison) => {
                return self
                    .compare(comparison, operands[0], operands[1], span)
                    .map(Computed::of_guard);
            }
            Op::Builtin(Builtin::Flip) => return self.coin(operands.first().copied(), span),
            Op::Builtin(Builtin::Uniform) => return self.uniform(operands[0], operands[1], span),
            Op::CompareDraw(comparison) => return self.compare_draw(comparison, operands, span),
            Op::Choose(statement) => return self.choose(statement, operands),
            Op::Builtin(function) => self.function(function, operands, span)?,
            Op::Negate => self.negate(operands[0])?,
            Op::Arithmetic(op) => self.arithmetic(op, operands[0], operands[1], span)?,
            Op::List => {
                let list = self.vocabulary.values.list(operands);
                self.within_limit(list, span)?
            }
            Op::Field(field) => self.field(operands[0], field)?,
            Op::Index => self.index(operands[0], operands[1])?,
            Op::Call => self.call(operands)?,
            Op::Action => self.action(operands[0], span)?,
            Op::Assign(op) => self.assignment(operands[0], op, operands[1], span)?,
            Op::Bound => self.whole_number(operands[0], "a bound of `for`").map(|_| operands[0])?,
            Op::Result => self.result(operands[0], span)?,
        };
        Ok(Computed::Value(value))
    }

    fn result(&self, value: Value, span: Span) -> Operated<Value> {
        let call = || self.written(span);
        if value == Value::NOTHING {
            let help = "end every path through it with `return` and a value";
            return fault(Code::NoResult, format!("`{}` returns no value", call()), help);
        }
        if self.vocabulary.values.is_opaque(value) {
            let message = format!("`{}` returns the opaque `{}`", call(), self.shown(value));
            let help =
                "an opaque result may be returned, tested or dropped, but not stored or combined";
            return fault(Code::NotKnown, message, help);
        }
        Ok(value)
    }

    /// Refuses a value that a `var` cannot hold.
    pub fn storable(&self, value: Value) -> Operated<Value> {
        if !self.vocabulary.values.is_opaque(value) {
            return Ok(value);
        }
        let name = self.shown(value);
        let values = &self.vocabulary.values;
        let rounds = ["floor(", "int(", "Math.floor(", "math.floor("]
            .iter()
            .any(|call| name.starts_with(call));
        let help = match values.data(value) {
            _ if values.calls_random(value) => {
                "draw with `uniform(lo, hi)` or `flip(r)`".to_owned()
            }
            _ if rounds => "`div(a, b)` divides and rounds down".to_owned(),
            Data::Name(_) => {
                format!("declare `const {name} = …`, or store it as a test with `bool({name})`")
            }
            _ => format!(
                "`bool({name})` stores it as a test; with no `var`, the assignment is an opaque action"
            ),
        };
        fault(
            Code::NotKnown,
            format!("`{name}` is unknown, and a `var` holds only known values"),
            help,
        )
    }

    pub fn within_limit(&self, value: Value, span: Span) -> Operated<Value> {
        let values = &self.vocabulary.values;
        if values.bits(value) <= MAX_BITS || values.is_opaque(value) {
            return Ok(value);
        }
        let message = format!("`{}` grows past the limit of {MAX_BITS} bits", self.written(span));
        fault(Code::ValueLimit, message, "bound the value: no flag raises this limit")
    }

    /// A value with its type, as in "the string \"a\"".
    fn described(&self, value: Value) -> String {
        let kind = match self.vocabulary.values.data(value) {
            _ if self.vocabulary.values.is_opaque(value) => "the opaque",
            Data::Bool(_) => "the Boolean",
            Data::Number(_) => "the number",
            Data::Text(_) => "the string",
            _ => "the list",
        };
        format!("{kind} `{}`", self.shown(value))
    }

    fn mixed<T>(&self, verb: &str, operands: &[Value], help: &str) -> Operated<T> {
        let operands: Vec<String> =
            operands.iter().map(|&operand| self.described(operand)).collect();
        fault(Code::MixedTypes, format!("cannot {verb} {}", operands.join(" and ")), help)
    }
}
