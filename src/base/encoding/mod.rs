//! Bytes as people save them, to text. What may have been misread is marked, never passed over.

mod doubt;
mod legacy;

pub use encoding_rs::Encoding;
use encoding_rs::{ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE};

pub use self::doubt::Doubt;
use self::doubt::{Cause, non_ascii};
use super::budget::MAX_FILE_SIZE;
use super::diagnostic::{Code, Diagnostic};
use super::source::Span;

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

pub struct Decoded {
    /// With no byte-order mark.
    pub text: String,
    pub doubt: Option<Doubt>,
}

/// `named` is for a file that has no byte-order mark and is not UTF-8, so that one command can
/// read a file from before its conversion and after.
pub fn decode(bytes: Vec<u8>, named: Option<&'static Encoding>) -> Result<Decoded, Diagnostic> {
    if bytes.len() > MAX_FILE_SIZE {
        return Err(too_large());
    }
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(Diagnostic::error(Code::Encoding, "the file is in UTF-32", SAVE_AS_UTF8));
    }
    if let Some((marked, length)) = Encoding::for_bom(&bytes) {
        return decode_as(marked, &bytes[length..]);
    }
    if bytes.contains(&0) {
        let wide = named.filter(|named| [UTF_16LE, UTF_16BE].contains(named));
        return decode_as(wide.ok_or_else(|| not_text(&bytes))?, &bytes);
    }
    match (String::from_utf8(bytes), named) {
        // All its bytes are ASCII, so it would always pass for UTF-8.
        (Ok(text), Some(named)) if named == ISO_2022_JP && text.is_ascii() => {
            decode_as(named, text.as_bytes())
        }
        (Ok(text), named) => {
            let rival = named.filter(|&named| is_also_valid_in(named, &text));
            let doubt =
                rival.and_then(|rival| Doubt::new(Cause::AlsoValidIn(rival), non_ascii(&text)));
            Ok(Decoded { text, doubt })
        }
        (Err(error), Some(named)) => decode_as(named, error.as_bytes()),
        (Err(error), None) => Ok(legacy::decode(error.as_bytes())),
    }
}

/// The encoding with this name on the web, in Python or on Windows.
pub fn by_name(name: &str) -> Result<&'static Encoding, String> {
    let name = name.to_ascii_lowercase().replace('_', "-");
    let label = match name.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        "utf-16-le" => "utf-16le",
        "utf-16-be" => "utf-16be",
        label => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| "write a name such as gbk, shift_jis, euc-kr or windows-1251".to_owned())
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

fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> Result<Decoded, Diagnostic> {
    let (text, has_errors) = encoding.decode_without_bom_handling(bytes);
    if !has_errors {
        return Ok(Decoded { text: text.into_owned(), doubt: None });
    }
    // In UTF-16 one byte too many turns all the rest, line ends included, into other characters.
    if !encoding.is_ascii_compatible() {
        let message = format!("the file should be {0}, but is not valid {0}", encoding.name());
        return Err(Diagnostic::error(Code::Encoding, message, SAVE_AS_UTF8));
    }
    let errors = text.match_indices(char::REPLACEMENT_CHARACTER);
    let spans = errors.map(|(start, error)| Span::new(start..start + error.len()));
    Ok(Decoded { doubt: Doubt::new(Cause::Stray(encoding), spans), text: text.into_owned() })
}

fn is_also_valid_in(encoding: &'static Encoding, text: &str) -> bool {
    encoding != UTF_8
        && encoding.is_ascii_compatible()
        && encoding.decode_without_bom_handling_and_without_replacement(text.as_bytes()).is_some()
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
    if let Some(order) = [UTF_16LE, UTF_16BE].into_iter().find(|order| reads_as_text(order)) {
        let message = "the file looks like UTF-16 with no byte-order mark";
        let help = format!("pass --encoding {}, or save it as UTF-8", order.name().to_lowercase());
        Diagnostic::error(Code::Encoding, message, help)
    } else {
        let message = "this is a binary file: it holds a zero byte";
        Diagnostic::error(Code::BinaryFile, message, "give a .flip program, which is plain text")
    }
}
