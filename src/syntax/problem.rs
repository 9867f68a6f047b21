//! What lowering can find wrong with a program, as data. The front end puts it into words.
//!
//! Each problem is reported with a span, which is what the comments here call "this".

use super::{Arithmetic, Builtin, ExprId, Function, Name, Word};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::term::value::Value;

#[derive(Clone, Debug)]
pub enum Problem {
    Name(NameProblem),
    Value(ValueProblem),
    Draw(DrawProblem),
    Warning(Warning),
}

/// Of declarations, jumps, calls and the entry.
#[derive(Clone, Debug)]
pub enum NameProblem {
    Duplicate(Taken),
    ConstantNotKnown(Name),
    UsedBeforeConstant,
    /// This is a top-level variable, in a procedure.
    NotCaptured,
    OutOfScope,
    /// This reads a variable whose declaration a jump passed over.
    Uninitialised,
    /// This is the name of a draw, and no call.
    DrawNotCalled(Builtin),
    /// This is assigned to, and the user has given it a value.
    SettingAssigned(Word),
    /// An assumption has this name, which means different things in the programs.
    AmbiguousName,
    NotAStatement(ExprId),
    /// This is one of several targets of an assignment, and is opaque.
    OpaqueTarget,
    NoLoop {
        is_break: bool,
    },
    NoLoopWithLabel,
    NoSuchLabel,
    AmbiguousLabel,
    BuiltinArity(Builtin, ExprId),
    /// With the index of the definition.
    ProcedureArity(usize),
    IndirectCall(Value),
    Recursion,
    NoResult,
    NoResultToTest,
    NoSuchEntry(String),
    MainHasParameters,
    OnlyProcedures,
}

/// Of a value that an operation does not take.
#[derive(Clone, Debug)]
pub enum ValueProblem {
    NotStorable(Value),
    NotKnown(Value, Purpose),
    OpaqueResult(Value),
    OpaqueArgument(Value),
    /// The target is a part of a variable, at an opaque index.
    OpaquePart(Value),
    /// This call acts, and may change the value, which has been read and not yet used.
    StaleOperand(Value),
    NotAnAction(Value),
    NotAPlace(Value),
    ConstantAssigned(Value),
    MixedTypes(Operation, Vec<Value>),
    NotANumber(Value, Purpose),
    NotWhole(Value, Purpose),
    DivisionByZero,
    NegativeShift(Value),
    ZeroStep,
    BadIndex {
        index: Value,
        length: usize,
    },
    BadUnpacking {
        list: Value,
        targets: usize,
    },
    /// With the variable that the value was meant for, if any.
    TooLarge(Option<Name>),
    /// With the error that names the limit.
    Limit(Box<Diagnostic>, Excess),
}

/// Of chance.
#[derive(Clone, Debug)]
pub enum DrawProblem {
    BadProbability(Value, Purpose),
    BadTotal(Rational),
    /// Whatever the unknowns are, a weight is negative.
    WeightsCancel,
    EmptyRange([Value; 2]),
    NothingToChoose,
    WeightCount {
        items: usize,
        weights: usize,
    },
    NegativeWeight(Value),
    NoWeight,
    AssumedChance,
    /// The value is tested, and the call in it is a draw that is not computed.
    DrawTested {
        value: Value,
        call: Value,
    },
    /// A real draw that a variable holds is used for more than a comparison or a rounding.
    EscapedDraw,
    TwoDraws,
    /// A loop that acts compares this draw in ever finer detail.
    EndlessDraw,
}

#[derive(Clone, Debug)]
pub enum Warning {
    EmptyProgram,
    /// An assumption has this name, and no program does.
    UnusedName,
    MainNeverRuns,
    /// This is the name of the definition with that index, and no call.
    ProcedureNotCalled(usize),
    UnusedLabel,
    FallsThrough,
    /// A draw is assigned to this opaque name.
    UntrackedDraw(Value),
    /// The call is tested, and looks like a draw.
    LikelyDrawTested(Value),
    /// This draw stays opaque, since the list has opaque items.
    OpaquePopulation(Value),
    /// This call stays opaque, since computing it is this error.
    NotComputed(Box<Problem>),
    /// This call stays opaque, since its result leads to this error.
    Withheld(Box<Diagnostic>),
    Inexact,
    RoundedTie {
        tie: Value,
        result: Value,
    },
    LostWrite,
    /// This returns the opaque call at that place, and the caller drops the result.
    DroppedCall(Span),
    /// This call ends the program, which then returns nothing.
    DroppedResult,
    /// This call acts between the reading of the receiver and its use.
    LateReceiver(Value),
}

/// What a name or a case is already.
#[derive(Clone, Copy, Debug)]
pub enum Taken {
    Procedure,
    Constant,
    Parameter,
    Label,
    Case,
    Reserved,
}

/// What a number is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Probability,
    Weight,
    /// What a real draw is compared with.
    Threshold,
    UniformBound,
    LoopBound,
    RangeBound,
    Index,
    SliceBound,
    Exponent,
    Bits,
    Repetitions,
}

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Arithmetic(Arithmetic),
    Negate,
    Builtin(Builtin),
    Function(Function),
    Test,
    Equate,
    Order,
    CompareDraw,
    Search,
    Field(Word),
    Index,
    Slice,
    Call,
    Iterate,
}

/// What there is too much of.
#[derive(Clone, Copy, Debug)]
pub enum Excess {
    /// The values of this variable.
    Variable,
    /// The same, where it grows and nothing tests it.
    UnboundedVariable,
    /// The calls that this one leads to.
    Calls,
    /// The outcomes that this leads to.
    Outcomes,
    /// The values of a `uniform` with these bounds.
    Uniform([Value; 2]),
    /// The values of a draw from this many, all of which this needs.
    ListedDraw(Value),
    /// The values of this draw.
    Draw,
}

impl Problem {
    pub fn code(&self) -> Code {
        match self {
            Self::Name(problem) => problem.code(),
            Self::Value(problem) => problem.code(),
            Self::Draw(problem) => problem.code(),
            Self::Warning(warning) => warning.code(),
        }
    }

    /// Whether this is an error only where a run can reach it, even if it needs no variable.
    pub fn needs_a_run(&self) -> bool {
        use Code::{BadIndex, BadOperand, BadProbability, DivisionByZero, MixedTypes};
        let code = self.code();
        code.is_limit()
            || [DivisionByZero, BadIndex, BadOperand, MixedTypes, BadProbability].contains(&code)
    }
}

impl NameProblem {
    fn code(&self) -> Code {
        match self {
            Self::Duplicate(_) | Self::AmbiguousLabel => Code::Duplicate,
            Self::ConstantNotKnown(_) => Code::NotKnown,
            Self::UsedBeforeConstant | Self::NotCaptured => Code::OutOfScope,
            Self::OutOfScope | Self::Uninitialised => Code::OutOfScope,
            Self::DrawNotCalled(_) | Self::IndirectCall(_) => Code::BadArguments,
            Self::BuiltinArity(..) | Self::ProcedureArity(_) => Code::BadArguments,
            Self::SettingAssigned(_) => Code::BadSetting,
            Self::AmbiguousName => Code::BadAssumption,
            Self::NotAStatement(_) => Code::NotAStatement,
            Self::OpaqueTarget => Code::BadTarget,
            Self::NoLoop { .. } => Code::NoLoop,
            Self::NoLoopWithLabel | Self::NoSuchLabel => Code::UnknownLabel,
            Self::Recursion => Code::Recursion,
            Self::NoResult | Self::NoResultToTest => Code::NoResult,
            Self::NoSuchEntry(_) | Self::MainHasParameters | Self::OnlyProcedures => Code::NoEntry,
        }
    }
}

impl ValueProblem {
    fn code(&self) -> Code {
        match self {
            Self::NotStorable(_) | Self::NotKnown(..) | Self::StaleOperand(_) => Code::NotKnown,
            Self::OpaqueResult(_) | Self::OpaqueArgument(_) | Self::OpaquePart(_) => Code::NotKnown,
            Self::NotAnAction(_) => Code::NotAStatement,
            Self::NotAPlace(_) | Self::ConstantAssigned(_) => Code::BadTarget,
            Self::MixedTypes(..) | Self::NotANumber(..) | Self::NotWhole(..) => Code::MixedTypes,
            Self::DivisionByZero => Code::DivisionByZero,
            Self::NegativeShift(_) | Self::ZeroStep => Code::BadOperand,
            Self::BadIndex { .. } | Self::BadUnpacking { .. } => Code::BadIndex,
            Self::TooLarge(_) => Code::ValueLimit,
            Self::Limit(limit, _) => limit.code,
        }
    }
}

impl DrawProblem {
    fn code(&self) -> Code {
        match self {
            Self::BadProbability(..) => Code::BadProbability,
            Self::BadTotal(_) | Self::WeightCount { .. } => Code::BadWeights,
            Self::NegativeWeight(_) | Self::NoWeight | Self::WeightsCancel => Code::BadWeights,
            Self::EmptyRange(_) | Self::NothingToChoose => Code::EmptyRange,
            Self::AssumedChance => Code::BadAssumption,
            Self::DrawTested { .. } => Code::LibraryRandomness,
            Self::EscapedDraw => Code::EscapedDraw,
            Self::TwoDraws | Self::EndlessDraw => Code::DrawLimit,
        }
    }
}

impl Warning {
    fn code(&self) -> Code {
        match self {
            Self::EmptyProgram => Code::EmptyProgram,
            Self::UnusedName => Code::IdleAssumption,
            Self::MainNeverRuns => Code::NeverRuns,
            Self::ProcedureNotCalled(_) => Code::UncalledProcedure,
            Self::UnusedLabel => Code::UnusedLabel,
            Self::FallsThrough => Code::FallsThrough,
            Self::UntrackedDraw(_) => Code::UntrackedDraw,
            Self::LikelyDrawTested(_) => Code::OpaqueDraw,
            Self::OpaquePopulation(_) | Self::Inexact => Code::NotComputed,
            Self::NotComputed(_) | Self::Withheld(_) => Code::NotComputed,
            Self::RoundedTie { .. } => Code::RoundedTie,
            Self::LostWrite => Code::LostWrite,
            Self::DroppedCall(_) => Code::IdleCall,
            Self::DroppedResult => Code::DroppedResult,
            Self::LateReceiver(_) => Code::LateReceiver,
        }
    }
}

macro_rules! kinds {
    ($($variant:ident($kind:ty)),*) => {$(
        impl From<$kind> for Problem {
            fn from(problem: $kind) -> Self {
                Self::$variant(problem)
            }
        }
    )*};
}

kinds!(Name(NameProblem), Value(ValueProblem), Draw(DrawProblem), Warning(Warning));
