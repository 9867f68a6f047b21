//! Exact rationals of any size, which allocate only when two machine words are too few, and rational
//! functions of unknown numbers. The engine needs only a field, so it takes both at the speed of the first.

mod formulas;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::num::NonZeroU64;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

use super::budget::PAST_THE_LIMIT;
use super::formula::{Formula, Spelling};
use super::gcd::gcd;

/// A rational number in lowest terms, or a formula. What rounds or measures is for numbers alone. On
/// formulas, order and sign are arbitrary but consistent.
#[derive(Clone, PartialEq, Eq)]
pub struct Rational(Repr);

/// A value that fits `Small` is never `Big`, so equal values have equal representations.
#[derive(Clone, PartialEq, Eq)]
enum Repr {
    /// Numerator and denominator, both of magnitude at most `i64::MAX`.
    Small(i64, NonZeroU64),
    Big(Arc<Big>),
}

enum Big {
    Number(BigRational),
    /// It is no constant.
    Formula(Formula),
    /// A formula that was not worked out. It equals nothing else, and no budget can pay for it.
    TooLarge,
}

impl Rational {
    pub const ZERO: Self = Self(Repr::Small(0, NonZeroU64::MIN));
    pub const ONE: Self = Self(Repr::Small(1, NonZeroU64::MIN));

    /// `numerator / denominator`, where the denominator is not zero.
    pub fn new(numerator: i64, denominator: i64) -> Self {
        &Self::from(numerator) / &Self::from(denominator)
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1, NonZeroU64::MIN))
    }

    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(numerator, _) => *numerator < 0,
            Repr::Big(big) => match &**big {
                Big::Number(big) => big.is_negative(),
                Big::Formula(formula) => formula.is_negative(),
                Big::TooLarge => false,
            },
        }
    }

    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_, denominator) => denominator.get() == 1,
            Repr::Big(big) => matches!(&**big, Big::Number(big) if big.is_integer()),
        }
    }

    /// The value, if it is a whole number that fits.
    #[inline]
    pub fn to_integer(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(numerator, NonZeroU64::MIN) => Some(numerator),
            _ => None,
        }
    }

    /// The least positive whole number whose product with this is whole.
    pub fn denominator(&self) -> Self {
        self.to_big().denom().clone().into()
    }

    /// The floor of the division.
    pub fn quotient(&self, divisor: &Self) -> Self {
        let (x, y) = (self.to_big(), divisor.to_big());
        (x.numer() * y.denom()).div_floor(&(x.denom() * y.numer())).into()
    }

    /// What is left after the floor of the division. It has the sign of the divisor.
    pub fn modulo(&self, divisor: &Self) -> Self {
        self - &(divisor * &(self / divisor).floor())
    }

    /// The largest number of which both are whole multiples, or 0 if both are 0.
    pub fn gcd(&self, other: &Self) -> Self {
        if other.is_zero() { self.abs() } else { &other.abs() / &(self / other).denominator() }
    }

    /// The least positive number that is a whole multiple of both. Neither is 0.
    pub fn lcm(&self, other: &Self) -> Self {
        &self.abs() * &(self / other).denominator()
    }

    /// The value, if it is a whole number.
    pub fn to_big_integer(&self) -> Option<BigInt> {
        self.is_integer().then(|| self.to_big().numer().clone())
    }

    /// The nearest float. For display only.
    pub fn approximate(&self) -> f64 {
        self.to_big().to_f64().unwrap_or(f64::NAN)
    }

    /// The first `count` significant digits of the magnitude, rounded, and the power of ten that the
    /// first stands for. The value must not be zero.
    pub fn significant_digits(&self, count: usize) -> (String, i64) {
        let big = self.to_big();
        let magnitude = (big.numer().bits() as i64 - big.denom().bits() as i64) as f64
            * std::f64::consts::LOG10_2;
        // The estimate is off by less than one digit, so this yields a few to spare.
        let shift = count as i64 + 2 - magnitude.floor() as i64;
        let power = BigInt::from(10).pow(shift.unsigned_abs() as u32);
        let scaled = match shift >= 0 {
            true => big.numer().abs() * power / big.denom(),
            false => big.numer().abs() / (power * big.denom()),
        };
        let spare = (scaled.to_string().len() - count) as u32;
        let mut digits = (scaled + BigInt::from(5) * BigInt::from(10).pow(spare - 1)).to_string();
        let exponent = digits.len() as i64 - 1 - shift;
        digits.truncate(count);
        (digits, exponent)
    }

    /// The size of the larger of numerator and denominator.
    #[inline]
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(n, d) => u64::from(64 - (n.unsigned_abs() | d.get()).leading_zeros()),
            Repr::Big(big) => match &**big {
                Big::Number(big) => big.numer().bits().max(big.denom().bits()),
                Big::Formula(_) | Big::TooLarge => 0,
            },
        }
    }

    /// Roughly what an operation on this value costs, in units of a [`Budget`](super::budget).
    #[inline]
    pub fn cost(&self) -> usize {
        if let Repr::Big(big) = &self.0 { self.cost_of(big) } else { 1 }
    }

    fn cost_of(&self, big: &Big) -> usize {
        let words = self.bits() as usize / 64;
        match big {
            Big::Number(_) => 8 + words + words * words / 64,
            Big::Formula(formula) => formula.cost(),
            Big::TooLarge => PAST_THE_LIMIT,
        }
    }

    /// `1 - self`.
    pub fn complement(&self) -> Self {
        &Self::ONE - self
    }

    /// `1 / self`, where `self` is not zero.
    pub fn reciprocal(&self) -> Self {
        assert!(!self.is_zero(), "callers rule out division by zero");
        match &self.0 {
            Repr::Small(n, d) => {
                Self::reduced(i128::from(n.signum()) * i128::from(d.get()), n.unsigned_abs().into())
            }
            Repr::Big(_) if !self.is_number() => self.to_formula().and_then(|it| it.pow(-1)).into(),
            Repr::Big(_) => {
                let big = self.to_big();
                Self::reduced_big(big.denom() * big.numer().signum(), big.numer().abs())
            }
        }
    }

    pub fn floor(&self) -> Self {
        match &self.0 {
            Repr::Small(n, d) => n.div_euclid(d.get() as i64).into(),
            Repr::Big(_) => self.quotient(&Self::ONE),
        }
    }

    pub fn ceil(&self) -> Self {
        -&(-self).floor()
    }

    pub fn pow(&self, exponent: u32) -> Self {
        if exponent == 1 {
            return self.clone();
        }
        let big = self.to_big();
        Self::reduced_big(big.numer().pow(exponent), big.denom().pow(exponent))
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The remainders of numerator and denominator on division by `modulus`.
    pub fn residues(&self, modulus: u32) -> (u32, u32) {
        match &self.0 {
            Repr::Small(n, d) => {
                (n.rem_euclid(modulus.into()) as u32, (d.get() % u64::from(modulus)) as u32)
            }
            Repr::Big(_) if !self.is_number() => {
                self.as_formula().map_or((1, 1), |formula| formula.residues(modulus))
            }
            Repr::Big(_) => {
                let big = self.to_big();
                let residue = |n: &BigInt| n.mod_floor(&modulus.into()).to_u32().unwrap_or(0);
                (residue(big.numer()), residue(big.denom()))
            }
        }
    }

    /// Multiplies in a balanced tree, since a running product would take quadratic time.
    pub fn product(factors: &[Self]) -> Self {
        match factors {
            [] => Self::ONE,
            [factor] => factor.clone(),
            _ => {
                let (first, second) = factors.split_at(factors.len() / 2);
                &Self::product(first) * &Self::product(second)
            }
        }
    }

    fn to_big(&self) -> Cow<'_, BigRational> {
        match &self.0 {
            Repr::Small(n, d) => Cow::Owned(BigRational::new_raw((*n).into(), d.get().into())),
            Repr::Big(big) => match &**big {
                Big::Number(big) => Cow::Borrowed(big),
                Big::Formula(_) | Big::TooLarge => unreachable!("this is asked of numbers alone"),
            },
        }
    }

    /// From coprime parts, with a positive denominator.
    #[inline]
    fn reduced(numerator: i128, denominator: u128) -> Self {
        match NonZeroU64::new(denominator as u64) {
            Some(small) if (numerator.unsigned_abs() | denominator) >> 63 == 0 => {
                Self(Repr::Small(numerator as i64, small))
            }
            _ => Self::boxed(numerator.into(), denominator.into()),
        }
    }

    /// From coprime parts, with a positive denominator.
    fn reduced_big(numerator: BigInt, denominator: BigInt) -> Self {
        match (numerator.to_i128(), denominator.to_u128()) {
            (Some(numerator), Some(denominator)) => Self::reduced(numerator, denominator),
            _ => Self::boxed(numerator, denominator),
        }
    }

    fn boxed(numerator: BigInt, denominator: BigInt) -> Self {
        Self(Repr::Big(Arc::new(Big::Number(BigRational::new_raw(numerator, denominator)))))
    }
}

// Sums and products cancel before they multiply (Knuth, volume 2, section 4.5.1), so that the
// divisors sought are those of the operands and never those of the larger result.

impl Add for &Rational {
    type Output = Rational;

    #[inline]
    fn add(self, other: Self) -> Rational {
        let (&Repr::Small(a, b), &Repr::Small(c, d)) = (&self.0, &other.0) else {
            return match (self.is_zero(), other.is_zero()) {
                (false, false) => self.combine(other, add_big, Formula::plus),
                (is_zero, _) => if is_zero { other } else { self }.clone(),
            };
        };
        let common = b.get().gcd(&d.get());
        let (b, d) = (b.get() / common, d.get());
        let sum = i128::from(a) * i128::from(d / common) + i128::from(c) * i128::from(b);
        if sum == 0 {
            return Rational::ZERO;
        }
        if common == 1 {
            return Rational::reduced(sum, u128::from(b) * u128::from(d));
        }
        let spare = common.gcd(&((sum.unsigned_abs() % u128::from(common)) as u64));
        Rational::reduced(sum / i128::from(spare), u128::from(b) * u128::from(d / spare))
    }
}

fn add_big(x: &BigRational, y: &BigRational) -> Rational {
    let common = gcd(x.denom(), y.denom());
    let b = divide(x.denom(), &common);
    let sum = x.numer() * &*divide(y.denom(), &common) + y.numer() * &*b;
    let spare = gcd(&sum, &common);
    Rational::reduced_big(divide(&sum, &spare).into_owned(), &*b * &*divide(y.denom(), &spare))
}

impl Mul for &Rational {
    type Output = Rational;

    #[inline]
    fn mul(self, other: Self) -> Rational {
        if self.is_one() || other.is_zero() {
            return other.clone();
        }
        if other.is_one() || self.is_zero() {
            return self.clone();
        }
        let (&Repr::Small(a, b), &Repr::Small(c, d)) = (&self.0, &other.0) else {
            return self.combine(other, multiply_big, Formula::times);
        };
        let (ad, cb) = (a.unsigned_abs().gcd(&d.get()), c.unsigned_abs().gcd(&b.get()));
        Rational::reduced(
            i128::from(a / ad as i64) * i128::from(c / cb as i64),
            u128::from(b.get() / cb) * u128::from(d.get() / ad),
        )
    }
}

fn multiply_big(x: &BigRational, y: &BigRational) -> Rational {
    let (ad, cb) = (gcd(x.numer(), y.denom()), gcd(y.numer(), x.denom()));
    Rational::reduced_big(
        &*divide(x.numer(), &ad) * &*divide(y.numer(), &cb),
        &*divide(x.denom(), &cb) * &*divide(y.denom(), &ad),
    )
}

fn divide<'a>(dividend: &'a BigInt, divisor: &BigInt) -> Cow<'a, BigInt> {
    if divisor.is_one() { Cow::Borrowed(dividend) } else { Cow::Owned(dividend / divisor) }
}

impl Neg for &Rational {
    type Output = Rational;

    #[inline]
    fn neg(self) -> Rational {
        match &self.0 {
            Repr::Small(n, d) => Rational(Repr::Small(-n, *d)),
            Repr::Big(big) => match &**big {
                Big::Number(big) => Rational::boxed(-big.numer(), big.denom().clone()),
                _ => self.to_formula().map(|it| it.scaled(&-&Rational::ONE)).into(),
            },
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;

    fn sub(self, other: Self) -> Rational {
        self + &-other
    }
}

impl Div for &Rational {
    type Output = Rational;

    fn div(self, other: Self) -> Rational {
        Mul::mul(self, &other.reciprocal())
    }
}

impl AddAssign<&Rational> for Rational {
    #[inline]
    fn add_assign(&mut self, other: &Rational) {
        *self = if self.is_zero() { other.clone() } else { &*self + other };
    }
}

impl<'a> std::iter::Sum<&'a Rational> for Rational {
    fn sum<Terms: Iterator<Item = &'a Self>>(terms: Terms) -> Self {
        terms.fold(Self::ZERO, |sum, term| &sum + term)
    }
}

impl From<i64> for Rational {
    #[inline]
    fn from(integer: i64) -> Self {
        Self::reduced(integer.into(), 1)
    }
}

impl From<BigInt> for Rational {
    fn from(integer: BigInt) -> Self {
        Self::reduced_big(integer, BigInt::one())
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (&Repr::Small(a, b), &Repr::Small(c, d)) = (&self.0, &other.0) {
            return (i128::from(a) * i128::from(d.get()))
                .cmp(&(i128::from(c) * i128::from(b.get())));
        }
        if !(self.is_number() && other.is_number()) {
            let key = |it: &Self| (!it.is_number(), it.as_formula().map(Formula::digest));
            return key(self).cmp(&key(other)).then_with(|| match self == other {
                true => Ordering::Equal,
                false => Ord::cmp(
                    &self.as_formula().map(Formula::structure),
                    &other.as_formula().map(Formula::structure),
                ),
            });
        }
        // `BigRational` compares and hashes by continued fractions, recursively.
        let (x, y) = (self.to_big(), other.to_big());
        (x.numer() * y.denom()).cmp(&(y.numer() * x.denom()))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Rational {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Repr::Small(n, d) => (n, d).hash(state),
            Repr::Big(big) => match &**big {
                Big::Number(big) => (big.numer(), big.denom()).hash(state),
                Big::Formula(formula) => formula.digest().hash(state),
                Big::TooLarge => Arc::as_ptr(big).hash(state),
            },
        }
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(n, NonZeroU64::MIN) => write!(f, "{n}"),
            Repr::Small(n, d) => write!(f, "{n}/{d}"),
            Repr::Big(big) => match &**big {
                Big::Number(big) => write!(f, "{big}"),
                Big::Formula(Formula { text: Some(text), .. }) => f.write_str(text),
                Big::Formula(it) => {
                    f.write_str(&it.spell(Spelling::Code, &|it| format!("x{}", it.number())))
                }
                Big::TooLarge => f.write_str("…"),
            },
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Parts on both sides of each boundary between the representations.
    fn samples() -> Vec<BigRational> {
        let power = |bits: u32| BigInt::one() << bits;
        let near: [[BigInt; 3]; 8] =
            [1, 2, 31, 62, 63, 64, 127, 130].map(|bits| [-1, 0, 2].map(|d| power(bits) + d));
        let parts = near.as_flattened();
        let mut rng = fastrand::Rng::with_seed(2);
        let mut part = || parts[rng.usize(..parts.len())].clone();
        (0..150).map(|i| BigRational::new(part() * (i % 3 - 1), part())).collect()
    }

    #[test]
    fn agrees_with_big_rational() {
        let ours =
            |big: &BigRational| Rational::reduced_big(big.numer().clone(), big.denom().clone());
        for x in &samples() {
            let a = &ours(x);
            assert_eq!(a.floor(), ours(&x.floor()));
            assert_eq!(a.to_string(), x.to_string());
            for y in &samples() {
                let b = &ours(y);
                assert_eq!(a + b, ours(&(x + y)));
                assert_eq!(a - b, ours(&(x - y)));
                assert_eq!(a * b, ours(&(x * y)));
                assert_eq!(a.cmp(b), x.cmp(y));
                if !b.is_zero() {
                    assert_eq!(a / b, ours(&(x / y)));
                }
            }
        }
    }
}
