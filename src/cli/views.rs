//! The commands that show what programs do, and give no verdict.

use std::ops::ControlFlow;
use std::path::Path;

use serde::Serialize;
use serde_json::json;

use super::args::{
    AutomatonArgs, AutomatonFormat, DistArgs, DistanceArgs, EquationsArgs, Format, LowerArgs,
    LowerFormat, Reading,
};
use super::console::Console;
use super::input::read_arguments;
use super::status::Status;
use crate::automaton::cases::sampled;
use crate::automaton::reach::reach;
use crate::base::budget::{Budget, Exhausted, Limited};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::decide::bisimulation::{Bisimulation, agreement};
use crate::outcomes::averages::averages;
use crate::outcomes::endings::{Endings, endings};
use crate::outcomes::open_tests::{OpenTests, open_tests};
use crate::outcomes::table::{AverageTable, OutcomeTable};
use crate::outcomes::transitions::{GuardForm, transitions};
use crate::pipeline::{Input, Log, Model, Terms};
use crate::report::distance::Distance;
use crate::report::distribution::{self, DistributionJson, OpenTestsJson};
use crate::report::listing::Listing;
use crate::report::notation::{GuardWriter, Notation};
use crate::report::picture::Picture;
use crate::report::style::counted;
use crate::report::{equations, json, terms};

/// What a view prints. With an error in the log, it is only part of an answer.
enum Output {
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

    fn json(&self, body: impl Serialize) -> Output {
        Output::Json(json::result(body, &self.log.diagnostics))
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

/// Reads the files, makes a view of them, and prints it or the reason why there is none.
fn show(
    paths: &[impl AsRef<Path>],
    reading: &Reading,
    as_json: bool,
    console: &Console,
    view: impl FnOnce(&mut Request) -> Result<Output, Failure>,
) -> Status {
    let sources = match read_arguments(paths, reading.encoding) {
        Ok(sources) => sources,
        Err(error) => return console.fail(&[error], as_json),
    };
    let options = reading.options();
    let budget = &console.budget(options.limits);
    let input = options.input(&sources);
    let mut request = Request { input, assumptions: &options.assume, budget, log: Log::default() };
    let output = view(&mut request);
    let status = if request.log.has_errors() { Status::BadInput } else { Status::Done };
    let mut diagnostics = request.log.diagnostics;
    match output {
        Ok(Output::Json(text)) => console.print(&text),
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
    status
}

pub fn lower(args: &LowerArgs, console: &Console) -> Status {
    show(&[&args.file], &args.reading, args.format == LowerFormat::Json, console, |request| {
        let Request { input, assumptions, budget, ref mut log } = *request;
        let terms = Terms::load(input, assumptions, budget, log).ok_or(Failure::Logged)?;
        let (_, system) = &terms.systems[0];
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
        Ok(request
            .json(json!({ "term": printed.term, "equations": equations.collect::<Vec<_>>() })))
    })
}

pub fn dist(args: &DistArgs, console: &Console) -> Status {
    show(&args.files, &args.reading, args.format == Format::Json, console, |request| {
        let mut model = request.model()?;
        let ((programs, logic), budget) = (model.split(), request.budget);
        let names = request.names();
        budget.begin("solving");
        let mut columns = Vec::new();
        for program in 0..names.len() {
            match endings(programs, program, logic)? {
                Endings::Known(known) => columns.push(known),
                Endings::Depend(literals) => {
                    let open = open_tests(programs, &literals, logic);
                    return Ok(dist_by_cases(&open, request, args.format, console));
                }
            }
        }
        // The averages may use up the time, so the work that must succeed is done before them.
        let outcomes = &OutcomeTable::new(&Vec::from_iter(&columns), programs.values, budget)?;
        let text = (args.format == Format::Human)
            .then(|| distribution::outcomes(outcomes, &names, console.style, budget))
            .transpose()?;
        budget.begin("counting actions");
        let columns = columns.iter().enumerate();
        let columns = columns.map(|(program, endings)| averages(programs, program, endings, logic));
        let averages =
            &AverageTable::new(&Vec::from_iter(&Vec::from_iter(columns)), programs.values);
        Ok(match text {
            Some(text) => {
                Output::Text(text + &distribution::averages(averages, &names, console.style))
            }
            None => request.json(DistributionJson { outcomes, averages }),
        })
    })
}

/// Logs the error that the answer depends on open tests, and gives the answer in each case of them.
fn dist_by_cases(
    open: &OpenTests,
    request: &mut Request,
    format: Format,
    console: &Console,
) -> Output {
    request.log.diagnostics.push(distribution::open_tests_error(open, &request.input.sources()));
    match format {
        Format::Human => {
            Output::Text(distribution::case_table(open, &request.names(), console.style))
        }
        Format::Json => request.json(OpenTestsJson::new(open)),
    }
}

pub fn distance(args: &DistanceArgs, console: &Console) -> Status {
    show(
        &[&args.left, &args.right],
        &args.reading,
        args.format == Format::Json,
        console,
        |request| {
            let Model { automaton, logic, .. } = &mut request.model()?;
            request.budget.begin("refining");
            let distance =
                Distance(agreement(automaton, [automaton.starts[0], automaton.starts[1]], logic)?);
            Ok(match args.format {
                Format::Human => Output::Text(distance.text(console.style)),
                Format::Json => request.json(distance.json()),
            })
        },
    )
}

pub fn automaton(args: &AutomatonArgs, console: &Console) -> Status {
    show(&[&args.file], &args.reading, args.format == AutomatonFormat::Json, console, |request| {
        let model = &mut request.minimal_model(args.minimize)?;
        let draw: fn(&Picture, &Budget) -> Limited<String> = match args.format {
            AutomatonFormat::Human => {
                return Ok(Output::Text(
                    request.list(model, GuardForm::Disjoint)?.text(console.style),
                ));
            }
            AutomatonFormat::Json => {
                return Ok(request.json(request.list(model, GuardForm::Disjoint)?));
            }
            AutomatonFormat::Dot => |picture, _| Ok(picture.dot()),
            AutomatonFormat::Mermaid => |picture, _| Ok(picture.mermaid()),
            AutomatonFormat::Svg => Picture::svg,
        };
        let refuse = |size: String| {
            let message = format!("the automaton is too large to draw: it has {size}");
            let smaller = if args.minimize { "" } else { "try --minimize, " };
            let help = format!(
                "{smaller}print it as text or JSON, or raise --max-arrows from {}",
                args.max_arrows
            );
            Failure::Refused(Diagnostic::error(Code::TooLargeToDraw, message, help))
        };
        // Counting all the arrows may take long, so lower bounds come first.
        let Model { automaton, logic, .. } = model;
        let reached = reach(automaton, &automaton.starts, logic, |_| ControlFlow::Continue(()))?;
        let (states, mut fewest) = (reached.len(), 0);
        if 2 * states > args.max_arrows {
            return Err(refuse(counted(states, "state")));
        }
        for state in reached {
            let some = sampled(&automaton.graph, automaton.derivatives[state], logic)?;
            fewest += some.iter().map(|outcomes| 1 + outcomes.len()).sum::<usize>();
            if fewest > args.max_arrows {
                return Err(refuse(format!(
                    "{} and at least {fewest} arrows",
                    counted(states, "state")
                )));
            }
        }
        let listing = request.list(model, GuardForm::Disjoint)?;
        match listing.edge_count() {
            arrows if arrows > args.max_arrows => {
                Err(refuse(format!("{} and {arrows} arrows", counted(states, "state"))))
            }
            _ => {
                request.budget.begin("drawing");
                let picture = Picture::new(&listing);
                let text = draw(&picture, request.budget)?;
                if args.format == AutomatonFormat::Mermaid {
                    request.log.diagnostics.extend(picture.mermaid_warnings(&text));
                }
                Ok(Output::Text(text))
            }
        }
    })
}

pub fn equations(args: &EquationsArgs, console: &Console) -> Status {
    show(&[&args.file], &args.reading, args.format == Format::Json, console, |request| {
        let model = &mut request.minimal_model(args.minimize)?;
        let listing = request.list(model, GuardForm::Ladder)?;
        let Reading { entry, assume, .. } = &args.reading;
        let program = equations::program(&listing, &model.values, entry.as_deref(), assume)
            .map_err(Failure::Refused)?;
        Ok(match args.format {
            Format::Human => Output::Text(program),
            Format::Json => {
                request.json(json!({ "states": listing.states.len(), "program": program }))
            }
        })
    })
}
