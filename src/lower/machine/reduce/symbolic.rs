//! Operations on expressions over registers. The result is named as it would be on opaque operands,
//! and has a sort, which shows whether the operation can be an error.

use smallvec::SmallVec;

use super::sort::{Range, Sort};
use super::{Deferred, Obstacle, Reduced, transfer};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::machine::Machine;
use crate::lower::operate::Op;
use crate::syntax::{Arithmetic, Builtin, Comparison, Function};
use crate::term::guard::Test;
use crate::term::value::{Data, Value};
use crate::term::{Term, TermId};

/// A longer list is shuffled into a register.
const LONGEST_SHUFFLE: usize = 4;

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
    fn arithmetic(&mut self, op: Arithmetic, a: Value, b: Value) -> Reduced<Value> {
        use Arithmetic::{Add, Multiply, Power, ShiftLeft, Subtract};
        let values = &mut self.builder.vocabulary.values;
        let two = values.number(2.into());
        match (op, values.as_number(b), values.data(a)) {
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
            _ => Ok(self.builder.arithmetic(op, a, b)?),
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
        let bound = values.number(bound);
        Ok(self.builder.operate(Op::Compare(how), &[name, bound], span)?)
    }

    /// Whether `op` is a draw that the abstraction leaves to an action.
    pub(super) fn is_hidden_draw(&self, op: Op, operands: &[Value], span: Span) -> bool {
        let reducer = self.reducer();
        if reducer.abstraction().is_none() {
            return false;
        }
        let values = &self.builder.vocabulary.values;
        let is_abstract = |&operand: &Value| {
            self.is_forgotten(operand) || self.registers_in(operand).next().is_some()
        };
        let are_known = |operands: &[Value]| operands.iter().all(|&it| self.is_known(it));
        let is_real = |&operand: &Value| self.is_known(operand) || self.is_real_draw(operand);
        let reads_registers = operands.iter().any(is_abstract);
        match (op, operands) {
            (Op::Builtin(Builtin::Uniform), &[low, high])
                if let Some((low, high)) = values.as_number(low).zip(values.as_number(high)) =>
            {
                let most = reducer.reduction.most_values;
                !reducer.abstraction().is_some_and(|abstraction| abstraction.saturates)
                    && &high - &low >= (most as i64).into()
            }
            (Op::Builtin(Builtin::Flip | Builtin::Uniform) | Op::Choose(_), _) => {
                reads_registers && are_known(operands)
            }
            (Op::Compare(_), [a, b]) => {
                reads_registers
                    && self.is_known(*a) != self.is_known(*b)
                    && operands.iter().all(is_real)
            }
            (Op::Call(_), [callee, arguments @ ..]) => {
                match (self.builder.computed_function(*callee, span), arguments) {
                    (Some(Function::Shuffled), &[list]) if self.is_known(list) => {
                        reads_registers
                            || values.as_list(list).is_some_and(|it| it.len() > LONGEST_SHUFFLE)
                    }
                    (Some(Function::Choice), [_] | [_, _]) => {
                        reads_registers && are_known(arguments)
                    }
                    (Some(Function::Round(_)), &[real]) => {
                        reads_registers && self.is_real_draw(real)
                    }
                    _ => false,
                }
            }
            _ => false,
        }
    }

    /// Whether `value` is arithmetic on `random()` and known values.
    fn is_real_draw(&self, value: Value) -> bool {
        let values = &self.builder.vocabulary.values;
        let is_random = |callee| self.builder.function(callee) == Some(Function::Random);
        self.builder.holds_a_draw(value)
            && values.opaque_parts(value).all(|part| match values.data(part) {
                Data::Register(_) | Data::Arithmetic(..) | Data::Negate(_) => true,
                Data::Call(parts) => matches!(*values.items(parts), [callee] if is_random(callee)),
                _ => is_random(part),
            })
    }

    /// The action that makes such a draw into a free register, and the result.
    pub(super) fn hidden_draw(
        &mut self,
        op: Op,
        operands: &[Value],
        span: Span,
    ) -> Reduced<(TermId, Computed)> {
        cov_mark::hit!(hidden_draw);
        let sorts = self.sorts_of(operands)?;
        let function = self.builder.computed_function(operands[0], span);
        let (callee, sort, is_safe) = match (op, function, &sorts[..]) {
            (Op::Builtin(Builtin::Flip), _, [bias]) => {
                ("flip".into(), Sort::Bool, bias.as_range().is_some_and(|it| it.is_within(0, 1)))
            }
            (Op::Builtin(Builtin::Uniform), _, [Sort::Number(low), Sort::Number(high)]) => {
                let sort = Sort::Number(Range::whole(low.low.clone(), high.high.clone()));
                let is_safe = low.is_whole() && high.is_whole() && low.is_at_most(high);
                ("uniform".into(), if is_safe { sort } else { any_whole() }, is_safe)
            }
            (Op::Builtin(_), ..) => ("uniform".into(), any_whole(), false),
            (Op::Compare(how), ..) => (how.to_string(), Sort::Bool, false),
            (Op::Choose(_), ..) => ("choose".into(), any_whole(), false),
            (_, Some(Function::Shuffled), [_, list @ Sort::List(..)]) => {
                ("call".into(), list.clone(), true)
            }
            (_, Some(Function::Choice), [_, Sort::List(Some(1..), item)]) => {
                ("call".into(), (**item).clone(), true)
            }
            (_, Some(Function::Round(_)), _) => ("call".into(), any_whole(), false),
            _ => (String::from("call"), Sort::Any, false),
        };
        self.check(is_safe);
        let drawn = self.register(self.free_register(), sort);
        let (register, mut arguments) = (self.name_of(drawn), self.names_of(operands));
        arguments.insert(0, register);
        let action = self.hidden_action(&callee, &arguments, span);
        let result = match op {
            Op::Builtin(Builtin::Flip) | Op::Compare(_) => {
                Computed::Test(self.builder.vocabulary.guards.test(Test::Holds(register)))
            }
            Op::Choose(statement) => {
                let arms = self.builder.arms(statement).blocks().count();
                Computed::Choice(self.arm_in(register, arms, span))
            }
            _ => Computed::Value(drawn),
        };
        Ok((action, result))
    }

    /// The tests that read the number of an arm out of `register`.
    fn arm_in(&mut self, register: Value, arms: usize, span: Span) -> TermId {
        let last = self.builder.count(arms - 1);
        let last = self.builder.returning(last);
        (0..arms - 1).rev().fold(last, |later, arm| {
            let arm = self.builder.count(arm);
            let guard = self.builder.vocabulary.guards.test(Test::Equal(register, arm));
            let taken = self.builder.returning(arm);
            self.builder.system.add(Term::If(guard, taken, later), span)
        })
    }
}

fn any_whole() -> Sort {
    Sort::Number(Range::whole(None, None))
}

/// Whether `op`, which has an opaque operand, only makes a name, whatever its other operands are.
pub fn is_only_named(op: Op, sorts: &[Sort]) -> bool {
    use Arithmetic::{Add, Multiply, Subtract};
    match op {
        Op::CallAction | Op::List | Op::Assign(None | Some(Add | Subtract | Multiply)) => true,
        Op::Arithmetic(Add | Subtract | Multiply) | Op::Call(_) => true,
        Op::Compare(Comparison::Equal | Comparison::NotEqual) => true,
        Op::Compare(_) => sorts.iter().any(|sort| matches!(sort, Sort::Number(_) | Sort::Text)),
        Op::Index => sorts[0] == Sort::Any && sorts[1] != Sort::Any,
        _ => false,
    }
}
