//! One pass over the characters before parsing. It finds what a parser reports badly or not at
//! all: brackets that do not pair up, nesting past the limit, and characters that deceive.

use super::colours::ColourCode;
use crate::base::budget::{MAX_NESTING, too_deep};
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS};
use crate::base::encoding::is_invisible;
use crate::base::source::Span;

pub fn check(text: &str) -> Vec<Diagnostic> {
    let mut scan = Scan { text, ..Scan::default() };
    let fatal = scan.run().err();
    let colour_code = scan.colour_code.or_else(|| {
        let unclosed = scan.open.iter().filter(|opener| opener.bracket == b'[');
        let unclosed = Vec::from_iter(unclosed.map(|opener| opener.offset));
        fatal.as_ref().and_then(|_| ColourCode::among(text, &unclosed))
    });
    scan.errors.extend(colour_code.map(|code| code.error(is_well_formed)).or(fatal));
    scan.errors
}

fn is_well_formed(text: &str) -> bool {
    let mut scan = Scan { text, ..Scan::default() };
    scan.run().is_ok() && scan.colour_code.is_none()
}

#[derive(Default)]
struct Scan<'a> {
    text: &'a str,
    line_start: usize,
    /// The indentation of the present line, in bytes.
    indent: usize,
    open: Vec<Opener>,
    open_braces: usize,
    /// The first `{` whose `}` is indented less than its own line. If a brace is missing, it is
    /// likely to be this one's.
    suspect: Option<Opener>,
    /// One with a real escape character, which ends the scan.
    colour_code: Option<ColourCode<'a>>,
    errors: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
struct Opener {
    bracket: u8,
    offset: usize,
    indent: usize,
}

impl Scan<'_> {
    /// Fails with an error after which the rest of the file cannot be judged.
    fn run(&mut self) -> Result<(), Diagnostic> {
        let bytes = self.text.as_bytes();
        let mut at = self.start_line(0)?;
        while let Some(&byte) = bytes.get(at) {
            at = match byte {
                b'\n' => self.start_line(at + 1)?,
                b'\x1B' if let Some(code) = ColourCode::escaped(self.text, at) => {
                    self.colour_code = Some(code);
                    return Ok(());
                }
                b'(' | b'[' | b'{' => self.open(byte, at)?,
                b')' | b']' | b'}' => self.close(byte, at)?,
                b'"' | b'\'' => self.string(byte, at)?,
                b'#' => self.line_end(at),
                b'/' if bytes.get(at + 1) == Some(&b'/') => self.line_end(at),
                b'/' if bytes.get(at + 1) == Some(&b'*') => self.block_comment(at)?,
                b' '..=b'~' | b'\t' | b'\x0C' => at + 1,
                _ => self.unusual(at),
            };
            if self.errors.len() >= MAX_ERRORS {
                return Ok(());
            }
        }
        match self.open.last() {
            Some(&opener) if opener.bracket == b'{' => {
                Err(unclosed(self.suspect.unwrap_or(opener)))
            }
            Some(&opener) => Err(unclosed(opener)),
            None => Ok(()),
        }
    }

    fn start_line(&mut self, start: usize) -> Result<usize, Diagnostic> {
        let rest = &self.text[start..];
        if ["<<<<<<<", "=======", ">>>>>>>"].iter().any(|marker| rest.starts_with(marker)) {
            let help = "resolve the conflict and remove the marker lines";
            let error = Diagnostic::error(Code::MergeConflict, "unresolved merge conflict", help);
            return Err(error.at(Span::new(start..self.line_end(start))));
        }
        self.line_start = start;
        self.indent = rest.bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        Ok(start + self.indent)
    }

    fn open(&mut self, bracket: u8, offset: usize) -> Result<usize, Diagnostic> {
        self.open.push(Opener { bracket, offset, indent: self.indent });
        self.open_braces += usize::from(bracket == b'{');
        if self.open_braces.max(self.open.len() - self.open_braces) > MAX_NESTING {
            let help = "flatten it: sequences and `else if` ladders do not count as nesting";
            return Err(too_deep(help).at(single(offset)));
        }
        Ok(offset + 1)
    }

    fn close(&mut self, bracket: u8, offset: usize) -> Result<usize, Diagnostic> {
        match self.open.last().copied() {
            Some(opener) if closer(opener.bracket) == bracket => {
                self.open.pop();
                let outdented =
                    offset == self.line_start + self.indent && self.indent < opener.indent;
                if bracket == b'}' {
                    self.open_braces -= 1;
                    self.suspect = self.suspect.or(outdented.then_some(opener));
                }
                Ok(offset + 1)
            }
            Some(opener) if opener.bracket != b'{' => Err(unclosed(opener)),
            _ => {
                let message = format!("this `{}` closes nothing", char::from(bracket));
                let help = "remove it, or add the bracket that it should close";
                Err(Diagnostic::error(Code::Unmatched, message, help).at(single(offset)))
            }
        }
    }

    fn string(&self, quote: u8, start: usize) -> Result<usize, Diagnostic> {
        let bytes = self.text.as_bytes();
        let mut at = start + 1;
        loop {
            match bytes.get(at) {
                Some(&byte) if byte == quote => return Ok(at + 1),
                Some(b'\\') if bytes.get(at + 1) != Some(&b'\n') => at += 2,
                Some(b'\n') | None => break,
                Some(_) => at += 1,
            }
        }
        let help = format!("end it with {} on the same line", char::from(quote));
        let error = Diagnostic::error(Code::Unclosed, "this string is never closed", help);
        Err(error.at(Span::new(start..self.line_end(start))))
    }

    fn block_comment(&self, start: usize) -> Result<usize, Diagnostic> {
        let end = self.text[start + 2..].find("*/").map(|length| start + length + 4);
        end.ok_or_else(|| {
            Diagnostic::error(Code::Unclosed, "this comment is never closed", "end it with `*/`")
                .at(Span::new(start..start + 2))
        })
    }

    /// A character that is not printable ASCII, outside strings and comments.
    fn unusual(&mut self, at: usize) -> usize {
        const CURLY: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];
        let c = self.text[at..].chars().next().unwrap_or_default();
        let mut end = at + c.len_utf8();
        if is_invisible(c) {
            let message = format!("invisible character U+{:04X}", u32::from(c));
            let help = "delete it: it can make code read differently from how it runs";
            let error = Diagnostic::error(Code::InvisibleCharacter, message, help);
            self.errors.push(error.at(Span::new(at..end)));
        } else if CURLY.contains(&c) {
            let rest = &self.text[end..self.line_end(end)];
            end += rest.match_indices(CURLY).next().map_or(0, |(at, quote)| at + quote.len());
            let help = "use straight quotes: \"text\" or 'text'";
            let error =
                Diagnostic::error(Code::CurlyQuote, "curly quotes do not make a string", help);
            self.errors.push(error.at(Span::new(at..end)));
        }
        end
    }

    fn line_end(&self, from: usize) -> usize {
        self.text[from..].find('\n').map_or(self.text.len(), |length| from + length)
    }
}

fn closer(opener: u8) -> u8 {
    match opener {
        b'(' => b')',
        b'[' => b']',
        _ => b'}',
    }
}

fn unclosed(opener: Opener) -> Diagnostic {
    let message = format!("this `{}` is never closed", char::from(opener.bracket));
    let help = format!("add the missing `{}`", char::from(closer(opener.bracket)));
    Diagnostic::error(Code::Unclosed, message, help).at(single(opener.offset))
}

fn single(offset: usize) -> Span {
    Span::new(offset..offset + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn codes(text: &str) -> Vec<Code> {
        check(text).iter().map(|error| error.code).collect()
    }

    #[test]
    fn colour_codes_are_named_once() {
        let coloured = "%[1;35mif%[0m a {\n    %[32msend%[0m(%[38;5;2m\"x\"%[0m)\n}\n";
        for escape in ["\x1B", "^[", "␛", ""] {
            assert_eq!(codes(&coloured.replace('%', escape)), [Code::ColourCodes], "{escape:?}");
        }
        assert_eq!(codes("p\x1B(B\x1B[m\x1B[K"), [Code::ColourCodes]);
    }

    #[test]
    fn what_only_looks_like_a_colour_code_is_not_named() {
        assert_eq!(codes("log(\"\x1B[31mred\x1B[0m\") // \x1B[1m"), []);
        assert_eq!(codes("wait([5m]); a[m] = b[0]"), []);
        assert_eq!(codes("a[m + 1] = ESC[m] + b[K][5m] // [0m [32m"), []);
        for forgotten in ["a[m", "wait([5m); a[m + 1]", "a[max + b[min", "a[i // [32m [m"] {
            assert_eq!(codes(forgotten), [Code::Unclosed], "{forgotten}");
        }
        assert_eq!(codes("p\x1Bq"), [Code::InvisibleCharacter]);
    }
}
