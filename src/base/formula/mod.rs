//! Rational functions of unknown numbers, kept as products, so that the chance of forty coins in a
//! row is forty factors. Only a sum multiplies out, and only what its two sides do not share.

mod algebra;
mod cancel;
mod modular;
mod polynomial;
mod spell;

use std::sync::Arc;

use smallvec::SmallVec;

pub use self::algebra::{Interval, Substitution, Zeros, coefficient_vectors};
pub use self::modular::Prime;
use self::polynomial::Polynomial;
pub use self::spell::Spelling;
use super::arena::hash;
use super::rational::Rational;

/// The highest power of a factor.
const HIGHEST_POWER: u32 = 1 << 16;

/// An unknown number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(u32);

impl Variable {
    /// The number is below 2³¹.
    pub fn new(number: u32, is_constant: bool) -> Self {
        Self(number << 1 | u32::from(!is_constant))
    }

    pub fn number(self) -> u32 {
        self.0 >> 1
    }

    /// Whether an action may change it.
    pub fn varies(self) -> bool {
        self.0 & 1 == 1
    }
}

/// A polynomial has grown past the limits.
#[derive(Clone, Copy, Debug)]
pub struct TooLarge;

pub type Bounded<T> = Result<T, TooLarge>;

/// A polynomial that is no constant, with coprime whole coefficients, the first of them positive.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Factor {
    /// The order of the fields is that of a formula's factors.
    variables: SmallVec<[Variable; 4]>,
    cost: usize,
    hash: u64,
    polynomial: Polynomial,
}

type Power = (Arc<Factor>, i32);

/// `coefficient · Π factor^exponent`
#[derive(Clone)]
pub struct Formula {
    /// A number.
    coefficient: Rational,
    /// In ascending order, with no exponent 0, and coprime as far as [`cancel`] can tell.
    powers: SmallVec<[Power; 2]>,
    /// Its text, once the variables have names.
    pub(super) text: Option<Box<str>>,
}

impl Factor {
    fn new(polynomial: Polynomial) -> Arc<Self> {
        let (variables, cost, hash) =
            (polynomial.variables(), polynomial.cost(), hash(&polynomial));
        Arc::new(Self { variables, cost, hash, polynomial })
    }
}

impl Formula {
    pub(super) fn number(coefficient: Rational) -> Self {
        Self { coefficient, powers: SmallVec::new(), text: None }
    }

    pub(super) fn variable(variable: Variable) -> Self {
        let powers = SmallVec::from_iter([(Factor::new(Polynomial::variable(variable)), 1)]);
        Self { powers, ..Self::number(Rational::ONE) }
    }

    fn of(polynomial: Polynomial) -> Self {
        let mut formula = Self::number(Rational::ONE);
        formula.include(polynomial);
        formula
    }

    pub(super) fn as_number(&self) -> Option<&Rational> {
        (self.powers.is_empty() || self.coefficient.is_zero()).then_some(&self.coefficient)
    }

    /// That of its lowest terms.
    pub(super) fn is_negative(&self) -> bool {
        self.coefficient.is_negative()
    }

    pub(super) fn cost(&self) -> usize {
        let each = self.powers.iter().map(|(factor, exponent)| {
            2 + 4 * factor.cost * exponent.unsigned_abs().min(16) as usize
        });
        8 + self.coefficient.cost() + each.sum::<usize>()
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.powers.iter().flat_map(|(factor, _)| &factor.variables).copied()
    }

    /// Those of its numerator and its denominator, with an arbitrary residue for each variable.
    pub(super) fn residues(&self, modulus: u32) -> (u32, u32) {
        let (prime, (top, bottom)) = (Prime(modulus.into()), self.coefficient.residues(modulus));
        let mut parts = [top, bottom].map(u64::from);
        for (factor, exponent) in &self.powers {
            let (base, side) =
                (prime.image(&factor.polynomial, None)[0], usize::from(*exponent < 0));
            parts[side] =
                prime.product(parts[side], prime.power(base, exponent.unsigned_abs().into()));
        }
        (parts[0] as u32, parts[1] as u32)
    }

    /// A hash that does not depend on how it is factored.
    pub(super) fn digest(&self) -> u64 {
        let (prime, (top, bottom)) = (Prime::USUAL, self.residues(Prime::USUAL.0 as u32));
        if bottom == 1 {
            top.into()
        } else {
            prime.product(top.into(), prime.inverse(bottom.into()))
        }
    }

    /// Equal for two formulas only if they are equal.
    pub(super) fn structure(&self) -> (&Rational, &[impl Ord]) {
        (&self.coefficient, &self.powers[..])
    }

    pub(super) fn scaled(&self, number: &Rational) -> Self {
        Self { coefficient: &self.coefficient * number, powers: self.powers.clone(), text: None }
    }

    /// It is not 0, unless the exponent is positive.
    pub(super) fn pow(&self, exponent: i32) -> Bounded<Self> {
        let raised = |(factor, own): &Power| {
            let product = own.checked_mul(exponent).filter(|it| it.unsigned_abs() <= HIGHEST_POWER);
            Ok((Arc::clone(factor), product.ok_or(TooLarge)?))
        };
        let powers = self.powers.iter().filter(|_| exponent != 0).map(raised);
        let powers = powers.collect::<Bounded<_>>()?;
        if self.coefficient.bits().saturating_sub(1) * u64::from(exponent.unsigned_abs()) > 1 << 24
        {
            return Err(TooLarge);
        }
        let size = self.coefficient.pow(exponent.unsigned_abs());
        Ok(Self {
            coefficient: if exponent < 0 { size.reciprocal() } else { size },
            powers,
            text: None,
        })
    }

    pub(super) fn times(&self, other: &Self) -> Bounded<Self> {
        if self.powers.len() < other.powers.len() {
            return other.times(self);
        }
        let mut product = self.scaled(&other.coefficient);
        other.powers.iter().for_each(|power| product.insert(power.clone()));
        let fits = product.powers.iter().all(|power| power.1.unsigned_abs() <= HIGHEST_POWER);
        if fits { Ok(product) } else { Err(TooLarge) }
    }

    pub(super) fn plus(&self, other: &Self) -> Bounded<Self> {
        if self.powers == other.powers {
            let coefficient = &self.coefficient + &other.coefficient;
            return Ok(Self { coefficient, powers: self.powers.clone(), text: None });
        }
        let common = lowest_powers(&[self, other]);
        let mut sum = Self::number(Rational::ONE);
        sum.include(self.expand_over(&common)?.plus(other.expand_over(&common)?));
        if !sum.coefficient.is_zero() {
            common.into_iter().for_each(|power| sum.insert(power));
        }
        Ok(sum)
    }

    fn exponent(&self, factor: &Arc<Factor>) -> i32 {
        self.powers.binary_search_by(|power| power.0.cmp(factor)).map_or(0, |at| self.powers[at].1)
    }

    /// Its quotient by `common`, which leaves no denominator.
    fn expand_over(&self, common: &[Power]) -> Bounded<Polynomial> {
        let is_common = |factor| common.binary_search_by(|power| power.0.cmp(factor)).is_ok();
        let own = self.powers.iter().filter(|power| !is_common(&power.0)).map(|(it, n)| (it, *n));
        let rest = common.iter().map(|(factor, lowest)| (factor, self.exponent(factor) - lowest));
        let mut product = Polynomial::constant(self.coefficient.clone());
        let mut work = 0;
        for (factor, exponent) in own.chain(rest) {
            for _ in 0..exponent {
                work += product.cost() * factor.cost;
                if work > 1 << 25 {
                    return Err(TooLarge);
                }
                product = product.times(&factor.polynomial)?;
            }
        }
        Ok(product)
    }

    /// Multiplies it by any polynomial.
    fn include(&mut self, polynomial: Polynomial) {
        if polynomial.is_zero() {
            return *self = Self::number(Rational::ZERO);
        }
        let (content, polynomial) = polynomial.primitive();
        let (monomial, polynomial) = polynomial.without_monomial();
        self.coefficient = &self.coefficient * &content;
        for &(variable, exponent) in monomial.powers() {
            self.insert((Factor::new(Polynomial::variable(variable)), exponent as i32));
        }
        if polynomial.degree() > 0 {
            self.insert((Factor::new(polynomial), 1));
        }
    }

    /// Multiplies it by a power, and splits the factors that have something in common.
    fn insert(&mut self, power: Power) {
        let mut open = SmallVec::<[Power; 3]>::from_iter([power]);
        while let Some((factor, exponent)) = open.pop() {
            let at = match self.powers.binary_search_by(|power| power.0.cmp(&factor)) {
                _ if exponent == 0 => continue,
                Ok(at) => {
                    self.powers[at].1 += exponent;
                    self.powers.retain(|power| power.1 != 0);
                    continue;
                }
                Err(at) => at,
            };
            // No other factor has a lone variable in it.
            let is_lone = |factor: &Factor| factor.polynomial.terms().len() == 1;
            let others = self.powers.iter().enumerate();
            let mut others = others.filter(|(_, (other, _))| !is_lone(&factor) && !is_lone(other));
            let shared =
                others.find_map(|(at, it)| Some((at, cancel::common_factor(&factor, &it.0)?)));
            let Some((other, parts)) = shared else {
                self.powers.insert(at, (factor, exponent));
                continue;
            };
            let (_, theirs) = self.powers.remove(other);
            let parts = parts.into_iter().zip([exponent + theirs, exponent, theirs]);
            let parts = parts.filter(|(part, _)| part.degree() > 0);
            open.extend(parts.map(|(part, exponent)| (Factor::new(part), exponent)));
        }
    }
}

/// Each factor of the `formulas`, in ascending order, to the lowest power that one has it.
fn lowest_powers(formulas: &[&Formula]) -> Vec<Power> {
    let mut factors = Vec::from_iter(formulas.iter().flat_map(|it| &it.powers).map(|it| &it.0));
    factors.sort();
    factors.dedup();
    let lowest = |factor| formulas.iter().map(|formula| formula.exponent(factor)).min();
    let powers =
        factors.into_iter().filter_map(|factor| Some((Arc::clone(factor), lowest(factor)?)));
    powers.filter(|power| power.1 != 0).collect()
}

#[cfg(test)]
mod tests;
