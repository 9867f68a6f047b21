//! What lowering must ask a front end: which names are built in, and how to word a problem.

use super::{Problem, Word};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::term::value::{Value, Values};

/// One file's language. It has the source text, which lowering never sees.
pub trait Dialect {
    fn builtin(&self, name: &str) -> Option<Builtin>;

    /// The function that `name(…)`, or `object.name(…)`, calls.
    fn function(&self, object: Option<&str>, name: &str) -> Option<Function>;

    /// Whether the opaque call `name(…)`, or `object.name(…)`, is a draw to its author.
    fn draw(&self, object: Option<&str>, name: &str) -> Option<Certainty>;

    /// Whether no variable, constant or procedure may have this name.
    fn is_reserved(&self, name: &str) -> bool;

    /// The procedure that runs where there is no top-level statement.
    fn main(&self) -> &'static str;

    /// The error or warning for a problem at `span`.
    fn diagnose(&self, problem: &Problem, span: Span, values: &Values) -> Diagnostic;

    /// Adds to an error how a run gets to it.
    fn situate(&self, error: &mut Diagnostic, circumstances: &Circumstances, values: &Values);
}

/// The state of a run at an error.
#[derive(Default)]
pub struct Circumstances {
    /// The variables that the faulty expression reads.
    pub variables: Vec<(Word, Value)>,
    /// The calls under way, innermost first.
    pub calls: Vec<Span>,
}

/// A function whose wrong use is an error. Only a `def` of its name hides it.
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

/// A function that is computed where it can be, and is otherwise an opaque call like any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Round(Rounding),
    Pow,
    Xor,
    Sum,
    Sorted,
    Reversed,
    Range,
    Choice,
    Shuffled,
    Random,
    /// Names the [iterator](crate::term::value::Data::Iterator) of a loop, so that a program can
    /// state the automaton of one that has such a loop.
    Iterator,
    /// One that a reader expects to be computed, such as `sqrt`, and that never is.
    Inexact,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Down,
    Up,
    TowardsZero,
    /// A tie goes away from zero.
    Nearest,
}

/// How sure it is that an opaque call is a draw. To test it is an error or gets a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Likely,
    Certain,
}

impl Builtin {
    /// The callee in the name of a call with an opaque argument.
    pub fn name(self) -> &'static str {
        match self {
            Self::Flip => "flip",
            Self::Uniform => "uniform",
            Self::Bool => "bool",
            Self::Len => "len",
            Self::Div => "div",
            Self::Min => "min",
            Self::Max => "max",
            Self::Abs => "abs",
        }
    }

    pub fn draws(self) -> bool {
        matches!(self, Self::Flip | Self::Uniform)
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

impl Function {
    pub fn draws(self) -> bool {
        matches!(self, Self::Choice | Self::Shuffled | Self::Random)
    }
}
