//! The identity of each draw that is put off, and what the passes so far have done with it.

use std::cmp::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::linear::{Digit, Division, Linear};
use crate::base::arena::{Arena, Interner};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::term::{Term, TermId};

/// Two draws are divided in the usual way if one has no more values than this.
const FEW_VALUES: usize = 16;

/// What tells a digit from the others. A run that makes the same draws and divides them alike gets
/// the same digits, so that loops come back to a configuration.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Origin {
    /// Where it is written, and a number that no live digit from there has.
    Site(Span, usize, Outcomes),
    /// It adds `factor * digit` to its parent, whose least value is then `from`.
    Part { parent: Digit, from: Rational, factor: Rational, count: Rational },
    /// Its parent, given the sign of a number in that and another digit. It is no longer spread
    /// evenly, so nothing more can be drawn of it.
    Ordered(Digit, Linear, Ordering),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Outcomes {
    Below(Rational),
    Of(TermId),
}

#[derive(Default)]
pub struct Digits {
    origins: Interner<Digit, Origin>,
    /// The site and the number that each descends from.
    pub roots: Arena<Digit, (Span, usize)>,
    /// The first term of choices with each place and shape.
    pub choices: FxHashMap<(Span, Vec<Term>), TermId>,
    /// Those that read a test, which an action may change.
    pub tests: FxHashSet<TermId>,
    /// How each was first divided, in any pass.
    pub divisions: FxHashMap<Digit, Division>,
    /// Those that this pass has kept across an action.
    pub crossed: FxHashSet<Digit>,
    /// Those with which no run is followed past an action, so that one may be shown though it is live.
    pub unfollowed: FxHashSet<Digit>,
    /// The sites of those of which more than a sign was needed.
    pub beyond_sign: FxHashSet<Span>,
}

impl Digits {
    /// Ends a pass. Says whether a digit that crossed an action has been looked at.
    pub fn finish_pass(&mut self) -> bool {
        std::mem::take(&mut self.crossed).iter().any(|digit| self.divisions.contains_key(digit))
    }

    /// Notes that a run depends on `digit`.
    pub fn consult(&mut self, digit: Digit, division: &Division) {
        self.divisions.entry(digit).or_insert_with(|| division.clone());
    }

    /// A digit for the draw at `span`, independent of those that are `live`.
    pub fn fresh(&mut self, span: Span, outcomes: Outcomes, live: &[Digit]) -> Digit {
        let taken = FxHashSet::from_iter(live.iter().map(|&digit| self.roots[digit]));
        let number = (0..).find(|&number| !taken.contains(&(span, number)));
        self.intern(Origin::Site(span, number.expect("few digits are live"), outcomes))
    }

    /// At least how many outcomes the `digits` have together.
    pub fn ways(&self, digits: &[Digit]) -> usize {
        let each =
            FxHashSet::from_iter(digits).into_iter().map(|&digit| match self.outcomes(digit) {
                Outcomes::Below(count) => {
                    count.to_integer().map_or(usize::MAX, |count| count as usize)
                }
                Outcomes::Of(_) => 2,
            });
        each.fold(1, usize::saturating_mul)
    }

    /// Whether to draw just the sign of `linear`.
    pub fn may_order(&self, linear: &Linear, few_values: usize) -> bool {
        let few = Rational::from(few_values.min(FEW_VALUES) as i64);
        linear.summands.len() == 2
            && linear.summands.iter().all(|summand| {
                summand.count > few
                    && !self.is_ordered(summand.digit)
                    && !self.beyond_sign.contains(&self.roots[summand.digit].0)
            })
    }

    /// What each digit of `linear` is, once that has the `sign`.
    pub fn ordered(&mut self, linear: &Linear, sign: Ordering) -> Vec<(Digit, Linear)> {
        let each = linear.summands.iter().map(|summand| {
            let digit = self.intern(Origin::Ordered(summand.digit, linear.clone(), sign));
            let count = summand.count.clone();
            (summand.digit, Linear::of_digit(Rational::ZERO, Rational::ONE, digit, count))
        });
        each.collect()
    }

    pub fn is_ordered(&self, digit: Digit) -> bool {
        matches!(self.origins[digit], Origin::Ordered(..))
    }

    /// The sign of `linear`, if it has been drawn.
    pub fn known_sign(&self, linear: &Linear) -> Option<Ordering> {
        let (mut before, mut drawn) = (linear.clone(), None);
        for summand in &linear.summands {
            let Origin::Ordered(parent, of, sign) = &self.origins[summand.digit] else {
                return None;
            };
            if *drawn.get_or_insert((of, *sign)) != (of, *sign) {
                return None;
            }
            let count = summand.count.clone();
            before = before.given(
                summand.digit,
                &Linear::of_digit(Rational::ZERO, Rational::ONE, *parent, count),
            );
        }
        let (of, sign) = drawn?;
        (before == *of).then_some(sign).or((before == of.negated()).then_some(sign.reverse()))
    }

    fn intern(&mut self, origin: Origin) -> Digit {
        let root = match origin {
            Origin::Site(span, number, _) => (span, number),
            Origin::Part { parent, .. } | Origin::Ordered(parent, ..) => self.roots[parent],
        };
        let digit = self.origins.intern(origin);
        if digit == self.roots.next_id() {
            self.roots.push(root);
        }
        digit
    }

    pub fn outcomes(&self, digit: Digit) -> Outcomes {
        match &self.origins[digit] {
            Origin::Site(.., outcomes) => outcomes.clone(),
            Origin::Part { count, .. } => Outcomes::Below(count.clone()),
            Origin::Ordered(parent, ..) => self.outcomes(*parent),
        }
    }

    /// `from + factor * digit`, for a new digit below `count`.
    pub fn part(
        &mut self,
        parent: Digit,
        from: Rational,
        factor: Rational,
        count: Rational,
    ) -> Linear {
        if count.is_one() {
            return Linear::constant(from);
        }
        let [a, b, c] = [&from, &factor, &count].map(Rational::clone);
        let digit = self.intern(Origin::Part { parent, from: a, factor: b, count: c });
        Linear::of_digit(from, factor, digit, count)
    }
}
