//! The most specific state of which two states are both instances (Plotkin's anti-unification).

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::NodeId;
use super::{Aligner, State, Strategy};
use crate::base::arena::Id;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::lower::python::code::{Op, Register, Shape};
use crate::lower::python::facts::{Fact, Facts, Query};
use crate::lower::python::value::{Data, ObjectId, Origin, Site, Value, Values};
use crate::syntax::python::Name;

/// What a join forgets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Loss {
    /// The states differ only in the names of symbols.
    Nothing,
    /// A constant, a fact, or that two registers hold the same.
    Detail,
    /// What one side holds, where the other holds nothing like it.
    Correspondence,
}

/// Something in which the second state is not like the first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Detail {
    Register(usize, Register),
    /// It has this fact.
    Has(Query),
    /// It lacks a fact of this kind.
    Lacks(Op),
}

pub struct Joined {
    pub state: State,
    pub generalised: Vec<(usize, Register)>,
    /// Whether it is more general than the first state.
    pub is_changed: bool,
    pub loss: Loss,
    pub details: Vec<Detail>,
}

struct Join<'v> {
    values: &'v mut Values,
    node: NodeId,
    site: Site,
    /// The symbol for each pair of an old value and a new one, and the sides that hold it.
    pairs: FxHashMap<[Value; 2], (Value, [bool; 2])>,
    paired: [FxHashSet<Value>; 2],
    /// How the private objects of the present thread correspond, in each direction.
    objects: [FxHashMap<ObjectId, ObjectId>; 2],
    compounds: FxHashMap<[Value; 2], Value>,
    /// The side and the name of the present register.
    holder: Option<(usize, Option<Name>)>,
    /// Whether it has a symbol of the node, and whether it has lost a detail.
    is_generalised: bool,
    has_lost: bool,
    is_changed: bool,
}

impl Aligner<'_, '_> {
    /// `None` if their private objects do not correspond.
    pub(super) fn join(&mut self, node: NodeId, new: &State) -> Limited<Option<Joined>> {
        let live =
            new.threads.iter().map(|thread| self.live(thread)).collect::<Limited<Vec<_>>>()?;
        self.fuel = self.fuel.saturating_sub(1);
        let (work, site) = (&self.work[node], self.machine.site(&new.threads[0]));
        let old = work.state.as_ref().expect("a shared node keeps its state");
        let (mut state, mut generalised, mut details) = (old.clone(), Vec::new(), Vec::new());
        let (pairs, paired, objects, compounds) = Default::default();
        let mut join = Join {
            values: &mut self.machine.values,
            node,
            site,
            pairs,
            paired,
            objects,
            compounds,
            holder: None,
            is_generalised: false,
            has_lost: false,
            is_changed: false,
        };
        for (position, (ours, theirs)) in old.threads.iter().zip(&new.threads).enumerate() {
            let earlier = work.generalised.iter().filter(|it| it.0 == position).map(|it| it.1);
            let registers = ours
                .registers
                .differences(&theirs.registers)
                .chain(earlier)
                .chain(ours.registers.private());
            let mut registers =
                Vec::from_iter(registers.filter(|&register| live[position].contains(register)));
            registers.sort_unstable();
            registers.dedup();
            self.machine.budget.spend(4 + 4 * registers.len())?;
            (join.objects, join.compounds) = Default::default();
            for register in registers {
                join.holder =
                    Some((ours.side, self.machine.codes[ours.side].names[register].clone()));
                (join.is_generalised, join.has_lost) = (false, false);
                let Some(value) =
                    join.value([ours.registers[register], theirs.registers[register]])
                else {
                    return Ok(None);
                };
                state.threads[position].registers.set(register, value);
                generalised.extend(join.is_generalised.then_some((position, register)));
                details.extend(join.has_lost.then_some(Detail::Register(position, register)));
            }
        }
        // The last sample must not drop a state in which a register has parted from one that it was equal to.
        if let Strategy::Sample { is_choosy: false, .. } = self.strategy {
            let mut kept = FxHashSet::default();
            for ((ours, theirs), live) in old.threads.iter().zip(&new.threads).zip(&live) {
                let values = live.iter().map(|it| [ours.registers[it], theirs.registers[it]]);
                kept.extend(values.filter(|[old, new]| old == new).map(|[value, _]| value));
            }
            self.machine.budget.spend(kept.len())?;
            let parted = generalised.iter().filter(|&&(thread, it)| {
                let pair = [old, new].map(|state| state.threads[thread].registers[it]);
                pair[0] != pair[1] && pair.iter().any(|value| kept.contains(value))
            });
            details.extend(parted.map(|&(thread, register)| Detail::Register(thread, register)));
        }
        let sides = self.machine.codes.len();
        let lopsided = join.pairs.values().filter(|(_, holders)| holders[..sides].contains(&false));
        let lopsided = FxHashSet::from_iter(lopsided.map(|&(symbol, _)| symbol));
        let unpaired = generalised
            .iter()
            .filter(|&&(thread, it)| lopsided.contains(&state.threads[thread].registers[it]));
        details.extend(unpaired.map(|&(thread, register)| Detail::Register(thread, register)));
        self.machine.budget.spend(old.facts.len() * new.facts.len() / 8)?;
        join.holder = None;
        state.facts = Facts {
            current: join.facts(&old.facts.current, &new.facts.current, &mut details),
            lasting: join.facts(&old.facts.lasting, &new.facts.lasting, &mut details),
        };
        let loss = match (!lopsided.is_empty(), details.is_empty()) {
            (true, _) => Loss::Correspondence,
            (false, false) => Loss::Detail,
            (false, true) => Loss::Nothing,
        };
        Ok(Some(Joined {
            is_changed: join.is_changed || state.facts != old.facts,
            state,
            generalised,
            loss,
            details,
        }))
    }
}

impl Join<'_> {
    /// Whether `value` is a symbol that was made for this node. In the new state it means what it stood
    /// for a round earlier, so it is never the same in both.
    fn is_own(&self, value: Value) -> bool {
        self.values.as_symbol(value).is_some_and(
            |it| matches!(it.origin, Origin::Join(node, _) if node == self.node.index()),
        )
    }

    fn value(&mut self, pair @ [old, new]: [Value; 2]) -> Option<Value> {
        if old.is_private() || new.is_private() {
            return deep(|| self.private(pair));
        }
        if old == new && !self.is_own(old) {
            return Some(old);
        }
        let sorts = pair.map(|value| self.values.sort(value));
        let is_renaming =
            sorts[0] == sorts[1] && pair.iter().all(|&it| self.values.as_symbol(it).is_some());
        self.has_lost |= !is_renaming && old != new;
        if !self.pairs.contains_key(&pair) {
            let are_first = [0, 1].map(|which| self.paired[which].insert(pair[which]));
            let sort = sorts[0].join(sorts[1]);
            let is_kept = self.is_own(old) && are_first[0] && sort == sorts[0];
            let origin =
                Origin::Join(self.node.index(), self.holder.as_ref().and_then(|it| it.1.clone()));
            let site = self
                .values
                .as_symbol(old)
                .map_or(self.site, |it| Site { is_in_loop: self.site.is_in_loop, ..it.site });
            self.pairs.insert(
                pair,
                (if is_kept { old } else { self.values.symbol(sort, origin, site) }, [false; 2]),
            );
            (self.is_changed, self.has_lost) =
                (self.is_changed || !is_kept, self.has_lost || are_first.contains(&false));
        }
        let (symbol, holders) = self.pairs.get_mut(&pair).expect("it was added");
        self.holder.iter().for_each(|&(side, _)| holders[side] = true);
        self.is_generalised = true;
        Some(*symbol)
    }

    fn private(&mut self, pair: [Value; 2]) -> Option<Value> {
        if let Some(&known) = self.compounds.get(&pair) {
            return Some(known);
        }
        let [mut old, new] = pair.map(|value| self.values.data(value).clone());
        let (ours, theirs) = match (&mut old, &new) {
            (Data::Pure(a, ours), Data::Pure(b, theirs)) if a == b => (ours, theirs),
            (Data::Object(a, shape, ours), Data::Object(b, other, theirs)) if shape == other => {
                let corresponds = *self.objects[0].entry(*a).or_insert(*b) == *b
                    && *self.objects[1].entry(*b).or_insert(*a) == *a;
                let is_fixed = matches!(shape, Shape::Uniform { .. });
                (corresponds && (!is_fixed || ours == theirs)).then_some((ours, theirs))?
            }
            _ => return None,
        };
        if ours.len() != theirs.len() {
            return None;
        }
        for (item, &other) in ours.iter_mut().zip(theirs) {
            *item = self.value([*item, other])?;
        }
        let joined = self.values.intern(old);
        Some(*self.compounds.entry(pair).or_insert(joined))
    }

    /// What stands for both, if anything does already.
    fn existing(&self, pair @ [old, new]: [Value; 2]) -> Option<Value> {
        if old == new && !self.is_own(old) {
            Some(old)
        } else {
            self.pairs.get(&pair).map(|it| it.0)
        }
    }

    fn facts(&mut self, old: &[Fact], new: &[Fact], details: &mut Vec<Detail>) -> Vec<Fact> {
        let (mut joined, mut is_matched) = (Vec::new(), vec![false; new.len()]);
        for &(ours, answer) in old {
            let before = joined.len();
            for (position, &(theirs, other)) in
                new.iter().enumerate().filter(|(_, it)| it.0.op == ours.op)
            {
                let [Some(a), Some(b)] =
                    [0, 1].map(|at| self.existing([ours.operands[at], theirs.operands[at]]))
                else {
                    continue;
                };
                let query = Query { op: ours.op, operands: [a, b] };
                // The answer of a test is no value that a symbol could stand for.
                let is_possible = answer == other
                    || self.values.as_symbol(answer).is_some()
                        && self.values.as_symbol(other).is_some();
                if is_possible && joined[before..].iter().all(|it: &Fact| it.0 != query) {
                    joined.extend(self.value([answer, other]).map(|answer| (query, answer)));
                    is_matched[position] = true;
                }
            }
            details.extend((joined.len() == before).then_some(Detail::Lacks(ours.op)));
        }
        details.extend(
            new.iter().zip(is_matched).filter(|it| !it.1).map(|(fact, _)| Detail::Has(fact.0)),
        );
        joined
    }
}
