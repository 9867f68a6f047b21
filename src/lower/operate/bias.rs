//! The chance of a coin, which may be a formula in unknown numbers.

use super::{Builder, Computed, Operated, fault};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::syntax::{DrawProblem, Purpose, ValueProblem};
use crate::term::value::Value;
use crate::term::{Term, TermId};

#[derive(Clone)]
pub struct Bias {
    pub chance: Rational,
    /// The formulas that it divides by as it is written, though they may have cancelled.
    pub divisors: Vec<Rational>,
}

impl Builder<'_> {
    /// `value` as a number or a formula.
    pub(super) fn formula(&self, value: Value, purpose: Purpose) -> Operated<Bias> {
        let (values, mut divisors) = (&self.vocabulary.values, Vec::new());
        if !values.is_opaque(value) {
            return Ok(Bias { chance: self.known_number(value, purpose)?, divisors });
        }
        // As an unknown, a draw would be the same twice, and `sqrt(2)` could be anything.
        if let Some(call) = self.uncomputed_call(self.nameable(value)?) {
            return fault(ValueProblem::NotKnown(call, purpose));
        }
        match values.formula(value, &mut divisors, self.budget)? {
            Some(chance) => Ok(Bias { chance, divisors }),
            None if values.as_list(value).is_some() => {
                fault(ValueProblem::NotANumber(value, purpose))
            }
            None => fault(ValueProblem::DivisionByZero),
        }
    }

    /// [`Self::formula`], which as a number must be a probability.
    pub(super) fn probability(&self, value: Value, purpose: Purpose) -> Operated<Bias> {
        let bias = self.formula(value, purpose)?;
        let r = &bias.chance;
        let is_in_range = !r.is_number() || !r.is_negative() && *r <= Rational::ONE;
        if is_in_range { Ok(bias) } else { fault(DrawProblem::BadProbability(value, purpose)) }
    }

    /// [`Self::flip`], for a bias that may be undefined.
    pub(super) fn biased(&mut self, bias: Bias, [heads, tails]: [TermId; 2], span: Span) -> TermId {
        if bias.divisors.is_empty() || bias.chance.is_number() {
            return self.flip(bias.chance, heads, tails, span);
        }
        let r = self.vocabulary.probability(bias.chance, bias.divisors);
        self.system.add(Term::Flip(r, heads, tails), span)
    }

    pub(super) fn true_by(&mut self, bias: Bias, span: Span) -> Computed {
        let sides = [Value::TRUE, Value::FALSE].map(|side| self.returning(side));
        let coin = self.biased(bias, sides, span);
        self.of_term(coin)
    }
}
