//! Logical lines, indentation and strings, by the rules of CPython's tokenizer.
//!
//! It also makes the text that tree-sitter gets. That has the same offsets, but each logical line is
//! one line, and comments and the text of strings are blanked out.

use rustc_hash::FxHashMap;

use super::{Parsed, error};
use crate::base::encoding::is_invisible;
use crate::base::source::Span;

/// CPython's own limits.
const MOST_INDENTS: usize = 100;
const MOST_BRACKETS: usize = 200;

pub struct Layout {
    pub masked: Vec<u8>,
    /// Where each logical line starts, and how many blocks are open there.
    pub lines: Vec<(u32, u32)>,
    /// By their first offset.
    pub strings: FxHashMap<u32, StringToken>,
}

impl Layout {
    /// The masked text from `start` to the end of its logical line.
    pub fn line_at(&self, start: usize) -> &[u8] {
        self.masked[start..].split(|&byte| byte == b'\n').next().unwrap_or_default()
    }
}

pub struct StringToken {
    pub span: Span,
    pub prefix: Prefix,
    pub parts: Vec<Part>,
}

#[derive(Clone, Copy, Default)]
pub struct Prefix {
    pub is_raw: bool,
    pub is_bytes: bool,
    pub is_format: bool,
}

pub enum Part {
    /// With its escapes still in it.
    Text(Span),
    /// The `x=` of `{x=}`, which is printed as it stands.
    Echo(Span),
    Field {
        conversion: Option<u8>,
        specification: Option<Vec<Part>>,
        span: Span,
    },
}

pub fn scan(text: &str) -> Parsed<Layout> {
    let layout = Layout {
        masked: text.as_bytes().to_vec(),
        lines: Vec::new(),
        strings: FxHashMap::default(),
    };
    let mut scanner = Scanner { text, at: 0, brackets: Vec::new(), indents: vec![[0; 2]], layout };
    while scanner.at < text.len() {
        scanner.line()?;
    }
    scanner.layout.masked.push(b'\n');
    Ok(scanner.layout)
}

struct Scanner<'a> {
    text: &'a str,
    at: usize,
    /// The offsets of those that are open.
    brackets: Vec<usize>,
    /// The column of each open block, with a tab as up to 8 columns and as 1.
    indents: Vec<[usize; 2]>,
    layout: Layout,
}

/// What a string is closed by, and where it starts.
#[derive(Clone, Copy)]
struct Opening<'a> {
    quotes: &'a [u8],
    prefix: Prefix,
    span: Span,
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn peek(&self) -> Option<u8> {
        self.rest().first().copied()
    }

    fn here(&self) -> Span {
        Span::new(self.at..self.text.ceil_char_boundary((self.at + 1).min(self.text.len())))
    }

    fn mask(&mut self, length: usize, with: u8) {
        let end = (self.at + length).min(self.text.len());
        self.layout.masked[self.at..end].fill(with);
        self.at = end;
    }

    fn line(&mut self) -> Parsed<()> {
        let (start, mut columns, mut continued) = (self.at, [0; 2], None);
        loop {
            match self.rest() {
                [b' ', ..] => columns = columns.map(|column| column + 1),
                [b'\t', ..] => columns = [columns[0] / 8 * 8 + 8, columns[1] + 1],
                [b'\x0C', ..] => columns = [0; 2],
                // The first backslash with any indentation settles it.
                [b'\\', b'\n', _, ..] => {
                    continued = continued.or((columns[0] > 0).then_some((columns, self.at)));
                    self.mask(2, b'\x0C');
                    continue;
                }
                _ => break,
            }
            self.at += 1;
        }
        if let Some((settled, backslash)) = continued {
            // A form feed sets the column to 0, so tree-sitter counts only what is moved behind them.
            self.layout.masked[backslash..self.at].fill(b'\x0C');
            self.layout.masked[start..self.at].rotate_left(backslash - start);
            columns = settled;
        }
        if !matches!(self.peek(), None | Some(b'#' | b'\n')) {
            self.indent(columns)?;
        }
        self.code(None)
    }

    fn indent(&mut self, columns: [usize; 2]) -> Parsed<()> {
        let open = self.indents.len();
        self.indents.truncate(self.indents.partition_point(|outer| outer[0] <= columns[0]));
        let outer = self.indents[self.indents.len() - 1];
        if outer[0] < columns[0] {
            if self.indents.len() < open {
                return error(self.here(), "this line is indented like no block around it");
            }
            self.indents.push(columns);
        }
        if outer[0].cmp(&columns[0]) != outer[1].cmp(&columns[1]) {
            return error(self.here(), "the indentation mixes tabs and spaces inconsistently");
        }
        if self.indents.len() > MOST_INDENTS {
            return error(self.here(), "there are too many levels of indentation");
        }
        self.layout.lines.push((self.at as u32, self.indents.len() as u32 - 1));
        Ok(())
    }

    /// Goes past the end of a logical line, or up to the end of the expression in a field of an
    /// f-string, which is inside `field` brackets.
    fn code(&mut self, field: Option<usize>) -> Parsed<()> {
        loop {
            let is_outermost = field == Some(self.brackets.len());
            match *self.rest() {
                [] => {
                    let Some(&open) = self.brackets.last() else { return Ok(()) };
                    return error(Span::new(open..open + 1), "this bracket is never closed");
                }
                [b'\n', ..] if self.brackets.is_empty() => {
                    self.at += 1;
                    return Ok(());
                }
                [b'\n' | b'\x0C', ..] => self.mask(1, b' '),
                [b'#', ..] => {
                    self.mask(self.rest().iter().take_while(|&&it| it != b'\n').count(), b' ');
                }
                [b'\\', b'\n', _, ..] => self.mask(2, b' '),
                [b'\\', ..] => return error(self.here(), "a backslash must continue the line"),
                [b'=' | b'!' | b'<' | b'>', b'=', ..] => self.at += 2,
                [b'}' | b'!' | b':' | b'=', ..] if is_outermost => return Ok(()),
                [b'(' | b'[' | b'{', ..] => self.open()?,
                [close @ (b')' | b']' | b'}'), ..] => {
                    let open = self.brackets.pop().map(|open| self.text.as_bytes()[open]);
                    if !matches!(
                        (open, close),
                        (Some(b'('), b')') | (Some(b'['), b']') | (Some(b'{'), b'}')
                    ) {
                        return error(self.here(), "this bracket closes none of its kind");
                    }
                    self.at += 1;
                }
                [b'"' | b'\'', ..] => self.string(self.at, Prefix::default())?,
                [b'`', ..] => {
                    return error(self.here(), "backquotes are Python 2: write `repr(…)`");
                }
                [first, ..] if first.is_ascii_alphabetic() || first == b'_' => self.word()?,
                [b'\t' | b' '..=b'~', ..] => self.at += 1,
                _ => {
                    let c = self.text[self.at..].chars().next().expect("some text is left");
                    if c.is_whitespace() || is_invisible(c) && !is_mark(c) {
                        let message =
                            format!("the character U+{:04X} is not allowed here", c as u32);
                        return error(self.here(), message);
                    }
                    self.word()?;
                }
            }
        }
    }

    fn open(&mut self) -> Parsed<()> {
        if self.brackets.len() == MOST_BRACKETS {
            return error(self.here(), "there are too many nested brackets");
        }
        self.brackets.push(self.at);
        self.at += 1;
        Ok(())
    }

    /// A name or a keyword, or the prefix of a string with the string.
    fn word(&mut self) -> Parsed<()> {
        let start = self.at;
        self.at = self.here().end as usize;
        self.at +=
            self.rest().iter().take_while(|&&it| it.is_ascii_alphanumeric() || it == b'_').count();
        if !matches!(self.peek(), Some(b'"' | b'\'')) {
            return Ok(());
        }
        let word = self.text[start..self.at].to_ascii_lowercase();
        let [is_raw, is_bytes, is_format] = ['r', 'b', 'f'].map(|letter| word.contains(letter));
        match word.as_str() {
            "r" | "u" | "b" | "f" | "br" | "rb" | "fr" | "rf" => {
                self.string(start, Prefix { is_raw, is_bytes, is_format })
            }
            "ur" => error(Span::new(start..self.at), "the prefix `ur` is Python 2"),
            _ => Ok(()),
        }
    }

    fn string(&mut self, start: usize, prefix: Prefix) -> Parsed<()> {
        let rest = self.rest();
        let quotes = &rest[..if rest.starts_with(&[rest[0]; 3]) { 3 } else { 1 }];
        self.at += quotes.len();
        let parts =
            self.parts(Opening { quotes, prefix, span: Span::new(start..self.at) }, false)?;
        self.at += quotes.len();
        let span = Span::new(start..self.at);
        self.layout.strings.insert(span.start, StringToken { span, prefix, parts });
        Ok(())
    }

    /// Goes up to the closing quotes, or to the brace that ends a format specification.
    fn parts(&mut self, opening: Opening, is_specification: bool) -> Parsed<Vec<Part>> {
        let Prefix { is_raw, is_format, .. } = opening.prefix;
        let (mut parts, mut start) = (Vec::new(), self.at);
        loop {
            let text = Part::Text(Span::new(start..self.at));
            match *self.rest() {
                _ if self.rest().starts_with(opening.quotes) && !is_specification => {
                    parts.push(text);
                    return Ok(parts);
                }
                _ if self.rest().starts_with(opening.quotes) => {
                    return error(self.here(), "a field of this f-string is not closed");
                }
                [] => return error(opening.span, "this string is never closed"),
                [b'\n', ..] if opening.quotes.len() == 1 => {
                    return error(opening.span, "this string is not closed on its line");
                }
                [b'\\', b'N', b'{', ..] if is_format && !is_raw => {
                    let name = self.rest().iter().take_while(|it| !b"}\n\"'".contains(it)).count();
                    self.mask(name + usize::from(self.rest().get(name) == Some(&b'}')), b'_');
                }
                [b'\\', b'{' | b'}', ..] if is_format => self.mask(1, b'_'),
                [b'\\', ..] => self.mask(2, b'_'),
                [b'{', b'{', ..] | [b'}', b'}', ..] if is_format && !is_specification => {
                    parts.push(Part::Text(Span::new(start..self.at + 1)));
                    self.mask(2, b'_');
                    start = self.at;
                }
                [b'{', ..] if is_format => {
                    parts.push(text);
                    self.field(opening, &mut parts)?;
                    start = self.at;
                }
                [b'}', ..] if is_specification => {
                    parts.push(text);
                    return Ok(parts);
                }
                [b'}', ..] if is_format => {
                    return error(self.here(), "write `}}` for a single `}`");
                }
                _ => {
                    let plain = self.rest()[1..].iter().take_while(|it| !b"\"'\\{}\n".contains(it));
                    self.mask(1 + plain.count(), b'_');
                }
            }
        }
    }

    /// In the masked text it becomes `{expression}`, followed by the fields of its specification.
    fn field(&mut self, opening: Opening, parts: &mut Vec<Part>) -> Parsed<()> {
        let start = self.at;
        self.open()?;
        self.code(Some(self.brackets.len()))?;
        let end = self.at;
        let spaces = |rest: &[u8]| rest.iter().take_while(|it| it.is_ascii_whitespace()).count();
        let echoes = self.peek() == Some(b'=');
        if echoes {
            self.mask(1 + spaces(&self.rest()[1..]), b'_');
            parts.push(Part::Echo(Span::new(start + 1..self.at)));
        }
        let (mut conversion, mut specification) = (None, None);
        if let [b'!', letter @ (b'r' | b's' | b'a'), ref rest @ ..] = *self.rest() {
            conversion = Some(letter);
            self.mask(2 + spaces(rest), b'_');
        }
        if self.peek() == Some(b':') {
            self.mask(1, b'_');
            specification = Some(self.parts(opening, true)?);
        }
        if self.peek() != Some(b'}') {
            return error(self.here(), "expected `!r`, `!s`, `!a`, `:` or `}` in this f-string");
        }
        self.mask(1, b'_');
        self.brackets.pop();
        self.layout.masked[end] = b'}';
        let conversion = conversion.or((echoes && specification.is_none()).then_some(b'r'));
        parts.push(Part::Field { conversion, specification, span: Span::new(start..self.at) });
        Ok(())
    }
}

/// Variation selectors are invisible, and may be part of a name.
fn is_mark(c: char) -> bool {
    unicode_normalization::char::is_combining_mark(c)
}
