//! Whole numbers: known ones are computed with, and unknown ones are expressions that do not act.

use num_bigint::BigInt;

use super::test::are_equal;
use super::{Execution, Flow};
use crate::base::rational::Rational;
use crate::lower::python::code::{Op, Read};
use crate::lower::python::facts::Query;
use crate::lower::python::value::{Data, Sort, Value};
use crate::syntax::python::{Binary, Unary};
use crate::term::operator::Comparison;

/// An operation with a larger result is left to Python.
const MOST_BITS: u64 = 4096;

const SUM: Op = Op::Read(Read::Binary(Binary::Add));

fn compute(operator: Binary, a: &Rational, b: &Rational) -> Option<Rational> {
    let bitwise = |combine: fn(BigInt, BigInt) -> BigInt| {
        Some(combine(a.to_big_integer()?, b.to_big_integer()?).into())
    };
    let count = || {
        b.to_integer()
            .and_then(|it| u32::try_from(it).ok())
            .filter(|&it| u64::from(it) <= MOST_BITS)
    };
    let result = match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a * b,
        Binary::FloorDivide if !b.is_zero() => (a / b).floor(),
        Binary::Remainder if !b.is_zero() => a - &(b * &(a / b).floor()),
        Binary::Power => a.pow(count().filter(|&it| u64::from(it) * a.bits() <= 2 * MOST_BITS)?),
        Binary::ShiftLeft => a * &Rational::from(2).pow(count()?),
        Binary::ShiftRight => (a / &Rational::from(2).pow(count()?)).floor(),
        Binary::BitOr => bitwise(|a, b| a | b)?,
        Binary::BitXor => bitwise(|a, b| a ^ b)?,
        Binary::BitAnd => bitwise(|a, b| a & b)?,
        _ => return None,
    };
    (result.bits() <= MOST_BITS).then_some(result)
}

impl Execution<'_, '_> {
    /// A whole number as an unknown one, if it has any, plus a known one.
    fn offset(&self, value: Value) -> Option<(Option<Value>, Rational)> {
        let values = self.values();
        match values.data(value) {
            Data::Literal(_) => Some((None, values.as_integer(value)?)),
            Data::Pure(SUM, items) if let Some(known) = values.as_integer(items[1]) => {
                Some((Some(items[0]), known))
            }
            _ => values.sort(value).is_integer().then_some((Some(value), Rational::ZERO)),
        }
    }

    fn sum(&mut self, unknown: Option<Value>, known: Rational) -> Value {
        let values = &mut self.machine.values;
        match (unknown, known.is_zero(), values.integer(known)) {
            (None, _, known) => known,
            (Some(unknown), true, _) => unknown,
            (Some(unknown), false, known) => values.pure(SUM, &[unknown, known]),
        }
    }

    /// `None` unless the operands are whole numbers or scale a draw, and nothing can raise.
    pub(super) fn arithmetic(&mut self, operator: Binary, a: Value, b: Value) -> Option<Value> {
        let Some(((x, m), (y, n))) = self.offset(a).zip(self.offset(b)) else {
            return self.scale(operator, a, b);
        };
        let are_bools = [a, b].iter().all(|&it| self.values().sort(it) == Sort::Bool);
        Some(match (operator, x, y) {
            (Binary::BitOr | Binary::BitXor | Binary::BitAnd, ..) if are_bools => {
                Value::of_bool(compute(operator, &m, &n)?.is_one())
            }
            (_, None, None)
            | (Binary::Add | Binary::Subtract, _, None)
            | (Binary::Add, None, _) => self.sum(x.or(y), compute(operator, &m, &n)?),
            (Binary::Add | Binary::Multiply, ..) => {
                let (a, b) = (self.sum(x, m), self.sum(y, n));
                self.machine.values.pure(Op::Read(Read::Binary(operator)), &[a.min(b), a.max(b)])
            }
            (Binary::Subtract, ..) => {
                self.machine.values.pure(Op::Read(Read::Binary(operator)), &[a, b])
            }
            (Binary::FloorDivide | Binary::Remainder, _, None) if !n.is_zero() => {
                self.machine.values.pure(Op::Read(Read::Binary(operator)), &[a, b])
            }
            _ => return None,
        })
    }

    pub(super) fn unary(&mut self, operator: Unary, operand: Value) -> Option<Value> {
        // `~True` warns.
        self.values().sort(operand).is_integer().then_some(())?;
        let known =
            self.machine.values.integer(if operator == Unary::Invert { -1 } else { 0 }.into());
        self.arithmetic(
            if operator == Unary::Plus { Binary::Add } else { Binary::Subtract },
            known,
            operand,
        )
    }

    /// `None` unless the operands are literals or whole numbers, or one is a draw.
    pub(super) fn compare_known(
        &mut self,
        how: Comparison,
        a: Value,
        b: Value,
    ) -> Flow<Option<bool>> {
        let values = self.values();
        if self.offset(a).is_some() && self.offset(b).is_some() {
            return self.compare_integers(how, a, b).map(Some);
        }
        if let (Some(a), Some(b), Comparison::Equal | Comparison::NotEqual) =
            (values.as_literal(a), values.as_literal(b), how)
        {
            return Ok(Some(are_equal(a, b) == (how == Comparison::Equal)));
        }
        // Once its truth is asked, such an operand is a literal.
        let is_open = |a, b| {
            values.sort(a) == Sort::Bool
                && values.as_symbol(a).is_some()
                && values.as_literal(b).is_some()
        };
        if let Some(open) = [(a, b), (b, a)].into_iter().find(|&(a, b)| is_open(a, b)) {
            self.truth(open.0)?;
        }
        self.compare_draw(how, a, b)
    }

    pub(super) fn compare_integers(&mut self, how: Comparison, a: Value, b: Value) -> Flow<bool> {
        Ok(match how {
            Comparison::Less => self.is_less(a, b)?,
            Comparison::Greater => self.is_less(b, a)?,
            Comparison::AtMost => !self.is_less(b, a)?,
            Comparison::AtLeast => !self.is_less(a, b)?,
            Comparison::Equal => !(self.is_less(a, b)? || self.is_less(b, a)?),
            Comparison::NotEqual => self.is_less(a, b)? || self.is_less(b, a)?,
        })
    }

    fn is_less(&mut self, a: Value, b: Value) -> Flow<bool> {
        let ((x, m), (y, n)) = self.offset(a).zip(self.offset(b)).expect("both are whole numbers");
        match (x, y) {
            _ if x == y => Ok(m < n),
            (Some(unknown), _) if x > y => self.is_below(unknown, y, &n - &m),
            // x + m < y + n is false exactly if y < x + m - n + 1.
            _ => {
                Ok(!self.is_below(y.expect("it is the larger"), x, &(&m - &n) + &Rational::ONE)?)
            }
        }
    }

    /// Whether `subject < base + gap`. An earlier answer with another gap may settle it.
    fn is_below(&mut self, subject: Value, base: Option<Value>, gap: Rational) -> Flow<bool> {
        if base.is_none() && self.values().sort(subject) == Sort::Natural && gap <= Rational::ZERO {
            return Ok(false);
        }
        for &(Query { op, operands: [it, bound] }, answer) in &self.facts.lasting {
            let holds = answer == Value::TRUE;
            if (op, it) == (Op::Below, subject)
                && let Some((known_base, known_gap)) = self.offset(bound)
                && known_base == base
                && if holds { known_gap <= gap } else { known_gap >= gap }
            {
                return Ok(holds);
            }
        }
        let bound = self.sum(base, gap);
        self.ask(Query::new(Op::Below, &[subject, bound]))
    }
}
