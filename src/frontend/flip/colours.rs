//! Terminal colour codes in pasted text.
//!
//! A code is the escape character, `[`, parameters and a letter. A log viewer drops the escape
//! character or spells it out, and what is left can be part of a program, as in `a[m]`. But each
//! code leaves a `[` open, so those forms are looked for only among brackets that do not pair up.

use std::ops::Range;

use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Span;

/// The spellings of the escape character, each with the pattern for it in Perl.
const ESCAPES: [(&str, &str); 12] = [
    ("\x1B", r"\e"),
    ("^[", r"\^\["),
    ("␛", "␛"),
    ("\u{FFFD}", "\u{FFFD}"),
    ("<ESC>", "<ESC>"),
    ("ESC", "ESC"),
    (r"\033", r"\\033"),
    (r"\e", r"\\e"),
    (r"\x1b", r"\\x1b"),
    (r"\x1B", r"\\x1B"),
    (r"\u001b", r"\\u001b"),
    (r"\u001B", r"\\u001B"),
];

/// How the codes of one text are written.
#[derive(Clone, Copy)]
enum CodeForm {
    Escaped {
        spelling: &'static str,
        pattern: &'static str,
    },
    /// With the escape character dropped.
    Bare,
}

/// The first code in a text. It stands for all the others.
pub struct ColourCode<'a> {
    text: &'a str,
    range: Range<usize>,
    form: CodeForm,
}

impl<'a> ColourCode<'a> {
    /// The code that starts at `start` with any spelling of the escape character.
    pub fn escaped(text: &'a str, start: usize) -> Option<Self> {
        ESCAPES.into_iter().find_map(|(spelling, pattern)| {
            Self::at(text, start, CodeForm::Escaped { spelling, pattern })
        })
    }

    /// The first code that accounts for one of these brackets, which are never closed.
    pub fn among(text: &'a str, unclosed: &[usize]) -> Option<Self> {
        let escaped = unclosed.iter().find_map(|&bracket| {
            let before = ESCAPES.iter().filter_map(|(it, _)| text[..bracket].strip_suffix(it));
            before.map(str::len).find_map(|start| Self::escaped(text, start))
        });
        escaped.or_else(|| {
            let first = unclosed.iter().find_map(|&at| Self::at(text, at, CodeForm::Bare))?;
            has_bare_codes(text).then_some(first)
        })
    }

    /// It proposes a command only if that leaves a text whose brackets pair up.
    pub fn error(&self, brackets_pair_up: impl Fn(&str) -> bool) -> Diagnostic {
        let rest = self.form.remove(self.text);
        // In a string or a comment, only the count tells that a real `[` has gone.
        let is_whole = !matches!(self.form, CodeForm::Bare) || surplus(&rest) == 0;
        let help = if is_whole && brackets_pair_up(&rest) {
            format!(
                "copy it again with colour off, or remove them all: `perl -pi -e 's/{}//g' FILE`",
                self.form.pattern()
            )
        } else {
            "copy it again with colour off".to_owned()
        };
        Diagnostic::error(Code::ColourCodes, "the text has terminal colour codes", help)
            .at(Span::new(self.range.clone()))
    }

    fn at(text: &'a str, start: usize, form: CodeForm) -> Option<Self> {
        let after = form.skip_code(&text[start..])?;
        Some(Self { text, range: start..text.len() - after.len(), form })
    }
}

impl CodeForm {
    /// In Perl, it matches what [`Self::skip_code`] skips.
    fn pattern(self) -> String {
        match self {
            Self::Escaped { pattern, .. } => format!(r"{pattern}(\[[0-9;:?]*[A-Za-z]|\(B)"),
            Self::Bare => r"(\(B)?\[([0-9][0-9;:]*[mK]|[mK](?!\w*\]))".to_owned(),
        }
    }

    /// What follows the code that `text` starts with.
    fn skip_code(self, text: &str) -> Option<&str> {
        match self {
            Self::Escaped { spelling, .. } => {
                let code = text.strip_prefix(spelling)?;
                let Some(code) = code.strip_prefix('[') else { return code.strip_prefix("(B") };
                code.trim_start_matches(|c: char| c.is_ascii_digit() || ";:?".contains(c))
                    .strip_prefix(|c: char| c.is_ascii_alphabetic())
            }
            Self::Bare => {
                let code = text.strip_prefix("(B").unwrap_or(text).strip_prefix('[')?;
                if code.starts_with(|c: char| c.is_ascii_digit()) {
                    let is_parameter = |c: char| c.is_ascii_digit() || ";:".contains(c);
                    return code.trim_start_matches(is_parameter).strip_prefix(['m', 'K']);
                }
                // Not the index in `a[max]`.
                let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
                let after = code.strip_prefix(['m', 'K'])?;
                (!after.trim_start_matches(is_word).starts_with(']')).then_some(after)
            }
        }
    }

    fn remove(self, mut text: &str) -> String {
        let mut rest = String::new();
        while let Some(c) = text.chars().next() {
            text = self.skip_code(text).unwrap_or_else(|| {
                rest.push(c);
                &text[c.len_utf8()..]
            });
        }
        rest
    }
}

/// A forgotten `]` can leave `[5m` or `[max`. Codes leave several brackets open, and one of them
/// has a parameter or ends its line.
fn has_bare_codes(text: &str) -> bool {
    let is_plain_to_see = |(start, _)| {
        CodeForm::Bare.skip_code(&text[start..]).is_some_and(|after| {
            text.as_bytes()[start + 1].is_ascii_digit() || after.starts_with(['\r', '\n'])
        })
    };
    surplus(text) > 1 && text.match_indices('[').any(is_plain_to_see)
}

/// How many more `[` there are than `]`.
fn surplus(text: &str) -> isize {
    text.bytes().map(|byte| isize::from(byte == b'[') - isize::from(byte == b']')).sum()
}
