//! The commands that show what programs do, and give no verdict.

pub mod automaton;
pub mod dist;
pub mod distance;
pub mod equations;
pub mod lower;

use std::path::Path;

use serde::Serialize;

use super::args::{LanguageArgs, Reading};
use super::console::Console;
use super::input::read_arguments;
use super::python::refuse_flip_options;
use super::status::Status;
use crate::base::budget::{Budget, Exhausted, Limited};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::language::Language;
use crate::base::source::Source;
use crate::decide::bisimulation::Bisimulation;
use crate::outcomes::transitions::{GuardForm, transitions};
use crate::parametric::unsolved;
use crate::pipeline::{Input, Log, Model, python};
use crate::report::json;
use crate::report::listing::Listing;
use crate::report::notation::{GuardWriter, Notation};

/// What a view prints. With an error in the log, it is only part of an answer.
enum View {
    Text(String),
    /// With the diagnostics inside it.
    Json(String),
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
    assumptions: &'a [String],
    budget: &'a Budget,
    log: Log,
}

impl<'a> Request<'a> {
    fn model(&mut self) -> Result<Model<'a>, Failure> {
        Model::load(self.input, self.assumptions, self.budget, &mut self.log).ok_or(Failure::Logged)
    }

    /// The model, with the quotient for its automaton if `minimize`.
    fn minimal_model(&mut self, minimize: bool) -> Result<Model<'a>, Failure> {
        let mut model = self.model()?;
        if let Some(formula) = model.solve_for_all_values()? {
            return Err(Failure::Refused(unsolved(&formula, &model.values)));
        }
        if minimize {
            self.budget.begin("refining");
            let quotient =
                Bisimulation::new(&model.automaton, &model.logic)?.quotient(&mut model.logic)?;
            model.automaton = quotient.automaton;
        }
        Ok(model)
    }

    fn names(&self) -> Vec<String> {
        self.input.sources().iter().map(|source| source.name().to_owned()).collect()
    }

    fn json(&self, body: impl Serialize) -> View {
        View::Json(json::result(body, &self.log.diagnostics))
    }

    fn list(&self, model: &mut Model, form: GuardForm) -> Limited<Listing> {
        self.budget.begin("writing out the transitions");
        let (programs, logic) = model.split();
        let states = transitions(programs, form, logic)?;
        let (guards, values, budget) = (&logic.guards, programs.values, self.budget);
        let writer = GuardWriter { notation: Notation::Flip, guards, values, budget };
        Listing::new(states, &self.input.sources()[0], &writer)
    }
}

/// The files of a command.
struct Files<'a, P> {
    paths: &'a [P],
    /// `None` if it takes no Python.
    language: Option<&'a LanguageArgs>,
    /// Whether a Python call is taken not to raise.
    ignores_exceptions: bool,
}

impl<'a, P: AsRef<Path>> Files<'a, P> {
    fn new(paths: &'a [P], language: Option<&'a LanguageArgs>) -> Self {
        Self { paths, language, ignores_exceptions: false }
    }

    fn read(&self, reading: &Reading) -> Result<(Language, Vec<Source>), Diagnostic> {
        let language =
            self.language.unwrap_or(&LanguageArgs { lang: None }).language(self.paths, None)?;
        if language == Language::Python && self.language.is_none() {
            let help = "`check`, `dist`, `automaton`, `lower` and `prove` do";
            return Err(Diagnostic::error(Code::Usage, "this command takes no Python", help));
        }
        if language == Language::Python {
            refuse_flip_options(&reading.options(), true)?;
        }
        Ok((language, read_arguments(self.paths, language, reading.encoding)?))
    }
}

/// Reads the files, makes a view of them, and prints it or the reason why there is none.
fn show(
    files: Files<impl AsRef<Path>>,
    reading: &Reading,
    as_json: bool,
    console: &Console,
    view: impl FnOnce(&mut Request) -> Result<View, Failure>,
) -> Status {
    let (language, sources) = match files.read(reading) {
        Ok(read) => read,
        Err(error) => return console.fail(&[error], as_json),
    };
    let (options, mut log) = (reading.options(), Log::default());
    let budget = &console.budget(options.limits);
    let terms;
    let input = match language {
        Language::Flip => options.input(&sources),
        Language::Python => {
            let function = (options.entry.as_deref(), &options.set[..]);
            terms = python::view(&sources, function, files.ignores_exceptions, budget, &mut log);
            let Some(terms) = &terms else { return console.fail(&log.diagnostics, as_json) };
            Input::Lowered(terms)
        }
    };
    let mut request = Request { input, assumptions: &options.assume, budget, log };
    let output = view(&mut request);
    let status = if request.log.has_errors() { Status::BadInput } else { Status::Done };
    let mut diagnostics = request.log.diagnostics;
    match output {
        Ok(View::Json(text)) => console.print(&text),
        Ok(View::Text(text)) => {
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
    status
}
