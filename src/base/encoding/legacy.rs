//! A file that is not UTF-8, and whose encoding nobody has named.

use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, WINDOWS_1252};

use super::Decoded;
use super::doubt::{Cause, Doubt, non_ascii};
use crate::base::source::Span;

/// Reads it as UTF-8 with stray bytes, or else as Windows-1252. That reading keeps different bytes
/// apart, so it is an error only where a part of the file is UTF-8 and one name could have two.
pub fn decode(bytes: &[u8]) -> Decoded {
    let has_utf8 = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    let mut fitting = multi_byte_encodings(bytes);
    if has_utf8 {
        let (text, strays) = with_strays(bytes);
        let is_pasted = |&span: &Span| {
            neighbours(&text, span).iter().all(char::is_ascii) && is_western(&text, span)
        };
        let is_scattered = has_scattered_errors(bytes);
        if is_scattered && (fitting.is_empty() || strays.len() == 1) || strays.iter().all(is_pasted)
        {
            return Decoded { text, doubt: Doubt::new(Cause::Stray(UTF_8), strays) };
        }
        fitting.extend(is_scattered.then_some(UTF_8));
    }
    let text = windows_1252(bytes);
    let stretches = non_ascii(&text);
    let doubt = if has_utf8 {
        Doubt::new(Cause::Unknown(fitting), stretches)
    } else if fitting.is_empty() {
        Doubt::new(Cause::NotWestern, stretches.filter(|&span| is_foreign_word(&text, span)))
    } else {
        Doubt::new(Cause::NotWestern, stretches.filter(|&span| !is_western(&text, span)))
    };
    Decoded { text, doubt }
}

fn windows_1252(bytes: &[u8]) -> String {
    WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned()
}

/// Text in another script is UTF-8 here and there by chance, but has many errors in a row.
fn has_scattered_errors(bytes: &[u8]) -> bool {
    let errors = |stretch: &[u8]| stretch.utf8_chunks().filter(|c| !c.invalid().is_empty()).count();
    bytes.split(u8::is_ascii).all(|stretch| errors(stretch) <= 1)
}

/// A stray byte was most likely pasted from Windows-1252, and is shown so.
fn with_strays(bytes: &[u8]) -> (String, Vec<Span>) {
    let (mut text, mut strays) = (String::new(), Vec::<Span>::new());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        let start = text.len();
        text += &windows_1252(chunk.invalid());
        match strays.last_mut() {
            Some(last) if last.end as usize == start => last.end = text.len() as u32,
            _ => strays.extend((start < text.len()).then(|| Span::new(start..text.len()))),
        }
    }
    (text, strays)
}

/// Those in which the whole file is valid, with a character of several bytes. Western text seldom
/// is, since an accented letter before a space, a quote or a parenthesis rules them all out.
fn multi_byte_encodings(bytes: &[u8]) -> Vec<&'static Encoding> {
    let fits = |encoding: &&'static Encoding| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        text.is_some_and(|text| text.chars().count() < bytes.len())
    };
    [GBK, SHIFT_JIS, EUC_KR, EUC_JP, BIG5].into_iter().filter(fits).collect()
}

/// Whether a stretch reads as the accents of `prêt` and `größe` do, or the signs of `°C` and `£5`.
fn is_western(text: &str, span: Span) -> bool {
    let [before, after] = neighbours(text, span);
    let is_accented = |c: char| ('À'..='ÿ').contains(&c) && c.is_alphabetic();
    let is_part_of_a_word = |c: char| {
        let letter = [before, after].into_iter().find(char::is_ascii_alphabetic);
        is_accented(c) && letter.is_some_and(|letter| letter.is_lowercase() == c.is_lowercase())
    };
    match text[span.range()].chars().take(3).collect::<Vec<_>>()[..] {
        // No second byte of a character is so low.
        [_] if after < '@' => true,
        [c] if after.is_ascii_alphabetic() || after == '_' => {
            is_accented(c)
                || "\u{A0}¡£«°µ¿".contains(c)
                || before.is_ascii_alphabetic() && "’œšž".contains(c)
        }
        [c] => is_part_of_a_word(c),
        [c, d] => is_part_of_a_word(c) && is_part_of_a_word(d),
        _ => false,
    }
}

/// Whether a stretch is a whole word with no ASCII letter, as in Cyrillic or Greek.
fn is_foreign_word(text: &str, span: Span) -> bool {
    let stretch = &text[span.range()];
    stretch.chars().count() >= 3
        && stretch.contains(|c: char| c.is_alphabetic() || c.is_control())
        && !neighbours(text, span).iter().any(char::is_ascii_alphabetic)
}

fn neighbours(text: &str, span: Span) -> [char; 2] {
    let (before, after) = (&text[..span.start as usize], &text[span.end as usize..]);
    [before.chars().next_back(), after.chars().next()].map(|c| c.unwrap_or('\n'))
}
