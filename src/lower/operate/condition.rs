//! Values as conditions, and comparisons in their normal form.

use std::cmp::Ordering;

use super::{Builder, Computed, Operated, fault, mixed};
use crate::base::source::Span;
use crate::syntax::{Comparison, DrawProblem, NameProblem, Operation};
use crate::term::guard::{Guard, Test};
use crate::term::value::{Data, Value};

impl Builder<'_> {
    pub(super) fn truth(&mut self, value: Value, span: Span) -> Operated<Guard> {
        match self.vocabulary.values.data(value) {
            Data::Bool(value) => Ok(Guard::TRUE.is(value)),
            Data::Number(number) => Ok(Guard::TRUE.is(!number.is_zero())),
            Data::Nothing => fault(NameProblem::NoResultToTest),
            Data::Real(_) => fault(DrawProblem::EscapedDraw),
            _ if self.vocabulary.values.is_opaque(value) => {
                self.testable(&[value], span)?;
                Ok(self.vocabulary.guards.test(Test::Holds(value)))
            }
            _ => mixed(Operation::Test, &[value]),
        }
    }

    pub(super) fn compare(
        &mut self,
        how: Comparison,
        a: Value,
        b: Value,
        span: Span,
    ) -> Operated<Computed> {
        if let Some((a, b)) = a.as_small().zip(b.as_small()) {
            return Ok(Computed::Value(Value::of_bool(how.holds(a.cmp(&b)))));
        }
        if let Some(computed) = self.compare_real(how, a, b, span)? {
            return Ok(computed);
        }
        self.testable(&[a, b], span)?;
        Ok(Computed::of_guard(match how {
            Comparison::Equal => self.equal(a, b)?,
            Comparison::NotEqual => !self.equal(a, b)?,
            Comparison::Less => self.less(a, b)?,
            Comparison::AtLeast => !self.less(a, b)?,
            Comparison::Greater => self.less(b, a)?,
            Comparison::AtMost => !self.less(b, a)?,
        }))
    }

    /// `item in collection`
    pub(super) fn member(
        &mut self,
        item: Value,
        collection: Value,
        span: Span,
    ) -> Operated<Computed> {
        match self.real_member(item, collection)? {
            Some(r) => Ok(self.true_with(r, span)),
            None => self.membership(item, collection, span).map(Computed::of_guard),
        }
    }

    fn membership(&mut self, item: Value, collection: Value, span: Span) -> Operated<Guard> {
        self.testable(&[item, collection], span)?;
        let values = &mut self.vocabulary.values;
        if let Some(items) = values.as_known_list(collection).map(<[Value]>::to_vec) {
            self.budget.spend(items.len())?;
            let mut cases = Vec::new();
            for other in items {
                cases.push(self.equal(item, other)?);
                if cases.last() == Some(&Guard::TRUE) {
                    break;
                }
            }
            return Ok(self.vocabulary.guards.any(cases));
        }
        match (values.data(item), values.data(collection)) {
            (Data::Text(part), Data::Text(whole)) => {
                Ok(Guard::TRUE.is(values.text(whole).contains(values.text(part))))
            }
            (_, data)
                if values.is_opaque(collection)
                    || values.is_opaque(item) && matches!(data, Data::Text(_)) =>
            {
                Ok(self
                    .vocabulary
                    .guards
                    .test(Test::Holds(values.intern(Data::Member(item, collection)))))
            }
            _ => mixed(Operation::Search, &[item, collection]),
        }
    }

    /// A real draw is almost never a given number or another draw, so ids decide for those too.
    fn equal(&mut self, a: Value, b: Value) -> Operated<Guard> {
        let values = &self.vocabulary.values;
        let (opaque, other) = match (values.is_opaque(a), values.is_opaque(b)) {
            _ if a == b => return Ok(Guard::TRUE),
            (true, true) => (a.min(b), a.max(b)),
            (true, false) => (a, b),
            (false, true) => (b, a),
            (false, false) => {
                let [of_a, of_b] = [a, b].map(|side| match values.data(side) {
                    Data::Number(_) | Data::Real(_) => None,
                    other => Some(std::mem::discriminant(&other)),
                });
                return if of_a == of_b {
                    Ok(Guard::FALSE)
                } else {
                    mixed(Operation::Equate, &[a, b])
                };
            }
        };
        Ok(match other.as_bool() {
            Some(value) => self.vocabulary.guards.test(Test::Holds(opaque)).is(value),
            None => self.vocabulary.guards.test(Test::Equal(opaque, other)),
        })
    }

    fn less(&mut self, a: Value, b: Value) -> Operated<Guard> {
        let values = &self.vocabulary.values;
        let ordered = |side| {
            values.is_opaque(side) || matches!(values.data(side), Data::Number(_) | Data::Text(_))
        };
        let order = match (values.data(a), values.data(b)) {
            (Data::Number(a), Data::Number(b)) => {
                self.budget.spend(a.cost() + b.cost())?;
                a.cmp(&b)
            }
            (Data::Text(a), Data::Text(b)) => values.text(a).cmp(values.text(b)),
            _ if a == b && ordered(a) => Ordering::Equal,
            _ if ordered(a) && ordered(b) && (values.is_opaque(a) || values.is_opaque(b)) => {
                return Ok(self.vocabulary.guards.test(Test::Less(a, b)));
            }
            _ => return mixed(Operation::Order, &[a, b]),
        };
        Ok(Guard::TRUE.is(order.is_lt()))
    }

    /// Refuses `parts` if one is opaque, so that they name a test, and chance has a part in them.
    fn testable(&mut self, parts: &[Value], span: Span) -> Operated<()> {
        if parts.iter().any(|&part| self.vocabulary.values.is_opaque(part)) {
            for &part in parts {
                self.refuse_hidden_draw(self.nameable(part)?, span)?;
            }
        }
        Ok(())
    }
}
