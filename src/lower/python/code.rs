//! The register code of a function. Equal code behaves the same: no name of a local is in it.

use smallvec::SmallVec;

use crate::base::arena::{Arena, id};
use crate::base::deep;
use crate::base::source::Span;
use crate::syntax::python::{Binary, Collection, Literal, Name, Unary};
use crate::term::operator::Comparison;

id!(pub Register);
id!(
    /// The position of an instruction.
    pub Pc
);
id!(pub Constant);

impl Register {
    /// The exception that is being handled.
    pub const HANDLED: Self = Self(0);
    /// The exception that has just been raised.
    pub const CAUGHT: Self = Self(1);
    /// The parameters come next, and then the captured variables.
    pub const FIRST_INPUT: usize = 2;
}

#[derive(Default)]
pub struct Code {
    /// The last is [`Op::Propagate`], which an exception with no handler goes to.
    pub instructions: Arena<Pc, Instruction>,
    pub constants: Arena<Constant, Literal>,
    /// That of each [`Shape::Function`].
    pub nested: Vec<Code>,
    pub inputs: usize,
    /// The variable in each register that holds one.
    pub names: Arena<Register, Option<Name>>,
    /// The heading of the definition.
    pub span: Span,
}

pub struct Instruction {
    pub op: Op,
    pub operands: SmallVec<[Operand; 3]>,
    pub results: SmallVec<[Register; 2]>,
    /// Where it goes if it jumps, or finds its test false or its iterator exhausted.
    pub target: Option<Pc>,
    pub handler: Option<Pc>,
    pub span: Span,
    pub is_in_loop: bool,
    /// Whether control can come here from more than one place.
    pub is_join: bool,
}

#[derive(Clone, Copy)]
pub struct Operand {
    pub storage: Storage,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    Register(Register),
    Constant(Constant),
    Unbound,
}

/// A name that is no local's is a constant operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Move,
    /// A move that raises if its operand is unbound.
    Load,
    /// A move that finds out whether it is.
    Capture,
    Jump,
    /// Goes on if its operand is true.
    Branch,
    /// Goes on unless Python runs with `-O`.
    Debug,
    Is,
    /// `==`, for plain objects.
    Equal,
    /// `<` on whole numbers. Only ever a test.
    Below,
    /// Raises unless a global exists.
    Probe,
    Global,
    ClassName,
    /// A global that is never rebound.
    Stable,
    /// A package by its name, or by the dots of a relative import.
    Package,
    /// An attribute that is always there, and never rebound.
    Method,
    /// What a cell holds.
    Contents,
    /// A built-in that is never rebound.
    Builtin,
    /// Raises unless its operand is something that `except` can name.
    CheckClass,
    /// Goes on if the exception is of the class.
    Catches,
    New(Shape),
    /// Arithmetic on real numbers, in a bias.
    Algebra(Binary),
    /// An attribute in a bias. For plain objects it is no action, since a bias is defined.
    Parameter,
    Sample(Sampler),
    /// Jumps with the result if its operand is a draw, and else goes on to the call.
    Round(Rounding),
    /// The same for `min` or `max` of a draw and a known number.
    Clamp {
        is_max: bool,
    },
    Read(Read),
    Effect(Effect),
    /// Passes an exception on.
    Throw,
    /// With the exception and any cause, or with neither.
    Raise,
    Return,
    Propagate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Read {
    Attribute,
    Item,
    Unary(Unary),
    Binary(Binary),
    Compare(Comparison),
    /// The item, then the container.
    Contains,
    Format(Option<u8>),
    Length,
    Instance,
    /// A display that hashes or has stars. The first operand is `None`, or else lays out the rest.
    Collect(Collection),
    IsSequence,
    IsMapping,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    /// The callee, the layout of the arguments, and the arguments.
    Call,
    InPlace(Binary),
    Set(Location),
    Delete(Location),
    Iterate {
        is_async: bool,
    },
    Next {
        is_async: bool,
    },
    Unpack {
        star: Option<u32>,
    },
    /// Takes the items of `*x` or `**x`.
    Spread,
    /// Gives the way out, and the value for `as`.
    Enter {
        is_async: bool,
    },
    Exit {
        is_async: bool,
    },
    Yield,
    YieldFrom,
    Await,
    Import,
    ImportFrom,
    /// Makes a class or a type alias, or runs a definition that is compared on its own.
    Define,
    Annotate,
    /// Takes a subject apart for a pattern.
    Match,
    /// A step of `except*`.
    Group,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Location {
    Attribute,
    Item,
    Global,
    ClassName,
    Cell,
}

/// The kind of an object that only its maker can reach so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Collection(Collection),
    Slice,
    Joined,
    Cell,
    /// With its position in [`Code::nested`]. It holds the signature, the defaults and the captures.
    Function(u32),
    Error(Error),
    /// The result of an operator: an object like its item, which may or may not be new.
    Copy,
    /// A draw between its first two items. One that `is_whole` is rounded down. The third says whether
    /// anything has been found out about it.
    Uniform {
        is_whole: bool,
    },
    /// A draw that has been compared with an unknown number, so that nothing more is known of it.
    Spent,
}

/// One that the interpreter raises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Error {
    Name,
    UnboundLocal,
    Type,
    /// Its operand is the message, if it has one.
    Assertion,
}

/// An argument that is left out is unbound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sampler {
    Real,
    /// With the arguments of `range`, or with an end that `is_inclusive`.
    Range {
        is_inclusive: bool,
    },
    Bits,
    /// One of a sequence, with its probabilities. numpy also takes a number for a range.
    Choice(Library),
    /// A list, from a sequence, its weights, and a length.
    Choices {
        is_cumulative: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Library {
    Standard,
    Numpy,
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    Down,
    Up,
    TowardsZero,
    Nearest,
}

impl Error {
    pub fn name(self) -> &'static str {
        match self {
            Self::Name => "NameError",
            Self::UnboundLocal => "UnboundLocalError",
            Self::Type => "TypeError",
            Self::Assertion => "AssertionError",
        }
    }
}

impl Op {
    pub fn may_raise(self) -> bool {
        match self {
            Self::Effect(effect) => effect != Effect::Set(Location::Cell),
            Self::Read(_) | Self::Algebra(_) | Self::Parameter | Self::Throw | Self::Raise => true,
            Self::Load | Self::Contents | Self::Probe | Self::CheckClass => true,
            _ => false,
        }
    }

    pub fn may_go_on(self) -> bool {
        !matches!(self, Self::Jump | Self::Throw | Self::Raise | Self::Return | Self::Propagate)
    }
}

impl Code {
    /// Whether the two are the same but for the names of locals and for places in the source.
    pub fn is_identical(&self, other: &Self) -> bool {
        let same = |a: &Instruction, b: &Instruction| {
            (a.op, &a.results, a.target, a.handler) == (b.op, &b.results, b.target, b.handler)
                && a.operands.iter().map(|it| it.storage).eq(b.operands.iter().map(|it| it.storage))
        };
        let sizes = |code: &Self| (code.inputs, code.instructions.len(), code.nested.len());
        sizes(self) == sizes(other)
            && self.instructions.values().zip(other.instructions.values()).all(|(a, b)| same(a, b))
            && self.constants.values().eq(other.constants.values())
            && self.nested.iter().zip(&other.nested).all(|(a, b)| deep(|| a.is_identical(b)))
    }

    /// For code that is identical: whether its locals have the same names too.
    pub fn has_same_names(&self, other: &Self) -> bool {
        self.names.values().eq(other.names.values())
            && self.nested.iter().zip(&other.nested).all(|(a, b)| deep(|| a.has_same_names(b)))
    }

    /// Where an exception goes that nothing catches.
    pub fn exit(&self) -> Pc {
        Pc(self.instructions.len() as u32 - 1)
    }
}

impl Pc {
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}
