//! Operands and operators as other languages write them.

use super::context::{Bracket, Context};
use super::statements::{REAL_TYPES, WHOLE_TYPES};
use super::syntax;
use crate::base::diagnostic::{Code, Diagnostic};

impl Context<'_> {
    /// A way to write a value that other languages have.
    pub(super) fn foreign_operand(&self) -> Option<Diagnostic> {
        let Self { earlier, last, found, .. } = *self;
        let follows_a_name = earlier.is(&["(", ","]) && last.is_operand() && !last.is_number();
        match (self.brackets.last(), found.text) {
            (Some(Bracket::Arguments), "=" | ":") if follows_a_name => {
                syntax("arguments have no names", self.without_its_name(), last.span.to(found.span))
            }
            (Some(Bracket::Arguments | Bracket::List), "..." | "*")
                if last.is(&["(", "[", ","]) =>
            {
                let help = "use the list itself: `max(a)` takes one, and `a + [x]` joins two";
                syntax("a list cannot be spread", help, found.span)
            }
            _ if last.text == ")" && found.is_operand() && earlier.is(WHOLE_TYPES) => {
                syntax("there are no casts", "write `trunc(x)`", earlier.span)
            }
            _ if last.text == ")" && found.is_operand() && earlier.is(REAL_TYPES) => {
                let help = "remove it with its parentheses: numbers are exact, and so is `/`";
                syntax("there are no casts", help, earlier.span)
            }
            _ if last.text == "new" && found.is_operand() => syntax(
                "there are no objects to make",
                "for a list of n zeros, write `[0] * n`",
                last.span,
            ),
            _ if found.text == "`" || last.text == "f" && found.text.starts_with(['"', '\'']) => {
                let help = "pass each part as an argument, as in `print(\"got\", x)`";
                syntax("a string cannot hold an expression", help, found.span)
            }
            _ if last.text == "lambda" || self.is_in_an_arrow_function() => {
                let help = "define a procedure at the top level with `def name(a, b) { … }`";
                syntax("a function is not a value", help, self.culprit())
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

    /// `const add = (a, b) => a + b`
    fn is_in_an_arrow_function(&self) -> bool {
        self.head.is(&["var", "const"])
            && self.ahead().chain([self.found]).any(|token| token.text == "=>")
    }

    /// The help for a named argument, which by position might mean something else.
    fn without_its_name(&self) -> &'static str {
        match self.last.text {
            _ if self.has_passed(&["choice", "choices"]) => {
                "one draw is `choice(items)` or `choice(items, weights)`, and two are `[choice(items), choice(items)]`"
            }
            "size" if self.has_passed(&["random", "rng"]) => {
                "make each draw on its own, as in `[uniform(1, 6), uniform(1, 6)]`"
            }
            "reverse" if self.has_passed(&["sort", "sorted"]) => {
                "for the largest first, write `reversed(sorted(a))`"
            }
            _ => "pass the value alone, by position; to compare, write `==`",
        }
    }

    pub(super) fn foreign_operator(&self) -> Option<Diagnostic> {
        let Self { head, earlier, last, found, .. } = *self;
        if let Some(help) = replacement(found.text) {
            return syntax(format!("`{}` is not an operator here", found.text), help, found.span);
        }
        if found.is(&["++", "--"]) {
            let message = format!("`{}` is a statement, and has no value", found.text);
            return syntax(message, format!("write `x{}` on its own", found.text), found.span);
        }
        let tests = head.is(&["if", "elif", "while", "assert", "return"]) && !last.is_operator();
        if !tests && found.text == "=" && earlier.text == "=" && last.is_operand() {
            let help = "write one statement for each target, as in `y = 1; x = y`";
            return syntax("an assignment has no value", help, found.span);
        }
        if tests && found.text == "=>" {
            return syntax("`=>` is not a comparison", "write `>=`", found.span);
        }
        (tests && found.is(&["=", ":="])).then(|| {
            let message = format!("`{}` assigns, and a condition cannot", found.text);
            Diagnostic::error(Code::AssignmentAsTest, message, "write `==` to compare")
                .at(found.span)
        })
    }
}

/// What to write for an operator of another language.
pub fn replacement(operator: &str) -> Option<&'static str> {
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
