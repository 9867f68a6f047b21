//! Terms as distributions: multiplying out the coins at the top, and building them again.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Prover;
use super::derivation::Lemma;
use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::kernel::syntax::{Term, TermId};

/// What to do with a term that some coins lead to.
pub enum Visit {
    Keep,
    /// Multiply it out, if it is a coin.
    Open,
    /// Go on with the lemma's right side, which has a smaller id.
    Rewrite(Lemma),
}

pub struct Mixtures<const N: usize> {
    /// Each term, with the rewrites made in it. `convex` equates the result with its distribution.
    pub rewritten: [Lemma; N],
    /// What is left, by falling id, with its probability in each term.
    pub entries: Vec<(TermId, [Rational; N])>,
}

impl Prover<'_> {
    /// Multiplies out several terms together. `visit` sees each term once, with all its probability.
    pub(super) fn multiply_out<const N: usize>(
        &mut self,
        terms: [TermId; N],
        mut visit: impl FnMut(&mut Self, TermId, &[Rational; N]) -> Limited<Visit>,
    ) -> Limited<Mixtures<N>> {
        let mut open = BTreeMap::new();
        for (side, term) in terms.into_iter().enumerate() {
            open.entry(term).or_insert([Rational::ZERO; N])[side] = Rational::ONE;
        }
        let (mut entries, mut passed) = (Vec::new(), Vec::new());
        while let Some((term, weights)) = open.pop_last() {
            let budget = self.budget;
            let mut pass = |to: TermId, chance: &Rational| {
                let sums = open.entry(to).or_insert([Rational::ZERO; N]);
                sums.iter_mut().zip(&weights).try_for_each(|(sum, weight)| {
                    *sum += &(weight * chance);
                    budget.spend(2 * sum.cost())
                })
            };
            match (visit(self, term, &weights)?, self.derivation.term(term)) {
                (Visit::Rewrite(lemma), _) => {
                    pass(lemma.right, &Rational::ONE)?;
                    passed.push((term, Some(lemma)));
                }
                (Visit::Open, Term::Flip(r, e, f)) => {
                    let r = &self.derivation.syntax.weights[r];
                    pass(e, r).and_then(|()| pass(f, &r.complement()))?;
                    passed.push((term, None));
                }
                _ if weights.iter().all(Rational::is_zero) => {}
                _ => entries.push((term, weights)),
            }
        }
        let mut lemmas = FxHashMap::<TermId, Lemma>::default();
        let of = |lemmas: &FxHashMap<_, _>, term| {
            lemmas.get(&term).copied().unwrap_or(Lemma::trivial(term))
        };
        for (term, rewrite) in passed.into_iter().rev() {
            let lemma = match (rewrite, self.derivation.term(term)) {
                (Some(lemma), _) => self.derivation.chain(&[lemma, of(&lemmas, lemma.right)]),
                (None, Term::Flip(_, e, f))
                    if lemmas.contains_key(&e) || lemmas.contains_key(&f) =>
                {
                    self.derivation.rewrite_parts(term, &[of(&lemmas, e), of(&lemmas, f)])
                }
                _ => continue,
            };
            lemmas.insert(term, lemma);
        }
        Ok(Mixtures { rewritten: terms.map(|term| of(&lemmas, term)), entries })
    }

    /// The sum of the positive weights, and a term that picks each entry in proportion. `entries` are
    /// by falling id, and the oldest comes first in the term, as it does in the program.
    pub(super) fn mix(
        &mut self,
        entries: impl IntoIterator<Item = (TermId, Rational)>,
    ) -> Limited<Option<(Rational, TermId)>> {
        let mut mixed = None;
        for (term, weight) in entries.into_iter().filter(|(_, weight)| !weight.is_zero()) {
            mixed = Some(match mixed {
                None => (weight, term),
                Some((others, rest)) => {
                    let total = &weight + &others;
                    self.budget.spend(4 * total.cost())?;
                    let mixed = self.derivation.syntax.flip(&weight / &total, term, rest);
                    (total, mixed)
                }
            });
        }
        Ok(mixed)
    }
}
