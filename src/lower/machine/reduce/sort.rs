//! Sets of known values: the abstract domain for what the machine does not list.

use std::collections::BTreeSet;

use crate::base::rational::Rational;
use crate::syntax::Comparison;
use crate::term::value::{Data, Value, Values};

/// Lists that are nested deeper than this hold anything, so that widening ends.
const DEEPEST_LIST: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// No value: the item of an empty list.
    Empty,
    Bool,
    Text,
    Number(Range),
    /// The length, if it is fixed, and the items.
    List(Option<usize>, Box<Sort>),
    Any,
}

/// The numbers between two bounds, each included. A missing bound is infinite.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: Option<Rational>,
    pub high: Option<Rational>,
    /// If given, only whole numbers, and only those of this class.
    pub class: Option<Congruence>,
}

/// `residue + modulus * k`, for any whole `k`. The modulus of a single number is 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Congruence {
    pub modulus: Rational,
    pub residue: Rational,
}

impl Congruence {
    pub const WHOLE: Self = Self { modulus: Rational::ONE, residue: Rational::ZERO };

    pub fn new(modulus: Rational, member: Rational) -> Self {
        Self { residue: if modulus.is_zero() { member } else { member.modulo(&modulus) }, modulus }
    }
}

/// Combines two things, either of which may be missing.
pub fn both<T, U>(a: &Option<T>, b: &Option<T>, combine: impl FnOnce(&T, &T) -> U) -> Option<U> {
    Some(combine(a.as_ref()?, b.as_ref()?))
}

impl Range {
    pub fn point(number: Rational) -> Self {
        let class = number.is_integer().then(|| Congruence::new(Rational::ZERO, number.clone()));
        Self { low: Some(number.clone()), high: Some(number), class }
    }

    pub fn whole(low: Option<Rational>, high: Option<Rational>) -> Self {
        Self { low, high, class: Some(Congruence::WHOLE) }
    }

    pub fn as_point(&self) -> Option<&Rational> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }

    pub fn is_whole(&self) -> bool {
        self.class.is_some()
    }

    /// Whether each of its numbers is less than each of `other`'s.
    pub fn is_below(&self, other: &Self) -> bool {
        both(&self.high, &other.low, |high, low| high < low) == Some(true)
    }

    /// Whether none of its numbers is greater than one of `other`'s.
    pub fn is_at_most(&self, other: &Self) -> bool {
        both(&self.high, &other.low, |high, low| high <= low) == Some(true)
    }

    pub fn is_within(&self, low: i64, high: i64) -> bool {
        Self::point(low.into()).is_at_most(self) && self.is_at_most(&Self::point(high.into()))
    }

    pub fn is_natural(&self) -> bool {
        self.low.as_ref().is_some_and(|low| !low.is_negative())
    }

    pub fn join(&self, other: &Self) -> Self {
        let class = |a: &Congruence, b: &Congruence| {
            let modulus = a.modulus.gcd(&b.modulus).gcd(&(&a.residue - &b.residue));
            Congruence::new(modulus, a.residue.clone())
        };
        Self {
            low: both(&self.low, &other.low, |a, b| a.min(b).clone()),
            high: both(&self.high, &other.high, |a, b| a.max(b).clone()),
            class: both(&self.class, &other.class, class),
        }
    }

    /// Those of its numbers for which the comparison with a whole `bound` `holds` or fails, if they
    /// are whole and there are any.
    pub fn given(&self, how: Comparison, holds: bool, bound: Rational) -> Option<Self> {
        let mut range = Some(self.clone()).filter(|it| it.is_whole() && bound.is_integer())?;
        let (below, above) = (&bound - &Rational::ONE, &bound + &Rational::ONE);
        match (how, holds) {
            (Comparison::Less, true) | (Comparison::AtLeast, false) => {
                range.high = range.high.into_iter().chain([below]).min();
            }
            (Comparison::Less, false) | (Comparison::AtLeast, true) => {
                range.low = range.low.max(Some(bound));
            }
            (Comparison::Equal, true) | (Comparison::NotEqual, false) => range = Self::point(bound),
            (Comparison::AtMost | Comparison::Greater, _) => {}
            _ if range.low.as_ref() == Some(&bound) => range.low = Some(above),
            _ if range.high.as_ref() == Some(&bound) => range.high = Some(below),
            _ => {}
        }
        (!range.is_below(&range)).then_some(range)
    }

    /// A bound that has moved goes on to the next of the `thresholds`, or to infinity.
    fn widen(&self, other: &Self, thresholds: &BTreeSet<Rational>) -> Self {
        let joined = self.join(other);
        let below = |low| thresholds.range(..=low).next_back().cloned();
        let above = |high| thresholds.range(high..).next().cloned();
        Self {
            low: if joined.low == self.low { joined.low } else { joined.low.and_then(below) },
            high: if joined.high == self.high { joined.high } else { joined.high.and_then(above) },
            class: joined.class.map(|_| Congruence::WHOLE),
        }
    }
}

impl Sort {
    /// The least sort of a value that has nothing deferred in it.
    pub fn of(value: Value, values: &Values) -> Self {
        Self::at_depth(value, values, 0)
    }

    fn at_depth(value: Value, values: &Values, depth: usize) -> Self {
        match values.data(value) {
            Data::Bool(_) => Self::Bool,
            Data::Text(_) => Self::Text,
            Data::Number(number) => Self::Number(Range::point(number)),
            Data::List(items) if depth < DEEPEST_LIST => {
                let items = values.items(items).iter();
                Self::list(items.map(|&item| Self::at_depth(item, values, depth + 1)))
            }
            _ => Self::Any,
        }
    }

    pub fn list(items: impl ExactSizeIterator<Item = Self>) -> Self {
        Self::List(Some(items.len()), Box::new(items.fold(Self::Empty, |all, it| all.join(&it))))
    }

    pub fn as_range(&self) -> Option<&Range> {
        if let Self::Number(range) = self { Some(range) } else { None }
    }

    /// The size of its largest number.
    pub fn bits(&self) -> u64 {
        match self {
            Self::Number(Range { low, high, class }) => {
                let numbers =
                    low.iter().chain(high).chain(class.iter().map(|class| &class.modulus));
                numbers.map(Rational::bits).max().unwrap_or(0)
            }
            Self::List(_, item) => item.bits(),
            _ => 0,
        }
    }

    pub fn join(&self, other: &Self) -> Self {
        self.merge(other, &Range::join, 0)
    }

    /// A sort that includes both. Widening again and again reaches a fixed point.
    pub fn widen(&self, other: &Self, thresholds: &BTreeSet<Rational>) -> Self {
        self.merge(other, &|a, b| a.widen(b, thresholds), 0)
    }

    fn merge(&self, other: &Self, ranges: &dyn Fn(&Range, &Range) -> Range, depth: usize) -> Self {
        match (self, other) {
            (Self::List(..), _) | (_, Self::List(..)) if depth == DEEPEST_LIST => Self::Any,
            (Self::Empty, Self::List(..)) => other.merge(other, ranges, depth),
            (Self::Empty, only) | (only, Self::Empty) => only.clone(),
            (Self::Bool, Self::Bool) | (Self::Text, Self::Text) => self.clone(),
            (Self::Number(a), Self::Number(b)) => Self::Number(ranges(a, b)),
            (Self::List(length, a), Self::List(other_length, b)) => Self::List(
                length.filter(|_| length == other_length),
                Box::new(a.merge(b, ranges, depth + 1)),
            ),
            _ => Self::Any,
        }
    }
}
