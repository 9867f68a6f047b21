//! The results of running a corpus.

use std::fmt::Write;

use serde_json::{Value, json};

use super::json::diagnostics_json;
use super::patch;
use super::style::{Style, Tone, padded, visible};
use crate::base::diagnostic::Diagnostic;

pub struct CaseResult {
    pub name: String,
    pub status: CaseStatus,
    pub mismatches: Vec<Mismatch>,
    /// Present if a proof was asked for, and the case is "equivalent".
    pub certification: Option<Result<(), Diagnostic>>,
}

impl CaseResult {
    /// Why its "equivalent" has no proof.
    pub fn obstacle(&self) -> Option<&Diagnostic> {
        self.certification.as_ref()?.as_ref().err()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CaseStatus {
    Passed,
    Failed,
    /// Its expected files were rewritten.
    Blessed,
    /// It could not be run.
    Broken,
}

pub struct Mismatch {
    pub file: &'static str,
    /// `None` if the file does not exist.
    pub expected: Option<String>,
    pub actual: String,
    /// The report behind a verdict, where the reader needs it.
    pub explanation: Option<String>,
}

impl CaseStatus {
    const ALL: [Self; 4] = [Self::Passed, Self::Failed, Self::Blessed, Self::Broken];

    fn name(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::Blessed => "blessed",
            Self::Broken => "broken",
        }
    }

    fn count(self, results: &[CaseResult]) -> usize {
        results.iter().filter(|result| result.status == self).count()
    }
}

/// Each case that did not simply pass, then the counts.
pub fn text(results: &[CaseResult], style: Style) -> String {
    let mut out = String::new();
    for CaseResult { name, status, mismatches, .. } in
        results.iter().filter(|result| result.status != CaseStatus::Passed)
    {
        let tone = if *status == CaseStatus::Blessed { Tone::Caution } else { Tone::Bad };
        _ = writeln!(
            out,
            "{} {}",
            style.paint(tone, &padded(status.name(), "blessed".len())),
            visible(name)
        );
        for Mismatch { file, expected, actual, explanation } in mismatches {
            let old_name =
                format!("{name}/{file}{}", if expected.is_none() { " (missing)" } else { "" });
            out += &patch::unified(
                [(&old_name, expected.as_deref().unwrap_or_default()), ("now", actual)],
                &patch::PatchStyle::new(style),
            );
            out += explanation.as_deref().unwrap_or_default();
        }
        out.truncate(out.trim_end_matches('\n').len());
        out.push_str("\n\n");
    }
    for result in results {
        if let Some(obstacle) = result.obstacle() {
            let word = style.paint(Tone::Caution, "uncertified");
            _ = writeln!(
                out,
                "{word} {}",
                visible(&format!("{}: {}", result.name, obstacle.message))
            );
        }
    }
    if CaseStatus::Failed.count(results) > 0 {
        out.push_str("if the new results are right, accept them with --bless\n");
    }
    let shown = |status: &CaseStatus| {
        matches!(status, CaseStatus::Passed | CaseStatus::Failed) || status.count(results) > 0
    };
    let counts = CaseStatus::ALL
        .into_iter()
        .filter(shown)
        .map(|status| format!("{} {}", status.count(results), status.name()));
    out += &counts.collect::<Vec<_>>().join(", ");
    if let Some([certified, uncertified]) = certifications(results) {
        _ = write!(out, "; {certified} certified, {uncertified} uncertified");
    }
    out + "\n"
}

/// How many cases have a proof and how many lack one, if any needed one.
fn certifications(results: &[CaseResult]) -> Option<[usize; 2]> {
    let asked = results.iter().filter(|result| result.certification.is_some()).count();
    let missing = results.iter().filter_map(CaseResult::obstacle).count();
    (asked > 0).then_some([asked - missing, missing])
}

pub fn json(results: &[CaseResult]) -> Value {
    let case = |result: &CaseResult| {
        let mismatches = result.mismatches.iter().map(|found| json!({ "file": found.file, "expected": found.expected, "actual": found.actual }));
        let mut case = json!({ "name": result.name, "status": result.status.name(), "mismatches": mismatches.collect::<Vec<_>>() });
        if let Some(certification) = &result.certification {
            case["certified"] = json!(certification.is_ok());
        }
        if let Some(obstacle) = result.obstacle() {
            case["diagnostics"] = json!(diagnostics_json(std::slice::from_ref(obstacle)));
        }
        case
    };
    let summary =
        CaseStatus::ALL.map(|status| (status.name().to_owned(), json!(status.count(results))));
    let mut summary = serde_json::Map::from_iter(summary);
    if let Some([certified, uncertified]) = certifications(results) {
        summary.insert("certified".to_owned(), json!(certified));
        summary.insert("uncertified".to_owned(), json!(uncertified));
    }
    json!({ "cases": results.iter().map(case).collect::<Vec<_>>(), "summary": summary })
}
