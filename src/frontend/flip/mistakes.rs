//! Says what is wrong at each place where the parser stopped, from the tokens around it.

use super::context::{Bracket, Context};
use super::kinds::is_keyword;
use super::tokens::{Token, tokens};
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS, quote};
use crate::base::source::Span;

const SWITCH: &str = "write `switch e { case 1, 2: …; break; default: … }`";

/// Leaves out the stops that would only follow from an earlier one: those on its line, those at the
/// end of a block or of the file, and those at a new line that the parser's recovery has read past.
pub fn explain(text: &str, stops: &[usize]) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let mut tokens = tokens(text).peekable();
    let mut context = Context::new(text);
    let mut reported_until = 0;
    for &stop in stops {
        while let Some(token) = tokens.next_if(|token| token.span.end as usize <= stop) {
            context.look_at(token);
            context.accept();
        }
        context.look_at(
            tokens
                .peek()
                .copied()
                .unwrap_or(Token { text: "", span: Span::new(text.len()..text.len()) }),
        );
        let follows = stop < reported_until || !errors.is_empty() && context.found.is(&["", "}"]);
        if follows || errors.len() == MAX_ERRORS {
            continue;
        }
        reported_until = context.found.span.start as usize + context.rest_of_line().len() + 1;
        let error = context.diagnose();
        let is_separated = context.on_a_new_line && context.brackets.is_empty();
        if errors.is_empty() || error.code != Code::MissingSeparator || !is_separated {
            errors.push(error);
        }
    }
    errors
}

fn syntax(
    message: impl Into<Box<str>>,
    help: impl Into<Box<str>>,
    span: Span,
) -> Option<Diagnostic> {
    Some(Diagnostic::error(Code::Syntax, message, help).at(span))
}

impl Context<'_> {
    fn diagnose(&self) -> Diagnostic {
        let recognisers = [
            Self::bad_number,
            Self::foreign_statement,
            Self::bad_head,
            Self::foreign_operand,
            Self::foreign_operator,
            Self::missing_braces,
            Self::missing_part,
            Self::missing_separator,
        ];
        recognisers.iter().find_map(|recognise| recognise(self)).unwrap_or_else(|| {
            let message = format!("`{}` has no meaning here", quote(self.found.text));
            Diagnostic::error(
                Code::Syntax,
                message,
                "remove it, or put it in a string or a comment",
            )
            .at(self.found.span)
        })
    }

    fn bad_number(&self) -> Option<Diagnostic> {
        let Self { earlier, last, found, .. } = *self;
        if last.text == "%" && earlier.is_number() && !found.is_operand() {
            let help = match earlier.text.parse::<u32>() {
                Ok(percent) => format!("write {}", f64::from(percent) / 100.0),
                Err(_) => format!("write {}/100", quote(earlier.text)),
            };
            return syntax("there are no percentages", help, earlier.span.to(last.span));
        }
        let is_foreign = |c: char| !c.is_ascii_digit() && !".eE".contains(c);
        (found.is_number() && (found.text.contains(is_foreign) || found.text.ends_with(['e', 'E'])))
            .then(|| {
                let help = match in_decimal(found.text) {
                    Some(number) => format!("write {number}"),
                    None => {
                        "write numbers as 3, 0.25, .5 or 1e-3, and products with `*`".to_owned()
                    }
                };
                Diagnostic::error(
                    Code::BadLiteral,
                    format!("`{}` is not a number", quote(found.text)),
                    help,
                )
                .at(found.span)
            })
    }

    /// A word that starts a statement in other languages, and was read as an action.
    fn foreign_statement(&self) -> Option<Diagnostic> {
        let help = match self.head.text.to_ascii_lowercase().as_str() {
            _ if !self.head_is_alone() && self.found.text != "{" => return None,
            "let" | "val" | "int" | "bool" | "float" | "double" | "auto" | "local" | "long"
            | "unsigned" | "size_t" | "uint32_t" | "uint64_t" => {
                "declare a variable with `var x = 0`, or a constant with `const x = 0`"
            }
            "function" | "func" | "fn" | "fun" | "void" | "proc" | "procedure" | "sub" => {
                "define a procedure with `def name(a, b) { … }`"
            }
            "elseif" | "elsif" => "write `else if` or `elif`",
            "match" | "when" => SWITCH,
            "loop" | "repeat" | "forever" | "until" => {
                "write `while c { … }` or `do { … } while c`"
            }
            "import" | "from" | "include" | "use" | "require" => {
                "a program is one file, and an action needs no declaration: remove the line"
            }
            "foreach" => "write `for x in xs { … }`",
            "throw" | "raise" | "try" => {
                "there are no exceptions: write `fail`, or `return` a value"
            }
            _ => return None,
        };
        syntax(
            format!("`{}` is not a keyword of this language", self.head.text),
            help,
            self.head.span,
        )
    }

    /// What comes between a keyword and its block is wrong.
    fn bad_head(&self) -> Option<Diagnostic> {
        let Self { head, last, found, .. } = *self;
        let (keyword, alone) = (head.text, self.head_is_alone());
        if head.is(&["else"]) && alone && found.is(&["{", "if"])
            || head.is(&["elif"]) && alone && found.is_operand()
        {
            let help = "put it right after the `}` of an `if`, with no `;` between";
            syntax(format!("this `{keyword}` has no `if`"), help, head.span)
        } else if head.is(&["case"]) && !last.is_operator() && self.brackets.is_empty() {
            syntax("this is not a case of a `switch`", SWITCH, self.culprit())
        } else if head.is(&["for"])
            && (!self.brackets.is_empty() || self.rest_of_line().contains('{'))
        {
            let help = "write `for x in xs { … }`, `for i in 0..n { … }` or `for (var i = 0; i < n; i++) { … }`";
            syntax("this `for` is in none of its forms", help, self.culprit())
        } else if head.is(&["def"]) && (!last.is(&[")"]) || found.text == "->") {
            let help =
                "write `def name(a, b) { … }` or `def name() { … }`, with no types or defaults";
            syntax("this is not the head of a `def`", help, self.culprit())
        } else if head.is(&["var", "const"]) && (alone || self.earlier.span == head.span) {
            let help = format!("write `{keyword} name = value` for each, with no type");
            syntax("a declaration is a name and a value", help, head.span.to(last.span))
        } else if head.is(&["if", "elif", "while", "assert"])
            && alone
            && replacement(found.text).is_none()
        {
            syntax(format!("`{keyword}` needs a condition"), "write one after it", head.span)
        } else if head.is(&["goto", "break", "continue"]) && alone && !found.is_operator() {
            syntax(
                format!("only a label can follow `{keyword}`"),
                "write `name:` at the target, and that name here",
                self.culprit(),
            )
        } else if alone && head.is(&["skip", "pass", "fail"]) && found.text == "(" {
            let help =
                format!("write `{keyword}` alone, or `do {keyword}(…)` for an action of that name");
            syntax(format!("`{keyword}` is a keyword, and takes no parentheses"), help, head.span)
        } else if alone && is_keyword(keyword) && found.is(&["(", ".", "[", "=", "+=", "++"]) {
            let help = format!("to use it as a name, write `({keyword})`");
            syntax(format!("`{keyword}` is a keyword"), help, head.span)
        } else {
            None
        }
    }

    /// A way to write a value that other languages have.
    fn foreign_operand(&self) -> Option<Diagnostic> {
        let Self { earlier, last, found, .. } = *self;
        let follows_a_name = earlier.is(&["(", ","]) && last.is_operand() && !last.is_number();
        match (self.brackets.last(), found.text) {
            (Some(Bracket::Arguments), "=" | ":") if follows_a_name => {
                let help = "pass the value alone, by position; to compare, write `==`";
                syntax("arguments have no names", help, last.span.to(found.span))
            }
            (Some(Bracket::Index), "..") => {
                syntax("a slice has a colon", "write `a[i:j]`", found.span)
            }
            (Some(Bracket::List | Bracket::Arguments), "for") => {
                let help = "start with `var a = []`, and add each item in a loop with `a += [x]`";
                syntax("there are no comprehensions", help, found.span)
            }
            (_, "if")
                if !self.on_a_new_line
                    && self.rest_of_line().contains("else")
                    && !self.rest_of_line().contains('{') =>
            {
                syntax(
                    "`if` is a statement, and has no value",
                    "write `c ? a : b` for `a if c else b`",
                    found.span,
                )
            }
            (Some(Bracket::Index), ",") => {
                syntax("an index is one value", "write `a[i][j]`", found.span)
            }
            (_, "{") if last.is(&["=", ":=", "(", ",", "["]) => {
                let help = "write a list, `[a, b]`, or keep each part in a variable of its own";
                syntax("there are no maps, sets or records", help, found.span)
            }
            _ => None,
        }
    }

    fn foreign_operator(&self) -> Option<Diagnostic> {
        let Self { head, last, found, .. } = *self;
        if let Some(help) = replacement(found.text) {
            return syntax(format!("`{}` is not an operator here", found.text), help, found.span);
        }
        if found.is(&["++", "--"]) {
            let message = format!("`{}` is a statement, and has no value", found.text);
            return syntax(message, format!("write `x{}` on its own", found.text), found.span);
        }
        let tests = head.is(&["if", "elif", "while", "assert", "return"]) && !last.is_operator();
        if tests && found.text == "=>" {
            return syntax("`=>` is not a comparison", "write `>=`", found.span);
        }
        (tests && found.is(&["=", ":="])).then(|| {
            let message = format!("`{}` assigns, and a condition cannot", found.text);
            Diagnostic::error(Code::AssignmentAsTest, message, "write `==` to compare")
                .at(found.span)
        })
    }

    fn missing_braces(&self) -> Option<Diagnostic> {
        let Self { head, last, found, .. } = *self;
        let opens_a_block =
            head.is(&["if", "elif", "else", "while", "for", "def", "choose", "switch"]);
        let ends_a_do = head.is(&["while"]) && self.closed.is(&["do"]);
        let head_ended =
            opens_a_block && !ends_a_do && !last.is_operator() && self.brackets.is_empty();
        let brace_follows =
            !self.on_a_new_line && self.rest_of_line().contains('{') && !found.is(&["then", "do"]);
        let instead = found.is_operand() && !brace_follows || found.is(&[":", ";", "}", ""]);
        ((head_ended || last.text == "=>") && instead).then(|| {
            let help = "write the block as `{ … }`, even if it is one statement";
            Diagnostic::error(Code::MissingBraces, "blocks take braces", help).at(self.culprit())
        })
    }

    fn missing_part(&self) -> Option<Diagnostic> {
        let Self { last, found, .. } = *self;
        let (before, token) = (quote(last.text), quote(found.text));
        if last.is_operator() && !found.is_operand() && last.text != "=>" {
            syntax(
                format!("`{before}` needs a value after it"),
                "complete the expression",
                last.span,
            )
        } else if last.text == "}" && self.closed.is(&["do"]) {
            syntax("this `do` has no `while`", "write `do { … } while c`", self.closed.span)
        } else if self.blocks.last().is_some_and(|head| head.is(&["choose"]))
            && self.brackets.is_empty()
        {
            let help = "write each arm as `1/2 => { … }`, and `else => { … }` last";
            syntax("this is not an arm of a `choose`", help, self.culprit())
        } else if self.awaits_colon() {
            syntax("this `?` has no `:`", "write `c ? a : b`", self.culprit())
        } else if found.text.is_empty() {
            syntax(format!("the file ends after `{before}`"), "complete the statement", last.span)
        } else if found.is_operator() && self.on_a_new_line && self.brackets.is_empty() {
            let help =
                "to continue a line, put the operator at its end or the whole in parentheses";
            syntax(format!("a statement cannot start with `{token}`"), help, found.span)
        } else if found.text == "," && matches!(self.brackets.last(), None | Some(Bracket::Group)) {
            let help = match self.head {
                head if head.is(&["return"]) => "return a list: `return [a, b]`",
                head if head.is(&["assert"]) => "`assert` takes a condition and no message",
                _ if !self.brackets.is_empty() => "there are no tuples: write a list, `[a, b]`",
                _ => "write one statement for each, or assign them together: `a, b = 1, 2`",
            };
            syntax("a `,` cannot stand here", help, found.span)
        } else if found.text == "{" {
            let help = "a block follows `if`, `else`, `while`, `do`, `for`, `def` or `=>`";
            syntax("this block belongs to no statement", help, found.span)
        } else {
            None
        }
    }

    /// Whether the statement so far has more of `?` than of `:`.
    fn awaits_colon(&self) -> bool {
        let count =
            |mark| tokens(self.statement_so_far()).filter(|token| token.text == mark).count();
        count("?") > count(":")
    }

    fn missing_separator(&self) -> Option<Diagnostic> {
        let in_expression = !self.brackets.is_empty() || self.head.is(&["if", "elif", "while"]);
        let help = match in_expression {
            true => "put an operator between them, or a comma between arguments",
            false => "separate statements with `;` or a new line, and put arguments in `( )`",
        };
        let message = format!(
            "`{}` follows `{}` with nothing between",
            quote(self.found.text),
            quote(self.last.text)
        );
        self.found
            .is_operand()
            .then(|| Diagnostic::error(Code::MissingSeparator, message, help).at(self.found.span))
    }
}

/// What to write for an operator of another language.
fn replacement(operator: &str) -> Option<&'static str> {
    Some(match operator {
        "===" => "write `==`",
        "!==" | "<>" | "~=" | "≠" => "write `!=`",
        "=<" | "≤" => "write `<=`",
        "≥" => "write `>=`",
        "∧" => "write `&&`",
        "∨" => "write `||`",
        "¬" => "write `!`",
        "−" | "–" | "—" => "write `-`",
        "×" | "·" => "write `*`",
        "←" => "write `=`",
        "->" | "→" | "⇒" => "write `=>` in a `choose`, and `.` for a field",
        "^" | "^=" => "write `a ** b` for a power, or `xor(a, b)` for exclusive or",
        ">>>" => "write `>>`: whole numbers have no fixed width",
        "??" => "write `c ? a : b`",
        "..=" | "..." => "write `lo..hi`, which stops before hi",
        "is" => "write `==`",
        "mod" => "write `%`",
        "xor" => "write `xor(a, b)`",
        _ => return None,
    })
}

/// A number such as `0xFF`, `1_000` or `0.5f`, as this language writes it.
fn in_decimal(number: &str) -> Option<String> {
    let number = number.replace('_', "").to_ascii_lowercase();
    let radix = [("0x", 16), ("0o", 8), ("0b", 2)]
        .into_iter()
        .find(|(prefix, _)| number.starts_with(prefix));
    if let Some((prefix, radix)) = radix {
        let digits = number[prefix.len()..].trim_end_matches(['u', 'l', 'n']);
        return u128::from_str_radix(digits, radix).ok().map(|whole| whole.to_string());
    }
    let digits = number.trim_end_matches(['u', 'l', 'n', 'f']);
    digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.').then(|| quote(digits))
}
