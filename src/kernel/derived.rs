//! Rules that each stand for several uses of the axioms.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::syntax::Term::{Action, Constant, Flip, If, Repeat, Return, Seq, Test, While};
use super::syntax::{Guard, ONE, Syntax, TermId, ZERO};
use super::{Checked, Equation, Flaw, Kernel, expect};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::rational::Rational;

/// One move of `term` towards its first action. `None` for a choice, `0`, `1`, `v` and `p ; e`.
pub fn unfold(term: TermId, syntax: &mut Syntax) -> Option<TermId> {
    let (head, rest) = syntax.head_and_rest(term);
    let is_alone = head == term;
    let moved = match syntax.terms[head] {
        Action(_) if is_alone => Seq(head, ONE),
        Action(_) => return None,
        If(..) | Flip(..) | Return(_) | Test(Guard::TRUE | Guard::FALSE) if is_alone => {
            return None;
        }
        Test(Guard::TRUE) => return Some(rest),
        Test(Guard::FALSE) | Return(_) => return Some(head),
        Test(b) => If(b, rest, ZERO),
        If(b, e, f) => If(b, syntax.then(e, rest), syntax.then(f, rest)),
        Flip(r, e, f) => Flip(r, syntax.then(e, rest), syntax.then(f, rest)),
        While(b, e) => If(b, syntax.then(e, term), rest),
        Repeat(r, e) => Flip(r, syntax.then(e, term), rest),
        Seq(e, f) => {
            let later = syntax.then(f, rest);
            return Some(syntax.then(e, later));
        }
        Constant(name) => return Some(syntax.then(*syntax.definitions.get(&name)?, rest)),
    };
    Some(syntax.add(moved))
}

/// `term` with every sequence in it grouped to the left, and no `1` left in any.
pub fn flatten(
    term: TermId,
    syntax: &mut Syntax,
    known: &mut FxHashMap<TermId, TermId>,
    budget: &Budget,
) -> Limited<TermId> {
    if let Some(&flat) = known.get(&term) {
        return Ok(flat);
    }
    let (mut flat, mut open) = (ONE, vec![term]);
    while let Some(item) = open.pop() {
        budget.tick()?;
        let item = syntax.terms[item];
        if let Seq(e, f) = item {
            open.extend([f, e]);
            continue;
        }
        for part in item.parts() {
            deep(|| flatten(part, syntax, known, budget))?;
        }
        let item = syntax.add(item.map(|b| b, |part| known[&part]));
        flat = syntax.then(flat, item);
    }
    known.insert(term, flat);
    Ok(flat)
}

impl Kernel<'_> {
    pub(super) fn unfolds(&mut self, [left, right]: Equation) -> Checked {
        expect(unfold(left, self.syntax).ok_or(Flaw::Form(left))?, right)
    }

    pub(super) fn sequence(&mut self, [left, right]: Equation) -> Checked {
        let known = &mut FxHashMap::default();
        let left = flatten(left, self.syntax, known, self.budget)?;
        let right = flatten(right, self.syntax, known, self.budget)?;
        if left == right { Ok(()) } else { Err(Flaw::Unrelated([left, right])) }
    }

    /// Multiplies out the coins at the top of both sides, and requires the same distribution.
    pub(super) fn convex(&self, [left, right]: Equation) -> Checked {
        // The left weight less the right. A term comes before its parts, so what cancels stays whole.
        let mut excess = BTreeMap::from([(left, Rational::ONE)]);
        *excess.entry(right).or_insert(Rational::ZERO) += &-&Rational::ONE;
        while let Some((term, weight)) = excess.pop_last() {
            match self.syntax.terms[term] {
                _ if weight.is_zero() => {}
                Flip(r, e, f) => {
                    let r = &self.syntax.weights[r];
                    for (part, chance) in [(e, r), (f, &r.complement())] {
                        let sum = excess.entry(part).or_insert(Rational::ZERO);
                        self.budget.spend(weight.cost() + chance.cost() + sum.cost())?;
                        *sum += &(&weight * chance);
                    }
                }
                _ => return Err(Flaw::Weights(term)),
            }
        }
        Ok(())
    }
}
