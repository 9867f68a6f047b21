//! `n // 2` and `n //= 2`, which are `n` and a comment.

use super::Linter;
use crate::base::diagnostic::Code;
use crate::base::source::Span;
use crate::frontend::flip::division::{self, Division};
use crate::syntax::{Binding, ExprId, ExprKind, StmtKind};

impl Linter<'_> {
    pub(super) fn floor_divisions(&mut self) {
        let ast = self.ast;
        if !self.text.contains("//") {
            return;
        }
        ast.constants.iter().for_each(|&constant| self.divided_binding(constant));
        for statement in ast.statements.values() {
            match &statement.kind {
                &StmtKind::Var(binding) => self.divided_binding(binding),
                &StmtKind::Assign { value, .. } => self.divided(value, None),
                &(StmtKind::Return(Some(value)) | StmtKind::Assert(value)) => {
                    self.divided(value, None)
                }
                StmtKind::AssignAll(all) => {
                    all.values.last().into_iter().for_each(|&value| self.divided(value, None))
                }
                StmtKind::Loop(repeat) => {
                    repeat.condition.into_iter().for_each(|value| self.divided(value, None))
                }
                &StmtKind::Do(target) if !matches!(ast.kind(target), ExprKind::Call(_)) => {
                    if let Some((comment, help)) = division::assignment(self.text, statement.span) {
                        self.warn(Code::ForeignOperator, division::MESSAGE, help, comment);
                    }
                }
                _ => {}
            }
        }
        // Within brackets a line may end after any operand.
        for expr in ast.expressions.values() {
            if let ExprKind::Call(items) | ExprKind::List(items) = &expr.kind
                && let Some(&last) = items.last()
            {
                self.divided_at(ast.span(last).end as usize, last, None);
            }
        }
    }

    fn divided_binding(&mut self, Binding { name, value }: Binding) {
        self.divided(value, Some(name.span));
    }

    /// `value` ends its statement, but for any parentheses round it.
    fn divided(&mut self, value: ExprId, target: Option<Span>) {
        let after = self.text[self.ast.span(value).end as usize..].trim_start_matches([' ', ')']);
        self.divided_at(self.text.len() - after.len(), value, target);
    }

    fn divided_at(&mut self, end: usize, value: ExprId, target: Option<Span>) {
        let is_declared = |name: &str| self.idioms.declared.has(name);
        let Some(division) = Division::after(self.text, end, is_declared) else { return };
        let can_be_divided = match self.ast.kind(value) {
            ExprKind::Number(number) => number
                .to_integer()
                .is_some_and(|dividend| dividend > division.divisor.parse().unwrap_or(1)),
            ExprKind::Text(_) | ExprKind::Bool(_) | ExprKind::List(_) => false,
            _ => true,
        };
        // `var total = a + b // total` names the value.
        let mut named = target.into_iter().chain([self.ast.span(value)]);
        let is_caption = named.any(|span| self.text[span.range()] == *division.divisor);
        if can_be_divided && !is_caption {
            self.warn(Code::ForeignOperator, division::MESSAGE, division.help(), division.comment);
        }
    }
}
