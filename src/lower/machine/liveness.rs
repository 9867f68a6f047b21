//! Which variables can still be read. The others are forgotten, so that runs that differ only in
//! them share a configuration.

use std::collections::BinaryHeap;

use smallvec::SmallVec;

use crate::base::arena::{Arena, Id, id};
use crate::base::budget::{Budget, Limited};
use crate::base::graph::Adjacency;
use crate::lower::bytecode::{Bytecode, Pc, Slot};

id!(
    /// 64 consecutive slots, one for each bit of a word.
    Group
);

/// The variables that are live before each instruction, as a sparse set of bits.
pub struct Liveness(Arena<Pc, SmallVec<[(Group, u64); 1]>>);

impl Liveness {
    /// Walks back from each read as far as a write, for one group of variables at a time.
    pub fn analyse(code: &Bytecode, budget: &Budget) -> Limited<Self> {
        let instructions = &code.instructions;
        let edges =
            instructions.ids().flat_map(|pc| code.successors(pc).map(move |next| (next, pc)));
        let predecessors = Adjacency::<Pc, Pc>::new(instructions.len(), edges);
        let groups = code.variables.len().div_ceil(64);
        let reads =
            instructions.iter().filter_map(|(pc, instruction)| Some((pc, instruction.reads()?)));
        let mut reads_of = Arena::<Group, Vec<(Pc, u64)>>::filled(Vec::new(), groups);
        for (pc, (group, bit)) in
            reads.chain(code.pinned.iter().copied()).map(|(pc, slot)| (pc, bit_of(slot)))
        {
            reads_of[group].push((pc, bit));
        }

        let mut live = Self(Arena::filled(SmallVec::new(), instructions.len()));
        for group in (0..groups).map(Group::new) {
            let bits = |slots: &[Slot]| {
                slots
                    .iter()
                    .map(|&slot| bit_of(slot))
                    .filter(|&(of, _)| of == group)
                    .fold(0, |all, (_, bit)| all | bit)
            };
            let reads = reads_of[group].iter().filter(|&&(pc, bit)| live.add(pc, group, bit));
            let mut sweep: BinaryHeap<Pc> = reads.map(|&(pc, _)| pc).collect();
            // What comes round a loop waits for the sweep to end, and the outermost loop goes first,
            // so that all the variables pass through nested loops together.
            let mut loop_ends = BinaryHeap::new();
            while let Some(pc) = sweep.pop().or_else(|| loop_ends.pop()) {
                budget.tick()?;
                let needed = live.0[pc].last().map_or(0, |&(_, bits)| bits);
                for &earlier in &predecessors[pc] {
                    if live.add(earlier, group, needed & !bits(instructions[earlier].writes())) {
                        if earlier < pc { sweep.push(earlier) } else { loop_ends.push(earlier) }
                    }
                }
            }
        }
        Ok(live)
    }

    /// In ascending order.
    #[inline]
    pub fn at(&self, pc: Pc) -> impl Iterator<Item = Slot> {
        self.0[pc].iter().flat_map(|&(group, bits)| {
            let remaining = std::iter::successors(Some(bits), |&bits| {
                Some(bits & (bits - 1)).filter(|&rest| rest != 0)
            });
            remaining
                .map(move |bits| Slot::new(64 * group.index() + bits.trailing_zeros() as usize))
        })
    }

    /// Whether any of `bits` is new. No later group has been added yet.
    fn add(&mut self, pc: Pc, group: Group, bits: u64) -> bool {
        match self.0[pc].last_mut() {
            _ if bits == 0 => false,
            Some((last, known)) if *last == group => {
                std::mem::replace(known, *known | bits) != *known
            }
            _ => {
                self.0[pc].push((group, bits));
                true
            }
        }
    }
}

fn bit_of(slot: Slot) -> (Group, u64) {
    (Group::new(slot.index() / 64), 1 << (slot.index() % 64))
}
