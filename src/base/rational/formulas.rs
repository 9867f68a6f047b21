//! What a [`Rational`] does as a formula in unknown numbers.

use std::borrow::Cow;
use std::sync::Arc;

use num_rational::BigRational;

use super::{Big, Rational, Repr};
use crate::base::formula::{Bounded, Formula, Spelling, TooLarge, Variable};

impl PartialEq for Big {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => (a.numer(), a.denom()) == (b.numer(), b.denom()),
            (Self::Formula(a), Self::Formula(b)) => {
                let difference = || a.plus(&b.scaled(&-&Rational::ONE));
                a.structure() == b.structure()
                    || a.digest() == b.digest() && Rational::from(difference()).is_zero()
            }
            _ => std::ptr::eq(self, other),
        }
    }
}

impl Eq for Big {}

impl Rational {
    pub fn variable(variable: Variable) -> Self {
        Ok(Formula::variable(variable)).into()
    }

    #[inline]
    pub fn is_number(&self) -> bool {
        !matches!(&self.0, Repr::Big(big) if !matches!(**big, Big::Number(_)))
    }

    pub fn is_too_large(&self) -> bool {
        matches!(&self.0, Repr::Big(big) if matches!(**big, Big::TooLarge))
    }

    /// Each may come several times.
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.as_formula().into_iter().flat_map(Formula::variables)
    }

    /// `None` if that divides by zero.
    pub fn powi(&self, exponent: i32) -> Option<Self> {
        match exponent {
            1 => Some(self.clone()),
            _ if exponent < 0 && self.is_zero() => None,
            _ => Some(self.to_formula().and_then(|formula| formula.pow(exponent)).into()),
        }
    }

    pub fn spell(&self, spelling: Spelling, name: &dyn Fn(Variable) -> String) -> String {
        self.as_formula().map_or_else(|| self.to_string(), |formula| formula.spell(spelling, name))
    }

    /// The same, which displays with these names.
    pub fn named(&self, name: &dyn Fn(Variable) -> String) -> Self {
        let Some(mut formula) = self.as_formula().cloned() else { return self.clone() };
        formula.text = Some(formula.spell(Spelling::Code, name).into());
        Ok(formula).into()
    }

    pub(in crate::base) fn as_formula(&self) -> Option<&Formula> {
        let Repr::Big(big) = &self.0 else { return None };
        if let Big::Formula(formula) = &**big { Some(formula) } else { None }
    }

    pub(in crate::base) fn to_formula(&self) -> Bounded<Cow<'_, Formula>> {
        match self.as_formula() {
            Some(formula) => Ok(Cow::Borrowed(formula)),
            None if self.is_number() => Ok(Cow::Owned(Formula::number(self.clone()))),
            None => Err(TooLarge),
        }
    }

    /// An operation on anything but two small numbers.
    #[cold]
    pub(super) fn combine(
        &self,
        other: &Self,
        numbers: fn(&BigRational, &BigRational) -> Self,
        formulas: fn(&Formula, &Formula) -> Bounded<Formula>,
    ) -> Self {
        if self.is_number() && other.is_number() {
            return numbers(&self.to_big(), &other.to_big());
        }
        self.to_formula().and_then(|a| formulas(&a, &*other.to_formula()?)).into()
    }
}

impl From<Bounded<Formula>> for Rational {
    fn from(formula: Bounded<Formula>) -> Self {
        match formula {
            Ok(ref formula) if let Some(number) = formula.as_number() => number.clone(),
            _ => Self(Repr::Big(Arc::new(formula.map_or(Big::TooLarge, Big::Formula)))),
        }
    }
}
