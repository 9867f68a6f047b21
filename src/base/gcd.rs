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
        let mut pair = [&a, &b].map(BigUint::to_u64_digits);
        while lehmer_step(&mut pair) {}
        let [larger, smaller] = pair.map(|words| {
            BigUint::new(
                words.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]).collect(),
            )
        });
        (a, b) =
            if smaller.is_zero() { (larger, smaller) } else { (smaller.clone(), larger % smaller) };
    }
    let odd = match b.to_u64() {
        Some(0) | None => a,
        Some(1) => b,
        Some(word) => small(word, (a % word).to_u64().unwrap_or(0)).into(),
    };
    (odd << a_twos.min(b_twos)).into()
}

/// Makes in place as many steps of Euclid's algorithm as the leading words of `a >= b` determine.
/// False if that is none, and a full division is needed.
fn lehmer_step([a, b]: &mut [Vec<u64>; 2]) -> bool {
    let length = a.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
    a.truncate(length);
    b.resize(length, 0);
    let [.., _, highest] = a[..] else { return false };
    let leading = |n: &[u64]| {
        ((u128::from(n[length - 1]) << 64 | u128::from(n[length - 2]))
            >> (66 - highest.leading_zeros())) as i64
    };
    let (mut x, mut y) = (leading(a), leading(b));
    let (mut top, mut bottom) = ((1_i64, 0_i64), (0_i64, 1_i64));
    while y + bottom.0 != 0 && y + bottom.1 != 0 {
        let quotient = (x + top.0) / (y + bottom.0);
        if quotient != (x + top.1) / (y + bottom.1) {
            break;
        }
        (top, bottom) = (bottom, (top.0 - quotient * bottom.0, top.1 - quotient * bottom.1));
        (x, y) = (y, x - quotient * y);
    }
    let mut carries = [0_i128; 2];
    for (a, b) in a.iter_mut().zip(b) {
        for (carry, (of_a, of_b)) in carries.iter_mut().zip([top, bottom]) {
            *carry = (*carry >> 64)
                + i128::from(of_a) * i128::from(*a)
                + i128::from(of_b) * i128::from(*b);
        }
        [*a, *b] = carries.map(|carry| carry as u64);
    }
    top.1 != 0
}

#[cfg(test)]
mod tests {
    use num_integer::Integer;

    use super::*;

    #[test]
    fn agrees_with_num_integer() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut number = || {
            let digits = (0..rng.usize(0..24)).map(|_| rng.u32(..) >> rng.u32(0..3).pow(4));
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
