//! Calls that look as if they acted, or changed an argument, and do not.

use rustc_hash::FxHashSet;

use super::Linter;
use crate::base::arena::Arena;
use crate::base::diagnostic::Code;
use crate::syntax::{Builtin, Expr, ExprId, ExprKind, StmtKind, Word};

/// In `a.f().g().h()` each callee holds the one before, so comparing them all would be quadratic.
const LONGEST_CALLEE: usize = 200;

impl<'a> Linter<'a> {
    pub(super) fn idle_calls(&mut self, tested: &Arena<ExprId, bool>) {
        let ast = self.ast;
        let lists = self.variables_starting_as(|value| self.idioms.declared.is_list(value));
        let mut actions = FxHashSet::default();
        for statement in ast.statements.values() {
            if let StmtKind::Do(call) = statement.kind
                && let Some(callee) = self.opaque_callee(call)
            {
                actions.insert(callee);
                self.mutation(call, &lists);
            }
        }
        if actions.is_empty() {
            return;
        }
        for (call, &Expr { span, .. }) in ast.expressions.iter().filter(|&(call, _)| tested[call]) {
            if self.opaque_callee(call).is_some_and(|callee| actions.contains(callee)) {
                let message =
                    format!("`{}` is only a test here, and does not act", self.written(span));
                let help = "make the call a statement, and then test a name for its result";
                self.warn(Code::IdleCall, message, help, span);
            }
        }
    }

    /// `shuffle(deck)`, where `deck` is one of `lists`.
    fn mutation(&mut self, call: ExprId, lists: &FxHashSet<Word>) {
        let [callee, first, ref others @ ..] = *self.ast.kind(call).operands() else { return };
        let (ExprKind::Name(name) | ExprKind::Field(_, name)) = *self.ast.kind(callee) else {
            return;
        };
        if !self.ast.as_name(first).is_some_and(|word| lists.contains(&word)) {
            return;
        }
        let list = self.code(first);
        let help = match self.ast.word(name).to_ascii_lowercase().as_str() {
            "shuffle" | "shuffled" => format!("write `{list} = shuffled({list})`"),
            "sort" | "sorted" | "reverse" | "reversed" | "rotate" if !others.is_empty() => {
                format!("a list is a value: assign the new one with `{list} = …`")
            }
            "sort" | "sorted" => format!("write `{list} = sorted({list})`"),
            "reverse" | "reversed" => format!("write `{list} = reversed({list})`"),
            "rotate" => format!("write `{list} = {list}[1:] + {list}[:1]`"),
            "swap" => format!("write `{list}[i], {list}[j] = {list}[j], {list}[i]`"),
            // As methods, these change their object and not their argument.
            _ if self.ast.as_name(callee).is_none() => return,
            "append" | "push" => format!("write `{list} += [x]`"),
            "pop" if !others.is_empty() => {
                format!("`{list} = {list}[:i] + {list}[i + 1:]` drops the item at i")
            }
            "pop" => format!("write `{list} = {list}[:-1]`"),
            _ => return,
        };
        let message = format!("this is an opaque action, which cannot change the `var` `{list}`");
        self.warn(Code::LostWrite, message, help, self.ast.span(call));
    }

    /// The callee as written, if `expr` is an opaque call.
    pub(super) fn opaque_callee(&self, expr: ExprId) -> Option<&'a str> {
        let ExprKind::Call(parts) = self.ast.kind(expr) else { return None };
        let is_procedure = self.idioms.declared.is_procedure(parts[0]);
        let callee = &self.text[self.ast.span(parts[0]).range()];
        (!is_procedure && self.builtin_call(expr).is_none() && callee.len() <= LONGEST_CALLEE)
            .then_some(callee)
    }

    /// The expressions that are conditions, or parts of one.
    pub(super) fn tested(&self) -> Arena<ExprId, bool> {
        let ast = self.ast;
        let mut tested = Arena::filled(false, ast.expressions.len());
        for statement in ast.statements.values() {
            match &statement.kind {
                StmtKind::Assert(condition) => tested[*condition] = true,
                StmtKind::If(ladder) => ladder.arms.iter().for_each(|&(arm, _)| tested[arm] = true),
                StmtKind::Loop(repeat) => repeat.condition.iter().for_each(|&c| tested[c] = true),
                StmtKind::Switch(switch) => tested[switch.scrutinee] = true,
                _ => {}
            }
        }
        // An expression comes after its operands.
        for (id, Expr { kind, .. }) in ast.expressions.iter().rev() {
            if tested[id]
                || kind.is_condition()
                || matches!(self.builtin_call(id), Some((Builtin::Bool, _)))
            {
                kind.operands().iter().for_each(|&operand| tested[operand] = true);
            } else if let ExprKind::Conditional([condition, ..]) = *kind {
                tested[condition] = true;
            }
        }
        tested
    }
}
