//! Skips what the two programs share, by congruence, so that a small edit gets a small proof.

use std::ops::Range;

use rustc_hash::FxHashMap;
use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::Prover;
use super::derivation::Lemma;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::kernel::syntax::{ONE, Syntax, Term, TermId};
use crate::kernel::{Equation, Rule, flatten};

/// The work that may be lost on parts that turn out not to be equal, and the more for each term.
const ALLOWANCE: [u64; 2] = [100_000, 8];
/// The longest sequences that are compared as `diff` would. That takes quadratic time.
const LONGEST_DIFFED: usize = 256;

pub struct Alignment {
    /// [`flatten`] of each term so far.
    pub flat: FxHashMap<TermId, TermId>,
    known: FxHashMap<Equation, Option<Lemma>>,
    /// The work that may still be lost.
    allowance: u64,
    /// Whether a part may be proved by a system, which reads the definitions of constants.
    solves_parts: bool,
    /// The two terms that were given, which get their system whatever has been lost.
    whole: Option<Equation>,
}

impl Alignment {
    pub fn new(syntax: &Syntax, solves_parts: bool) -> Self {
        let allowance = ALLOWANCE[0] + ALLOWANCE[1] * syntax.terms.items().len() as u64;
        let (flat, known) = Default::default();
        Self { flat, known, allowance, solves_parts, whole: None }
    }
}

/// A stretch of the left sequence, and one of the right that may be equal to it.
type Hunk = [Range<usize>; 2];

impl Prover<'_> {
    /// `None` if the two are not bisimilar.
    pub(super) fn equate(&mut self, pair: Equation) -> Limited<Option<Lemma>> {
        if let Some(lemma) = self.align_systems(pair)? {
            return Ok(Some(lemma));
        }
        match self.align_flattened(pair, &mut Alignment::new(&self.derivation.syntax, true))? {
            None => self.solve_system(pair),
            aligned => Ok(aligned),
        }
    }

    pub(super) fn align_flattened(
        &mut self,
        pair: Equation,
        alignment: &mut Alignment,
    ) -> Limited<Option<Lemma>> {
        if pair[0] == pair[1] {
            return Ok(Some(Lemma::trivial(pair[0])));
        }
        let mut flat =
            |term| flatten(term, &mut self.derivation.syntax, &mut alignment.flat, self.budget);
        // Sequences with a shared tail may take quadratic space once they are flat.
        alignment.whole =
            self.budget.attempt(alignment.allowance, || Ok([flat(pair[0])?, flat(pair[1])?]));
        let Some(whole) = alignment.whole else { return Ok(None) };
        Ok(self.align(whole, alignment)?.map(|lemma| self.regrouped(pair, lemma)))
    }

    /// `pair`, from a lemma that is the same up to S1 to S3.
    pub(super) fn regrouped(&mut self, [e, f]: Equation, lemma: Lemma) -> Lemma {
        if lemma.is_trivial() {
            return self.derivation.by(Rule::Sequence, e, f);
        }
        let into = self.derivation.by(Rule::Sequence, e, lemma.left);
        let out = self.derivation.by(Rule::Sequence, lemma.right, f);
        self.derivation.chain(&[into, lemma, out])
    }

    /// Equates two flat terms by their parts, or else by a few laws, or else by a system.
    fn align(&mut self, pair: Equation, alignment: &mut Alignment) -> Limited<Option<Lemma>> {
        if pair[0] == pair[1] {
            return Ok(Some(Lemma::trivial(pair[0])));
        }
        if let Some(&known) = alignment.known.get(&pair) {
            return Ok(known);
        }
        self.budget.spend(4)?;
        type Method<'a> = fn(&mut Prover<'a>, Equation, &mut Alignment) -> Limited<Option<Lemma>>;
        let methods: [Method; 3] = [Self::align_parts, Self::search, Self::solve_part];
        let (allowance, started) = (alignment.allowance, self.budget.total());
        let mut lemma = None;
        for method in methods {
            if lemma.is_none() && alignment.allowance > 0 {
                lemma = deep(|| method(self, pair, alignment))?;
                if lemma.is_none() {
                    alignment.allowance = allowance.saturating_sub(self.budget.total() - started);
                }
            }
        }
        alignment.known.insert(pair, lemma);
        Ok(lemma)
    }

    fn solve_part(&mut self, pair: Equation, alignment: &mut Alignment) -> Limited<Option<Lemma>> {
        let is_wanted = alignment.solves_parts && Some(pair) != alignment.whole;
        if is_wanted { self.solve_system(pair) } else { Ok(None) }
    }

    fn align_parts(&mut self, pair: Equation, alignment: &mut Alignment) -> Limited<Option<Lemma>> {
        let [e, f] = pair.map(|term| self.derivation.term(term));
        if matches!(e, Term::Seq(..)) || matches!(f, Term::Seq(..)) {
            return self.align_sequences(pair, alignment);
        }
        if e.operator() != f.operator() {
            return Ok(None);
        }
        let mut premises = Vec::new();
        if let Some((b, c)) = e.guard().zip(f.guard()) {
            let Some(guards) = self.equate_guards(b, c)? else { return Ok(None) };
            premises.push(guards);
        }
        for (e, f) in e.parts().zip(f.parts()) {
            let Some(parts) = self.align([e, f], alignment)? else { return Ok(None) };
            premises.push(parts);
        }
        Ok(Some(self.derivation.congruence(pair, &premises)))
    }

    fn align_sequences(
        &mut self,
        pair: Equation,
        alignment: &mut Alignment,
    ) -> Limited<Option<Lemma>> {
        let items = pair.map(|term| items(term, &self.derivation.syntax));
        let whole = [0, 1].map(|side| 0..items[side].len());
        for hunks in divisions(&items) {
            self.budget.spend(items[0].len() + items[1].len())?;
            if hunks != [whole.clone()]
                && let Some(lemma) = self.align_hunks(&items, &hunks, alignment)?
            {
                return Ok(Some(self.regrouped(pair, lemma)));
            }
        }
        Ok(None)
    }

    /// The two sequences are the same outside `hunks`. Each hunk becomes one part of a sequence.
    fn align_hunks(
        &mut self,
        items: &[Vec<TermId>; 2],
        hunks: &[Hunk],
        alignment: &mut Alignment,
    ) -> Limited<Option<Lemma>> {
        let (mut parts, mut next) = (Vec::new(), 0);
        for hunk in hunks {
            let pair = [0, 1].map(|side| {
                sequence(&items[side][hunk[side].clone()], &mut self.derivation.syntax)
            });
            let Some(lemma) = self.align(pair, alignment)? else { return Ok(None) };
            parts.extend(items[0][next..hunk[0].start].iter().copied().map(Lemma::trivial));
            parts.push(lemma);
            next = hunk[0].end;
        }
        parts.extend(items[0][next..].iter().copied().map(Lemma::trivial));
        let sides = [
            Vec::from_iter(parts.iter().map(|it| it.left)),
            parts.iter().map(|it| it.right).collect(),
        ];
        let sides = sides.map(|side| sequence(&side, &mut self.derivation.syntax));
        Ok(Some(self.derivation.congruence(sides, &parts)))
    }
}

/// Ways to say where two sequences differ, from the finest to the coarsest.
fn divisions([left, right]: &[Vec<TermId>; 2]) -> Vec<Vec<Hunk>> {
    let mut divisions = Vec::new();
    if left.len() == right.len() {
        divisions.push(
            (0..left.len())
                .filter(|&at| left[at] != right[at])
                .map(|at| [at..at + 1, at..at + 1])
                .collect(),
        );
    }
    if left.len().max(right.len()) <= LONGEST_DIFFED {
        let changes = capture_diff_slices(Algorithm::Myers, left, right)
            .into_iter()
            .map(|op| op.as_tag_tuple());
        divisions.push(
            changes
                .filter(|change| change.0 != DiffTag::Equal)
                .map(|(_, old, new)| [old, new])
                .collect(),
        );
    }
    let before = left.iter().zip(right).take_while(|(e, f)| e == f).count();
    let after = left[before..]
        .iter()
        .rev()
        .zip(right[before..].iter().rev())
        .take_while(|(e, f)| e == f)
        .count();
    // A law may need the statement on either side, as `v ; e ≡ v` does.
    for [earlier, later] in [[0, 0], [1, 0], [0, 1], [1, 1]] {
        let stretch =
            |len: usize| before.saturating_sub(earlier)..len - after.saturating_sub(later);
        divisions.push(vec![[stretch(left.len()), stretch(right.len())]]);
    }
    divisions.dedup();
    divisions
}

/// The statements of a flat term.
pub fn items(mut term: TermId, syntax: &Syntax) -> Vec<TermId> {
    let mut items = Vec::new();
    while let Term::Seq(earlier, last) = syntax.terms[term] {
        items.push(last);
        term = earlier;
    }
    items.extend((term != ONE).then_some(term));
    items.reverse();
    items
}

/// Grouped to the left.
pub fn sequence(items: &[TermId], syntax: &mut Syntax) -> TermId {
    items.iter().copied().reduce(|earlier, last| syntax.seq(earlier, last)).unwrap_or(ONE)
}
