//! The syntax tree of the whole language.
//!
//! Programs are built, never parsed, and are taken to be well formed: only the errors that depend
//! on a run are looked for.

use std::ops::Not;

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
    /// `a[i] = e`, for a tracked list.
    AssignElement(Name, Expr, Expr),
    Skip,
    Fail,
    Assert(Expr),
    Return(Option<Expr>),
    If(Expr, Block, Block),
    Choose(Vec<(Expr, Block)>, Option<Block>),
    Loop(Option<Label>, Header, Block),
    Break(Option<Label>),
    Continue(Option<Label>),
    Label(Label),
    Goto(Label),
}

#[derive(Clone, Debug)]
pub enum Header {
    While(Expr),
    DoWhile(Expr),
    For(Option<Box<Stmt>>, Option<Expr>, Option<Box<Stmt>>),
    Range(Name, Expr, Expr),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Literal(Value),
    Name(Name),
    List(Vec<Expr>),
    Index(Box<Expr>, Box<Expr>),
    Field(Box<Expr>, Name),
    /// Of a `def`, of a built-in such as `flip`, or else opaque.
    Call(Name, Vec<Expr>),
    Negate(Box<Expr>),
    Arithmetic(Box<Expr>, Arithmetic, Box<Expr>),
    Compare(Box<Expr>, Comparison, Box<Expr>),
    Not(Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
}

#[derive(Clone, Copy, Debug)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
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

impl Program {
    /// Calls `visit` on every block, outer ones first.
    pub fn visit_blocks(&mut self, visit: &mut impl FnMut(&mut Block)) {
        for def in &mut self.defs {
            visit_blocks(&mut def.body, visit);
        }
        visit_blocks(&mut self.body, visit);
    }
}

pub fn visit_blocks(block: &mut Block, visit: &mut impl FnMut(&mut Block)) {
    visit(block);
    for statement in block {
        let inner = match statement {
            Stmt::If(_, yes, no) => vec![yes, no],
            Stmt::Choose(arms, rest) => arms.iter_mut().map(|(_, arm)| arm).chain(rest).collect(),
            Stmt::Loop(_, _, body) => vec![body],
            _ => Vec::new(),
        };
        for block in inner {
            visit_blocks(block, visit);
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

    pub fn boolean(truth: bool) -> Self {
        Self::Literal(Value::Boolean(truth))
    }

    pub fn flip(r: &Rational) -> Self {
        Self::Call("flip", vec![Self::number(r)])
    }

    pub fn at(self, index: Self) -> Self {
        Self::Index(self.into(), index.into())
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
}

impl Not for Expr {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(self.into())
    }
}
