//! Exact numbers for people to read. Rounding never makes a number look whole, so an unlikely
//! event never looks impossible, nor a likely one certain.

use crate::base::rational::Rational;

/// A fraction with more bits than this is shown only as a decimal.
const LONGEST_FRACTION: u64 = 70;
/// The same, in a narrow column.
const LONGEST_BRIEF: u64 = 20;
/// A probability with more bits than this gets a decimal beside it.
const LONGEST_PLAIN: u64 = 6;
pub const USUAL_DIGITS: usize = 4;
/// For the gap between two probabilities.
pub const GAP_DIGITS: usize = 2;
const MOST_DIGITS: usize = 24;
/// The most zeros or nines in a row that a reader is asked to count.
const LONGEST_RUN: i64 = 12;
/// Two numbers are close if their gap is less than this part of the larger.
const CLOSE: i64 = 100;

/// "1/3", "3/1000 (0.003)" or "about 0.4142".
pub fn probability(number: &Rational) -> String {
    probability_with(number, USUAL_DIGITS)
}

/// A mean or a count: "3", "147/10 (14.7)" or "about 224.96".
pub fn quantity(number: &Rational, digits: usize) -> String {
    match fraction(number) {
        Some(whole) if number.is_integer() || !number.is_number() => whole,
        Some(fraction) => format!("{fraction} ({})", decimal(number, digits)),
        None => format!("about {}", decimal(number, digits)),
    }
}

/// Numbers for the narrow cells of one row: short fractions, or else decimals with digits enough to
/// tell them apart.
pub fn brief(numbers: &[&Rational]) -> Vec<String> {
    let pairs = numbers.iter().flat_map(|first| numbers.iter().map(move |second| (first, second)));
    let digits = pairs.filter_map(|(first, second)| digits_apart(first, second)).max();
    let text = |number: &&Rational| match number.bits() <= LONGEST_BRIEF {
        true => number.to_string(),
        false => format!("≈ {}", decimal(number, digits.unwrap_or(USUAL_DIGITS))),
    };
    numbers.iter().map(text).collect()
}

/// Two unequal probabilities, with digits enough to look unequal. The second also says how far it
/// is from the first if no digits are enough, or if the two are close and `with_gap` is set.
pub fn contrast(pair @ [first, second]: &[Rational; 2], with_gap: bool) -> [String; 2] {
    let digits = digits_apart(first, second);
    let mut texts =
        pair.each_ref().map(|number| probability_with(number, digits.unwrap_or(USUAL_DIGITS)));
    let is_close = &(second - first).abs() * &CLOSE.into() < *first.max(second);
    if digits.is_none() || with_gap && is_close {
        texts[1] += &gap_clause(first, second);
    }
    texts
}

/// Two lower bounds, further apart than their `slack`, as the bounds that show the difference.
pub fn bounds_apart(pair: &[Rational; 2], slack: &Rational) -> [String; 2] {
    let smaller = usize::from(pair[1] < pair[0]);
    let mut bounds = pair.clone();
    bounds[smaller] += slack;
    let mut texts = contrast(&bounds, false);
    texts[smaller].insert_str(0, "at most ");
    texts[1 - smaller].insert_str(0, "at least ");
    texts
}

/// A positive number, rounded up to two digits.
pub fn upper_bound(number: &Rational) -> String {
    let places = 1 - number.significant_digits(GAP_DIGITS).1;
    let scale = Rational::from(10).pow(places.max(0) as u32);
    decimal(&(&(number * &scale).ceil() / &scale), GAP_DIGITS + 1)
}

/// The significant digits that it takes to tell two numbers apart, unless they are too many.
pub fn digits_apart(first: &Rational, second: &Rational) -> Option<usize> {
    let is_enough = |&digits: &usize| decimal(first, digits) != decimal(second, digits);
    (first != second && first.is_number() && second.is_number())
        .then(|| (USUAL_DIGITS..=MOST_DIGITS).step_by(2).find(is_enough))?
}

/// ", which is 0.25 more", said of `second`.
fn gap_clause(first: &Rational, second: &Rational) -> String {
    let direction = if second < first { "less" } else { "more" };
    format!(", which is {} {direction}", gap(first, second, GAP_DIGITS))
}

/// How far apart two numbers are.
pub fn gap(first: &Rational, second: &Rational, digits: usize) -> String {
    decimal(&(second - first).abs(), digits)
}

/// The exact fraction, unless it is too long to take in.
pub fn fraction(number: &Rational) -> Option<String> {
    (number.bits() <= LONGEST_FRACTION).then(|| number.to_string())
}

fn probability_with(number: &Rational, digits: usize) -> String {
    match fraction(number) {
        Some(fraction) if number.bits() <= LONGEST_PLAIN => fraction,
        Some(fraction) => format!("{fraction} ({})", decimal(number, digits)),
        None if number.significant_digits(digits).1 == 0 => {
            format!("about 1 - {}", decimal(&number.complement(), digits))
        }
        None => format!("about {}", decimal(number, digits)),
    }
}

/// `number`, rounded to so many significant digits. If that would make it look whole, they are the
/// digits of its distance from the whole number instead.
pub fn decimal(number: &Rational, digits: usize) -> String {
    if number.is_zero() {
        return "0".to_owned();
    }
    let (significand, exponent) = number.significant_digits(digits);
    let looks_whole = significand.trim_end_matches('0').len() as i64 <= exponent + 1;
    if !looks_whole || exponent > LONGEST_RUN {
        return positional(number.is_negative(), (significand, exponent));
    }
    let whole = (number + &Rational::new(1, 2)).floor();
    let offset = number - &whole;
    if offset.is_zero() {
        return whole.to_string();
    }
    let run = -1 - offset.significant_digits(digits).1;
    if run > LONGEST_RUN {
        let sign = if offset.is_negative() { '-' } else { '+' };
        return format!("{whole} {sign} {}", decimal(&offset.abs(), digits));
    }
    let before_point = number.abs().floor().to_string().trim_start_matches('0').len();
    let all = before_point + run as usize + digits;
    positional(number.is_negative(), number.significant_digits(all))
}

/// Puts the point among significant digits, the first of which stands for 10 to the `exponent`.
fn positional(is_negative: bool, (digits, exponent): (String, i64)) -> String {
    let digits = digits.trim_end_matches('0');
    let sign = if is_negative { "-" } else { "" };
    let with_point = |position: usize| match digits.split_at(position) {
        (whole, "") => whole.to_owned(),
        (whole, rest) => format!("{whole}.{rest}"),
    };
    match exponent {
        -5..0 => format!("{sign}0.{}{digits}", "0".repeat((-1 - exponent) as usize)),
        0..=LONGEST_RUN => format!("{sign}{}", with_point(1 + exponent as usize)),
        _ => format!("{sign}{}e{exponent}", with_point(1)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tiny() -> Rational {
        Rational::product(&vec![Rational::new(1, 10); 40])
    }

    #[test]
    fn decimals_are_rounded() {
        let cases = [
            (2, 3, "0.6667"),
            (1, 8, "0.125"),
            (1, 3_000_000, "3.333e-7"),
            (147, 10, "14.7"),
            (-22, 7, "-3.143"),
            (1_234_500, 1, "1234500"),
            (i64::MAX, 2, "4.612e18"),
        ];
        for (numerator, denominator, expected) in cases {
            assert_eq!(decimal(&Rational::new(numerator, denominator), 4), expected);
        }
    }

    #[test]
    fn no_fraction_looks_whole() {
        let cases = [
            (99_999, 100_000, "0.99999"),
            (4_294_967_291, 4_294_967_296, "0.999999998836"),
            (30_000_001, 10_000_000, "3.0000001"),
            (-999_999, 100_000, "-9.99999"),
            (370_370, 3, "123456.6667"),
        ];
        for (numerator, denominator, expected) in cases {
            assert_eq!(decimal(&Rational::new(numerator, denominator), 4), expected);
        }
        assert_eq!(decimal(&tiny().complement(), 4), "1 - 1e-40");
        assert_eq!(decimal(&(&tiny() - &3.into()), 4), "-3 + 1e-40");
    }

    #[test]
    fn close_probabilities_look_different_and_have_their_gap() {
        let third = Rational::new(1, 3);
        let second = |second: Rational| contrast(&[third.clone(), second], true)[1].clone();
        assert_eq!(second(Rational::new(2, 9)), "2/9");
        assert_eq!(
            second(Rational::new(333_333, 1_000_000)),
            "333333/1000000 (0.333333), which is 3.3e-7 less"
        );
        assert_eq!(second(&third + &tiny()), "about 0.3333, which is 1e-40 more");
        let nearly_certain = [tiny().complement(), Rational::ONE];
        assert_eq!(contrast(&nearly_certain, false), ["about 1 - 1e-40", "1"]);
    }
}
