//! The commands that show what programs do, and give no verdict.

use std::path::Path;

use serde_json::json;

use super::args::{LowerArgs, LowerFormat, Reading};
use super::console::Console;
use super::input::read_arguments;
use super::status::Status;
use crate::base::budget::{Budget, Exhausted};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Source;
use crate::model::{Input, Log, Model, Terms};
use crate::report::json;
use crate::report::notation::Notation;
use crate::report::terms;

/// What a view prints.
enum Output {
    Text(String),
    Json(serde_json::Value),
}

/// Why it prints nothing.
enum Failure {
    /// The errors are in the log.
    Logged,
    Exhausted(Exhausted),
    Refused(Diagnostic),
}

impl From<Exhausted> for Failure {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

/// The programs of one command, with what it takes to load them.
struct Request<'a> {
    input: Input<'a>,
    assumptions: Vec<Source>,
    budget: &'a Budget,
    log: Log,
}

impl<'a> Request<'a> {
    fn model(&mut self) -> Result<Model<'a>, Failure> {
        Model::load(self.input, &self.assumptions, self.budget, &mut self.log)
            .ok_or(Failure::Logged)
    }
}

/// Reads the files, makes a view of them, and prints it or the reason why there is none.
fn show(
    paths: &[impl AsRef<Path>],
    reading: &Reading,
    as_json: bool,
    console: &Console,
    view: impl FnOnce(&mut Request) -> Result<Output, Failure>,
) -> Status {
    let sources = match read_arguments(paths) {
        Ok(sources) => sources,
        Err(error) => return console.fail(&[error], as_json),
    };
    let options = reading.options();
    let budget = &console.budget(options.limits);
    let input = Input::Flip { sources: &sources, entry: options.entry.as_deref() };
    let mut request =
        Request { input, assumptions: options.assumptions(), budget, log: Log::default() };
    let output = view(&mut request);
    let mut diagnostics = request.log.diagnostics;
    match output {
        Ok(Output::Json(body)) => console.print(&json::result(body, &diagnostics)),
        Ok(Output::Text(text)) => {
            console.warn(&diagnostics);
            console.print(&text);
        }
        Err(failure) => {
            diagnostics.extend(match failure {
                Failure::Logged => None,
                Failure::Exhausted(exhausted) => Some(budget.explain(exhausted)),
                Failure::Refused(error) => Some(error),
            });
            return console.fail(&diagnostics, as_json);
        }
    }
    Status::Done
}

pub fn lower(args: &LowerArgs, console: &Console) -> Status {
    show(&[&args.file], &args.reading, args.format == LowerFormat::Json, console, |request| {
        let terms = Terms::read(request.input, request.budget, &mut request.log);
        // Whether a run reaches a fault takes the automaton to tell.
        if terms.may_fault() || !request.assumptions.is_empty() {
            request.log = Log::default();
            request.model()?;
        }
        let [(_, system)] = &terms.systems[..] else { return Err(Failure::Logged) };
        if request.log.has_errors() {
            return Err(Failure::Logged);
        }
        let notation =
            if args.format == LowerFormat::Latex { Notation::Latex } else { Notation::Paper };
        let printed = terms::print(system, &terms.vocabulary, notation, request.budget)?;
        if args.format != LowerFormat::Json {
            return Ok(Output::Text(printed.text(notation)));
        }
        let equations = printed
            .equations
            .iter()
            .map(|(unknown, term)| json!({ "unknown": unknown, "term": term }));
        Ok(Output::Json(
            json!({ "term": printed.term, "equations": equations.collect::<Vec<_>>() }),
        ))
    })
}
