//! Braces, separators and parts of a statement that are missing.

use super::context::{Bracket, Context};
use super::syntax;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::frontend::flip::tokens::tokens;

impl Context<'_> {
    pub(super) fn missing_braces(&self) -> Option<Diagnostic> {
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

    pub(super) fn missing_part(&self) -> Option<Diagnostic> {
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

    pub(super) fn missing_separator(&self) -> Option<Diagnostic> {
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
