//! Greatest common divisors of long integers, where exact arithmetic spends most of its time. The
//! one in `num-bigint` removes a single bit in each pass over its operands, so dashu's is used.

use dashu_int::UBig;
use dashu_int::ops::Gcd;
use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;

pub fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (a, b) = (a.magnitude(), b.magnitude());
    let (Some(a_twos), Some(b_twos)) = (a.trailing_zeros(), b.trailing_zeros()) else {
        return (a + b).into();
    };
    // Fair coins make denominators that are powers of two. The odd parts are often short.
    let (a, b) = (a >> a_twos, b >> b_twos);
    let (smaller, larger) = if a < b { (a, b) } else { (b, a) };
    let odd = match smaller.to_u64() {
        Some(1) => smaller,
        Some(word) => {
            let remainder = (larger % word).to_u64().expect("it is less than a word");
            num_integer::gcd(word, remainder).into()
        }
        None => {
            let [a, b] = [smaller, larger].map(|n| UBig::from_le_bytes(&n.to_bytes_le()));
            BigUint::from_bytes_le(&a.gcd(b).to_le_bytes())
        }
    };
    (odd << a_twos.min(b_twos)).into()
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
        for _ in 0..1000 {
            let common = number() + 1;
            let (a, b): (BigInt, BigInt) = (number() * &common, -number() * &common);
            assert_eq!(gcd(&a, &b), Integer::gcd(&a, &b), "gcd({a}, {b})");
        }
    }

    #[test]
    fn holds_for_the_longest_numbers() {
        // The gcd of 3ᵐ − 1 and 3ⁿ − 1 is 3ᵏ − 1, for k the gcd of m and n.
        let number = |exponent: u32| BigInt::from(3).pow(exponent) - 1;
        for (m, n, k) in [(40_000, 39_999, 1), (41_000, 25_000, 1000), (40_000, 120, 40)] {
            assert_eq!(gcd(&number(m), &number(n)), number(k));
        }
    }
}
