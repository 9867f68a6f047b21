//! Affine functions of a number that is drawn evenly between 0 and 1.

use crate::base::rational::Rational;
use crate::syntax::{Arithmetic, Rounding};

/// `offset + scale * u`
#[derive(Clone)]
pub struct Affine {
    pub offset: Rational,
    pub scale: Rational,
}

impl Affine {
    pub const DRAW: Self = Self { offset: Rational::ZERO, scale: Rational::ONE };

    pub fn constant(offset: Rational) -> Self {
        Self { offset, scale: Rational::ZERO }
    }

    pub fn cost(&self) -> usize {
        4 * (self.offset.cost() + self.scale.cost())
    }

    /// `self op other`, for two functions of one draw, if that is affine. No divisor is 0.
    pub fn combine(&self, op: Arithmetic, other: &Self) -> Option<Self> {
        let (offset, scale) = match op {
            Arithmetic::Add => (&self.offset + &other.offset, &self.scale + &other.scale),
            Arithmetic::Subtract => return Some(self.minus(other)),
            Arithmetic::Multiply if other.scale.is_zero() => {
                (&self.offset * &other.offset, &self.scale * &other.offset)
            }
            Arithmetic::Multiply if self.scale.is_zero() => return other.combine(op, self),
            Arithmetic::Divide if other.scale.is_zero() && !other.offset.is_zero() => {
                (&self.offset / &other.offset, &self.scale / &other.offset)
            }
            _ => return None,
        };
        Some(Self { offset, scale })
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self { offset: &self.offset - &other.offset, scale: &self.scale - &other.scale }
    }

    /// The same value, once the draw is known to lie between `from` and `to`. It is spread evenly
    /// there, so it is `from + (to - from) * u` for a new `u`.
    pub fn given(&self, from: &Rational, to: &Rational) -> Self {
        Self { offset: self.at(from), scale: &self.scale * &(to - from) }
    }

    /// Where no threshold lies strictly within its range, this value is on the side of almost all.
    pub fn middle(&self) -> Rational {
        self.at(&Rational::new(1, 2))
    }

    /// The least and the greatest value.
    pub fn range(&self) -> [Rational; 2] {
        let (first, last) = (self.offset.clone(), &self.offset + &self.scale);
        if self.scale.is_negative() { [last, first] } else { [first, last] }
    }

    /// The draw at which this is `threshold`, if that is strictly between 0 and 1.
    pub fn cut(&self, threshold: &Rational) -> Option<Rational> {
        let at = (!self.scale.is_zero()).then(|| &(threshold - &self.offset) / &self.scale)?;
        (Rational::ZERO < at && at < Rational::ONE).then_some(at)
    }

    /// The draws at which the rounded value may step, in ascending order. There are about `scale`.
    pub fn steps(&self, rounding: Rounding) -> Vec<Rational> {
        let [low, high] = self.range();
        let phase =
            if rounding == Rounding::Nearest { Rational::new(1, 2) } else { Rational::ZERO };
        let thresholds =
            std::iter::successors(Some(&low.floor() + &phase), |at| Some(at + &Rational::ONE));
        let mut cuts: Vec<_> =
            thresholds.take_while(|at| *at < high).filter_map(|at| self.cut(&at)).collect();
        if self.scale.is_negative() {
            cuts.reverse();
        }
        cuts
    }

    fn at(&self, draw: &Rational) -> Rational {
        &self.offset + &(&self.scale * draw)
    }
}

/// 0, the `cuts`, and 1. Each two neighbours are the ends of a *cell*.
pub fn bounds(cuts: impl IntoIterator<Item = Rational>) -> Vec<Rational> {
    std::iter::once(Rational::ZERO).chain(cuts).chain([Rational::ONE]).collect()
}

pub fn round(rounding: Rounding, number: &Rational) -> Rational {
    match rounding {
        Rounding::Down => number.floor(),
        Rounding::Up => number.ceil(),
        _ if number.is_negative() => -&round(rounding, &-number),
        Rounding::TowardsZero => number.floor(),
        Rounding::Nearest => (number + &Rational::new(1, 2)).floor(),
    }
}
