//! Loops, to instructions.

use super::Compiler;
use super::scope::SlotKind;
use crate::base::budget::Limited;
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::bytecode::{Instruction, Use};
use crate::lower::operate::Op;
use crate::syntax::{ExprId, ExprKind, ForIn, Function, Iterable, Loop, Name};
use crate::term::value::Value;

impl Compiler<'_, '_> {
    pub(super) fn repetition(&mut self, repeat: &Loop, labels: &[Name], span: Span) -> Limited<()> {
        let outer = self.scope.innermost();
        self.statements(repeat.init.as_slice())?;
        let entry = repeat.body_first.then(|| self.jump(self.here(), span));
        let head = self.here();
        let mut exit = None;
        if let Some(condition) = repeat.condition {
            self.condition(condition)?;
            exit = Some(self.emit(Instruction::JumpUnless(head), self.lowering.span(condition)));
        }
        entry.into_iter().for_each(|entry| self.land(entry));
        let breaks = self.loop_body(&repeat.body, labels)?;
        self.block(repeat.step.as_slice())?;
        self.jump(head, span);
        breaks.into_iter().chain(exit).for_each(|exit| self.land(exit));
        self.leave_scope(outer);
        Ok(())
    }

    /// The loop keeps its place in variables of its own, so assigning to its name changes no later
    /// round. The same code serves known and opaque collections, since a parameter may be either.
    pub(super) fn for_each(&mut self, each: &ForIn, labels: &[Name]) -> Limited<()> {
        use Instruction::{Advance, Apply, Begin, Bind, JumpUnless, Load};
        let (outer, name) = (self.scope.innermost(), each.name.span);
        let (Iterable::Range([_, last]) | Iterable::Collection(last)) = each.source;
        let header = name.to(self.lowering.span(last));
        let is_range = self.iterable(each.source, header)?;
        let [cursor, source] = [(); 2].map(|()| self.declare_hidden(each.name));
        self.emit_all([Begin { is_range }, Bind(source), Bind(cursor)], header);
        let head = self.here();
        self.emit_all([Load(cursor), Advance, Load(source), Apply(Op::HasNext, 2)], header);
        let exit = self.emit(JumpUnless(head), header);
        let variable = self.declare(each.name, SlotKind::Item);
        self.emit_all([Load(cursor), Load(source), Apply(Op::Item, 2), Bind(variable)], name);
        let breaks = self.loop_body(&each.body, labels)?;
        self.emit_all([Load(cursor), Apply(Op::Successor, 1), Bind(cursor)], name);
        self.jump(head, name);
        breaks.into_iter().chain([exit]).for_each(|exit| self.land(exit));
        self.leave_scope(outer);
        Ok(())
    }

    /// Pushes the operands of [`Instruction::Begin`], and says whether they are those of a range.
    fn iterable(&mut self, iterable: Iterable, header: Span) -> Limited<bool> {
        let (first, last, is_range) = match iterable {
            Iterable::Range([first, end]) => (Some(first), end, true),
            Iterable::Collection(collection) => match self.arguments_of_range(collection) {
                Some(&[end]) => (None, end, true),
                Some(&[first, end]) => (Some(first), end, true),
                _ => (None, collection, false),
            },
        };
        match first {
            Some(first) => self.apply(Op::Bound, &[first], self.lowering.span(first))?,
            None => _ = self.emit(Instruction::Push(Computed::Value(Value::ZERO)), header),
        }
        self.operands.push(Use::Value);
        match is_range {
            true => self.apply(Op::Bound, &[last], self.lowering.span(last))?,
            false => self.held_collection(last)?,
        }
        self.operands.clear();
        Ok(is_range)
    }

    /// A list that is written out may hold draws. In any other collection they are part of its name.
    fn held_collection(&mut self, collection: ExprId) -> Limited<()> {
        match self.lowering.kind(collection) {
            ExprKind::List(_) => self.held_value(collection, None),
            _ => self.value(collection),
        }
    }

    /// A loop over `range(…)` counts, and makes no list.
    fn arguments_of_range(&self, expr: ExprId) -> Option<&[ExprId]> {
        let ExprKind::Call(parts) = self.lowering.kind(expr) else { return None };
        (self.lowering.names.function(parts[0]) == Some(Function::Range)).then(|| &parts[1..])
    }
}
