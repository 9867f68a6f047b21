//! Names the variable or the call behind an expansion that ran into a limit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Machine;
use super::configuration::Packed;
use crate::base::arena::{Arena, Id};
use crate::base::source::Span;
use crate::lower::bytecode::{Bytecode, Instruction, Pc, Slot};
use crate::lower::operate::Op;
use crate::syntax::{Arithmetic, Excess, Name};
use crate::term::Unknown;
use crate::term::value::Value;

/// Configurations looked at, spread evenly over all of them.
const SAMPLE: usize = 1000;
/// Callers looked at for each.
const DEEPEST: usize = 200;

impl Machine<'_, '_> {
    /// What there is too much of, and where.
    pub(super) fn blame(&self) -> Option<(Excess, Span)> {
        let (code, paused) = (self.code, &self.configurations.paused);
        let mut values = FxHashMap::<Slot, FxHashSet<Value>>::default();
        let mut stacks = FxHashSet::default();
        let mut outermost_call = None;
        for unknown in (0..paused.len()).step_by(paused.len() / SAMPLE + 1).map(Unknown::new) {
            let call_stack = || self.configurations.call_stack(unknown).take(DEEPEST);
            for (slot, value) in call_stack().flat_map(|packed| self.variables(packed).take(SAMPLE))
            {
                values.entry(slot).or_default().insert(value);
            }
            let calls: Vec<Pc> =
                call_stack().skip(1).map(|packed| packed.pc().previous()).collect();
            outermost_call = calls.last().copied().or(outermost_call);
            stacks.insert(calls);
        }

        let growing = self.still_growing();
        let unbounded = growing.iter().filter(|&&slot| is_never_tested(code, slot)).count();
        let variable = values
            .iter()
            .map(|(&slot, values)| (growing.contains(&slot), values.len(), slot))
            .max();
        let here = || code.spans[Packed(&paused[self.expanding]).pc()];
        match (variable, outermost_call) {
            (Some((true, _, slot)), _)
                if unbounded == growing.len() && self.comes_round(&growing) =>
            {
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

    /// Whether the run to the last configuration has passed one twice, but for the `growing`
    /// variables. If nothing tests those, it can go the same way round for ever.
    fn comes_round(&self, growing: &[Slot]) -> bool {
        let rest = |unknown: Unknown| {
            let call_stack = self.configurations.call_stack(unknown).take(DEEPEST);
            let each = call_stack.map(|packed| {
                let mut slots = self.configurations.live.at(packed.pc());
                let values = packed
                    .values()
                    .filter(|_| slots.next().is_none_or(|slot| !growing.contains(&slot)));
                (packed.pc(), values.collect::<Vec<_>>())
            });
            each.collect::<Vec<_>>()
        };
        let mut seen = FxHashSet::default();
        let earlier =
            |&unknown: &Unknown| Some(self.unknowns[unknown].from).filter(|&from| from < unknown);
        std::iter::successors(Some(self.expanding), earlier)
            .take(16 * SAMPLE)
            .any(|unknown| !seen.insert(rest(unknown)))
    }

    fn variables(&self, packed: Packed) -> impl Iterator<Item = (Slot, Value)> {
        self.configurations.live.at(packed.pc()).zip(packed.values())
    }
}

/// Whether each value that is read from `slot` is only shown, or grown and put back.
fn is_never_tested(code: &Bytecode, slot: Slot) -> bool {
    use Arithmetic::{Add, Divide, Multiply, Power, ShiftLeft, Subtract};
    let is_harmless = |load: Pc| {
        let later = code.instructions.values().skip(load.index()).take(SAMPLE);
        let verdict = later.filter_map(|instruction| match instruction {
            Instruction::Load(_) | Instruction::Push(_) | Instruction::Hold(_) => None,
            Instruction::Apply(
                Op::Arithmetic(Add | Subtract | Multiply | Divide | Power | ShiftLeft),
                _,
            ) => None,
            Instruction::Apply(
                Op::List | Op::Negate | Op::Action | Op::CallAction | Op::Assign(_),
                _,
            ) => None,
            Instruction::Act | Instruction::Return => Some(true),
            Instruction::Store(target) => Some(*target == slot),
            Instruction::Update(update) => Some(
                update.slot == slot
                    && matches!(
                        update.op,
                        None | Some(Add | Subtract | Multiply | Divide | Power | ShiftLeft)
                    ),
            ),
            Instruction::TailCall { procedure, .. } => {
                Some(code.procedures[*procedure].1 == [slot])
            }
            _ => Some(false),
        });
        { verdict }.next() == Some(true)
    };
    let mut loads = code
        .instructions
        .iter()
        .filter(|(_, instruction)| matches!(instruction, Instruction::Load(read) if *read == slot));
    loads.all(|(load, _)| is_harmless(load))
}

/// The variable that the value made at `pc` is meant for, if any.
pub fn assigned_variable(code: &Bytecode, pc: Pc) -> Option<Name> {
    let mut later = code.instructions.iter().skip(pc.index()).take(SAMPLE);
    let (at, slot) = later.find_map(|(at, instruction)| match instruction {
        Instruction::Store(slot) => Some((at, *slot)),
        Instruction::Update(update) => Some((at, update.slot)),
        _ => None,
    })?;
    (code.spans[at].start <= code.spans[pc].start).then(|| code.variables[slot])
}
