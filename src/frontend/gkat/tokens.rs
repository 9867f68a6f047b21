//! Splits s-expressions into tokens, eight bytes at a time. Reading is most of the work of checking
//! a typical pair, and a loop over bytes mispredicts the end of every word and every indentation.

use crate::base::source::Span;

/// A parenthesis, a word, a stray character, or nothing at the end of the file.
#[derive(Clone, Copy)]
pub struct Lexeme {
    pub span: Span,
    /// Its bytes as a number, or [`LONG`] if there are more than seven.
    pub packed: u64,
}

pub const LONG: u64 = u64::MAX;
pub const END: u64 = 0;

/// What [`Lexeme::packed`] is for this short text.
pub const fn packed(text: &str) -> u64 {
    let mut bytes = [0; 8];
    bytes.split_at_mut(text.len()).0.copy_from_slice(text.as_bytes());
    u64::from_le_bytes(bytes)
}

pub struct Tokens<'a> {
    bytes: &'a [u8],
    /// The end of the last token.
    pub at: usize,
}

const EACH_BYTE: u64 = u64::MAX / 0xFF;

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { bytes: text.as_bytes(), at: 0 }
    }

    #[inline(always)]
    pub fn take(&mut self) -> Lexeme {
        self.skip_space();
        let (start, chunk) = (self.at, self.chunk());
        let (length, packed) = match word_length(chunk) {
            0 => (usize::from(start < self.bytes.len()), chunk & 0xFF),
            8 => (self.bytes[start..].iter().take_while(|&&byte| byte > b')').count(), LONG),
            length => (length, chunk & ((1 << (8 * length)) - 1)),
        };
        self.at += length;
        Lexeme { span: Span::new(start..self.at), packed }
    }

    /// Whether the form that is open has no more operands.
    #[inline(always)]
    pub fn closes(&mut self) -> bool {
        self.skip_space();
        matches!(self.bytes.get(self.at), Some(b')') | None)
    }

    #[inline(always)]
    fn skip_space(&mut self) {
        while self.bytes.get(self.at).is_some_and(u8::is_ascii_whitespace) {
            self.at += 1;
            let mut spaces = 8;
            while spaces == 8 {
                spaces =
                    (self.chunk() ^ (EACH_BYTE * u64::from(b' '))).trailing_zeros() as usize / 8;
                self.at += spaces;
            }
        }
    }

    /// The next eight bytes, with zeros past the end.
    #[inline(always)]
    fn chunk(&self) -> u64 {
        let rest = &self.bytes[self.at..];
        rest.first_chunk().map_or_else(
            || rest.iter().rev().fold(0, |chunk, &byte| chunk << 8 | u64::from(byte)),
            |&chunk| u64::from_le_bytes(chunk),
        )
    }
}

/// How many bytes come before the first that is white space, a parenthesis or below those.
#[inline(always)]
fn word_length(chunk: u64) -> usize {
    let below = chunk.wrapping_sub(EACH_BYTE * u64::from(b')' + 1)) & !chunk & (EACH_BYTE << 7);
    below.trailing_zeros() as usize / 8
}
