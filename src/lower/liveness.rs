//! Which variables can still be read. The others are forgotten, so that runs that differ only in
//! them share a configuration.

use smallvec::SmallVec;

use super::code::{Code, Instruction, Pc, Slot};
use crate::base::arena::Arena;
use crate::base::budget::{Budget, Limited};
use crate::base::graph::Adjacency;

/// The variables that are live before each instruction.
pub type Liveness = Arena<Pc, SmallVec<[Slot; 4]>>;

/// Walks back from each read as far as a write, so the work is the total length of the live ranges.
pub fn analyse(code: &Code, budget: &Budget) -> Limited<Liveness> {
    let instructions = &code.instructions;
    let edges = instructions.ids().flat_map(|pc| code.successors(pc).map(move |next| (next, pc)));
    let predecessors = Adjacency::<Pc, Pc>::new(instructions.len(), edges);
    let reads = instructions.iter().filter_map(|(pc, instruction)| match instruction {
        Instruction::Load(slot) => Some((*slot, pc)),
        Instruction::Update(update) => Some((update.slot, pc)),
        _ => None,
    });
    let reads = Adjacency::<Slot, Pc>::new(code.variables.len(), reads);

    let mut live = Liveness::filled(SmallVec::new(), instructions.len());
    for slot in code.variables.ids() {
        let writes = |pc: Pc| match &instructions[pc] {
            Instruction::Store(written) => *written == slot,
            Instruction::Jump(_, cleared) => cleared.binary_search(&slot).is_ok(),
            _ => false,
        };
        let mut open = reads[slot].to_vec();
        while let Some(pc) = open.pop() {
            budget.tick()?;
            if live[pc].last() != Some(&slot) {
                live[pc].push(slot);
                open.extend(predecessors[pc].iter().filter(|&&earlier| !writes(earlier)));
            }
        }
    }
    Ok(live)
}
