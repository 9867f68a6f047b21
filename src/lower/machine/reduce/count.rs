//! The chance that a number in two draws is negative, by counting lattice points under a line.

use super::linear::Linear;
use crate::base::rational::Rational;

/// The chance that `linear` is negative, if it has two summands.
///
/// A digit and its reverse are spread alike, so the number is its least value plus `a * u + b * v`
/// for positive `a` and `b`. The points of a rectangle under a line are those of four triangles.
pub fn chance_if_negative(linear: &Linear) -> Option<Rational> {
    let [u, v] = &linear.summands[..] else { return None };
    let ([a, b], [low, _]) = ([u.factor.abs(), v.factor.abs()], linear.range());
    let [width, height] = [&a * &u.count, &b * &v.count];
    let below = |corner: &Rational| triangle(&a, &b, &-&(&low + corner));
    let inside = &below(&Rational::ZERO) + &below(&(&width + &height));
    Some(&(&inside - &(&below(&width) + &below(&height))) / &(&u.count * &v.count))
}

/// The number of pairs of natural numbers with `a * u + b * v < limit`.
fn triangle(a: &Rational, b: &Rational, limit: &Rational) -> Rational {
    if *limit <= Rational::ZERO {
        return Rational::ZERO;
    }
    // Column u has ⌈(limit − a·u) / b⌉ points.
    -&floor_sum((limit / a).ceil(), a / b, -&(limit / b))
}

/// The sum of `⌊slope * k + start⌋` for `k` below `count`. Each round exchanges the axes, as
/// Euclid's algorithm does.
fn floor_sum(mut count: Rational, mut slope: Rational, mut start: Rational) -> Rational {
    let mut sum = Rational::ZERO;
    loop {
        let pairs = &(&count * &(&count - &Rational::ONE)) / &Rational::from(2);
        sum += &(&(&pairs * &slope.floor()) + &(&count * &start.floor()));
        (slope, start) = (slope.modulo(&Rational::ONE), start.modulo(&Rational::ONE));
        let top = &(&slope * &count) + &start;
        if top < Rational::ONE {
            return sum;
        }
        count = top.floor();
        (start, slope) = (&(&top - &count) / &slope, slope.reciprocal());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::arena::Id;
    use crate::lower::machine::reduce::Digit;

    #[test]
    fn the_count_agrees_with_a_listing() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut number = |most: i64| {
                Rational::new(rng.i64(1..=most) * (2 * rng.i64(0..2) - 1), rng.i64(1..4))
            };
            let (offset, factors) = (number(30), [number(7), number(7)]);
            let counts = [rng.i64(2..9), rng.i64(2..9)];
            let summand = |n: usize| {
                Linear::of_digit(
                    Rational::ZERO,
                    factors[n].clone(),
                    Digit::new(n),
                    counts[n].into(),
                )
            };
            let linear = summand(0).plus(&summand(1)).shifted(&offset);
            let pairs = (0..counts[0]).flat_map(|u| (0..counts[1]).map(move |v| [u, v]));
            let value = |pair: [i64; 2]| {
                &offset + &(&(&factors[0] * &pair[0].into()) + &(&factors[1] * &pair[1].into()))
            };
            let negative = pairs.filter(|&pair| value(pair).is_negative()).count() as i64;
            let listed = Rational::new(negative, counts[0] * counts[1]);
            assert_eq!(chance_if_negative(&linear), Some(listed), "{linear:?}");
        }
    }
}
