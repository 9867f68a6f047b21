//! Values as conditions, and comparisons in their normal form.

use std::cmp::Ordering;

use super::{Builder, Operated, fault};
use crate::base::diagnostic::{Code, quote};
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::syntax::Comparison;
use crate::term::guard::{Guard, Test};
use crate::term::value::{Data, Value};

impl Builder<'_> {
    pub(super) fn truth(&mut self, value: Value) -> Operated<Guard> {
        if self.vocabulary.values.is_opaque(value) {
            self.refuse_randomness(value, || "flip(r)".to_owned())?;
            return Ok(self.vocabulary.guards.test(Test::Holds(value)));
        }
        match self.vocabulary.values.data(value) {
            Data::Bool(value) => Ok(Guard::TRUE.is(value)),
            Data::Number(number) => Ok(Guard::TRUE.is(!number.is_zero())),
            Data::Nothing => {
                let help = "end every path through the procedure with `return` and a value";
                fault(Code::NoResult, "this call returns no value to test", help)
            }
            _ => self.mixed("test", &[value], "compare it with something, or test its `len`"),
        }
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        a: Value,
        b: Value,
        span: Span,
    ) -> Operated<Guard> {
        // `random() < r` is `flip(r)`. With arguments, or any other way round, it is not.
        let instead = || {
            let (call, threshold) = self.text[span.range()].split_once('<').unwrap_or_default();
            let is_unit = call.trim_end().ends_with("()") && call.matches('(').count() == 1;
            let is_probability = self
                .vocabulary
                .values
                .as_number(b)
                .is_some_and(|r| !r.is_negative() && r <= Rational::ONE);
            format!(
                "flip({})",
                if is_unit && is_probability {
                    quote(threshold.trim_start_matches('='))
                } else {
                    "r".to_owned()
                }
            )
        };
        [a, b].into_iter().try_for_each(|side| self.refuse_randomness(side, instead))?;
        Ok(match comparison {
            Comparison::Equal => self.equal(a, b)?,
            Comparison::NotEqual => !self.equal(a, b)?,
            Comparison::Less => self.less(a, b)?,
            Comparison::AtLeast => !self.less(a, b)?,
            Comparison::Greater => self.less(b, a)?,
            Comparison::AtMost => !self.less(b, a)?,
        })
    }

    fn equal(&mut self, a: Value, b: Value) -> Operated<Guard> {
        let values = &self.vocabulary.values;
        let (subject, other) = match (values.is_opaque(a), values.is_opaque(b)) {
            _ if a == b => return Ok(Guard::TRUE),
            (true, true) => (a.min(b), a.max(b)),
            (true, false) => (a, b),
            (false, true) => (b, a),
            (false, false) => {
                let [of_a, of_b] = [a, b].map(|side| std::mem::discriminant(&values.data(side)));
                return if of_a == of_b {
                    Ok(Guard::FALSE)
                } else {
                    self.mixed("compare", &[a, b], "compare values of one type")
                };
            }
        };
        Ok(match other.as_bool() {
            Some(value) => self.vocabulary.guards.test(Test::Holds(subject)).is(value),
            None => self.vocabulary.guards.test(Test::Equal(subject, other)),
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
            _ => return self.mixed("order", &[a, b], "only numbers, or strings, have an order"),
        };
        Ok(Guard::TRUE.is(order.is_lt()))
    }

    /// As an opaque test, `random()` would give the same answer twice.
    fn refuse_randomness(&self, tested: Value, instead: impl FnOnce() -> String) -> Operated<()> {
        if !self.vocabulary.values.calls_random(tested) {
            return Ok(());
        }
        let message = format!(
            "`{}` would be read as a test that never changes, not as chance",
            self.shown(tested)
        );
        let help =
            format!("write `{}` for a coin, or `uniform(lo, hi)` for a whole number", instead());
        fault(Code::LibraryRandomness, message, help)
    }
}
