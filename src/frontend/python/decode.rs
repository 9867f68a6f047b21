//! The bytes of a Python file to text, by its byte-order mark and its coding declaration (PEP 263).

use std::borrow::Cow;

use crate::base::budget::MAX_FILE_SIZE;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::encoding;
use crate::base::source::{Source, Span};

const MARK: &[u8] = b"\xEF\xBB\xBF";
const HELP: &str =
    "save the file as UTF-8, or name its encoding in a line `# coding: NAME` at the top";

/// A file that CPython could not decode gives a source that reports why.
pub fn decode(name: String, bytes: &[u8]) -> Source {
    match text(bytes) {
        Ok(text) => Source::new(name, text.into_owned()),
        Err(error) => Source::unreadable(name, *error),
    }
}

fn text(bytes: &[u8]) -> Result<Cow<'_, str>, Box<Diagnostic>> {
    let refuse = |message: String| Box::new(Diagnostic::error(Code::Encoding, message, HELP));
    if bytes.len() > MAX_FILE_SIZE {
        return Err(Box::new(encoding::too_large()));
    }
    if bytes.contains(&0) {
        return Err(refuse("the file holds a zero byte: it is binary, or in UTF-16".to_owned()));
    }
    let (body, is_marked) = bytes.strip_prefix(MARK).map_or((bytes, false), |body| (body, true));
    if body.starts_with(MARK) {
        return Err(refuse("the file starts with two byte-order marks".to_owned()));
    }
    let declared = declaration(body).map_or("utf-8".to_owned(), |span| {
        String::from_utf8_lossy(&body[span.range()]).to_ascii_lowercase().replace('_', "-")
    });
    let is = |name: &str| {
        declared.strip_prefix(name).is_some_and(|it| it.is_empty() || it.starts_with('-'))
    };
    if is_marked && !is("utf-8") {
        let declared = quote(&declared);
        return Err(refuse(format!(
            "the byte-order mark is UTF-8's, but `{declared}` is declared"
        )));
    }
    let invalid = |offset: usize| {
        let line = 1 + body[..offset].iter().filter(|&&byte| byte == b'\n').count();
        refuse(format!("line {line} is not valid {}", quote(&declared)))
    };
    if is("utf-8") || ["utf8", "u8", "utf"].contains(&declared.as_str()) {
        return str::from_utf8(body).map(Cow::from).map_err(|error| invalid(error.valid_up_to()));
    }
    // The web reads these names as Windows-1252, and Python does not.
    let is_latin = ["latin-1", "iso-8859-1", "iso-latin-1"].into_iter().any(is);
    if is_latin || ["latin1", "latin", "l1", "iso8859-1"].contains(&declared.as_str()) {
        return Ok(body.iter().map(|&byte| char::from(byte)).collect());
    }
    if ["ascii", "us-ascii", "646"].contains(&declared.as_str()) {
        return match body.iter().position(|byte| !byte.is_ascii()) {
            Some(offset) => Err(invalid(offset)),
            None => Ok(String::from_utf8_lossy(body)),
        };
    }
    let spellings =
        [declared.clone(), declared.replace('-', ""), declared.replace("iso8", "iso-8")];
    let known = spellings.iter().find_map(|name| encoding::by_name(name).ok());
    let Some(known) = known.filter(|known| known.is_ascii_compatible()) else {
        return Err(refuse(format!("the encoding `{}` cannot be read", quote(&declared))));
    };
    let decoded = known.decode_without_bom_handling_and_without_replacement(body);
    let decoded =
        decoded.ok_or_else(|| refuse(format!("the file is not valid {}", quote(&declared))))?;
    if decoded.is_ascii() {
        return Ok(decoded);
    }
    // The web reads each of these names as its Windows variant, in which some bytes mean other things.
    let is_windows =
        ["cp", "windows", "ms", "gbk", "gb18030"].iter().any(|it| declared.starts_with(it));
    let doubtful = match known.name() {
        _ if is_windows => "",
        "Shift_JIS" | "EUC-JP" => "～∥－￠￡￢＼",
        "GBK" => "·―—",
        "Big5" => "‧﹑¯～⊕⊙∕﹨￥￠￡",
        _ => "",
    };
    let has_controls = !is_windows
        && known.name().starts_with("windows")
        && body.iter().any(|it| (0x80..0xA0).contains(it));
    if has_controls || decoded.contains(|c| doubtful.contains(c)) {
        return Err(refuse(format!(
            "the file has a character on which the tables of {} disagree",
            quote(&declared)
        )));
    }
    Ok(decoded)
}

/// The name in a comment that is alone on the first line, or on the second after no code.
fn declaration(bytes: &[u8]) -> Option<Span> {
    let mut start = 0;
    for _ in 0..2 {
        let rest = &bytes[start..];
        let line =
            &rest[..rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len())];
        if line.trim_ascii_start().first().is_some_and(|&first| first != b'#') {
            return None;
        }
        let marks =
            line.windows(7).enumerate().filter(|(_, it)| matches!(*it, b"coding:" | b"coding="));
        for (at, _) in marks {
            let name = line[at + 7..].trim_ascii_start();
            let is_part = |byte: &&u8| byte.is_ascii_alphanumeric() || b"-_.".contains(byte);
            let (from, length) =
                (start + line.len() - name.len(), name.iter().take_while(is_part).count());
            if length > 0 {
                return Some(Span::new(from..from + length));
            }
        }
        let ending = if rest[line.len()..].starts_with(b"\r\n") { 2 } else { 1 };
        start = bytes.len().min(start + line.len() + ending);
    }
    None
}
