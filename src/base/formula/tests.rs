use std::cmp::Ordering;

use super::*;
use crate::base::budget::{Budget, Exhausted, Limits};

fn variable(number: u32) -> Rational {
    Rational::variable(Variable::new(number, true))
}

/// A formula, and its value at `point` by the arithmetic of numbers.
fn generate(rng: &mut fastrand::Rng, depth: u32, point: &Substitution) -> (Rational, Rational) {
    if depth == 0 {
        let (number, which) = (Rational::new(rng.i64(-3..4), rng.i64(1..3)), rng.u32(..4));
        let value = point.get(&Variable::new(which, true)).cloned();
        return value.map_or((number.clone(), number), |value| (variable(which), value));
    }
    let [(a, x), (b, y)] = [(); 2].map(|()| generate(rng, depth - 1, point));
    match rng.u32(..4) {
        0 => (&a + &b, &x + &y),
        1 => (&a - &b, &x - &y),
        2 if !y.is_zero() => (&a / &b, &x / &y),
        _ => (&a * &b, &x * &y),
    }
}

#[test]
fn arithmetic_agrees_with_that_of_numbers_and_cancels() {
    let mut rng = fastrand::Rng::with_seed(1);
    let point = Substitution::from_iter(
        (0..3).map(|n| (Variable::new(n, true), Rational::new(17 + i64::from(n * n), 101))),
    );
    for _ in 0..400 {
        let [(a, x), (b, _), (c, _)] = [3, 2, 2].map(|depth| generate(&mut rng, depth, &point));
        assert_eq!(a.given(&point), Some(x), "{a}");
        let (product, expanded) = (&a * &(&b + &c), &(&a * &b) + &(&a * &c));
        assert!((&product - &expanded).is_zero());
        assert_eq!((hash(&product), product.cmp(&expanded)), (hash(&expanded), Ordering::Equal));
        assert!(product.is_zero() || (&expanded / &product).is_one(), "{expanded} over {product}");
    }
}

#[test]
fn a_product_stays_one_and_a_long_sum_is_past_the_limit() {
    let misses = Vec::from_iter((0..40).map(|number| variable(number).complement()));
    let none = Rational::product(&misses);
    assert!(none.cost() < 1000);
    assert_eq!(&(&none * &variable(40)) + &(&none * &variable(40).complement()), none);
    let budget = Budget::new(Limits::default(), None);
    assert_eq!(budget.spend(none.complement().cost()), Err(Exhausted::Formula));
    assert!(!(&none.complement() - &none.complement()).is_zero());
}

#[test]
fn zeros_and_signs_are_exact() {
    let p = &variable(0);
    let spread = (&(p * &p.complement()) * &4.into()).complement();
    assert!(matches!(&spread.zeros()[..], [Zeros::At(_, root)] if *root == Rational::new(1, 2)));
    assert!(matches!((&(p * p) - &2.into()).zeros()[..], [Zeros::Unsolved(_)]));

    let between =
        |low: i64, high: i64| move |_| Interval { low: Some(low.into()), high: Some(high.into()) };
    assert_eq!(p.complement().sign_within(&between(1, 2)), Some(Ordering::Less));
    assert_eq!(spread.sign_within(&between(0, 1)), None);
    let everywhere = |_| Interval::default();
    assert_eq!((&(p * p) + &p.complement()).sign_within(&everywhere), Some(Ordering::Greater));
    assert_eq!((p * p).sign_within(&everywhere), None);
}

#[test]
fn spellings_read_as_people_write() {
    let (p, q) = (&variable(0), &variable(1));
    let name = |it: Variable| ["p", "q"][it.number() as usize].to_owned();
    for (formula, code, prose) in [
        (&(p * p) * &q.complement(), "p ** 2 * (1 - q)", "p²·(1 - q)"),
        (p - &Rational::ONE, "p - 1", "p - 1"),
        (&(p + q) / &(q * &2.into()), "(p + q) / (2 * q)", "(p + q) / (2·q)"),
        (
            (&(&p.complement() * &q.complement()) * &q.complement()).complement(),
            "1 - (1 - p) * (1 - q) ** 2",
            "1 - (1 - p)·(1 - q)²",
        ),
        (-&(p + q), "-(p + q)", "-(p + q)"),
    ] {
        assert_eq!(
            [Spelling::Code, Spelling::Prose].map(|it| formula.spell(it, &name)),
            [code, prose]
        );
    }
}
