//! Arithmetic: exact on known values, and only a name on opaque ones.

use num_bigint::BigInt;
use unicode_normalization::UnicodeNormalization;

use super::{Builder, Operated, fault, mixed};
use crate::base::budget::MAX_BITS;
use crate::base::rational::Rational;
use crate::syntax::{Arithmetic, Builtin, Operation, Purpose, ValueProblem};
use crate::term::value::{Data, Value};

impl Builder<'_> {
    pub fn arithmetic(&mut self, op: Arithmetic, a: Value, b: Value) -> Operated<Value> {
        if let Some(small) = a.as_small().zip(b.as_small()).and_then(|(a, b)| small(op, a, b)) {
            return Ok(small);
        }
        let values = &mut self.vocabulary.values;
        match op {
            Arithmetic::Divide | Arithmetic::Remainder => divisor(b)?,
            Arithmetic::ShiftLeft | Arithmetic::ShiftRight
                if values.as_number(b).is_some_and(|count| count.is_negative()) =>
            {
                return fault(ValueProblem::NegativeShift(b));
            }
            _ => {}
        }
        if values.is_opaque(a) || values.is_opaque(b) {
            return Ok(values.intern(Data::Arithmetic(op, a, b)));
        }
        self.budget.spend((values.bits(a) + values.bits(b)) as usize / 16)?;
        let value = match (op, values.data(a), values.data(b)) {
            (_, Data::Number(x), Data::Number(y)) => {
                let number = match op {
                    Arithmetic::Add => &x + &y,
                    Arithmetic::Subtract => &x - &y,
                    Arithmetic::Multiply => &x * &y,
                    Arithmetic::Divide => &x / &y,
                    Arithmetic::Remainder => x.modulo(&y),
                    Arithmetic::Power => power(&x, &self.whole_number(b, Purpose::Exponent)?)?,
                    Arithmetic::BitOr => (self.bits(a)? | self.bits(b)?).into(),
                    Arithmetic::BitAnd => (self.bits(a)? & self.bits(b)?).into(),
                    Arithmetic::ShiftLeft => (self.bits(a)? << self.shift(b)?).into(),
                    Arithmetic::ShiftRight => (self.bits(a)? >> self.shift(b)?).into(),
                };
                self.budget.spend(number.cost())?;
                self.vocabulary.values.number(number)
            }
            (_, Data::Real(_) | Data::Number(_), Data::Real(_) | Data::Number(_)) => {
                self.real_arithmetic(op, a, b)?
            }
            (Arithmetic::Add, Data::Text(a), Data::Text(b)) => {
                let joined = [values.text(a), values.text(b)].concat();
                self.string(&joined)
            }
            (Arithmetic::Add, Data::List(a), Data::List(b)) => {
                let joined = [values.items(a), values.items(b)].concat();
                values.list(&joined)
            }
            (Arithmetic::Multiply, Data::List(_) | Data::Text(_), Data::Number(_)) => {
                self.repeat(a, b)?
            }
            (Arithmetic::Multiply, Data::Number(_), Data::List(_) | Data::Text(_)) => {
                self.repeat(b, a)?
            }
            _ => return mixed(Operation::Arithmetic(op), &[a, b]),
        };
        self.within_limit(value)
    }

    /// A list or a string, `times` over. The size is checked before anything is built.
    fn repeat(&mut self, sequence: Value, times: Value) -> Operated<Value> {
        let times =
            at_most(&self.whole_number(times, Purpose::Repetitions)?, MAX_BITS + 1) as usize;
        let values = &mut self.vocabulary.values;
        if (values.bits(sequence) - 1) * times as u64 > MAX_BITS {
            return fault(ValueProblem::TooLarge(None));
        }
        self.budget.spend(times * values.bits(sequence) as usize / 16)?;
        Ok(match values.data(sequence) {
            Data::Text(text) => {
                let repeated = values.text(text).repeat(times);
                self.string(&repeated)
            }
            _ => {
                let repeated = values.as_list(sequence).unwrap_or_default().repeat(times);
                values.list(&repeated)
            }
        })
    }

    pub(super) fn string(&mut self, text: &str) -> Value {
        self.vocabulary.values.string(&text.nfc().collect::<String>())
    }

    pub(super) fn negate(&mut self, operand: Value) -> Operated<Value> {
        let values = &mut self.vocabulary.values;
        match values.data(operand) {
            Data::Number(_) | Data::Real(_) => {
                self.arithmetic(Arithmetic::Subtract, Value::ZERO, operand)
            }
            _ if values.is_opaque(operand) => Ok(values.intern(Data::Negate(operand))),
            _ => mixed(Operation::Negate, &[operand]),
        }
    }

    pub(super) fn invert(&mut self, operand: Value) -> Operated<Value> {
        if self.vocabulary.values.is_opaque(operand) {
            return Ok(self.vocabulary.values.intern(Data::Invert(operand)));
        }
        let inverted = !self.bits(operand)?;
        let inverted = self.vocabulary.values.number(inverted.into());
        self.within_limit(inverted)
    }

    /// `len`, `div`, `min`, `max` or `abs`.
    pub(super) fn builtin(&mut self, builtin: Builtin, arguments: &[Value]) -> Operated<Value> {
        if builtin == Builtin::Div {
            divisor(arguments[1])?;
        }
        let values = &mut self.vocabulary.values;
        if arguments.iter().any(|&argument| values.is_opaque(argument)) {
            let callee = values.name(builtin.name());
            return Ok(values.call(&[&[callee], arguments].concat()));
        }
        let operands = match (builtin, values.data(arguments[0])) {
            (Builtin::Len, Data::List(items)) => {
                return Ok(self.count(self.vocabulary.values.items(items).len()));
            }
            (Builtin::Len, Data::Text(text)) => {
                return Ok(self.count(self.vocabulary.values.text(text).chars().count()));
            }
            (Builtin::Len, _) => return mixed(Operation::Builtin(builtin), arguments),
            (Builtin::Min | Builtin::Max, Data::List(items)) if arguments.len() == 1 => {
                self.vocabulary.values.items(items)
            }
            _ => arguments,
        };
        if operands.iter().any(|&operand| self.vocabulary.values.has_real(operand)) {
            return self.real_extreme(builtin, operands);
        }
        let numbers: Option<Vec<Rational>> =
            operands.iter().map(|&operand| self.vocabulary.values.as_number(operand)).collect();
        self.budget.spend(numbers.iter().flatten().map(Rational::cost).sum())?;
        let result = numbers.and_then(|numbers| match builtin {
            Builtin::Div => Some((&numbers[0] / &numbers[1]).floor()),
            Builtin::Abs => Some(numbers[0].abs()),
            Builtin::Min => numbers.into_iter().min(),
            _ => numbers.into_iter().max(),
        });
        let Some(result) = result else { return mixed(Operation::Builtin(builtin), arguments) };
        let result = self.vocabulary.values.number(result);
        self.within_limit(result)
    }

    pub(super) fn known_number(&self, value: Value, purpose: Purpose) -> Operated<Rational> {
        let values = &self.vocabulary.values;
        match values.as_number(self.nameable(value)?) {
            Some(number) => Ok(number),
            None if values.is_opaque(value) => fault(ValueProblem::NotKnown(value, purpose)),
            None => fault(ValueProblem::NotANumber(value, purpose)),
        }
    }

    pub(super) fn whole_number(&self, value: Value, purpose: Purpose) -> Operated<Rational> {
        let number = self.known_number(value, purpose)?;
        if number.is_integer() { Ok(number) } else { fault(ValueProblem::NotWhole(value, purpose)) }
    }

    pub(super) fn bits(&self, value: Value) -> Operated<BigInt> {
        Ok(self.whole_number(value, Purpose::Bits)?.to_big_integer().unwrap_or_default())
    }

    /// No value has more bits than the limit, so a longer shift does what one just past it does.
    fn shift(&self, count: Value) -> Operated<u64> {
        Ok(at_most(&self.whole_number(count, Purpose::Bits)?, MAX_BITS + 1))
    }

    pub fn count(&mut self, count: usize) -> Value {
        self.vocabulary.values.number((count as i64).into())
    }
}

fn divisor(divisor: Value) -> Operated<()> {
    if divisor == Value::ZERO { fault(ValueProblem::DivisionByZero) } else { Ok(()) }
}

/// A whole number, brought between 0 and `most`.
pub(super) fn at_most(whole: &Rational, most: u64) -> u64 {
    match whole.to_integer() {
        _ if whole.is_negative() => 0,
        Some(small) => most.min(small as u64),
        None => most,
    }
}

/// The size is checked before anything is computed.
fn power(base: &Rational, exponent: &Rational) -> Operated<Rational> {
    if exponent.is_negative() {
        return match base.is_zero() {
            true => fault(ValueProblem::DivisionByZero),
            false => power(&base.reciprocal(), &-exponent),
        };
    }
    let times = at_most(exponent, MAX_BITS + 1);
    if (base.bits() - 1) * times > MAX_BITS {
        return fault(ValueProblem::TooLarge(None));
    }
    if times <= MAX_BITS {
        return Ok(base.pow(times as u32));
    }
    // The base is 0, 1 or -1.
    let is_even = (exponent / &Rational::from(2)).is_integer();
    Ok(if is_even { base.abs() } else { base.clone() })
}

/// The common case, in which no rational is made. Inline integers are too small to overflow.
fn small(op: Arithmetic, a: i64, b: i64) -> Option<Value> {
    Value::of_small(match op {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Remainder if b > 0 => a.rem_euclid(b),
        Arithmetic::BitOr => a | b,
        Arithmetic::BitAnd => a & b,
        Arithmetic::ShiftLeft if (0..32).contains(&b) => a << b,
        Arithmetic::ShiftRight if (0..32).contains(&b) => a >> b,
        _ => return None,
    })
}
