//! A `random()` that is scaled by a register. It has a name, as it has where it stays opaque, though
//! with a known number it would be drawn. So the name must be used once, and never copied.

use super::{Obstacle, Reduced};
use crate::base::deep;
use crate::base::source::Span;
use crate::lower::bytecode::Instruction;
use crate::lower::machine::Machine;
use crate::lower::operate::Op;
use crate::syntax::{Arithmetic, Builtin, Function};
use crate::term::value::{Data, Value};

impl Machine<'_, '_> {
    /// Gives up the run if the next instruction could copy such a name, or keep it.
    pub(super) fn use_draws_once(&mut self, span: Span) -> Reduced<()> {
        if self.reducer().abstraction().is_none() {
            return Ok(());
        }
        let is_mixed = |&value: &Value| {
            self.builder.holds_a_draw(value) && self.registers_in(value).next().is_some()
        };
        let stack = &self.now.stack[..];
        let Some(last) = stack.iter().rposition(is_mixed) else { return Ok(()) };
        let is_used_once = match self.code.instructions[self.now.pc] {
            Instruction::Load(_) | Instruction::Push(_) | Instruction::Act => true,
            Instruction::Return(_) => self.now.caller.is_none(),
            Instruction::Hold(_) => last + 1 < stack.len(),
            Instruction::Apply(_, count) if last + count < stack.len() => true,
            Instruction::Apply(op, count) => {
                let operands = &stack[stack.len() - count..];
                match op {
                    _ if self.is_hidden_draw(op, operands, span) => true,
                    Op::Arithmetic(_) | Op::Negate | Op::Result => true,
                    Op::Builtin(builtin) => matches!(builtin, Builtin::Min | Builtin::Max),
                    Op::CallAction | Op::Assign(_) => !is_mixed(&operands[0]),
                    Op::Call(_) => {
                        self.check(false);
                        true
                    }
                    _ => false,
                }
            }
            _ => false,
        };
        if is_used_once { Ok(()) } else { Err(Obstacle::DeadEnd) }
    }

    /// Whether `value` is one `random()`, scaled and shifted by numbers that may be in registers.
    pub(super) fn is_real_draw(&self, value: Value) -> bool {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        let values = &self.builder.vocabulary.values;
        let is_number =
            |part| values.as_number(part).is_some() || self.reducer().numbers.contains(&part);
        match values.data(value) {
            Data::Negate(inner) => deep(|| self.is_real_draw(inner)),
            Data::Arithmetic(Add | Subtract | Multiply | Divide, inner, b) if is_number(b) => {
                deep(|| self.is_real_draw(inner))
            }
            Data::Arithmetic(Add | Subtract | Multiply, a, inner) if is_number(a) => {
                deep(|| self.is_real_draw(inner))
            }
            Data::Call(parts) => matches!(
                *values.items(parts),
                [callee] if self.builder.function(callee) == Some(Function::Random)
            ),
            _ => false,
        }
    }
}
