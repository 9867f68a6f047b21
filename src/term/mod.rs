//! ProbGKAT terms and systems of equations. Nothing here knows the statements of `.flip`.

mod bias;
pub mod guard;
pub mod operator;
pub mod spell;
pub mod value;

use std::convert::Infallible;

use rustc_hash::{FxHashMap, FxHashSet};

use self::guard::{Guard, Guards};
use self::operator::Comparison;
use self::value::{Value, Values};
use crate::base::arena::{Arena, Interner, id};
use crate::base::diagnostic::Diagnostic;
use crate::base::rational::Rational;
use crate::base::source::Span;

id!(pub TermId);
id!(
    /// The left side of an equation.
    pub Unknown
);
id!(pub FaultId);
id!(
    /// A rational between 0 and 1, or a formula.
    pub Probability
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// `p`
    Action(Value),
    /// `b`, which is also `0` and `1`
    Test(Guard),
    /// `v`
    Return(Value),
    /// `e +_b f`
    If(Guard, TermId, TermId),
    /// `e ⊕_r f`
    Flip(Probability, TermId, TermId),
    /// `e ; f`
    Seq(TermId, TermId),
    /// `e^(b)`
    While(Guard, TermId),
    /// `e^[r]`
    Repeat(Probability, TermId),
    /// `e`, with something that was known on the way to it. Only reports tell it from `e`.
    Known(Fact, TermId),
    /// Only ever at the end of a term.
    Unknown(Unknown),
    /// An error such as a division by zero, to be reported if a run can reach it.
    Fault(FaultId),
}

/// What variables and calls made of a piece of source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    /// A condition had this value.
    Condition(bool),
    /// It had this value since these two compared as they did.
    Comparison(bool, Comparison, [Value; 2]),
    /// A `uniform` had these bounds.
    Bounds([Value; 2]),
    /// The value of a `return` was dropped, by a call that is a statement.
    Dropped,
}

impl Fact {
    /// The same, less the values compared.
    pub fn vague(self) -> Self {
        if let Self::Comparison(value, ..) = self { Self::Condition(value) } else { self }
    }
}

/// A random choice that may take several coins, whose biases nobody wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Draw {
    /// One of many values: `uniform`, `choice`, `shuffled`, or where a real draw falls.
    Uniform,
    /// An arm of a `choose`.
    Weight,
}

impl Term {
    pub fn parts(self) -> impl Iterator<Item = TermId> {
        let parts = match self {
            Self::If(_, e, f) | Self::Flip(_, e, f) | Self::Seq(e, f) => [Some(e), Some(f)],
            Self::While(_, e) | Self::Repeat(_, e) | Self::Known(_, e) => [Some(e), None],
            _ => [None, None],
        };
        parts.into_iter().flatten()
    }

    /// The same operator, on what `part` makes of each part.
    pub fn try_map<E>(self, mut part: impl FnMut(TermId) -> Result<TermId, E>) -> Result<Self, E> {
        Ok(match self {
            Self::If(guard, e, f) => Self::If(guard, part(e)?, part(f)?),
            Self::Flip(r, e, f) => Self::Flip(r, part(e)?, part(f)?),
            Self::Seq(e, f) => Self::Seq(part(e)?, part(f)?),
            Self::While(guard, e) => Self::While(guard, part(e)?),
            Self::Repeat(r, e) => Self::Repeat(r, part(e)?),
            Self::Known(fact, e) => Self::Known(fact, part(e)?),
            leaf => leaf,
        })
    }

    /// [`Self::try_map`], where `part` cannot fail.
    pub fn map(self, mut part: impl FnMut(TermId) -> TermId) -> Self {
        let Ok(mapped) = self.try_map(|term| Ok::<_, Infallible>(part(term)));
        mapped
    }

    /// Whether a run may get to its end, given the same of its parts, if each guard that is not
    /// constant can go either way.
    pub fn may_accept(self, part: impl Fn(TermId) -> bool) -> bool {
        match self {
            Self::Action(_) | Self::Repeat(..) | Self::Unknown(_) => true,
            Self::Return(_) | Self::Fault(_) => false,
            Self::Test(guard) => guard != Guard::FALSE,
            Self::While(guard, _) => guard != Guard::TRUE,
            Self::If(..) | Self::Flip(..) | Self::Known(..) => self.parts().any(part),
            Self::Seq(..) => self.parts().all(part),
        }
    }
}

/// One program. With no equations it is a plain term.
#[derive(Clone)]
pub struct System {
    pub start: TermId,
    pub equations: Arena<Unknown, TermId>,
    pub terms: Arena<TermId, Term>,
    /// An action's statement, or a choice's condition. Empty where nothing was written.
    pub spans: Arena<TermId, Span>,
    /// A coin at any other span is true or false as the source there is.
    pub draws: FxHashMap<Span, Draw>,
    /// Each event that stands for many, with a single one that is as likely as each of them.
    pub representatives: Vec<[Term; 2]>,
    pub faults: Arena<FaultId, Diagnostic>,
    /// The fault that stands for the equations which were never made, if there are any.
    pub frontier: Option<FaultId>,
    /// Where a run that reaches the end is said to stop.
    pub end: Span,
}

impl System {
    /// The `1` that stands for a missing `else` or an empty block.
    pub const SKIP: TermId = TermId(0);

    pub fn new(end: Span) -> Self {
        Self {
            start: Self::SKIP,
            equations: Arena::default(),
            terms: vec![Term::Test(Guard::TRUE)].into(),
            spans: vec![Span::default()].into(),
            draws: FxHashMap::default(),
            representatives: Vec::new(),
            faults: Arena::default(),
            frontier: None,
            end,
        }
    }

    #[inline]
    pub fn add(&mut self, term: Term, span: Span) -> TermId {
        self.spans.push(span);
        self.terms.push(term)
    }

    /// `first ; second`, with no `1` that was never written.
    #[inline]
    pub fn seq(&mut self, first: TermId, second: TermId) -> TermId {
        match (first, second) {
            (Self::SKIP, only) | (only, Self::SKIP) => only,
            _ => self.add(Term::Seq(first, second), Span::default()),
        }
    }

    /// The actions in a term that has no unknown.
    pub fn actions(&self, term: TermId) -> Vec<Value> {
        let (mut open, mut seen, mut actions) = (vec![term], FxHashSet::default(), Vec::new());
        while let Some(term) = open.pop() {
            if let Term::Action(action) = self.terms[term] {
                actions.push(action);
            }
            open.extend(self.terms[term].parts().filter(|&part| seen.insert(part)));
        }
        actions
    }

    /// The operators of a term in preorder, each with [`Self::SKIP`] for its parts.
    pub fn shape(&self, term: TermId) -> Vec<Term> {
        let (mut open, mut shape) = (vec![term], Vec::new());
        while let Some(term) = open.pop() {
            open.extend(self.terms[term].parts());
            shape.push(self.terms[term].map(|_| Self::SKIP));
        }
        shape
    }

    pub fn fault(&mut self, error: Diagnostic) -> TermId {
        let span = error.span.unwrap_or_default();
        let fault = self.faults.push(error);
        self.add(Term::Fault(fault), span)
    }
}

/// What the programs of one run share, so that equal names have equal ids in all of them.
#[derive(Clone, Default)]
pub struct Vocabulary {
    pub values: Values,
    pub guards: Guards,
    pub probabilities: Interner<Probability, Rational>,
    pub divisors: Divisors,
}

/// What each bias divides by as it is written. Two that differ in that alone have different ids.
#[derive(Clone, Default)]
pub struct Divisors {
    ids: FxHashMap<(Rational, Vec<Rational>), Probability>,
    lists: FxHashMap<Probability, Vec<Rational>>,
}

impl Divisors {
    pub fn of(&self, r: Probability) -> &[Rational] {
        self.lists.get(&r).map_or(&[], Vec::as_slice)
    }
}

impl Vocabulary {
    pub fn probability(&mut self, chance: Rational, divisors: Vec<Rational>) -> Probability {
        if divisors.is_empty() {
            return self.probabilities.intern(chance);
        }
        let Divisors { ids, lists } = &mut self.divisors;
        *ids.entry((chance.clone(), divisors.clone())).or_insert_with(|| {
            let r = self.probabilities.push_distinct(chance);
            lists.insert(r, divisors);
            r
        })
    }
}
