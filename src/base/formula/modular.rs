//! Polynomials modulo a prime, with an arbitrary residue for each variable.

use super::Variable;
use super::polynomial::Polynomial;
use crate::base::arena::hash;

/// Arithmetic modulo a prime below 2³².
#[derive(Clone, Copy)]
pub struct Prime(pub u64);

impl Prime {
    pub const USUAL: Self = Self(4_294_967_291);

    pub fn product(self, a: u64, b: u64) -> u64 {
        a * b % self.0
    }

    pub fn power(self, mut base: u64, mut exponent: u64) -> u64 {
        let mut result = 1;
        while exponent > 0 {
            result = if exponent & 1 == 1 { self.product(result, base) } else { result };
            (base, exponent) = (self.product(base, base), exponent >> 1);
        }
        result
    }

    /// That of 0 is 0.
    pub fn inverse(self, a: u64) -> u64 {
        self.power(a, self.0 - 2)
    }

    /// The residue of each power of `kept`, from the 0th up. The coefficients are whole.
    pub fn image(self, polynomial: &Polynomial, kept: Option<Variable>) -> Vec<u64> {
        let mut image = vec![0; kept.map_or(0, |kept| polynomial.degree_in(kept)) as usize + 1];
        for (monomial, coefficient) in polynomial.terms() {
            let (mut residue, mut degree) = (coefficient.residues(self.0 as u32).0.into(), 0);
            for &(variable, exponent) in monomial.powers() {
                if Some(variable) == kept {
                    degree = exponent as usize;
                } else {
                    let point = fastrand::Rng::with_seed(hash(&variable)).u64(..) % self.0;
                    residue = self.product(residue, self.power(point, exponent.into()));
                }
            }
            image[degree] = (image[degree] + residue) % self.0;
        }
        image
    }

    /// Whether two polynomials in one variable have a common factor, by Euclid's algorithm.
    pub fn share_a_factor(self, mut a: Vec<u64>, mut b: Vec<u64>) -> bool {
        loop {
            while b.pop_if(|top| *top == 0).is_some() {}
            let Some((&lead, lower)) = b.split_last() else { return a.len() > 1 };
            let inverse = self.inverse(lead);
            while a.len() > lower.len() {
                let factor = self.0 - self.product(a.pop().expect("it is longer"), inverse);
                let from = a.len() - lower.len();
                for (entry, &other) in a[from..].iter_mut().zip(lower) {
                    *entry = (*entry + self.product(factor, other)) % self.0;
                }
            }
            (a, b) = (b, a);
        }
    }
}
