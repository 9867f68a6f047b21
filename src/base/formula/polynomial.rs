//! Sparse polynomials with rational coefficients.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Bounded, TooLarge, Variable};
use crate::base::rational::Rational;

/// The most terms of a product, and the most work for one product or quotient.
const MOST_TERMS: usize = 50_000;
const MOST_WORK: usize = 1 << 22;

/// A product of variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial {
    degree: u64,
    /// In ascending order of the variables, with no exponent 0.
    powers: SmallVec<[(Variable, u32); 2]>,
}

impl Monomial {
    pub fn new(powers: impl IntoIterator<Item = (Variable, u32)>) -> Self {
        let powers = SmallVec::from_iter(powers.into_iter().filter(|&(_, exponent)| exponent > 0));
        Self { degree: powers.iter().map(|&(_, exponent)| u64::from(exponent)).sum(), powers }
    }

    pub fn powers(&self) -> &[(Variable, u32)] {
        &self.powers
    }

    pub fn exponent(&self, variable: Variable) -> u32 {
        self.powers.iter().find(|power| power.0 == variable).map_or(0, |power| power.1)
    }

    /// The part in the variables that are `wanted`.
    pub fn only(&self, wanted: impl Fn(Variable) -> bool) -> Self {
        Self::new(self.powers.iter().copied().filter(|power| wanted(power.0)))
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut powers = self.powers.clone();
        for &(variable, exponent) in &other.powers {
            match powers.binary_search_by_key(&variable, |power| power.0) {
                Ok(at) => powers[at].1 += exponent,
                Err(at) => powers.insert(at, (variable, exponent)),
            }
        }
        Self { degree: self.degree + other.degree, powers }
    }

    pub fn over(&self, other: &Self) -> Option<Self> {
        let divides = other.powers.iter().all(|&(it, exponent)| self.exponent(it) >= exponent);
        let rest = self.powers.iter().map(|&(it, exponent)| (it, exponent - other.exponent(it)));
        divides.then(|| Self::new(rest))
    }
}

/// By degree, and then with the earlier variables first. Multiplication keeps that order.
impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |&(variable, exponent): &(Variable, u32)| (variable, std::cmp::Reverse(exponent));
        let by_powers = || self.powers.iter().map(key).cmp(other.powers.iter().map(key));
        self.degree.cmp(&other.degree).then_with(by_powers)
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Its terms are in ascending order, and no coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial(Vec<(Monomial, Rational)>);

impl FromIterator<(Monomial, Rational)> for Polynomial {
    fn from_iter<Terms: IntoIterator<Item = (Monomial, Rational)>>(terms: Terms) -> Self {
        let mut terms = Vec::from_iter(terms);
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            if is_same {
                kept.1 += &later.1;
            }
            is_same
        });
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Self(terms)
    }
}

impl Polynomial {
    pub fn constant(number: Rational) -> Self {
        Self::from_iter([(Monomial::default(), number)])
    }

    pub fn variable(variable: Variable) -> Self {
        Self(vec![(Monomial::new([(variable, 1)]), Rational::ONE)])
    }

    pub fn terms(&self) -> &[(Monomial, Rational)] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> u64 {
        self.0.last().map_or(0, |(monomial, _)| monomial.degree)
    }

    pub fn degree_in(&self, variable: Variable) -> u32 {
        self.0.iter().map(|(monomial, _)| monomial.exponent(variable)).max().unwrap_or(0)
    }

    /// In ascending order.
    pub fn variables(&self) -> SmallVec<[Variable; 4]> {
        let powers = self.0.iter().flat_map(|(monomial, _)| &monomial.powers);
        let mut variables = Vec::from_iter(powers.map(|power| power.0));
        variables.sort_unstable();
        variables.dedup();
        SmallVec::from_slice(&variables)
    }

    /// Roughly what one pass over it costs.
    pub fn cost(&self) -> usize {
        self.0.iter().map(|(monomial, number)| monomial.powers.len() / 2 + number.cost()).sum()
    }

    pub fn plus(self, other: Self) -> Self {
        self.0.into_iter().chain(other.0).collect()
    }

    /// The factor is not 0.
    pub fn scaled(mut self, factor: &Rational) -> Self {
        self.0.iter_mut().for_each(|(_, coefficient)| *coefficient = &*coefficient * factor);
        self
    }

    pub fn times(&self, other: &Self) -> Bounded<Self> {
        let work = (self.cost() * other.0.len()).max(other.cost() * self.0.len());
        if work > MOST_WORK {
            return Err(TooLarge);
        }
        let mut sums = FxHashMap::<Monomial, Rational>::default();
        for (a, x) in &self.0 {
            for (b, y) in &other.0 {
                *sums.entry(a.times(b)).or_insert(Rational::ZERO) += &(x * y);
            }
            if sums.len() > MOST_TERMS {
                return Err(TooLarge);
            }
        }
        Ok(sums.into_iter().collect())
    }

    /// The quotient, if there is no remainder and it is not too much work. The divisor is not 0.
    pub fn over(&self, divisor: &Self) -> Option<Self> {
        let ((top, lead), lower) = divisor.0.split_last()?;
        self.0.first().map_or(Some(Monomial::default()), |term| term.0.over(&divisor.0[0].0))?;
        let (mut rest, mut quotient) = (BTreeMap::from_iter(self.0.iter().cloned()), Vec::new());
        let (step, mut work) = (divisor.cost(), 0);
        while let Some((monomial, coefficient)) = rest.pop_last() {
            if coefficient.is_zero() {
                continue;
            }
            work += step + lower.len() * coefficient.cost();
            let (monomial, coefficient) =
                (monomial.over(top).filter(|_| work < MOST_WORK)?, &coefficient / lead);
            let negated = -&coefficient;
            for (other, factor) in lower {
                *rest.entry(monomial.times(other)).or_insert(Rational::ZERO) +=
                    &(&negated * factor);
            }
            quotient.push((monomial, coefficient));
        }
        quotient.reverse();
        Some(Self(quotient))
    }

    /// A number, and the polynomial with coprime whole coefficients, the first of them positive,
    /// that this is that multiple of. It is not 0.
    pub fn primitive(self) -> (Rational, Self) {
        let size = self.0.iter().fold(Rational::ZERO, |all, (_, coefficient)| {
            if all.is_one() && coefficient.is_integer() { all } else { all.gcd(coefficient) }
        });
        let content = if self.0[0].1.is_negative() { -&size } else { size };
        let rest = self.scaled(&content.reciprocal());
        (content, rest)
    }

    /// The largest monomial that divides it, and the quotient. It is not 0.
    pub fn without_monomial(mut self) -> (Monomial, Self) {
        let least = |variable| self.0.iter().map(|term| term.0.exponent(variable)).min();
        let powers = self.0[0].0.powers.iter().filter_map(|power| Some((power.0, least(power.0)?)));
        let common = Monomial::new(powers);
        for (monomial, _) in self.0.iter_mut().filter(|_| common.degree > 0) {
            *monomial = monomial.over(&common).expect("it divides each");
        }
        (common, self)
    }

    /// What multiplies each power of `variable`, from the 0th up.
    pub fn coefficients_of(&self, variable: Variable) -> Vec<Self> {
        let mut all = vec![Self::default(); self.degree_in(variable) as usize + 1];
        for (monomial, coefficient) in &self.0 {
            let rest = (monomial.only(|other| other != variable), coefficient.clone());
            all[monomial.exponent(variable) as usize].0.push(rest);
        }
        all
    }

    /// The same, with numbers for some variables.
    pub fn given(&self, number: impl Fn(Variable) -> Option<Rational>) -> Self {
        let term = |(monomial, coefficient): &(Monomial, Rational)| {
            let powers = monomial.powers.iter();
            let known = powers.filter_map(|&(it, exponent)| Some(number(it)?.pow(exponent)));
            let coefficient = known.fold(coefficient.clone(), |product, power| &product * &power);
            (monomial.only(|variable| number(variable).is_none()), coefficient)
        };
        self.0.iter().map(term).collect()
    }
}
