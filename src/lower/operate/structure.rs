//! Lists, fields and the names of actions.

use super::{Builder, Operated, fault, mixed};
use crate::base::deep;
use crate::base::rational::Rational;
use crate::syntax::{Arithmetic, NameProblem, Operation, Purpose, ValueProblem, Word};
use crate::term::value::{Data, Items, Value};

impl Builder<'_> {
    pub(super) fn list(&mut self, items: &[Value]) -> Operated<Value> {
        let list = self.vocabulary.values.list(items);
        self.within_limit(list)
    }

    pub fn field(&mut self, object: Value, field: Word) -> Operated<Value> {
        let values = &mut self.vocabulary.values;
        match values.is_opaque(object) {
            true => Ok(values.field(object, self.ast.word(field))),
            false => mixed(Operation::Field(field), &[object]),
        }
    }

    pub fn index(&mut self, object: Value, index: Value) -> Operated<Value> {
        let values = &mut self.vocabulary.values;
        match values.data(object) {
            Data::List(items) if !values.is_opaque(index) => {
                let position = self.position(items, index)?;
                Ok(self.vocabulary.values.items(items)[position])
            }
            Data::List(_) => Ok(values.intern(Data::Index(object, index))),
            _ if values.is_opaque(object) => Ok(values.intern(Data::Index(object, index))),
            _ => mixed(Operation::Index, &[object]),
        }
    }

    /// `object[from:to:step]`, as in Python.
    pub(super) fn slice(&mut self, parts @ [object, bounds @ ..]: [Value; 4]) -> Operated<Value> {
        let values = &mut self.vocabulary.values;
        let is_sequence = matches!(values.data(object), Data::List(_) | Data::Text(_));
        if !is_sequence && !values.is_opaque(object) {
            return mixed(Operation::Slice, &[object]);
        }
        if !is_sequence || bounds.iter().any(|&bound| values.is_opaque(bound)) {
            return Ok(values.intern(Data::Slice(parts)));
        }
        self.budget.spend(values.bits(object) as usize / 16)?;
        let values = &self.vocabulary.values;
        if let Data::Text(text) = values.data(object) {
            let characters: Vec<char> = values.text(text).chars().collect();
            let text: String = self.sliced(&characters, bounds)?.into_iter().collect();
            return Ok(self.string(&text));
        }
        let items = self.sliced(values.as_list(object).unwrap_or_default(), bounds)?;
        Ok(self.vocabulary.values.list(&items))
    }

    fn sliced<T: Copy>(&self, items: &[T], [from, to, step]: [Value; 3]) -> Operated<Vec<T>> {
        let length = items.len() as i64;
        let number = |bound: Value| -> Operated<Option<i64>> {
            if bound == Value::NOTHING {
                return Ok(None);
            }
            let far = Rational::from(length + 1);
            Ok(self.whole_number(bound, Purpose::SliceBound)?.clamp(-&far, far).to_integer())
        };
        let step = number(step)?.unwrap_or(1);
        let (first, last) = match step {
            0 => return fault(ValueProblem::ZeroStep),
            1.. => (0, length),
            _ => (length - 1, -1),
        };
        let position =
            |n: i64| (if n < 0 { n + length } else { n }).clamp(first.min(last), first.max(last));
        let (from, to) =
            (number(from)?.map_or(first, position), number(to)?.map_or(last, position));
        let positions = std::iter::successors(Some(from), |n| Some(n + step));
        Ok(positions.take_while(|n| (to - n) * step > 0).map(|n| items[n as usize]).collect())
    }

    pub(super) fn unpack(&self, list: Value, targets: usize) -> Operated<Value> {
        match self.vocabulary.values.as_list(self.storable(list)?) {
            Some(items) if items.len() == targets => Ok(list),
            _ => fault(ValueProblem::BadUnpacking { list, targets }),
        }
    }

    /// `list`, with `item` in place of the element that `indices` lead to.
    pub fn replace(&mut self, list: Value, indices: &[Value], item: Value) -> Operated<Value> {
        let Some((&index, deeper)) = indices.split_first() else { return Ok(item) };
        let Data::List(items) = self.vocabulary.values.data(list) else {
            return mixed(Operation::Index, &[list]);
        };
        let position = self.position(items, index)?;
        let mut items = self.vocabulary.values.items(items).to_vec();
        self.budget.spend(items.len() / 4)?;
        items[position] = deep(|| self.replace(items[position], deeper, item))?;
        Ok(self.vocabulary.values.list(&items))
    }

    fn position(&self, items: Items, index: Value) -> Operated<usize> {
        let length = self.vocabulary.values.items(items).len();
        let position = self.known_number(index, Purpose::Index)?.to_integer();
        match position.and_then(|n| usize::try_from(n).ok()).filter(|&n| n < length) {
            Some(position) => Ok(position),
            None => fault(ValueProblem::BadIndex { index, length }),
        }
    }

    pub(super) fn call_action(&mut self, callee_and_arguments: &[Value]) -> Operated<Value> {
        self.callable(callee_and_arguments[0])?;
        match *callee_and_arguments {
            // `p` and `p()` are one action.
            [callee] if self.is_place(callee) => self.nameable(callee),
            _ => {
                let call = self.vocabulary.values.call(callee_and_arguments);
                self.nameable(call)
            }
        }
    }

    pub(super) fn action(&mut self, value: Value) -> Operated<Value> {
        let values = &self.vocabulary.values;
        if values.as_name(value).is_some_and(|name| self.procedures.contains(name)) {
            return fault(NameProblem::IndirectCall(value));
        }
        match values.data(value) {
            Data::Call(parts) => match *values.items(parts) {
                [callee] if self.is_place(callee) => self.nameable(callee),
                _ => self.nameable(value),
            },
            _ if self.is_place(value) => self.nameable(value),
            _ => fault(ValueProblem::NotAnAction(value)),
        }
    }

    pub fn assignment(
        &mut self,
        target: Value,
        op: Option<Arithmetic>,
        value: Value,
    ) -> Operated<Value> {
        if !self.is_place(target) {
            return fault(ValueProblem::NotAPlace(target));
        }
        if self.vocabulary.values.is_constant(target) {
            return fault(ValueProblem::ConstantAssigned(target));
        }
        let is_compound = op.is_some();
        let mut value = op.map_or(Ok(value), |op| self.arithmetic(op, target, value))?;
        // Written out, the target would draw twice.
        if let Data::Arithmetic(op, _, operand) = self.vocabulary.values.data(value)
            && is_compound
            && self.may_draw(target)
        {
            value = self.vocabulary.values.intern(Data::Arithmetic(op, Value::NOTHING, operand));
        }
        let action = self.vocabulary.values.intern(Data::Assign(target, value));
        self.nameable(action)
    }

    /// An opaque name, or a field or element of something that is not a known list.
    fn is_place(&self, value: Value) -> bool {
        let values = &self.vocabulary.values;
        match values.data(value) {
            Data::Name(_) | Data::Parameter(_) | Data::Field(..) => true,
            Data::Index(object, _) => values.is_opaque(object),
            _ => false,
        }
    }

    /// A parameter that stands for a procedure would be taken for an opaque name when called.
    pub(super) fn callable(&self, callee: Value) -> Operated<()> {
        let values = &self.vocabulary.values;
        match values.as_name(callee) {
            Some(name)
                if self.procedures.contains(name) || self.dialect.builtin(name).is_some() =>
            {
                fault(NameProblem::IndirectCall(callee))
            }
            _ if values.is_opaque(callee) => Ok(()),
            _ => mixed(Operation::Call, &[callee]),
        }
    }
}
