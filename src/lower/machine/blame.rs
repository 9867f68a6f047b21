//! Names the variable or the call behind an expansion that ran into a limit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Machine;
use super::configuration::Packed;
use crate::base::arena::{Arena, Id};
use crate::base::graph::Adjacency;
use crate::base::source::Span;
use crate::lower::bytecode::{Bytecode, Instruction, Pc, Slot};
use crate::lower::operate::Op;
use crate::syntax::{Arithmetic, Excess, Name};
use crate::term::Unknown;
use crate::term::value::Value;

/// Configurations looked at, spread evenly over all of them.
const SAMPLE: usize = 1000;
/// Callers looked at for each, and variables for each of those.
const MOST_CALLERS: usize = 200;
const MOST_VARIABLES: usize = 1000;
/// How far back along a run to look for a configuration that it repeats.
const LONGEST_ROUND: usize = 16_000;
/// How far to follow a value on the stack, in instructions.
const LOOK_AHEAD: usize = 1000;

impl Machine<'_, '_> {
    /// What there is too much of, and where.
    pub(super) fn blame(&self) -> Option<(Excess, Span)> {
        let (code, paused) = (self.code, &self.configurations.paused);
        let mut values = FxHashMap::<Slot, FxHashSet<Value>>::default();
        let mut stacks = FxHashSet::default();
        let mut outermost_call = None;
        for unknown in (0..paused.len()).step_by(paused.len() / SAMPLE + 1).map(Unknown::new) {
            let call_stack = || self.configurations.call_stack(unknown).take(MOST_CALLERS);
            for (slot, value) in
                call_stack().flat_map(|packed| self.variables(packed).take(MOST_VARIABLES))
            {
                values.entry(slot).or_default().insert(value);
            }
            let calls: Vec<Pc> =
                call_stack().skip(1).map(|packed| packed.pc().previous()).collect();
            outermost_call = calls.last().copied().or(outermost_call);
            stacks.insert(calls);
        }

        let growing = self.still_growing();
        let is_unbounded =
            || self.round(&growing).is_some_and(|pc| are_never_tested(code, &growing, pc));
        let variable = values
            .iter()
            .map(|(&slot, values)| (growing.contains(&slot), values.len(), slot))
            .max();
        let here = || code.spans[Packed(&paused[self.expanding]).pc()];
        match (variable, outermost_call) {
            (Some((true, _, slot)), _) if is_unbounded() => {
                Some((Excess::UnboundedVariable, code.variables[slot].span))
            }
            (Some((_, count, slot)), _) if count >= stacks.len().max(2) => {
                Some((Excess::Variable, code.variables[slot].span))
            }
            (_, Some(call)) => Some((Excess::Calls, code.spans[call])),
            _ => (paused.len() > 0)
                .then(here)
                .filter(|&span| span != Span::default())
                .map(|span| (Excess::Outcomes, span)),
        }
    }

    /// The variables that were still reaching new sizes in the later half of the work. One that is
    /// drawn afresh in each round has had its largest value long before.
    fn still_growing(&self) -> Vec<Slot> {
        let (values, configurations) = (&self.builder.vocabulary.values, &self.configurations);
        let size =
            |value: Value| (values.bits(value), value.as_small().map_or(0, i64::unsigned_abs));
        let mut largest = Arena::filled(None, self.code.variables.len());
        let mut grew_late = Arena::filled(false, self.code.variables.len());
        for unknown in (0..configurations.paused.len()).map(Unknown::new) {
            let is_late = unknown.index() > configurations.paused.len() / 2;
            // A caller that has changed is seen again once its call has returned.
            for (slot, value) in
                configurations.call_stack(unknown).take(2).flat_map(|packed| self.variables(packed))
            {
                if Some(size(value)) > largest[slot] {
                    grew_late[slot] = is_late && largest[slot].is_some();
                    largest[slot] = Some(size(value));
                }
            }
        }
        grew_late.ids().filter(|&slot| grew_late[slot]).collect()
    }

    /// Where the run to the last configuration has passed one twice, but for the `growing`
    /// variables. If nothing tests those, it can go the same way round for ever.
    fn round(&self, growing: &[Slot]) -> Option<Pc> {
        let rest = |unknown: Unknown| {
            let call_stack = self.configurations.call_stack(unknown).take(MOST_CALLERS);
            let each = call_stack.map(|packed| {
                let mut slots = self.configurations.live.at(packed.pc());
                // An opaque operand is the name of an action, which may show a growing variable.
                let values = packed.values().filter(|&value| match slots.next() {
                    Some(slot) => !growing.contains(&slot),
                    None => !self.builder.vocabulary.values.is_opaque(value),
                });
                (packed.pc(), values.collect::<Vec<_>>())
            });
            each.collect::<Vec<_>>()
        };
        let mut seen = FxHashSet::default();
        let earlier =
            |&unknown: &Unknown| Some(self.unknowns[unknown].from).filter(|&from| from < unknown);
        let mut run = std::iter::successors(Some(self.expanding), earlier).take(LONGEST_ROUND);
        let repeated = run.find(|&unknown| !seen.insert(rest(unknown)))?;
        Some(Packed(&self.configurations.paused[repeated]).pc())
    }

    fn variables(&self, packed: Packed) -> impl Iterator<Item = (Slot, Value)> {
        self.configurations.live.at(packed.pc()).zip(packed.values())
    }
}

/// Whether no run that comes back to `round` can have depended on the `growing` variables.
fn are_never_tested(code: &Bytecode, growing: &[Slot], round: Pc) -> bool {
    let instructions = &code.instructions;
    // All returns lead to one more vertex, and that to the instruction after every call.
    let returned = instructions.next_id();
    let edges = instructions.iter().flat_map(|(pc, instruction)| {
        let (enters, resumes) = match *instruction {
            Instruction::Call(procedure, _) => {
                (Some(code.procedures[procedure].0), Some((pc.next(), returned)))
            }
            Instruction::TailCall { procedure, .. } => (Some(code.procedures[procedure].0), None),
            Instruction::Return(_) | Instruction::End
                if code.procedures.values().nth(1).is_some_and(|first| first.0 <= pc) =>
            {
                (Some(returned), None)
            }
            _ => (None, None),
        };
        code.successors(pc).chain(enters).map(move |next| (next, pc)).chain(resumes)
    });
    let predecessors = Adjacency::<Pc, Pc>::new(instructions.len() + 1, edges);
    let (mut open, mut seen) = (vec![round], FxHashSet::default());
    while let Some(pc) = open.pop() {
        open.extend(predecessors[pc].iter().filter(|&&earlier| seen.insert(earlier)));
    }
    seen.into_iter().filter(|&pc| pc != returned).all(|pc| {
        !matches!(instructions[pc], Instruction::Load(slot) if growing.contains(&slot))
            || is_only_passed_on(code, growing, pc)
    })
}

/// Whether the value loaded at `load` is only shown, or grown and put in one of `growing`.
fn is_only_passed_on(code: &Bytecode, growing: &[Slot], load: Pc) -> bool {
    use Arithmetic::{Add, Divide, Multiply, Power, ShiftLeft, Subtract};
    // An error would end the run, and a function of a growing variable may still come to 0.
    let grows = |op, is_right: bool, is_changed: bool| match op {
        Add | Subtract | Multiply => true,
        Divide | ShiftLeft => !(is_right && is_changed),
        _ => op == Power && !is_changed,
    };
    let (mut above, mut is_changed) = (0, false);
    for instruction in code.instructions.values().skip(load.next().index()).take(LOOK_AHEAD) {
        above = match *instruction {
            Instruction::Load(_) | Instruction::Push(_) => above + 1,
            Instruction::Hold(_) => above,
            Instruction::Apply(_, count) if count <= above => above + 1 - count,
            Instruction::Apply(Op::Arithmetic(op), _) if grows(op, above == 0, is_changed) => {
                is_changed = true;
                0
            }
            Instruction::Apply(
                Op::List | Op::Negate | Op::Action | Op::CallAction | Op::Assign(_),
                _,
            ) => 0,
            Instruction::Act | Instruction::Return(_) => return true,
            Instruction::Store(slot) => return growing.contains(&slot),
            Instruction::Update(ref update) => {
                return growing.contains(&update.slot)
                    && update.op.is_none_or(|op| grows(op, true, is_changed));
            }
            Instruction::TailCall { procedure, .. } => {
                let mut parameters = code.procedures[procedure].1.iter().rev();
                return parameters.nth(above).is_some_and(|slot| growing.contains(slot));
            }
            _ => return false,
        };
    }
    false
}

/// The variable that the value made at `pc` is meant for, if any.
pub fn assigned_variable(code: &Bytecode, pc: Pc) -> Option<Name> {
    let mut later = code.instructions.iter().skip(pc.index()).take(LOOK_AHEAD);
    let (at, slot) = later.find_map(|(at, instruction)| match instruction {
        Instruction::Store(slot) => Some((at, *slot)),
        Instruction::Update(update) => Some((at, update.slot)),
        _ => None,
    })?;
    (code.spans[at].start <= code.spans[pc].start).then(|| code.variables[slot])
}
