//! Decides a model, and explains the verdict.

use std::ops::ControlFlow;

use super::difference::Difference;
use super::{Options, Progress, Verdict, describe, parametric};
use crate::automaton::Event;
use crate::automaton::reach::reach;
use crate::base::budget::Limited;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::decide::Semantics;
use crate::decide::bisimulation::{Bisimulation, Quotient};
use crate::decide::bounded::{self, Agreement};
use crate::decide::trace::{self, Finding, Run};
use crate::explain::replay::Step;
use crate::explain::{timing, witness};
use crate::logic::Logic;
use crate::outcomes::comparison::compare_outcomes;
use crate::pipeline::{Log, Model, Stats, timed};

/// What has been established so far, which is kept if a limit stops the rest.
#[derive(Default)]
pub struct Findings {
    pub verdict: Option<Verdict>,
    pub difference: Option<Difference>,
    /// That of the difference, with the tests that matter.
    pub run: Run,
    pub progress: Progress,
    /// Whether the full listing was given up.
    pub is_by_shortcut: bool,
    pub log: Log,
}

/// What to find out about a model. A shortcut may want less than the user does.
#[derive(Clone, Copy)]
pub struct Goal {
    pub semantics: Semantics,
    /// Whether a difference needs a witness.
    pub explains: bool,
}

/// How two programs that are not bisimilar differ.
enum Distinction {
    Observable(Run),
    /// No run shows it. If a run is given, it leads to the coin that is flipped at another moment.
    Hidden(Option<(Run, Box<Quotient>)>),
}

impl Findings {
    pub fn investigate(&mut self, model: &mut Model, goal: Goal, options: &Options) -> Limited<()> {
        let finished = match model.is_parametric() {
            true => parametric::investigate(self, model, goal, options),
            false => self.decide(model, goal, options),
        };
        self.log.stats.solver_calls = model.logic.solver_calls;
        finished
    }

    /// The same for a model with gaps, in which only a difference can be found.
    pub fn search(
        &mut self,
        model: &mut Model,
        goal: Goal,
        options: &Options,
        agreement: &mut Agreement,
    ) -> Limited<()> {
        if model.is_parametric() {
            return parametric::investigate(self, model, goal, options);
        }
        let (Model { automaton, logic, cfg, .. }, stats) = (&mut *model, &mut self.log.stats);
        logic.budget.begin("searching for a run that differs");
        let is_nameable = |event| !cfg.representatives.contains_key(&event);
        let search = || bounded::search(automaton, goal.semantics, is_nameable, agreement, logic);
        let Some((run, slack)) = timed(&mut stats.search, search)? else { return Ok(()) };
        self.verdict = Some(Verdict::Different);
        if goal.explains {
            let is_exact = slack.is_zero() && goal.semantics != Semantics::Language;
            let semantics = if is_exact { Semantics::Trace } else { Semantics::Language };
            let explain = || witness::witness(automaton, cfg, &run, semantics, logic);
            let witness = timed(&mut stats.explain, explain)?;
            self.run = run_of(&witness.steps, model);
            let slack = Some(slack).filter(|slack| !slack.is_zero());
            self.difference =
                Some(Difference { slack, ..describe::witness(witness, semantics, model)? });
        }
        Ok(())
    }

    /// Adds how large the difference is.
    pub fn quantify(&mut self, model: &mut Model, options: &Options) {
        let Some(difference) = self.difference.as_mut().filter(|_| options.quantify) else {
            return;
        };
        difference.is_quantified = true;
        if model.gaps.is_empty() && model.fixed.is_empty() && !model.is_parametric() {
            model.logic.budget.begin("comparing outcomes");
            let (programs, logic) = model.split();
            difference.outcomes =
                timed(&mut self.log.stats.explain, || compare_outcomes(programs, logic));
            self.log.stats.solver_calls = model.logic.solver_calls;
        }
    }

    fn decide(&mut self, model: &mut Model, goal: Goal, options: &Options) -> Limited<()> {
        let Model { automaton, logic, cfg, .. } = model;
        let (stats, pair) = (&mut self.log.stats, [automaton.starts[0], automaton.starts[1]]);
        logic.budget.begin("refining");
        let mut bisimulation = timed(&mut stats.refine, || Bisimulation::new(automaton, logic))?;
        let bisimilar = timed(&mut stats.refine, || bisimulation.relates(pair, logic));
        stats.classes = bisimulation.class_count();
        if bisimilar? {
            return self.conclude_equivalent(model, options);
        }
        if goal.semantics == Semantics::Bisim {
            self.verdict = Some(Verdict::Different);
            if !goal.explains {
                return Ok(());
            }
        }

        logic.budget.begin("searching for a run that differs");
        let semantics = if goal.semantics == Semantics::Language {
            Semantics::Language
        } else {
            Semantics::Trace
        };
        // A bounded search finds most differences, and saves computing the quotient.
        let distinction =
            match timed(&mut stats.search, || trace::probe(automaton, semantics, logic))? {
                Some(Finding::Different(run)) => Distinction::Observable(run),
                Some(Finding::Equivalent(_)) if goal.semantics != Semantics::Bisim => {
                    Distinction::Hidden(None)
                }
                _ => search_quotient(bisimulation, semantics, logic, stats)?,
            };

        logic.budget.begin("explaining");
        let explained = &mut stats.explain;
        match distinction {
            Distinction::Observable(run) => {
                self.verdict = Some(Verdict::Different);
                if goal.explains {
                    let witness = timed(explained, || {
                        witness::witness(automaton, cfg, &run, semantics, logic)
                    })?;
                    let run = run_of(&witness.steps, model);
                    self.difference =
                        Some(timed(explained, || describe::witness(witness, semantics, model))?);
                    self.run = run;
                }
            }
            Distinction::Hidden(way) if goal.semantics == Semantics::Bisim => {
                let (run, quotient) =
                    way.expect("states that are equal in every trace and never mix are bisimilar");
                let timing =
                    timed(explained, || timing::timing(automaton, cfg, &quotient, &run, logic))?;
                self.run = run_of(&timing.steps, model);
                self.difference = Some(describe::timing(timing, model)?);
            }
            Distinction::Hidden(_) => return self.conclude_equivalent(model, options),
        }
        Ok(())
    }

    pub fn conclude_equivalent(&mut self, model: &mut Model, options: &Options) -> Limited<()> {
        self.verdict = Some(Verdict::Equivalent);
        if options.semantics != Semantics::Language || !options.explain {
            return Ok(());
        }
        // The two have the same successful runs, so one side is enough to look at.
        let mut succeeds = false;
        reach(&model.automaton, &model.automaton.starts[..1], &mut model.logic, |event| {
            succeeds |= matches!(event, Event::Accept | Event::Return(_));
            if succeeds { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        if !succeeds {
            let message =
                "neither program has a successful run, so this verdict says nothing about them";
            let help = "use --semantics trace, which also compares runs that fail or never end";
            self.log.diagnostics.push(Diagnostic::warning(Code::NoSuccessfulRun, message, help));
        }
        Ok(())
    }
}

/// Only an instance needs it, and a run may have millions of steps.
fn run_of(steps: &[Step], model: &Model) -> Run {
    let steps = steps.iter().take_while(|_| model.is_instance);
    let (guards, events) = steps.map(|step| (step.tests.clone(), step.event)).unzip();
    Run { guards, events, is_partial: false }
}

fn search_quotient(
    bisimulation: Bisimulation,
    semantics: Semantics,
    logic: &mut Logic,
    stats: &mut Stats,
) -> Limited<Distinction> {
    let quotient = timed(&mut stats.refine, || bisimulation.quotient(logic))?;
    stats.classes = quotient.automaton.derivatives.len();
    let finding =
        timed(&mut stats.search, || trace::search(&quotient.automaton, semantics, logic))?;
    Ok(match finding {
        Finding::Different(run) => Distinction::Observable(run),
        Finding::Equivalent(run) => Distinction::Hidden(run.map(|run| (run, Box::new(quotient)))),
    })
}
