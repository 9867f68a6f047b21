//! Code that is legal here and means something else in other languages. Two programs that make the
//! same slip are easily equivalent, so each gets a warning.

mod calls;
mod draws;

use rustc_hash::FxHashSet;

use super::evaluate::Lowering;
use crate::base::arena::Arena;
use crate::base::diagnostic::Code;
use crate::base::source::Span;
use crate::syntax::{Ast, Expr, ExprId, ExprKind, Stmt, StmtKind, Word};
use crate::term::value::Value;

impl Lowering<'_> {
    pub fn warn_of_slips(&mut self) {
        let ast = self.builder.ast;
        for Stmt { kind, span } in ast.statements.values() {
            self.floor_division(kind, *span);
        }
        for &Expr { ref kind, span } in ast.expressions.values() {
            match kind {
                ExprKind::Logic(_, chain) if let Some(&last) = chain.last() => self.fallback(last),
                ExprKind::Negate(_) if self.builder.text[span.range()].starts_with("--") => {
                    let message = "`--` negates twice here, and changes nothing";
                    let help = "write `x--` as a statement of its own";
                    self.builder.warn(Code::ForeignOperator, message, help, span);
                }
                _ => {}
            }
        }
        let tested = tested(ast);
        self.warn_of_draws(&tested);
        self.warn_of_idle_calls(&tested);
    }

    /// The variables that are declared with such a value.
    fn variables_starting_as(&self, is_such: impl Fn(ExprId) -> bool) -> FxHashSet<Word> {
        let statements = self.builder.ast.statements.values();
        let names = statements.filter_map(|statement| match statement.kind {
            StmtKind::Var(binding) if is_such(binding.value) => Some(binding.name.word),
            _ => None,
        });
        names.collect()
    }

    /// `timeout || 30`, or `x == 1 || 2`.
    fn fallback(&mut self, last: ExprId) {
        let is_quantity = match self.kind(last) {
            ExprKind::Number(number) => !number.is_zero(),
            // A constant that is 0 or 1 may well be a switch.
            ExprKind::Name(word)
                if let Some(&(Some(value), _)) = self.names.constants.get(word) =>
            {
                let number = self.builder.vocabulary.values.as_number(value);
                value != Value::ONE && number.is_some_and(|number| !number.is_zero())
            }
            _ => false,
        };
        if is_quantity {
            let span = self.span(last);
            let message = format!("`{}` is just `true` here", self.builder.written(span));
            let help =
                "`||` and `&&` give a truth value: write a comparison, or an `if` for a default";
            self.builder.warn(Code::ForeignOperator, message, help, span);
        }
    }

    /// `n // 2`
    fn floor_division(&mut self, statement: &StmtKind, span: Span) {
        let value = match *statement {
            StmtKind::Assign { value, .. } | StmtKind::Return(Some(value)) => value,
            StmtKind::Var(binding) => binding.value,
            _ => return,
        };
        let after = self.builder.text[span.end as usize..].trim_start_matches(' ');
        let Some(comment) = after.strip_prefix("//") else { return };
        let comment = comment.lines().next().unwrap_or_default();
        let is_literal = matches!(self.kind(value), ExprKind::Number(_));
        if let (Ok(divisor @ 2..), false) = (comment.trim().parse::<u64>(), is_literal) {
            let start = self.builder.text.len() - after.len();
            let help = format!("to divide and round down, write `div(…, {divisor})`");
            let message = "`//` starts a comment, and does not divide";
            self.builder.warn(
                Code::ForeignOperator,
                message,
                help,
                Span::new(start..start + 2 + comment.len()),
            );
        }
    }
}

/// The expressions that are conditions, or parts of one.
fn tested(ast: &Ast) -> Arena<ExprId, bool> {
    let mut tested = Arena::filled(false, ast.expressions.len());
    for statement in ast.statements.values() {
        match &statement.kind {
            StmtKind::Assert(condition) => tested[*condition] = true,
            StmtKind::If(ladder) => ladder.arms.iter().for_each(|&(arm, _)| tested[arm] = true),
            StmtKind::Loop(repeat) => repeat.condition.iter().for_each(|&c| tested[c] = true),
            _ => {}
        }
    }
    // An expression comes after its operands.
    for (id, Expr { kind, .. }) in ast.expressions.iter().rev() {
        let tests = match kind {
            ExprKind::Call(parts) => {
                matches!(ast.expressions[parts[0]].kind, ExprKind::Name(word) if ast.word(word) == "bool")
            }
            _ => matches!(kind, ExprKind::Compare(..) | ExprKind::Not(_) | ExprKind::Logic(..)),
        };
        if tests || tested[id] {
            kind.operands().iter().for_each(|&operand| tested[operand] = true);
        }
    }
    tested
}
