//! The axioms and the fixpoint rules of ProbGKAT, with their side conditions.

use super::syntax::Term::{Flip, If, Repeat, Return, Seq, Test, While};
use super::syntax::{Guard, ONE, Syntax, TermId, ZERO};
use super::{Checked, Equation, Fact, Flaw, Kernel, expect};
use crate::base::rational::Rational;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[rustfmt::skip]
pub enum Axiom {
    G1, G2, G3, G4, P1, P2, P3, P4, D, S1, S2, S3, S4, S5, S6, S7, S8, L1, L2, L3, L4,
    L5, L6, F1, F2,
}

use Axiom::*;

impl Axiom {
    #[rustfmt::skip]
    pub const ALL: [Self; 25] = [
        G1, G2, G3, G4, P1, P2, P3, P4, D, S1, S2, S3, S4, S5, S6, S7, S8, L1, L2, L3, L4,
        L5, L6, F1, F2,
    ];

    /// The right side of the instance whose left side is `left`, for an axiom with no premise.
    pub fn apply(self, left: TermId, syntax: &mut Syntax) -> Option<TermId> {
        let term = syntax.terms[left];
        let mut parts = term.parts().map(|part| syntax.terms[part]);
        let right = match (self, term, parts.next()?, parts.next()) {
            (G1, If(_, e, f), ..) | (P1, Flip(_, e, f), ..) if e == f => return Some(e),
            (G2, If(b, e, f), ..) => If(b, syntax.assuming(b, e), f),
            (G3, If(b, e, f), ..) => If(!b, f, e),
            (G4, If(c, _, g), If(b, e, f), _) => If(syntax.and([b, c]), e, syntax.add(If(c, f, g))),
            (P2, Flip(r, e, _), ..) if syntax.weights[r].is_one() => return Some(e),
            (P3, Flip(r, e, f), ..) => {
                return Some(syntax.flip(syntax.weights[r].complement(), f, e));
            }
            (P4, Flip(s, _, g), Flip(r, e, f), _) => {
                let (r, s) = (&syntax.weights[r], &syntax.weights[s]);
                let outer = r * s;
                let inner = divide(&(&r.complement() * s), &outer.complement())?;
                let rest = syntax.flip(inner, f, g);
                return Some(syntax.flip(outer, e, rest));
            }
            (D, Flip(r, e, _), _, Some(If(b, f, g))) => {
                If(b, syntax.add(Flip(r, e, f)), syntax.add(Flip(r, e, g)))
            }
            (S1, Seq(ONE, e), ..) | (S2, Seq(e, ONE), ..) => return Some(e),
            (S3, Seq(_, g), Seq(e, f), _) => Seq(e, syntax.seq(f, g)),
            (S4, Seq(ZERO, _), ..) => return Some(ZERO),
            (S5, Seq(_, g), If(b, e, f), _) => If(b, syntax.seq(e, g), syntax.seq(f, g)),
            (S6, Seq(_, g), Flip(r, e, f), _) => Flip(r, syntax.seq(e, g), syntax.seq(f, g)),
            (S7, Seq(v, _), Return(_), _) => return Some(v),
            (S8, Seq(..), Test(b), Some(Test(c))) => Test(syntax.and([b, c])),
            (L1, While(b, e), ..) => If(b, syntax.seq(e, left), ONE),
            (L2, Repeat(r, e), ..) => Flip(r, syntax.seq(e, left), ONE),
            (L3, While(b, _), If(c, e, ONE), _) => While(b, syntax.assuming(c, e)),
            (L4, While(Guard::TRUE, e), ..) => Repeat(syntax.weights.intern(Rational::ONE), e),
            _ => return None,
        };
        Some(syntax.add(right))
    }
}

fn divide(numerator: &Rational, denominator: &Rational) -> Option<Rational> {
    (!denominator.is_zero()).then(|| numerator / denominator)
}

impl Kernel<'_> {
    pub(super) fn axiom(&mut self, axiom: Axiom, claim: Equation, premises: &[Fact]) -> Checked {
        let [left, right] = claim;
        // P3, P4 and L6 compute with weights, which may be large.
        self.budget.spend(self.cost_of_weights(left))?;
        let expected = match (axiom, premises) {
            (L5 | L6 | F1 | F2, [premise]) => {
                // A loop's body runs again after actions, where no context holds.
                self.within(premise.step, &[])?;
                match axiom {
                    L5 | L6 => self.tighten(axiom, left, premise.step.equation)?,
                    _ => self.solve(axiom, left, premise.step.equation)?,
                }
            }
            (L5 | L6 | F1 | F2, _) => return Err(Flaw::Premises("one step")),
            (_, []) => axiom.apply(left, self.syntax).ok_or(Flaw::Form(left))?,
            _ => return Err(Flaw::Premises("nothing")),
        };
        expect(expected, right)
    }

    /// From `e ≡ (f ⊕_s 1) +_c g`, what L5 makes of `c ; e^(b)`, or L6 of `c ; e^[r]`.
    fn tighten(&mut self, axiom: Axiom, left: TermId, [e, body]: Equation) -> Checked<TermId> {
        let syntax = &mut *self.syntax;
        let If(c, round, _) = syntax.terms[body] else { return Err(Flaw::Form(body)) };
        let Flip(s, f, ONE) = syntax.terms[round] else { return Err(Flaw::Form(round)) };
        let Seq(_, repeated) = syntax.terms[left] else { return Err(Flaw::Form(left)) };
        expect(syntax.assuming(c, repeated), left)?;
        let again = syntax.seq(f, repeated);
        let s = &syntax.weights[s];
        let tightened = match (axiom, syntax.terms[repeated]) {
            (L5, While(..)) if s.is_zero() => return Err(Flaw::Condition("s > 0")),
            (L5, While(b, found)) => expect(e, found).map(|()| syntax.add(If(b, again, ONE)))?,
            (L6, Repeat(r, found)) => {
                expect(e, found)?;
                let r = &syntax.weights[r];
                self.budget.spend(4 * (r.cost() + s.cost()))?;
                let weight = divide(&(r * s), &(r * &s.complement()).complement());
                syntax.flip(weight.ok_or(Flaw::Condition("r(1 - s) < 1"))?, again, ONE)
            }
            _ => return Err(Flaw::Form(repeated)),
        };
        Ok(syntax.assuming(c, tightened))
    }

    /// `e^(b) ; f` from `g ≡ e ; g +_b f` by F1, or `e^[r] ; f` from `g ≡ e ; g ⊕_r f` by F2.
    fn solve(&mut self, axiom: Axiom, left: TermId, [g, choice]: Equation) -> Checked<TermId> {
        expect(g, left)?;
        let (If(_, round, f) | Flip(_, round, f)) = self.syntax.terms[choice] else {
            return Err(Flaw::Form(choice));
        };
        let Seq(e, again) = self.syntax.terms[round] else { return Err(Flaw::Form(round)) };
        expect(g, again)?;
        self.require_guarded(e)?;
        let repeated = match (axiom, self.syntax.terms[choice]) {
            (F1, If(b, ..)) => self.syntax.add(While(b, e)),
            (F2, Flip(r, ..)) => self.syntax.add(Repeat(r, e)),
            _ => return Err(Flaw::Form(choice)),
        };
        Ok(self.syntax.seq(repeated, f))
    }

    fn cost_of_weights(&self, term: TermId) -> usize {
        let near = self.syntax.terms[term].parts().chain([term]);
        near.map(|term| match self.syntax.terms[term] {
            Flip(r, ..) => 4 * self.syntax.weights[r].cost(),
            _ => 0,
        })
        .sum()
    }
}
