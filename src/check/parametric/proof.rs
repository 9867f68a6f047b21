//! Proofs for all values of the unknowns.

use super::Family;
use crate::automaton::{Automaton, derive};
use crate::base::budget::{Exhausted, Limited};
use crate::check::findings::Findings;
use crate::decide::Semantics;
use crate::decide::bisimulation::Bisimulation;
use crate::decide::trace::{self, Finding, Run};
use crate::logic::Logic;
use crate::parametric::{Excuses, OutOfRange};
use crate::pipeline::{ROUND, timed};
use crate::term::guard::Guard;

impl Family<'_, '_> {
    /// Whether the programs are bisimilar with an action in each round of the silent loops that have an
    /// unknown bias. Nothing is then divided, so no value is special.
    pub(super) fn prove_by_rounds(&mut self, findings: &mut Findings) -> Limited<bool> {
        let (model, stats) = (&mut *self.model, &mut findings.log.stats);
        // Where a test singles out a value, a division by zero counts.
        if self.unknowns.is_empty() || self.unknowns.may_divide_by_tested_value() {
            return Ok(false);
        }
        let loops = self.unknowns.silent_loops(&model.cfg, model.logic.budget)?;
        let mut cut = (!loops.cycles.is_empty()).then(|| model.cfg.clone());
        cut.iter_mut().for_each(|cfg| _ = loops.cut(cfg, model.values.name(ROUND)));
        let (cfg, logic) = (cut.as_ref().unwrap_or(&model.cfg), &mut model.logic);
        logic.budget.begin("refining");
        let proved = timed(&mut stats.derive, || derive(cfg, &model.probabilities, logic))
            .and_then(|automaton| timed(&mut stats.refine, || are_bisimilar(&automaton, logic)));
        // Numbers may still show a difference.
        proved.or_else(|limit| if limit == Exhausted::Formula { Ok(false) } else { Err(limit) })
    }

    /// Whether they are equivalent in every case and every cell. If not, `run` may be where they differ.
    pub(super) fn prove(&mut self, fixed: &[Guard], run: &mut Option<Run>) -> Limited<bool> {
        let policies = [OutOfRange::Certain, OutOfRange::Formal];
        for (policy, goes_on) in
            [false, true].into_iter().flat_map(|it| policies.map(|policy| (policy, it)))
        {
            // The guards that are made here must have the same ids in the model's logic.
            let (model, logic) = (&self.model.cfg, &mut self.model.logic);
            let coins = self.unknowns.general(policy, logic)?;
            let excuses = Excuses::find(&coins, model, goes_on, logic)?;
            let (mut cfg, probabilities) =
                coins.applied_to(model.clone(), &self.model.probabilities, logic)?;
            excuses.apply_to(&mut cfg);
            let logic = &mut self.assuming(fixed)?;
            let automaton = derive(&cfg, &probabilities, logic)?;
            if are_bisimilar(&automaton, logic)? {
                return Ok(true);
            }
            // A program that has stopped rules nothing out, and only `language` lets the other go on.
            let semantics = if goes_on { Semantics::Trace } else { self.goal.semantics };
            match search(&automaton, semantics, logic)? {
                Finding::Equivalent(_) if self.goal.semantics != Semantics::Bisim => {
                    return Ok(true);
                }
                _ if run.is_some() => {}
                Finding::Equivalent(found) => {
                    *run = found.map(|it| in_literals(it, logic)).transpose()?
                }
                Finding::Different(found) => *run = Some(in_literals(found, logic)?),
            }
            if !coins.has_excuses() {
                break;
            }
        }
        Ok(false)
    }
}

fn are_bisimilar(automaton: &Automaton, logic: &mut Logic) -> Limited<bool> {
    Bisimulation::new(automaton, logic)?.relates([automaton.starts[0], automaton.starts[1]], logic)
}

fn search(automaton: &Automaton, semantics: Semantics, logic: &mut Logic) -> Limited<Finding> {
    let semantics = if semantics == Semantics::Bisim { Semantics::Trace } else { semantics };
    match trace::probe(automaton, semantics, logic)? {
        Some(finding) => Ok(finding),
        None => trace::search(automaton, semantics, logic),
    }
}

/// The same run, with guards that every copy of the logic has.
fn in_literals(mut run: Run, logic: &mut Logic) -> Limited<Run> {
    for guards in &mut run.guards {
        *guards = logic.valuation(guards)?.justify(logic, guards);
    }
    Ok(run)
}
