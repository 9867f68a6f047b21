//! Equates two head normal forms that have the same distribution under every atom.
//!
//! It cancels what they share, splits on a guard of the rest, and goes on in each case. A lemma's context
//! has only the guards that it needed, so it serves again on other paths.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Prover;
use super::derivation::Lemma;
use super::fingerprint::{Fingerprint, Fingerprints};
use super::mixture::{Mixtures, Visit};
use super::path::Path;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::rational::Rational;
use crate::kernel::syntax::{Guard, Term, TermId};
use crate::kernel::{Axiom, Equation, Rule};

/// How many lemmas about one pair are tried before it is proved again.
const REMEMBERED: usize = 8;

/// The work that wrong guesses may lose, beyond half of all the work.
const ALLOWANCE: u64 = 100_000;

/// What is known of the normal forms of one system.
#[derive(Default)]
pub struct Comparison {
    fingerprints: Fingerprints,
    proved: FxHashMap<Equation, SmallVec<[Lemma; 1]>>,
    /// The pairs for which a lemma with no context has been sought.
    tried: FxHashSet<Equation>,
    /// An equal term with a smaller id, or `None` if there was no finding one.
    older: FxHashMap<TermId, Option<Lemma>>,
    /// The comparisons under way that only a fingerprint has suggested.
    open_guesses: usize,
    /// The work that such guesses have lost.
    lost: u64,
}

/// `None` if some atom on the path tells the two apart, or if a guess is given up.
type Compared = Limited<Option<Lemma>>;

impl Prover<'_> {
    /// Lets `term` and its parts stand for later terms that are equal to them.
    pub(super) fn register(
        &mut self,
        term: TermId,
        known: &mut Comparison,
    ) -> Limited<Fingerprint> {
        self.fingerprint(term, &mut known.fingerprints, true)
    }

    /// Equates the two under all atoms.
    pub(super) fn compare(&mut self, pair: Equation, known: &mut Comparison) -> Compared {
        known.tried.insert(pair);
        let lemma = deep(|| self.compare_on(pair, &mut Path::new(), known))?;
        if let Some(lemma) = lemma.filter(|lemma| !lemma.is_trivial()) {
            let lemma = if lemma.left > lemma.right { lemma } else { lemma.reversed() };
            known.older.insert(lemma.left, Some(lemma));
        }
        Ok(lemma)
    }

    /// Compares two terms that look alike. Few samples tell the tails of a long ladder apart, so
    /// there most guesses are wrong, and they are given up (benchmark `guard-clauses`).
    fn guess(&mut self, pair: Equation, known: &mut Comparison) -> Compared {
        let (lost, started) = (known.lost, self.budget.total());
        known.open_guesses += 1;
        let lemma = self.compare(pair, known)?;
        known.open_guesses -= 1;
        if lemma.is_none() {
            known.lost = lost + (self.budget.total() - started);
        }
        Ok(lemma)
    }

    fn compare_on(&mut self, pair: Equation, path: &mut Path, known: &mut Comparison) -> Compared {
        if known.open_guesses > 0 && known.lost > ALLOWANCE + self.budget.total() / 2 {
            return Ok(None);
        }
        self.budget.spend(4)?;
        let [left, right] = pair.map(|term| self.follow(term, path));
        let pair = [left.right, right.right];
        let inner = match self.recall(pair, path, known) {
            Some(lemma) => Some(lemma),
            None if pair
                .iter()
                .any(|&term| matches!(self.derivation.term(term), Term::Flip(..))) =>
            {
                self.cancel(pair, path, known)?
            }
            None => self.decide(pair, &pair, path, known)?,
        };
        Ok(inner.map(|inner| self.derivation.chain(&[left, inner, right.reversed()])))
    }

    /// Takes the arms that `path` selects at the top of `term`.
    fn follow(&mut self, term: TermId, path: &Path) -> Lemma {
        let mut arms = SmallVec::<[Lemma; 4]>::from_slice(&[Lemma::trivial(term)]);
        while let choice = arms[arms.len() - 1].right
            && let Term::If(b, ..) = self.derivation.term(choice)
            && let Some(holds) = path.value(b)
        {
            arms.push(self.derivation.branch(choice, holds));
        }
        self.derivation.chain(&arms)
    }

    fn recall(&self, [e, f]: Equation, path: &Path, known: &Comparison) -> Option<Lemma> {
        if e == f {
            return Some(Lemma::trivial(e));
        }
        let holds = |lemma: &&Lemma| {
            self.derivation.context(**lemma).iter().all(|&guard| path.value(guard) == Some(true))
        };
        let lemma =
            *known.proved.get(&[e.min(f), e.max(f)])?.iter().rev().take(REMEMBERED).find(holds)?;
        Some(if lemma.left == e { lemma } else { lemma.reversed() })
    }

    /// Writes the two as `e ⊕_r common` and `f ⊕_r common`, and goes on with e and f.
    fn cancel(&mut self, pair: Equation, path: &mut Path, known: &mut Comparison) -> Compared {
        let Mixtures { rewritten: [left, right], entries } =
            self.multiply_out(pair, |this, term, [ours, theirs]| {
                match this.derivation.term(term) {
                    _ if ours == theirs => Ok(Visit::Keep),
                    Term::If(b, ..) if let Some(holds) = path.value(b) => {
                        Ok(Visit::Rewrite(this.derivation.branch(term, holds)))
                    }
                    _ if pair.contains(&term) => Ok(Visit::Open),
                    _ => Ok(this.older(term, known)?.map_or(Visit::Open, Visit::Rewrite)),
                }
            })?;
        let common = |weights: &[Rational; 2]| weights[0].clone().min(weights[1].clone());
        let mut excess = |side: usize| {
            self.mix(entries.iter().map(|(term, it)| (*term, &it[side] - &common(it))))
        };
        let middle = match excess(0)?.zip(excess(1)?) {
            None => self.derivation.by(Rule::Convex, left.right, right.right),
            Some(((weight, e), (_, f))) => {
                let differing = entries.iter().filter(|(_, [ours, theirs])| ours != theirs);
                let differing = Vec::from_iter(differing.map(|&(term, _)| term));
                let inner = match self.recall([e, f], path, known) {
                    None => self.decide([e, f], &differing, path, known)?,
                    recalled => recalled,
                };
                let Some(mut inner) = inner else { return Ok(None) };
                if let Some((_, rest)) =
                    self.mix(entries.iter().map(|(term, it)| (*term, common(it))))?
                {
                    let sides =
                        [e, f].map(|side| self.derivation.syntax.flip(weight.clone(), side, rest));
                    inner = self.derivation.congruence(sides, &[inner]);
                }
                let into = self.derivation.by(Rule::Convex, left.right, inner.left);
                let out = self.derivation.by(Rule::Convex, inner.right, right.right);
                self.derivation.chain(&[into, inner, out])
            }
        };
        let lemma = self.derivation.chain(&[left, middle, right.reversed()]);
        Ok(Some(remember(lemma, known)))
    }

    /// An equal term with a smaller id. For a coin, the first with the same fingerprint is tried, so
    /// that a long row of coins cancels before it is multiplied out (benchmark `optional`).
    fn older(&mut self, term: TermId, known: &mut Comparison) -> Compared {
        if let Some(&older) = known.older.get(&term) {
            return Ok(older);
        }
        if !matches!(self.derivation.term(term), Term::Flip(..)) {
            return Ok(None);
        }
        known.older.insert(term, None);
        match known.fingerprints.oldest_like(term) {
            Some(oldest) => self.guess([term, oldest], known),
            None => Ok(None),
        }
    }

    /// Compares two mixtures of `entries`, which have none in common and none that `path` decides.
    fn decide(
        &mut self,
        pair: Equation,
        entries: &[TermId],
        path: &mut Path,
        known: &mut Comparison,
    ) -> Compared {
        if !path.is_empty() {
            if self.look_alike(pair, &mut known.fingerprints)?
                && !known.tried.contains(&pair)
                && let Some(lemma) = self.guess(pair, known)?
            {
                return Ok(Some(lemma));
            }
            if let Some(absurd) = self.refute_path(path)? {
                return Ok(Some(self.derivation.vacuously(pair, absurd)));
            }
        }
        if entries.len() > 2 && self.pair_off(entries, known)? {
            return deep(|| self.cancel(pair, path, known));
        }
        let lemma = match pair.map(|term| self.derivation.term(term)) {
            [Term::If(b, ..), Term::If(c, ..)] if b.gate() == c.gate() => {
                self.compare_arms(pair, path, known)?
            }
            _ => match self.highest_guard(entries, &mut known.fingerprints)? {
                Some(guard) => self.compare_cases(guard, pair, path, known)?,
                None => None,
            },
        };
        Ok(lemma.map(|lemma| remember(lemma, known)))
    }

    /// Equates entries that look alike, so that they cancel with no split (benchmark `mixed`).
    fn pair_off(&mut self, entries: &[TermId], known: &mut Comparison) -> Limited<bool> {
        let (mut oldest, mut has_paired) = (FxHashMap::default(), false);
        for &term in entries.iter().rev() {
            let print = self.fingerprint(term, &mut known.fingerprints, false)?;
            let other = *oldest.entry(print).or_insert(term);
            if other != term && !known.tried.contains(&[term, other]) {
                has_paired |= self.guess([term, other], known)?.is_some();
            }
        }
        Ok(has_paired)
    }

    /// Splitting on the highest choice unfolds the two sides in step.
    fn highest_guard(
        &mut self,
        entries: &[TermId],
        prints: &mut Fingerprints,
    ) -> Limited<Option<Guard>> {
        let mut highest = None;
        for &term in entries {
            if let Term::If(b, ..) = self.derivation.term(term) {
                self.fingerprint(term, prints, false)?;
                highest = highest.max(Some((prints.height(term), b)));
            }
        }
        Ok(highest.map(|(_, guard)| guard))
    }

    fn compare_cases(
        &mut self,
        guard: Guard,
        pair: Equation,
        path: &mut Path,
        known: &mut Comparison,
    ) -> Compared {
        let mut cases = [Lemma::trivial(pair[0]); 2];
        for (case, assumed) in cases.iter_mut().zip([guard, !guard]) {
            match self.assuming(assumed, path, |this, path| this.compare_on(pair, path, known))? {
                Some(lemma) if self.derivation.context(lemma).contains(&assumed) => *case = lemma,
                settled => return Ok(settled),
            }
        }
        Ok(Some(self.derivation.cases(pair, guard, cases)))
    }

    /// Two choices on one gate. Congruence will do if their arms are equal with no regard to it.
    fn compare_arms(
        &mut self,
        [e, f]: Equation,
        path: &mut Path,
        known: &mut Comparison,
    ) -> Compared {
        let Term::If(guard, then, otherwise) = self.derivation.term(e) else { return Ok(None) };
        let turned = match self.derivation.term(f).guard() == Some(guard) {
            true => Lemma::trivial(f),
            false => self.derivation.axiom(Axiom::G3, f),
        };
        let (f, mut arms) = (turned.right, [then, otherwise].map(Lemma::trivial));
        let mut is_needed = false;
        for ((arm, other), assumed) in
            arms.iter_mut().zip(self.derivation.term(f).parts()).zip([guard, !guard])
        {
            let pair = [arm.left, other];
            let Some(lemma) =
                self.assuming(assumed, path, |this, path| this.compare_on(pair, path, known))?
            else {
                return Ok(None);
            };
            is_needed |= self.derivation.context(lemma).contains(&assumed);
            *arm = lemma;
        }
        let lemma = if is_needed {
            for (arm, holds) in arms.iter_mut().zip([true, false]) {
                let [into, out] = [e, f].map(|choice| self.derivation.branch(choice, holds));
                *arm = self.derivation.chain(&[into, *arm, out.reversed()]);
            }
            self.derivation.cases([e, f], guard, arms)
        } else {
            self.derivation.congruence([e, f], &arms)
        };
        Ok(Some(self.derivation.chain(&[lemma, turned.reversed()])))
    }
}

fn remember(lemma: Lemma, known: &mut Comparison) -> Lemma {
    let Lemma { left, right, .. } = lemma;
    known.proved.entry([left.min(right), left.max(right)]).or_default().push(lemma);
    lemma
}
