//! Reads. One whose answer is known is no action, and with plain objects nor is one that is repeated.

use super::{Execution, Flow, Machine};
use crate::lower::python::code::{Op, Read, Shape};
use crate::lower::python::facts::Query;
use crate::lower::python::value::{Data, Items, Site, Sort, Value};
use crate::syntax::python::Collection;

impl Read {
    /// That of its result, for plain objects.
    pub(super) fn sort(self) -> Sort {
        match self {
            Self::Compare(_)
            | Self::Contains
            | Self::Instance
            | Self::IsSequence
            | Self::IsMapping => Sort::Bool,
            Self::Length => Sort::Natural,
            Self::Collect(_) => Sort::Object,
            _ => Sort::Any,
        }
    }
}

impl Machine<'_> {
    /// What the answer of a read is remembered under, if it is.
    pub(super) fn query(&mut self, read: Read, operands: &[Value]) -> Option<Query> {
        if !self.has_plain_objects || matches!(read, Read::Collect(_)) {
            return None;
        }
        let mut key = Items::from(operands);
        if read == Read::Item {
            key[1] = self.by_value(key[1], true);
        }
        (!key.iter().any(|operand| operand.is_private())).then(|| Query::new(Op::Read(read), &key))
    }

    /// A subscript as its contents, since nothing can change a slice or a tuple of them.
    fn by_value(&mut self, key: Value, is_outermost: bool) -> Value {
        match self.values.as_object(key).map(|(shape, items)| (shape, Items::from(items))) {
            Some((shape @ Shape::Slice, items)) => self.values.pure(Op::New(shape), &items),
            Some((shape @ Shape::Collection(Collection::Tuple), items)) if is_outermost => {
                let items =
                    Items::from_iter(items.into_iter().map(|item| self.by_value(item, false)));
                self.values.pure(Op::New(shape), &items)
            }
            Some((Shape::Copy, items)) => items[0],
            _ => key,
        }
    }

    /// What a remembered read gives. An operator or a slice may make a new object each time.
    pub(super) fn repeat(&mut self, query: Query, answer: Value, site: Site) -> Value {
        let is_slice = |key| matches!(self.values.data(key), Data::Pure(Op::New(_), _));
        let may_be_new = match query.op {
            Op::Read(Read::Unary(_) | Read::Binary(_) | Read::Format(_)) => true,
            Op::Read(Read::Item) => {
                let key = query.operands[1];
                is_slice(key)
                    && (matches!(self.values.data(key), Data::Pure(Op::New(Shape::Slice), _))
                        || self.values.items(key).iter().any(|&it| is_slice(it)))
            }
            _ => false,
        };
        if may_be_new { self.values.object(Shape::Copy, &[answer], site) } else { answer }
    }
}

impl Execution<'_, '_> {
    pub(super) fn read(&mut self, read: Read, operands: &[Value]) -> Flow<Value> {
        // A Boolean or a length cannot hold its operand, so which copy that is does not matter.
        let is_scalar = matches!(read.sort(), Sort::Bool | Sort::Natural);
        let operands = Items::from_iter(
            operands.iter().map(|&it| if is_scalar { self.original(it) } else { it }),
        );
        if let Some(known) = self.known(read, &operands)? {
            return Ok(known);
        }
        let query = self.machine.query(read, &operands);
        match query.and_then(|query| Some((query, self.facts.answer(query)?))) {
            Some((query, answer)) => {
                Ok(self.machine.repeat(query, answer, self.machine.site(self.thread)))
            }
            None => self.act(&operands),
        }
    }

    /// The items of a private tuple or list.
    pub(super) fn sequence(&self, value: Value) -> Option<Items> {
        let (shape, items) = self.values().as_object(value)?;
        let is_sequence = matches!(shape, Shape::Collection(Collection::Tuple | Collection::List));
        is_sequence.then(|| items.iter().map(|&item| self.facts.resolve(item)).collect())
    }

    fn known(&mut self, read: Read, operands: &[Value]) -> Flow<Option<Value>> {
        let is_literal = |value| self.values().as_literal(value).is_some();
        Ok(match (read, operands) {
            (Read::Unary(operator), &[operand]) => self.unary(operator, operand),
            (Read::Binary(operator), &[a, b]) => self.arithmetic(operator, a, b),
            (Read::Compare(how), &[a, b]) => self.compare_known(how, a, b)?.map(Value::of_bool),
            (Read::Length, &[object]) => self
                .sequence(object)
                .map(|items| self.machine.values.integer((items.len() as i64).into())),
            (Read::Item, &[object, index]) if let Some(items) = self.sequence(object) => {
                let index = self.values().as_integer(index).and_then(|index| index.to_integer());
                let position =
                    index.map(|index| if index < 0 { index + items.len() as i64 } else { index });
                position.and_then(|position| items.get(usize::try_from(position).ok()?).copied())
            }
            (Read::Contains, &[item, container])
                if let Some(items) = self.sequence(container)
                    && items.iter().all(|&it| is_literal(it))
                    && (is_literal(item)
                        || self.machine.has_plain_objects && !item.is_private()) =>
            {
                for candidate in items {
                    if self.equal(item, candidate)? {
                        return Ok(Some(Value::TRUE));
                    }
                }
                Some(Value::FALSE)
            }
            (Read::Collect(collection), [Value::NONE, items @ ..]) => {
                let runs_no_code = match collection {
                    Collection::Tuple | Collection::List => true,
                    Collection::Set => items.iter().all(|&item| is_literal(item)),
                    Collection::Dictionary => items.iter().step_by(2).all(|&key| is_literal(key)),
                };
                runs_no_code.then(|| self.new_object(Shape::Collection(collection), items))
            }
            _ => None,
        })
    }
}
