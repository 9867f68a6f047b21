//! Source text, and places in it.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::diagnostic::Diagnostic;
use super::encoding;

/// The text of a program, with the name that reports call it by. Cloning is cheap.
#[derive(Clone)]
pub struct Source(Arc<File>);

struct File {
    name: String,
    /// With no byte-order mark, and `\n` for every line ending.
    text: String,
    /// Why the text could not be had, if so. It is reported with the file's other errors.
    flaw: Option<Diagnostic>,
    index: OnceLock<LineIndex>,
}

impl Source {
    /// Takes a program as text, or as the bytes of a file in UTF-8, UTF-16 with a byte-order mark
    /// or Windows-1252. Bytes that are no such text give an error when the source is checked.
    pub fn new(name: impl Into<String>, content: impl Into<Vec<u8>>) -> Self {
        match encoding::decode(content.into()) {
            Ok(text) => Self::with(name.into(), text, None),
            Err(flaw) => Self::unreadable(name, flaw),
        }
    }

    pub(crate) fn unreadable(name: impl Into<String>, flaw: Diagnostic) -> Self {
        Self::with(name.into(), String::new(), Some(flaw))
    }

    fn with(name: String, text: String, flaw: Option<Diagnostic>) -> Self {
        Self(Arc::new(File { name, text, flaw, index: OnceLock::new() }))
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

    pub(crate) fn flaw(&self) -> Option<&Diagnostic> {
        self.0.flaw.as_ref()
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
