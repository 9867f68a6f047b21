//! The parts of a text that may have been misread.
//!
//! They are harmless within comments. In every encoding that is read leniently, a byte below `0`
//! is never part of a longer character, so `#`, `//`, `/*`, `*/`, quotes and line ends are where
//! they seem to be. `\` and the brackets may be second bytes, but mean nothing in a comment.

use encoding_rs::Encoding;

use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Span;

pub struct Doubt {
    /// In order, and at least one.
    pub spans: Vec<Span>,
    cause: Cause,
}

pub(super) enum Cause {
    /// The rest of the file is in this encoding.
    Stray(&'static Encoding),
    /// The file is not UTF-8. These encodings would fit it.
    Unknown(Vec<&'static Encoding>),
    /// It was read as Windows-1252, in which it makes no sense.
    NotWestern,
    /// It was read as UTF-8, though it is also valid in the encoding that the user named.
    AlsoValidIn(&'static Encoding),
}

impl Doubt {
    pub(super) fn new(cause: Cause, spans: impl IntoIterator<Item = Span>) -> Option<Self> {
        let spans = Vec::from_iter(spans);
        (!spans.is_empty()).then_some(Self { spans, cause })
    }

    /// For a span on `line` that matters. It is a warning where the reading is likely to be right,
    /// or has at least one character for each of the file's.
    pub fn diagnostic(&self, line: usize) -> Diagnostic {
        match &self.cause {
            Cause::Stray(encoding) => Diagnostic::error(
                Code::Encoding,
                format!(
                    "line {line} is not {}, though other parts of the file are",
                    encoding.name()
                ),
                "type this character again, or name the file's true encoding with --encoding",
            ),
            Cause::Unknown(fitting) => {
                let names: Vec<_> = fitting.iter().map(|fit| fit.name().to_lowercase()).collect();
                let fits = match names.is_empty() {
                    true => String::new(),
                    false => format!(" (it could be {})", names.join(", ")),
                };
                Diagnostic::error(
                    Code::Encoding,
                    format!("the file is not UTF-8, and line {line} depends on its encoding"),
                    format!("name the encoding with --encoding{fits}, or save the file as UTF-8"),
                )
            }
            Cause::NotWestern => Diagnostic::warning(
                Code::AssumedEncoding,
                "the file is not UTF-8, and was read as Windows-1252",
                "if this is not what you wrote, name the encoding with --encoding",
            ),
            Cause::AlsoValidIn(named) => Diagnostic::warning(
                Code::AssumedEncoding,
                format!("the file was read as UTF-8, though it could be {}", named.name()),
                "if this is not what you wrote, convert the file to UTF-8",
            ),
        }
    }
}

/// Each longest stretch of `text` that has no ASCII.
pub(super) fn non_ascii(text: &str) -> impl Iterator<Item = Span> {
    let chunks = text.as_bytes().chunk_by(|a, b| a.is_ascii() == b.is_ascii());
    let spans = chunks.scan(0, |end, chunk| {
        *end += chunk.len();
        Some((!chunk[0].is_ascii()).then(|| Span::new(*end - chunk.len()..*end)))
    });
    spans.flatten()
}
