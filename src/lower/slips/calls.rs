//! Calls that look as if they acted, or changed an argument, and do not.

use rustc_hash::FxHashSet;

use crate::base::arena::Arena;
use crate::base::diagnostic::Code;
use crate::base::source::Span;
use crate::frontend::flip::is_any;
use crate::lower::builder::Builder;
use crate::lower::evaluate::Lowering;
use crate::lower::names::Callee;
use crate::syntax::{Expr, ExprId, ExprKind, StmtKind, Word};
use crate::term::value::{Data, Value};

/// Names under which libraries change a list in place.
const REORDERINGS: [&str; 5] = ["shuffle", "sort", "reverse", "rotate", "swap"];
/// These do too, but as methods they change their object and not their argument.
const RESIZINGS: [&str; 3] = ["append", "push", "pop"];

/// In `a.f().g().h()` each callee holds the one before, so comparing them all would be quadratic.
const LONGEST_CALLEE: usize = 200;

impl<'a> Lowering<'a> {
    pub(super) fn warn_of_idle_calls(&mut self, tested: &Arena<ExprId, bool>) {
        let ast = self.builder.ast;
        let lists =
            self.variables_starting_as(|value| matches!(self.kind(value), ExprKind::List(_)));
        let mut actions = FxHashSet::default();
        for statement in ast.statements.values() {
            if let StmtKind::Do(call) = statement.kind
                && let Some(callee) = self.opaque_callee(call)
            {
                actions.insert(callee);
                self.mutation(call, &lists);
            }
        }
        for (call, &Expr { span, .. }) in ast.expressions.iter() {
            if tested[call]
                && self.opaque_callee(call).is_some_and(|callee| actions.contains(callee))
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
    fn mutation(&mut self, call: ExprId, lists: &FxHashSet<Word>) {
        let [callee, first, ..] = *self.kind(call).operands() else { return };
        let is_among = |word, names: &[&str]| is_any(self.builder.ast.word(word), names);
        let mutates = match *self.kind(callee) {
            ExprKind::Name(word) => is_among(word, &REORDERINGS) || is_among(word, &RESIZINGS),
            ExprKind::Field(_, word) => is_among(word, &REORDERINGS),
            _ => false,
        };
        if mutates && matches!(self.kind(first), ExprKind::Name(word) if lists.contains(word)) {
            let list = self.builder.written(self.span(first));
            let message =
                format!("this is an opaque action, which cannot change the `var` `{list}`");
            let help =
                format!("write a `def` that returns the new list, and then `{list} = f({list})`");
            self.builder.warn(Code::LostWrite, message, help, self.span(call));
        }
    }

    /// The callee as written, if `expr` is an opaque call.
    fn opaque_callee(&self, expr: ExprId) -> Option<&'a str> {
        let ExprKind::Call(parts) = self.kind(expr) else { return None };
        let is_opaque = matches!(self.names.callee(self.builder.ast, parts[0]), Callee::Opaque);
        is_opaque
            .then(|| &self.builder.text[self.span(parts[0]).range()])
            .filter(|callee| callee.len() <= LONGEST_CALLEE)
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
