//! Names the variable or the call behind an expansion that ran into a limit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::configuration::{Configuration, Configurations};
use crate::base::arena::Id;
use crate::base::budget::{Exhausted, MAX_BITS};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::lower::builder::Builder;
use crate::lower::code::{Code, Instruction, Pc, Slot};
use crate::term::Unknown;
use crate::term::value::Value;

/// Configurations looked at, spread evenly over all of them.
const SAMPLE: usize = 1000;
/// Callers looked at for each.
const DEEPEST: usize = 200;

/// The limit, with whatever varies most among the configurations, or else the instruction `at`.
pub fn explain(
    builder: &Builder,
    code: &Code,
    configurations: &Configurations,
    at: Pc,
    exhausted: Exhausted,
) -> Diagnostic {
    let Configurations { live, paused, frames, .. } = configurations;
    let mut values = FxHashMap::<Slot, FxHashSet<Value>>::default();
    let mut stacks = FxHashSet::default();
    let mut outermost_call = None;
    let mut now = Configuration::new(code, Pc::new(0));
    for unknown in (0..paused.len()).step_by(paused.len() / SAMPLE + 1).map(Unknown::new) {
        now.unpack(&paused[unknown], live);
        let mut sites = Vec::new();
        loop {
            for slot in live.at(now.pc).take(SAMPLE) {
                values.entry(slot).or_default().insert(now.slots[slot]);
            }
            let Some(frame) = now.caller.filter(|_| sites.len() < DEEPEST) else {
                break;
            };
            now.unpack(&frames[frame], live);
            sites.push(now.pc);
        }
        outermost_call = sites.last().map(|after| Pc::new(after.index() - 1)).or(outermost_call);
        stacks.insert(sites);
    }

    let mut limit = builder.budget.explain(exhausted);
    let variable = values.iter().map(|(&slot, values)| (values.len(), slot)).max();
    let (cause, advice, span) = match (variable, outermost_call) {
        (Some((count, slot)), _) if count >= stacks.len().max(2) => {
            let span = code.variables[slot].span;
            (
                format!("the variable `{}` takes too many values", builder.written(span)),
                "bound it",
                span,
            )
        }
        (_, Some(call)) => {
            let span = code.spans[call];
            let cause =
                format!("the call `{}` expands to too many further calls", builder.written(span));
            (cause, "replace repeated calls with a loop", span)
        }
        _ if code.spans[at] == Span::default() => return limit,
        _ => {
            let span = code.spans[at];
            (
                format!("`{}` leads to too many outcomes", builder.written(span)),
                "make fewer choices here",
                span,
            )
        }
    };
    limit.message = format!("{cause}: {}", limit.message).into();
    limit.help = format!("{advice}, or {}", limit.help).into();
    limit.at(span)
}

/// Rewords a value's overflow at `pc` for the variable that the value was meant for, if any.
pub fn name_the_variable(limit: &mut Diagnostic, builder: &Builder, code: &Code, pc: Pc) {
    let mut later = code.instructions.iter().skip(pc.index()).take(SAMPLE);
    let assigned = later.find_map(|(at, instruction)| match instruction {
        Instruction::Store(slot) => Some((at, *slot)),
        Instruction::Update(update) => Some((at, update.slot)),
        _ => None,
    });
    if let Some((_, slot)) =
        assigned.filter(|&(at, _)| code.spans[at].start <= code.spans[pc].start)
    {
        let name = builder.written(code.variables[slot].span);
        limit.message =
            format!("the variable `{name}` grows past the limit of {MAX_BITS} bits").into();
    }
}
