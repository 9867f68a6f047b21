//! Expressions and calls, to instructions. Whatever can be computed at once is.

use super::Compiler;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::bytecode::{Instruction, Procedure, Slot, Use};
use crate::lower::evaluate::Lowering;
use crate::lower::operate::Op;
use crate::syntax::{Comparison, ExprId, ExprKind, Name, NameProblem};
use crate::term::value::Value;

impl Compiler<'_, '_> {
    pub(super) fn action(&mut self, expr: ExprId, span: Span) -> Limited<()> {
        if let Some((procedure, arguments)) = self.lowering.names.call(expr, true) {
            self.call(procedure, arguments, self.lowering.span(expr))?;
            self.emit(Instruction::Pop, span);
        } else {
            let (op, operands) = self.lowering.action(expr);
            self.apply(op, &operands, span)?;
            self.emit(Instruction::Act, span);
        }
        Ok(())
    }

    pub(super) fn condition(&mut self, expr: ExprId) -> Limited<()> {
        let span = self.lowering.span(expr);
        if let Some(computed) = self.lowering.condition(expr)? {
            self.emit(Instruction::Push(computed), span);
        } else {
            self.value_or_result(expr)?;
            self.emit(Instruction::Apply(Op::TRUTH, 1), span);
        }
        Ok(())
    }

    pub(super) fn apply(&mut self, op: Op, operands: &[ExprId], span: Span) -> Limited<()> {
        if let Some(computed) = self.lowering.apply(op, operands, span)? {
            self.emit(Instruction::Push(computed), span);
            return Ok(());
        }
        let below = self.operands.len();
        for (position, &operand) in operands.iter().enumerate() {
            self.operand(operand, matches!(op, Op::Not | Op::TRUTH))?;
            self.operands.push(match (position, op) {
                (0, Op::Call(_) | Op::CallAction) => Use::Callee,
                (0, Op::Assign(None)) => Use::Target(0),
                _ => Use::Value,
            });
        }
        self.operands.truncate(below);
        self.emit(Instruction::Apply(op, operands.len()), span);
        Ok(())
    }

    /// A value that is stored or combined.
    pub(super) fn value(&mut self, expr: ExprId) -> Limited<()> {
        self.operand(expr, false)
    }

    /// A value that is returned or tested, and so may be the opaque result of a call.
    pub(super) fn value_or_result(&mut self, expr: ExprId) -> Limited<()> {
        self.operand(expr, true)
    }

    /// A value that may be used more than once, for the variable `target` if there is one.
    pub(super) fn held_value(&mut self, expr: ExprId, target: Option<Slot>) -> Limited<()> {
        self.value(expr)?;
        if self.has_real_draws {
            self.emit(Instruction::Hold(target), self.lowering.span(expr));
        }
        Ok(())
    }

    fn operand(&mut self, expr: ExprId, may_be_opaque_result: bool) -> Limited<()> {
        let span = self.lowering.span(expr);
        if let Some(computed) = self.lowering.evaluate(expr)? {
            self.emit(Instruction::Push(computed), span);
            return Ok(());
        }
        if let Some((procedure, arguments)) = self.lowering.names.call(expr, false) {
            deep(|| self.call(procedure, arguments, span))?;
            if !may_be_opaque_result {
                self.emit(Instruction::Apply(Op::Result, 1), span);
            }
            return Ok(());
        }
        match self.lowering.kind(expr) {
            &ExprKind::Name(word) => {
                let slot = self.variable(Name { word, span });
                self.emit(
                    slot.map_or(Instruction::Push(Lowering::REPORTED), Instruction::Load),
                    span,
                );
            }
            ExprKind::Logic(connective, chain) => {
                let mut exits = Vec::new();
                for (position, &operand) in chain.iter().enumerate() {
                    if position > 0 {
                        let exit = Instruction::ShortCircuit(connective.decisive(), self.here());
                        exits.push(self.emit(exit, span));
                    }
                    deep(|| self.condition(operand))?;
                }
                exits.into_iter().for_each(|exit| self.land(exit));
            }
            ExprKind::Chain(chain) => deep(|| self.comparisons(&chain.0, &chain.1, span))?,
            &ExprKind::Conditional(parts) => {
                deep(|| self.conditional(parts, may_be_opaque_result))?
            }
            &ExprKind::Compare(comparison, [draw, bound])
                if let Some([low, high]) = self.lowering.bounds_of_draw(draw)
                    && self.is_atomic(bound)
                    && !self.lowering.builder.defers_draws() =>
            {
                deep(|| self.apply(Op::CompareDraw(comparison), &[low, high, bound], span))?;
            }
            &ExprKind::Compare(comparison, pair)
                if self.has_real_draws && self.has_call(pair[1]) =>
            {
                deep(|| self.comparisons(&[comparison], &pair, span))?;
            }
            _ => {
                if let Some((op, operands)) = self.lowering.operation(expr) {
                    deep(|| self.apply(op, operands, span))?;
                }
            }
        }
        Ok(())
    }

    fn conditional(
        &mut self,
        [condition, then, otherwise]: [ExprId; 3],
        may_be_opaque_result: bool,
    ) -> Limited<()> {
        let span = self.lowering.span(condition);
        self.condition(condition)?;
        let second = self.emit(Instruction::JumpUnless(self.here()), span);
        self.operand(then, may_be_opaque_result)?;
        let exit = self.jump(self.here(), span);
        self.land(second);
        self.operand(otherwise, may_be_opaque_result)?;
        self.land(exit);
        Ok(())
    }

    /// `a < b < c`. Each inner operand stays on the stack for the comparison after it.
    fn comparisons(
        &mut self,
        comparisons: &[Comparison],
        operands: &[ExprId],
        span: Span,
    ) -> Limited<()> {
        let (below, mut failures) = (self.operands.len(), Vec::new());
        // A draw is made before a call to its right can act.
        self.held_value(operands[0], None)?;
        self.operands.push(Use::Value);
        for (position, (&comparison, pair)) in
            comparisons.iter().zip(operands.windows(2)).enumerate()
        {
            let link = self.lowering.span(pair[0]).to(self.lowering.span(pair[1]));
            let compare = Instruction::Apply(Op::Compare(comparison), 2);
            if position + 1 == comparisons.len() {
                self.value(pair[1])?;
                self.emit(compare, link);
                break;
            }
            self.held_value(pair[1], None)?;
            self.emit_all([Instruction::Copy(below), Instruction::Copy(below + 1), compare], link);
            failures.push(self.emit(Instruction::JumpUnless(self.here()), link));
            self.emit(Instruction::Nip, link);
        }
        self.operands.truncate(below);
        let exit = self.jump(self.here(), span);
        failures.into_iter().for_each(|failure| self.land(failure));
        self.emit_all(
            [Instruction::Pop, Instruction::Pop, Instruction::Push(Computed::Value(Value::FALSE))],
            span,
        );
        self.land(exit);
        Ok(())
    }

    fn has_call(&self, expr: ExprId) -> bool {
        let mut parts = self.lowering.builder.ast.subexpressions(expr);
        parts.any(|part| self.lowering.names.call(part, false).is_some())
    }

    /// Whether `expr` is a number, a variable or a constant, which may as well be read before a draw.
    fn is_atomic(&self, expr: ExprId) -> bool {
        let names = &self.lowering.names;
        match *self.lowering.kind(expr) {
            ExprKind::Name(word) => {
                names.is_tracked(word)
                    || names.constants.contains_key(&word)
                    || names.settings.contains_key(&word)
            }
            ref other => matches!(other, ExprKind::Number(_)),
        }
    }

    fn call(&mut self, procedure: Procedure, arguments: &[ExprId], span: Span) -> Limited<()> {
        if let Some(definition) = procedure.definition(self.lowering.builder.ast)
            && definition.parameters.len() != arguments.len()
        {
            self.report(NameProblem::ProcedureArity(procedure.position()), span);
        }
        let below = self.operands.len();
        for &argument in arguments {
            self.held_value(argument, None)?;
            self.operands.push(Use::Reference);
        }
        self.operands.truncate(below);
        self.emit(Instruction::Call(procedure, self.operands[..].into()), span);
        self.pin_iterators()
    }
}
