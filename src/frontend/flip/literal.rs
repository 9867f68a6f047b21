//! The values of literals.

use num_bigint::BigInt;

use crate::base::budget::MAX_BITS;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::rational::Rational;

/// The exact value of a `number` token.
pub fn number(token: &str) -> Result<Rational, Diagnostic> {
    if let Ok(integer) = token.parse::<i64>() {
        return Ok(integer.into());
    }
    decimal(token).filter(|number| number.bits() <= MAX_BITS).ok_or_else(|| {
        let message = format!("this number is past the size limit of {MAX_BITS} bits");
        Diagnostic::error(Code::NumberTooLarge, message, "use fewer digits, or a smaller exponent")
    })
}

/// `None` if the number is so far past the limit that computing it would take long.
fn decimal(token: &str) -> Option<Rational> {
    let (mantissa, exponent) = token.split_once(['e', 'E']).unwrap_or((token, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let significant = digits.trim_matches('0');
    if significant.is_empty() {
        return Some(Rational::ZERO);
    }
    let trailing_zeros = digits.len() - digits.trim_end_matches('0').len();
    let exponent =
        i64::from(exponent.parse::<i32>().ok()?) + trailing_zeros as i64 - fraction.len() as i64;
    if exponent.unsigned_abs().max(significant.len() as u64) > MAX_BITS {
        return None;
    }
    let significand = Rational::from(significant.parse::<BigInt>().ok()?);
    let scale = Rational::from(BigInt::from(10).pow(exponent.unsigned_abs() as u32));
    Some(if exponent < 0 { &significand / &scale } else { &significand * &scale })
}

/// The content of a `string` token. A backslash that starts no escape stands for itself.
pub fn string(token: &str) -> Result<String, Diagnostic> {
    let mut content = String::new();
    let mut rest = &token[1..token.len() - 1];
    while let Some((before, after)) = rest.split_once('\\') {
        content.push_str(before);
        let (c, length) = match after.as_bytes() {
            [b'n', ..] => ('\n', 1),
            [b'r', ..] => ('\r', 1),
            [b't', ..] => ('\t', 1),
            [byte @ (b'\\' | b'"' | b'\''), ..] => (char::from(*byte), 1),
            [b'u', b'{', ..] => code_point(after)?,
            _ => ('\\', 0),
        };
        content.push(c);
        rest = &after[length..];
    }
    Ok(content + rest)
}

/// The character that `u{…}` at the start of `escape` stands for, and the escape's length.
fn code_point(escape: &str) -> Result<(char, usize), Diagnostic> {
    let parsed = escape[2..].split_once('}').and_then(|(digits, _)| {
        Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, digits.len() + 3))
    });
    parsed.ok_or_else(|| {
        let help = "write a code point in hexadecimal, such as `\\u{e9}`";
        Diagnostic::error(Code::BadLiteral, "this string has an escape that is no character", help)
    })
}
