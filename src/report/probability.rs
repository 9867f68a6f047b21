//! Probabilities for people to read.

use crate::base::rational::Rational;

/// A fraction with more bits than this is shown only as a decimal.
const LONGEST_FRACTION: u64 = 70;
/// A fraction with more bits than this gets a decimal beside it.
const LONGEST_PLAIN: u64 = 6;
const USUAL_DIGITS: usize = 4;
const MOST_DIGITS: usize = 24;

pub fn figure(number: &Rational) -> String {
    with_digits(number, USUAL_DIGITS)
}

/// Two unequal probabilities, with digits enough to look unequal.
pub fn contrast(pair: &[Rational; 2]) -> [String; 2] {
    let tell_apart = |&digits: &usize| decimal(&pair[0], digits) != decimal(&pair[1], digits);
    let digits = (USUAL_DIGITS..=MOST_DIGITS).step_by(2).find(tell_apart);
    let mut figures =
        pair.each_ref().map(|number| with_digits(number, digits.unwrap_or(USUAL_DIGITS)));
    if digits.is_none() {
        let gap = &pair[1] - &pair[0];
        let direction = if gap.is_negative() { "less" } else { "more" };
        figures[1] += &format!(", which is {} {direction}", decimal(&gap.abs(), 2));
    }
    figures
}

/// The exact fraction, unless it is too long to take in.
pub fn fraction(number: &Rational) -> Option<String> {
    (number.bits() <= LONGEST_FRACTION).then(|| number.to_string())
}

fn with_digits(number: &Rational, digits: usize) -> String {
    match fraction(number) {
        Some(fraction) if number.bits() <= LONGEST_PLAIN => fraction,
        Some(fraction) => format!("{fraction} ({})", decimal(number, digits)),
        None if number.significant_digits(digits).1 == 0 => {
            format!("about 1 - {}", decimal(&number.complement(), digits))
        }
        None => format!("about {}", decimal(number, digits)),
    }
}

/// A number between 0 and 1, rounded to so many significant digits.
pub fn decimal(number: &Rational, digits: usize) -> String {
    if number.is_zero() {
        return "0".to_owned();
    }
    let (digits, exponent) = match number.significant_digits(digits) {
        // What is not certain never looks it.
        (_, 0) if !number.is_one() => ("9".repeat(digits), -1),
        rounded => rounded,
    };
    let digits = digits.trim_end_matches('0');
    let (first, rest) = digits.split_at(1);
    let point = if rest.is_empty() { "" } else { "." };
    match exponent {
        0 => format!("{first}{point}{rest}"),
        -5..0 => format!("0.{}{digits}", "0".repeat((-1 - exponent) as usize)),
        _ => format!("{first}{point}{rest}e{exponent}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_rounded() {
        let cases = [
            (2, 3, "0.6667"),
            (1, 8, "0.125"),
            (99_999, 100_000, "0.9999"),
            (1, 3_000_000, "3.333e-7"),
        ];
        for (numerator, denominator, expected) in cases {
            assert_eq!(decimal(&Rational::new(numerator, denominator), 4), expected);
        }
    }

    #[test]
    fn close_figures_look_different() {
        let third = Rational::new(1, 3);
        let [left, right] = contrast(&[third.clone(), Rational::new(333_333, 1_000_000)]);
        assert_eq!([left, right], ["1/3", "333333/1000000 (0.333333)"]);
        let tiny = Rational::product(&vec![Rational::new(1, 10); 40]);
        let [_, right] = contrast(&[third.clone(), &third + &tiny]);
        assert_eq!(right, "about 0.3333, which is 1e-40 more");
        assert_eq!(contrast(&[tiny.complement(), Rational::ONE]), ["about 1 - 1e-40", "1"]);
    }
}
