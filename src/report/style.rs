//! Colour, and making users' text safe to print.

use std::borrow::Cow;

use crate::base::encoding::is_invisible;

#[derive(Clone, Copy)]
pub struct Style {
    pub color: bool,
}

#[derive(Clone, Copy)]
pub enum Tone {
    Good,
    Bad,
    Caution,
    Strong,
    Faint,
    Accent,
}

impl Style {
    pub const PLAIN: Self = Self { color: false };
    /// The escape sequence that ends any tone.
    pub const RESET: &str = "\x1b[0m";

    pub fn paint(self, tone: Tone, text: &str) -> String {
        if self.color { tone.escape() + text + Self::RESET } else { text.to_owned() }
    }
}

impl Tone {
    /// The escape sequence that starts it.
    pub fn escape(self) -> String {
        let code = match self {
            Self::Good => "1;32",
            Self::Bad => "1;31",
            Self::Caution => "1;33",
            Self::Strong => "1",
            Self::Faint => "2",
            Self::Accent => "36",
        };
        format!("\x1b[{code}m")
    }
}

/// `text` on one line, with each control or invisible character written as an escape.
pub fn visible(text: &str) -> Cow<'_, str> {
    if !text.chars().any(is_invisible) {
        return Cow::Borrowed(text);
    }
    let escape =
        |c: char| if is_invisible(c) { c.escape_default().collect() } else { c.to_string() };
    Cow::Owned(text.chars().map(escape).collect())
}

/// "1 state", "2 states".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "a", "a and b", "a, b and c".
pub fn listed(items: &[String]) -> String {
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [earlier @ .., last] => format!("{} and {last}", earlier.join(", ")),
    }
}

/// `text`, with spaces after it up to `width` columns.
pub fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(self::width(text))))
}

pub fn width(text: &str) -> usize {
    unicode_width::UnicodeWidthStr::width(text)
}

/// One word of a command line.
pub fn shell_quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "'\\''"))
}
