//! Keeps the draws of a long list from multiplying: one that has been made, and used, is not kept.

use super::sort::Sort;
use super::{Deferred, Reduced};
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::machine::Machine;
use crate::lower::operate::Op;
use crate::syntax::{Builtin, Function};
use crate::term::value::Value;

impl Machine<'_, '_> {
    /// If `op` has read a draw from a list, takes it out of the variables that hold the list.
    pub(super) fn take_item(&mut self, op: Op, operands: &[Value]) -> Reduced<()> {
        let ((Op::Index, &[list, index]) | (Op::Item, &[index, list])) = (op, operands) else {
            return Ok(());
        };
        let (pc, values) = (self.now.pc, &self.builder.vocabulary.values);
        let item = values.as_list(list).zip(index.as_small()).map(|(all, at)| all[at as usize]);
        if !item.is_some_and(|item| values.has_deferred(item))
            || self.reducer().rereads.contains(&pc)
        {
            return Ok(());
        }
        let taken = self.defer(Deferred::Taken(pc));
        let rest = self.builder.replace(list, &[index], taken)?;
        for slot in self.configurations.live.at(pc) {
            if self.now.slots[slot] == list {
                self.now.slots[slot] = rest;
            }
        }
        Ok(())
    }

    /// Where `op` is `sum`, `min` or `max` of several draws, combines the items that are known. Its
    /// operands are on the stack from `base`.
    pub(super) fn condense(&mut self, op: Op, base: usize, span: Span) -> Reduced<()> {
        let (values, operands) = (&self.builder.vocabulary.values, &self.now.stack[base..]);
        let list = match (op, operands) {
            (Op::Builtin(Builtin::Min | Builtin::Max), &[list]) => Some(list),
            (Op::Builtin(Builtin::Min | Builtin::Max), [_, _, _, ..]) => None,
            (Op::Call(_), &[callee, list])
                if self.builder.computed_function(callee, span) == Some(Function::Sum) =>
            {
                Some(list)
            }
            _ => return Ok(()),
        };
        let items = list.map_or(operands, |list| values.as_list(list).unwrap_or_default());
        let (mut rest, known): (Vec<Value>, Vec<Value>) =
            items.iter().partition(|&&item| values.has_deferred(item));
        let is_call = matches!(op, Op::Call(_));
        // With any other item the call would be an error, or would stay opaque.
        let is_number = |&item: &Value| match self.sort_of(item) {
            Sort::Number(_) => true,
            sort => is_call && sort == Sort::Bool,
        };
        if rest.is_empty() || known.is_empty() || !items.iter().all(is_number) {
            return Ok(());
        }
        let mut arguments = Vec::from_iter(is_call.then_some(operands[0]));
        arguments.push(self.builder.vocabulary.values.list(&known));
        let Computed::Value(combined) = self.builder.operate(op, &arguments, span)? else {
            return Ok(());
        };
        // An instruction has a fixed number of operands, and to repeat one changes no extreme.
        rest.extend(std::iter::repeat_n(combined, if list.is_some() { 1 } else { known.len() }));
        if list.is_some() {
            rest = vec![self.builder.vocabulary.values.list(&rest)];
        }
        let kept = self.now.stack.len() - rest.len();
        self.now.stack[kept..].copy_from_slice(&rest);
        Ok(())
    }
}
