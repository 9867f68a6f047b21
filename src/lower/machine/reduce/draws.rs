//! Draws that are put off until an instruction needs their outcome, and then made only as far as it
//! needs.

use std::cmp::Ordering;

use super::count::chance_if_negative;
use super::digits::Outcomes;
use super::linear::{Digit, Division, Linear};
use super::{Deferred, Obstacle, Reducer};
use crate::base::deep;
use crate::base::formula::Variable;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::machine::Machine;
use crate::lower::operate::Operated;
use crate::syntax::Excess;
use crate::term::value::Value;
use crate::term::{Draw, Term, TermId, Vocabulary};

/// A choice with more outcomes than this is made at once: putting it off walks its term each time.
const MOST_OUTCOMES: usize = 256;

/// What some digits have turned out to be.
enum Outcome {
    Numbers(Vec<(Digit, Linear)>),
    Value(Digit, Value),
    /// The only value that holds them, and its number.
    Sum(Value, Value),
}

impl Machine<'_, '_> {
    /// A number drawn evenly from the `count` that begin with `first`.
    pub(super) fn defer_uniform(&mut self, first: Rational, count: Rational, span: Span) -> Linear {
        let digit = self.new_digit(span, Outcomes::Below(count.clone()));
        Linear::of_digit(first, Rational::ONE, digit, count)
    }

    /// Pushes `computed` with its choices not made, if it is on its way to a variable.
    pub(in super::super) fn defer_choice(&mut self, computed: Computed, span: Span) -> bool {
        let Some(reducer) = &self.reducer else { return false };
        // An abstraction changes registers with no action, and a test may read them.
        let may_test = reducer.abstraction().is_none();
        if !self.code.keeps_operand(self.now.pc) || reducer.reduction.most_values < 2 {
            return false;
        }
        let outcomes = self.builder.outcomes(computed);
        if !(2..=MOST_OUTCOMES).contains(&outcomes.len())
            || outcomes.len() != self.builder.ways(computed)
            || !outcomes.iter().all(|&outcome| self.is_known(outcome))
        {
            return false;
        }
        let term = self.builder.term_of(computed, span);
        let shape = self.builder.system.shape(term);
        let tests = shape.iter().any(|term| matches!(term, Term::If(..)));
        // An action may change a bias, and one that is undefined fails even if nothing reads it.
        let Vocabulary { probabilities, divisors, .. } = &*self.builder.vocabulary;
        let is_due = |term: &Term| match *term {
            Term::Flip(r, ..) => {
                probabilities[r].variables().any(Variable::varies) || !divisors.of(r).is_empty()
            }
            _ => false,
        };
        if tests && !may_test || shape.iter().any(is_due) {
            return false;
        }
        let digits = &mut self.reducer_mut().digits;
        let term = *digits.choices.entry((span, shape)).or_insert(term);
        digits.tests.extend(tests.then_some(term));
        let digit = self.new_digit(span, Outcomes::Of(term));
        let value = self.defer(Deferred::Choice(digit, term));
        self.now.stack.push(value);
        true
    }

    fn new_digit(&mut self, span: Span, outcomes: Outcomes) -> Digit {
        let live = self.live_digits();
        let most = self.builder.budget.limits().max_states;
        let Reducer { digits, caveats, .. } = self.reducer_mut();
        caveats.is_vast = caveats.is_vast || digits.ways(&live) > most;
        digits.fresh(span, outcomes, &live)
    }

    /// Each once for each value that it is in.
    pub(super) fn live_digits(&self) -> Vec<Digit> {
        let values = Vec::from_iter(self.live_values().into_iter().map(|(_, value)| value));
        digits_of(&self.deferred_in(&values))
    }

    /// The deferred values among `values` and their items.
    fn deferred_in(&self, values: &[Value]) -> Vec<&Deferred> {
        let all = &self.builder.vocabulary.values;
        let (mut open, mut found) = (Vec::from_iter(values.iter().rev()), Vec::new());
        while let Some(&value) = open.pop() {
            if all.has_deferred(value) {
                found.extend(self.deferred(value));
                open.extend(all.as_list(value).unwrap_or_default().iter().rev());
            }
        }
        found
    }

    /// Asks for the narrowest draw in `operands` to be made, if there is any.
    pub(super) fn demand_draws(&self, operands: &[Value]) -> Result<(), Obstacle> {
        let deferred = self.deferred_in(operands);
        if let Some(&&Deferred::Taken(pc)) =
            deferred.iter().find(|it| matches!(it, Deferred::Taken(_)))
        {
            return Err(Obstacle::Reread(pc));
        }
        if let Some((digit, sum)) = operands.iter().find_map(|&it| self.as_sum_of_dice(it)) {
            return Err(Obstacle::Divide(digit, Division::Sum(sum)));
        }
        let width = |&digit: &Digit| match self.reducer().digits.outcomes(digit) {
            Outcomes::Below(count) => count,
            Outcomes::Of(_) => Rational::ZERO,
        };
        let narrowest = digits_of(&deferred).into_iter().min_by_key(width);
        narrowest.map_or(Ok(()), |digit| Err(Obstacle::Divide(digit, Division::Values)))
    }

    /// One of the digits of `value` and itself, if it adds up narrow draws that nothing else holds.
    fn as_sum_of_dice(&self, value: Value) -> Option<(Digit, Value)> {
        let Some(Deferred::Linear(linear)) = self.deferred(value) else { return None };
        let narrow = Rational::from(self.reducer().reduction.most_shown as i64);
        let is_sum = linear.summands.iter().all(|it| it.count <= narrow)
            && linear.overlaps()
            && self.live_values().iter().any(|&(_, live)| live == value)
            && self.is_last_use(linear);
        is_sum.then(|| (linear.summands[0].digit, value))
    }

    /// The division that must come before `term`, which the run has just done. If there is none, all
    /// the live digits cross its actions.
    pub(in super::super) fn due_before(&mut self, term: TermId) -> Option<(Digit, Division)> {
        let draws_late = self.reducer.as_ref()?.reduction.draws_late;
        let live = self.live_digits();
        if live.is_empty() || self.builder.system.actions(term).is_empty() {
            return None;
        }
        let Reducer { digits, caveats, .. } = self.reducer_mut();
        let due = live.iter().find_map(|&digit| match digits.outcomes(digit) {
            Outcomes::Of(term) if digits.tests.contains(&term) => {
                caveats.stores_test = true;
                Some((digit, Division::Test))
            }
            _ if draws_late => None,
            _ => match digits.divisions.get(&digit)? {
                // The other draw is yet to be written, so this one must be made without it.
                Division::Sign(of) if !of.summands.iter().all(|it| live.contains(&it.digit)) => {
                    Some((digit, Division::Values))
                }
                division => Some((digit, division.clone())),
            },
        });
        if due.is_none() {
            digits.crossed.extend(live);
        }
        due
    }

    /// The coins that make the division, each followed by the run with its result.
    pub(in super::super) fn divide(
        &mut self,
        digit: Digit,
        division: Division,
    ) -> Operated<TermId> {
        let Reducer { digits, is_stale, .. } = self.reducer_mut();
        let (span, _) = digits.roots[digit];
        if digits.is_ordered(digit) {
            cov_mark::hit!(beyond_sign);
            *is_stale |= digits.beyond_sign.insert(span);
            digits.divisions.retain(|_, division| !matches!(division, Division::Sign(_)));
            return Ok(self.dead_end());
        }
        match division {
            Division::Sum(sum) => return self.draw_sum(sum, span),
            Division::First => digits.consult(digit, &Division::Values),
            _ => digits.consult(digit, &division),
        }
        let count = match digits.outcomes(digit) {
            Outcomes::Below(count) => count,
            Outcomes::Of(term) => return self.make_choice(digit, term, &division, span),
        };
        let cuts = match division {
            Division::Radix(radix) => {
                let high = digits.part(digit, Rational::ZERO, radix.clone(), &count / &radix);
                let low = digits.part(digit, Rational::ZERO, Rational::ONE, radix);
                return self.given(&Outcome::Numbers(vec![(digit, high.plus(&low))]));
            }
            Division::Sign(of) => return self.draw_sign(&of, span),
            Division::Cut(cuts) => cuts,
            Division::Sum(_) => unreachable!("it has been drawn"),
            Division::First => {
                let rest =
                    digits.part(digit, Rational::ONE, Rational::ONE, &count - &Rational::ONE);
                digits.unfollowed.extend(rest.summands.iter().map(|summand| summand.digit));
                vec![Rational::ONE]
            }
            Division::Values | Division::Test => {
                let values = count.to_integer().unwrap_or(i64::MAX);
                if self.builder.budget.admit_states(values as usize).is_err() {
                    let count = self.builder.vocabulary.values.number(count);
                    return self.builder.too_many(Excess::ListedDraw(count));
                }
                self.builder.budget.spend(values as usize)?;
                (1..values).map(Rational::from).collect()
            }
        };
        let bounds = Vec::from_iter([Rational::ZERO].into_iter().chain(cuts).chain([count]));
        self.branches += bounds.len();
        self.admit()?;
        let mut arms = Vec::new();
        for [from, to] in bounds.array_windows() {
            let part =
                self.reducer_mut().digits.part(digit, from.clone(), Rational::ONE, to - from);
            arms.push(self.given(&Outcome::Numbers(vec![(digit, part)]))?);
        }
        self.builder.system.draws.insert(span, Draw::Uniform);
        Ok(self.builder.select(&bounds, &arms, span)?)
    }

    fn make_choice(
        &mut self,
        digit: Digit,
        term: TermId,
        why: &Division,
        span: Span,
    ) -> Operated<TermId> {
        let followed = self.reducer().reduction.stored_tests.filter(|_| *why == Division::Test);
        let mut arms = Vec::new();
        for outcome in self.builder.outcomes(Computed::Choice(term)) {
            self.branches += 1;
            arms.push(match followed.zip(outcome.as_bool()) {
                Some((followed, value)) if value != followed => self.dead_end(),
                _ => self.given(&Outcome::Value(digit, outcome))?,
            });
        }
        Ok(self.builder.graft(Computed::Choice(term), span, &arms))
    }

    fn draw_sum(&mut self, sum: Value, span: Span) -> Operated<TermId> {
        cov_mark::hit!(sum_drawn);
        let Some(Deferred::Linear(linear)) = self.deferred(sum).cloned() else {
            unreachable!("a sum is linear")
        };
        for summand in &linear.summands {
            self.reducer_mut().digits.consult(summand.digit, &Division::Values);
        }
        let (mut bounds, mut arms) = (vec![Rational::ZERO], Vec::new());
        for (number, ways) in linear.tally(self.builder.budget)? {
            self.branches += 1;
            bounds.push(&bounds[arms.len()] + &ways);
            let number = self.builder.vocabulary.values.number(number);
            arms.push(self.given(&Outcome::Sum(sum, number))?);
        }
        self.builder.system.draws.insert(span, Draw::Uniform);
        Ok(self.builder.select(&bounds, &arms, span)?)
    }

    /// Whether the run is to be left unlisted after the action that it has just done.
    pub(in super::super) fn is_unfollowed(&self) -> bool {
        let Some(Reducer { digits, .. }) = self.reducer.as_deref() else { return false };
        !digits.unfollowed.is_empty()
            && self.live_digits().iter().any(|digit| digits.unfollowed.contains(digit))
    }

    fn draw_sign(&mut self, linear: &Linear, span: Span) -> Operated<TermId> {
        cov_mark::hit!(sign_drawn);
        let chance = |linear: &Linear| chance_if_negative(linear).expect("it has two digits");
        let ends = [chance(linear), chance(&linear.negated()).complement(), Rational::ONE];
        let (mut bounds, mut arms) = (vec![Rational::ZERO], Vec::new());
        for summand in &linear.summands {
            self.reducer_mut().digits.consult(summand.digit, &Division::Sign(linear.clone()));
        }
        for (sign, end) in
            [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter().zip(ends)
        {
            if end > bounds[arms.len()] {
                let outcome = Outcome::Numbers(self.reducer_mut().digits.ordered(linear, sign));
                arms.push(self.given(&outcome)?);
                bounds.push(end);
            }
        }
        self.builder.system.draws.insert(span, Draw::Uniform);
        Ok(self.builder.select(&bounds, &arms, span)?)
    }

    /// The run from the configuration whose equation is being made, given the `outcome`.
    fn given(&mut self, outcome: &Outcome) -> Operated<TermId> {
        self.rewrite(|machine, value| machine.substitute(value, outcome))?;
        Ok(self.settle()?)
    }

    fn substitute(&mut self, value: Value, outcome: &Outcome) -> Operated<Value> {
        let values = &self.builder.vocabulary.values;
        match (self.deferred(value), outcome) {
            (_, &Outcome::Sum(sum, number)) if sum == value => Ok(number),
            (Some(Deferred::Linear(linear)), Outcome::Numbers(numbers)) => {
                let given = |linear: Linear, (digit, number): &(Digit, Linear)| {
                    linear.given(*digit, number)
                };
                let changed = numbers.iter().fold(linear.clone(), given);
                if changed == *linear { Ok(value) } else { self.linear_value(changed) }
            }
            (Some(&Deferred::Choice(own, _)), &Outcome::Value(digit, drawn)) if own == digit => {
                Ok(drawn)
            }
            (None, _) if values.has_deferred(value) => {
                let mut items = values.as_list(value).unwrap_or_default().to_vec();
                self.builder.budget.spend(items.len())?;
                for item in &mut items {
                    *item = deep(|| self.substitute(*item, outcome))?;
                }
                Ok(self.builder.vocabulary.values.list(&items))
            }
            _ => Ok(value),
        }
    }
}

fn digits_of(deferred: &[&Deferred]) -> Vec<Digit> {
    let mut digits = Vec::new();
    for value in deferred {
        match value {
            Deferred::Linear(linear) => digits.extend(linear.summands.iter().map(|it| it.digit)),
            Deferred::Choice(digit, _) => digits.push(*digit),
            _ => {}
        }
    }
    digits
}
