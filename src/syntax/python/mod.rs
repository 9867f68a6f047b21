//! The syntax tree of a Python module. Names are in NFKC, and mangled where CPython mangles them.

mod scope;

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::scope::{
    Binding, BoundTo, Capture, Declaration, Place, Scope, ScopeId, ScopeKind, Variable,
};
use crate::base::arena::{Arena, Id, id};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::term::operator::Comparison;

id!(pub ExprId);
id!(pub DefinitionId);

pub type Name = Arc<str>;
pub type Block = Vec<Statement>;

#[derive(Default)]
pub struct Module {
    pub body: Block,
    pub expressions: Arena<ExprId, Expr>,
    /// Each comes after those that it holds.
    pub definitions: Arena<DefinitionId, Definition>,
    pub scopes: Arena<ScopeId, Scope>,
    /// Each attribute that is assigned or deleted, with the value if the statement gives just one.
    pub attribute_stores: FxHashMap<Name, Vec<Option<ExprId>>>,
    /// The names that are called, or that an `except` names.
    pub callees: FxHashSet<Name>,
    pub has_wildcard_import: bool,
    /// Whether it names `__doc__`.
    pub reads_docstrings: bool,
}

impl Module {
    /// All that stand in the text of `definition`.
    pub fn expressions_in(&self, definition: DefinitionId) -> impl Iterator<Item = ExprId> + use<> {
        self.definitions[definition].expressions.clone().map(ExprId::new)
    }

    pub fn kind(&self, expression: ExprId) -> &ExprKind {
        &self.expressions[expression].kind
    }

    pub fn span(&self, expression: ExprId) -> Span {
        self.expressions[expression].span
    }

    pub fn as_literal(&self, expression: ExprId) -> Option<&Literal> {
        if let ExprKind::Literal(literal) = self.kind(expression) { Some(literal) } else { None }
    }

    /// Gives `function`, and every name or attribute that is spelled like it, the name of `model`.
    pub fn rename(&mut self, function: DefinitionId, model: &Definition) {
        let definition = &mut self.definitions[function];
        definition.name = model.name.clone();
        let (old, new) =
            (std::mem::replace(&mut definition.mangled, model.mangled.clone()), &model.mangled);
        for expression in self.expressions.values_mut() {
            if let ExprKind::Name(name, _) | ExprKind::Attribute(_, name) = &mut expression.kind
                && *name == old
            {
                *name = new.clone();
            }
        }
        for scope in self.scopes.values_mut() {
            if let Some(variable) = scope.variables.remove(&old) {
                scope.variables.insert(new.clone(), variable);
            }
        }
        if self.callees.remove(&old) {
            self.callees.insert(new.clone());
        }
    }

    pub fn docstring(&self, block: &[Statement]) -> Option<ExprId> {
        if let StatementKind::Docstring(text) = block.first()?.kind { Some(text) } else { None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    None,
    Ellipsis,
    Bool(bool),
    Integer(Rational),
    /// By its bits.
    Float(u64),
    Text(Name),
    Bytes(Arc<[u8]>),
    /// One whose value is not worked out, as it is spelled: `2j`, or text with `\N{…}` or a surrogate.
    Verbatim(Name),
}

impl Literal {
    /// A number as a bias takes it. A float is the shortest decimal that spells it.
    pub fn as_decimal(&self) -> Option<Rational> {
        match self {
            Self::Bool(value) => Some(i64::from(*value).into()),
            Self::Integer(integer) => Some(integer.clone()),
            Self::Float(bits) => {
                let spelled = format!("{:e}", f64::from_bits(*bits));
                let (mantissa, exponent) = spelled.split_once('e')?;
                let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
                let digits = Rational::from(format!("{whole}{fraction}").parse::<i64>().ok()?);
                Some(
                    &digits
                        * &Rational::from(10)
                            .powi(exponent.parse::<i32>().ok()? - fraction.len() as i32)?,
                )
            }
            _ => None,
        }
    }
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub enum ExprKind {
    Literal(Literal),
    Name(Name, ScopeId),
    Attribute(ExprId, Name),
    Subscript(ExprId, ExprId),
    Slice([Option<ExprId>; 3]),
    Call(ExprId, Vec<Argument>),
    Unary(Unary, ExprId),
    Binary(Binary, ExprId, ExprId),
    Not(ExprId),
    And(Vec<ExprId>),
    Or(Vec<ExprId>),
    Compare(ExprId, Vec<(Relation, ExprId)>),
    Conditional {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    /// `target := value`
    Named(ExprId, ExprId),
    Lambda(DefinitionId),
    /// A tuple, list or set.
    Display(Collection, Vec<ExprId>),
    /// A value with no key is `**value`.
    Dictionary(Vec<(Option<ExprId>, ExprId)>),
    Comprehension(Box<Comprehension>),
    Starred(ExprId),
    Await(ExprId),
    Yield(Option<ExprId>),
    YieldFrom(ExprId),
    /// An f-string: text and fields.
    Joined(Vec<ExprId>),
    Field {
        value: ExprId,
        conversion: Option<u8>,
        specification: Option<ExprId>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Plus,
    Minus,
    Invert,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    MatrixMultiply,
    Divide,
    FloorDivide,
    Remainder,
    Power,
    BitOr,
    BitXor,
    BitAnd,
    ShiftLeft,
    ShiftRight,
}

impl Binary {
    pub const SPELLINGS: [(Self, &str); 13] = [
        (Self::Add, "+"),
        (Self::Subtract, "-"),
        (Self::Multiply, "*"),
        (Self::MatrixMultiply, "@"),
        (Self::Divide, "/"),
        (Self::FloorDivide, "//"),
        (Self::Remainder, "%"),
        (Self::Power, "**"),
        (Self::BitOr, "|"),
        (Self::BitXor, "^"),
        (Self::BitAnd, "&"),
        (Self::ShiftLeft, "<<"),
        (Self::ShiftRight, ">>"),
    ];

    pub fn spelling(self) -> &'static str {
        Self::SPELLINGS[self as usize].1
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Order(Comparison),
    Is,
    IsNot,
    In,
    NotIn,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Collection {
    Tuple,
    List,
    Set,
    Dictionary,
}

pub struct Argument {
    pub kind: ArgumentKind,
    pub value: ExprId,
}

#[derive(PartialEq, Eq)]
pub enum ArgumentKind {
    Positional,
    Star,
    Keyword(Name),
    DoubleStar,
}

pub struct Comprehension {
    /// `None` for a generator expression.
    pub collection: Option<Collection>,
    pub scope: ScopeId,
    pub key: Option<ExprId>,
    pub element: ExprId,
    pub loops: Vec<ComprehensionLoop>,
}

pub struct ComprehensionLoop {
    pub head: LoopHead,
    pub conditions: Vec<ExprId>,
}

/// `for target in iterable`
#[derive(Clone, Copy)]
pub struct LoopHead {
    pub is_async: bool,
    pub target: ExprId,
    pub iterable: ExprId,
}

pub struct Statement {
    pub kind: StatementKind,
    /// Its first line.
    pub span: Span,
}

pub enum StatementKind {
    Pass,
    Docstring(ExprId),
    Expression(ExprId),
    Assign {
        targets: Vec<ExprId>,
        value: ExprId,
    },
    Augment {
        target: ExprId,
        operator: Binary,
        value: ExprId,
    },
    /// Only a name with no parentheses `is_simple`.
    Annotate {
        target: ExprId,
        is_simple: bool,
        annotation: ExprId,
        value: Option<ExprId>,
    },
    Delete(ExprId),
    Return(Option<ExprId>),
    Raise {
        exception: Option<ExprId>,
        cause: Option<ExprId>,
    },
    Assert {
        condition: ExprId,
        message: Option<ExprId>,
    },
    Break,
    Continue,
    /// Each module with its target, and whether that is bound by `as`.
    Import(Vec<(Name, ExprId, bool)>),
    /// With no names for `*`.
    ImportFrom {
        module: Name,
        names: Vec<(Name, ExprId)>,
    },
    If {
        arms: Vec<(ExprId, Block)>,
        otherwise: Block,
    },
    While {
        condition: ExprId,
        body: Block,
        otherwise: Block,
    },
    For {
        head: LoopHead,
        body: Block,
        otherwise: Block,
    },
    Try(Box<Try>),
    /// Each manager with its target.
    With {
        is_async: bool,
        items: Vec<(ExprId, Option<ExprId>)>,
        body: Block,
    },
    Match {
        subject: ExprId,
        cases: Vec<Case>,
    },
    Define {
        target: ExprId,
        definition: DefinitionId,
    },
    /// The value is a lambda, since it is evaluated late.
    TypeAlias {
        target: ExprId,
        parameters: Vec<TypeParameter>,
        value: ExprId,
    },
}

#[derive(Default)]
pub struct Try {
    pub body: Block,
    pub handlers: Vec<Handler>,
    /// Whether they are `except*`.
    pub splits_groups: bool,
    pub otherwise: Block,
    pub finally: Option<Block>,
}

pub struct Handler {
    pub class: Option<ExprId>,
    pub target: Option<ExprId>,
    pub body: Block,
    pub span: Span,
}

pub struct Case {
    pub pattern: Pattern,
    pub guard: Option<ExprId>,
    pub body: Block,
}

pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

pub enum PatternKind {
    Wildcard,
    Value(ExprId),
    /// A bare name is `_ as name`.
    As(Box<Pattern>, ExprId),
    Or(Vec<Pattern>),
    /// With the position of the starred one.
    Sequence(Vec<Pattern>, Option<usize>),
    Mapping {
        entries: Vec<(ExprId, Pattern)>,
        rest: Option<ExprId>,
    },
    Class {
        class: ExprId,
        arguments: Vec<(Option<Name>, Pattern)>,
    },
}

/// A function, a lambda or a class.
pub struct Definition {
    /// As `__name__` has it.
    pub name: Name,
    /// What it is bound to.
    pub mangled: Name,
    /// That name in its heading. A lambda has none.
    pub target: Option<ExprId>,
    pub decorators: Vec<ExprId>,
    pub type_parameters: Vec<TypeParameter>,
    pub parameters: Vec<Parameter>,
    pub result: Option<ExprId>,
    pub bases: Vec<Argument>,
    pub body: Block,
    pub scope: ScopeId,
    /// From `def`, `class` or `lambda` to the colon.
    pub heading: Span,
    /// All of it, with the decorators.
    pub span: Span,
    pub expressions: Range<usize>,
}

impl Definition {
    pub fn annotations(&self) -> impl Iterator<Item = ExprId> {
        self.parameters.iter().filter_map(|parameter| parameter.annotation).chain(self.result)
    }

    pub fn defaults(&self) -> impl Iterator<Item = ExprId> {
        self.parameters.iter().filter_map(|parameter| parameter.default)
    }
}

pub struct Parameter {
    pub name: Name,
    pub kind: ParameterKind,
    pub default: Option<ExprId>,
    pub annotation: Option<ExprId>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParameterKind {
    PositionalOnly,
    Either,
    Star,
    KeywordOnly,
    DoubleStar,
}

pub struct TypeParameter {
    pub name: Name,
    pub stars: usize,
    /// Its bound and its default, as lambdas.
    pub lazy: [Option<ExprId>; 2],
    pub span: Span,
}
