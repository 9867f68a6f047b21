//! What each [`Function`] computes.

use super::affine::round;
use super::arithmetic::at_most;
use super::{Builder, Computed, Operated, fault};
use crate::base::budget::MAX_BITS;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::syntax::{
    Arithmetic, DrawProblem, Excess, Function, Purpose, Rounding, ValueProblem, Warning,
};
use crate::term::TermId;
use crate::term::value::{Data, Value};

/// Each value of a draw costs about this many states, in the action that shows it.
const STATES_PER_VALUE: usize = 4;

impl Builder<'_> {
    /// `parts` are the callee and the arguments. `None` if the function does not take those.
    pub(super) fn compute(
        &mut self,
        function: Function,
        parts: &[Value],
        span: Span,
    ) -> Operated<Option<Computed>> {
        let arguments = &parts[1..];
        if self.function_draws(function, arguments) {
            let key = (span, [self.vocabulary.values.call(parts), Value::NOTHING]);
            let draw = match (self.wide_draws.get(&key), function) {
                (Some(&draw), _) => draw,
                (None, Function::Round(rounding)) => {
                    self.round_mixture(rounding, arguments[0], span)?
                }
                (None, Function::Choice) => {
                    self.choice(arguments[0], arguments.get(1).copied(), span)?
                }
                (None, _) => self.shuffled(arguments[0], span)?,
            };
            self.wide_draws.insert(key, draw);
            return Ok(Some(self.of_term(draw)));
        }
        let values = &mut self.vocabulary.values;
        if function == Function::Iterator {
            return Ok(Some(Computed::Value(values.iterator(arguments))));
        }
        if arguments.iter().any(|&argument| values.is_opaque(argument)) {
            return Ok(None);
        }
        let are_numbers = arguments.iter().all(|&argument| values.as_number(argument).is_some());
        let value = match (function, arguments) {
            (Function::Round(rounding), &[value]) => self.rounded(rounding, value, span)?,
            (Function::Pow, &[base, exponent]) if are_numbers => {
                Some(self.arithmetic(Arithmetic::Power, base, exponent)?)
            }
            (Function::Xor, &[a, b]) if are_numbers => {
                let bits = self.bits(a)? ^ self.bits(b)?;
                Some(self.vocabulary.values.number(bits.into()))
            }
            (Function::Xor, &[a, b]) => {
                a.as_bool().zip(b.as_bool()).map(|(a, b)| Value::of_bool(a != b))
            }
            (Function::Range, [_] | [_, _] | [_, _, _]) if are_numbers => {
                Some(self.range_list(arguments)?)
            }
            (Function::Sum | Function::Sorted | Function::Reversed, &[list])
                if let Some(items) = values.as_list(list).map(<[Value]>::to_vec) =>
            {
                self.budget.spend(values.bits(list) as usize)?;
                match function {
                    Function::Sum => self.sum(&items)?,
                    Function::Sorted => self.sorted(items),
                    _ => Some(values.list(&Vec::from_iter(items.into_iter().rev()))),
                }
            }
            _ => None,
        };
        value.map(|value| self.within_limit(value).map(Computed::Value)).transpose()
    }

    /// Whether the function makes a draw of these arguments.
    pub(super) fn function_draws(&self, function: Function, arguments: &[Value]) -> bool {
        let is_list = |&argument| self.vocabulary.values.as_known_list(argument).is_some();
        match (function, arguments) {
            (Function::Round(_), &[value]) => matches!(self.mixture(value), Ok(Some(_))),
            (Function::Choice, [_] | [_, _]) | (Function::Shuffled, [_]) => {
                arguments.iter().all(is_list)
            }
            _ => false,
        }
    }

    /// Refuses a draw of `count` values if that is too many, before any is made.
    pub(super) fn admit_draw(&self, count: &Rational) -> Operated<()> {
        let count = at_most(count, u32::MAX.into()) as usize;
        match self.budget.admit_states(count.saturating_mul(STATES_PER_VALUE)) {
            Ok(()) if count < u32::MAX as usize => Ok(()),
            _ => self.too_many(Excess::Draw),
        }
    }

    fn rounded(&mut self, rounding: Rounding, value: Value, span: Span) -> Operated<Option<Value>> {
        Ok(match self.vocabulary.values.data(value) {
            Data::Number(number) => Some(self.round_number(rounding, &number, span)),
            Data::Real(_) => Some(self.round_real(rounding, value)?),
            Data::Bool(_) if rounding == Rounding::TowardsZero => Some(as_count(value)),
            _ => None,
        })
    }

    pub(super) fn round_number(
        &mut self,
        rounding: Rounding,
        number: &Rational,
        span: Span,
    ) -> Value {
        let rounded = round(rounding, number);
        let is_tie =
            rounding == Rounding::Nearest && (&rounded - number).abs() == Rational::new(1, 2);
        let result = self.vocabulary.values.number(rounded);
        if is_tie {
            let tie = self.vocabulary.values.number(number.clone());
            self.report(Warning::RoundedTie { tie, result }, span);
        }
        result
    }

    /// Booleans count as 0 and 1.
    fn sum(&mut self, items: &[Value]) -> Operated<Option<Value>> {
        let mut total = Value::ZERO;
        for item in items.iter().map(|&item| as_count(item)) {
            if !matches!(self.vocabulary.values.data(item), Data::Number(_) | Data::Real(_)) {
                return Ok(None);
            }
            total = self.arithmetic(Arithmetic::Add, total, item)?;
        }
        Ok(Some(total))
    }

    fn sorted(&mut self, mut items: Vec<Value>) -> Option<Value> {
        let values = &self.vocabulary.values;
        let text = |item| {
            if let Data::Text(text) = values.data(item) { Some(values.text(text)) } else { None }
        };
        if items.iter().all(|&item| values.as_number(item).is_some()) {
            items.sort_by_cached_key(|&item| values.as_number(item));
        } else if items.iter().all(|&item| text(item).is_some()) {
            items.sort_by_key(|&item| text(item));
        } else {
            return None;
        }
        Some(self.vocabulary.values.list(&items))
    }

    fn range_list(&mut self, arguments: &[Value]) -> Operated<Value> {
        let [first, end, step] = match *arguments {
            [end] => [Value::ZERO, end, Value::ONE],
            _ => [arguments[0], arguments[1], arguments.get(2).copied().unwrap_or(Value::ONE)],
        }
        .map(|argument| self.whole_number(argument, Purpose::RangeBound));
        let (mut next, end, step) = (first?, end?, step?);
        if step.is_zero() {
            return fault(ValueProblem::ZeroStep);
        }
        let count = at_most(&(&(&end - &next) / &step).ceil(), MAX_BITS);
        let (mut items, mut bits) = (Vec::new(), 0);
        for _ in 0..count {
            bits += next.bits();
            if bits >= MAX_BITS {
                return fault(ValueProblem::TooLarge(None));
            }
            self.budget.spend(next.cost())?;
            items.push(self.vocabulary.values.number(next.clone()));
            next += &step;
        }
        self.list(&items)
    }

    fn choice(&mut self, list: Value, weights: Option<Value>, span: Span) -> Operated<TermId> {
        let values = &self.vocabulary.values;
        let items = values.as_list(list).unwrap_or_default();
        let weights = weights.and_then(|weights| values.as_list(weights));
        if let Some(weights) = weights.filter(|weights| weights.len() != items.len()) {
            return fault(DrawProblem::WeightCount { items: items.len(), weights: weights.len() });
        }
        let mut outcomes = Vec::new();
        for (position, &item) in items.iter().enumerate() {
            let weight = weights.map_or(Value::ONE, |weights| weights[position]);
            match self.known_number(weight, Purpose::Weight)? {
                number if number.is_negative() => {
                    return fault(DrawProblem::NegativeWeight(weight));
                }
                number => outcomes.push((number, item)),
            }
        }
        if outcomes.iter().all(|(weight, _)| weight.is_zero()) {
            return fault(if items.is_empty() {
                DrawProblem::NothingToChoose
            } else {
                DrawProblem::NoWeight
            });
        }
        Ok(self.weighted(&outcomes, span)?)
    }

    /// Equal items give equal lists equally often, so each arrangement is made once.
    fn shuffled(&mut self, list: Value, span: Span) -> Operated<TermId> {
        let mut items = self.vocabulary.values.as_list(list).unwrap_or_default().to_vec();
        items.sort_unstable();
        let (mut count, mut placed) = (Rational::ONE, 0);
        for copies in items.chunk_by(|a, b| a == b) {
            for copy in 1..=copies.len() as i64 {
                placed += 1;
                count = &count * &Rational::new(placed, copy);
                self.admit_draw(&count)?;
            }
        }
        // An arrangement of 16 items takes about the memory of a value's states.
        self.admit_draw(&(&count * &Rational::new(placed, 16)).floor())?;
        let mut outcomes = Vec::new();
        loop {
            self.budget.spend(1 + items.len())?;
            outcomes.push((Rational::ONE, self.vocabulary.values.list(&items)));
            if !next_arrangement(&mut items) {
                return Ok(self.weighted(&outcomes, span)?);
            }
        }
    }
}

fn as_count(value: Value) -> Value {
    value.as_bool().map_or(value, |holds| if holds { Value::ONE } else { Value::ZERO })
}

/// Steps to the next arrangement in lexicographic order, unless this is the last.
fn next_arrangement(items: &mut [Value]) -> bool {
    let Some(pivot) = items.windows(2).rposition(|pair| pair[0] < pair[1]) else { return false };
    let larger = items[pivot + 1..].partition_point(|&item| item > items[pivot]);
    items.swap(pivot, pivot + larger);
    items[pivot + 1..].reverse();
    true
}
