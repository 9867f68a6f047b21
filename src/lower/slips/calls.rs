//! Calls that look as if they acted, or changed an argument, and do not.

use rustc_hash::FxHashSet;

use crate::base::diagnostic::Code;
use crate::base::source::Span;
use crate::lower::builder::Builder;
use crate::lower::evaluate::Lowering;
use crate::lower::names::Callee;
use crate::syntax::ast::{Expr, ExprId, ExprKind, StmtKind, Word};
use crate::syntax::is_any;
use crate::term::value::{Data, Value};

/// Names under which libraries change a list in place.
const MUTATORS: [&str; 8] =
    ["shuffle", "sort", "reverse", "rotate", "swap", "append", "push", "pop"];

impl Lowering<'_> {
    pub(super) fn warn_of_idle_calls(&mut self, is_tested: impl Fn(ExprId) -> bool) {
        let ast = self.builder.ast;
        let lists = ast.statements.values().filter_map(|statement| match statement.kind {
            StmtKind::Var(binding) if matches!(self.kind(binding.value), ExprKind::List(_)) => {
                Some(binding.name.word)
            }
            _ => None,
        });
        let lists: FxHashSet<Word> = lists.collect();
        let mut actions = FxHashSet::default();
        for statement in ast.statements.values() {
            if let StmtKind::Do(call) = statement.kind
                && let Some(name) = self.opaque_callee(call)
            {
                actions.insert(name);
                self.mutation(call, name, &lists);
            }
        }
        for (call, &Expr { span, .. }) in ast.expressions.iter() {
            if self.opaque_callee(call).is_some_and(|name| actions.contains(&name))
                && is_tested(call)
            {
                let message = format!(
                    "`{}` is only a test here, and does not act",
                    self.builder.written(span)
                );
                let help = "make the call a statement, and then test a name for its result";
                self.builder.warn(Code::IdleCall, message, help, span);
            }
        }
    }

    /// `shuffle(deck)`, where `deck` is one of `lists`.
    fn mutation(&mut self, call: ExprId, name: Word, lists: &FxHashSet<Word>) {
        if let [_, first, ..] = *self.kind(call).operands()
            && matches!(self.kind(first), ExprKind::Name(word) if lists.contains(word))
            && is_any(self.builder.ast.word(name), &MUTATORS)
        {
            let list = self.builder.written(self.span(first));
            let message =
                format!("this is an opaque action, which cannot change the `var` `{list}`");
            let help =
                format!("write a `def` that returns the new list, and then `{list} = f({list})`");
            self.builder.warn(Code::LostWrite, message, help, self.span(call));
        }
    }

    /// The name of the function or method, if `expr` is an opaque call.
    fn opaque_callee(&self, expr: ExprId) -> Option<Word> {
        let ExprKind::Call(parts) = self.kind(expr) else { return None };
        let (ExprKind::Name(word) | ExprKind::Field(_, word)) = *self.kind(parts[0]) else {
            return None;
        };
        matches!(self.names.callee(self.builder.ast, parts[0]), Callee::Opaque).then_some(word)
    }
}

impl Builder<'_> {
    pub fn warn_of_lost_write(&mut self, span: Span) {
        let message =
            "this changes only the procedure's own copy: a known argument is passed by value";
        let help = "return the new value, and assign it in the caller: `a = f(a)`";
        self.warn(Code::LostWrite, message, help, span);
    }

    /// `return send(x)`, in a procedure that is called as a statement.
    pub fn warn_of_dropped_call(&mut self, result: Value, span: Span) {
        if matches!(self.vocabulary.values.data(result), Data::Call(_)) {
            let message = format!(
                "`{}` does not act here: it is a value, which the caller drops",
                self.shown(result)
            );
            self.warn(Code::IdleCall, message, "to make it act, write it as a statement", span);
        }
    }
}
