//! A difference as plain data: names, spans and numbers, with no id of the engine's.

use smallvec::SmallVec;

use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::outcomes::comparison::OutcomeComparison;
use crate::outcomes::event::NamedEvent;
use crate::term::operator::Comparison;

pub struct Difference {
    pub kind: DifferenceKind,
    pub steps: Vec<NamedStep>,
    pub probabilities: [Rational; 2],
    /// If given, the probabilities are lower bounds, too low by at most this.
    pub slack: Option<Rational>,
    /// Whether a step stands for an event with any arguments.
    pub has_erased: bool,
    /// The places in each source that account for it, the most relevant first.
    pub causes: [Vec<(Span, Contribution)>; 2],
    /// Whether a side's probability is a sum over the rounds of a silent loop.
    pub has_rounds: [bool; 2],
    /// Whether the report is to say how large the difference is.
    pub is_quantified: bool,
    /// How the two programs end, if it is quantified and they have no open test.
    pub outcomes: Option<OutcomeComparison>,
    /// Those of the unknown constants that matter.
    pub values: Vec<NamedValue>,
    /// The probabilities for other values of the unknowns.
    pub formulas: Option<[Formula; 2]>,
    /// Whether the values are outside the range of a bias, since no others are inside them all.
    pub is_out_of_range: bool,
    pub unless: Option<Remedy>,
}

/// An assumption that rules out a few equations, and under which the programs are equivalent.
pub struct Remedy {
    pub assumption: String,
    /// Whether each of them gives an unknown a number.
    pub are_points: bool,
}

impl Difference {
    /// Whether it rests on values of unknown numbers.
    pub fn has_values(&self) -> bool {
        !self.values.is_empty() || self.steps.iter().any(|step| !step.values.is_empty())
    }
}

/// An unknown number, and a value for it.
pub type NamedValue = (String, Rational);

pub struct Formula {
    /// As `.flip`.
    pub code: String,
    pub prose: String,
    pub is_number: bool,
    /// Whether it names what an unknown was before the last step.
    pub has_earlier_value: bool,
}

/// What the probabilities are of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DifferenceKind {
    /// The last step, given the others.
    LastStep,
    /// All the steps.
    Run,
    /// Doing the last action and going on in one particular way. No run shows this. It holds the
    /// side that flips its coin earlier, if one does.
    Commitment(Option<usize>),
}

pub struct NamedStep {
    pub tests: Vec<TestValue>,
    /// Those of the unknowns that it reads, apart from the constants.
    pub values: Vec<NamedValue>,
    pub event: NamedEvent,
    pub spans: [SmallVec<[Span; 2]>; 2],
}

pub struct TestValue {
    pub name: String,
    pub value: bool,
    pub form: TestForm,
}

pub enum TestForm {
    /// An opaque expression on its own.
    Plain,
    /// A comparison, with the condition that its value amounts to, as `t >= 5`.
    Comparison(String),
    /// The condition of another test of the step implies this one.
    Implied,
}

/// What a place in the source has to do with a difference.
pub enum Contribution {
    /// It produces the event in question.
    Shows(NamedEvent),
    /// It produces this event, on a side that cannot produce the one in question.
    Instead(NamedEvent),
    /// It ends the run with no value, since a call on the way has dropped the value.
    DroppedValue,
    /// It loops for ever with no action.
    Diverges,
    /// A coin comes up on this side with this probability.
    Coin { side: bool, probability: Rational, is_earlier: bool },
    /// Any other draw, with its bounds if it is a `uniform`.
    Draw { bounds: Option<[String; 2]>, is_earlier: bool },
    /// A draw on the side that makes it before the last action.
    DrawnBefore,
    /// The first draw after that action, on the other side.
    DrawnAfter,
    /// A condition has this value.
    Condition(bool),
    /// A comparison of these known operands has this value.
    Comparison(bool, Comparison, [String; 2]),
}
