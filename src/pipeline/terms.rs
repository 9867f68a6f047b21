//! Runs the stages from source text to terms.

use std::sync::Arc;

use super::arguments::{assume, resolve};
use super::fallback::Fallback;
use super::frontier::{FRONTIERS, is_crossed};
use super::trees::Trees;
use super::{Input, Log, SetArguments, timed};
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::{Source, Span};
use crate::frontend::flip::{self, Flip};
use crate::frontend::gkat;
use crate::lower::reduction::{Caveats, Remedy};
use crate::lower::{self, Canonical, Lowered, Method, Overrides, Signature, Unit, events};
use crate::syntax::Ast;
use crate::term::guard::Guard;
use crate::term::value::Value;
use crate::term::{System, Vocabulary};

/// How to lower the programs of a command.
#[derive(Clone, Copy)]
pub struct Approach<'a> {
    pub method: Method,
    /// Where a reduction stops. A listing finds its own.
    pub frontier: Option<usize>,
    /// Where to keep the syntax trees, if the programs will be read again.
    pub trees: Option<&'a Trees>,
}

impl Approach<'_> {
    pub const LISTING: Self = Self { method: Method::Listing, frontier: None, trees: None };
}

/// The programs as terms.
#[derive(Clone, Default)]
pub struct Terms {
    pub vocabulary: Vocabulary,
    /// Each program that could be read.
    pub systems: Vec<(Source, System)>,
    /// The conjunction of the assumptions, or `None` if a limit came first.
    pub assumption: Option<Guard>,
    pub caveats: Caveats,
    /// The form of each program that has one, for [`Method::Canonical`].
    pub canonical: Vec<Canonical>,
}

/// A `.flip` program, lowered.
struct Program<'a> {
    source: &'a Source,
    lowered: Lowered,
    /// Kept only while the program may have to be lowered further.
    ast: Option<Arc<Ast>>,
}

impl Terms {
    /// Errors go to `log`, and leave out the programs that have them or cut them short.
    pub(super) fn read(
        input: Input,
        assumptions: &[String],
        approach: Approach,
        fallback: &Fallback,
        budget: &Budget,
        log: &mut Log,
    ) -> Self {
        let mut terms = Self::default();
        let mut bindings = Vec::new();
        match input {
            Input::Flip { sources, entry, set } => {
                let loader = Loader { entry, assumptions, set, approach, fallback, budget };
                let programs = loader.read(sources, &mut terms.vocabulary, log);
                bindings = bindings_of(&programs);
                let mut first: Option<Signature> = None;
                for Program { source, lowered, .. } in programs {
                    let Lowered {
                        system,
                        mut diagnostics,
                        interface,
                        computed_calls,
                        has_opaque_bound,
                        caveats,
                        canonical,
                    } = lowered;
                    terms.caveats = terms.caveats.join(caveats);
                    terms.canonical.extend(canonical);
                    if let Some(signature) = interface.signature {
                        diagnostics.extend(
                            first.as_ref().and_then(|first| changed_parameters(first, &signature)),
                        );
                        first = Some(signature);
                    }
                    log.add(diagnostics, source);
                    log.has_opaque_bound |= has_opaque_bound;
                    log.computed_calls
                        .extend(computed_calls.into_iter().map(|call| (source.clone(), call)));
                    terms.systems.push((source.clone(), system));
                }
                terms.vocabulary.values.name_parameters_apart();
                log.has_unknown_bias = terms.has_unknown_bias();
                let separated = terms.separate_events(approach.method, budget);
                log.note(separated, budget);
            }
            Input::Lowered(lowered) => {
                terms = lowered.clone();
                log.has_unknown_bias = terms.has_unknown_bias();
            }
            Input::RustGkat(source) => {
                let read = || match source.flaw() {
                    Some(flaw) => Err(Box::new(flaw)),
                    None => gkat::read(source.text(), &mut terms.vocabulary, budget),
                };
                match timed(&mut log.stats.lower, read) {
                    Ok(systems) => {
                        terms.systems.extend(systems.map(|system| (source.clone(), system)))
                    }
                    Err(error) => log.add(vec![*error], source),
                }
            }
        }
        let assumption = assume(assumptions, &bindings, &mut terms.vocabulary, budget, log);
        terms.assumption = log.note(assumption, budget);
        log.sort(&input.sources());
        terms
    }

    fn separate_events(&mut self, method: Method, budget: &Budget) -> Limited<()> {
        let Method::Reduced(reduction) = method else { return Ok(()) };
        let mut systems = Vec::from_iter(self.systems.iter_mut().map(|(_, system)| system));
        if reduction.remedy == Remedy::Erase {
            events::erase(&mut systems, &mut self.vocabulary.values);
        }
        events::split_progressions(&mut systems, &mut self.vocabulary, budget)
    }

    pub fn has_unknown_bias(&self) -> bool {
        self.vocabulary.probabilities.items().values().any(|bias| !bias.is_number())
    }

    /// Whether there is an error that only a run can show.
    pub(super) fn may_fault(&self) -> bool {
        self.systems.iter().any(|(_, system)| !system.faults.is_empty())
    }
}

struct Loader<'a> {
    entry: Option<&'a str>,
    assumptions: &'a [String],
    set: SetArguments<'a>,
    approach: Approach<'a>,
    fallback: &'a Fallback,
    budget: &'a Budget,
}

impl Loader<'_> {
    fn read<'s>(
        &self,
        sources: &'s [Source],
        vocabulary: &mut Vocabulary,
        log: &mut Log,
    ) -> Vec<Program<'s>> {
        let trees = Trees::parse(self.approach.trees, sources, self.budget, log);
        self.budget.begin("lowering");
        let given = self.set.read(vocabulary, self.budget, log);
        let given = log.note(given, self.budget).unwrap_or_default();
        let settings =
            resolve(&given, &Vec::from_iter(trees.iter().map(|(_, ast)| &**ast)), self.entry, log);
        for (_, ast) in &trees {
            ast.unknowns
                .iter()
                .for_each(|name| _ = vocabulary.values.constant(ast.word(name.word)));
        }
        let mut programs = Vec::new();
        let is_listing = matches!(self.approach.method, Method::Listing);
        let frontier = if is_listing { Some(FRONTIERS[0]) } else { self.approach.frontier };
        for (source, ast) in trees {
            let lowered = self.lower(Flip::new(&ast, source), &settings, frontier, vocabulary, log);
            let lint = || {
                flip::lint(
                    Flip::new(&ast, source),
                    &lowered.interface.constants,
                    &vocabulary.values,
                )
            };
            let warnings = timed(&mut log.stats.lower, lint);
            log.add(warnings, source);
            let ast = (is_listing && lowered.system.frontier.is_some()).then_some(ast);
            programs.push(Program { source, ast, lowered });
        }
        let bindings = bindings_of(&programs);
        // The names of a program with an error are not all known.
        if !log.has_errors()
            && programs
                .iter()
                .all(|program| !program.lowered.diagnostics.iter().any(Diagnostic::is_error))
        {
            self.set.report_unused(&given, &bindings, log);
        }
        let mut too_large = None;
        for program in &mut programs {
            let Some(ast) = &program.ast.take() else { continue };
            let (source, settings) = (program.source, &settings);
            let file = || Flip::new(ast, source);
            // A copy of a program that is too large would take as long to show the same.
            if too_large.is_some() && too_large == self.canonical(file(), settings, vocabulary, log)
            {
                program.lowered.system = System::new(Span::default());
                continue;
            }
            // A long program has gone past the near frontiers already.
            let made = program.lowered.system.equations.len();
            let further = FRONTIERS[1..].iter().copied().filter(|&frontier| frontier > made);
            for frontier in further.map(Some).chain([None]) {
                let goes_on = || self.goes_on(program, &bindings, vocabulary);
                // After a limit, lowering further stops at once and says which it was.
                if program.lowered.system.frontier.is_none()
                    || timed(&mut log.stats.lower, goes_on) == Ok(false)
                {
                    break;
                }
                program.lowered = self.lower(file(), settings, frontier, vocabulary, log);
            }
            // Where a draw may yet be made opaque, each program must name its own.
            let Lowered { diagnostics, computed_calls, .. } = &program.lowered;
            if diagnostics.iter().any(|found| found.code == Code::StateLimit)
                && computed_calls.iter().all(|call| call.outcomes == 1)
            {
                too_large = self.canonical(file(), settings, vocabulary, log);
            }
        }
        programs
    }

    fn lower(
        &self,
        file: Flip,
        settings: &Overrides,
        frontier: Option<usize>,
        vocabulary: &mut Vocabulary,
        log: &mut Log,
    ) -> Lowered {
        let opaque_calls = &self.fallback.calls_in(file.source);
        let unit = Unit {
            ast: file.ast,
            dialect: &file,
            entry: self.entry,
            settings,
            opaque_calls,
            method: self.approach.method,
            frontier,
        };
        timed(&mut log.stats.lower, || lower::lower(unit, vocabulary, self.budget))
    }

    fn canonical(
        &self,
        file: Flip,
        settings: &Overrides,
        vocabulary: &mut Vocabulary,
        log: &mut Log,
    ) -> Option<Canonical> {
        let approach = Approach { method: Method::Canonical, ..self.approach };
        Self { approach, ..*self }.lower(file, settings, None, vocabulary, log).canonical
    }

    /// Whether a run of `program` crosses its frontier.
    fn goes_on(
        &self,
        program: &Program,
        bindings: &[(String, Value)],
        vocabulary: &Vocabulary,
    ) -> Limited<bool> {
        let mut vocabulary = vocabulary.clone();
        let assumption =
            assume(self.assumptions, bindings, &mut vocabulary, self.budget, &mut Log::default())?;
        is_crossed(&program.lowered.system, program.source, vocabulary, assumption, self.budget)
    }
}

/// A warning if the calls that fit the `first` program's entry would not fit the `second`'s.
fn changed_parameters(first: &Signature, second: &Signature) -> Option<Diagnostic> {
    let mut pairs = second.parameters.iter().zip(&first.parameters);
    let has_moved = pairs.any(|(ours, theirs)| ours != theirs && first.parameters.contains(ours));
    (has_moved || second.parameters.len() != first.parameters.len()).then(|| {
        let [ours, theirs] = [second, first].map(|side| quote(&side.parameters.join(", ")));
        let message =
            format!("the parameters are `({ours})` here and `({theirs})` in the other program");
        let help = "they are matched by position, and reports use the other program's names";
        Diagnostic::warning(Code::ChangedParameters, message, help).at(second.name)
    })
}

/// The names that an assumption may use, apart from the opaque ones.
fn bindings_of(programs: &[Program]) -> Vec<(String, Value)> {
    programs.iter().flat_map(|program| program.lowered.interface.bindings()).cloned().collect()
}
