//! Whether the way that a program ends depends on its tests.

use super::endings::Ending;
use crate::automaton::cases::cases;
use crate::automaton::cfg::{Cfg, Control, Point};
use crate::automaton::unfold::{
    Combination, Distribution, Unfolder, Unfolding, mass, normalise, scale,
};
use crate::automaton::{Automaton, Event, Outcome, State};
use crate::base::arena::Arena;
use crate::base::budget::Limited;
use crate::base::graph::{Adjacency, Components};
use crate::base::rational::Rational;
use crate::decide::explore::Explorer;
use crate::logic::{Logic, Valuation};
use crate::term::guard::Guard;

/// The tests of one step that are checked for being irrelevant.
const MOST_TESTS_TRIED: usize = 32;
/// Of this many steps that change the endings, the one that needs the fewest tests is reported.
const MOST_STEPS_COMPARED: usize = 32;

/// Whether the endings under the baseline atom hold under every sequence of atoms. They do exactly
/// when no single step changes them, and no atoms can keep a run going that would otherwise end.
pub struct Dependence<'a> {
    pub automaton: &'a Automaton,
    /// The endings from each state under the baseline atom.
    pub endings: &'a Arena<State, Combination<Ending>>,
    pub baseline: Valuation,
}

impl Dependence<'_> {
    /// Literals, false under the baseline atom, that change the endings from one of `states`.
    pub fn find(
        &mut self,
        cfg: &Cfg,
        states: &[State],
        logic: &mut Logic,
    ) -> Limited<Option<Vec<Guard>>> {
        let mut explorer = Explorer::new(logic);
        let mut found = Vec::new();
        // Late states first: an early step may need tests only to get to the one that matters.
        for &state in states.iter().rev() {
            found.extend(self.changed_by_a_step(state, &mut explorer, logic)?);
            if found.len() == MOST_STEPS_COMPARED
                || found.last().is_some_and(|literals| literals.len() == 1)
            {
                break;
            }
        }
        match found.into_iter().min_by_key(Vec::len) {
            None => self.kept_from_ending(cfg, states, logic),
            fewest => Ok(fewest),
        }
    }

    fn changed_by_a_step(
        &mut self,
        state: State,
        explorer: &mut Explorer,
        logic: &mut Logic,
    ) -> Limited<Option<Vec<Guard>>> {
        let graph = &self.automaton.graph;
        let mut from = Unfolding::of([(self.automaton.derivatives[state], Rational::ONE)]);
        // The explorer only asks whether a combination is zero. So subtract the state's own
        // endings, through a made-up outcome that leads back to it.
        from.settled.push((Outcome { event: Event::Fail, next: Some(state) }, -&Rational::ONE));
        let cancels = &mut |step: &_, _: &mut _, logic: &Logic| self.cancels(step, logic);
        let Some(snapshot) = explorer.counterexample(graph, logic, &from, cancels)? else {
            return Ok(None);
        };
        let guards = explorer.path.guards_of(snapshot);
        // Put each test back to its baseline value, if the step still changes the endings then.
        let mut literals = self.literals(&guards, logic)?;
        for tried in 0..literals.len().min(MOST_TESTS_TRIED) {
            let mut trial = literals.clone();
            trial[tried] = trial[tried].is(self.baseline.holds(logic, trial[tried]));
            let Some(atom) =
                logic.atom(&trial)?.filter(|_| !self.deviations(&trial, logic).is_empty())
            else {
                continue;
            };
            let step = Unfolder::default().under(graph, logic, &from, &mut Valuation::new(atom))?;
            literals = if self.cancels(&step, logic)? { literals } else { trial };
        }
        Ok(Some(self.deviations(&literals, logic)))
    }

    /// Whether the endings that `step` leads to add up to zero. Failure is left out: it is the rest.
    fn cancels(&self, step: &Distribution, logic: &Logic) -> Limited<bool> {
        let mut total = Combination::new();
        for (outcome, weight) in step {
            let mut endings = match outcome.next {
                Some(next) => self.endings[next].clone(),
                None => [(Some(outcome.event), Rational::ONE)].into_iter().collect(),
            };
            scale(&mut endings, weight, logic)?;
            total.extend(endings.into_iter().filter(|(ending, _)| *ending != Some(Event::Fail)));
        }
        normalise(&mut total, logic)?;
        Ok(total.is_empty())
    }

    /// Looks for states that can end, among which some atoms keep a run for ever.
    fn kept_from_ending(
        &mut self,
        cfg: &Cfg,
        states: &[State],
        logic: &mut Logic,
    ) -> Limited<Option<Vec<Guard>>> {
        let can_end = |state: State| self.endings[state].iter().any(|(ending, _)| ending.is_some());
        let endless = states
            .iter()
            .filter(|&&state| !can_end(state))
            .map(|&state| self.automaton.points[state]);
        let (on_cycle, may_leave) = (on_cycles(cfg, logic)?, may_always_leave(cfg, endless));
        let mut kept = Arena::filled(false, self.endings.len());
        // For each candidate, the cases in which it certainly acts, with the states that follow.
        let mut choices = Vec::new();
        for &state in states.iter().rev() {
            let point = self.automaton.points[state];
            if on_cycle[point] && !may_leave[point] {
                let mut acting = Vec::new();
                for (guard, step) in
                    cases(&self.automaton.graph, self.automaton.derivatives[state], logic)?
                {
                    let next: Option<Vec<State>> =
                        step.iter().map(|(outcome, _)| outcome.next).collect();
                    let is_certain = mass(&step, logic)?.is_one();
                    acting.extend(next.filter(|_| is_certain).map(|next| (guard, next)));
                }
                kept[state] = true;
                choices.push((state, acting));
            }
        }
        let mut before = usize::MAX;
        while std::mem::replace(&mut before, choices.len()) > choices.len() {
            logic.budget.spend(choices.len())?;
            choices.retain_mut(|(state, acting)| {
                acting.retain(|(_, next)| next.iter().all(|&next| kept[next]));
                kept[*state] = !acting.is_empty();
                kept[*state]
            });
        }
        // Under the baseline atom these states can end, so one of them stays only under another.
        let deviating = choices.iter().rev().find(|(_, acting)| {
            acting.iter().all(|&(guard, _)| !self.baseline.holds(logic, guard))
        });
        let Some((_, acting)) = deviating else { return Ok(None) };
        let literals = self.literals(&[acting[0].0], logic)?;
        Ok(Some(self.deviations(&literals, logic)))
    }

    /// Literals that make all of `guards` true.
    fn literals(&self, guards: &[Guard], logic: &mut Logic) -> Limited<Vec<Guard>> {
        Ok(logic.valuation(guards)?.justify(logic, guards))
    }

    /// Those of `literals` that are false under the baseline atom.
    fn deviations(&mut self, literals: &[Guard], logic: &Logic) -> Vec<Guard> {
        literals.iter().copied().filter(|&literal| !self.baseline.holds(logic, literal)).collect()
    }
}

/// The points that are on a cycle of the cfg, silent or not.
fn on_cycles(cfg: &Cfg, logic: &Logic) -> Limited<Arena<Point, bool>> {
    let edge = |point: Point, edge: usize| cfg.controls[point].successors().get(edge).copied();
    let mut on_cycle = Arena::filled(false, cfg.controls.len());
    let mut components = Components::new(cfg.controls.len());
    for &start in &cfg.starts {
        components.search(start, edge, |members| {
            // A loop has a head apart from its action, so a lone point repeats no action.
            members.iter().for_each(|&member| on_cycle[member] = members.len() > 1);
            logic.budget.spend(members.len())
        })?;
    }
    Ok(on_cycle)
}

/// The points from which, whatever the tests say, chance may lead to an ending or to one of `exits`.
fn may_always_leave(cfg: &Cfg, exits: impl Iterator<Item = Point>) -> Arena<Point, bool> {
    let controls = &cfg.controls;
    let edges = controls
        .iter()
        .flat_map(|(from, control)| control.successors().iter().map(move |&to| (to, from)));
    let predecessors = Adjacency::<Point, Point>::new(controls.len(), edges);
    let mut leaves = Arena::filled(false, controls.len());
    let mut open: Vec<Point> = controls
        .ids()
        .filter(|&point| controls[point].successors().is_empty())
        .chain(exits)
        .collect();
    while let Some(point) = open.pop() {
        if !std::mem::replace(&mut leaves[point], true) {
            open.extend(predecessors[point].iter().filter(|&&earlier| match controls[earlier] {
                Control::Test(_, arms) => arms.iter().all(|&arm| leaves[arm]),
                _ => true,
            }));
        }
    }
    leaves
}
