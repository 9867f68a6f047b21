//! Statements as other languages write them.

use super::context::Context;
use super::expressions::replacement;
use super::syntax;
use crate::base::diagnostic::Diagnostic;
use crate::frontend::flip::idioms::{by_common_index, by_index};
use crate::frontend::flip::kinds::is_keyword;

const SWITCH: &str = "write `switch e { case 1, 2: …; break; default: … }`";

/// The types of C that hold a whole number, and the others.
pub const WHOLE_TYPES: &[&str] =
    &["int", "long", "short", "unsigned", "size_t", "uint8_t", "uint32_t", "uint64_t"];
pub const REAL_TYPES: &[&str] = &["float", "double"];
const DECLARERS: &[&str] = &["let", "val", "auto", "local", "bool", "char", "static"];
const DEFINERS: &[&str] = &["function", "func", "fn", "fun", "void", "proc", "procedure", "sub"];

impl Context<'_> {
    /// A word that starts a statement in other languages, and was read as an action.
    pub(super) fn foreign_statement(&self) -> Option<Diagnostic> {
        let declares = [DECLARERS, WHOLE_TYPES, REAL_TYPES].iter().any(|words| self.head.is(words));
        let help = match self.head.text.to_ascii_lowercase().as_str() {
            _ if !self.head_is_alone() && self.found.text != "{" => return None,
            _ if self.head.is(DEFINERS) => "define a procedure with `def name(a, b) { … }`",
            _ if declares
                && self
                    .ahead()
                    .take(3)
                    .take_while(|next| next.text != "=")
                    .any(|next| next.text == "(") =>
            {
                "define a procedure with `def name(a, b) { … }` or `def name() { … }`, with no types"
            }
            _ if declares => {
                "declare a variable with `var x = 0`, or a constant with `const x = 0`"
            }
            "del" | "delete" => "`a = a[:i] + a[i + 1:]` drops the item at i from a `var`",
            "global" | "nonlocal" => {
                "a `def` sees no `var` outside it: pass the value, and return the new one"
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

    /// A `,` between the names that a statement binds.
    pub(super) fn several_targets(&self) -> Option<Diagnostic> {
        let Self { head, found, .. } = *self;
        let is_ahead = |spelling| self.ahead().any(|next| next.text == spelling);
        let unpacks = self.head_is_alone() && found.is(&["[", "("]);
        if head.is(&["var", "const"]) && (unpacks || found.text == "," && self.brackets.is_empty())
        {
            let keyword = head.text;
            let help = format!("give each its own: `{keyword} a = 1; {keyword} b = 2`");
            syntax(format!("a `{keyword}` declares one name"), help, found.span)
        } else if found.text != "," {
            None
        } else if head.is(&["for"]) && !self.has_passed(&["in", ";", "="]) && is_ahead("in") {
            let help = if is_ahead("zip") {
                by_common_index("a", "b")
            } else if is_ahead("enumerate") {
                by_index("a")
            } else {
                "write `for x in xs { … }`, in which the parts are `x[0]` and `x[1]`".to_owned()
            };
            syntax("a `for` has one variable", help, found.span)
        } else if head.text == "(" && self.brackets.len() == 1 && is_ahead("=") {
            syntax(
                "the targets of an assignment take no brackets",
                "write `a, b = b, a`",
                found.span,
            )
        } else {
            None
        }
    }

    /// What comes between a keyword and its block is wrong.
    pub(super) fn bad_head(&self) -> Option<Diagnostic> {
        let Self { head, last, found, .. } = *self;
        let (keyword, alone) = (head.text, self.head_is_alone());
        if head.is(&["else"]) && alone && found.is(&["{", "if"])
            || head.is(&["elif"]) && alone && found.is_operand()
        {
            let help = "put it right after the `}` of an `if`, with no `;` between";
            syntax(format!("this `{keyword}` has no `if`"), help, head.span)
        } else if head.is(&["case"]) && !last.is_operator() && self.brackets.is_empty() {
            syntax("this is not a case of a `switch`", SWITCH, self.culprit())
        } else if head.is(&["for"]) && last.text == ";" && found.text == "++" {
            syntax("`++` follows its variable", "write `i++`", found.span)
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
}
