//! Operations on values with draws in them that have not been made.

use super::linear::{Division, Linear, Summand};
use super::{Deferred, Obstacle, Reduced, Reducer};
use crate::base::budget::MAX_BITS;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::bytecode::Instruction;
use crate::lower::machine::Machine;
use crate::lower::operate::{Op, Operated, fault};
use crate::syntax::{Arithmetic, Builtin, Comparison, Function, Rounding, ValueProblem};
use crate::term::value::Value;

impl Machine<'_, '_> {
    pub(super) fn linear_value(&mut self, linear: Linear) -> Operated<Value> {
        self.builder.budget.spend(linear.numbers().map(|number| 4 * number.cost()).sum())?;
        if linear.numbers().any(|number| number.bits() > MAX_BITS) {
            return fault(ValueProblem::TooLarge(None));
        }
        Ok(match linear.as_constant() {
            Some(number) => self.builder.vocabulary.values.number(number.clone()),
            None => self.defer(Deferred::Linear(linear)),
        })
    }

    fn as_linear(&self, value: Value) -> Option<Linear> {
        match self.deferred(value) {
            Some(Deferred::Linear(linear)) => Some(linear.clone()),
            _ => self.builder.vocabulary.values.as_number(value).map(Linear::constant),
        }
    }

    /// Applies `op` to operands that have such draws, and nothing else that is deferred.
    pub(super) fn on_draws(&mut self, op: Op, operands: &[Value], span: Span) -> Reduced<Computed> {
        if self.only_moves(op, operands) {
            return Ok(self.builder.operate(op, operands, span)?);
        }
        if let Op::CallAction | Op::Assign(None) = op
            && let Some(position) = (1..operands.len()).find(|&at| self.is_wide(operands[at]))
        {
            let mut shown = operands.to_vec();
            shown.remove(position);
            self.demand_draws(&shown)?;
            shown.insert(position, self.show(operands[position])?);
            return Ok(self.builder.operate(op, &shown, span)?);
        }
        let (function, arguments) = match op {
            Op::Call(_) => (self.builder.computed_function(operands[0], span), &operands[1..]),
            _ => (None, operands),
        };
        let is_sum = function == Some(Function::Sum);
        let numbers = match *arguments {
            [list] if is_sum => self.builder.vocabulary.values.as_list(list),
            _ => (!is_sum).then_some(arguments),
        };
        let numbers: Option<Vec<Linear>> =
            numbers.and_then(|numbers| numbers.iter().map(|&it| self.as_linear(it)).collect());
        let zero = Linear::constant(Rational::ZERO);
        let result = match (op, numbers.as_deref()) {
            (Op::Compare(how), Some([a, b])) => return self.compare(how, &a.minus(b)),
            (Op::TRUTH, Some([a])) => return self.compare(Comparison::NotEqual, a),
            (Op::Not, Some([a])) => return self.compare(Comparison::Equal, a),
            (Op::Call(_), Some(items)) if is_sum => Some(items.iter().fold(zero, |a, b| a.plus(b))),
            (Op::Call(_), Some(numbers)) => function.map_or(Ok(None), |it| call(it, numbers))?,
            (_, Some(numbers)) => operate(op, numbers)?,
            (_, None) => None,
        };
        match result {
            Some(linear) => Ok(Computed::Value(self.linear_value(linear)?)),
            None => Err(self.demand_draws(operands).expect_err("an operand has a draw")),
        }
    }

    /// Whether `op` looks at no draw, but only at the lists that hold them.
    fn only_moves(&self, op: Op, operands: &[Value]) -> bool {
        let values = &self.builder.vocabulary.values;
        let is_list = |value| values.as_list(value).is_some();
        let is_plain = |&value: &Value| !values.has_deferred(value);
        operands.iter().all(|&operand| self.is_known(operand))
            && match (op, operands) {
                (Op::List | Op::Result, _) => true,
                (Op::Index | Op::Unpack(_) | Op::Builtin(Builtin::Len), [list, rest @ ..]) => {
                    is_list(*list) && rest.iter().all(is_plain)
                }
                (Op::HasNext | Op::Item, [cursor, list]) => is_plain(cursor) && is_list(*list),
                (Op::Arithmetic(Arithmetic::Add), &[a, b]) => is_list(a) && is_list(b),
                _ => false,
            }
    }

    fn compare(&mut self, how: Comparison, difference: &Linear) -> Reduced<Computed> {
        self.builder.budget.spend(difference.numbers().map(|it| 16 * it.cost()).sum())?;
        let Reducer { digits, reduction, .. } = self.reducer();
        let holds = match (digits.known_sign(difference), difference.compare(how)) {
            (Some(sign), _) => how.holds(sign),
            // Dividing two wide draws until they are apart would list one of them.
            (None, Err((digit, _))) if digits.may_order(difference, reduction.most_values) => {
                return Err(Obstacle::Divide(digit, Division::Sign(difference.clone())));
            }
            (None, divided) => divided?,
        };
        Ok(Computed::Value(Value::of_bool(holds)))
    }

    /// Whether each digit of `linear`, which is made of operands, is spread evenly and is in no
    /// other live value.
    pub(super) fn is_last_use(&self, linear: &Linear) -> bool {
        let live = self.live_digits();
        let uses = |digit| live.iter().filter(|&&other| other == digit).count();
        let is_free = |digit| uses(digit) == 1 && !self.reducer().digits.is_ordered(digit);
        linear.summands.iter().all(|summand| is_free(summand.digit))
    }

    fn is_wide(&self, value: Value) -> bool {
        let Some(Deferred::Linear(linear)) = self.deferred(value) else { return false };
        let counts = Vec::from_iter(linear.summands.iter().map(|summand| summand.count.clone()));
        Rational::product(&counts) > (self.reducer().reduction.most_shown as i64).into()
    }

    /// What an event shows for `value`, which is an operand: itself, with its draws made, or else a
    /// progression.
    pub(super) fn show(&mut self, value: Value) -> Reduced<Value> {
        if self.is_wide(value)
            && let Some(linear) = self.as_linear(value)
            && let Some(progression) = linear.as_progression()
            && (self.is_last_use(&linear) || self.is_shown_before_a_gap(&linear)?)
        {
            cov_mark::hit!(progression_shown);
            for summand in &linear.summands {
                self.reducer_mut().digits.consult(summand.digit, &Division::Values);
            }
            return Ok(self.builder.vocabulary.values.progression(progression));
        }
        self.demand_draws(&[value]).map(|()| value)
    }

    /// A draw that is too wide to list, and is read again after an action shows it, is followed for
    /// its first value alone. Says whether `linear` is the rest of one.
    fn is_shown_before_a_gap(&self, linear: &Linear) -> Reduced<bool> {
        let Reducer { digits, reduction, .. } = self.reducer();
        let [Summand { digit, count, .. }] = &linear.summands[..] else { return Ok(false) };
        let is_action = matches!(self.code.instructions[self.now.pc.next()], Instruction::Act);
        if !is_action || digits.is_ordered(*digit) {
            return Ok(false);
        }
        match digits.unfollowed.contains(digit) {
            false if *count > (reduction.most_listed as i64).into() => {
                cov_mark::hit!(first_value_followed);
                Err(Obstacle::Divide(*digit, Division::First))
            }
            is_rest => Ok(is_rest),
        }
    }

    /// A sum of dice has far fewer values than ways to get them, so a variable does not hold one.
    pub(super) fn demand_overlaps(&self, value: Value) -> Reduced<()> {
        let Some(Deferred::Linear(linear)) = self.deferred(value) else { return Ok(()) };
        let narrow = Rational::from(self.reducer().reduction.most_shown as i64);
        let is_listable = linear.summands.iter().any(|summand| summand.count <= narrow);
        if is_listable && linear.overlaps() { self.demand_draws(&[value]) } else { Ok(()) }
    }
}

/// `None` if the result is not linear, or may be an error.
fn operate(op: Op, operands: &[Linear]) -> Reduced<Option<Linear>> {
    Ok(match (op, operands) {
        (Op::Negate, [a]) => Some(a.negated()),
        (Op::Invert, [a]) if a.is_whole() => Some(a.shifted(&Rational::ONE).negated()),
        (Op::Arithmetic(op), [a, b]) => arithmetic(op, a, b)?,
        (Op::Builtin(Builtin::Div), [a, b]) => divisor(b).map(|b| a.quotient(b)).transpose()?,
        (Op::Builtin(Builtin::Abs), [a]) => {
            Some(if a.is_negative()? { a.negated() } else { a.clone() })
        }
        (Op::Builtin(builtin @ (Builtin::Min | Builtin::Max)), [a, b]) => {
            Some(if b.minus(a).is_negative()? == (builtin == Builtin::Min) { b } else { a }.clone())
        }
        _ => None,
    })
}

fn call(function: Function, arguments: &[Linear]) -> Reduced<Option<Linear>> {
    let floor = |linear: &Linear| linear.quotient(&Rational::ONE);
    Ok(match (function, arguments) {
        (Function::Round(Rounding::Down), [a]) => Some(floor(a)?),
        (Function::Round(Rounding::TowardsZero), [a]) if !a.is_negative()? => Some(floor(a)?),
        (Function::Round(Rounding::Up | Rounding::TowardsZero), [a]) => {
            Some(floor(&a.negated())?.negated())
        }
        (Function::Xor, [a, b]) => {
            common_bits(a, b)?.map(|common| a.plus(b).minus(&common.times(&2.into())))
        }
        _ => None,
    })
}

fn arithmetic(op: Arithmetic, a: &Linear, b: &Linear) -> Reduced<Option<Linear>> {
    let scale = || {
        let places = b.as_constant()?.to_integer().filter(|_| a.is_whole())?;
        (0..MAX_BITS as i64).contains(&places).then(|| Rational::from(2).pow(places as u32))
    };
    Ok(match op {
        Arithmetic::Add => Some(a.plus(b)),
        Arithmetic::Subtract => Some(a.minus(b)),
        Arithmetic::Multiply => {
            b.as_constant().map(|b| a.times(b)).or_else(|| a.as_constant().map(|a| b.times(a)))
        }
        Arithmetic::Divide => divisor(b).map(|b| a.times(&b.reciprocal())),
        Arithmetic::Remainder => divisor(b).map(|b| a.modulo(b)).transpose()?,
        Arithmetic::ShiftLeft => scale().map(|scale| a.times(&scale)),
        Arithmetic::ShiftRight => scale().map(|scale| a.quotient(&scale)).transpose()?,
        Arithmetic::BitAnd => common_bits(a, b)?,
        Arithmetic::BitOr => common_bits(a, b)?.map(|common| a.plus(b).minus(&common)),
        Arithmetic::Power => None,
    })
}

fn divisor(linear: &Linear) -> Option<&Rational> {
    linear.as_constant().filter(|number| !number.is_zero())
}

/// `a & b`
fn common_bits(a: &Linear, b: &Linear) -> Reduced<Option<Linear>> {
    let mask = |linear: &Linear| linear.as_constant()?.to_big_integer();
    Ok(match (mask(a), mask(b)) {
        _ if !a.is_whole() || !b.is_whole() => None,
        _ if a.fits_below(b) || b.fits_below(a) => Some(Linear::constant(Rational::ZERO)),
        (_, Some(mask)) => Some(a.masked(&mask)?),
        (Some(mask), _) => Some(b.masked(&mask)?),
        (None, None) => None,
    })
}
