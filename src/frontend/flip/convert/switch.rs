//! A `switch`, from the flat list of its labels and statements.

use super::{Converter, GRAMMAR, Part};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Span;
use crate::frontend::flip::kinds::Kind;
use crate::syntax::{Stmt, StmtKind, Switch, SwitchCase};

impl Converter<'_> {
    pub(super) fn switch(&mut self, base: usize) -> StmtKind {
        let (mut cases, mut body) = (Vec::<SwitchCase>::new(), Vec::new());
        let (mut falls_through, mut default, mut first) = (false, None, None);
        while self.parts.len() > base + 1 {
            let is_statement = |(part, _): &(Part, Span)| {
                matches!(part, Part::Stmt(_) | Part::Expr(_) | Part::Identifier(_))
            };
            match self.parts.pop_if(|last| !is_statement(last)) {
                None => {
                    body.push(self.simple_statement());
                    first = body.last().map(|&statement| self.ast.statements[statement].span);
                }
                Some((Part::Block(block), span)) => {
                    body.push(
                        self.ast.statements.push(Stmt { kind: StmtKind::Block(block), span }),
                    );
                    first = Some(span);
                }
                Some((Part::Token(Kind::Fallthrough), span)) => {
                    if first.replace(span).is_some() || cases.is_empty() {
                        self.refuse(
                            "`fallthrough` stands last in a case, before another",
                            "remove it",
                            span,
                        );
                    }
                    falls_through = true;
                }
                Some((Part::Case(labels), head)) => {
                    if let Some(later) = labels.is_empty().then(|| default.replace(head)).flatten()
                    {
                        let error = Diagnostic::error(
                            Code::Duplicate,
                            "this `switch` already has a `default`",
                            "remove one",
                        );
                        self.report(error, later);
                    }
                    let body = body.drain(..).rev().collect();
                    cases.push(SwitchCase { labels, head, body, falls_through });
                    (falls_through, first) = (false, None);
                }
                Some((Part::Token(_) | Part::Declaration, _)) => {}
                Some(_) => unreachable!("{GRAMMAR}"),
            }
        }
        if let Some(span) = first {
            self.refuse(
                "this belongs to no case",
                "write `case value:` or `default:` before it",
                span,
            );
        }
        cases.reverse();
        StmtKind::Switch(Box::new(Switch { scrutinee: self.expression(), cases: cases.into() }))
    }

    fn refuse(&mut self, message: &str, help: &str, span: Span) {
        self.report(Diagnostic::error(Code::Syntax, message, help), span);
    }
}
