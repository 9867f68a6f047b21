//! Expressions, from their converted children.

use std::cmp::Ordering;

use super::{Converter, GRAMMAR, Part};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Span;
use crate::frontend::flip::kinds::{Kind, is_any};
use crate::frontend::flip::wording::as_code;
use crate::syntax::{Arithmetic, Comparison, Expr, ExprId, ExprKind};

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
            Kind::Slice => self.slice(base, span),
            Kind::Conditional => {
                let (otherwise, then) = (self.expression(), self.expression());
                ExprKind::Conditional([self.expression(), then, otherwise])
            }
            Kind::Unary => match (self.expression(), self.token()) {
                (operand, Kind::Not) => ExprKind::Not(operand),
                (operand, Kind::Invert) => ExprKind::Invert(operand),
                (operand, _) => ExprKind::Negate(operand),
            },
            _ => self.binary(span),
        }
    }

    fn slice(&mut self, base: usize, span: Span) -> ExprKind {
        let omitted = self.ast.expressions.push(Expr { kind: ExprKind::Omitted, span });
        let mut parts = [omitted; 4];
        let colons = self.parts[base..].iter().filter(|(part, _)| matches!(part, Part::Token(_)));
        let mut position = 1 + colons.count();
        while self.parts.len() > base + 1 {
            match self.parts.pop_if(|(part, _)| matches!(part, Part::Token(_))) {
                Some(_) => position -= 1,
                None => parts[position] = self.expression(),
            }
        }
        parts[0] = self.expression();
        ExprKind::Slice(parts)
    }

    fn binary(&mut self, span: Span) -> ExprKind {
        let (right, operator) = (self.expression(), self.token());
        let is_negated =
            self.parts.pop_if(|(part, _)| matches!(part, Part::Token(Kind::Not))).is_some();
        let left = self.expression();
        match (operator, &mut self.ast.expressions[left].kind) {
            (Kind::Connective(connective), ExprKind::Logic(inner, chain))
                if connective == *inner =>
            {
                let mut chain = std::mem::take(chain);
                chain.push(right);
                ExprKind::Logic(connective, chain)
            }
            (Kind::Connective(connective), _) => ExprKind::Logic(connective, vec![left, right]),
            (Kind::Comparison(comparison), _) => self.comparison(comparison, [left, right], span),
            (Kind::In, _) => {
                self.refuse_chain(left, span);
                let kind = ExprKind::Member([left, right]);
                if is_negated {
                    ExprKind::Not(self.ast.expressions.push(Expr { kind, span }))
                } else {
                    kind
                }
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

    /// A comparison, or a chain of them that goes one way.
    fn comparison(
        &mut self,
        comparison: Comparison,
        [left, right]: [ExprId; 2],
        span: Span,
    ) -> ExprKind {
        let direction = |comparison| match comparison {
            Comparison::Less | Comparison::AtMost => Some(Ordering::Less),
            Comparison::Greater | Comparison::AtLeast => Some(Ordering::Greater),
            Comparison::Equal => Some(Ordering::Equal),
            Comparison::NotEqual => None,
        };
        let inner = &mut self.ast.expressions[left];
        let goes_on = |first| {
            inner.span.start == span.start
                && direction(first).is_some_and(|way| Some(way) == direction(comparison))
        };
        let mut chain = match &mut inner.kind {
            ExprKind::Compare(first, operands) if goes_on(*first) => {
                Box::new((vec![*first], operands.to_vec()))
            }
            ExprKind::Chain(chain) if goes_on(chain.0[0]) => std::mem::take(chain),
            _ => {
                self.refuse_chain(left, span);
                return ExprKind::Compare(comparison, [left, right]);
            }
        };
        chain.0.push(comparison);
        chain.1.push(right);
        ExprKind::Chain(chain)
    }

    /// Refuses a comparison over `span` whose left side is another, with no parentheses round it.
    fn refuse_chain(&mut self, left: ExprId, span: Span) {
        let inner = match *self.ast.kind(left) {
            ExprKind::Not(member) if self.ast.span(member) == self.ast.span(left) => member,
            _ => left,
        };
        let (kind, first) = (self.ast.kind(inner), self.ast.span(inner));
        if matches!(kind, ExprKind::Compare(..) | ExprKind::Chain(_) | ExprKind::Member(_))
            && first.start == span.start
            && let Some(&middle) = kind.operands().last()
        {
            let parts = [first, self.ast.span(middle), Span { start: first.end, end: span.end }];
            let [first, middle, second] = parts.map(|span| as_code(&self.text[span.range()]));
            let message = "a chain of comparisons goes one way: up, down, or by `==`";
            let help = format!("write `{first} && {middle} {second}`");
            self.report(Diagnostic::error(Code::ChainedComparison, message, help), span);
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
