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
        let operands = self.iterable(each.source, header)?;
        let is_range = operands.is_some();
        let [cursor, source] = [(); 2].map(|()| self.declare_hidden(each.name));
        let step = (operands == Some(3)).then(|| self.declare_hidden(each.name));
        self.pin_iterators()?;
        self.emit(Begin { is_range }, header);
        self.emit_all(step.into_iter().chain([source, cursor]).map(Bind), header);
        let head = self.here();
        self.emit_all([Load(cursor), Advance, Load(source)], header);
        self.emit_all(step.map(Load), header);
        self.emit(Apply(Op::HasNext, operands.unwrap_or(2)), header);
        let exit = self.emit(JumpUnless(head), header);
        let variable = self.declare(each.name, SlotKind::Item);
        self.emit_all([Load(cursor), Load(source), Apply(Op::Item, 2), Bind(variable)], name);
        let around = self.iterators.len();
        if !self.is_known(each.source)? {
            self.iterators.push(source);
        }
        let breaks = self.loop_body(&each.body, labels)?;
        self.iterators.truncate(around);
        let step = step.map_or(Instruction::Push(Computed::Value(Value::ONE)), Load);
        self.emit_all([Load(cursor), step, Apply(Op::Successor, 2), Bind(cursor)], name);
        self.jump(head, name);
        breaks.into_iter().chain([exit]).for_each(|exit| self.land(exit));
        self.leave_scope(outer);
        Ok(())
    }

    /// Keeps the iterators of the loops around the next instruction live there.
    pub(super) fn pin_iterators(&mut self) -> Limited<()> {
        let here = self.here();
        self.code.pinned.extend(self.iterators.iter().map(|&source| (here, source)));
        self.lowering.builder.budget.spend(self.iterators.len())
    }

    /// Whether it is known by its form.
    fn is_known(&mut self, iterable: Iterable) -> Limited<bool> {
        let mut operands = self.bounds(iterable);
        if let (Iterable::Collection(collection), []) = (iterable, &operands[..]) {
            operands.push(collection);
        }
        for operand in operands {
            let computed = self.lowering.evaluate(operand)?;
            let values = &self.lowering.builder.vocabulary.values;
            if !matches!(computed, Some(Computed::Value(value)) if !values.is_opaque(value)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Pushes the operands of [`Instruction::Begin`], and counts them if they are those of a range.
    fn iterable(&mut self, iterable: Iterable, header: Span) -> Limited<Option<usize>> {
        let bounds = self.bounds(iterable);
        if bounds.len() < 2 {
            self.emit(Instruction::Push(Computed::Value(Value::ZERO)), header);
            self.operands.push(Use::Value);
        }
        for &bound in &bounds {
            self.apply(Op::Bound, &[bound], self.lowering.span(bound))?;
            self.operands.push(Use::Value);
        }
        if let (Iterable::Collection(collection), []) = (iterable, &bounds[..]) {
            self.held_value(collection, None)?;
        }
        let count = std::mem::take(&mut self.operands).len();
        Ok((!bounds.is_empty()).then_some(count))
    }

    /// Those of `lo..hi` or of `range(…)`, over which a loop counts with no list. Else there are none.
    fn bounds(&self, iterable: Iterable) -> Vec<ExprId> {
        let is_range = |callee| self.lowering.names.function(callee) == Some(Function::Range);
        match iterable {
            Iterable::Range(bounds) => bounds.to_vec(),
            Iterable::Collection(collection) => match self.lowering.kind(collection) {
                ExprKind::Call(parts) if parts.len() <= 4 && is_range(parts[0]) => {
                    parts[1..].to_vec()
                }
                _ => Vec::new(),
            },
        }
    }
}
