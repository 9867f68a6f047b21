//! Which registers a run may still read.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::code::{Code, Instruction, Pc, Register, Storage};
use crate::base::arena::Id;
use crate::base::budget::{Budget, Limited};

#[derive(Clone, PartialEq, Eq)]
pub struct RegisterSet(Vec<u64>);

impl RegisterSet {
    pub fn contains(&self, register: Register) -> bool {
        self.0[register.index() / 64] >> (register.index() % 64) & 1 == 1
    }

    pub fn iter(&self) -> impl Iterator<Item = Register> {
        let words = self.0.iter().enumerate();
        words.flat_map(|(word, &bits)| ones(bits).map(move |bit| Register::new(64 * word + bit)))
    }

    fn set(&mut self, register: Register, is_member: bool) {
        let (word, bit) = (&mut self.0[register.index() / 64], register.index() % 64);
        *word = *word & !(1 << bit) | u64::from(is_member) << bit;
    }

    fn add_all(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, more)| *word |= more);
    }
}

/// The positions of the bits that are set.
pub fn ones(bits: u64) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

pub struct Liveness {
    /// Those that are live before each instruction that is jumped to, or has been asked about.
    before: FxHashMap<Pc, Rc<RegisterSet>>,
    nothing: RegisterSet,
}

impl Liveness {
    pub fn new(code: &Code, budget: &Budget) -> Limited<Self> {
        let nothing = RegisterSet(vec![0; code.names.len().div_ceil(64)]);
        let (places, empty) = (
            code.instructions.values().flat_map(|it| it.target.into_iter().chain(it.handler)),
            Rc::new(nothing.clone()),
        );
        let mut liveness =
            Self { before: places.map(|pc| (pc, Rc::clone(&empty))).collect(), nothing };
        let loops =
            code.instructions.iter().any(|(pc, it)| it.target.is_some_and(|target| target <= pc));
        loop {
            let (mut live, mut has_changed) = (liveness.nothing.clone(), false);
            for (pc, instruction) in code.instructions.iter().rev() {
                budget.spend(1 + live.0.len() / 64)?;
                liveness.step_back(instruction, &mut live);
                if let Some(known) = liveness.before.get_mut(&pc).filter(|known| ***known != live) {
                    (*known, has_changed) = (Rc::new(live.clone()), true);
                }
            }
            if !(has_changed && loops) {
                return Ok(liveness);
            }
        }
    }

    pub fn at(&mut self, code: &Code, pc: Pc) -> Rc<RegisterSet> {
        if let Some(known) = self.before.get(&pc) {
            return Rc::clone(known);
        }
        let later = (pc.index()..code.instructions.len()).map(Pc::new);
        let known = later.clone().find(|later| self.before.contains_key(later));
        let mut live = known.map_or(&self.nothing, |known| &self.before[&known]).clone();
        for index in (pc.index()..known.map_or(code.instructions.len(), Pc::index)).rev() {
            self.step_back(&code.instructions[Pc::new(index)], &mut live);
        }
        Rc::clone(self.before.entry(pc).or_insert(Rc::new(live)))
    }

    fn step_back(&self, instruction: &Instruction, live: &mut RegisterSet) {
        if !instruction.op.may_go_on() {
            live.0.fill(0);
        }
        instruction.results.iter().for_each(|&result| live.set(result, false));
        if let Some(handler) = instruction.handler.filter(|_| instruction.op.may_raise()) {
            live.add_all(&self.before[&handler]);
            live.set(Register::CAUGHT, false);
        }
        if let Some(target) = instruction.target {
            live.add_all(&self.before[&target]);
        }
        live.set(Register::HANDLED, true);
        for operand in &instruction.operands {
            if let Storage::Register(register) = operand.storage {
                live.set(register, true);
            }
        }
    }
}
