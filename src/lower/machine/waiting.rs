//! Operands that wait on the stack while a call to their right acts.
//!
//! An opaque operand is only a name, which after an action stands for the new value, though it was
//! read before. So a waiting value is an error. What is called or assigned to is a place, and for it
//! only the receiver is a value: `q` in `q.send(…)`. One with a field or an index is an error as
//! well. A plain name is an error if the action assigns to it, and else gets a warning.

use super::Machine;
use super::configuration::{Frame, Packed};
use crate::lower::bytecode::{Instruction, Pc, Use};
use crate::syntax::{ValueProblem, Warning};
use crate::term::TermId;
use crate::term::value::{Data, Value, Values};

impl Machine<'_, '_> {
    /// Stores the current configuration, for the call before its `pc` to return to.
    pub(super) fn push_frame(&mut self) -> Frame {
        let frame = self.configurations.frame(&self.now);
        if frame == self.waiting.next_id() {
            let waits = self.operands(frame).1.next().is_some();
            let outer = self.now.caller.and_then(|caller| self.waiting[caller]);
            self.waiting.push(if waits { Some(frame) } else { outer });
        }
        frame
    }

    /// The error and its call, if an action in `term` may change an operand that waits.
    pub(super) fn stale_operand(&mut self, term: TermId) -> Option<(ValueProblem, Pc)> {
        let mut next = self.waiting[self.now.caller?];
        let actions =
            next.map(|_| self.builder.system.actions(term)).filter(|all| !all.is_empty())?;
        while let Some(frame) = next {
            let (call, operands) = self.operands(frame);
            for (usage, operand) in Vec::from_iter(operands) {
                let values = &self.builder.vocabulary.values;
                let stale = Some((ValueProblem::StaleOperand(operand), call));
                let receiver = match (usage, values.data(operand)) {
                    _ if values.is_constant(operand) => continue,
                    _ if !values.is_path(operand) => return stale,
                    (
                        Use::Callee | Use::Target(0),
                        Data::Field(object, _) | Data::Index(object, _),
                    ) if !is_item(values, operand) => Some(object),
                    (Use::Callee | Use::Target(0), _) => None,
                    (Use::Target(1), _) => Some(operand),
                    _ => return stale,
                };
                let is_compound = receiver.is_some_and(|receiver| {
                    matches!(values.data(receiver), Data::Field(..) | Data::Index(..))
                        && !is_item(values, receiver)
                });
                let replaces_it = |&action: &Value| {
                    matches!(values.data(action), Data::Assign(target, _)
                        if Some(target) == receiver || target == operand && usage == Use::Callee)
                };
                if is_compound || actions.iter().any(replaces_it) {
                    return stale;
                }
                if let Some(receiver) = receiver.filter(|&receiver| !is_item(values, receiver)) {
                    self.builder.report(Warning::LateReceiver(receiver), self.code.spans[call]);
                }
            }
            next = Packed(&self.configurations.frames[frame])
                .caller()
                .and_then(|caller| self.waiting[caller]);
        }
        None
    }

    /// The call that returns to `frame`, and the opaque operands that wait for it.
    fn operands(&self, frame: Frame) -> (Pc, impl Iterator<Item = (Use, Value)>) {
        let packed = Packed(&self.configurations.frames[frame]);
        let call = packed.pc().previous();
        let Instruction::Call(_, uses) = &self.code.instructions[call] else {
            unreachable!("only a call makes a frame")
        };
        let operands = uses.iter().copied().rev().zip(packed.values().rev());
        let values = &self.builder.vocabulary.values;
        (
            call,
            operands
                .filter(|&(usage, operand)| usage != Use::Reference && values.is_opaque(operand)),
        )
    }
}

/// Whether `value` is the variable of a loop, which is local: only an assignment changes it.
fn is_item(values: &Values, value: Value) -> bool {
    matches!(values.data(value), Data::Field(object, _) if matches!(values.data(object), Data::Iterator(_)))
}
