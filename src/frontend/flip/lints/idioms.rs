//! The draws and functions of other languages, where they are opaque and no error.

use rustc_hash::FxHashSet;

use super::Linter;
use crate::base::arena::Arena;
use crate::base::diagnostic::Code;
use crate::frontend::flip::dialect::{function, is_computed};
use crate::frontend::flip::idioms::{Idiom, Kind};
use crate::frontend::flip::wording::{needs_a_value, to_declare};
use crate::syntax::{ExprId, ExprKind, Function, Iterable, StmtKind};

impl Linter<'_> {
    /// Lowering reports those that are `tested`, stored or passed to a procedure.
    pub(super) fn opaque_idioms(&mut self, tested: &Arena<ExprId, bool>) {
        let ast = self.ast;
        let callees = ast.expressions.iter().filter_map(|(id, expr)| match &expr.kind {
            ExprKind::Call(parts) if tested[id] => ast.as_name(parts[0]),
            _ => None,
        });
        let predicates: FxHashSet<_> = callees.collect();
        let is_in_a_predicate = |span| {
            let around = ast.definition_around(span);
            around.is_some_and(|index| predicates.contains(&ast.definitions[index].name.word))
        };
        for statement in ast.statements.values() {
            match &statement.kind {
                &StmtKind::Return(Some(value)) if !is_in_a_predicate(statement.span) => {
                    self.idioms_in(&[value], tested);
                }
                &StmtKind::Do(call) if self.opaque_callee(call).is_some() => {
                    self.idioms_in(&ast.kind(call).operands()[1..], tested);
                }
                StmtKind::ForIn(each) => match &each.source {
                    Iterable::Range(bounds) => self.idioms_in(bounds, tested),
                    &Iterable::Collection(items) => self.idioms_in(&[items], tested),
                },
                _ => {}
            }
        }
    }

    fn idioms_in(&mut self, roots: &[ExprId], tested: &Arena<ExprId, bool>) {
        // Each with whether a rounding encloses it.
        let mut open: Vec<_> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((expr, is_rounded)) = open.pop() {
            let kind = self.ast.kind(expr);
            let is_refused = self.builtin_call(expr).is_some_and(|(builtin, _)| builtin.draws())
                || matches!(kind, ExprKind::Call(parts) if self.idioms.declared.is_procedure(parts[0]));
            if tested[expr] || is_refused {
                continue;
            }
            match self.idioms.idiom(expr) {
                Some(idiom) if self.could_be_computed(expr, idiom.kind, is_rounded) => {
                    self.opaque_idiom(expr, idiom);
                }
                _ => {
                    let rounds = matches!(self.function(expr), Some(Function::Round(_)));
                    open.extend(
                        kind.operands().iter().rev().map(|&part| (part, is_rounded || rounds)),
                    );
                }
            }
        }
    }

    /// Whether our spelling would gain anything. `send(random())` is opaque too.
    fn could_be_computed(&self, expr: ExprId, kind: Kind, is_rounded: bool) -> bool {
        let declared = &self.idioms.declared;
        let is_known = || {
            // Lowering warns of an inexact function of numbers.
            let arguments = &self.ast.kind(expr).operands()[1..];
            let is_reported = self.function(expr) == Some(Function::Inexact)
                && !arguments.iter().any(|&argument| declared.is_list(argument));
            let is_opaque_call = |part| {
                self.idioms.callee(part).is_some_and(|callee| {
                    !is_computed(callee.name) && self.idioms.idiom(part).is_none()
                })
            };
            !is_reported
                && declared.opaque_name(expr).is_none()
                && !declared.names_read(expr).any(|name| declared.is_bound(name))
                && !self.ast.subexpressions(expr).any(is_opaque_call)
        };
        match kind {
            Kind::Draw => true,
            Kind::RealDraw => is_rounded,
            Kind::Rounding => self.idioms.has_real_draw(expr) || is_known(),
            Kind::Function => is_known(),
            Kind::Formatting => false,
        }
    }

    fn opaque_idiom(&mut self, expr: ExprId, Idiom { kind, mut help }: Idiom) {
        let span = self.ast.span(expr);
        let this = self.written(span);
        let (code, message) = match kind {
            Kind::Draw | Kind::RealDraw => {
                (Code::OpaqueDraw, format!("`{this}` stays opaque, and draws nothing"))
            }
            _ => (Code::NotComputed, format!("`{this}` is not computed, and stays opaque")),
        };
        if let Some(name) = self.idioms.opaque_name(expr) {
            help += &needs_a_value(name, &to_declare(name));
        }
        self.warn(code, message, help, span);
    }

    fn function(&self, call: ExprId) -> Option<Function> {
        self.idioms.callee(call).and_then(|callee| function(callee.object, callee.name))
    }
}
