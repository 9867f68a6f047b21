//! The syntax tree: what was written, less spacing, comments, parentheses and spelling.

use crate::base::arena::{Arena, SliceInterner, id};
use crate::base::rational::Rational;
use crate::base::source::Span;
pub use crate::term::operator::{Arithmetic, Comparison};

id!(pub StmtId);
id!(pub ExprId);
id!(
    /// An identifier or the content of a string, in NFC.
    pub Word
);

#[derive(Default)]
pub struct Ast {
    /// The top-level statements, apart from the definitions.
    pub top: Block,
    pub constants: Vec<Binding>,
    pub definitions: Vec<Definition>,
    pub statements: Arena<StmtId, Stmt>,
    pub expressions: Arena<ExprId, Expr>,
    pub words: SliceInterner<Word, u8>,
    /// The last character of the program, where a run that reaches the end is said to stop.
    pub end: Span,
}

impl Ast {
    pub fn word(&self, word: Word) -> &str {
        std::str::from_utf8(&self.words[word]).expect("words are interned from strings")
    }
}

pub type Block = Box<[StmtId]>;

#[derive(Clone, Copy)]
pub struct Name {
    pub word: Word,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Binding {
    pub name: Name,
    pub value: ExprId,
}

pub struct Definition {
    pub name: Name,
    pub parameters: Box<[Name]>,
    pub body: Block,
    /// The closing brace.
    pub end: Span,
}

pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

pub enum StmtKind {
    /// An action, or a call to a `def`.
    Do(ExprId),
    /// `target = value`, or `target = target op value`. `x++` has the value 1.
    Assign {
        target: ExprId,
        op: Option<Arithmetic>,
        value: ExprId,
    },
    Var(Binding),
    Skip,
    Fail,
    Assert(ExprId),
    Return(Option<ExprId>),
    Break(Option<Name>),
    Continue(Option<Name>),
    Goto(Name),
    Label(Name),
    If(Arms),
    Choose(Arms),
    Loop(Box<Loop>),
    ForIn(Box<ForIn>),
}

/// Conditions or weights, each with its block.
pub struct Arms {
    pub arms: Box<[(ExprId, Block)]>,
    pub otherwise: Option<Block>,
}

/// `while`, `do … while` and `for (…; …; …)`.
#[derive(Default)]
pub struct Loop {
    pub init: Option<StmtId>,
    pub condition: Option<ExprId>,
    pub step: Option<StmtId>,
    pub body: Block,
    /// Whether the body runs once before the condition is first read.
    pub body_first: bool,
}

pub struct ForIn {
    pub name: Name,
    pub from: ExprId,
    pub to: ExprId,
    pub body: Block,
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub enum ExprKind {
    Number(Rational),
    Text(Word),
    Bool(bool),
    Name(Word),
    List(Box<[ExprId]>),
    Field(ExprId, Word),
    Index([ExprId; 2]),
    /// The callee, then the arguments.
    Call(Box<[ExprId]>),
    Not(ExprId),
    Negate(ExprId),
    Arithmetic(Arithmetic, [ExprId; 2]),
    Compare(Comparison, [ExprId; 2]),
    /// A whole chain of one connective. One that became part of a longer chain is left empty.
    Logic(Connective, Vec<ExprId>),
}

impl ExprKind {
    /// The subexpressions, in the order of their evaluation.
    pub fn operands(&self) -> &[ExprId] {
        match self {
            Self::Number(_) | Self::Text(_) | Self::Bool(_) | Self::Name(_) => &[],
            Self::Field(one, _) | Self::Not(one) | Self::Negate(one) => std::slice::from_ref(one),
            Self::Index(two) | Self::Arithmetic(_, two) | Self::Compare(_, two) => two,
            Self::List(many) | Self::Call(many) => many,
            Self::Logic(_, many) => many,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
}

impl Connective {
    /// The operand that ends the evaluation of a chain, and is then its value.
    pub fn decisive(self) -> bool {
        self == Self::Or
    }
}
