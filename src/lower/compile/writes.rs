//! Finds the assignments to parameters that are lost, if the argument is known and so a copy.

use rustc_hash::FxHashSet;

use crate::base::budget::{Budget, Limited};
use crate::lower::bytecode::{Bytecode, Instruction, Pc, Slot};

/// An assignment to a whole parameter is lost if nothing can read it afterwards. One to an element
/// is lost if the procedure can return with no further read: a shuffle reads its list in each round,
/// but its last swap was meant for the caller.
pub fn mark_lost(code: &mut Bytecode, writes: &[Pc], budget: &Budget) -> Limited<()> {
    for &pc in writes {
        let Instruction::Update(update) = &code.instructions[pc] else { continue };
        let is_lost = match update.path.is_empty() {
            true => !comes_to(code, pc, update.slot, Next::Read, budget)?,
            false => comes_to(code, pc, update.slot, Next::Return, budget)?,
        };
        if let Instruction::Update(update) = &mut code.instructions[pc] {
            update.is_lost = is_lost;
        }
    }
    Ok(())
}

#[derive(PartialEq, Eq)]
enum Next {
    Read,
    Return,
}

/// Whether `sought` can be what first happens to `slot` after `from`.
fn comes_to(code: &Bytecode, from: Pc, slot: Slot, sought: Next, budget: &Budget) -> Limited<bool> {
    let (mut open, mut seen) = (vec![from.next()], FxHashSet::default());
    while let Some(pc) = open.pop() {
        budget.tick()?;
        let next = if code.instructions[pc].reads() == Some(slot) {
            Next::Read
        } else if code.successors(pc).next().is_none()
            && !matches!(code.instructions[pc], Instruction::Halt(_))
        {
            Next::Return
        } else {
            open.extend(code.successors(pc).filter(|&later| seen.insert(later)));
            continue;
        };
        if next == sought {
            return Ok(true);
        }
    }
    Ok(false)
}
