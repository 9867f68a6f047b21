//! Says what is wrong at each place where the parser stopped, from the tokens around it.

mod context;
mod expressions;
mod numbers;
mod omissions;
mod statements;

use self::context::Context;
use super::division::{self, Division};
use super::tokens::{Token, tokens};
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS, quote};
use crate::base::source::Span;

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
        // Recovery has thrown away the operator, and so finds its operand out of place.
        let is_joined = context.last.is_operator() && context.found.is_operand();
        if errors.is_empty() || error.code != Code::MissingSeparator || !is_separated && !is_joined
        {
            errors.push(error);
        }
    }
    errors
}

/// `errors`, unless their brackets fail to match for a `//` that hides one, as in `sleep(d // 2)`.
pub fn or_division(errors: Vec<Diagnostic>, text: &str) -> Vec<Diagnostic> {
    let code = errors[0].code;
    let operands = tokens(text).filter(|token| token.is_operand() || token.is(&[")", "]"]));
    let mut divisions =
        operands.filter_map(|last| Division::after(text, last.span.end as usize, |_| true));
    if [Code::Unclosed, Code::Unmatched].contains(&code)
        && let Some(division) = divisions.find(|division| division.hides_a_bracket)
    {
        return vec![
            Diagnostic::error(code, division::MESSAGE, division.help()).at(division.comment),
        ];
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
            Self::several_targets,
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
}
