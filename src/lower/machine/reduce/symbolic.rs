//! Operations on expressions over registers. The result is named as it would be on opaque operands,
//! and has a sort, which shows whether the operation can be an error.

use smallvec::SmallVec;

use super::sort::{Range, Sort};
use super::{Deferred, Obstacle, Reduced, transfer};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::machine::Machine;
use crate::lower::operate::{Op, Operated};
use crate::syntax::{Arithmetic, Comparison, Function};
use crate::term::value::{Data, Value};

/// A whole number, by its name, and how it is compared with a known one.
pub struct Compared {
    name: Value,
    how: Comparison,
    bound: Rational,
}

type Names = SmallVec<[Value; 4]>;

impl Machine<'_, '_> {
    /// Applies `op`, which draws nothing, to operands of which one is symbolic.
    pub(super) fn on_symbolic(
        &mut self,
        op: Op,
        operands: &[Value],
        span: Span,
    ) -> Reduced<Computed> {
        let values = &self.builder.vocabulary.values;
        let needs_a_place =
            matches!(op, Op::Field(_) | Op::Action | Op::CallAction | Op::Call(_) | Op::Assign(_));
        let function = self.builder.computed_function(operands[0], span);
        let function = function.filter(|_| matches!(op, Op::Call(_)));
        if needs_a_place && !values.is_opaque(operands[0])
            || function == Some(Function::Iterator)
            || operands.iter().any(|&operand| values.has_real(operand))
        {
            return Err(Obstacle::DeadEnd);
        }
        let is_computed = function.is_some_and(|it| it != Function::Inexact && !it.draws());
        let is_known = operands[usize::from(is_computed)..].iter().all(|&it| !values.is_opaque(it));
        let (sorts, names) = (self.sorts_of(operands)?, self.names_of(operands));
        if !is_known {
            self.check(is_only_named(op, &sorts));
            return Ok(self.builder.operate(op, &names, span)?);
        }
        if matches!(op, Op::TRUTH | Op::Not | Op::Compare(_) | Op::Member) {
            let decision = transfer::decide(op, &sorts);
            self.check(decision.is_some());
            return match decision.flatten() {
                Some(holds) => Ok(Computed::Value(Value::of_bool(holds))),
                None => self.condition(op, &names, &sorts, span),
            };
        }
        let sort = self.result_sort(op, operands, &sorts, span);
        self.check(sort.is_some());
        let (name, sort) = match (op, sort) {
            (Op::Bound, None) => (names[0], Sort::Number(Range::whole(None, None))),
            (Op::Result | Op::Bound | Op::Unpack(_), sort) => (names[0], sort.unwrap_or(Sort::Any)),
            (Op::Arithmetic(op), Some(sort @ Sort::Number(_))) => {
                (self.arithmetic(op, names[0], names[1])?, sort)
            }
            (_, sort) => match self.builder.operate(op, &names, span)? {
                Computed::Value(name) => (name, sort.unwrap_or(Sort::Any)),
                _ => return Err(Obstacle::DeadEnd),
            },
        };
        Ok(Computed::Value(self.symbolic(name, sort)))
    }

    pub(super) fn names_of(&self, operands: &[Value]) -> Names {
        operands.iter().map(|&operand| self.name_of(operand)).collect()
    }

    /// Notes an operation, which may be an error unless it `is_safe`.
    pub(super) fn check(&mut self, is_safe: bool) {
        self.reducer_mut().caveats.is_unchecked |= !is_safe;
    }

    pub(super) fn symbolic(&mut self, name: Value, sort: Sort) -> Value {
        match sort.as_range().and_then(Range::as_point) {
            Some(number) => self.builder.vocabulary.values.number(number.clone()),
            None if !self.builder.vocabulary.values.is_opaque(name) => name,
            None => self.defer(Deferred::Symbolic(name, sort)),
        }
    }

    /// One name for the usual spellings of an operation on numbers.
    pub(super) fn arithmetic(&mut self, op: Arithmetic, a: Value, b: Value) -> Operated<Value> {
        use Arithmetic::{Add, Multiply, Power, ShiftLeft, Subtract};
        let values = &mut self.builder.vocabulary.values;
        let two = values.number(2.into());
        match (op, values.as_number(b), values.data(a)) {
            _ if !values.is_opaque(a) && !values.is_opaque(b) => self.builder.arithmetic(op, a, b),
            (Add | Multiply, None, _) if !values.is_opaque(a) || b < a => self.arithmetic(op, b, a),
            (Add, ..) if a == b => self.arithmetic(Multiply, a, two),
            (Add, Some(Rational::ZERO), _) | (Multiply, Some(Rational::ONE), _) => Ok(a),
            (Subtract, Some(number), _) => {
                let negated = values.number(-&number);
                self.arithmetic(Add, a, negated)
            }
            (ShiftLeft, Some(_), _) => {
                let factor = self.builder.arithmetic(Power, two, b)?;
                self.arithmetic(Multiply, a, factor)
            }
            (Add | Multiply, Some(_), Data::Arithmetic(inner, rest, first))
                if inner == op && values.as_number(first).is_some() =>
            {
                let both = self.builder.arithmetic(op, first, b)?;
                self.arithmetic(op, rest, both)
            }
            _ => self.builder.arithmetic(op, a, b),
        }
    }

    /// A whole number is compared with a known one by `<` alone, and with no constant added to it.
    fn condition(
        &mut self,
        op: Op,
        names: &[Value],
        sorts: &[Sort],
        span: Span,
    ) -> Reduced<Computed> {
        let values = &mut self.builder.vocabulary.values;
        let (how, name, bound) = match (op, names) {
            _ if !sorts.iter().all(|sort| sort.as_range().is_some_and(Range::is_whole)) => {
                return Ok(self.builder.operate(op, names, span)?);
            }
            (Op::TRUTH, &[a]) => (Comparison::NotEqual, a, Rational::ZERO),
            (Op::Not, &[a]) => (Comparison::Equal, a, Rational::ZERO),
            (Op::Compare(how), &[a, b]) if let Some(b) = values.as_number(b) => (how, a, b),
            (Op::Compare(how), &[a, b]) if let Some(a) = values.as_number(a) => {
                (how.converse(), b, a)
            }
            _ => return Ok(self.builder.operate(op, names, span)?),
        };
        let (name, bound) = match values.data(name) {
            Data::Arithmetic(Arithmetic::Add, rest, added)
                if let Some(added) = values.as_number(added).filter(Rational::is_integer) =>
            {
                (rest, &bound - &added)
            }
            _ => (name, bound),
        };
        let (how, bound) = match how {
            Comparison::AtMost => (Comparison::Less, &bound + &Rational::ONE),
            Comparison::Greater => (Comparison::AtLeast, &bound + &Rational::ONE),
            _ => (how, bound),
        };
        let operands = [name, values.number(bound.clone())];
        let reducer = self.reducer_mut();
        if reducer.abstraction().is_some_and(|abstraction| abstraction.narrows) {
            reducer.variables.thresholds.extend([&bound - &Rational::ONE, bound.clone()]);
            reducer.compared = Some(Compared { name, how, bound });
        }
        Ok(self.builder.operate(Op::Compare(how), &operands, span)?)
    }

    /// The comparison that the instruction just run has made into a test, if it is to narrow sorts.
    pub(in super::super) fn take_compared(&mut self) -> Option<Compared> {
        self.reducer.as_mut()?.compared.take()
    }

    /// Narrows the variables that are the number compared, plus a constant, to the `outcome`.
    pub(in super::super) fn narrow(&mut self, compared: &Compared, outcome: Value) {
        let holds = outcome == Value::TRUE;
        for slot in Vec::from_iter(self.configurations.live.at(self.now.pc)) {
            let values = &self.builder.vocabulary.values;
            let Some(Deferred::Symbolic(name, Sort::Number(range))) =
                self.deferred(self.now.slots[slot])
            else {
                continue;
            };
            let added = match values.data(*name) {
                _ if *name == compared.name => Some(Rational::ZERO),
                Data::Arithmetic(Arithmetic::Add, rest, added) if rest == compared.name => {
                    values.as_number(added)
                }
                _ => None,
            };
            let narrowed =
                added.and_then(|it| range.given(compared.how, holds, &compared.bound + &it));
            if let Some(range) = narrowed {
                cov_mark::hit!(sort_narrowed);
                self.now.slots[slot] = self.symbolic(*name, Sort::Number(range));
            }
        }
    }
}

/// Whether `op`, which has an opaque operand, only makes a name, whatever its other operands are.
pub fn is_only_named(op: Op, sorts: &[Sort]) -> bool {
    use Arithmetic::{Add, Multiply, Subtract};
    match op {
        Op::CallAction | Op::Assign(None | Some(Add | Subtract | Multiply)) => true,
        Op::Arithmetic(Add | Subtract | Multiply) | Op::Call(_) => true,
        Op::Compare(Comparison::Equal | Comparison::NotEqual) => true,
        Op::Compare(_) => sorts.iter().any(|sort| matches!(sort, Sort::Number(_) | Sort::Text)),
        Op::Index => sorts[0] == Sort::Any && sorts[1] != Sort::Any,
        _ => false,
    }
}
