//! Runs the stages from source text to terms.

use super::arguments::{assume, resolve};
use super::fallback::Fallback;
use super::frontier::{FRONTIERS, is_crossed};
use super::{Input, Log, SetArguments, timed};
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Source;
use crate::frontend::flip::{self, Flip, Parsed};
use crate::frontend::gkat;
use crate::lower::{self, Lowered, Overrides, Signature, Unit};
use crate::syntax::Ast;
use crate::term::guard::Guard;
use crate::term::value::Value;
use crate::term::{System, Vocabulary};

/// A source shorter than this is parsed before a thread would have started.
const WORTH_A_THREAD: usize = 8 << 10;

/// The programs as terms.
#[derive(Clone, Default)]
pub struct Terms {
    pub vocabulary: Vocabulary,
    /// Each program that could be read.
    pub systems: Vec<(Source, System)>,
    /// The conjunction of the assumptions, or `None` if a limit came first.
    pub assumption: Option<Guard>,
}

/// A `.flip` program, lowered.
struct Program<'a> {
    source: &'a Source,
    lowered: Lowered,
    /// Kept only while the program may have to be lowered further.
    ast: Option<Ast>,
}

impl Terms {
    /// Errors go to `log`, and leave out the programs that have them or cut them short.
    pub(super) fn read(
        input: Input,
        assumptions: &[String],
        fallback: &Fallback,
        budget: &Budget,
        log: &mut Log,
    ) -> Self {
        let mut terms = Self::default();
        let mut bindings = Vec::new();
        match input {
            Input::Flip { sources, entry, set } => {
                let loader = Loader { entry, assumptions, set, fallback, budget };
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
                    } = lowered;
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

    /// Whether there is an error that only a run can show.
    pub(super) fn may_fault(&self) -> bool {
        self.systems.iter().any(|(_, system)| !system.faults.is_empty())
    }
}

struct Loader<'a> {
    entry: Option<&'a str>,
    assumptions: &'a [String],
    set: SetArguments<'a>,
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
        let trees = self.parse(sources, log);
        self.budget.begin("lowering");
        let given = self.set.read(vocabulary, self.budget, log);
        let given = log.note(given, self.budget).unwrap_or_default();
        let settings =
            resolve(&given, &Vec::from_iter(trees.iter().map(|(_, ast)| ast)), self.entry, log);
        let mut programs = Vec::new();
        for (source, ast) in trees {
            let lowered =
                self.lower(Flip::new(&ast, source), &settings, Some(FRONTIERS[0]), vocabulary, log);
            let lint = || {
                flip::lint(
                    Flip::new(&ast, source),
                    &lowered.interface.constants,
                    &vocabulary.values,
                )
            };
            let warnings = timed(&mut log.stats.lower, lint);
            log.add(warnings, source);
            programs.push(Program { source, ast: lowered.system.frontier.map(|_| ast), lowered });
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
        for program in &mut programs {
            let Some(ast) = &program.ast.take() else { continue };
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
                program.lowered = self.lower(
                    Flip::new(ast, program.source),
                    &settings,
                    frontier,
                    vocabulary,
                    log,
                );
            }
        }
        programs
    }

    /// The programs that have no syntax error.
    fn parse<'s>(&self, sources: &'s [Source], log: &mut Log) -> Vec<(&'s Source, Ast)> {
        let mut trees = Vec::new();
        for (source, parsed) in sources.iter().zip(parse_all(sources, self.budget)) {
            let Some(Parsed { ast, parse_time }) = log.note(parsed, self.budget) else { continue };
            log.stats.parse += parse_time;
            let warning = flip::encoding_problem(source).filter(|_| ast.is_ok());
            log.add(Vec::from_iter(warning), source);
            match ast {
                Ok(ast) => trees.push((source, ast)),
                Err(errors) => log.add(errors, source),
            }
        }
        trees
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
            frontier,
        };
        timed(&mut log.stats.lower, || lower::lower(unit, vocabulary, self.budget))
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

fn parse_all(sources: &[Source], budget: &Budget) -> Vec<Limited<Parsed>> {
    let parse = |source: &Source| flip::parse(source, budget);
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
