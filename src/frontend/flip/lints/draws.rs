//! `uniform(0, 1)`, taken for a real number.

use rustc_hash::FxHashSet;

use super::Linter;
use crate::base::diagnostic::Code;
use crate::base::rational::Rational;
use crate::base::source::Span;
use crate::syntax::{Arithmetic, Builtin, Comparison, Expr, ExprId, ExprKind, Word};

impl Linter<'_> {
    pub(super) fn whole_draws(&mut self) {
        let unit_draws = self.variables_starting_as(|value| self.is_unit_draw(value));
        for &Expr { ref kind, span } in self.ast.expressions.values() {
            match *kind {
                ExprKind::Compare(Comparison::Equal | Comparison::NotEqual, _) => {}
                ExprKind::Compare(comparison, [a, b]) => {
                    let rises = matches!(comparison, Comparison::Less | Comparison::AtMost);
                    self.whole_draw([a, b], rises, &unit_draws, span);
                    self.whole_draw([b, a], !rises, &unit_draws, span);
                }
                _ => {}
            }
        }
    }

    /// `uniform(0, 1) < 0.1`, in which the draw `is_below`. `unit_draws` are the variables that start as such a draw.
    fn whole_draw(
        &mut self,
        [draw, bound]: [ExprId; 2],
        is_below: bool,
        unit_draws: &FxHashSet<Word>,
        span: Span,
    ) {
        let is_direct = self.is_unit_draw(draw);
        if !is_direct && !self.ast.as_name(draw).is_some_and(|word| unit_draws.contains(&word)) {
            return;
        }
        let is_fraction = match self.ast.kind(bound) {
            ExprKind::Number(number) => !number.is_integer() && number.floor().is_zero(),
            ExprKind::Arithmetic(op, _) => *op == Arithmetic::Divide,
            ExprKind::Name(word) => match self.constant(bound) {
                Some(value) => value.as_small().is_none(),
                None => is_direct && !unit_draws.contains(word),
            },
            _ => false,
        };
        let value = match self.constant(bound) {
            Some(constant) => self.values.as_number(constant),
            None => self.idioms.declared.number(bound),
        };
        if is_fraction && value.is_none_or(|value| !value.is_negative() && value <= Rational::ONE) {
            let message = "`uniform(0, 1)` is 0 or 1, and never a number between them";
            let r = self.code(bound);
            // A variable may be compared again, and a second coin would not agree with the first.
            let help = match is_direct && is_below {
                true => format!("for a chance of {r}, write `flip({r})`"),
                false => {
                    format!("for a real number to compare with {r}, write `random()`")
                }
            };
            self.warn(Code::WholeDraw, message, help, span);
        }
    }

    fn is_unit_draw(&self, expr: ExprId) -> bool {
        let Some((Builtin::Uniform, &[low, high])) = self.builtin_call(expr) else { return false };
        matches!([low, high].map(|bound| self.ast.kind(bound)), [ExprKind::Number(low), ExprKind::Number(high)] if low.is_zero() && high.is_one())
    }
}
