//! The checks of one case, in either language.

use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Source;
use crate::check::python::Finding;
use crate::check::{Options, Verdict, check_input, proofs};
use crate::cli::status::Status;
use crate::compare::python::{Entry, ModuleReport, Outcome, compare};
use crate::report::style::Style;
use crate::report::{human, python};

pub struct Answer {
    pub verdict: &'static str,
    pub status: Status,
    /// The whole report.
    pub text: String,
    pub lacked_memory: bool,
}

/// One for each check, and what became of the proof if one was asked for and is due. The checks differ
/// only in their semantics, so one proof serves them all.
type Answers = (Vec<Answer>, Option<Result<(), Diagnostic>>);

type NewBudget<'a> = &'a (dyn Fn(&Options) -> Budget + Sync);

pub fn check_programs(
    sources: &[Source; 2],
    checks: &[Options],
    certify: bool,
    budget: NewBudget,
) -> Answers {
    let reports =
        Vec::from_iter(checks.iter().map(|it| check_input(it.input(sources), it, &budget(it))));
    let proved =
        checks.iter().zip(&reports).find(|(_, it)| certify && it.verdict == Verdict::Equivalent);
    let certification = proved.map(|(options, report)| {
        proofs::certify(options.input(sources), options, report, &budget(options)).map(drop)
    });
    let answers = reports.iter().map(|report| Answer {
        verdict: report.verdict.name(),
        status: report.verdict.into(),
        text: report.to_string(),
        lacked_memory: report.diagnostics.iter().any(|found| found.code == Code::MemoryLimit),
    });
    (answers.collect(), certification)
}

pub fn check_modules(
    sources: &[Source; 2],
    checks: &[Options],
    certify: bool,
    budget: NewBudget,
) -> Answers {
    let check = |options: &Options| compare(sources, options, &|| budget(options));
    let reports = Vec::from_iter(checks.iter().map(check));
    let proved =
        checks.iter().zip(&reports).find(|(_, it)| certify && it.outcome() == Outcome::Equivalent);
    let certification = proved.map(|(options, _)| {
        limits(&check(&Options { certify, ..options.clone() })).next().cloned().map_or(Ok(()), Err)
    });
    let answers = reports.iter().map(|report| Answer {
        verdict: report.outcome().name(),
        status: report.outcome().into(),
        text: human::diagnostics(&report.diagnostics, Style::PLAIN)
            + &python::text(report, Style::PLAIN),
        lacked_memory: limits(report).any(|found| found.code == Code::MemoryLimit),
    });
    (answers.collect(), certification)
}

/// What has left functions undecided.
fn limits(report: &ModuleReport) -> impl Iterator<Item = &Diagnostic> {
    let findings = report.entries.iter().filter_map(Entry::finding);
    findings.filter_map(|it| if let Finding::Undecided(limit) = it { Some(&**limit) } else { None })
}
