//! ProbGKAT terms and their derivatives, as the language reference tabulates them.

use std::collections::BTreeSet;
use std::fmt::{self, Display};
use std::ops::Not;
use std::rc::Rc;

use num_traits::One;

use super::atom::{Atom, Test};
use super::automaton::{Automaton, Derivative, Outcome};
use super::program::{Block, Expr, Header, Name, Program, Stmt};
use super::{Interpret, Rational, Stop, ratio};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    /// `p`
    Action(Name),
    /// `b`
    Assert(Guard),
    /// `v`
    Return(Name),
    /// `e +_b f`
    Guarded(Rc<Term>, Guard, Rc<Term>),
    /// `e ⊕_r f`
    Coin(Rc<Term>, Rational, Rc<Term>),
    /// `e ; f`
    Sequence(Rc<Term>, Rc<Term>),
    /// `e^(b)`
    GuardedLoop(Rc<Term>, Guard),
    /// `e^[r]`
    CoinLoop(Rc<Term>, Rational),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guard {
    Constant(bool),
    Test(Name),
    Not(Rc<Guard>),
    And(Rc<Guard>, Rc<Guard>),
    Or(Rc<Guard>, Rc<Guard>),
}

/// The term `0`.
pub const FAIL: Term = Term::Assert(Guard::Constant(false));
/// The term `1`.
pub const SKIP: Term = Term::Assert(Guard::Constant(true));

impl Term {
    pub fn derivative(&self, atom: &Atom) -> Derivative<Term> {
        match self {
            Self::Action(p) => Derivative::certain(Outcome::Action(p.to_string(), SKIP)),
            Self::Assert(b) if b.holds(atom) => Derivative::certain(Outcome::Accept),
            Self::Assert(_) => Derivative::certain(Outcome::Fail),
            Self::Return(v) => Derivative::certain(Outcome::Return(v.to_string())),
            Self::Guarded(e, b, _) if b.holds(atom) => e.derivative(atom),
            Self::Guarded(_, _, f) => f.derivative(atom),
            Self::Coin(e, r, f) => {
                let mut sum = e.derivative(atom).scaled(r);
                sum.add_scaled(&complement(r), &f.derivative(atom));
                sum
            }
            Self::Sequence(e, f) => {
                let mut sum = followed_by(&e.derivative(atom), f);
                if sum.contains(&Outcome::Accept) {
                    let accept = sum.take(&Outcome::Accept);
                    sum.add_scaled(&accept, &f.derivative(atom));
                }
                sum
            }
            Self::GuardedLoop(e, b) => {
                self.loop_derivative(e, &ratio(b.holds(atom).into(), 1), atom)
            }
            Self::CoinLoop(e, r) => self.loop_derivative(e, r, atom),
        }
    }

    fn loop_derivative(&self, e: &Term, r: &Rational, atom: &Atom) -> Derivative<Term> {
        let mut body = followed_by(&e.derivative(atom), self);
        let rt = r * body.take(&Outcome::Accept);
        if rt.is_one() {
            return Derivative::certain(Outcome::Fail);
        }
        let mut sum = body.scaled(r);
        sum.add(Outcome::Accept, complement(r));
        sum.scaled(&complement(&rt).recip())
    }

    /// #(e), the bound on the number of states.
    pub fn state_bound(&self) -> usize {
        match self {
            Self::Action(_) => 2,
            Self::Assert(_) | Self::Return(_) => 1,
            Self::Guarded(e, _, f) | Self::Coin(e, _, f) | Self::Sequence(e, f) => {
                e.state_bound() + f.state_bound()
            }
            Self::GuardedLoop(e, _) | Self::CoinLoop(e, _) => e.state_bound(),
        }
    }

    pub fn to_block(&self) -> Block {
        let repeat = |condition, e: &Term| Stmt::Loop(None, Header::While(condition), e.to_block());
        vec![match self {
            Self::Action(p) => Stmt::Do(Expr::Name(p)),
            Self::Assert(Guard::Constant(true)) => Stmt::Skip,
            Self::Assert(Guard::Constant(false)) => Stmt::Fail,
            Self::Assert(b) => Stmt::Assert(b.to_expr()),
            Self::Return(v) => Stmt::Return(Some(Expr::Name(v))),
            Self::Guarded(e, b, f) => Stmt::If(b.to_expr(), e.to_block(), f.to_block()),
            Self::Coin(e, r, f) => Stmt::If(Expr::flip(r), e.to_block(), f.to_block()),
            Self::Sequence(e, f) => return [e.to_block(), f.to_block()].concat(),
            Self::GuardedLoop(e, b) => repeat(b.to_expr(), e),
            Self::CoinLoop(e, r) => repeat(Expr::flip(r), e),
        }]
    }

    pub fn guarded(&self, b: &Guard, f: &Term) -> Term {
        Self::Guarded(self.clone().into(), b.clone(), f.clone().into())
    }

    pub fn coin(&self, r: &Rational, f: &Term) -> Term {
        Self::Coin(self.clone().into(), r.clone(), f.clone().into())
    }

    pub fn then(&self, f: &Term) -> Term {
        Self::Sequence(self.clone().into(), f.clone().into())
    }

    pub fn guarded_loop(&self, b: &Guard) -> Term {
        Self::GuardedLoop(self.clone().into(), b.clone())
    }

    pub fn coin_loop(&self, r: &Rational) -> Term {
        Self::CoinLoop(self.clone().into(), r.clone())
    }
}

/// Turns each (p, e′) into (p, e′;f).
fn followed_by(derivative: &Derivative<Term>, f: &Term) -> Derivative<Term> {
    derivative.map(|outcome| outcome.map(|rest| rest.then(f)))
}

pub fn complement(r: &Rational) -> Rational {
    Rational::one() - r
}

impl Interpret for Term {
    fn tests(&self) -> Result<BTreeSet<Test>, Stop> {
        Ok(match self {
            Self::Action(_) | Self::Return(_) => BTreeSet::new(),
            Self::Assert(b) => b.tests(),
            Self::Guarded(e, b, f) => &(&e.tests()? | &f.tests()?) | &b.tests(),
            Self::Coin(e, _, f) | Self::Sequence(e, f) => &e.tests()? | &f.tests()?,
            Self::GuardedLoop(e, b) => &e.tests()? | &b.tests(),
            Self::CoinLoop(e, _) => e.tests()?,
        })
    }

    fn automaton(&self, atoms: &[Atom]) -> Result<Automaton, Stop> {
        Automaton::explore(self.clone(), atoms, |e, atom| Ok(e.derivative(atom)))
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Program::from(self.to_block()).fmt(f)
    }
}

impl Guard {
    pub fn and(&self, other: &Guard) -> Guard {
        Self::And(self.clone().into(), other.clone().into())
    }

    pub fn or(&self, other: &Guard) -> Guard {
        Self::Or(self.clone().into(), other.clone().into())
    }

    pub fn to_expr(&self) -> Expr {
        match self {
            Self::Constant(truth) => Expr::boolean(*truth),
            Self::Test(name) => Expr::Name(name),
            Self::Not(b) => !b.to_expr(),
            Self::And(b, c) => b.to_expr().and(c.to_expr()),
            Self::Or(b, c) => b.to_expr().or(c.to_expr()),
        }
    }

    fn holds(&self, atom: &Atom) -> bool {
        match self {
            Self::Constant(truth) => *truth,
            Self::Test(name) => atom[*name],
            Self::Not(b) => !b.holds(atom),
            Self::And(b, c) => b.holds(atom) && c.holds(atom),
            Self::Or(b, c) => b.holds(atom) || c.holds(atom),
        }
    }

    fn tests(&self) -> BTreeSet<Test> {
        match self {
            Self::Constant(_) => BTreeSet::new(),
            Self::Test(name) => BTreeSet::from([Test::Plain(name.to_string())]),
            Self::Not(b) => b.tests(),
            Self::And(b, c) | Self::Or(b, c) => &b.tests() | &c.tests(),
        }
    }
}

impl Not for &Guard {
    type Output = Guard;

    fn not(self) -> Guard {
        Guard::Not(self.clone().into())
    }
}
