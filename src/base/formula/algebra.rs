//! What is asked of formulas beyond arithmetic: their values, their zeros and their signs.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::polynomial::{Monomial, Polynomial};
use super::{Bounded, Formula, TooLarge, Variable, lowest_powers};
use crate::base::budget::MAX_BITS;
use crate::base::rational::Rational;

/// Numbers or formulas for some variables.
pub type Substitution = BTreeMap<Variable, Rational>;

/// Rational roots are sought among the divisors of coefficients up to this size.
const LARGEST_FACTORED: i64 = 1 << 32;
/// How often an interval is halved in search of a sign.
const HALVINGS: u32 = 5;

/// Where a factor is 0.
pub enum Zeros {
    /// Where the variable has this value, which does not mention it.
    At(Variable, Rational),
    /// Where both of these are 0.
    Both(Rational, Rational),
    /// Where this is 0, which cannot be solved for a variable.
    Unsolved(Rational),
}

/// An open interval. A missing end is infinite.
#[derive(Clone, Default)]
pub struct Interval {
    pub low: Option<Rational>,
    pub high: Option<Rational>,
}

impl Interval {
    pub fn contains(&self, number: &Rational) -> bool {
        self.low.as_ref().is_none_or(|low| low < number)
            && self.high.as_ref().is_none_or(|high| number < high)
    }

    /// Some number in it, and a simple one if it is unbounded.
    pub fn middle(&self) -> Rational {
        match (&self.low, &self.high) {
            (Some(low), Some(high)) => &(low + high) / &2.into(),
            (Some(low), None) => &low.floor() + &Rational::ONE,
            (None, Some(high)) => &high.ceil() - &Rational::ONE,
            (None, None) => Rational::ZERO,
        }
    }

    /// A formula that covers it as `variable` runs over the positive numbers.
    fn cover(&self, variable: Variable) -> Option<Rational> {
        let t = &Rational::variable(variable);
        match (&self.low, &self.high) {
            (Some(low), Some(high)) => Some(&(low + &(high * t)) / &(t + &Rational::ONE)),
            (Some(low), None) => Some(low + t),
            (None, high) => Some(high.as_ref()? - t),
        }
    }
}

impl Rational {
    /// Its value once the variables have theirs. `None` if that divides by zero.
    pub fn given(&self, values: &Substitution) -> Option<Self> {
        let Some(formula) = self.as_formula() else { return Some(self.clone()) };
        if !formula.variables().any(|variable| values.contains_key(&variable)) {
            return Some(self.clone());
        }
        let mut product = formula.coefficient.clone();
        for (factor, exponent) in &formula.powers {
            let value = evaluate(&factor.polynomial, values);
            product = &product * &value.powi(*exponent)?;
        }
        Some(product)
    }

    /// Between them, every point at which it is defined and 0.
    pub fn zeros(&self) -> Vec<Zeros> {
        let Some(formula) = self.as_formula() else { return vec![Zeros::Unsolved(self.clone())] };
        let factors = formula.powers.iter().filter(|power| power.1 > 0);
        factors.flat_map(|(factor, _)| zeros(&factor.polynomial)).collect()
    }

    /// The sign that it has wherever it is defined and each variable is in its interval, if that is plain to see.
    pub fn sign_within(&self, interval: &impl Fn(Variable) -> Interval) -> Option<Ordering> {
        let Some(formula) = self.as_formula() else {
            return self.is_number().then(|| self.cmp(&Self::ZERO));
        };
        let mut is_negative = formula.is_negative();
        for (factor, exponent) in formula.powers.iter().filter(|it| it.1 > 0 || it.1 % 2 != 0) {
            let intervals = Vec::from_iter(factor.variables.iter().map(|&it| (it, interval(it))));
            is_negative ^=
                is_below_zero(&factor.polynomial, &intervals, HALVINGS)? && exponent % 2 != 0;
        }
        Some(if is_negative { Ordering::Less } else { Ordering::Greater })
    }
}

fn number_or_formula(polynomial: Polynomial) -> Rational {
    Ok(Formula::of(polynomial)).into()
}

fn evaluate(polynomial: &Polynomial, values: &Substitution) -> Rational {
    let number = |variable| values.get(&variable).filter(|value| value.is_number()).cloned();
    let variables = polynomial.variables();
    let bits = variables.iter().filter_map(|&it| Some(number(it)?.bits())).max().unwrap_or(0);
    if bits.saturating_mul(polynomial.degree()) > 16 * MAX_BITS {
        return Err(TooLarge).into();
    }
    let polynomial = polynomial.given(number);
    let other = polynomial.variables().into_iter().find_map(|it| Some((it, values.get(&it)?)));
    let Some((variable, value)) = other else { return number_or_formula(polynomial) };
    let coefficients = polynomial.coefficients_of(variable).into_iter().rev();
    coefficients.fold(Rational::ZERO, |higher, next| &(&higher * value) + &evaluate(&next, values))
}

/// A polynomial in positive numbers has a sign if all its coefficients do.
fn is_below_zero(
    polynomial: &Polynomial,
    intervals: &[(Variable, Interval)],
    halvings: u32,
) -> Option<bool> {
    let covers = intervals.iter().map(|(it, interval)| Some((*it, interval.cover(*it)?)));
    if let Some(covered) = covers.collect::<Option<_>>().map(|it| evaluate(polynomial, &it)) {
        let powers = covered.as_formula().map_or(&[][..], |formula| &formula.powers);
        let mut terms = powers.iter().flat_map(|(factor, _)| factor.polynomial.terms());
        if !covered.is_too_large() && terms.all(|(_, coefficient)| !coefficient.is_negative()) {
            return Some(covered.is_negative());
        }
    }
    let ([(variable, whole)], 1..) = (intervals, halvings) else { return None };
    let middle = whole.middle();
    let between = evaluate(polynomial, &[(*variable, middle.clone())].into());
    let below = Interval { high: Some(middle.clone()), ..whole.clone() };
    let agrees = [below, Interval { low: Some(middle), ..whole.clone() }].into_iter().all(|half| {
        is_below_zero(polynomial, &[(*variable, half)], halvings - 1) == Some(between.is_negative())
    });
    (agrees && between.is_number() && !between.is_zero()).then(|| between.is_negative())
}

fn zeros(polynomial: &Polynomial) -> Vec<Zeros> {
    let variables = polynomial.variables();
    let linear = variables.iter().filter(|&&variable| polynomial.degree_in(variable) == 1);
    let linear = linear.map(|&variable| (variable, polynomial.coefficients_of(variable)));
    if let Some((variable, parts)) = linear.min_by_key(|(_, parts)| parts[1].degree()) {
        let [rest, slope] = [0, 1].map(|power| number_or_formula(parts[power].clone()));
        let mut zeros = vec![Zeros::At(variable, -&(&rest / &slope))];
        zeros.extend((!slope.is_number()).then_some(Zeros::Both(slope, rest)));
        return zeros;
    }
    let (mut rest, mut zeros) = (polynomial.clone(), Vec::new());
    if let &[variable] = &variables[..] {
        for root in possible_roots(polynomial) {
            let linear = Polynomial::variable(variable).plus(Polynomial::constant(-&root));
            let degree = rest.degree();
            while let Some(quotient) = rest.over(&linear) {
                rest = quotient;
            }
            zeros.extend((rest.degree() < degree).then_some(Zeros::At(variable, root)));
        }
    }
    zeros.extend((rest.degree() > 0).then(|| Zeros::Unsolved(number_or_formula(rest))));
    zeros
}

/// Those that the rational root theorem allows, for a polynomial in one variable with a constant term.
fn possible_roots(polynomial: &Polynomial) -> Vec<Rational> {
    let divisors = |term: Option<&(Monomial, Rational)>| {
        let size = term.and_then(|(_, coefficient)| coefficient.abs().to_integer());
        let size = size.filter(|&size| size <= LARGEST_FACTORED).unwrap_or(1);
        let small = (1..=size.isqrt()).filter(move |divisor| size % divisor == 0);
        Vec::from_iter(small.flat_map(|divisor| [divisor, size / divisor]).take(64))
    };
    let (tops, bottoms) =
        (divisors(polynomial.terms().first()), divisors(polynomial.terms().last()));
    let pairs = tops.iter().flat_map(|&top| bottoms.iter().map(move |&bottom| (top, bottom)));
    let roots = pairs.flat_map(|(top, bottom)| [top, -top].map(|top| Rational::new(top, bottom)));
    Vec::from_iter(std::collections::BTreeSet::from_iter(roots))
}

/// Vectors with no variable that varies, whose span is that of `vector` under all values of those.
/// None of its entries is 0.
pub fn coefficient_vectors<K: Copy>(vector: &[(K, Rational)]) -> Bounded<Vec<Vec<(K, Rational)>>> {
    let (mut varying, mut fixed) = (Vec::new(), Vec::new());
    for (_, entry) in vector {
        let Formula { coefficient, powers, .. } = entry.to_formula()?.into_owned();
        let (ours, others) =
            powers.into_iter().partition(|power| power.0.variables.iter().any(|&it| it.varies()));
        varying.push(Formula { powers: ours, ..Formula::number(Rational::ONE) });
        fixed.push(Rational::from(Ok(Formula { coefficient, powers: others, text: None })));
    }
    let common = lowest_powers(&Vec::from_iter(&varying));
    let mut vectors = BTreeMap::<Monomial, Vec<_>>::new();
    for (position, entry) in varying.iter().enumerate() {
        let mut parts = BTreeMap::<Monomial, Vec<_>>::new();
        for (monomial, coefficient) in entry.expand_over(&common)?.terms() {
            let rest = (monomial.only(|variable| !variable.varies()), coefficient.clone());
            parts.entry(monomial.only(Variable::varies)).or_default().push(rest);
        }
        for (monomial, terms) in parts {
            let entry = &number_or_formula(terms.into_iter().collect()) * &fixed[position];
            vectors.entry(monomial).or_default().push((vector[position].0, entry));
        }
    }
    Ok(vectors.into_values().collect())
}
