//! The steps of `for x in …`. A loop has a cursor and a source: a number and the end of its range,
//! an index and a list, or else twice the iterator of an opaque collection.

use super::{Builder, Computed, Operated, fault, mixed};
use crate::syntax::{Arithmetic, Operation, Purpose, ValueProblem};
use crate::term::guard::Test;
use crate::term::value::Value;

impl Builder<'_> {
    pub(super) fn bound(&self, bound: Value) -> Operated<Value> {
        if !self.vocabulary.values.is_opaque(bound) {
            self.whole_number(bound, Purpose::LoopBound)?;
        }
        Ok(bound)
    }

    /// What a loop runs over, if that is opaque. The operands are the bounds and any step of a
    /// range, or 0 and a collection.
    pub fn opaque_collection(
        &mut self,
        operands: &[Value],
        is_range: bool,
    ) -> Operated<Option<Value>> {
        // An opaque loop would only hide the error that the known value led to.
        if let Some(&operand) = operands.iter().find(|&&operand| self.is_withheld(operand)) {
            return fault(ValueProblem::NotKnown(operand, Purpose::LoopBound));
        }
        let (values, mut collection) = (&mut self.vocabulary.values, operands[1]);
        if operands.get(2) == Some(&Value::ZERO) {
            return fault(ValueProblem::ZeroStep);
        }
        if !operands.iter().any(|&operand| values.is_opaque(operand)) {
            let is_known = is_range || values.as_list(collection).is_some();
            return if is_known { Ok(None) } else { mixed(Operation::Iterate, &[collection]) };
        }
        if is_range {
            self.has_opaque_bound = true;
            let range = values.name("range");
            collection = values.call(&[&[range], operands].concat());
        }
        self.nameable(collection).map(Some)
    }

    /// An iterator over `collection` that is none of those `in_use`, and the action that starts it.
    pub fn start(&mut self, collection: Value, in_use: &[Value]) -> (Value, Value) {
        let mut iterator = self.vocabulary.values.iterator(&[collection]);
        let mut depth = 1;
        while in_use.contains(&iterator) {
            depth += 1;
            let depth = self.count(depth);
            iterator = self.vocabulary.values.iterator(&[collection, depth]);
        }
        (iterator, self.vocabulary.values.field(iterator, "start"))
    }

    /// The action that comes before each round.
    pub fn advance(&mut self, iterator: Value) -> Value {
        self.vocabulary.values.field(iterator, "next")
    }

    pub(super) fn has_next(&mut self, operands: &[Value]) -> Computed {
        let (cursor, source) = (operands[0], operands[1]);
        let values = &mut self.vocabulary.values;
        let Some(position) = values.as_number(cursor) else {
            let is_done = Test::Holds(values.field(cursor, "done"));
            return Computed::Test(!self.vocabulary.guards.test(is_done));
        };
        let length = || (values.as_list(source).unwrap_or_default().len() as i64).into();
        let end = values.as_number(source).unwrap_or_else(length);
        let step = operands.get(2).and_then(|&step| values.as_number(step));
        let descends = step.is_some_and(|step| step.is_negative());
        Computed::Value(Value::of_bool(if descends { position > end } else { position < end }))
    }

    pub(super) fn item(&mut self, cursor: Value, source: Value) -> Value {
        let values = &mut self.vocabulary.values;
        match values.as_list(source).zip(cursor.as_small()) {
            Some((items, index)) => items[index as usize],
            None if values.is_opaque(cursor) => values.field(cursor, "item"),
            None => cursor,
        }
    }

    pub(super) fn successor(&mut self, cursor: Value, step: Value) -> Operated<Value> {
        match self.vocabulary.values.is_opaque(cursor) {
            true => Ok(cursor),
            false => self.arithmetic(Arithmetic::Add, cursor, step),
        }
    }
}
