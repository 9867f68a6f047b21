//! The main job: two programs in, a verdict and its explanation out.

mod describe;
pub mod difference;
mod verdict;

use std::ops::ControlFlow;
use std::time::Instant;

use self::difference::Difference;
pub use self::verdict::{Report, Verdict};
use crate::automaton::Event;
use crate::automaton::reach::reach;
use crate::base::budget::{Budget, Limited, Limits};
use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::base::source::Source;
use crate::decide::Semantics;
use crate::decide::bisimulation::{Bisimulation, Quotient};
use crate::decide::trace::{self, Finding, Run};
use crate::explain::{timing, witness};
use crate::logic::Logic;
use crate::outcomes::comparison::compare_outcomes;
use crate::pipeline::{Input, Log, Model, SetArguments, Stats, timed};

/// How to run a [`check()`]. Start from the default and set what you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The equivalence to decide.
    pub semantics: Semantics,
    /// The `def` to run on both sides, in place of the top-level statements or `main`.
    pub entry: Option<String>,
    /// Conditions, in `.flip` syntax, that hold at every step of every run.
    pub assume: Vec<String>,
    /// Known values for both programs, each as `NAME=VALUE` with the value in `.flip` syntax.
    pub set: Vec<String>,
    /// Whether to look for the run that shows a difference. On by default.
    pub explain: bool,
    /// Whether that explanation also says how large the difference is. Only a corpus turns it
    /// off, so that a `report.txt` that was recorded without those figures still passes.
    pub(crate) quantify: bool,
    /// Whether the report includes times and sizes.
    pub stats: bool,
    /// When to give up.
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        let (semantics, assume, set, limits) = Default::default();
        Self {
            semantics,
            entry: None,
            assume,
            set,
            explain: true,
            quantify: true,
            stats: false,
            limits,
        }
    }
}

impl Options {
    /// The programs that these options pick out of `sources`.
    pub(crate) fn input<'a>(&'a self, sources: &'a [Source]) -> Input<'a> {
        let set = SetArguments { settings: &self.set, if_unused: Severity::Error };
        Input::Flip { sources, entry: self.entry.as_deref(), set }
    }
}

/// Decides whether two `.flip` programs are equivalent.
///
/// Bad input is no `Err` and no panic: it gives a report whose verdict is [`Verdict::Error`].
pub fn check(left: &Source, right: &Source, options: &Options) -> Report {
    let sources = [left.clone(), right.clone()];
    check_input(options.input(&sources), options, &Budget::new(options.limits, None))
}

pub(crate) fn check_input(input: Input, options: &Options, budget: &Budget) -> Report {
    let started = Instant::now();
    let sources = input.sources();
    let mut log = Log::default();
    let mut findings = Findings::default();
    if let Some(mut model) = Model::load(input, &options.assume, budget, &mut log) {
        let finished = findings.investigate(&mut model, options, &mut log);
        if let Some(difference) = findings.difference.as_mut().filter(|_| options.quantify) {
            budget.begin("comparing outcomes");
            let (programs, logic) = model.split();
            difference.is_quantified = true;
            difference.outcomes =
                timed(&mut log.stats.explain, || compare_outcomes(programs, logic));
        }
        log.stats.solver_calls = model.logic.solver_calls;
        log.note(finished, budget);
    }
    // A limit that is reached after the verdict only cuts the explanation short, so it is a warning.
    for limit in log.diagnostics.iter_mut().filter(|_| findings.verdict.is_some()) {
        limit.severity = Severity::Warning;
    }
    log.stats.total = started.elapsed();

    Report {
        verdict: findings.verdict.unwrap_or_else(|| Verdict::of_failure(&log.diagnostics)),
        semantics: options.semantics,
        set: options.set.clone(),
        assumed: options.assume.clone(),
        has_opaque_bound: log.has_opaque_bound,
        names: match input {
            Input::Flip { .. } => [0, 1].map(|side| sources[side].name().to_owned()),
            Input::RustGkat(_) => ["the first program", "the second program"].map(str::to_owned),
        },
        sources: [0, 1].map(|side| sources[side].clone()),
        difference: findings.difference,
        diagnostics: log.diagnostics,
        stats: options.stats.then_some(log.stats),
    }
}

/// What has been established so far, which is kept if a limit stops the rest.
#[derive(Default)]
struct Findings {
    verdict: Option<Verdict>,
    difference: Option<Difference>,
}

/// How two programs that are not bisimilar differ.
enum Distinction {
    Observable(Run),
    /// No run shows it. If a run is given, it leads to the coin that is flipped at another moment.
    Hidden(Option<(Run, Box<Quotient>)>),
}

impl Findings {
    fn investigate(&mut self, model: &mut Model, options: &Options, log: &mut Log) -> Limited<()> {
        let Model { automaton, logic, cfg, .. } = model;
        let (stats, pair) = (&mut log.stats, [automaton.starts[0], automaton.starts[1]]);
        logic.budget.begin("refining");
        let mut bisimulation = timed(&mut stats.refine, || Bisimulation::new(automaton, logic))?;
        let bisimilar = timed(&mut stats.refine, || bisimulation.relates(pair, logic));
        stats.classes = bisimulation.class_count();
        if bisimilar? {
            return self.conclude_equivalent(model, options, log);
        }
        if options.semantics == Semantics::Bisim {
            self.verdict = Some(Verdict::Different);
            if !options.explain {
                return Ok(());
            }
        }

        logic.budget.begin("searching for a run that differs");
        let semantics = if options.semantics == Semantics::Language {
            Semantics::Language
        } else {
            Semantics::Trace
        };
        // A bounded search finds most differences, and saves computing the quotient.
        let distinction =
            match timed(&mut stats.search, || trace::probe(automaton, semantics, logic))? {
                Some(Finding::Different(run)) => Distinction::Observable(run),
                Some(Finding::Equivalent(_)) if options.semantics != Semantics::Bisim => {
                    Distinction::Hidden(None)
                }
                _ => search_quotient(bisimulation, semantics, logic, stats)?,
            };

        logic.budget.begin("explaining");
        let explained = &mut stats.explain;
        match distinction {
            Distinction::Observable(run) => {
                self.verdict = Some(Verdict::Different);
                if options.explain {
                    let witness = timed(explained, || {
                        witness::witness(automaton, cfg, &run, semantics, logic)
                    })?;
                    self.difference =
                        Some(timed(explained, || describe::witness(witness, semantics, model))?);
                }
            }
            Distinction::Hidden(way) if options.semantics == Semantics::Bisim => {
                let (run, quotient) =
                    way.expect("states that are equal in every trace and never mix are bisimilar");
                let timing =
                    timed(explained, || timing::timing(automaton, cfg, &quotient, &run, logic))?;
                self.difference = Some(describe::timing(timing, model)?);
            }
            Distinction::Hidden(_) => return self.conclude_equivalent(model, options, log),
        }
        Ok(())
    }

    fn conclude_equivalent(
        &mut self,
        model: &mut Model,
        options: &Options,
        log: &mut Log,
    ) -> Limited<()> {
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
            log.diagnostics.push(Diagnostic::warning(Code::NoSuccessfulRun, message, help));
        }
        Ok(())
    }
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
