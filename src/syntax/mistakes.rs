//! Says what is wrong at each place where the parser stopped, from the tokens around it.

use super::kinds::{is_any, is_keyword};
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS, quote};
use crate::base::source::Span;

/// At most one error for each line: the others would follow from it.
pub fn explain(text: &str, stops: &[usize]) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let mut reported_until = 0;
    for &stop in stops {
        if stop >= reported_until && errors.len() < MAX_ERRORS {
            let place = Place::new(text, stop);
            let from = place.found.span.start as usize;
            reported_until = text[from..].find('\n').map_or(text.len(), |length| from + length) + 1;
            errors.push(place.diagnose());
        }
    }
    errors
}

#[derive(Clone, Copy, Default)]
struct Token<'a> {
    /// Empty at the end of the file.
    text: &'a str,
    span: Span,
}

impl Token<'_> {
    fn is(&self, spellings: &[&str]) -> bool {
        is_any(self.text, spellings)
    }

    fn is_number(&self) -> bool {
        self.text.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit())
    }

    /// A name, a number or a string.
    fn is_operand(&self) -> bool {
        self.is_number() || self.text.starts_with(|c| is_word_part(c) || c == '"' || c == '\'')
    }

    fn is_operator(&self) -> bool {
        self.text.ends_with(['+', '-', '*', '/', '%', '<', '>', '=', '&', '|', '!', '.'])
            || self.is(&["and", "or", "not"])
    }
}

/// The surroundings of one stop.
struct Place<'a> {
    /// The first token of the statement, or of the `else` arm.
    head: Token<'a>,
    /// The last two tokens accepted.
    earlier: Token<'a>,
    last: Token<'a>,
    /// The token that the parser could not accept.
    found: Token<'a>,
    on_a_new_line: bool,
    in_brackets: bool,
}

impl<'a> Place<'a> {
    fn new(text: &'a str, stop: usize) -> Self {
        let none = Token { text: "", span: Span::new(stop..stop) };
        let (mut head, mut earlier, mut last, mut found) = (none, none, none, none);
        let (mut depth, mut on_a_new_line) = (0_usize, false);
        for token in tokens(text) {
            let gap = text.get(last.span.end as usize..token.span.start as usize);
            on_a_new_line = last.text.is_empty() || gap.is_some_and(|gap| gap.contains('\n'));
            if token.span.end as usize > stop {
                found = token;
                break;
            }
            let ended = last.is(&["{", "}", ";", ":"]) || on_a_new_line && !last.is_operator();
            if depth == 0 && ended || last.text.is_empty() {
                head = token;
            }
            depth += usize::from(token.is(&["(", "["]));
            depth = depth.saturating_sub(token.is(&[")", "]"]).into());
            (earlier, last) = (last, token);
        }
        Self { head, earlier, last, found, on_a_new_line, in_brackets: depth > 0 }
    }

    fn diagnose(&self) -> Diagnostic {
        self.foreign_operator()
            .or_else(|| self.foreign_statement())
            .or_else(|| self.unfinished_statement())
            .unwrap_or_else(|| self.unexpected())
    }

    fn foreign_operator(&self) -> Option<Diagnostic> {
        let Self { earlier, last, found, .. } = self;
        if last.text == "%" && earlier.is_number() && !found.is_operand() {
            let help = match earlier.text.parse::<u32>() {
                Ok(percent) => format!("write {}", f64::from(percent) / 100.0),
                Err(_) => format!("write {}/100", quote(earlier.text)),
            };
            let error = Diagnostic::error(Code::Syntax, "there are no percentages", help);
            return Some(error.at(earlier.span.to(last.span)));
        }
        // The parser may have accepted the first half of the operator.
        let found = [last, found].into_iter().find(|token| replacement(token.text).is_some());
        if let Some((found, help)) = found.and_then(|token| Some((token, replacement(token.text)?)))
        {
            let message = format!("`{}` is not an operator here", found.text);
            return Some(Diagnostic::error(Code::Syntax, message, help).at(found.span));
        }
        let tests = self.head.is(&["if", "elif", "else", "while", "assert", "return"]);
        (self.found.text == "=" && tests && !last.is_operator() && last.span != self.head.span)
            .then(|| {
                let message = "`=` assigns, and a condition cannot";
                Diagnostic::error(Code::AssignmentAsTest, message, "write `==` to compare")
                    .at(self.found.span)
            })
    }

    /// A word that starts a statement in other languages, and was read as an action.
    fn foreign_statement(&self) -> Option<Diagnostic> {
        let head = self.head;
        let help = match head.text.to_ascii_lowercase().as_str() {
            "let" | "val" | "int" | "bool" | "float" | "double" | "auto" | "local" => {
                "declare a variable with `var x = 0`, or a constant with `const x = 0`"
            }
            "function" | "func" | "fn" | "fun" | "void" | "proc" | "procedure" | "sub" => {
                "define a procedure with `def name(a, b) { … }`"
            }
            "elseif" | "elsif" => "write `else if` or `elif`",
            "switch" | "match" | "case" | "when" => "write a ladder of `if … else if …`",
            "loop" | "repeat" | "forever" | "until" => {
                "write `while c { … }` or `do { … } while c`"
            }
            "foreach" => "write `for i in 0..n { … }`",
            "throw" | "raise" | "try" => {
                "there are no exceptions: write `fail`, or `return` a value"
            }
            _ => return None,
        };
        let message = format!("`{}` is not a keyword of this language", head.text);
        let at_head = head.span == self.last.span || self.found.text == "{";
        at_head.then(|| Diagnostic::error(Code::Syntax, message, help).at(head.span))
    }

    fn unfinished_statement(&self) -> Option<Diagnostic> {
        let Self { head, last, found, .. } = *self;
        let syntax = |message: &str, help: &str| Diagnostic::error(Code::Syntax, message, help);
        let alone = head.span == last.span;
        let operand_ended = !last.is_operator() && !self.in_brackets;
        if head.is(&["else", "elif"]) && found.text == "{" && (alone || head.is(&["elif"])) {
            let help = "put it right after the `}` of an `if`, with no `;` between";
            return Some(syntax(&format!("this `{}` has no `if`", head.text), help).at(head.span));
        }
        if head.is(&["for"]) && !found.is(&[":"]) && !last.is(&[")"])
            || last.is(&[")"]) && head.is(&["for"]) && found.text == "{"
        {
            let help = "write `for i in 0..n { … }` or `for (init; condition; step) { … }`";
            return Some(
                syntax("this `for` is in neither of its two forms", help).at(self.culprit()),
            );
        }
        if head.is(&["def"]) && !last.is(&[")"]) {
            let help = "write `def name(a, b) { … }`, with `()` if there are no parameters";
            return Some(syntax("this is not the head of a `def`", help).at(self.culprit()));
        }
        if head.is(&["var", "const"]) && (alone || self.earlier.span == head.span) {
            let help = format!("write `{} name = value`", head.text);
            return Some(
                syntax("a declaration needs a name and a value", &help).at(head.span.to(last.span)),
            );
        }
        if head.is(&["if", "elif", "while"]) && alone {
            let help = format!("write `{} condition {{ … }}`", head.text);
            return Some(
                syntax(&format!("`{}` needs a condition", head.text), &help).at(head.span),
            );
        }
        let opens_a_block = head.is(&["if", "elif", "else", "while", "for", "def", "choose"]);
        let instead_of_a_brace = found.is_operand() || found.is(&[":", ";", "}", ""]);
        if (opens_a_block && operand_ended || last.text == "=>") && instead_of_a_brace {
            let help = "write the block as `{ … }`, even if it is one statement";
            let error = Diagnostic::error(Code::MissingBraces, "blocks take braces", help);
            return Some(error.at(self.culprit()));
        }
        if alone && is_keyword(head.text) && found.is(&["(", ".", "[", "=", "+=", "++"]) {
            let help = format!("write `{0}` alone, or `({0})` to use it as a name", head.text);
            return Some(syntax(&format!("`{}` is a keyword", head.text), &help).at(head.span));
        }
        None
    }

    fn unexpected(&self) -> Diagnostic {
        let Self { last, found, .. } = *self;
        let (before, token) = (quote(last.text), quote(found.text));
        let syntax = |message: String, help: &str| Diagnostic::error(Code::Syntax, message, help);
        let touching = last.span.end == found.span.start;
        if last.is_operator() && !found.is_operand() {
            syntax(format!("`{before}` needs a value after it"), "complete the expression")
                .at(last.span)
        } else if found.text.is_empty() {
            syntax(format!("the file ends after `{before}`"), "complete the statement")
                .at(last.span)
        } else if found.is_number() && (found.span.start < last.span.end || touching)
            || last.is_number() && touching && found.is_operand()
            || found.text.starts_with(|c: char| c.is_ascii_digit())
                && found.text.contains(|c: char| c.is_alphabetic() && !"eE".contains(c) || c == '_')
        {
            let help = "write numbers as 3, 0.25, .5 or 1e-3, and products with `*`";
            Diagnostic::error(Code::BadLiteral, format!("`{token}` is not a number"), help)
                .at(found.span)
        } else if found.is_operator() && self.on_a_new_line && !self.in_brackets {
            let help =
                "to continue a line, put the operator at its end or the whole in parentheses";
            syntax(format!("a statement cannot start with `{token}`"), help).at(found.span)
        } else if found.is_operand() && self.in_brackets {
            let help = "put a comma or an operator between them";
            syntax(format!("`{token}` cannot follow `{before}`"), help).at(found.span)
        } else if found.is_operand() && last.text != "}" && !self.on_a_new_line {
            let message = format!("`{token}` follows `{before}` with nothing between");
            let help = "separate statements with `;` or a new line, and put arguments in `( )`";
            Diagnostic::error(Code::MissingSeparator, message, help).at(found.span)
        } else if found.text == "{" {
            let help = "a block follows `if`, `else`, `while`, `do`, `for`, `def` or `=>`";
            syntax("this block belongs to no statement".to_owned(), help).at(found.span)
        } else if last.text == "}" && !found.is_operator() && found.text != "," {
            let help = "write `do { … } while c`, or `choose { 1/2 => { … } else => { … } }`";
            syntax(format!("the statement is not finished before `{token}`"), help)
                .at(self.culprit())
        } else {
            let help = "remove it, or put it in a string or a comment";
            syntax(format!("`{token}` has no meaning here"), help).at(found.span)
        }
    }

    /// The token found, unless the mistake is that the line before it ended too soon.
    fn culprit(&self) -> Span {
        if self.on_a_new_line || self.found.text.is_empty() {
            self.last.span
        } else {
            self.found.span
        }
    }
}

/// What to write for an operator of another language.
fn replacement(operator: &str) -> Option<&'static str> {
    Some(match operator {
        "===" => "write `==`",
        "!==" | "<>" | "~=" | "≠" => "write `!=`",
        "=<" | "≤" => "write `<=`",
        "≥" => "write `>=`",
        "&" | "∧" => "write `&&`",
        "|" | "∨" => "write `||`",
        "~" | "¬" => "write `!`",
        "−" | "–" | "—" => "write `-`",
        "×" | "·" => "write `*`",
        "←" => "write `=`",
        "->" | "→" | "⇒" => "write `=>` in a `choose`, and `.` for a field",
        "**" | "^" | "<<" | ">>" => "write the product out, or name the result with a call",
        "..=" | "..." => "write `lo..hi`, which stops before hi",
        "?" => "write an `if` statement",
        _ => return None,
    })
}

fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || unicode_normalization::char::is_combining_mark(c)
}

/// A rough split into tokens, for messages only. Strings and comments are known to be closed.
fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    const OPERATORS: [&str; 28] = [
        "===", "!==", "..=", "...", "==", "!=", "<=", ">=", "&&", "||", "=>", "->", "++", "--",
        "+=", "-=", "*=", "/=", "%=", ":=", "..", "<>", "~=", "=<", "**", "<<", ">>", "::",
    ];
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let rest = text[at..].trim_start();
            let start = text.len() - rest.len();
            let first = rest.chars().next()?;
            if first == '#' || rest.starts_with("//") {
                at = start + rest.find('\n')?;
                continue;
            }
            if let Some(comment) = rest.strip_prefix("/*") {
                at = start + comment.find("*/")? + 4;
                continue;
            }
            let length = match OPERATORS.iter().find(|operator| rest.starts_with(**operator)) {
                Some(operator) => operator.len(),
                None if first == '"' || first == '\'' => string_length(rest, first),
                None => word_length(rest).max(first.len_utf8()),
            };
            at = start + length;
            return Some(Token { text: &rest[..length], span: Span::new(start..at) });
        }
    })
}

fn string_length(rest: &str, quote: char) -> usize {
    let mut escaped = false;
    let mut inside = rest.char_indices().skip(1);
    let end = inside.find(|&(_, c)| {
        !std::mem::replace(&mut escaped, false) && {
            escaped = c == '\\';
            c == quote
        }
    });
    end.map_or(rest.len(), |(offset, _)| offset + 1)
}

/// A name, or a number with its decimal point.
fn word_length(rest: &str) -> usize {
    let word = |text: &str| text.find(|c| !is_word_part(c)).unwrap_or(text.len());
    let (whole, after) = rest.split_at(word(rest));
    match after.strip_prefix('.') {
        Some(fraction)
            if whole.bytes().all(|byte| byte.is_ascii_digit())
                && fraction.starts_with(|c: char| c.is_ascii_digit()) =>
        {
            whole.len() + 1 + word(fraction)
        }
        _ => whole.len(),
    }
}
