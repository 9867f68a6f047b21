//! The terms and guards that a proof speaks of. Each is stored once, so equal ids mean equal syntax.

use std::ops::Not;

use rustc_hash::FxHashMap;

use crate::base::arena::{Id, Interner, id};
use crate::base::rational::Rational;

id!(pub Name);
id!(pub GateId);
id!(
    /// A fraction between 0 and 1.
    pub Weight
);
id!(
    /// Larger than the ids of the term's parts.
    pub TermId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// `p`
    Action(Name),
    /// `v`
    Return(Name),
    /// `b`, which is also `0` and `1`
    Test(Guard),
    /// `e +_b f`
    If(Guard, TermId, TermId),
    /// `e ⊕_r f`
    Flip(Weight, TermId, TermId),
    /// `e ; f`
    Seq(TermId, TermId),
    /// `e^(b)`
    While(Guard, TermId),
    /// `e^[r]`
    Repeat(Weight, TermId),
    /// Runs its definition, which may mention it.
    Constant(Name),
}

impl Term {
    pub fn parts(self) -> impl DoubleEndedIterator<Item = TermId> {
        let parts = match self {
            Self::If(_, e, f) | Self::Flip(_, e, f) | Self::Seq(e, f) => [Some(e), Some(f)],
            Self::While(_, e) | Self::Repeat(_, e) => [Some(e), None],
            _ => [None, None],
        };
        parts.into_iter().flatten()
    }

    pub fn guard(self) -> Option<Guard> {
        if let Self::Test(b) | Self::If(b, ..) | Self::While(b, _) = self { Some(b) } else { None }
    }

    /// The same operator, on what `guard` makes of its guard and `part` of each part.
    pub fn map(
        self,
        guard: impl FnOnce(Guard) -> Guard,
        mut part: impl FnMut(TermId) -> TermId,
    ) -> Self {
        match self {
            Self::Test(b) => Self::Test(guard(b)),
            Self::If(b, e, f) => Self::If(guard(b), part(e), part(f)),
            Self::Flip(r, e, f) => Self::Flip(r, part(e), part(f)),
            Self::Seq(e, f) => Self::Seq(part(e), part(f)),
            Self::While(b, e) => Self::While(guard(b), part(e)),
            Self::Repeat(r, e) => Self::Repeat(r, part(e)),
            leaf => leaf,
        }
    }

    /// The operator and its weight, without the guard and the parts.
    pub fn operator(self) -> Self {
        self.map(|_| Guard::TRUE, |_| ONE)
    }
}

pub const ZERO: TermId = TermId(0);
pub const ONE: TermId = TermId(1);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    Test(Name),
    /// Of earlier gates, sorted. With no operands it is true.
    And(Box<[Guard]>),
}

/// A gate, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Guard(u32);

impl Guard {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn of_gate(gate: GateId) -> Self {
        Self(gate.0 << 1)
    }

    pub fn gate(self) -> GateId {
        GateId(self.0 >> 1)
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// The guard that says that this one has the given value.
    pub fn is(self, value: bool) -> Self {
        if value { self } else { !self }
    }
}

impl Not for Guard {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

pub struct Syntax {
    pub names: Interner<Name, Box<str>>,
    pub gates: Interner<GateId, Gate>,
    pub weights: Interner<Weight, Rational>,
    pub terms: Interner<TermId, Term>,
    pub definitions: FxHashMap<Name, TermId>,
}

impl Default for Syntax {
    fn default() -> Self {
        let (names, gates, weights, terms, definitions) = Default::default();
        let mut syntax = Self { names, gates, weights, terms, definitions };
        let gate = syntax.gates.intern(Gate::And(Box::default()));
        let terms = [Guard::FALSE, Guard::TRUE].map(|b| syntax.add(Term::Test(b)));
        debug_assert_eq!((gate.index(), terms), (0, [ZERO, ONE]));
        syntax
    }
}

impl Syntax {
    pub fn add(&mut self, term: Term) -> TermId {
        self.terms.intern(term)
    }

    pub fn seq(&mut self, e: TermId, f: TermId) -> TermId {
        self.add(Term::Seq(e, f))
    }

    /// `e ; f`, less a `1` on either side.
    pub fn then(&mut self, e: TermId, f: TermId) -> TermId {
        match (e, f) {
            (ONE, only) | (only, ONE) => only,
            _ => self.seq(e, f),
        }
    }

    /// The two parts of a sequence, or else the term itself and `1`.
    pub fn head_and_rest(&self, term: TermId) -> (TermId, TermId) {
        if let Term::Seq(head, rest) = self.terms[term] { (head, rest) } else { (term, ONE) }
    }

    /// `b ; e`
    pub fn assuming(&mut self, b: Guard, e: TermId) -> TermId {
        let test = self.add(Term::Test(b));
        self.seq(test, e)
    }

    /// `e ⊕_r f`, for an r between 0 and 1.
    pub fn flip(&mut self, r: Rational, e: TermId, f: TermId) -> TermId {
        let r = self.weights.intern(r);
        self.add(Term::Flip(r, e, f))
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = Guard>) -> Guard {
        let mut operands = Vec::from_iter(operands);
        operands.sort_unstable();
        operands.dedup();
        match *operands {
            [only] => only,
            _ => Guard::of_gate(self.gates.intern(Gate::And(operands.into()))),
        }
    }
}
