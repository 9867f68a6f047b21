//! The value of a head normal form on some sample atoms, modulo a prime. It only suggests which
//! equations to try.

use rustc_hash::FxHashMap;

use super::Prover;
use crate::base::arena::{Interner, hash, id};
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::formula::Prime;
use crate::kernel::Equation;
use crate::kernel::syntax::{Term, TermId, Weight};

const PRIME: u64 = (1 << 31) - 1;
const SAMPLES: usize = 16;

id!(pub Fingerprint);

#[derive(Default)]
pub struct Fingerprints {
    values: Interner<Fingerprint, [u32; SAMPLES]>,
    /// With the length of the term's longest row of choices.
    terms: FxHashMap<TermId, (Fingerprint, u32)>,
    /// The registered term with the smallest id.
    oldest: FxHashMap<Fingerprint, TermId>,
    residues: FxHashMap<Weight, u64>,
}

impl Fingerprints {
    pub fn height(&self, term: TermId) -> u32 {
        self.terms[&term].1
    }

    /// A registered term that looks like `term`, and has a smaller id.
    pub fn oldest_like(&self, term: TermId) -> Option<TermId> {
        self.oldest.get(&self.terms.get(&term)?.0).copied().filter(|&oldest| oldest < term)
    }
}

impl Prover<'_> {
    pub(super) fn look_alike(
        &mut self,
        [e, f]: Equation,
        prints: &mut Fingerprints,
    ) -> Limited<bool> {
        Ok(self.fingerprint(e, prints, false)? == self.fingerprint(f, prints, false)?)
    }

    pub(super) fn fingerprint(
        &mut self,
        term: TermId,
        prints: &mut Fingerprints,
        registers: bool,
    ) -> Limited<Fingerprint> {
        if let Some(&(known, _)) = prints.terms.get(&term) {
            return Ok(known);
        }
        self.budget.spend(2)?;
        let (values, height) = match self.derivation.term(term) {
            choice @ (Term::If(_, e, f) | Term::Flip(_, e, f)) => {
                let mut arm = |arm| deep(|| self.fingerprint(arm, prints, registers));
                let [first, second] = [arm(e)?, arm(f)?].map(|print| prints.values[print]);
                let chances = self.chances(choice, prints);
                let mix = |at: usize| {
                    let (chance, first, second) =
                        (chances[at], u64::from(first[at]), u64::from(second[at]));
                    ((chance * first + (PRIME + 1 - chance) * second) % PRIME) as u32
                };
                (std::array::from_fn(mix), 1 + prints.height(e).max(prints.height(f)))
            }
            _ => ([(fastrand::Rng::with_seed(hash(&term)).u64(..PRIME)) as u32; SAMPLES], 0),
        };
        let print = prints.values.intern(values);
        prints.terms.insert(term, (print, height));
        if registers {
            prints
                .oldest
                .entry(print)
                .and_modify(|oldest| *oldest = term.min(*oldest))
                .or_insert(term);
        }
        Ok(print)
    }

    /// The probability of a choice's first arm under each sample.
    fn chances(&mut self, choice: Term, prints: &mut Fingerprints) -> [u64; SAMPLES] {
        match choice {
            Term::Flip(r, ..) => {
                let residue = prints.residues.entry(r).or_insert_with(|| {
                    let (numerator, denominator) =
                        self.derivation.syntax.weights[r].residues(PRIME as u32);
                    u64::from(numerator) * Prime(PRIME).inverse(denominator.into()) % PRIME
                });
                [*residue; SAMPLES]
            }
            _ => {
                let samples = choice.guard().map_or(0, |guard| self.samples(guard));
                std::array::from_fn(|at| samples >> at & 1)
            }
        }
    }
}
