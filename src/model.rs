//! Runs the stages from source text to automaton, for all the programs of one command.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crate::automaton::flow::Flow;
use crate::automaton::reach::reach;
use crate::automaton::{Automaton, Event, derive};
use crate::base::arena::Interner;
use crate::base::budget::{Budget, Exhausted, Limited};
use crate::base::diagnostic::{Code, Diagnostic, MAX_ERRORS};
use crate::base::rational::Rational;
use crate::base::source::Source;
use crate::logic::Logic;
use crate::lower;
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

/// What a command has to say apart from its result.
#[derive(Default)]
pub struct Log {
    pub diagnostics: Vec<Diagnostic>,
    pub stats: Stats,
}

/// What `--stats` reports.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    /// Inside tree-sitter, all files added, though they are parsed at the same time.
    pub parse: Duration,
    pub lower: Duration,
    pub derive: Duration,
    pub refine: Duration,
    pub search: Duration,
    pub explain: Duration,
    pub total: Duration,
    pub states: usize,
    pub nodes: usize,
    pub classes: usize,
    pub solver_calls: u64,
}

impl Stats {
    pub fn times(&self) -> [(&'static str, Duration); 7] {
        let Self { parse, lower, derive, refine, search, explain, total, .. } = *self;
        [
            ("parse", parse),
            ("lower", lower),
            ("derive", derive),
            ("refine", refine),
            ("search", search),
            ("explain", explain),
            ("total", total),
        ]
    }

    pub fn counts(&self) -> [(&'static str, u64); 4] {
        let [states, nodes, classes] =
            [self.states, self.nodes, self.classes].map(|count| count as u64);
        [
            ("states", states),
            ("nodes", nodes),
            ("classes", classes),
            ("solver_calls", self.solver_calls),
        ]
    }
}

impl Log {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// The result of `work`, or `None` with the limit that stopped it noted.
    pub fn note<T>(&mut self, work: Limited<T>, budget: &Budget) -> Option<T> {
        let is_noted = self.diagnostics.iter().any(|diagnostic| diagnostic.code.is_limit());
        work.map_err(|exhausted| {
            self.diagnostics.extend((!is_noted).then(|| budget.explain(exhausted)))
        })
        .ok()
    }

    fn add(&mut self, diagnostics: Vec<Diagnostic>, source: &Source) {
        self.diagnostics
            .extend(diagnostics.into_iter().map(|diagnostic| diagnostic.within(source)));
    }

    /// By file and then by place, with none said twice.
    fn sort(&mut self, sources: &[Source]) {
        let key = |diagnostic: &Diagnostic| {
            let name = diagnostic.source.as_ref().map(Source::name);
            let file = sources.iter().position(|source| Some(source.name()) == name);
            (
                file.unwrap_or(sources.len()),
                name.map(str::to_owned),
                diagnostic.span,
                diagnostic.code,
            )
        };
        self.diagnostics.sort_by_cached_key(key);
        self.diagnostics.dedup_by_key(|diagnostic| {
            (key(diagnostic), diagnostic.span.is_none().then(|| diagnostic.message.clone()))
        });
    }
}

/// Adds the time that `work` takes to `total`.
pub fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *total += started.elapsed();
    result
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

    /// The conjunction of the conditions in `assumptions`.
    fn assume(&mut self, assumptions: &[Source], budget: &Budget, log: &mut Log) -> Limited<Guard> {
        let mut guards = Vec::new();
        for source in assumptions {
            let lower = |ast| {
                lower::assumption(&ast, source.text(), &self.bindings, &mut self.vocabulary, budget)
            };
            match syntax::parse(source, budget)?.ast.and_then(lower) {
                Ok(guard) => guards.push(guard),
                Err(errors) => log.add(errors, source),
            }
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
        assumptions: &[Source],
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
        assumptions: &[Source],
        budget: &'a Budget,
        log: &mut Log,
    ) -> Result<Option<Self>, Exhausted> {
        let assumption = terms.assume(assumptions, budget, log)?;
        if log.has_errors() && !terms.may_fault() {
            return Ok(None);
        }
        budget.begin("building the automaton");
        let Vocabulary { values, guards, probabilities } = terms.vocabulary;
        let Some(mut logic) = Logic::new(guards, &values, assumption, budget)? else {
            let conditions: Vec<&str> = assumptions.iter().map(Source::text).collect();
            let message = format!("nothing satisfies `{}`", conditions.join("` together with `"));
            let help = "under it any two programs would be equivalent; correct or drop it";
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
