//! Probabilities that depend on the atom.

use smallvec::{SmallVec, smallvec};

use crate::base::budget::Limited;
use crate::base::rational::Rational;
use crate::logic::Logic;
use crate::term::guard::Guard;

/// Distinct positive values under disjoint guards, and 0 under every other atom.
#[derive(Clone, Default)]
pub struct Piecewise(Pieces);

type Pieces = SmallVec<[(Guard, Rational); 1]>;

impl Piecewise {
    pub fn new(guard: Guard, value: Rational) -> Self {
        Self(smallvec![(guard, value)])
    }

    pub fn pieces(&self) -> &[(Guard, Rational)] {
        &self.0
    }

    /// The sum of the probabilities of two exclusive events.
    pub fn plus(&self, other: &Self, logic: &mut Logic) -> Limited<Self> {
        // A cycle with no guards has only this case (benchmark `scramble`).
        if let ([(Guard::TRUE, a)], [(Guard::TRUE, b)]) = (&self.0[..], &other.0[..]) {
            logic.budget.spend(a.cost() + b.cost())?;
            return Ok(Self::new(Guard::TRUE, a + b));
        }
        // Two pieces that would add up to more than 1 cannot overlap. With no coins that is every
        // pair, and the sum is a plain disjunction.
        let mut pieces = Pieces::new();
        for (ours, theirs, with_sums) in [(self, other, true), (other, self, false)] {
            for (guard, value) in &ours.0 {
                let mut alone = *guard;
                for (overlap, more) in &theirs.0 {
                    logic.budget.spend(4 * (value.cost() + more.cost()))?;
                    let sum = value + more;
                    if may_be_probability(&sum) {
                        alone = logic.guards.and(alone, !*overlap);
                        pieces.extend(with_sums.then(|| (logic.guards.and(*guard, *overlap), sum)));
                    }
                }
                pieces.push((alone, value.clone()));
            }
        }
        Self::of_pieces(pieces, logic)
    }

    /// The product, which must be a probability.
    pub fn times(&self, other: &Self, logic: &mut Logic) -> Limited<Self> {
        let mut pieces = Pieces::new();
        for (guard, value) in &self.0 {
            for (overlap, factor) in &other.0 {
                logic.budget.spend(2 * (value.cost() + factor.cost()))?;
                pieces.push((logic.guards.and(*guard, *overlap), value * factor));
            }
        }
        Self::of_pieces(pieces, logic)
    }

    /// 1 / (1 − t), for t the chance of coming round a loop silently. Where t is 1 nothing else can
    /// happen, so any factor will do, and it is left at 1.
    pub fn renormalisation(&self, logic: &mut Logic) -> Self {
        let uncertain = self.0.iter().filter(|(_, t)| !t.is_one());
        let mut pieces: Pieces =
            uncertain.map(|(guard, t)| (*guard, t.complement().reciprocal())).collect();
        let elsewhere = logic.guards.all(pieces.iter().map(|&(guard, _)| !guard));
        pieces.extend((elsewhere != Guard::FALSE).then_some((elsewhere, Rational::ONE)));
        Self(pieces)
    }

    fn of_pieces(mut pieces: Pieces, logic: &mut Logic) -> Limited<Self> {
        // A value above 1 can only be under a guard that no atom satisfies.
        pieces.retain(|(guard, value)| *guard != Guard::FALSE && may_be_probability(value));
        if pieces.len() <= 1 {
            return Ok(Self(pieces));
        }
        pieces.sort_by(|(_, a), (_, b)| a.cmp(b));
        let mut merged = Pieces::new();
        for same in pieces.chunk_by(|(_, a), (_, b)| a == b) {
            let guard =
                same.iter().fold(Guard::FALSE, |any, &(guard, _)| logic.guards.or(any, guard));
            // Pieces under impossible guards would multiply (benchmark `bounded-walk`).
            if same.len() == pieces.len() || logic.satisfiable(&[guard])? {
                merged.push((guard, same[0].1.clone()));
            }
        }
        Ok(Self(merged))
    }
}

fn may_be_probability(value: &Rational) -> bool {
    !value.is_number() || *value <= Rational::ONE
}
