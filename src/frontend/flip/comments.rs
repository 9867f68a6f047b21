//! Where the comments are, in a text that may not parse.

use crate::base::source::Span;

/// In order. A string that is never closed ends with its line, and a comment with the text.
pub fn comments(text: &str) -> impl Iterator<Item = Span> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let start = at + text[at..].find(['#', '/', '"', '\''])?;
            let rest = &text[start..];
            let (length, is_comment) = match rest.as_bytes() {
                [b'#', ..] | [b'/', b'/', ..] => (rest.find('\n'), true),
                [b'/', b'*', ..] => (rest[2..].find("*/").map(|inside| inside + 4), true),
                [b'/', ..] => (Some(1), false),
                string => (string_length(string), false),
            };
            at = start + length.unwrap_or(rest.len());
            if is_comment {
                return Some(Span::new(start..at));
            }
        }
    })
}

fn string_length(string: &[u8]) -> Option<usize> {
    let mut is_escaped = false;
    let last = string[1..].iter().position(|&byte| {
        let ends = byte == b'\n' || byte == string[0] && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        ends
    });
    last.map(|last| last + 2)
}
