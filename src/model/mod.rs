//! Runs the stages from source text to automaton, for all the programs of one command.

mod log;

use std::ops::ControlFlow;
use std::time::Instant;

pub use self::log::{Log, Stats, timed};

use crate::automaton::flow::Flow;
use crate::automaton::reach::reach;
use crate::automaton::{Automaton, Event, derive};
use crate::base::arena::Interner;
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS};
use crate::base::rational::Rational;
use crate::base::source::Source;
use crate::logic::Logic;
use crate::lower::{self, assumption};
use crate::syntax::{self, Parsed};
use crate::term::guard::Guard;
use crate::term::value::{Value, Values};
use crate::term::{Probability, System, Vocabulary};

/// A source shorter than this is parsed before a thread would have started.
const WORTH_A_THREAD: usize = 8 << 10;

/// The programs of a command.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    /// One in each source, or the `def` of that name in each.
    Flip { sources: &'a [Source], entry: Option<&'a str> },
    /// Two in one file of rust-gkat's.
    RustGkat(&'a Source),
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

/// The programs as terms.
#[derive(Default)]
pub struct Terms {
    pub vocabulary: Vocabulary,
    /// Each program that could be read.
    pub systems: Vec<(Source, System)>,
    bindings: Vec<(String, Value)>,
}

/// The programs as one automaton, in which no run reaches a fault.
pub struct Model<'a> {
    pub values: Values,
    pub probabilities: Interner<Probability, Rational>,
    pub logic: Logic<'a>,
    pub flow: Flow,
    pub automaton: Automaton,
}

impl Terms {
    /// Errors go to `log`, and leave out the programs that have them or cut them short.
    pub fn read(input: Input, budget: &Budget, log: &mut Log) -> Self {
        let mut terms = Self::default();
        match input {
            Input::Flip { sources, entry } => {
                for (source, parsed) in sources.iter().zip(parse_all(sources, budget)) {
                    budget.begin("lowering");
                    if let Some(parsed) = log.note(parsed, budget) {
                        terms.lower(source, parsed, entry, budget, log);
                    }
                }
                terms.vocabulary.values.name_parameters_apart();
            }
            Input::RustGkat(source) => {
                let read = |vocabulary| {
                    lower::gkat::read(source.text(), vocabulary, budget).map_err(|error| *error)
                };
                match timed(&mut log.stats.lower, || {
                    source.flaw().cloned().map_or_else(|| read(&mut terms.vocabulary), Err)
                }) {
                    Ok(systems) => {
                        terms.systems.extend(systems.map(|system| (source.clone(), system)))
                    }
                    Err(error) => log.add(vec![error], source),
                }
            }
        }
        log.sort(&input.sources());
        terms
    }

    fn lower(
        &mut self,
        source: &Source,
        parsed: Parsed,
        entry: Option<&str>,
        budget: &Budget,
        log: &mut Log,
    ) {
        log.stats.parse += parsed.parse_time;
        match parsed.ast {
            Ok(ast) => {
                let lower =
                    || lower::lower(&ast, source.text(), entry, &mut self.vocabulary, budget);
                let lowered = timed(&mut log.stats.lower, lower);
                log.add(lowered.diagnostics, source);
                self.systems.push((source.clone(), lowered.system));
                self.bindings.extend(lowered.bindings);
            }
            Err(errors) => log.add(errors, source),
        }
    }

    /// The conjunction of `conditions`.
    fn assume(&mut self, conditions: &[String], budget: &Budget, log: &mut Log) -> Limited<Guard> {
        let (mut guards, is_sound) = (Vec::new(), !log.has_errors());
        for condition in conditions {
            let source = Source::new("assumption", [assumption::PREFIX, condition].concat());
            let (guard, mut diagnostics) = match syntax::parse(&source, budget)?.ast {
                Ok(ast) => assumption::assumption(
                    &ast,
                    source.text(),
                    &self.bindings,
                    &mut self.vocabulary,
                    budget,
                ),
                Err(errors) => (Guard::TRUE, errors),
            };
            // The names of a program that could not be read are not known.
            diagnostics.retain(|diagnostic| is_sound || diagnostic.is_error());
            log.add(diagnostics, &source);
            guards.push(guard);
        }
        Ok(self.vocabulary.guards.all(guards))
    }

    /// Whether there is an error that only a run can show.
    pub fn may_fault(&self) -> bool {
        self.systems.iter().any(|(_, system)| !system.faults.is_empty())
    }
}

fn parse_all(sources: &[Source], budget: &Budget) -> Vec<Limited<Parsed>> {
    let parse = |source: &Source| syntax::parse(source, budget);
    match sources {
        [left, right] if left.text().len().min(right.text().len()) > WORTH_A_THREAD => {
            std::thread::scope(|scope| {
                let other = std::thread::Builder::new().spawn_scoped(scope, || parse(right));
                let left = parse(left);
                let joined = other.map(|other| {
                    other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                });
                vec![left, joined.unwrap_or_else(|_| parse(right))]
            })
        }
        _ => sources.iter().map(parse).collect(),
    }
}

impl<'a> Model<'a> {
    /// `None` if there is an error in `log`.
    pub fn load(
        input: Input,
        assumptions: &[String],
        budget: &'a Budget,
        log: &mut Log,
    ) -> Option<Self> {
        let terms = Terms::read(input, budget, log);
        let started = Instant::now();
        let model = Self::build(terms, assumptions, budget, log);
        let model = log.note(model, budget).flatten();
        log.stats.derive += started.elapsed();
        log.sort(&input.sources());
        model.filter(|_| !log.has_errors())
    }

    fn build(
        mut terms: Terms,
        assumptions: &[String],
        budget: &'a Budget,
        log: &mut Log,
    ) -> Limited<Option<Self>> {
        let assumption = terms.assume(assumptions, budget, log)?;
        if log.has_errors() && !terms.may_fault() {
            return Ok(None);
        }
        budget.begin("building the automaton");
        let Vocabulary { values, guards, probabilities } = terms.vocabulary;
        let Some(mut logic) = Logic::new(guards, &values, assumption, budget)? else {
            let message = format!("nothing satisfies `{}`", assumptions.join("` together with `"));
            let help = "no run would be left to consider: correct it or drop it";
            log.diagnostics.push(Diagnostic::error(Code::BadAssumption, message, help));
            return Ok(None);
        };
        let mut flow = Flow::default();
        for (source, system) in terms.systems {
            flow.add(&system, &source, budget)?;
        }
        let automaton = derive(&flow, &probabilities, &mut logic)?;
        (log.stats.states, log.stats.nodes) =
            (automaton.derivatives.len(), automaton.graph.nodes.len());
        let mut model = Self { values, probabilities, logic, flow, automaton };
        model.report_faults(log)?;
        Ok(Some(model))
    }

    fn report_faults(&mut self, log: &mut Log) -> Limited<()> {
        if self.flow.faults.is_empty() {
            return Ok(());
        }
        for &start in &self.automaton.starts {
            let mut places = Vec::new();
            reach(&self.automaton, &[start], &mut self.logic, |event| {
                if let Event::Fault(fault) = event
                    && let fault = &self.flow.faults[fault]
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
