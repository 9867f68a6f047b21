//! `probgkat dist`.

use super::{Failure, Files, Request, View, show};
use crate::check::Proviso;
use crate::cli::args::{DistArgs, Format};
use crate::cli::console::Console;
use crate::cli::status::Status;
use crate::outcomes::averages::{Averages, averages, undecided_counts};
use crate::outcomes::endings::{Endings, endings};
use crate::outcomes::open_tests::{OpenTests, open_tests};
use crate::outcomes::table::{AverageTable, OutcomeTable};
use crate::pipeline::{Input, Model};
use crate::report::distribution::{self, DistributionJson, OpenTestsJson};
use crate::report::{formulas, human};

pub fn run(args: &DistArgs, console: &Console) -> Status {
    let files = Files { ignores_exceptions: true, ..Files::new(&args.files, Some(&args.language)) };
    show(files, &args.reading, args.format == Format::Json, console, |request| {
        let Request { input, assumptions, budget, ref mut log } = *request;
        let mut model =
            Model::load_for_endings(input, assumptions, budget, log).ok_or(Failure::Logged)?;
        model.solve_for_generic_values()?;
        let has_formulas = model.probabilities.items().values().any(|r| !r.is_number());
        let is_python = matches!(input, Input::Lowered(_));
        let provisos = [(is_python, Proviso::ORDINARY_RUNS), (has_formulas, Proviso::BIAS_GENERIC)];
        let provisos = &Vec::from_iter(provisos.into_iter().filter(|it| it.0).map(|it| it.1));
        let is_whole = model.gaps.is_empty();
        let (programs, logic) = model.split();
        let names = request.names();
        budget.begin("solving");
        let mut columns = Vec::new();
        for program in 0..names.len() {
            match endings(programs, program, logic)? {
                Endings::Known(known) => columns.push(known),
                Endings::Depend(literals) => {
                    let open = open_tests(programs, &literals, logic);
                    return Ok(dist_by_cases(&open, request, args, console));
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
        let columns = columns.map(|(program, endings)| match is_whole {
            true => averages(programs, program, endings, logic),
            false => Averages { mean: None, counts: undecided_counts(programs, program) },
        });
        let averages =
            &AverageTable::new(&Vec::from_iter(&Vec::from_iter(columns)), programs.values);
        Ok(match text {
            Some(text) => {
                let averages = distribution::averages(averages, &names, console.style);
                let notes = human::set_values(&args.reading.set, console.style);
                View::Text(text + &averages + &notes + &formulas::provided(provisos, console.style))
            }
            None => request.json(DistributionJson { outcomes, averages, provisos }),
        })
    })
}

/// Logs the error that the answer depends on open tests, and gives the answer in each case of them.
fn dist_by_cases(
    open: &OpenTests,
    request: &mut Request,
    args: &DistArgs,
    console: &Console,
) -> View {
    let mut error = distribution::open_tests_error(open, &request.input.sources());
    if let Input::Lowered(_) = request.input {
        error.help = "--set gives a parameter a value; `automaton` shows every case".into();
    }
    request.log.diagnostics.push(error);
    match args.format {
        Format::Human => {
            let table = distribution::case_table(open, &request.names(), console.style);
            View::Text(table + &human::set_values(&args.reading.set, console.style))
        }
        Format::Json => request.json(OpenTestsJson::new(open)),
    }
}
