//! Numbers that are linear in draws not yet made. An operation either has such a number for its
//! result under every outcome, or asks for one draw to be divided and is then tried again.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::base::arena::id;
use crate::base::budget::{Budget, Limited};
use crate::base::rational::Rational;
use crate::syntax::Comparison;
use crate::term::value::{Progression, Value};

id!(
    /// A draw that has not been made. It is independent of every other digit and of all that the run
    /// has done.
    pub Digit
);

/// `factor * digit`, for a digit spread evenly over `0..count`. The count is at least 2.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Summand {
    pub digit: Digit,
    pub count: Rational,
    pub factor: Rational,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Linear {
    pub offset: Rational,
    /// In ascending order of their digits, with no factor 0.
    pub summands: Vec<Summand>,
}

/// A way to replace a digit with smaller ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Division {
    /// Draw the interval that it is in. Each of these points, in ascending order, begins a new one.
    Cut(Vec<Rational>),
    /// Write it as `radix * high + low`. The radix divides the count, so the two are independent.
    Radix(Rational),
    /// Draw only the sign of this number, which has one other digit.
    Sign(Linear),
    /// Draw only the value of this number, which holds it and all else that it holds.
    Sum(Value),
    /// Draw whether it is 0, and follow the other case only as far as the next action.
    First,
    /// Draw its value.
    Values,
    /// The same, since it reads a test that an action is about to change.
    Test,
}

pub type Divided<T> = Result<T, (Digit, Division)>;

impl Summand {
    /// The distance between its least and its greatest value.
    fn span(&self) -> Rational {
        &self.factor.abs() * &(&self.count - &Rational::ONE)
    }
}

impl Linear {
    pub fn constant(offset: Rational) -> Self {
        Self { offset, summands: Vec::new() }
    }

    /// `offset + factor * digit`. A digit with one value is 0.
    pub fn of_digit(offset: Rational, factor: Rational, digit: Digit, count: Rational) -> Self {
        let summand = (!count.is_one()).then_some(Summand { digit, count, factor });
        Self { offset, summands: summand.into_iter().collect() }
    }

    pub fn as_constant(&self) -> Option<&Rational> {
        self.summands.is_empty().then_some(&self.offset)
    }

    pub fn numbers(&self) -> impl Iterator<Item = &Rational> {
        self.summands.iter().map(|summand| &summand.factor).chain([&self.offset])
    }

    pub fn is_whole(&self) -> bool {
        self.numbers().all(Rational::is_integer)
    }

    pub fn plus(&self, other: &Self) -> Self {
        let mut summands = [&self.summands[..], &other.summands[..]].concat();
        summands.sort_by_key(|summand| summand.digit);
        summands.dedup_by(|later, kept| {
            let is_same = later.digit == kept.digit;
            if is_same {
                kept.factor += &later.factor;
            }
            is_same
        });
        summands.retain(|summand| !summand.factor.is_zero());
        Self { offset: &self.offset + &other.offset, summands }
    }

    pub fn times(&self, by: &Rational) -> Self {
        let summands = self.summands.iter().filter(|_| !by.is_zero());
        let scaled = |old: &Summand| Summand { factor: &old.factor * by, ..old.clone() };
        Self { offset: &self.offset * by, summands: summands.map(scaled).collect() }
    }

    pub fn negated(&self) -> Self {
        self.times(&-&Rational::ONE)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    pub fn shifted(&self, by: &Rational) -> Self {
        Self { offset: &self.offset + by, summands: self.summands.clone() }
    }

    /// The same number, once `digit` is known to be `value`.
    pub fn given(&self, digit: Digit, value: &Self) -> Self {
        let mut rest = self.clone();
        match self.summands.iter().position(|summand| summand.digit == digit) {
            Some(position) => {
                let factor = rest.summands.remove(position).factor;
                rest.plus(&value.times(&factor))
            }
            None => rest,
        }
    }

    /// The least and the greatest value.
    pub fn range(&self) -> [Rational; 2] {
        let [mut low, mut high] = [self.offset.clone(), self.offset.clone()];
        for summand in &self.summands {
            match summand.factor.is_negative() {
                true => low += &-&summand.span(),
                false => high += &summand.span(),
            }
        }
        [low, high]
    }

    /// Whether two outcomes may give one value, so that drawing would merge configurations.
    pub fn overlaps(&self) -> bool {
        let mut below = Rational::ZERO;
        self.by_factor().into_iter().any(|summand| {
            let overlaps = summand.factor.abs() <= below;
            below += &summand.span();
            overlaps
        })
    }

    /// Each of its values in ascending order, with the number of outcomes that give it.
    pub fn tally(&self, budget: &Budget) -> Limited<BTreeMap<Rational, Rational>> {
        let mut tally = BTreeMap::from([(self.offset.clone(), Rational::ONE)]);
        for Summand { count, factor, .. } in &self.summands {
            budget.admit_states(tally.len())?;
            for (mut sum, ways) in std::mem::take(&mut tally) {
                for _ in 0..count.to_integer().unwrap_or(i64::MAX) {
                    budget.spend(2 * ways.cost())?;
                    *tally.entry(sum.clone()).or_insert(Rational::ZERO) += &ways;
                    sum += factor;
                }
            }
        }
        Ok(tally)
    }

    /// The progression that it is spread evenly over, if there is one.
    pub fn as_progression(&self) -> Option<Progression> {
        let summands = self.by_factor();
        let (step, mut count) = (summands.first()?.factor.abs(), Rational::ONE);
        for summand in summands {
            if summand.factor.abs() != &step * &count {
                return None;
            }
            count = &count * &summand.count;
        }
        let [first, _] = self.range();
        Some(Progression { first, step, count })
    }

    fn by_factor(&self) -> Vec<&Summand> {
        let mut summands = Vec::from_iter(&self.summands);
        summands.sort_by_cached_key(|summand| summand.factor.abs());
        summands
    }

    /// The position of the summand that moves the value most. There is one.
    fn widest(&self) -> usize {
        let positions = 0..self.summands.len();
        positions.max_by_key(|&position| self.summands[position].span()).expect("it is no constant")
    }

    pub fn is_negative(&self) -> Divided<bool> {
        let [low, high] = self.range();
        if low.is_negative() == high.is_negative() {
            return Ok(low.is_negative());
        }
        let mut rest = self.clone();
        let Summand { digit, count, factor } = rest.summands.remove(self.widest());
        // The first value of the digit at which the sign changes, with the rest at either extreme.
        let mut cuts = Vec::from(rest.range().map(|extreme| {
            let root = &-&extreme / &factor;
            if factor.is_negative() { &root.floor() + &Rational::ONE } else { root.ceil() }
        }));
        cuts.retain(|cut| Rational::ZERO < *cut && *cut < count);
        cuts.sort();
        cuts.dedup();
        if cuts.is_empty() {
            cuts.push((&count / &Rational::from(2)).floor());
        }
        Err((digit, Division::Cut(cuts)))
    }

    /// Whether it stands so to 0.
    pub fn compare(&self, how: Comparison) -> Divided<bool> {
        let is_positive = || self.negated().is_negative();
        Ok(match how {
            Comparison::Less => self.is_negative()?,
            Comparison::AtLeast => !self.is_negative()?,
            Comparison::Greater => is_positive()?,
            Comparison::AtMost => !is_positive()?,
            Comparison::NotEqual => self.is_negative()? || is_positive()?,
            Comparison::Equal => !self.compare(Comparison::NotEqual)?,
        })
    }

    /// The divisor is not 0.
    pub fn modulo(&self, divisor: &Rational) -> Divided<Self> {
        if divisor.is_negative() {
            return Ok(self.negated().modulo(&-divisor)?.negated());
        }
        let mut rest = self.clone();
        for summand in rest.summands.iter_mut().filter(|it| it.factor.abs() >= *divisor) {
            summand.factor = summand.factor.modulo(divisor);
        }
        rest.summands.retain(|summand| !summand.factor.is_zero());
        let [first, last] = rest.range().map(|end| (&end / divisor).floor());
        if first == last {
            return Ok(rest.shifted(&-&(&first * divisor)));
        }
        let Summand { digit, count, factor } = &rest.summands[rest.widest()];
        let period = (factor / divisor).denominator();
        if *count > period {
            let ragged = count.modulo(&period);
            let division = match ragged.is_zero() {
                true => Division::Radix(period),
                false => Division::Cut(vec![count - &ragged]),
            };
            return Err((*digit, division));
        }
        let middle = (&(&first + &last) / &Rational::from(2)).floor();
        let multiple = &(&middle + &Rational::ONE) * divisor;
        let undecided = rest.shifted(&-&multiple).is_negative();
        Err(undecided.expect_err("the multiple is above the least value and not the greatest"))
    }

    /// The floor of the division.
    pub fn quotient(&self, divisor: &Rational) -> Divided<Self> {
        Ok(self.minus(&self.modulo(divisor)?).times(&divisor.reciprocal()))
    }

    /// The bits that it shares with `mask`. It is whole.
    pub fn masked(&self, mask: &BigInt) -> Divided<Self> {
        if mask.is_negative() {
            return Ok(self.minus(&self.masked(&!mask)?));
        }
        let below = |bit: u64| self.modulo(&(BigInt::one() << bit).into());
        let (mut sum, mut rest) = (Self::constant(Rational::ZERO), mask.clone());
        // Adding the lowest bit of a run of ones carries to the first bit above the run.
        while let Some(from) = rest.trailing_zeros() {
            let carried = &rest + (BigInt::one() << from);
            let to = carried.trailing_zeros().expect("it is positive");
            sum = sum.plus(&below(to)?.minus(&below(from)?));
            rest &= carried;
        }
        debug_assert!(rest.is_zero());
        Ok(sum)
    }

    /// Whether it has only bits that are below all those of `other`. Both are whole.
    pub fn fits_below(&self, other: &Self) -> bool {
        let [low, high] = self.range();
        let lowest = other.numbers().filter_map(|it| it.to_big_integer()?.trailing_zeros()).min();
        !low.is_negative() && lowest.is_none_or(|bit| high < (BigInt::one() << bit).into())
    }
}
