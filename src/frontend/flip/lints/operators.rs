//! Operators that other languages read otherwise.

use super::Linter;
use crate::base::diagnostic::Code;
use crate::syntax::{Arithmetic, Expr, ExprId, ExprKind};
use crate::term::value::Value;

impl Linter<'_> {
    pub(super) fn foreign_operators(&mut self) {
        for &Expr { ref kind, span } in self.ast.expressions.values() {
            match kind {
                ExprKind::Logic(_, chain) if let Some(&last) = chain.last() => self.fallback(last),
                ExprKind::Chain(chain) => {
                    chain.1.windows(3).for_each(|three| self.bit_operator(three[1]))
                }
                ExprKind::Negate(_) if self.text[span.range()].starts_with("--") => {
                    let message = "`--` negates twice here, and changes nothing";
                    self.warn(
                        Code::ForeignOperator,
                        message,
                        "write `x--` as a statement of its own",
                        span,
                    );
                }
                _ => {}
            }
        }
    }

    /// `timeout || 30`, or `x == 1 || 2`.
    fn fallback(&mut self, last: ExprId) {
        let is_quantity = match self.ast.kind(last) {
            ExprKind::Number(number) => !number.is_zero(),
            // A constant that is 0 or 1 may well be a switch.
            _ => self.constant(last).is_some_and(|value| {
                ![Value::ZERO, Value::ONE].contains(&value)
                    && self.values.as_number(value).is_some()
            }),
        };
        if is_quantity {
            let span = self.ast.span(last);
            let message = format!("`{}` is just `true` here", self.written(span));
            let help =
                "`||` and `&&` give a truth value: write a comparison, or an `if` for a default";
            self.warn(Code::ForeignOperator, message, help, span);
        }
    }

    /// `a == 1 & b == 2`, which is a chain with `1 & b` in the middle.
    fn bit_operator(&mut self, middle: ExprId) {
        let span = self.ast.span(middle);
        if let ExprKind::Arithmetic(op @ (Arithmetic::BitAnd | Arithmetic::BitOr), _) =
            *self.ast.kind(middle)
            && !self.text[..span.start as usize].trim_end().ends_with('(')
        {
            let message =
                format!("`{}` is one number here, between two comparisons", self.written(span));
            self.warn(
                Code::ForeignOperator,
                message,
                format!("to join conditions, write `{op}{op}`"),
                span,
            );
        }
    }
}
