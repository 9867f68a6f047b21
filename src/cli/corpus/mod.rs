//! `probgkat test`.

mod answer;
mod case;
mod settings;

use self::answer::{Answer, check_modules, check_programs};
use self::case::{CorpusCase, REPORT, VERDICTS};
use super::args::{Format, TestArgs};
use super::console::Console;
use super::status::Status;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::language::Language;
use crate::base::parallel;
use crate::base::source::Source;
use crate::check::Options;
use crate::report::corpus::{self, CaseResult, CaseStatus, Mismatch};
use crate::report::json;

pub fn run(args: &TestArgs, console: &Console) -> Status {
    let as_json = args.format == Format::Json;
    let (cases, mut diagnostics) = match select(args) {
        Ok(found) => found,
        Err(error) => return console.fail(&[error], as_json),
    };
    let lacked_memory = |trial: &Result<Trial, _>| trial.as_ref().is_ok_and(|t| t.lacked_memory);
    let trials = parallel::map(&cases, |case| try_case(case, args, console), lacked_memory);
    let mut results = Vec::new();
    for (case, trial) in cases.into_iter().zip(trials) {
        let settled = trial.and_then(|Trial { mismatches, certification, .. }| {
            Ok((settle(&case, &mismatches, args.bless)?, mismatches, certification))
        });
        let (status, mismatches, certification) = settled.unwrap_or_else(|error| {
            diagnostics.push(error);
            (CaseStatus::Broken, Vec::new(), None)
        });
        results.push(CaseResult { name: case.name, status, mismatches, certification });
    }
    if as_json {
        console.print(&json::result(corpus::json(&results), &diagnostics));
    } else {
        console.warn(&diagnostics);
        console.print(&corpus::text(&results, console.style));
    }
    let status = |result: &CaseResult| match result.status {
        CaseStatus::Failed => Status::Different,
        CaseStatus::Broken => Status::BadInput,
        _ if result.obstacle().is_some() => Status::Undecided,
        CaseStatus::Passed | CaseStatus::Blessed => Status::Done,
    };
    results.iter().map(status).max().unwrap_or(Status::Done)
}

/// The cases to run, and warnings.
fn select(args: &TestArgs) -> Result<(Vec<CorpusCase>, Vec<Diagnostic>), Diagnostic> {
    let (mut cases, warnings) = case::find(&args.folder)?;
    let (folder, total) = (args.folder.display(), cases.len());
    if cases.is_empty() {
        let help =
            "a case is a folder that holds left.flip and right.flip, or left.py and right.py";
        return Err(Diagnostic::error(
            Code::BadCorpus,
            format!("there is no case in {folder}"),
            help,
        ));
    }
    // A mistyped filter among good ones would otherwise go unnoticed.
    let is_idle = |filter: &&String| !cases.iter().any(|case| case.name.contains(*filter));
    if let Some(filter) = args.filters.iter().find(is_idle) {
        let message = format!("no case in {folder} has `{filter}` in its name");
        let help = format!("a name is a path within the corpus; give no filter to run all {total}");
        return Err(Diagnostic::error(Code::BadCorpus, message, help));
    }
    cases.retain(|case| {
        args.filters.is_empty() || args.filters.iter().any(|filter| case.name.contains(filter))
    });
    Ok((cases, warnings))
}

/// A case that has been run. Nothing is written yet, since it may have to be run again.
struct Trial {
    mismatches: Vec<Mismatch>,
    certification: Option<Result<(), Diagnostic>>,
    lacked_memory: bool,
}

fn try_case(case: &CorpusCase, args: &TestArgs, console: &Console) -> Result<Trial, Diagnostic> {
    let settings = case.settings()?;
    let sources = case.programs(args.encoding.or(settings.encoding))?;
    let (expected_verdicts, expected_report) = (case.read(VERDICTS)?, case.read(REPORT)?);
    let is_recorded = args.reports || expected_report.is_some();
    let budget = |options: &Options| console.budget(args.limits.over(options.limits));
    let checks =
        Vec::from_iter(settings.checks.iter().map(|it| Options { is_recorded, ..it.clone() }));
    let (answers, certification) = match case.language() {
        Language::Flip => check_programs(&sources, &checks, args.certify, &budget),
        Language::Python => check_modules(&sources, &checks, args.certify, &budget),
    };
    let verdict_line = |(options, answer): (&Options, &Answer)| match answers.len() {
        1 => format!("{}\n", answer.verdict),
        _ => format!("{}: {}\n", options.semantics.name(), answer.verdict),
    };
    let full = answers.iter().map(|answer| answer.text.as_str()).collect::<Vec<_>>().join("\n");
    let mut verdicts = mismatch(
        VERDICTS,
        expected_verdicts,
        checks.iter().zip(&answers).map(verdict_line).collect(),
    );
    let mut report = None;
    // Show the error before it is blessed: it may be a typo in a new case.
    let lacks_answer =
        |answer: &Answer| matches!(answer.status, Status::BadInput | Status::Undecided);
    if is_recorded {
        report = mismatch(REPORT, expected_report, full);
    } else if let Some(verdicts) = &mut verdicts {
        verdicts.explanation = (!args.bless || answers.iter().any(lacks_answer)).then_some(full);
    }

    Ok(Trial {
        mismatches: verdicts.into_iter().chain(report).collect(),
        certification,
        lacked_memory: answers.iter().any(|answer| answer.lacked_memory),
    })
}

fn mismatch(file: &'static str, expected: Option<Source>, actual: String) -> Option<Mismatch> {
    // Editors add and remove white space at the ends of lines and files.
    fn lines(text: &str) -> impl Iterator<Item = &str> {
        text.trim().lines().map(str::trim_end)
    }
    let expected = expected.map(|source| source.text().to_owned());
    let matches = expected.as_deref().is_some_and(|expected| lines(expected).eq(lines(&actual)));
    (!matches).then_some(Mismatch { file, expected, actual, explanation: None })
}

fn settle(
    case: &CorpusCase,
    mismatches: &[Mismatch],
    bless: bool,
) -> Result<CaseStatus, Diagnostic> {
    match (mismatches, bless) {
        ([], _) => Ok(CaseStatus::Passed),
        (_, false) => Ok(CaseStatus::Failed),
        (_, true) => {
            mismatches.iter().try_for_each(|found| case.write(found.file, &found.actual))?;
            Ok(CaseStatus::Blessed)
        }
    }
}
