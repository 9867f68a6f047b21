//! A rough split of the text into tokens. It serves only to word messages, never to parse.

use super::kinds::is_any;
use crate::base::source::Span;

#[derive(Clone, Copy)]
pub struct Token<'a> {
    /// Empty at either end of the file.
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is(&self, spellings: &[&str]) -> bool {
        is_any(self.text, spellings)
    }

    pub fn is_number(&self) -> bool {
        self.text.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit())
    }

    /// A name, a number or a string.
    pub fn is_operand(&self) -> bool {
        self.is_number() || self.text.starts_with(|c| is_word_part(c) || c == '"' || c == '\'')
    }

    pub fn is_operator(&self) -> bool {
        self.text.ends_with(['+', '-', '*', '/', '%', '<', '>', '=', '&', '|', '!', '.', '~', '?'])
            || self.is(&["and", "or", "not"])
    }
}

/// The start of the first line after `offset` that begins a new statement outside all brackets.
pub fn next_top_level_statement(text: &str, offset: usize) -> Option<usize> {
    let (mut depth, mut last) = (0_usize, None::<Token>);
    for token in tokens(text) {
        let start = token.span.start as usize;
        let follows_an_end = last.is_some_and(|last| {
            let end = last.span.end as usize;
            end > offset && !last.is_operator() && text[end..start].contains('\n')
        });
        if depth == 0 && follows_an_end && token.is_operand() && !token.is(&["else", "elif"]) {
            return Some(start);
        }
        depth = (depth + usize::from(token.is(&["(", "[", "{"])))
            .saturating_sub(token.is(&[")", "]", "}"]).into());
        last = Some(token);
    }
    None
}

/// Whether `line` looks like whole statements with no block.
pub fn is_simple(line: &str) -> bool {
    let count = |marks: &[&str]| tokens(line).filter(|token| token.is(marks)).count();
    let goes_on = |last: Token| last.is(&[",", ":"]) || last.is_operator();
    count(&["{", "}", "case", "default", "=>"]) == 0
        && count(&["(", "["]) == count(&[")", "]"])
        && tokens(line).next().is_some_and(|first| first.is_operand())
        && !tokens(line).last().is_some_and(goes_on)
}

fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || unicode_normalization::char::is_combining_mark(c)
}

/// A string or a comment that is never closed ends the text.
pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    const OPERATORS: [&str; 36] = [
        ">>>", "**=", "<<=", ">>=", "|=", "&=", "^=", "??", "===", "!==", "..=", "...", "==", "!=",
        "<=", ">=", "&&", "||", "=>", "->", "++", "--", "+=", "-=", "*=", "/=", "%=", ":=", "..",
        "<>", "~=", "=<", "**", "<<", ">>", "::",
    ];
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let rest = text[at..].trim_start();
            let start = text.len() - rest.len();
            let first = rest.chars().next()?;
            if first == '#' || rest.starts_with("//") {
                at = start + rest.find('\n')?;
                continue;
            }
            if let Some(comment) = rest.strip_prefix("/*") {
                at = start + comment.find("*/")? + 4;
                continue;
            }
            let length = match OPERATORS.iter().find(|operator| rest.starts_with(**operator)) {
                Some(operator) => operator.len(),
                None if first == '"' || first == '\'' => string_length(rest, first),
                None => word_length(rest).max(first.len_utf8()),
            };
            at = start + length;
            return Some(Token { text: &rest[..length], span: Span::new(start..at) });
        }
    })
}

fn string_length(rest: &str, quote: char) -> usize {
    let mut inside = rest.char_indices().skip(1);
    while let Some((offset, c)) = inside.next() {
        if c == quote {
            return offset + 1;
        }
        if c == '\\' {
            inside.next();
        }
    }
    rest.len()
}

/// A name, or a number with its decimal point.
fn word_length(rest: &str) -> usize {
    let word = |text: &str| text.find(|c| !is_word_part(c)).unwrap_or(text.len());
    let (whole, after) = rest.split_at(word(rest));
    match after.strip_prefix('.') {
        Some(fraction)
            if whole.bytes().all(|byte| byte.is_ascii_digit())
                && fraction.starts_with(|c: char| c.is_ascii_digit()) =>
        {
            whole.len() + 1 + word(fraction)
        }
        _ => whole.len(),
    }
}
