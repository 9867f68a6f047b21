//! Runs the stages from source text to terms.

use super::frontier::{FRONTIERS, is_crossed};
use super::{Input, Log, timed};
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Source;
use crate::frontend::flip::{self, Parsed};
use crate::frontend::gkat;
use crate::lower::{self, Lowered, Signature, assumption};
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
    pub fn read(input: Input, assumptions: &[String], budget: &Budget, log: &mut Log) -> Self {
        let mut terms = Self::default();
        let mut bindings = Vec::new();
        match input {
            Input::Flip { sources, entry } => {
                let reader = Reader { entry, assumptions, budget };
                let mut first: Option<Signature> = None;
                for Program { source, lowered, .. } in
                    reader.read(sources, &mut terms.vocabulary, log)
                {
                    let Lowered { system, mut diagnostics, signature, .. } = lowered;
                    if let Some(signature) = signature {
                        diagnostics
                            .extend(first.as_ref().and_then(|first| signature.against(first)));
                        first = Some(signature);
                    }
                    log.add(diagnostics, source);
                    terms.systems.push((source.clone(), system));
                    bindings.extend(lowered.bindings);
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
    pub fn may_fault(&self) -> bool {
        self.systems.iter().any(|(_, system)| !system.faults.is_empty())
    }
}

struct Reader<'a> {
    entry: Option<&'a str>,
    assumptions: &'a [String],
    budget: &'a Budget,
}

impl Reader<'_> {
    fn read<'s>(
        &self,
        sources: &'s [Source],
        vocabulary: &mut Vocabulary,
        log: &mut Log,
    ) -> Vec<Program<'s>> {
        let mut programs = Vec::new();
        for (source, parsed) in sources.iter().zip(parse_all(sources, self.budget)) {
            self.budget.begin("lowering");
            let Some(Parsed { ast, parse_time }) = log.note(parsed, self.budget) else { continue };
            log.stats.parse += parse_time;
            let warning = flip::encoding_problem(source).filter(|found| !found.is_error());
            log.add(Vec::from_iter(warning), source);
            match ast {
                Ok(ast) => {
                    programs.push(self.lower(source, ast, Some(FRONTIERS[0]), vocabulary, log))
                }
                Err(errors) => log.add(errors, source),
            }
        }
        let bindings = programs.iter().flat_map(|program| &program.lowered.bindings);
        let bindings: Vec<_> = bindings.cloned().collect();
        for program in &mut programs {
            // A long program has gone past the near horizons already.
            let made = program.lowered.system.equations.len();
            let further = FRONTIERS[1..].iter().copied().filter(|&horizon| horizon > made);
            for horizon in further.map(Some).chain([None]) {
                let Some(ast) = program.ast.take() else { break };
                // After a limit, lowering further stops at once and says which it was.
                if timed(&mut log.stats.lower, || self.goes_on(program, &bindings, vocabulary))
                    != Ok(false)
                {
                    *program = self.lower(program.source, ast, horizon, vocabulary, log);
                }
            }
        }
        programs
    }

    fn lower<'s>(
        &self,
        source: &'s Source,
        ast: Ast,
        horizon: Option<usize>,
        vocabulary: &mut Vocabulary,
        log: &mut Log,
    ) -> Program<'s> {
        let lower =
            || lower::lower(&ast, source.text(), self.entry, horizon, vocabulary, self.budget);
        let lowered = timed(&mut log.stats.lower, lower);
        Program { source, ast: lowered.system.horizon.map(|_| ast), lowered }
    }

    /// Whether a run of `program` crosses its horizon.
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

/// The conjunction of `conditions`, which may use the names in `bindings`.
fn assume(
    conditions: &[String],
    bindings: &[(String, Value)],
    vocabulary: &mut Vocabulary,
    budget: &Budget,
    log: &mut Log,
) -> Limited<Guard> {
    let (mut guards, is_sound) = (Vec::new(), !log.has_errors());
    for condition in conditions {
        if condition.trim().is_empty() {
            let help = "write a condition, such as `ready && n == 1`, or drop it";
            log.diagnostics.push(Diagnostic::error(
                Code::BadAssumption,
                "an assumption is empty",
                help,
            ));
            continue;
        }
        let source = Source::new("assumption", [assumption::PREFIX, condition].concat());
        let (guard, mut diagnostics) = match flip::parse(&source, budget)?.ast {
            Ok(ast) => assumption::assumption(&ast, source.text(), bindings, vocabulary, budget),
            Err(errors) => (Guard::TRUE, errors),
        };
        // The names of a program that could not be read are not known.
        diagnostics.retain(|diagnostic| is_sound || diagnostic.is_error());
        log.add(diagnostics, &source);
        guards.push(guard);
    }
    Ok(vocabulary.guards.all(guards))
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
