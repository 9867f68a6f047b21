//! Proves that guards cannot hold together, by conflict-driven clause learning on their gates.
//!
//! batsat decides the same, but does not say which clauses a learned one follows from, and the kernel
//! searches for nothing. Each learned clause here is one step that cites them.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::Prover;
use super::derivation::{Derivation, Lemma};
use crate::base::arena::{Arena, id};
use crate::base::budget::{Budget, Limited};
use crate::kernel::syntax::{Gate, GateId, Guard, Term};
use crate::kernel::{ABSURD, Citation, Context, Rule};
use crate::proof::statement::Statement;

id!(NogoodId);

/// Guards that do not all hold. The first two are watched.
struct Nogood {
    guards: Context,
    evidence: Citation,
    /// Where the last search for a guard to watch ended. To start there keeps a long one linear.
    resume: usize,
}

#[derive(Clone, Default)]
struct Variable {
    is_in_cone: bool,
    value: Option<bool>,
    level: usize,
    /// `None` for a decision or an assumption.
    reason: Option<NogoodId>,
    /// When it last took part in a conflict.
    activity: usize,
    /// The nogoods to look at once it is false, and once it is true.
    watches: [Vec<NogoodId>; 2],
}

/// Its tables last from one query to the next, and are empty in between.
#[derive(Default)]
pub struct Solver {
    variables: Arena<GateId, Variable>,
    cone: Vec<GateId>,
    nogoods: Arena<NogoodId, Nogood>,
    trail: Vec<Guard>,
    /// Where each decision stands in the trail.
    decisions: Vec<usize>,
    /// How much of the trail has been propagated, and how much is justified by the operands.
    propagated: usize,
    justified: usize,
    hypotheses: FxHashMap<Context, Citation>,
}

impl Prover<'_> {
    /// An absurd lemma whose context is part of `guards`, if no atom satisfies them all.
    pub(super) fn refute(&mut self, guards: &[Guard]) -> Limited<Option<Lemma>> {
        let Self { solver, derivation, statement, budget, .. } = self;
        let result = solver.solve(guards, derivation, statement, budget);
        solver.clear();
        result
    }

    /// `b ≡ c`, if the same atoms satisfy both.
    pub(super) fn equate_guards(&mut self, b: Guard, c: Guard) -> Limited<Option<Lemma>> {
        let [left, right] = [b, c].map(|guard| self.derivation.syntax.add(Term::Test(guard)));
        if b == c || self.samples(b) != self.samples(c) {
            return Ok((b == c).then(|| Lemma::trivial(left)));
        }
        let Some(forth) = self.refute(&[b, !c])? else { return Ok(None) };
        let Some(back) = self.refute(&[c, !b])? else { return Ok(None) };
        let cited = [forth, back].map(|lemma| self.derivation.cite(lemma));
        Ok(Some(self.derivation.add(Context::new(), [left, right], Rule::Boolean, cited)))
    }
}

impl Solver {
    fn solve(
        &mut self,
        guards: &[Guard],
        derivation: &mut Derivation,
        statement: &Statement,
        budget: &Budget,
    ) -> Limited<Option<Lemma>> {
        let roots = guards.iter().chain(&statement.assumptions).chain([&Guard::TRUE]);
        self.load(roots.copied(), derivation);
        budget.spend(4 * self.nogoods.len() + self.cone.len())?;
        for &guard in [&Guard::TRUE].into_iter().chain(guards) {
            match self.value(guard) {
                None => self.assign(guard, None),
                Some(true) => {}
                Some(false) => {
                    return Ok(Some(derivation.add(
                        smallvec![guard, !guard],
                        ABSURD,
                        Rule::Cases,
                        [],
                    )));
                }
            }
        }
        let mut conflict = None;
        for &assumption in &statement.assumptions {
            let nogood = self.hypothesis(smallvec![!assumption], derivation);
            match self.value(assumption) {
                None => self.assign(assumption, Some(nogood)),
                Some(true) => {}
                Some(false) => conflict = Some(nogood),
            }
        }
        for round in 1.. {
            if let Some(conflict) =
                conflict.take().map_or_else(|| self.propagate(budget), |it| Ok(Some(it)))?
            {
                budget.spend(self.trail.len() / 4)?;
                if let Some(refutation) = self.learn(conflict, round, derivation) {
                    return Ok(Some(refutation));
                }
            } else if let Some(decision) = self.decide(derivation) {
                self.decisions.push(self.trail.len());
                self.assign(decision, None);
            } else if let Some(literals) =
                statement.relations.conflict(statement.literals(&self.trail))
            {
                budget.spend(self.trail.len())?;
                let is_named =
                    |guard: &Guard| statement.literals(&[*guard]).any(|it| literals.contains(&it));
                let context = self.trail.iter().copied().filter(is_named).collect();
                conflict = Some(self.hypothesis(context, derivation));
            } else {
                break;
            }
        }
        Ok(None)
    }

    /// Adds the definitions of the gates that `roots` depend on.
    fn load(&mut self, roots: impl Iterator<Item = Guard>, derivation: &Derivation) {
        self.variables.grow(derivation.syntax.gates.items().len(), Variable::default());
        let mut open = Vec::from_iter(roots.map(Guard::gate));
        while let Some(gate) = open.pop() {
            if std::mem::replace(&mut self.variables[gate].is_in_cone, true) {
                continue;
            }
            self.cone.push(gate);
            if let Gate::And(operands) = &derivation.syntax.gates[gate] {
                let (all, evidence) = (Guard::of_gate(gate), Citation::Gate(gate));
                for &operand in operands {
                    self.add(smallvec![all, !operand], evidence);
                    open.push(operand.gate());
                }
                self.add([!all].into_iter().chain(operands.iter().copied()).collect(), evidence);
            }
        }
    }

    fn hypothesis(&mut self, mut guards: Context, derivation: &mut Derivation) -> NogoodId {
        guards.sort_unstable();
        let evidence = *self.hypotheses.entry(guards.clone()).or_insert_with(|| {
            let lemma = derivation.add(guards.clone(), ABSURD, Rule::Hypothesis, []);
            derivation.cite(lemma)
        });
        self.add_latest_first(guards, evidence)
    }

    /// Watches the guards that a backjump will free first.
    fn add_latest_first(&mut self, mut guards: Context, evidence: Citation) -> NogoodId {
        guards.sort_by_key(|guard| std::cmp::Reverse(self.variables[guard.gate()].level));
        self.add(guards, evidence)
    }

    fn add(&mut self, guards: Context, evidence: Citation) -> NogoodId {
        let id = self.nogoods.next_id();
        if let [first, second, ..] = *guards {
            [first, second].into_iter().for_each(|guard| self.watches(guard).push(id));
        }
        self.nogoods.push(Nogood { guards, evidence, resume: 2 })
    }

    /// Returns a nogood whose guards all hold, if it comes to one.
    fn propagate(&mut self, budget: &Budget) -> Limited<Option<NogoodId>> {
        while let Some(&assigned) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let (mut watching, mut conflict) = (std::mem::take(self.watches(assigned)), None);
            let mut work = 1;
            watching.retain(|&id| {
                let mut guards = std::mem::take(&mut self.nogoods[id].guards);

                if guards[0] == assigned {
                    guards.swap(0, 1);
                }
                let resume = self.nogoods[id].resume;
                let mut others = (resume..guards.len()).chain(2..resume).inspect(|_| work += 1);
                let free = others.find(|&at| self.value(guards[at]) != Some(true));
                work += 1;
                match (free, self.value(guards[0])) {
                    (Some(at), _) => {
                        guards.swap(1, at);
                        self.nogoods[id].resume = at;
                        self.watches(guards[1]).push(id);
                    }
                    (None, None) => self.assign(!guards[0], Some(id)),
                    (None, Some(true)) => conflict = conflict.or(Some(id)),
                    (None, Some(false)) => {}
                }
                self.nogoods[id].guards = guards;
                free.is_none()
            });
            *self.watches(assigned) = watching;
            budget.spend(work)?;
            if conflict.is_some() {
                return Ok(conflict);
            }
        }
        Ok(None)
    }

    /// Denies an operand of a false conjunction that has no false one yet. With none left, the
    /// assigned tests alone make every guard hold.
    fn decide(&mut self, derivation: &Derivation) -> Option<Guard> {
        while let Some(&guard) = self.trail.get(self.justified) {
            if let Gate::And(operands) = &derivation.syntax.gates[guard.gate()]
                && !guard.is_positive()
                && operands.iter().all(|&operand| self.value(operand) != Some(false))
            {
                let open = operands.iter().filter(|&&operand| self.value(operand).is_none());
                return open.max_by_key(|it| self.variables[it.gate()].activity).map(|&it| !it);
            }
            self.justified += 1;
        }
        None
    }

    /// Resolves `conflict` back to its first unique implication point, and jumps back. If no decision
    /// has a part in it, resolves it to the assumptions and returns that.
    fn learn(
        &mut self,
        conflict: NogoodId,
        round: usize,
        derivation: &mut Derivation,
    ) -> Option<Lemma> {
        let level_of = |guard: &Guard| self.variables[guard.gate()].level;
        let Nogood { guards, evidence, .. } = &self.nogoods[conflict];
        let level = guards.iter().map(level_of).max().unwrap_or(0);
        let (mut causes, mut cited) =
            (FxHashSet::from_iter(guards.iter().copied()), vec![*evidence]);
        let mut at_level = causes.iter().filter(|guard| level_of(guard) == level).count();
        for guard in self.trail.iter().rev() {
            if level > 0 && at_level == 1 {
                break;
            }
            if let Some(reason) =
                self.variables[guard.gate()].reason.filter(|_| causes.contains(guard))
            {
                let Nogood { guards, evidence, .. } = &self.nogoods[reason];
                causes.remove(guard);
                let added = guards.iter().filter(|&&it| it != !*guard && causes.insert(it));
                at_level = at_level + added.filter(|it| level_of(it) == level).count() - 1;
                cited.push(*evidence);
            }
        }
        cited.dedup();
        let mut causes = Context::from_iter(causes);
        causes.sort_unstable();
        let lemma = derivation.add(causes.clone(), ABSURD, Rule::Cases, cited.into_iter().rev());
        if level == 0 {
            return Some(lemma);
        }
        causes.iter().for_each(|guard| self.variables[guard.gate()].activity = round);
        let learned = self.add_latest_first(causes, derivation.cite(lemma));
        let guards = &self.nogoods[learned].guards;
        let (point, target) =
            (guards[0], guards.get(1).map_or(0, |it| self.variables[it.gate()].level));
        for guard in self.trail.drain(self.decisions[target]..) {
            self.variables[guard.gate()].value = None;
        }
        self.decisions.truncate(target);
        (self.propagated, self.justified) = (self.trail.len(), 0);
        self.assign(!point, Some(learned));
        None
    }

    fn assign(&mut self, guard: Guard, reason: Option<NogoodId>) {
        let variable = &mut self.variables[guard.gate()];
        (variable.value, variable.level) = (Some(guard.is_positive()), self.decisions.len());
        variable.reason = reason;
        self.trail.push(guard);
    }

    fn value(&self, guard: Guard) -> Option<bool> {
        self.variables[guard.gate()].value.map(|value| value == guard.is_positive())
    }

    fn watches(&mut self, guard: Guard) -> &mut Vec<NogoodId> {
        &mut self.variables[guard.gate()].watches[usize::from(guard.is_positive())]
    }

    fn clear(&mut self) {
        for gate in self.cone.drain(..) {
            let variable = &mut self.variables[gate];
            (variable.is_in_cone, variable.value, variable.level, variable.activity) =
                (false, None, 0, 0);
            variable.watches.iter_mut().for_each(Vec::clear);
        }
        self.nogoods.clear();
        self.trail.clear();
        self.decisions.clear();
        (self.propagated, self.justified) = (0, 0);
    }
}
