//! The syntax tree: what was written, less spacing, comments, parentheses and spelling. Every
//! front end makes the same tree, and says through a [`Dialect`] what is its language's own.

mod dialect;
mod problem;
pub mod python;

use smallvec::{SmallVec, smallvec};

pub use self::dialect::{Builtin, Certainty, Circumstances, Dialect, Function, Rounding};
pub use self::problem::{
    DrawProblem, Excess, NameProblem, Operation, Problem, Purpose, Taken, ValueProblem, Warning,
};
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
    /// The constants that have no value.
    pub unknowns: Vec<Name>,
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

    pub fn kind(&self, expr: ExprId) -> &ExprKind {
        &self.expressions[expr].kind
    }

    pub fn span(&self, expr: ExprId) -> Span {
        self.expressions[expr].span
    }

    pub fn as_name(&self, expr: ExprId) -> Option<Word> {
        if let ExprKind::Name(word) = *self.kind(expr) { Some(word) } else { None }
    }

    pub fn definition(&self, name: &str) -> Option<usize> {
        self.definitions.iter().position(|definition| self.word(definition.name.word) == name)
    }

    /// The `def` that `span` lies in.
    pub fn definition_around(&self, span: Span) -> Option<usize> {
        let index = self.definitions.partition_point(|definition| definition.end.end < span.end);
        self.definitions.get(index).filter(|definition| definition.name.span < span).map(|_| index)
    }

    /// `expr` and all that it is made of.
    pub fn subexpressions(&self, expr: ExprId) -> impl Iterator<Item = ExprId> {
        let mut open = SmallVec::<[ExprId; 8]>::from_slice(&[expr]);
        std::iter::from_fn(move || {
            let expr = open.pop()?;
            open.extend_from_slice(self.kind(expr).operands());
            Some(expr)
        })
    }

    /// What an assignment to `target` changes a part of: `a`, for `a[i].b`.
    pub fn root(&self, mut target: ExprId) -> ExprId {
        while let ExprKind::Field(object, _) | ExprKind::Index([object, _]) = *self.kind(target) {
            target = object;
        }
        target
    }
}

pub type Block = Box<[StmtId]>;

#[derive(Clone, Copy, Debug)]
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
    AssignAll(Box<AssignAll>),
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
    /// With the span of its keyword.
    Choose(Box<Arms>, Span),
    Switch(Box<Switch>),
    Loop(Box<Loop>),
    ForIn(Box<ForIn>),
    /// A block that only opens a scope.
    Block(Block),
}

impl StmtKind {
    /// The statements directly inside this one that may declare a variable.
    pub fn blocks(&self) -> SmallVec<[&[StmtId]; 2]> {
        match self {
            Self::If(arms) => arms.blocks().collect(),
            Self::Choose(arms, _) => arms.blocks().collect(),
            Self::Switch(switch) => switch.cases.iter().map(|case| &*case.body).collect(),
            Self::Loop(repeat) => [repeat.init.as_slice(), &repeat.body].into(),
            Self::ForIn(each) => smallvec![&*each.body],
            Self::Block(block) => smallvec![&**block],
            _ => SmallVec::new(),
        }
    }

    /// What this statement itself assigns to.
    pub fn targets(&self) -> &[ExprId] {
        match self {
            Self::Assign { target, .. } => std::slice::from_ref(target),
            Self::AssignAll(all) => &all.targets,
            _ => &[],
        }
    }
}

/// `a, b = b, a`. There is a value for each target, or one list of them all.
pub struct AssignAll {
    pub targets: Box<[ExprId]>,
    pub values: Box<[ExprId]>,
}

pub struct Switch {
    pub scrutinee: ExprId,
    pub cases: Box<[SwitchCase]>,
}

pub struct SwitchCase {
    /// There are none in the default case.
    pub labels: Box<[ExprId]>,
    /// From the keyword to the colon.
    pub head: Span,
    pub body: Block,
    /// Whether the case says that it means to fall into the next.
    pub falls_through: bool,
}

/// Conditions or weights, each with its block.
pub struct Arms {
    pub arms: Box<[(ExprId, Block)]>,
    pub otherwise: Option<Block>,
}

impl Arms {
    pub fn blocks(&self) -> impl Iterator<Item = &[StmtId]> {
        self.arms.iter().map(|(_, block)| &**block).chain(self.otherwise.as_deref())
    }

    /// The conditions or the weights.
    pub fn heads(&self) -> Vec<ExprId> {
        self.arms.iter().map(|&(head, _)| head).collect()
    }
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
    pub source: Iterable,
    pub body: Block,
}

#[derive(Clone, Copy)]
pub enum Iterable {
    /// From the first bound up to the second.
    Range([ExprId; 2]),
    Collection(ExprId),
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
    /// The object, the two bounds and the step.
    Slice([ExprId; 4]),
    /// A part that a slice leaves out.
    Omitted,
    /// The callee, then the arguments.
    Call(Box<[ExprId]>),
    Not(ExprId),
    Negate(ExprId),
    Invert(ExprId),
    Arithmetic(Arithmetic, [ExprId; 2]),
    Compare(Comparison, [ExprId; 2]),
    /// `a < b <= c`: the comparisons, and the operands that they stand between.
    Chain(Box<(Vec<Comparison>, Vec<ExprId>)>),
    /// `item in collection`
    Member([ExprId; 2]),
    /// The condition, then the two arms.
    Conditional([ExprId; 3]),
    /// A whole chain of one connective. One that became part of a longer chain is left empty.
    Logic(Connective, Vec<ExprId>),
}

impl ExprKind {
    /// The subexpressions, in the order of their evaluation.
    pub fn operands(&self) -> &[ExprId] {
        match self {
            Self::Number(_) | Self::Text(_) | Self::Bool(_) | Self::Name(_) | Self::Omitted => &[],
            Self::Field(one, _) | Self::Not(one) | Self::Negate(one) | Self::Invert(one) => {
                std::slice::from_ref(one)
            }
            Self::Index(two) | Self::Arithmetic(_, two) => two,
            Self::Compare(_, two) | Self::Member(two) => two,
            Self::Conditional(three) => three,
            Self::Slice(four) => four,
            Self::Chain(chain) => &chain.1,
            Self::List(many) | Self::Call(many) => many,
            Self::Logic(_, many) => many,
        }
    }

    /// Whether its operator alone makes it a truth value.
    pub fn is_condition(&self) -> bool {
        matches!(
            self,
            Self::Not(_) | Self::Compare(..) | Self::Chain(_) | Self::Member(_) | Self::Logic(..)
        )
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
