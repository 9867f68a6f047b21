//! Greatest common divisors. Exact arithmetic spends most of its time here, and the one in
//! `num-bigint` removes a single bit in each pass over its operands.

use num_bigint::{BigInt, BigUint};
use num_traits::{ToPrimitive, Zero};

/// Stein's algorithm, after one division in case the sizes are far apart.
#[inline]
pub fn small(a: u64, b: u64) -> u64 {
    let (mut a, mut b) = (a.min(b), a.max(b));
    if a <= 1 {
        return if a == 0 { b } else { 1 };
    }
    b %= a;
    if b == 0 {
        return a;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

/// Lehmer's algorithm (Knuth, volume 2, algorithm 4.5.2L), with the powers of two taken out first.
pub fn big(a: &BigInt, b: &BigInt) -> BigInt {
    let (a, b) = (a.magnitude(), b.magnitude());
    let (Some(a_twos), Some(b_twos)) = (a.trailing_zeros(), b.trailing_zeros()) else {
        return (a + b).into();
    };
    let (mut a, mut b) = (a >> a_twos, b >> b_twos);
    if a < b {
        std::mem::swap(&mut a, &mut b);
    }
    while b.bits() > 64 {
        (a, b) = lehmer_step(&a, b);
    }
    let odd = match b.to_u64() {
        Some(0) | None => a,
        Some(1) => b,
        Some(word) => small(word, (a % word).to_u64().unwrap_or(0)).into(),
    };
    (odd << a_twos.min(b_twos)).into()
}

/// As many steps of Euclid's algorithm as the leading words of `a >= b` determine, and at least one.
fn lehmer_step(a: &BigUint, b: BigUint) -> (BigUint, BigUint) {
    let shift = a.bits() - 62;
    let leading = |n: &BigUint| (n >> shift).to_i64().unwrap_or(0);
    let (mut x, mut y) = (leading(a), leading(&b));
    let (mut top, mut bottom) = ((1_i64, 0_i64), (0_i64, 1_i64));
    while y + bottom.0 != 0 && y + bottom.1 != 0 {
        let quotient = (x + top.0) / (y + bottom.0);
        if quotient != (x + top.1) / (y + bottom.1) {
            break;
        }
        (top, bottom) = (bottom, (top.0 - quotient * bottom.0, top.1 - quotient * bottom.1));
        (x, y) = (y, x - quotient * y);
    }
    if top.1.is_zero() {
        let remainder = a % &b;
        return (b, remainder);
    }
    // The two cofactors of a row have opposite signs, and the combination is not negative.
    let combine = |(of_a, of_b): (i64, i64)| {
        let (left, right) = (a * of_a.unsigned_abs(), &b * of_b.unsigned_abs());
        if of_b <= 0 { left - right } else { right - left }
    };
    (combine(top), combine(bottom))
}

#[cfg(test)]
mod tests {
    use num_integer::Integer;

    use super::*;

    #[test]
    fn agrees_with_num_integer() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut number = || {
            let digits = (0..rng.usize(0..12)).map(|_| rng.u32(..) >> rng.u32(0..3).pow(4));
            BigInt::from(BigUint::new(digits.collect()))
        };
        for _ in 0..5000 {
            let common = number() + 1;
            let (a, b): (BigInt, BigInt) = (number() * &common, -number() * &common);
            assert_eq!(big(&a, &b), a.gcd(&b), "gcd({a}, {b})");
        }
        for (a, b) in (0..100).flat_map(|a| (0..100).map(move |b| (a, b))) {
            assert_eq!(small(a, b), a.gcd(&b));
        }
    }
}
