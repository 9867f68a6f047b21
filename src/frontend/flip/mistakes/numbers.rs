//! Numbers as other languages write them.

use super::context::Context;
use super::syntax;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::frontend::flip::wording::as_code;

impl Context<'_> {
    pub(super) fn bad_number(&self) -> Option<Diagnostic> {
        let Self { earlier, last, found, .. } = *self;
        if last.text == "%" && earlier.is_number() && !found.is_operand() {
            let help = match earlier.text.parse::<u32>() {
                Ok(percent) => format!("write {}", f64::from(percent) / 100.0),
                Err(_) => format!("write {}/100", as_code(earlier.text)),
            };
            return syntax("there are no percentages", help, earlier.span.to(last.span));
        }
        let is_foreign = |c: char| !c.is_ascii_digit() && !".eE".contains(c);
        (found.is_number() && (found.text.contains(is_foreign) || found.text.ends_with(['e', 'E'])))
            .then(|| {
                let help = match in_decimal(found.text) {
                    Some(number) => format!("write {number}"),
                    None => {
                        "write numbers as 3, 0.25, .5 or 1e-3, and products with `*`".to_owned()
                    }
                };
                Diagnostic::error(
                    Code::BadLiteral,
                    format!("`{}` is not a number", quote(found.text)),
                    help,
                )
                .at(found.span)
            })
    }
}

/// A number such as `0xFF`, `1_000` or `0.5f`, as this language writes it.
fn in_decimal(number: &str) -> Option<String> {
    let number = number.replace('_', "").to_ascii_lowercase();
    let radix = [("0x", 16), ("0o", 8), ("0b", 2)]
        .into_iter()
        .find(|(prefix, _)| number.starts_with(prefix));
    if let Some((prefix, radix)) = radix {
        let digits = number[prefix.len()..].trim_end_matches(['u', 'l', 'n']);
        return u128::from_str_radix(digits, radix).ok().map(|whole| whole.to_string());
    }
    let digits = number.trim_end_matches(['u', 'l', 'n', 'f']);
    digits
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte == b'.')
        .then(|| as_code(digits).to_owned())
}
