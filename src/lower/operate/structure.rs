//! Lists, fields, opaque calls and the names of actions.

use super::{Builder, Builtin, Operated, fault};
use crate::base::deep;
use crate::base::diagnostic::Code;
use crate::base::source::Span;
use crate::syntax::{Arithmetic, Word};
use crate::term::value::{Data, Items, Value};

impl Builder<'_> {
    pub fn field(&mut self, object: Value, field: Word) -> Operated<Value> {
        let values = &mut self.vocabulary.values;
        if !values.is_opaque(object) {
            let help = "known values have no fields or methods: use `len(a)`, `a[i]` and `a + [x]`";
            return self.mixed(&format!("read `.{}` of", self.ast.word(field)), &[object], help);
        }
        let field = values.symbol(self.ast.word(field));
        Ok(values.intern(Data::Field(object, field)))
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
            _ => self.mixed("index", &[object], "only a list has elements"),
        }
    }

    /// `list`, with `item` in place of the element that `indices` lead to.
    pub fn replace(&mut self, list: Value, indices: &[Value], item: Value) -> Operated<Value> {
        let Some((&index, deeper)) = indices.split_first() else { return Ok(item) };
        let Data::List(items) = self.vocabulary.values.data(list) else {
            return self.mixed("index", &[list], "only a list has elements");
        };
        let position = self.position(items, index)?;
        let mut items = self.vocabulary.values.items(items).to_vec();
        self.budget.spend(items.len() / 4)?;
        items[position] = deep(|| self.replace(items[position], deeper, item))?;
        Ok(self.vocabulary.values.list(&items))
    }

    fn position(&self, items: Items, index: Value) -> Operated<usize> {
        let length = self.vocabulary.values.items(items).len();
        let position = self.known_number(index, "an index of a `var`")?.to_integer();
        if let Some(position) =
            position.and_then(|n| usize::try_from(n).ok()).filter(|&n| n < length)
        {
            return Ok(position);
        }
        let help = match length {
            0 => "an empty list has no elements".to_owned(),
            _ => format!("an index is a whole number from 0 to {}", length - 1),
        };
        fault(Code::BadIndex, format!("index {} in a list of {length}", self.shown(index)), help)
    }

    pub(super) fn call(&mut self, callee_and_arguments: &[Value]) -> Operated<Value> {
        let callee = callee_and_arguments[0];
        if !self.vocabulary.values.is_opaque(callee) {
            return self.mixed(
                "call",
                &[callee],
                "only a procedure or an opaque name can be called",
            );
        }
        self.refuse_indirect_call(callee, true)?;
        Ok(self.vocabulary.values.call(callee_and_arguments))
    }

    /// `p` and `p()` are one action.
    pub(super) fn action(&mut self, value: Value, span: Span) -> Operated<Value> {
        let values = &self.vocabulary.values;
        match values.data(value) {
            Data::Call(parts) => Ok(match *values.items(parts) {
                [callee] if self.is_place(callee) => callee,
                _ => value,
            }),
            _ if self.is_place(value) => self.refuse_indirect_call(value, false).map(|()| value),
            _ => {
                let message =
                    format!("`{}` is {}, not an action", self.written(span), self.described(value));
                fault(Code::NotAStatement, message, "return it, test it or pass it to an action")
            }
        }
    }

    pub fn assignment(
        &mut self,
        target: Value,
        op: Option<Arithmetic>,
        value: Value,
        span: Span,
    ) -> Operated<Value> {
        if !self.is_place(target) {
            let help = "assign to a name, a field or an element; a `const` never changes";
            return fault(
                Code::BadTarget,
                format!("cannot assign to {}", self.described(target)),
                help,
            );
        }
        let value = op.map_or(Ok(value), |op| self.arithmetic(op, target, value, span))?;
        Ok(self.vocabulary.values.intern(Data::Assign(target, value)))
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
    fn refuse_indirect_call(&self, callee: Value, with_builtins: bool) -> Operated<()> {
        let Data::Name(name) = self.vocabulary.values.data(callee) else { return Ok(()) };
        let name = self.vocabulary.values.text(name);
        if self.procedures.contains(name) || with_builtins && Builtin::named(name).is_some() {
            let message = format!("`{}` cannot be called through a parameter", self.shown(callee));
            return fault(Code::BadArguments, message, "call it by its name");
        }
        Ok(())
    }
}
