//! Runs code with values that are not listed: draws not yet made, variables that are forgotten, and
//! variables that live in registers. An instruction with no such operand is left to the machine.
//!
//! What to do with each variable and each draw is learnt on the way. A pass that learns anything is
//! thrown away, so in the last one every instruction had operands that were precise enough.

mod count;
mod digits;
mod draws;
mod forget;
mod hidden;
mod instruction;
mod linear;
mod lists;
mod numbers;
mod reals;
mod registers;
mod sort;
mod symbolic;
mod transfer;

use rustc_hash::FxHashSet;

use self::digits::Digits;
use self::forget::Variables;
use self::linear::Linear;
pub use self::linear::{Digit, Division};
use self::sort::{Range, Sort};
use self::symbolic::Compared;
use super::Machine;
use super::configuration::Packed;
use crate::base::arena::{Arena, Id, Interner, id};
use crate::base::budget::Exhausted;
use crate::base::deep;
use crate::lower::bytecode::{Bytecode, Instruction, Pc, Slot};
use crate::lower::operate::Refusal;
use crate::lower::reduction::{Abstraction, Caveats, Reduction, Remedy};
use crate::term::TermId;
use crate::term::value::{Data, Value};

id!(DeferredId);

/// What a [`Data::Deferred`] stands for. Only the first three can be items of a list.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Deferred {
    /// It is no constant.
    Linear(Linear),
    /// The outcome of a term of choices.
    Choice(Digit, TermId),
    /// An item that this instruction has taken from its list, in the hope that nothing else will.
    Taken(Pc),
    /// Some value of this sort, which came from this variable.
    Forgotten(Slot, Sort),
    /// The value of an expression over registers.
    Symbolic(Value, Sort),
}

/// What lasts from one pass to the next.
pub struct Reducer {
    reduction: Reduction,
    deferred: Interner<DeferredId, Deferred>,
    digits: Digits,
    variables: Variables,
    loop_heads: Arena<Pc, bool>,
    compared: Option<Compared>,
    /// The instructions that take an item from a list, and whose item is looked at again.
    rereads: FxHashSet<Pc>,
    /// The expressions over registers that have been numbers.
    numbers: FxHashSet<Value>,
    /// Whether this pass has learnt something.
    is_stale: bool,
    pub caveats: Caveats,
}

/// Why an instruction cannot run yet.
enum Obstacle {
    Refused(Refusal),
    Divide(Digit, Division),
    /// It needs an item that this instruction has taken.
    Reread(Pc),
    /// The run is given up. Either the pass is stale, or the reduction does not apply.
    DeadEnd,
}

impl From<Refusal> for Obstacle {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Exhausted> for Obstacle {
    fn from(exhausted: Exhausted) -> Self {
        Self::Refused(exhausted.into())
    }
}

impl From<(Digit, Division)> for Obstacle {
    fn from((digit, division): (Digit, Division)) -> Self {
        Self::Divide(digit, division)
    }
}

type Reduced<T> = Result<T, Obstacle>;

impl Reducer {
    pub fn new(reduction: Reduction, code: &Bytecode) -> Self {
        let mut loop_heads = Arena::filled(false, code.instructions.len());
        for (pc, instruction) in code.instructions.iter() {
            match *instruction {
                Instruction::Jump(target, _) if target <= pc => loop_heads[target] = true,
                Instruction::TailCall { procedure, .. } => {
                    loop_heads[code.procedures[procedure].0] = true;
                }
                _ => {}
            }
        }
        let (deferred, digits, compared, rereads, numbers, is_stale, caveats) = Default::default();
        let variables = Variables::new(code.variables.len());
        Self {
            reduction,
            deferred,
            digits,
            variables,
            loop_heads,
            compared,
            rereads,
            numbers,
            is_stale,
            caveats,
        }
    }

    /// Ends a pass. Says whether its equations can be kept.
    pub fn finish_pass(&mut self) -> bool {
        self.variables.finish_pass();
        self.caveats.has_late_draw = self.digits.finish_pass();
        let is_too_late = self.caveats.has_late_draw && !self.reduction.draws_late;
        let is_stale = std::mem::take(&mut self.is_stale) || is_too_late;
        self.caveats.is_unchecked &= !is_stale;
        !is_stale
    }

    fn abstraction(&self) -> Option<Abstraction> {
        if let Remedy::Abstract(abstraction) = self.reduction.remedy {
            Some(abstraction)
        } else {
            None
        }
    }
}

impl Machine<'_, '_> {
    fn reducer(&self) -> &Reducer {
        self.reducer.as_deref().expect("only a reduction defers values")
    }

    fn reducer_mut(&mut self) -> &mut Reducer {
        self.reducer.as_deref_mut().expect("only a reduction defers values")
    }

    fn defer(&mut self, deferred: Deferred) -> Value {
        if let Deferred::Symbolic(name, Sort::Number(_)) = deferred {
            self.reducer_mut().numbers.insert(name);
        }
        let id = self.reducer_mut().deferred.intern(deferred);
        self.builder.vocabulary.values.intern(Data::Deferred(id.index()))
    }

    fn deferred(&self, value: Value) -> Option<&Deferred> {
        let values = &self.builder.vocabulary.values;
        match values.has_deferred(value).then(|| values.data(value))? {
            Data::Deferred(id) => Some(&self.reducer().deferred[DeferredId::new(id)]),
            _ => None,
        }
    }

    fn sort_of(&self, value: Value) -> Sort {
        let values = &self.builder.vocabulary.values;
        match self.deferred(value) {
            Some(Deferred::Forgotten(_, sort) | Deferred::Symbolic(_, sort)) => sort.clone(),
            Some(Deferred::Taken(_)) => Sort::Any,
            Some(Deferred::Linear(linear)) => {
                let [low, high] = linear.range().map(Some);
                let whole = Range::whole(low, high);
                Sort::Number(if linear.is_whole() { whole } else { Range { class: None, ..whole } })
            }
            Some(&Deferred::Choice(_, term)) => {
                let outcomes = self.builder.outcomes(self.builder.of_term(term)).into_iter();
                outcomes.fold(Sort::Empty, |all, outcome| all.join(&Sort::of(outcome, values)))
            }
            None => match values.as_list(value).filter(|_| values.has_deferred(value)) {
                Some(items) => Sort::list(items.iter().map(|&item| deep(|| self.sort_of(item)))),
                None => Sort::of(value, values),
            },
        }
    }

    /// Whether a reduction may replace `value` with a sort or a register.
    fn is_known(&self, value: Value) -> bool {
        let values = &self.builder.vocabulary.values;
        value != Value::NOTHING && !values.is_opaque(value) && !values.has_real(value)
    }

    /// Every live value, with its variable if it is no operand, in the order of [`Self::rewrite`].
    fn live_values(&self) -> Vec<(Option<Slot>, Value)> {
        let (live, frames) = (&self.configurations.live, &self.configurations.frames);
        let frame = |frame| Packed(&frames[frame]);
        let first = self.now.caller.map(frame);
        let callers = std::iter::successors(first, |packed| packed.caller().map(frame));
        let mut all = Vec::new();
        for packed in Vec::from_iter(callers).into_iter().rev() {
            let mut slots = live.at(packed.pc());
            all.extend(packed.values().map(|value| (slots.next(), value)));
        }
        all.extend(live.at(self.now.pc).map(|slot| (Some(slot), self.now.slots[slot])));
        all.extend(self.now.stack.iter().map(|&operand| (None, operand)));
        all
    }
}
