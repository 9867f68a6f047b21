//! Runs the stages from source text to automaton, for all the programs of one command.

mod arguments;
mod fallback;
mod frontier;
mod log;
mod terms;

use std::ops::ControlFlow;
use std::time::Instant;

use self::fallback::with_fallback;
pub use self::log::{Log, Stats, timed};
pub use self::terms::Terms;
use crate::automaton::cfg::Cfg;
use crate::automaton::reach::reach;
use crate::automaton::{Automaton, Event, derive};
use crate::base::arena::Interner;
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS, Severity};
use crate::base::rational::Rational;
use crate::base::source::Source;
use crate::logic::Logic;
use crate::outcomes::Programs;
use crate::term::value::Values;
use crate::term::{Probability, Vocabulary};

/// The programs of a command.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    /// One in each source, or the `def` of that name in each.
    Flip { sources: &'a [Source], entry: Option<&'a str>, set: SetArguments<'a> },
    /// Two in one file of rust-gkat's.
    RustGkat(&'a Source),
}

/// Values for names, each as `NAME=VALUE`.
#[derive(Clone, Copy)]
pub struct SetArguments<'a> {
    pub settings: &'a [String],
    /// How bad it is if no program has the name. In a review it may be meant for another file.
    pub if_unused: Severity,
}

impl Input<'_> {
    /// The source of each program.
    pub fn sources(self) -> Vec<Source> {
        match self {
            Self::Flip { sources, .. } => sources.to_vec(),
            Self::RustGkat(source) => vec![source.clone(); 2],
        }
    }
}

impl Terms {
    /// [`Model::load`], for a command that needs only the terms.
    pub fn load(
        input: Input,
        assumptions: &[String],
        budget: &Budget,
        log: &mut Log,
    ) -> Option<Self> {
        with_fallback(log, |opaque_calls, log| {
            let terms = Self::read(input, assumptions, opaque_calls, budget, log);
            // Only the automaton can tell whether a run reaches a fault.
            if terms.may_fault() || !assumptions.is_empty() {
                Model::of_terms(terms.clone(), input, assumptions, budget, log);
            }
            (!log.has_errors()).then_some(terms)
        })
    }
}

/// The programs as one automaton, in which no run reaches a fault.
pub struct Model<'a> {
    pub values: Values,
    pub probabilities: Interner<Probability, Rational>,
    pub logic: Logic<'a>,
    pub cfg: Cfg,
    pub automaton: Automaton,
}

impl<'a> Model<'a> {
    /// `None` if there is an error in `log`.
    pub fn load(
        input: Input,
        assumptions: &[String],
        budget: &'a Budget,
        log: &mut Log,
    ) -> Option<Self> {
        with_fallback(log, |opaque_calls, log| {
            let terms = Terms::read(input, assumptions, opaque_calls, budget, log);
            Self::of_terms(terms, input, assumptions, budget, log)
        })
    }

    /// The rest of [`Self::load`], for `terms` that were read from `input`.
    fn of_terms(
        terms: Terms,
        input: Input,
        assumptions: &[String],
        budget: &'a Budget,
        log: &mut Log,
    ) -> Option<Self> {
        let started = Instant::now();
        let model = Self::build(terms, assumptions, budget, log);
        let model = log.note(model, budget).flatten();
        log.stats.derive += started.elapsed();
        log.sort(&input.sources());
        model.filter(|_| !log.has_errors())
    }

    /// Borrows the logic for queries, beside the parts that nothing changes.
    pub fn split(&mut self) -> (Programs<'_>, &mut Logic<'a>) {
        let Self { values, probabilities, logic, cfg, automaton } = self;
        (Programs { values, probabilities, cfg, automaton }, logic)
    }

    fn build(
        terms: Terms,
        assumptions: &[String],
        budget: &'a Budget,
        log: &mut Log,
    ) -> Limited<Option<Self>> {
        let Some(assumption) = terms.assumption.filter(|_| !log.has_errors() || terms.may_fault())
        else {
            return Ok(None);
        };
        budget.begin("building the automaton");
        let Vocabulary { values, guards, probabilities } = terms.vocabulary;
        let Some(mut logic) = Logic::new(guards, &values, assumption, budget)? else {
            let message = format!("nothing satisfies `{}`", assumptions.join("` together with `"));
            let help = "no run would be left to consider: correct it or drop it";
            log.diagnostics.push(Diagnostic::error(Code::BadAssumption, message, help));
            return Ok(None);
        };
        let mut cfg = Cfg::default();
        for (source, system) in terms.systems {
            cfg.add(&system, &source, budget)?;
        }
        let automaton = derive(&cfg, &probabilities, &mut logic)?;
        (log.stats.states, log.stats.nodes) =
            (automaton.derivatives.len(), automaton.graph.nodes.len());
        let mut model = Self { values, probabilities, logic, cfg, automaton };
        model.report_faults(log)?;
        Ok(Some(model))
    }

    fn report_faults(&mut self, log: &mut Log) -> Limited<()> {
        if self.cfg.faults.is_empty() {
            return Ok(());
        }
        for &start in &self.automaton.starts {
            let mut places = Vec::new();
            reach(&self.automaton, &[start], &mut self.logic, |event| {
                if let Event::Fault(fault) = event
                    && let fault = &self.cfg.faults[fault]
                    && !places.contains(&fault.span)
                {
                    places.push(fault.span);
                    log.diagnostics.push(fault.clone());
                }
                if places.len() < MAX_ERRORS {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            })?;
        }
        Ok(())
    }
}
