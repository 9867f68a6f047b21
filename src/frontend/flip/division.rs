//! `//`, which divides in Python and starts a comment here.

use super::dialect::is_computed;
use super::tokens::{Token, tokens};
use super::wording::as_code;
use crate::base::source::Span;

pub const MESSAGE: &str = "`//` starts a comment, and does not divide";

/// A comment that reads as the rest of an expression.
pub struct Division<'a> {
    pub comment: Span,
    pub divisor: &'a str,
    /// Whether it goes on to close a bracket of the code before it, or to open a block.
    pub hides_a_bracket: bool,
}

impl<'a> Division<'a> {
    /// The one that follows the offset `end`. `is_declared` tells the file's own names from prose.
    pub fn after(text: &'a str, end: usize, is_declared: impl Fn(&str) -> bool) -> Option<Self> {
        let (comment, rest) = comment_after(text, end)?;
        let tokens: Vec<Token> = tokens(rest).collect();
        let touches = |a: &Token, b: &Token| a.span.end == b.span.start;
        // `2-12` and `3/4` describe a value.
        if let [a, mark, b] = &tokens[..]
            && a.is_number()
            && b.is_number()
            && touches(a, mark)
        {
            return None;
        }
        let (mut depth, mut wants_operand, mut divisor_end) = (0, true, None);
        let mut stop = None;
        for (at, token) in tokens.iter().enumerate() {
            let before = &tokens[at.saturating_sub(1)];
            let is_applied =
                tokens.get(at + 1).is_some_and(|next| next.is(&["(", "."]) && touches(token, next));
            // An opaque name is taken for code only where a sentence would not have it.
            let is_code = token.is_number()
                || is_declared(token.text)
                || is_applied && (at > 0 || is_computed(token.text))
                || before.is(&["+", "*", "."]);
            match token.text {
                ")" | "]" | "{" | "}" | ";" | "," if depth == 0 => {
                    stop = Some(at);
                    break;
                }
                "(" | "[" if wants_operand || touches(before, token) => {
                    (depth, wants_operand) = (depth + 1, true);
                }
                ")" | "]" => (depth, wants_operand) = (depth - 1, false),
                "-" if wants_operand && at > 0 => {}
                _ if wants_operand && token.is_operand() && is_code => wants_operand = false,
                _ if !wants_operand && token.is(INFIX) => {
                    if depth == 0 && !token.is(&["**", "."]) {
                        divisor_end.get_or_insert(token.span.start as usize);
                    }
                    wants_operand = true;
                }
                _ => return None,
            }
        }
        let (read, unread) = tokens.split_at(stop.unwrap_or(tokens.len()));
        let divisor = rest[..divisor_end.unwrap_or(read.last()?.span.end as usize)].trim();
        let count = |brackets: &[&str]| unread.iter().filter(|token| token.is(brackets)).count();
        let hides_a_bracket = count(&["(", "[", "{"]) != count(&[")", "]", "}"]);
        let is_sentence = unread.first().is_some_and(|token| token.text == ",") && !hides_a_bracket;
        // Nobody divides by these.
        let is_idle =
            divisor.parse::<f64>().is_ok_and(|number| read[0].is_number() && number < 2.0);
        (depth == 0 && !wants_operand && !is_sentence && !is_idle).then_some(Self {
            comment,
            divisor,
            hides_a_bracket,
        })
    }

    pub fn help(&self) -> String {
        format!("to divide and round down, write `div(…, {})`", as_code(self.divisor))
    }
}

const INFIX: &[&str] = &[
    "+", "-", "*", "/", "%", "**", "<<", ">>", "&", "|", "<", "<=", ">", ">=", "==", "!=", "&&",
    "||", "?", ":", ",", ".",
];

/// The comment of `target //= 2`, and the help.
pub fn assignment(text: &str, target: Span) -> Option<(Span, String)> {
    let (comment, rest) = comment_after(text, target.end as usize)?;
    let value = rest.strip_prefix('=')?;
    let mut tokens = tokens(value).take_while(|token| !token.is(&[";", "}"]));
    let first = tokens.next().filter(|first| first.is_operand() || first.text == "(")?;
    let divisor = as_code(&value[first.span.to(tokens.last().unwrap_or(first).span).range()]);
    let target = as_code(&text[target.range()]);
    let help = format!("to divide and round down, write `{target} = div({target}, {divisor})`");
    Some((comment, help))
}

/// The `//` comment that follows the offset `end` on its line, and the text in it.
fn comment_after(text: &str, end: usize) -> Option<(Span, &str)> {
    let after = text[end..].trim_start_matches([' ', '\t']);
    let rest = after.strip_prefix("//")?.lines().next()?;
    let start = text.len() - after.len();
    Some((Span::new(start..start + 2 + rest.len()), rest))
}
