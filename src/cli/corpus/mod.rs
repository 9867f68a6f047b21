//! `probgkat test`.

mod case;

use self::case::{Case, REPORT, VERDICTS};
use super::args::{Format, TestArgs};
use super::console::Console;
use super::parallel;
use super::status::Status;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::check::check_input;
use crate::model::Input;
use crate::report::corpus::{self, CaseResult, Mismatch, Standing};
use crate::report::{Report, json};

pub fn run(args: &TestArgs, console: &Console) -> Status {
    let as_json = args.format == Format::Json;
    let cases = match select(args) {
        Ok(cases) => cases,
        Err(error) => return console.fail(&[error], as_json),
    };
    let outcomes = parallel::map(&cases, |case| run_case(case, args, console), |_| false);
    let (mut results, mut errors) = (Vec::new(), Vec::new());
    for (case, outcome) in cases.into_iter().zip(outcomes) {
        let (standing, mismatches) = match outcome {
            Ok(mismatches) if mismatches.is_empty() => (Standing::Passed, mismatches),
            Ok(mismatches) => {
                (if args.bless { Standing::Blessed } else { Standing::Failed }, mismatches)
            }
            Err(error) => {
                errors.push(error);
                (Standing::Broken, Vec::new())
            }
        };
        results.push(CaseResult { name: case.name, standing, mismatches });
    }
    if as_json {
        console.print(&json::result(corpus::json(&results), &errors));
    } else {
        console.warn(&errors);
        console.print(&corpus::text(&results, console.style));
    }
    let status = |result: &CaseResult| match result.standing {
        Standing::Passed | Standing::Blessed => Status::Done,
        Standing::Failed => Status::Different,
        Standing::Broken => Status::BadInput,
    };
    results.iter().map(status).max().unwrap_or(Status::Done)
}

fn select(args: &TestArgs) -> Result<Vec<Case>, Diagnostic> {
    let mut cases = case::find(&args.folder)?;
    let (folder, total) = (args.folder.display(), cases.len());
    cases.retain(|case| {
        args.filters.is_empty() || args.filters.iter().any(|filter| case.name.contains(filter))
    });
    match (cases.len(), total) {
        (_, 0) => Err(Diagnostic::error(
            Code::BadCorpus,
            format!("there is no case in {folder}"),
            "a case is a folder that holds left.flip and right.flip",
        )),
        (0, _) => {
            let message =
                format!("no case in {folder} has `{}` in its name", args.filters.join("` or `"));
            Err(Diagnostic::error(
                Code::BadCorpus,
                message,
                format!("leave out the filter to run all {total}"),
            ))
        }
        _ => Ok(cases),
    }
}

/// What did not match. With `--bless`, it does now.
fn run_case(case: &Case, args: &TestArgs, console: &Console) -> Result<Vec<Mismatch>, Diagnostic> {
    let sources = case.programs()?;
    let (verdicts, report) = (case.read(VERDICTS)?, case.read(REPORT)?);
    let pins_report = args.reports || report.is_some();
    let reports: Vec<Report> = (case.options()?.iter())
        .map(|options| {
            let input = Input::Flip { sources: &sources, entry: options.entry.as_deref() };
            check_input(input, options, &console.budget(args.limits.over(options.limits)))
        })
        .collect();
    let verdict_line = |report: &Report| match reports.len() {
        1 => format!("{}\n", report.verdict.name()),
        _ => format!("{}: {}\n", report.semantics.name(), report.verdict.name()),
    };
    let full: Vec<String> = reports.iter().map(Report::to_string).collect();
    let pinned = [
        (VERDICTS, verdicts, reports.iter().map(verdict_line).collect()),
        (REPORT, report, full.join("\n")),
    ];

    let mut mismatches = Vec::new();
    for (file, expected, actual) in pinned.into_iter().take(1 + usize::from(pins_report)) {
        let expected = expected.map(|source| source.text().to_owned());
        // Editors add and remove white space at the ends of lines and files.
        let lines = |text: &str| {
            text.trim().lines().map(|line| line.trim_end().to_owned()).collect::<Vec<_>>()
        };
        if expected.as_deref().is_none_or(|expected| lines(expected) != lines(&actual)) {
            if args.bless {
                case.write(file, &actual)?;
            }
            let explanation = (file == VERDICTS && !pins_report).then(|| full.concat());
            mismatches.push(Mismatch { file, expected, actual, explanation });
        }
    }
    Ok(mismatches)
}
