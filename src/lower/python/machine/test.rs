//! Truth, identity, equality and `except`: the tests that are no actions.

use super::{Execution, Flow};
use crate::base::rational::Rational;
use crate::lower::python::code::{Error, Op, Shape};
use crate::lower::python::facts::Query;
use crate::lower::python::names::is_builtin_exception;
use crate::lower::python::value::{Data, Sort, Value};
use crate::syntax::python::Literal;
use crate::term::operator::Comparison;

/// Whether two known values are equal in Python. A float is compared, and not computed with.
pub fn are_equal(a: &Literal, b: &Literal) -> bool {
    let exact = |literal: &Literal| match literal {
        Literal::Float(bits) => {
            let ratio = num_rational::BigRational::from_float(f64::from_bits(*bits))?;
            Some(&Rational::from(ratio.numer().clone()) / &Rational::from(ratio.denom().clone()))
        }
        other => other.as_decimal(),
    };
    exact(a).zip(exact(b)).map_or(a == b, |(a, b)| a == b)
}

fn is_spelled_as_class(name: &str) -> bool {
    name.trim_start_matches('_').starts_with(char::is_uppercase)
        && !name.trim_start_matches('_').contains('_')
}

impl Execution<'_, '_> {
    /// The object that `value` is a copy of, or else `value`.
    pub(super) fn original(&self, value: Value) -> Value {
        match self.values().as_object(value) {
            Some((Shape::Copy, items)) => self.facts.resolve(items[0]),
            _ => value,
        }
    }

    pub(super) fn truth(&mut self, value: Value) -> Flow<bool> {
        let value = self.original(value);
        match (self.values().as_literal(value), self.values().as_object(value)) {
            (Some(Literal::None), _) => Ok(false),
            (Some(Literal::Ellipsis), _) => Ok(true),
            (Some(Literal::Text(text)), _) => Ok(!text.is_empty()),
            (Some(Literal::Bytes(bytes)), _) => Ok(!bytes.is_empty()),
            (Some(number), _) => Ok(!are_equal(number, &Literal::Bool(false))),
            (_, Some((Shape::Collection(_), items))) => Ok(!items.is_empty()),
            (_, Some((Shape::Function(_) | Shape::Slice | Shape::Error(_), _))) => Ok(true),
            _ if self.values().sort(value).is_integer() => {
                self.compare_integers(Comparison::NotEqual, value, Value::FALSE)
            }
            _ => self.ask(Query::new(Op::Branch, &[value])),
        }
    }

    pub(super) fn is(&mut self, a: Value, b: Value) -> Flow<bool> {
        let values = self.values();
        if a.is_singleton() || b.is_singleton() {
            let (subject, constant) =
                if b.is_singleton() { (self.original(a), b) } else { (self.original(b), a) };
            return match values.sort(subject) {
                _ if subject.is_singleton() => Ok(subject == constant),
                sort if sort.is_object() => Ok(false),
                Sort::Bool if values.sort(constant) != Sort::Bool => Ok(false),
                Sort::Bool => Ok(Value::of_bool(self.truth(subject)?) == constant),
                // What has the other truth value is not this constant.
                _ if self.facts.answer(Query::new(Op::Branch, &[subject])).is_some_and(
                    |truth| {
                        (truth == Value::TRUE) != matches!(constant, Value::TRUE | Value::ELLIPSIS)
                    },
                ) =>
                {
                    Ok(false)
                }
                _ => self.ask(Query::new(Op::Is, &[subject, constant])),
            };
        }
        match (values.data(a), values.data(b)) {
            (Data::Symbol(_) | Data::Object(..), _) if a == b && !values.sort(a).is_integer() => {
                Ok(true)
            }
            _ if values
                .as_literal(a)
                .zip(values.as_literal(b))
                .is_some_and(|(a, b)| !are_equal(a, b)) =>
            {
                Ok(false)
            }
            _ => self.ask(Query::new(Op::Is, &[a.min(b), a.max(b)])),
        }
    }

    /// `a == b`, for plain objects or for literals.
    pub(super) fn equal(&mut self, a: Value, b: Value) -> Flow<bool> {
        let [a, b] = [a, b].map(|operand| self.original(operand));
        if let Some(holds) = self.compare_known(Comparison::Equal, a, b)? {
            return Ok(holds);
        }
        let values = self.values();
        // A literal leaves the answer to the other operand, on whichever side it stands.
        let (subject, other) = if values.as_literal(a).is_some() { (b, a) } else { (a, b) };
        let is_ruled_out = |literal: &Literal| {
            self.facts.current.iter().any(|&(Query { op, operands: [it, known] }, answer)| {
                (op, it, answer) == (Op::Equal, subject, Value::TRUE)
                    && values.as_literal(known).is_some_and(|known| !are_equal(known, literal))
            })
        };
        if values.as_literal(other).is_some_and(is_ruled_out) {
            return Ok(false);
        }
        self.ask(Query::new(Op::Equal, &[subject, other]))
    }

    fn builtin_exception(&self, class: Value) -> Option<&str> {
        let Data::Pure(Op::Builtin, items) = self.values().data(class) else { return None };
        self.values().as_text(items[0]).filter(|name| is_builtin_exception(name))
    }

    /// The last name of a global that is never rebound, or of what is taken from a package.
    fn stable_name(&self, value: Value) -> Option<&str> {
        let values = self.values();
        let owner = |&it: &Value| {
            if let Data::Pure(Op::Method, items) = values.data(it) { Some(items[0]) } else { None }
        };
        let root = std::iter::successors(Some(value), owner).last()?;
        let is_stable = matches!(values.data(value), Data::Pure(Op::Stable, _))
            || matches!(values.data(root), Data::Pure(Op::Package, _));
        values.as_text(*values.items(value).last().filter(|_| is_stable)?)
    }

    pub(super) fn is_exception_class(&self, class: Value, is_item: Value) -> Flow<bool> {
        // Inside a tuple, a name such as `all_errors` is too likely to be a tuple itself.
        let is_named = self
            .stable_name(class)
            .is_some_and(|name| is_item == Value::FALSE || is_spelled_as_class(name));
        Ok(is_named
            || self.builtin_exception(class).is_some()
            || self.ask(Query::new(Op::CheckClass, &[class, is_item]))?)
    }

    pub(super) fn catches(&mut self, exception: Value, class: Value) -> Flow<bool> {
        let name = self.builtin_exception(class);
        let Some((Shape::Error(error), _)) = self.values().as_object(exception) else {
            return Ok(name == Some("BaseException")
                || self.ask(Query::new(Op::Catches, &[exception, class]))?);
        };
        let Some(name) = name else {
            let kind = self.machine.values.pure(Op::New(Shape::Error(error)), &[]);
            return self.ask(Query::new(Op::Catches, &[kind, class]));
        };
        let is_own = (error, name) == (Error::UnboundLocal, "NameError") || name == error.name();
        Ok(is_own || matches!(name, "Exception" | "BaseException"))
    }
}
