//! Templates that are literals. `"…".format(…)` is the f-string that does the same, since nothing can
//! replace a method of a literal.

use super::Compiler;
use crate::base::source::Span;
use crate::lower::python::code::{Op, Operand, Read, Shape};
use crate::syntax::python::{Argument, ArgumentKind, ExprId, ExprKind, Literal};

enum Piece<'a> {
    Text(String),
    Field { argument: usize, conversion: Option<u8>, specification: &'a str },
}

/// `None` if the call would fail for its template, or if a field does more than name an argument.
fn pieces<'a>(mut template: &'a str, arguments: &[Argument]) -> Option<Vec<Piece<'a>>> {
    let (mut pieces, mut text) = (Vec::new(), String::new());
    let (mut automatic, mut is_numbered) = (0, false);
    while let Some(at) = template.find(['{', '}']) {
        text += &template[..at];
        template = &template[at..];
        if template.starts_with("{{") || template.starts_with("}}") {
            text += &template[..1];
            template = &template[2..];
            continue;
        }
        let (field, rest) =
            template.strip_prefix('{')?.split_once('}').filter(|it| !it.0.contains('{'))?;
        let (field, specification) = field.split_once(':').unwrap_or((field, ""));
        let (name, conversion) = match field.split_once('!') {
            Some((name, letter @ ("r" | "s" | "a"))) => (name, Some(letter.as_bytes()[0])),
            Some(_) => return None,
            None => (field, None),
        };
        let positional =
            |at: usize| (arguments.get(at)?.kind == ArgumentKind::Positional).then_some(at);
        let argument = if name.is_empty() {
            automatic += 1;
            positional(automatic - 1)
        } else if name.bytes().all(|byte| byte.is_ascii_digit()) {
            is_numbered = true;
            positional(name.parse().ok()?)
        } else {
            arguments
                .iter()
                .position(|it| matches!(&it.kind, ArgumentKind::Keyword(own) if **own == *name))
        };
        pieces.extend((!text.is_empty()).then(|| Piece::Text(std::mem::take(&mut text))));
        pieces.push(Piece::Field { argument: argument?, conversion, specification });
        template = rest;
    }
    text += template;
    pieces.extend((!text.is_empty()).then_some(Piece::Text(text)));
    // With one piece, the result may be that very object, and of a subclass of `str`.
    (pieces.len() > 1 && !(is_numbered && automatic > 0)).then_some(pieces)
}

/// Whether CPython may compile `template % (…)` as an f-string. It does not if any field is numeric.
pub fn may_become_f_string(template: &Literal) -> bool {
    let Literal::Text(template) = template else { return matches!(template, Literal::Verbatim(_)) };
    let is_numeric = |field: &str| {
        field
            .trim_start_matches(|c: char| c.is_ascii_digit() || "#-+ .".contains(c))
            .starts_with(|c| "cdeEfFgGiouxX".contains(c))
    };
    !template.split("%%").flat_map(|part| part.split('%').skip(1)).any(is_numeric)
}

impl<'a> Compiler<'a> {
    /// `None` if it is to stay a call.
    pub(super) fn format_call(
        &mut self,
        callee: ExprId,
        arguments: &'a [Argument],
        span: Span,
    ) -> Option<Operand> {
        let module = self.module;
        let ExprKind::Attribute(object, name) = module.kind(callee) else { return None };
        let Literal::Text(template) = module.as_literal(*object).filter(|_| &**name == "format")?
        else {
            return None;
        };
        let is_starred =
            |it: &Argument| matches!(it.kind, ArgumentKind::Star | ArgumentKind::DoubleStar);
        let pieces = pieces(template, arguments).filter(|_| !arguments.iter().any(is_starred))?;
        if !self.settings.expands_formats {
            self.compiled.format_calls.insert(span);
            return None;
        }
        let values = Vec::from_iter(arguments.iter().map(|argument| self.value(argument.value)));
        let parts = Vec::from_iter(pieces.into_iter().map(|piece| match piece {
            Piece::Text(text) => self.text(text, span),
            Piece::Field { argument, conversion, specification } => {
                let operands = [values[argument], self.text(specification, span)];
                self.read(Read::Format(conversion), &operands, values[argument].span)
            }
        }));
        Some(self.compute(Op::New(Shape::Joined), &parts, span))
    }
}
