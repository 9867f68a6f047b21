//! The registers of an abstraction. A value in a configuration is an expression over them, until an
//! action assigns all such values to registers of their own.

use super::Deferred;
use super::sort::Sort;
use crate::base::source::Span;
use crate::lower::bytecode::Slot;
use crate::lower::machine::Machine;
use crate::lower::operate::Operated;
use crate::syntax::Arithmetic;
use crate::term::value::{Data, Value};
use crate::term::{Term, TermId};

/// A live value that belongs in a register.
struct Spill {
    /// Among the live values.
    position: usize,
    slot: Option<Slot>,
    value: Value,
}

impl Machine<'_, '_> {
    pub(super) fn register(&mut self, index: usize, sort: Sort) -> Value {
        let name = self.builder.vocabulary.values.intern(Data::Register(index));
        self.defer(Deferred::Symbolic(name, sort))
    }

    /// The expression for `value`.
    pub(super) fn name_of(&self, value: Value) -> Value {
        if let Some(&Deferred::Symbolic(name, _)) = self.deferred(value) { name } else { value }
    }

    /// The registers that `value` reads.
    pub(super) fn registers_in(&self, value: Value) -> impl Iterator<Item = usize> {
        let values = &self.builder.vocabulary.values;
        values.opaque_parts(self.name_of(value)).filter_map(|part| match values.data(part) {
            Data::Register(index) => Some(index),
            _ => None,
        })
    }

    /// One that no live value reads.
    pub(super) fn free_register(&self) -> usize {
        let live = self.live_values().into_iter();
        live.flat_map(|(_, value)| self.registers_in(value)).max().map_or(0, |last| last + 1)
    }

    /// Whether the registers are to be assigned before the next instruction. The machine says whether
    /// that `would_pause`.
    pub(in super::super) fn must_spill(&self, would_pause: bool) -> bool {
        let Some(reducer) = &self.reducer else { return false };
        let Some(abstraction) = reducer.abstraction() else { return false };
        let values = &self.builder.vocabulary.values;
        let is_moved = |(index, spill): (usize, &Spill)| {
            let origin = spill.slot.and_then(|slot| reducer.variables.origins.get(&slot));
            let origin = origin.filter(|&&origin| origin != Value::ZERO);
            let register = match values.data(self.name_of(spill.value)) {
                Data::Arithmetic(Arithmetic::Add, register, added) if origin == Some(&added) => {
                    register
                }
                _ if origin.is_some() && self.sort_of(spill.value).as_range().is_some() => {
                    return true;
                }
                _ => self.name_of(spill.value),
            };
            values.data(register) != Data::Register(index)
        };
        // Within an expression, two spellings of one condition would assign different operands.
        let is_between = || self.now.stack.iter().all(|&operand| self.name_of(operand) == operand);
        (reducer.loop_heads[self.now.pc]
            || would_pause && !abstraction.waits_for_loops && is_between())
            && self.spills().iter().enumerate().any(is_moved)
    }

    /// In the order of their registers. There are none while an opaque operand reads a register,
    /// since its name could not follow the assignment.
    fn spills(&self) -> Vec<Spill> {
        let (reducer, values) = (self.reducer(), &self.builder.vocabulary.values);
        let mut spills = Vec::new();
        for (position, (slot, value)) in self.live_values().into_iter().enumerate() {
            if values.is_opaque(value) && self.registers_in(value).next().is_some() {
                return Vec::new();
            }
            let is_kept = slot.is_some_and(|slot| reducer.variables.is_kept(slot));
            if self.name_of(value) != value
                || is_kept && self.is_known(value) && !values.has_deferred(value)
            {
                spills.push(Spill { position, slot, value });
            }
        }
        if reducer.abstraction().is_some_and(|abstraction| abstraction.sorts_by_name) {
            let name = |slot: Slot| self.builder.ast.word(self.code.variables[slot].word);
            spills.sort_by_key(|spill| (spill.slot.is_none(), spill.slot.map(name)));
        }
        spills
    }

    /// The action that assigns to the registers, followed by the run that reads them.
    pub(in super::super) fn spill(&mut self, span: Span) -> Operated<TermId> {
        cov_mark::hit!(registers_assigned);
        let mut live = Vec::from_iter(self.live_values().into_iter().map(|(_, value)| value));
        let mut names = Vec::new();
        for Spill { position, slot, value } in self.spills() {
            let sort = match slot {
                Some(slot) => self.widen(slot, value)?,
                None => self.sort_of(value),
            };
            let mut register = self.builder.vocabulary.values.intern(Data::Register(names.len()));
            let mut name = self.name_of(value);
            if let Some(origin) =
                self.first_number(slot, value).filter(|_| sort.as_range().is_some())
            {
                name = self.arithmetic(Arithmetic::Subtract, name, origin)?;
                register = self.arithmetic(Arithmetic::Add, register, origin)?;
            }
            live[position] = self.defer(Deferred::Symbolic(register, sort));
            names.push(name);
        }
        let caveats = &mut self.reducer_mut().caveats;
        caveats.registers = caveats.registers.max(names.len());
        let mut live = live.into_iter();
        self.rewrite(|_, _| Ok(live.next().expect("the same values are live")))?;
        let assignment = self.hidden_action("assign", &names, span);
        let rest = self.settle()?;
        Ok(self.builder.system.seq(assignment, rest))
    }

    /// What the register of `slot` counts from, unless that is 0.
    fn first_number(&mut self, slot: Option<Slot>, value: Value) -> Option<Value> {
        let slot =
            slot.filter(|_| self.reducer().abstraction().is_some_and(|it| it.is_relative))?;
        let first = if value.as_small().is_some() { value } else { Value::ZERO };
        let origins = &mut self.reducer_mut().variables.origins;
        Some(*origins.entry(slot).or_insert(first)).filter(|&origin| origin != Value::ZERO)
    }

    /// A call that no program can write.
    pub(super) fn hidden_call(&mut self, callee: &str, arguments: &[Value]) -> Value {
        let values = &mut self.builder.vocabulary.values;
        let callee = values.name(&format!("§{callee}"));
        values.call(&[&[callee], arguments].concat())
    }

    pub(super) fn hidden_action(
        &mut self,
        callee: &str,
        arguments: &[Value],
        span: Span,
    ) -> TermId {
        let call = self.hidden_call(callee, arguments);
        self.builder.system.add(Term::Action(call), span)
    }
}
