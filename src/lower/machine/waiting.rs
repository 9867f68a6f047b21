//! Operands that wait on the stack while a call to their right acts.
//!
//! An opaque operand is only a name, which after an action stands for the new value, though it was
//! read before. So a waiting value is an error. A path that is called or assigned to is a place, and
//! is an error only if the action assigns to a part of it. Since any other action might as well, a
//! receiver gets a warning.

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
                let place = prefixes(values, operand);
                // The length of the longest path whose value decides which place this is.
                let (deciding, has_receiver) = match usage {
                    Use::Callee if values.is_path(operand) => (place.len(), place.len() > 1),
                    Use::Target(further) if values.is_path(operand) => {
                        (place.len() + further - 1, place.len() + further > 1)
                    }
                    _ => return Some((ValueProblem::StaleOperand(operand), call)),
                };
                let moves_it = |&action: &Value| match values.data(action) {
                    Data::Assign(target, _) => {
                        let target = prefixes(values, target);
                        target.len() <= deciding
                            && target.iter().zip(&place).all(|(&a, &b)| may_alias(values, a, b))
                    }
                    _ => false,
                };
                if actions.iter().any(moves_it) {
                    return Some((ValueProblem::StaleOperand(operand), call));
                }
                if has_receiver {
                    let receiver =
                        place[place.len().min(deciding - usize::from(usage == Use::Callee)) - 1];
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

/// `a`, `a.b` and `a.b[0]`, for `a.b[0]`.
fn prefixes(values: &Values, place: Value) -> Vec<Value> {
    let object = |&part: &Value| match values.data(part) {
        Data::Field(object, _) | Data::Index(object, _) => Some(object),
        _ => None,
    };
    let mut prefixes: Vec<Value> = std::iter::successors(Some(place), object).collect();
    prefixes.reverse();
    prefixes
}

/// Whether two places may be one, if the objects that they are parts of are.
fn may_alias(values: &Values, a: Value, b: Value) -> bool {
    match (values.data(a), values.data(b)) {
        (Data::Field(_, a), Data::Field(_, b)) => a == b,
        (Data::Index(_, a), Data::Index(_, b)) => {
            a == b || values.is_opaque(a) || values.is_opaque(b)
        }
        _ => a == b,
    }
}
