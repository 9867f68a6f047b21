//! Looks for a few laws that turn one term into another, from both ends at once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Prover;
use super::align::{Alignment, items, sequence};
use super::derivation::Lemma;
use crate::base::budget::Limited;
use crate::kernel::Axiom::{self, *};
use crate::kernel::syntax::{Guard, Term, TermId};
use crate::kernel::{Equation, Rule, flatten};

/// The most operators that the two terms may have between them, apart from what they share.
const LARGEST: usize = 48;
/// The most laws from each end.
const DEPTH: usize = 2;
/// The most terms that are tried.
const FUEL: usize = 600;

/// S1 to S3 are left to [`flatten`].
const CHOICE_LAWS: [Axiom; 11] = [G3, P3, G1, P1, G2, G4, P4, D, L1, L2, L3];
const SEQUENCE_LAWS: [Axiom; 5] = [S4, S5, S6, S7, S8];

/// One use of one law somewhere in a term.
#[derive(Clone, Copy)]
struct Rewrite {
    /// The term, grouped so that the law's left side is a part of it, and the result.
    whole: Equation,
    instance: Equation,
    /// `None` for a guard that is replaced by an equivalent one.
    law: Option<Axiom>,
}

struct Scope {
    /// The parts of both terms. No law is tried within those.
    shared: FxHashSet<TermId>,
    /// The guards elsewhere, in the term at the other end.
    guards: Vec<Guard>,
}

/// The flat terms that one end has reached, each with the term before it and the way from there.
type Reached = FxHashMap<TermId, Option<(TermId, Rewrite)>>;

impl Prover<'_> {
    pub(super) fn search(
        &mut self,
        pair: Equation,
        alignment: &mut Alignment,
    ) -> Limited<Option<Lemma>> {
        let parts = [self.parts_of(pair[0])?, self.parts_of(pair[1])?];
        let own =
            [0, 1].map(|side| Vec::from_iter(parts[side].difference(&parts[1 - side]).copied()));
        if own[0].len() + own[1].len() > LARGEST {
            return Ok(None);
        }
        let mut scope = Scope { shared: &parts[0] & &parts[1], guards: Vec::new() };
        // One term may be part of the other, as a loop is of its unrolling.
        pair.iter().for_each(|term| _ = scope.shared.remove(term));
        let mut reached = pair.map(|term| Reached::from_iter([(term, None)]));
        let mut frontiers = pair.map(|term| vec![term]);
        for side in [0, 1].repeat(DEPTH) {
            scope.guards = own[1 - side]
                .iter()
                .filter_map(|&term| self.derivation.term(term).guard())
                .collect();
            scope.guards.sort_unstable();
            for term in std::mem::take(&mut frontiers[side]) {
                for rewrite in self.rewrites(term, &scope)? {
                    let result = flatten(
                        rewrite.whole[1],
                        &mut self.derivation.syntax,
                        &mut alignment.flat,
                        self.budget,
                    )?;
                    if reached[side].contains_key(&result) {
                        continue;
                    }
                    reached[side].insert(result, Some((term, rewrite)));
                    if reached[1 - side].contains_key(&result) {
                        let [left, right] = [
                            self.retrace(result, &reached[0])?,
                            self.retrace(result, &reached[1])?,
                        ];
                        return Ok(Some(self.derivation.chain(&[left, right.reversed()])));
                    }
                    frontiers[side].push(result);
                }
                if reached[side].len() > FUEL / 2 {
                    break;
                }
            }
        }
        Ok(None)
    }

    fn parts_of(&self, term: TermId) -> Limited<FxHashSet<TermId>> {
        let (mut open, mut parts) = (vec![term], FxHashSet::from_iter([term]));
        while let Some(term) = open.pop() {
            self.budget.tick()?;
            open.extend(self.derivation.term(term).parts().filter(|&part| parts.insert(part)));
        }
        Ok(parts)
    }

    fn rewrites(&mut self, id: TermId, scope: &Scope) -> Limited<Vec<Rewrite>> {
        let term = self.derivation.term(id);
        if let Term::Seq(..) = term {
            return self.rewrites_of_sequence(id, scope);
        }
        if scope.shared.contains(&id) {
            // A loop is part of its own unrolling.
            return Ok(self.instances(id, &[L1, L2]));
        }
        let mut rewrites = self.instances(id, &CHOICE_LAWS);
        if let Some(b) = term.guard()
            && let Some(c) = self.other_spelling(b, &scope.guards)?
        {
            let syntax = &mut self.derivation.syntax;
            let instance = [b, c].map(|guard| syntax.add(Term::Test(guard)));
            rewrites.push(Rewrite {
                whole: [id, syntax.add(term.map(|_| c, |part| part))],
                instance,
                law: None,
            });
        }
        for (position, part) in term.parts().enumerate() {
            for rewrite in self.rewrites(part, scope)? {
                let whole = rewrite.whole.map(|replacement| {
                    let mut positions = 0..;
                    let part =
                        |old| if positions.next() == Some(position) { replacement } else { old };
                    self.derivation.syntax.add(term.map(|b| b, part))
                });
                rewrites.push(Rewrite { whole, ..rewrite });
            }
        }
        self.budget.spend(4 * rewrites.len())?;
        Ok(rewrites)
    }

    fn rewrites_of_sequence(&mut self, id: TermId, scope: &Scope) -> Limited<Vec<Rewrite>> {
        let (items, mut rewrites) = (items(id, &self.derivation.syntax), Vec::new());
        if scope.shared.contains(&id) || items.len() > LARGEST {
            return Ok(rewrites);
        }
        for (first, &item) in items.iter().enumerate() {
            for last in first..items.len() {
                let found = if last == first {
                    self.rewrites(item, scope)?
                } else if matches!(
                    self.derivation.term(item),
                    Term::Action(_) | Term::While(..) | Term::Repeat(..)
                ) {
                    break;
                } else {
                    let rest = sequence(&items[first + 1..=last], &mut self.derivation.syntax);
                    let stretch = self.derivation.syntax.seq(item, rest);
                    self.instances(stretch, &SEQUENCE_LAWS)
                };
                self.budget.spend(4 * items.len() * found.len())?;
                rewrites.extend(found.into_iter().map(|rewrite| {
                    let around = |part| [&items[..first], &[part], &items[last + 1..]].concat();
                    let whole = rewrite
                        .whole
                        .map(|part| sequence(&around(part), &mut self.derivation.syntax));
                    Rewrite { whole, ..rewrite }
                }));
            }
        }
        Ok(rewrites)
    }

    fn instances(&mut self, term: TermId, laws: &[Axiom]) -> Vec<Rewrite> {
        let instance = |&law: &Axiom| {
            let instance = [term, law.apply(term, &mut self.derivation.syntax)?];
            Some(Rewrite { whole: instance, instance, law: Some(law) })
        };
        laws.iter().filter_map(instance).collect()
    }

    /// One of `guards`, or its negation, that is equivalent to `guard` and is not it.
    fn other_spelling(&mut self, guard: Guard, guards: &[Guard]) -> Limited<Option<Guard>> {
        for other in guards.iter().filter(|it| it.gate() != guard.gate()).flat_map(|&it| [it, !it])
        {
            if self.samples(other) == self.samples(guard)
                && self.equate_guards(guard, other)?.is_some()
            {
                return Ok(Some(other));
            }
        }
        Ok(None)
    }

    /// The way from the end at which `reached` began to `term`.
    fn retrace(&mut self, term: TermId, reached: &Reached) -> Limited<Lemma> {
        let Some((before, Rewrite { whole, instance, law })) = reached[&term] else {
            return Ok(Lemma::trivial(term));
        };
        let instance = match (law, instance.map(|side| self.derivation.term(side))) {
            (Some(law), _) => self.derivation.by(Rule::Axiom(law), instance[0], instance[1]),
            (None, [Term::Test(b), Term::Test(c)]) => {
                self.equate_guards(b, c)?.expect("they were found equivalent")
            }
            (None, _) => unreachable!("only guards are rewritten with no law"),
        };
        let (earlier, last) =
            (self.retrace(before, reached)?, self.derivation.congruence(whole, &[instance]));
        let last = self.regrouped([before, term], last);
        Ok(self.derivation.chain(&[earlier, last]))
    }
}
