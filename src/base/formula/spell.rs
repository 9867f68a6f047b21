//! Formulas as text.

use super::polynomial::Polynomial;
use super::{Formula, Variable};
use crate::base::rational::Rational;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    /// `p ** 2 * (1 - q)`, which reads back as `.flip`.
    Code,
    /// `p²·(1 - q)`
    Prose,
}

/// A name for each variable, which holds together as an operand of `**`.
type Names<'a> = &'a dyn Fn(Variable) -> String;

impl Formula {
    pub(in crate::base) fn spell(&self, spelling: Spelling, name: Names) -> String {
        let bottom = self.coefficient.denominator();
        let top = (&self.coefficient * &bottom).abs();
        let mut sides =
            [top, bottom].map(|it| Vec::from_iter((!it.is_one()).then(|| it.to_string())));
        let mut is_negative = self.is_negative();
        let is_alone = self.powers.len() == 1 && self.coefficient.abs().is_one();
        for (factor, exponent) in &self.powers {
            let mut polynomial = factor.polynomial.clone();
            // A sum can take the sign, as in `p - 1`.
            if is_negative
                && *exponent == 1
                && polynomial.terms().iter().any(|it| it.1.is_negative())
            {
                (polynomial, is_negative) = (polynomial.scaled(&(-1).into()), false);
            }
            let text = spelling.sum(&polynomial, name);
            let is_bare =
                polynomial.terms().len() == 1 || is_alone && *exponent == 1 && !is_negative;
            let text = if is_bare { text } else { format!("({text})") };
            sides[usize::from(*exponent < 0)].push(spelling.power(text, exponent.unsigned_abs()));
        }
        let sign = if is_negative { "-" } else { "" };
        let [top, bottom] = sides.each_ref().map(|side| spelling.product(side));
        match sides[1].len() {
            0 => format!("{sign}{top}"),
            1 => format!("{sign}{top} / {bottom}"),
            _ => format!("{sign}{top} / ({bottom})"),
        }
    }
}

impl Spelling {
    fn sum(self, polynomial: &Polynomial, name: Names) -> String {
        if let Some(misses) = self.complement(polynomial, name) {
            return format!("1 - {misses}");
        }
        let mut terms = Vec::from_iter(polynomial.terms());
        if let Some(first) = terms.iter().position(|(_, coefficient)| !coefficient.is_negative()) {
            terms[..=first].rotate_right(1);
        }
        let mut out = String::new();
        for (monomial, coefficient) in terms {
            out += match (out.is_empty(), coefficient.is_negative()) {
                (true, is_negative) => ["", "-"][usize::from(is_negative)],
                (false, is_negative) => [" + ", " - "][usize::from(is_negative)],
            };
            let size = Some(coefficient.abs()).filter(|size| !size.is_one());
            let powers =
                monomial.powers().iter().map(|&(it, exponent)| self.power(name(it), exponent));
            out +=
                &self.product(&Vec::from_iter(size.iter().map(Rational::to_string).chain(powers)));
        }
        out
    }

    /// 1 minus a long `polynomial`, if that is the chance of some coins all failing.
    fn complement(self, polynomial: &Polynomial, name: Names) -> Option<String> {
        let one_minus =
            |it: Polynomial| it.scaled(&(-1).into()).plus(Polynomial::constant(Rational::ONE));
        let mut rest = (polynomial.terms().len() > 3).then(|| one_minus(polynomial.clone()))?;
        let mut factors = Vec::new();
        for variable in polynomial.variables() {
            let (miss, mut exponent) = (one_minus(Polynomial::variable(variable)), 0);
            while let Some(quotient) = rest.over(&miss) {
                (rest, exponent) = (quotient, exponent + 1);
            }
            factors.push(
                (exponent > 0)
                    .then(|| self.power(format!("(1 - {})", name(variable)), exponent))?,
            );
        }
        (rest == Polynomial::constant(Rational::ONE)).then(|| self.product(&factors))
    }

    fn product(self, factors: &[String]) -> String {
        match factors {
            [] => "1".to_owned(),
            _ => factors.join(if self == Self::Code { " * " } else { "·" }),
        }
    }

    fn power(self, base: String, exponent: u32) -> String {
        const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
        match self {
            _ if exponent == 1 => base,
            Self::Code => format!("{base} ** {exponent}"),
            Self::Prose => {
                let digits = exponent.to_string().into_bytes().into_iter();
                base + &String::from_iter(digits.map(|digit| RAISED[usize::from(digit - b'0')]))
            }
        }
    }
}
