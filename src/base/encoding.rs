//! Bytes as people save them, to text. What is ambiguous is refused, never guessed.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::budget::MAX_FILE_SIZE;
use super::diagnostic::{Code, Diagnostic};

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

/// Decodes a file, drops its byte-order mark and turns each line ending into `\n`.
pub fn decode(bytes: Vec<u8>) -> Result<String, Diagnostic> {
    if bytes.len() > MAX_FILE_SIZE {
        return Err(too_large());
    }
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(Diagnostic::error(Code::Encoding, "the file is in UTF-32", SAVE_AS_UTF8));
    }
    let text = match Encoding::for_bom(&bytes) {
        Some((encoding, mark)) => decode_marked(encoding, &bytes[mark..])?,
        None if bytes.contains(&0) => return Err(not_text(&bytes)),
        None => String::from_utf8(bytes).or_else(|error| decode_legacy(error.as_bytes()))?,
    };
    Ok(with_line_feeds(text))
}

fn with_line_feeds(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

pub fn too_large() -> Diagnostic {
    let message = format!("the file is larger than the limit of {} MiB", MAX_FILE_SIZE >> 20);
    Diagnostic::error(Code::FileTooLarge, message, "check the program in smaller parts")
}

/// Whether `c` shows nothing, or changes how the text around it is shown.
pub fn is_invisible(c: char) -> bool {
    // Controls, line and paragraph separators, and Unicode's Default_Ignorable_Code_Point.
    c.is_control()
        || matches!(c,
            '\u{AD}' | '\u{34F}' | '\u{61C}' | '\u{115F}'..='\u{1160}' | '\u{17B4}'..='\u{17B5}'
            | '\u{180B}'..='\u{180F}' | '\u{200B}'..='\u{200F}' | '\u{2028}'..='\u{202E}'
            | '\u{2060}'..='\u{206F}' | '\u{3164}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}'
            | '\u{FFA0}' | '\u{FFF0}'..='\u{FFFB}' | '\u{1BCA0}'..='\u{1BCA3}'
            | '\u{1D173}'..='\u{1D17A}' | '\u{E0000}'..='\u{E0FFF}')
}

fn decode_marked(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, Diagnostic> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(String::from).ok_or_else(|| {
        let name = encoding.name();
        let message =
            format!("the file has the byte-order mark of {name}, but is not valid {name}");
        Diagnostic::error(Code::Encoding, message, SAVE_AS_UTF8)
    })
}

/// Windows-1252, unless parts of the file are UTF-8: one name could then be read in two ways.
fn decode_legacy(bytes: &[u8]) -> Result<String, Diagnostic> {
    if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) {
        return Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned());
    }
    let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let line = with_line_feeds(valid.to_owned()).matches('\n').count() + 1;
    let message = format!("the file mixes UTF-8 with another encoding: line {line} is not UTF-8");
    Err(Diagnostic::error(Code::Encoding, message, SAVE_AS_UTF8))
}

/// Tells UTF-16 without a mark, in any script, from a binary file.
fn not_text(bytes: &[u8]) -> Diagnostic {
    let reads_as_text = |encoding: &'static Encoding| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        text.is_some_and(|text| {
            // Any two bytes make some character, but few make one of ASCII.
            let ascii = text.bytes().filter(u8::is_ascii).count();
            ascii * 32 > bytes.len()
                && !text.contains(|c: char| c.is_control() && !c.is_whitespace())
        })
    };
    if [UTF_16LE, UTF_16BE].into_iter().any(reads_as_text) {
        let message = "the file looks like UTF-16 with no byte-order mark";
        Diagnostic::error(Code::Encoding, message, "save it as UTF-8, or as UTF-16 with a mark")
    } else {
        let message = "this is a binary file: it holds a zero byte";
        Diagnostic::error(Code::BinaryFile, message, "give a .flip program, which is plain text")
    }
}
