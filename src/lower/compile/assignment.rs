//! Declarations and assignments, to instructions.

use super::Compiler;
use super::scope::SlotKind;
use crate::base::budget::Limited;
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::bytecode::{Instruction, Slot, Update, Use};
use crate::lower::operate::{Op, Refusal};
use crate::syntax::{Arithmetic, AssignAll, ExprId, ExprKind, Name, NameProblem, Word};
use crate::term::value::Value;

/// A variable, or a part of one, whose indices are on the stack.
struct Target {
    slot: Slot,
    path: Vec<Option<Word>>,
}

impl Compiler<'_, '_> {
    pub(super) fn assignment(
        &mut self,
        target: ExprId,
        op: Option<Arithmetic>,
        value: ExprId,
        span: Span,
    ) -> Limited<()> {
        let Some(name) = self.tracked_root(target) else {
            self.apply(Op::Assign(op), &[target, value], span)?;
            self.emit(Instruction::Act, span);
            return Ok(());
        };
        let Some(Target { slot, path }) = self.target(target, name)? else { return Ok(()) };
        let kind = self.scope.kind(slot);
        // What the variable stands for waits on the stack, in case a call on the right changes it.
        let is_loaded = op.is_some() || kind != SlotKind::Variable;
        if is_loaded {
            self.emit(Instruction::Load(slot), span);
            self.operands.push(if op.is_some() { Use::Value } else { Use::Target(path.len()) });
        }
        match kind {
            SlotKind::Variable => self.stored_value(value)?,
            _ => self.held_value(value, Some(slot))?,
        }
        self.operands.clear();
        let draws = kind != SlotKind::Variable && path.is_empty() && self.lowering.draws(value);
        self.store(
            Update { slot, path, op, is_loaded, is_parallel: false, is_lost: false, draws },
            span,
        );
        Ok(())
    }

    /// The values stay on the stack while the targets are assigned from left to right.
    pub(super) fn assign_all(
        &mut self,
        AssignAll { targets, values }: &AssignAll,
        span: Span,
    ) -> Limited<()> {
        for &value in values {
            self.stored_value(value)?;
            self.operands.push(Use::Value);
        }
        let is_packed = values.len() == 1;
        if is_packed {
            self.emit(
                Instruction::Apply(Op::Unpack(targets.len()), 1),
                self.lowering.span(values[0]),
            );
        }
        for (position, &target) in targets.iter().enumerate() {
            let span = self.lowering.span(target);
            let Some(name) = self.tracked_root(target) else {
                self.report(NameProblem::OpaqueTarget, span);
                continue;
            };
            let Some(Target { slot, path }) = self.target(target, name)? else { continue };
            self.emit(Instruction::Copy(if is_packed { 0 } else { position }), span);
            if is_packed {
                let index = Value::of_small(position as i64).expect("a file has fewer targets");
                self.emit(Instruction::Push(Computed::Value(index)), span);
                self.emit(Instruction::Apply(Op::Index, 2), span);
            }
            self.operands.truncate(values.len());
            self.store(
                Update {
                    slot,
                    path,
                    op: None,
                    is_loaded: false,
                    is_parallel: true,
                    is_lost: false,
                    draws: false,
                },
                span,
            );
        }
        for _ in std::mem::take(&mut self.operands) {
            self.emit(Instruction::Pop, span);
        }
        Ok(())
    }

    /// A value for a `var`. One that is opaque by its form is an error even where no run goes.
    pub(super) fn stored_value(&mut self, expr: ExprId) -> Limited<()> {
        if let Some(Computed::Value(value)) = self.lowering.evaluate(expr)?
            && !(self.has_real_draws && self.lowering.builder.holds_a_draw(value))
            && !self.lowering.builder.is_uncomputed(value)
            && let Err(Refusal::Fault(problem)) = self.lowering.builder.storable(value)
        {
            self.report(*problem, self.lowering.span(expr));
        }
        self.held_value(expr, None)
    }

    /// The variable that `target` is, or is a part of.
    fn tracked_root(&self, target: ExprId) -> Option<Name> {
        let ast = self.lowering.builder.ast;
        let root = ast.root(target);
        let word = ast.as_name(root).filter(|&word| self.lowering.names.is_tracked(word))?;
        Some(Name { word, span: ast.span(root) })
    }

    /// Pushes the indices in `target`. `None` once an error has been reported.
    fn target(&mut self, mut target: ExprId, root: Name) -> Limited<Option<Target>> {
        let Some(slot) = self.variable(root) else { return Ok(None) };
        let (mut path, mut indices) = (Vec::new(), Vec::new());
        loop {
            let (object, field) = match *self.lowering.kind(target) {
                ExprKind::Field(object, field) => (object, Some(field)),
                ExprKind::Index([object, index]) => {
                    indices.push(index);
                    (object, None)
                }
                _ => break,
            };
            path.push(field);
            target = object;
        }
        path.reverse();
        for index in indices.into_iter().rev() {
            self.value(index)?;
            self.operands.push(Use::Value);
        }
        Ok(Some(Target { slot, path }))
    }

    fn store(&mut self, update: Update, span: Span) {
        match self.scope.kind(update.slot) {
            SlotKind::Variable if update.path.is_empty() && update.op.is_none() => {
                self.emit(Instruction::Store(update.slot), span);
            }
            kind => {
                let pc = self.emit(Instruction::Update(Box::new(update)), span);
                self.parameter_writes.extend((kind == SlotKind::Parameter).then_some(pc));
            }
        }
    }
}
