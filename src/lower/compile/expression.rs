//! Expressions, calls and assignments, to instructions. Whatever can be computed at once is.

use super::Compiler;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::diagnostic::Code;
use crate::base::source::Span;
use crate::lower::builder::Computed;
use crate::lower::code::{Instruction, Procedure, Update};
use crate::lower::evaluate::Lowering;
use crate::lower::operate::{Op, Refusal};
use crate::syntax::{Arithmetic, ExprId, ExprKind, Name};

impl Compiler<'_, '_> {
    pub(super) fn action(&mut self, expr: ExprId, span: Span) -> Limited<()> {
        if let Some((procedure, arguments)) =
            self.lowering.names.call(self.lowering.builder.ast, expr, true)
        {
            self.call(procedure, arguments, span)?;
            self.emit(Instruction::Pop, span);
        } else {
            self.apply(Op::Action, &[expr], span)?;
            self.emit(Instruction::Act, span);
        }
        Ok(())
    }

    pub(super) fn assignment(
        &mut self,
        target: ExprId,
        op: Option<Arithmetic>,
        value: ExprId,
        span: Span,
    ) -> Limited<()> {
        let ast = self.lowering.builder.ast;
        let (mut root, mut path, mut indices) = (target, Vec::new(), Vec::new());
        let word = loop {
            match ast.expressions[root].kind {
                ExprKind::Field(object, field) => {
                    path.push(Some(field));
                    root = object;
                }
                ExprKind::Index([object, index]) => {
                    path.push(None);
                    indices.push(index);
                    root = object;
                }
                ExprKind::Name(word) if self.lowering.names.is_tracked(word) => break word,
                _ => {
                    self.apply(Op::Assign(op), &[target, value], span)?;
                    self.emit(Instruction::Act, span);
                    return Ok(());
                }
            }
        };
        let Some(slot) = self.variable(Name { word, span: self.lowering.span(root) }) else {
            return Ok(());
        };
        path.reverse();
        let below = self.operands.len();
        for index in indices.into_iter().rev() {
            self.value(index)?;
            self.operands.push(false);
        }
        if op.is_some() {
            self.emit(Instruction::Load(slot), span);
            self.operands.push(true);
        }
        let is_parameter = self.scope.is_parameter(slot);
        if is_parameter {
            self.value(value)?
        } else {
            self.stored_value(value)?
        }
        self.operands.truncate(below);
        if path.is_empty() && op.is_none() && !is_parameter {
            self.emit(Instruction::Store(slot), span);
        } else {
            let draws = is_parameter && path.is_empty() && self.lowering.draws(value);
            let update = Update { slot, path, op, is_lost: false, draws };
            let pc = self.emit(Instruction::Update(Box::new(update)), span);
            self.parameter_writes.extend(is_parameter.then_some(pc));
        }
        Ok(())
    }

    /// A value for a `var`. One that is opaque by its form is an error even where no run goes.
    pub(super) fn stored_value(&mut self, expr: ExprId) -> Limited<()> {
        if let Some(Computed::Value(value)) = self.lowering.evaluate(expr)?
            && let Err(Refusal::Fault(error)) = self.lowering.builder.storable(value)
        {
            self.lowering.builder.report(error, self.lowering.span(expr));
        }
        self.value(expr)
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
            if matches!(op, Op::Not | Op::TRUTH) {
                self.value_or_result(operand)?
            } else {
                self.value(operand)?
            }
            self.operands.push(position > 0 || !matches!(op, Op::Call | Op::Assign(None)));
        }
        self.operands.truncate(below);
        self.emit(Instruction::Apply(op, operands.len()), span);
        Ok(())
    }

    /// A value that is stored or combined.
    fn value(&mut self, expr: ExprId) -> Limited<()> {
        self.value_or_result(expr)?;
        if self.lowering.names.call(self.lowering.builder.ast, expr, false).is_some() {
            self.emit(Instruction::Apply(Op::Result, 1), self.lowering.span(expr));
        }
        Ok(())
    }

    /// A value that is returned or tested, and so may be the opaque result of a call.
    pub(super) fn value_or_result(&mut self, expr: ExprId) -> Limited<()> {
        let (ast, span) = (self.lowering.builder.ast, self.lowering.span(expr));
        if let Some(computed) = self.lowering.evaluate(expr)? {
            self.emit(Instruction::Push(computed), span);
            return Ok(());
        }
        if let Some((procedure, arguments)) = self.lowering.names.call(ast, expr, false) {
            return deep(|| self.call(procedure, arguments, span));
        }
        match &ast.expressions[expr].kind {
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
                        exits.push(self.emit(
                            Instruction::ShortCircuit(connective.decisive(), self.here()),
                            span,
                        ));
                    }
                    deep(|| self.condition(operand))?;
                }
                exits.into_iter().for_each(|exit| self.land(exit));
            }
            &ExprKind::Compare(comparison, [draw, bound])
                if let Some([low, high]) = self.lowering.bounds_of_draw(draw)
                    && self.is_known(bound) =>
            {
                deep(|| self.apply(Op::CompareDraw(comparison), &[low, high, bound], span))?;
            }
            _ => {
                if let Some((op, operands)) = self.lowering.operation(expr) {
                    deep(|| self.apply(op, operands, span))?;
                }
            }
        }
        Ok(())
    }

    /// Whether `expr` is by its form a known value, which may as well be read before a draw.
    fn is_known(&self, expr: ExprId) -> bool {
        match *self.lowering.kind(expr) {
            ExprKind::Name(word) if self.lowering.names.is_tracked(word) => {
                !self.scope.names_a_parameter(word)
            }
            ExprKind::Name(word) => self.lowering.names.constants.contains_key(&word),
            ref other => matches!(other, ExprKind::Number(_)),
        }
    }

    fn call(&mut self, procedure: Procedure, arguments: &[ExprId], span: Span) -> Limited<()> {
        let builder = &mut self.lowering.builder;
        if let Some(definition) = procedure.definition(builder.ast)
            && definition.parameters.len() != arguments.len()
        {
            let names: Vec<String> =
                definition.parameters.iter().map(|name| builder.written(name.span)).collect();
            let message = format!("`{}` has the wrong number of arguments", builder.written(span));
            let help = format!(
                "it is defined as `{}({})`",
                builder.written(definition.name.span),
                names.join(", ")
            );
            builder.error(Code::BadArguments, span, message, help);
        }
        let below = self.operands.len();
        for &argument in arguments {
            self.value(argument)?;
            self.operands.push(false);
        }
        self.operands.truncate(below);
        self.emit(Instruction::Call(procedure, self.operands[..].into()), span);
        Ok(())
    }
}
