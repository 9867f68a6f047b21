//! Source text, and places in it.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::diagnostic::Diagnostic;
use super::encoding::{self, Decoded, Doubt, Encoding};

/// The text of a program, with the name that reports call it by. Cloning is cheap.
#[derive(Clone)]
pub struct Source(Arc<Contents>);

#[derive(Default)]
struct Contents {
    name: String,
    /// With no byte-order mark, and `\n` for every line ending.
    text: String,
    /// The offsets of the line endings that were a carriage return alone.
    lone_returns: Vec<u32>,
    /// Why the text could not be had, if so. It is reported with the file's other errors.
    failure: Option<Diagnostic>,
    doubt: Option<Doubt>,
    index: OnceLock<LineIndex>,
}

impl Source {
    /// Takes a program as text, or as the bytes of a file in UTF-8, UTF-16 with a byte-order mark
    /// or Windows-1252. Other bytes, outside comments, give an error when the source is checked.
    pub fn new(name: impl Into<String>, content: impl Into<Vec<u8>>) -> Self {
        Self::decode(name.into(), content.into(), None)
    }

    /// Like [`Self::new`], with the `encoding` of a file that is not UTF-8.
    pub(crate) fn decode(
        name: String,
        bytes: Vec<u8>,
        encoding: Option<&'static Encoding>,
    ) -> Self {
        match encoding::decode(bytes, encoding) {
            Ok(Decoded { text, doubt }) => {
                let mut contents = Contents { name, text, doubt, ..Contents::default() };
                contents.normalize_line_endings();
                Self(Arc::new(contents))
            }
            Err(failure) => Self::unreadable(name, failure),
        }
    }

    pub(crate) fn unreadable(name: impl Into<String>, failure: Diagnostic) -> Self {
        Self(Arc::new(Contents {
            name: name.into(),
            failure: Some(failure),
            ..Contents::default()
        }))
    }

    /// The same text at the same offsets, in lines as git counts them: a lone CR ends none.
    pub(crate) fn as_in_git(&self) -> Self {
        if self.0.lone_returns.is_empty() {
            return self.clone();
        }
        let mut bytes = self.text().as_bytes().to_vec();
        self.0.lone_returns.iter().for_each(|&offset| bytes[offset as usize] = b'\r');
        let text = String::from_utf8(bytes).expect("one ASCII character has replaced another");
        Self(Arc::new(Contents { name: self.name().to_owned(), text, ..Contents::default() }))
    }

    pub(crate) fn name(&self) -> &str {
        &self.0.name
    }

    pub(crate) fn text(&self) -> &str {
        &self.0.text
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Why there is no text at all, if so.
    pub(crate) fn failure(&self) -> Option<&Diagnostic> {
        self.0.failure.as_ref()
    }

    /// The error that keeps the text from being trusted, for a reader to whom all of it matters.
    pub(crate) fn flaw(&self) -> Option<Diagnostic> {
        self.flaw_outside([]).filter(Diagnostic::is_error)
    }

    /// An error or a warning, unless all that may be misread is in `comments`, which are in order.
    pub(crate) fn flaw_outside(
        &self,
        comments: impl IntoIterator<Item = Span>,
    ) -> Option<Diagnostic> {
        let Some(doubt) = &self.0.doubt else { return self.0.failure.clone() };
        let mut comments = comments.into_iter().peekable();
        let &span = doubt.spans.iter().find(|span| {
            while comments.next_if(|comment| comment.end < span.end).is_some() {}
            comments.peek().is_none_or(|comment| span.start < comment.start)
        })?;
        Some(doubt.diagnostic(self.position(span.start).line).at(span))
    }

    pub(crate) fn position(&self, offset: u32) -> Position {
        let index = self.index();
        let line = index.line_starts.partition_point(|&start| start <= offset);
        let before = |offset: u32| {
            let (block, offset) = (offset as usize / BLOCK, offset as usize);
            index.chars_before[block] + count_chars(&self.text().as_bytes()[block * BLOCK..offset])
        };
        Position { line, column: before(offset) - before(index.line_starts[line - 1]) + 1 }
    }

    /// The line numbered from 1, without its ending.
    pub(crate) fn line(&self, line: usize) -> Span {
        let starts = &self.index().line_starts;
        let end = starts.get(line).map_or(self.text().len() as u32, |next| next - 1);
        Span { start: starts[line - 1], end }
    }

    fn index(&self) -> &LineIndex {
        self.0.index.get_or_init(|| LineIndex::new(self.text()))
    }
}

impl Contents {
    fn normalize_line_endings(&mut self) {
        if !self.text.contains('\r') {
            return;
        }
        let mut dropped = Vec::new();
        for (offset, _) in self.text.match_indices('\r') {
            match self.text[offset..].starts_with("\r\n") {
                true => dropped.push(offset as u32),
                false => self.lone_returns.push((offset - dropped.len()) as u32),
            }
        }
        for span in self.doubt.iter_mut().flat_map(|doubt| &mut doubt.spans) {
            let shift = dropped.partition_point(|&offset| offset < span.start) as u32;
            *span = Span { start: span.start - shift, end: span.end - shift };
        }
        self.text = self.text.replace("\r\n", "\n").replace('\r', "\n");
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Source").field(&self.name()).finish()
    }
}

/// A range of bytes in a source's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The limit on a file's size keeps offsets within 32 bits.
    #[inline]
    pub fn new(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }

    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn contains(self, inner: Self) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }
}

/// A line and a column in code points, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

/// Finds a column in constant time even when the whole program is one line.
struct LineIndex {
    line_starts: Vec<u32>,
    /// The code points before each multiple of [`BLOCK`] bytes.
    chars_before: Vec<usize>,
}

const BLOCK: usize = 64;

impl LineIndex {
    fn new(text: &str) -> Self {
        let totals = text.as_bytes().chunks(BLOCK).scan(0, |total, block| {
            *total += count_chars(block);
            Some(*total)
        });
        Self {
            line_starts: line_starts(text),
            chars_before: std::iter::once(0).chain(totals).collect(),
        }
    }
}

/// The offset at which each line of `text` starts.
pub fn line_starts(text: &str) -> Vec<u32> {
    let after_breaks = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
    std::iter::once(0).chain(after_breaks).collect()
}

fn count_chars(utf8: &[u8]) -> usize {
    utf8.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}
