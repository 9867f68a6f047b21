//! The values of numbers and strings.

use num_bigint::BigInt;

use super::scan::Prefix;
use super::{Parsed, error};
use crate::base::budget::MAX_BITS;

use crate::base::source::Span;
use crate::syntax::python::Literal;

pub fn number(text: &str, span: Span) -> Parsed<Literal> {
    if let (Ok(small), false) = (text.parse::<i64>(), text.starts_with('0')) {
        return Ok(Literal::Integer(small.into()));
    }
    let text = text.to_ascii_lowercase();
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text.as_str()),
    };
    if text.ends_with('l') {
        return error(span, "the suffix `L` is Python 2");
    }
    if text.split('_').skip(1).any(|after| !after.starts_with(|c: char| c.is_digit(radix))) {
        return error(span, "an underscore in a number must be followed by a digit");
    }
    let digits = digits.replace('_', "");
    if radix == 10 && digits.contains(['.', 'e', 'j']) {
        return match digits.trim_end_matches('j').parse::<f64>() {
            Ok(float) if digits.ends_with('j') => {
                Ok(Literal::Verbatim(format!("{float:?}j").into()))
            }
            Ok(float) => Ok(Literal::Float(float.to_bits())),
            Err(_) => error(span, "this is no number"),
        };
    }
    if digits.len() as u64 > MAX_BITS / 4 {
        return Ok(Literal::Verbatim(text.into()));
    }
    if radix == 10 && digits.starts_with('0') && digits.contains(|c| c != '0') {
        return error(span, "a leading zero is Python 2: write `0o` for an octal number");
    }
    match BigInt::parse_bytes(digits.as_bytes(), radix) {
        Some(integer) => Ok(Literal::Integer(integer.into())),
        None => error(span, "this is no number"),
    }
}

/// The text of adjacent strings, as it is put together.
#[derive(Default)]
pub struct Text {
    /// For bytes, each is the character of its number.
    decoded: String,
    /// The byte offsets in `decoded` of escapes that were left as they are written.
    undecoded: Vec<usize>,
}

impl Text {
    pub fn is_empty(&self) -> bool {
        self.decoded.is_empty()
    }

    pub fn push_verbatim(&mut self, text: &str) {
        self.decoded.push_str(text);
    }

    pub fn push(&mut self, mut text: &str, prefix: Prefix, span: Span) -> Parsed<()> {
        if prefix.is_bytes && !text.is_ascii() {
            return error(span, "bytes can hold only ASCII characters");
        }
        while let Some((before, escape)) = text.split_once('\\').filter(|_| !prefix.is_raw) {
            self.decoded.push_str(before);
            let Some(length) = self.escape(escape, prefix.is_bytes) else {
                return error(span, "this string has an escape that is cut short or out of range");
            };
            text = &escape[length..];
        }
        self.decoded.push_str(text);
        Ok(())
    }

    /// Adds what a backslash before `text` stands for, and says how much of `text` that took.
    fn escape(&mut self, text: &str, is_bytes: bool) -> Option<usize> {
        let hexadecimal = |count: usize| {
            let digits =
                text.get(1..=count).filter(|it| it.bytes().all(|it| it.is_ascii_hexdigit()))?;
            Some((
                u32::from_str_radix(digits, 16).ok().filter(|&it| it <= char::MAX.into())?,
                1 + count,
            ))
        };
        let (code, length) = match text.bytes().next() {
            Some(b'\n') => return Some(1),
            Some(same @ (b'\\' | b'\'' | b'"')) => (same.into(), 1),
            Some(letter) if let Some(at) = b"abtnvfr".iter().position(|&it| it == letter) => {
                (7 + at as u32, 1)
            }
            Some(b'0'..=b'7') => {
                let count =
                    text.bytes().take(3).take_while(|it| (b'0'..=b'7').contains(it)).count();
                let code = u32::from_str_radix(&text[..count], 8).ok()?;
                (if is_bytes { code & 0xFF } else { code }, count)
            }
            Some(b'x') => hexadecimal(2)?,
            Some(b'u') if !is_bytes => hexadecimal(4)?,
            Some(b'U') if !is_bytes => hexadecimal(8)?,
            Some(b'N') if !is_bytes => {
                let name = text.strip_prefix("N{")?.find('}').filter(|&length| length > 0)?;
                (u32::MAX, name + 3)
            }
            _ => (b'\\'.into(), 0),
        };
        match char::from_u32(code) {
            Some(c) => self.decoded.push(c),
            None => {
                self.undecoded.push(self.decoded.len());
                self.decoded += &match code {
                    u32::MAX => format!("\\{}", text[..length].to_ascii_uppercase()),
                    surrogate => format!("\\u{surrogate:04x}"),
                };
            }
        }
        Some(length)
    }

    pub fn finish(self, is_bytes: bool) -> Literal {
        if is_bytes {
            return Literal::Bytes(self.decoded.chars().map(|c| c as u8).collect());
        }
        if self.undecoded.is_empty() {
            return Literal::Text(self.decoded.into());
        }
        let mut spelled = String::from('"');
        for (offset, c) in self.decoded.char_indices() {
            if c == '\\' && self.undecoded.binary_search(&offset).is_err() {
                spelled.push(c);
            }
            spelled.push(c);
        }
        Literal::Verbatim((spelled + "\"").into())
    }
}
