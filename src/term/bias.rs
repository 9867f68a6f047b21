//! Opaque expressions as formulas. Within a bias `+ - * /` and whole powers are algebra, and every
//! other opaque part is an unknown number.

use super::operator::Arithmetic;
use super::value::{Data, Value, Values};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::formula::{Spelling, Variable};
use crate::base::rational::Rational;

impl Values {
    /// `None` if `value` is no number, or divides by what is always 0. Every formula that it divides
    /// by is added to `divisors`.
    pub fn formula(
        &self,
        value: Value,
        divisors: &mut Vec<Rational>,
        budget: &Budget,
    ) -> Limited<Option<Rational>> {
        use Arithmetic::{Add, Divide, Multiply, Power, Subtract};
        let is_numeric = |part| self.is_opaque(part) || self.as_number(part).is_some();
        let mut part = |part| deep(|| self.formula(part, divisors, budget));
        let (formula, divisor) = match self.data(value) {
            Data::Number(number) => (Some(number), None),
            Data::List(_) => (None, None),
            Data::Negate(inner) => (part(inner)?.map(|inner| -&inner), None),
            Data::Arithmetic(op @ (Add | Subtract | Multiply | Divide), a, b)
                if is_numeric(a) && is_numeric(b) =>
            {
                let Some((a, b)) = part(a)?.zip(part(b)?) else { return Ok(None) };
                match op {
                    Add => (Some(&a + &b), None),
                    Subtract => (Some(&a - &b), None),
                    Multiply => (Some(&a * &b), None),
                    _ => ((!b.is_zero()).then(|| &a / &b), Some(b)),
                }
            }
            Data::Arithmetic(Power, base, exponent) if let Some(exponent) = exponent.as_small() => {
                let Some(base) = part(base)? else { return Ok(None) };
                (base.powi(exponent as i32), (exponent < 0).then_some(base))
            }
            _ => (self.is_opaque(value).then(|| Rational::variable(self.variable(value))), None),
        };
        divisors.extend(divisor.filter(|divisor| !divisor.is_number()));
        budget.spend(formula.as_ref().map_or(1, Rational::cost)).map(|()| formula)
    }

    pub fn variable(&self, value: Value) -> Variable {
        Variable::new(value.to_bits(), self.is_constant(value))
    }

    /// `number`, which displays in `.flip` syntax even if it is a formula.
    pub fn named(&self, number: &Rational) -> Rational {
        number.named(&|variable| self.spell_operand(Value::of_variable(variable)))
    }

    pub fn spell_formula(&self, formula: &Rational, spelling: Spelling) -> String {
        formula.spell(spelling, &|variable| self.spell_operand(Value::of_variable(variable)))
    }
}

impl Value {
    pub fn of_variable(variable: Variable) -> Self {
        Self::from_bits(variable.number())
    }
}
