//! The syntax tree of the whole language.
//!
//! Programs are built, never parsed, and are taken to be well formed: only the errors that depend
//! on a run are looked for.

use std::ops::{Neg, Not};

use super::value::Value;
use super::{Rational, ratio};

pub type Name = &'static str;
pub type Block = Vec<Stmt>;

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub constants: Vec<(Name, Expr)>,
    pub defs: Vec<Def>,
    /// With no statements here, the program is the `def` named `main`.
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Def {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label(pub usize);

#[derive(Clone, Debug)]
pub enum Stmt {
    /// An action, or a call whose result is dropped.
    Do(Expr),
    Var(Name, Expr),
    /// `x = e`, or with an operator `x += e`. An action unless `x` is tracked.
    Assign(Name, Option<Arithmetic>, Expr),
    /// `a[i] = e`. An action unless `a` is tracked.
    AssignElement(Name, Expr, Expr),
    /// `a, b[i] = x, y`, for tracked targets. One value is a list to unpack.
    AssignAll(Vec<Expr>, Vec<Expr>),
    Skip,
    Fail,
    Assert(Expr),
    Return(Option<Expr>),
    If(Expr, Block, Block),
    Choose(Vec<(Expr, Block)>, Option<Block>),
    Switch(Expr, Vec<Case>),
    Loop(Option<Label>, Header, Block),
    Break(Option<Label>),
    Continue(Option<Label>),
    Label(Label),
    Goto(Label),
}

#[derive(Clone, Debug)]
pub struct Case {
    /// None for `default`.
    pub values: Vec<Value>,
    /// It declares no variable, but in a block of its own.
    pub body: Block,
    /// Whether to write `fallthrough` before the next case, which changes nothing.
    pub says_fallthrough: bool,
}

#[derive(Clone, Debug)]
pub enum Header {
    While(Expr),
    DoWhile(Expr),
    For(Option<Box<Stmt>>, Option<Expr>, Option<Box<Stmt>>),
    Range(Name, Expr, Expr),
    Each(Name, Expr),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Literal(Value),
    Name(Name),
    List(Vec<Expr>),
    Index(Box<Expr>, Box<Expr>),
    /// `a[start:stop:step]`
    Slice(Box<Expr>, Box<[Option<Expr>; 3]>),
    Field(Box<Expr>, Name),
    /// Of a `def`, of a built-in such as `flip`, or else opaque.
    Call(Name, Vec<Expr>),
    /// `receiver.name(arguments)`, which is opaque.
    Method(Box<Expr>, Name, Vec<Expr>),
    Negate(Box<Expr>),
    /// `~x`
    Invert(Box<Expr>),
    Arithmetic(Box<Expr>, Arithmetic, Box<Expr>),
    Compare(Box<Expr>, Comparison, Box<Expr>),
    /// `x < y <= z`, with two links or more.
    Chain(Box<Expr>, Vec<(Comparison, Expr)>),
    In(Box<Expr>, Box<Expr>),
    NotIn(Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Copy, Debug)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    BitOr,
    BitAnd,
    ShiftLeft,
    ShiftRight,
}

#[derive(Clone, Copy, Debug)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl From<Block> for Program {
    fn from(body: Block) -> Self {
        Self { body, ..Self::default() }
    }
}

impl Stmt {
    /// `target = value`, where the target is a name or an element of one.
    pub fn assignment(target: &Expr, value: Expr) -> Self {
        match target {
            Expr::Name(name) => Self::Assign(name, None, value),
            Expr::Index(list, index) if let Expr::Name(name) = **list => {
                Self::AssignElement(name, (**index).clone(), value)
            }
            _ => unreachable!("`{target}` is no target"),
        }
    }
}

impl Expr {
    pub fn number(number: &Rational) -> Self {
        Self::Literal(Value::Number(number.clone()))
    }

    pub fn natural(number: usize) -> Self {
        Self::number(&ratio(number, 1))
    }

    pub fn integer(number: i64) -> Self {
        Self::Literal(Value::from(number))
    }

    pub fn text(text: &str) -> Self {
        Self::Literal(Value::Text(text.to_owned()))
    }

    pub fn call(function: Name, arguments: impl Into<Vec<Self>>) -> Self {
        Self::Call(function, arguments.into())
    }

    pub fn boolean(truth: bool) -> Self {
        Self::Literal(Value::Boolean(truth))
    }

    pub fn flip(r: &Rational) -> Self {
        Self::Call("flip", vec![Self::number(r)])
    }

    pub fn at(self, index: Self) -> Self {
        Self::Index(self.into(), index.into())
    }

    pub fn slice(self, bounds: [Option<Self>; 3]) -> Self {
        Self::Slice(self.into(), bounds.into())
    }

    pub fn apply(self, operator: Arithmetic, other: Self) -> Self {
        Self::Arithmetic(self.into(), operator, other.into())
    }

    pub fn compare(self, operator: Comparison, other: Self) -> Self {
        Self::Compare(self.into(), operator, other.into())
    }

    pub fn and(self, other: Self) -> Self {
        Self::And(self.into(), other.into())
    }

    pub fn or(self, other: Self) -> Self {
        Self::Or(self.into(), other.into())
    }

    /// `self ? yes : no`
    pub fn select(self, yes: Self, no: Self) -> Self {
        Self::Conditional(self.into(), yes.into(), no.into())
    }
}

impl Not for Expr {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(self.into())
    }
}

impl Neg for Expr {
    type Output = Self;

    fn neg(self) -> Self {
        Self::Negate(self.into())
    }
}
