//! How a run got to an error: the calls under way, and the values that the expression read.

use super::Machine;
use crate::base::arena::{Id, Interner, id};
use crate::base::source::Span;
use crate::lower::bytecode::{Bytecode, Instruction, Pc};
use crate::lower::operate::Op;
use crate::syntax::Circumstances;

/// How far back from an error to look for what its expression read, in instructions.
const LOOK_BACK: usize = 200;
/// The innermost calls are enough to find the way.
const MOST_CALLS: usize = 200;

id!(
    /// A list of calls. It is no part of a configuration, which keeps that of its first arrival.
    pub Backtrace
);

/// Each call, with the calls that led to it.
#[derive(Default)]
pub struct Backtraces(Interner<Backtrace, (Pc, Option<Backtrace>)>);

impl Backtraces {
    /// Of a series of tail calls, which may have no end, only the first and the latest are kept.
    pub fn after_call(
        &mut self,
        code: &Bytecode,
        call: Pc,
        mut before: Option<Backtrace>,
    ) -> Backtrace {
        let series = std::iter::once(call).chain(self.calls(before)).take(3);
        if series.filter(|&call| is_tail(code, call)).count() == 3 {
            before = before.and_then(|latest| self.0[latest].1);
        }
        self.0.intern((call, before))
    }

    pub fn after_return(
        &self,
        code: &Bytecode,
        mut backtrace: Option<Backtrace>,
    ) -> Option<Backtrace> {
        loop {
            let (call, before) = self.0[backtrace?];
            if !is_tail(code, call) {
                return before;
            }
            backtrace = before;
        }
    }

    /// Innermost first.
    pub fn calls(&self, backtrace: Option<Backtrace>) -> impl Iterator<Item = Pc> {
        std::iter::successors(backtrace, |&inner| self.0[inner].1).map(|link| self.0[link].0)
    }
}

fn is_tail(code: &Bytecode, call: Pc) -> bool {
    matches!(code.instructions[call], Instruction::TailCall { .. })
}

impl Machine<'_, '_> {
    /// Those of an error in the instruction at `pc`.
    pub(super) fn circumstances(&self, pc: Pc) -> Circumstances {
        let Self { builder, code, now, .. } = self;
        let extent = match code.instructions[pc] {
            Instruction::Apply(Op::Choose(statement), _) => builder.ast.statements[statement].span,
            _ => code.spans[pc],
        };
        let is_inside = |span: Span| extent.start <= span.start && span.end <= extent.end;
        let earlier = (0..pc.index()).rev().take(LOOK_BACK).map(Pc::new);
        let inside: Vec<Pc> = earlier.take_while(|&pc| is_inside(code.spans[pc])).collect();
        let mut variables = Vec::new();
        for &load in inside.iter().rev() {
            let Instruction::Load(slot) = code.instructions[load] else { continue };
            // A variable that has been dead since the last pause is forgotten.
            let is_current = self.last_read[slot] == self.resumptions
                || self.configurations.live.at(pc).any(|live| live == slot);
            let variable = (code.variables[slot].word, now.slots[slot]);
            if is_current && !variables.contains(&variable) {
                variables.push(variable);
            }
        }
        let calls =
            self.backtraces.calls(self.backtrace).take(MOST_CALLS).map(|call| code.spans[call]);
        Circumstances { variables, calls: calls.collect() }
    }
}
