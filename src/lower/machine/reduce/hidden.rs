//! Draws that an abstraction leaves to an action, which puts the outcome in a register.

use super::Reduced;
use super::sort::{Range, Sort};
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::machine::Machine;
use crate::lower::operate::Op;
use crate::syntax::{Builtin, Function};
use crate::term::guard::Test;
use crate::term::value::Value;
use crate::term::{Term, TermId};

/// A longer list is shuffled into a register.
const LONGEST_SHUFFLE: usize = 4;

impl Machine<'_, '_> {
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
