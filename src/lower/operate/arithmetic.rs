//! Arithmetic: exact on known values, and only a name on opaque ones.

use super::{Builder, Builtin, Operated, fault};
use crate::base::diagnostic::Code;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::syntax::Arithmetic;
use crate::term::value::{Data, Value};

impl Builder<'_> {
    pub fn arithmetic(
        &mut self,
        op: Arithmetic,
        a: Value,
        b: Value,
        span: Span,
    ) -> Operated<Value> {
        if matches!(op, Arithmetic::Divide | Arithmetic::Remainder) {
            self.divisor(b, span)?;
        }
        if let Some(small) = a.as_small().zip(b.as_small()).and_then(|(a, b)| small(op, a, b)) {
            return Ok(small);
        }
        let values = &mut self.vocabulary.values;
        if values.is_opaque(a) || values.is_opaque(b) {
            return Ok(values.intern(Data::Arithmetic(op, a, b)));
        }
        self.budget.spend((values.bits(a) + values.bits(b)) as usize / 16)?;
        let value = match (op, values.data(a), values.data(b)) {
            (_, Data::Number(a), Data::Number(b)) => values.number(match op {
                Arithmetic::Add => &a + &b,
                Arithmetic::Subtract => &a - &b,
                Arithmetic::Multiply => &a * &b,
                Arithmetic::Divide => &a / &b,
                Arithmetic::Remainder => &a - &(&b * &(&a / &b).floor()),
            }),
            (Arithmetic::Add, Data::Text(a), Data::Text(b)) => {
                use unicode_normalization::UnicodeNormalization;
                let joined: String =
                    values.text(a).chars().chain(values.text(b).chars()).nfc().collect();
                let joined = values.symbol(&joined);
                values.intern(Data::Text(joined))
            }
            (Arithmetic::Add, Data::List(a), Data::List(b)) => {
                let joined = [values.items(a), values.items(b)].concat();
                values.list(&joined)
            }
            _ => {
                let help = "arithmetic takes numbers; `+` also joins two strings or two lists";
                return self.mixed(&format!("apply `{op}` to"), &[a, b], help);
            }
        };
        self.within_limit(value, span)
    }

    pub(super) fn negate(&mut self, operand: Value) -> Operated<Value> {
        let values = &mut self.vocabulary.values;
        match values.data(operand) {
            Data::Number(number) => Ok(values.number(-&number)),
            _ if values.is_opaque(operand) => Ok(values.intern(Data::Negate(operand))),
            _ => self.mixed("negate", &[operand], "`-` takes a number, and `!` a condition"),
        }
    }

    /// `len`, `div`, `min`, `max` or `abs`.
    pub(super) fn function(
        &mut self,
        function: Builtin,
        arguments: &[Value],
        span: Span,
    ) -> Operated<Value> {
        if function == Builtin::Div {
            self.divisor(arguments[1], span)?;
        }
        let values = &mut self.vocabulary.values;
        if arguments.iter().any(|&argument| values.is_opaque(argument)) {
            let callee = values.name(function.name());
            return Ok(values.call(&[&[callee], arguments].concat()));
        }
        let operands = match (function, values.data(arguments[0])) {
            (Builtin::Len, Data::List(items)) => {
                return Ok(self.count(self.vocabulary.values.items(items).len()));
            }
            (Builtin::Len, Data::Text(text)) => {
                return Ok(self.count(self.vocabulary.values.text(text).chars().count()));
            }
            (Builtin::Len, _) => {
                return self.mixed("take the length of", arguments, "`len` takes a list");
            }
            (Builtin::Min | Builtin::Max, Data::List(items)) if arguments.len() == 1 => {
                values.items(items)
            }
            _ => arguments,
        };
        let numbers: Option<Vec<Rational>> =
            operands.iter().map(|&operand| values.as_number(operand)).collect();
        self.budget.spend(numbers.iter().flatten().map(Rational::cost).sum())?;
        let result = numbers.and_then(|numbers| match function {
            Builtin::Div => Some((&numbers[0] / &numbers[1]).floor()),
            Builtin::Abs => Some(numbers[0].abs()),
            Builtin::Min => numbers.into_iter().min(),
            _ => numbers.into_iter().max(),
        });
        let Some(result) = result else {
            let help = format!("`{}` takes numbers", function.signature());
            return self.mixed(
                &format!("apply `{}` to", function.name()),
                &arguments[..arguments.len().min(3)],
                &help,
            );
        };
        let result = values.number(result);
        self.within_limit(result, span)
    }

    /// `role` says what the number is for, as in "a bound of `for`".
    pub(super) fn known_number(&self, value: Value, role: &str) -> Operated<Rational> {
        let values = &self.vocabulary.values;
        match values.as_number(value) {
            Some(number) => Ok(number),
            None if values.is_opaque(value) => {
                let name = self.shown(value);
                let help = match values.data(value) {
                    Data::Name(_) => format!("declare it first: `const {name} = …`"),
                    Data::Parameter(_) => {
                        "the parameters of an entry are opaque: check a call with known arguments"
                            .to_owned()
                    }
                    _ => "use numbers, constants and variables declared with `var`".to_owned(),
                };
                fault(
                    Code::NotKnown,
                    format!("`{name}` has no known value, and {role} needs one"),
                    help,
                )
            }
            None => fault(
                Code::MixedTypes,
                format!("{role} cannot be {}", self.described(value)),
                "give a number",
            ),
        }
    }

    pub(super) fn whole_number(&self, value: Value, role: &str) -> Operated<Rational> {
        let number = self.known_number(value, role)?;
        if number.is_integer() {
            return Ok(number);
        }
        let message = format!("{role} is a whole number, and {} is not", self.shown(value));
        fault(Code::MixedTypes, message, "`/` is exact: `div(a, b)` rounds down")
    }

    pub(super) fn count(&mut self, count: usize) -> Value {
        self.vocabulary.values.number((count as i64).into())
    }

    fn divisor(&self, divisor: Value, span: Span) -> Operated<()> {
        if divisor.as_small() != Some(0) {
            return Ok(());
        }
        let message = format!("division by zero in `{}`", self.written(span));
        fault(Code::DivisionByZero, message, "test the divisor first, or correct it")
    }
}

/// The common case, in which no rational is made. Inline integers are too small to overflow.
fn small(op: Arithmetic, a: i64, b: i64) -> Option<Value> {
    Value::of_small(match op {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Remainder if b > 0 => a.rem_euclid(b),
        Arithmetic::Divide | Arithmetic::Remainder => return None,
    })
}
