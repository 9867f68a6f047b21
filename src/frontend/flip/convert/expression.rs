//! Expressions, from their converted children.

use super::{Converter, GRAMMAR, Part};
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Span;
use crate::frontend::flip::kinds::{Kind, is_any};
use crate::syntax::{Arithmetic, Expr, ExprId, ExprKind};

impl Converter<'_> {
    pub(super) fn compound_expression(&mut self, kind: Kind, base: usize, span: Span) -> ExprKind {
        match kind {
            Kind::List => ExprKind::List(self.take_all(base, Self::expression).into()),
            Kind::Call => ExprKind::Call(self.take_all(base, Self::expression).into()),
            Kind::Field => {
                let name = self.name();
                ExprKind::Field(self.expression(), name.word)
            }
            Kind::Index => {
                let index = self.expression();
                ExprKind::Index([self.expression(), index])
            }
            Kind::Unary => match (self.expression(), self.token()) {
                (operand, Kind::Not) => ExprKind::Not(operand),
                (operand, _) => ExprKind::Negate(operand),
            },
            _ => self.binary(span),
        }
    }

    fn binary(&mut self, span: Span) -> ExprKind {
        let (right, operator, left) = (self.expression(), self.token(), self.expression());
        match (operator, &mut self.ast.expressions[left].kind) {
            (Kind::Connective(connective), ExprKind::Logic(inner, chain))
                if connective == *inner =>
            {
                let mut chain = std::mem::take(chain);
                chain.push(right);
                ExprKind::Logic(connective, chain)
            }
            (Kind::Connective(connective), _) => ExprKind::Logic(connective, vec![left, right]),
            (Kind::Comparison(comparison), _) => {
                self.refuse_chain(left, span);
                ExprKind::Compare(comparison, [left, right])
            }
            (Kind::Arithmetic(op), _) => {
                if op == Arithmetic::Subtract {
                    self.refuse_decrement(right);
                }
                ExprKind::Arithmetic(op, [left, right])
            }
            _ => unreachable!("{GRAMMAR}"),
        }
    }

    /// Refuses a comparison over `span` whose left side is another, with no parentheses round it.
    fn refuse_chain(&mut self, left: ExprId, span: Span) {
        let inner = &self.ast.expressions[left];
        if let ExprKind::Compare(_, [_, middle]) = inner.kind
            && inner.span.start == span.start
        {
            let first = quote(&self.text[inner.span.range()]);
            let middle = self.ast.expressions[middle].span;
            let second = Span { start: inner.span.end, end: span.end };
            let [middle, second] = [middle, second].map(|span| quote(&self.text[span.range()]));
            let help = format!("write `{first} && {middle} {second}`");
            self.report(
                Diagnostic::error(Code::ChainedComparison, "comparisons do not chain", help),
                span,
            );
        }
    }

    /// Refuses `x = y--` at the end of a line, which would subtract the negated next line.
    fn refuse_decrement(&mut self, subtrahend: ExprId) {
        let start = self.ast.expressions[subtrahend].span.start as usize;
        let from_operator = &self.text.as_bytes()[start - 1..];
        if matches!(from_operator, [b'-', b'-', b' ' | b'\t' | b'\n' | b'#' | b'/', ..]) {
            let help = "put the decrement in a statement of its own";
            let error =
                Diagnostic::error(Code::Syntax, "`--` is a statement, and has no value", help);
            self.report(error, Span::new(start - 1..start + 1));
        }
    }

    pub(super) fn expression(&mut self) -> ExprId {
        match self.parts.pop() {
            Some((Part::Expr(expression), _)) => expression,
            Some((Part::Identifier(word), span)) => {
                // Where no operator can stand, the parser takes these for names.
                let name = &self.text[span.range()];
                if is_any(name, &["and", "or"]) {
                    let message = format!("`{name}` needs a condition before it");
                    let help = "to continue a line, put the operator at its end";
                    self.report(Diagnostic::error(Code::Syntax, message, help), span);
                }
                self.ast.expressions.push(Expr { kind: ExprKind::Name(word), span })
            }
            _ => unreachable!("{GRAMMAR}"),
        }
    }
}
