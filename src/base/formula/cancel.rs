//! Common factors of polynomials. Each is confirmed by division, and one that is missed only leaves
//! a formula longer than it need be.

use super::modular::Prime;
use super::polynomial::{Monomial, Polynomial};
use super::{Factor, Variable};
use crate::base::rational::Rational;

/// The evaluation points to try, and the most bits of a value at one.
const TRIES: usize = 4;
const MOST_BITS: u64 = 1 << 17;
/// Euclid's algorithm is quadratic in the degree.
const HIGHEST_DEGREE: u64 = 1 << 11;

/// A common factor that is no constant, and what it leaves of each.
pub fn common_factor(a: &Factor, b: &Factor) -> Option<[Polynomial; 3]> {
    let mut shared = a.variables.iter().filter(|it| b.variables.binary_search(it).is_ok());
    let (a, b, prime) = (&a.polynomial, &b.polynomial, Prime::USUAL);
    let may_share = |&variable: &Variable| {
        prime.share_a_factor(prime.image(a, Some(variable)), prime.image(b, Some(variable)))
    };
    if !(2..=HIGHEST_DEGREE).contains(&a.degree().max(b.degree())) || !shared.any(may_share) {
        return None;
    }
    let one = Polynomial::constant(Rational::ONE);
    if let Some(rest) = a.over(b) {
        return Some([b.clone(), rest, one]);
    }
    if let Some(rest) = b.over(a) {
        return Some([a.clone(), one, rest]);
    }
    let (_, common) = gcd(a.clone(), b.clone())?.primitive();
    let [a, b] = [a.over(&common)?, b.over(&common)?];
    (common.degree() > 0).then_some([common, a, b])
}

/// The heuristic of Char, Geddes and Gonnet: put a large number for a variable, take the gcd of what
/// is left, and read its digits as coefficients. The coefficients are whole.
fn gcd(a: Polynomial, b: Polynomial) -> Option<Polynomial> {
    if a.is_zero() || b.is_zero() {
        return None;
    }
    let ((first, a), (second, b)) = (a.primitive(), b.primitive());
    let content = first.gcd(&second);
    let (Some(&variable), 1..) = (a.variables().first(), b.degree()) else {
        return Some(Polynomial::constant(content));
    };
    let norm = |it: &Polynomial| it.terms().iter().map(|(_, number)| number.abs()).max();
    let mut point = &(&norm(&a).min(norm(&b))? * &2.into()) + &29.into();
    for _ in 0..TRIES {
        if point.bits() * u64::from(a.degree_in(variable).max(b.degree_in(variable))) > MOST_BITS {
            return None;
        }
        if let Some(image) = gcd(at(&a, variable, &point), at(&b, variable, &point)) {
            let (_, guess) = digits(&image, variable, &point).primitive();
            if a.over(&guess).is_some() && b.over(&guess).is_some() {
                return Some(guess.scaled(&content));
            }
        } else if a.variables().len() > 2 {
            // Each variable would multiply the tries.
            return None;
        }
        point = (&point * &Rational::new(73_794, 27_011)).floor();
    }
    None
}

fn at(polynomial: &Polynomial, variable: Variable, point: &Rational) -> Polynomial {
    let coefficients = polynomial.coefficients_of(variable).into_iter().rev();
    coefficients.fold(Polynomial::default(), |higher, next| higher.scaled(point).plus(next))
}

/// The polynomial with the smallest coefficients that is `image` where `variable` is `base`.
fn digits(image: &Polynomial, variable: Variable, base: &Rational) -> Polynomial {
    let (half, mut terms) = ((base / &2.into()).floor(), Vec::new());
    for (monomial, number) in image.terms() {
        let (mut rest, mut exponent) = (number.clone(), 0);
        while !rest.is_zero() {
            let higher = (&rest + &half).quotient(base);
            let digit = &rest - &(&higher * base);
            terms.push((monomial.times(&Monomial::new([(variable, exponent)])), digit));
            (rest, exponent) = (higher, exponent + 1);
        }
    }
    terms.into_iter().collect()
}
