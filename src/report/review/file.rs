//! What a review found in one file.

use std::borrow::Cow;
use std::path::PathBuf;

use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::standing::Standing;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::source::Source;
use crate::check::{Report, Verdict};
use crate::decide::Semantics;
use crate::report::style::{Style, Tone, padded, visible};
use crate::report::{human, json};

/// More procedures than this with one standing are counted, not named.
const MOST_NAMED: usize = 4;

pub struct File {
    /// From the root of the repository.
    pub path: PathBuf,
    pub renamed_from: Option<PathBuf>,
    pub outcome: Outcome,
    /// On what was not compared.
    pub warnings: Vec<Diagnostic>,
}

pub enum Outcome {
    Whole(Status),
    Procedures(Vec<Procedure>),
}

pub struct Procedure {
    pub name: String,
    pub status: Status,
}

pub enum Status {
    Added,
    Deleted,
    /// A procedure that needs a known argument.
    Unchecked {
        is_changed: bool,
    },
    Checked(Box<Report>),
}

/// A diagnostic, and the text that its span is in.
pub(super) struct Finding<'a> {
    pub diagnostic: &'a Diagnostic,
    pub origin: Origin,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Old,
    New,
    /// An assumption, or no text at all.
    Elsewhere,
}

impl File {
    pub fn new(path: PathBuf, renamed_from: Option<PathBuf>, outcome: Outcome) -> Self {
        let mut file = Self { path, renamed_from, outcome, warnings: Vec::new() };
        let source = &Source::new(file.name(), "");
        file.warnings = file.omissions().map(|warning| warning.within(source)).collect();
        file
    }

    pub fn whole(path: PathBuf, status: Status) -> Self {
        Self::new(path, None, Outcome::Whole(status))
    }

    pub fn unmerged(path: PathBuf, semantics: Semantics) -> Self {
        let help = "resolve the conflict, then `git add` it";
        let error = Diagnostic::error(Code::Unmerged, "the file is unmerged", help);
        let sources = [(); 2].map(|()| Source::new(path.to_string_lossy(), ""));
        let report = Report {
            verdict: Verdict::Error,
            semantics,
            assumed: Vec::new(),
            names: Default::default(),
            diagnostics: vec![error.within(&sources[1])],
            sources,
            difference: None,
            stats: None,
        };
        Self::whole(path, Status::Checked(Box::new(report)))
    }

    /// Each with its procedure, unless it is on the whole file.
    pub fn reports(&self) -> impl Iterator<Item = (Option<&str>, &Report)> {
        let whole = match &self.outcome {
            Outcome::Whole(status) => Some((None, status)),
            Outcome::Procedures(_) => None,
        };
        let parts = self.procedures().iter().map(|part| (Some(part.name.as_str()), &part.status));
        whole.into_iter().chain(parts).filter_map(|(name, status)| Some((name, status.report()?)))
    }

    /// The errors and warnings that are worth a reader's time.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        self.findings().map(|finding| finding.diagnostic.clone()).collect()
    }

    /// The file's standing and name.
    pub fn line(&self, style: Style) -> String {
        let standing = self.standing();
        let tone = standing.verdict().map_or(Tone::Faint, human::tone);
        let word = style.paint(tone, &padded(standing.name(), "equivalent".len()));
        let remarks = self.remarks(|name| visible(name).into_owned());
        format!("{word}  {}{remarks}\n", visible(&self.name()))
    }

    /// What there is to say beyond the line and the diagnostics, with a blank line after each part.
    pub fn details(&self, style: Style) -> String {
        let details = self.detailed_reports().map(|(procedure, report)| {
            let within = procedure.map(|name| format!(", def {name}")).unwrap_or_default();
            let heading = style.paint(Tone::Strong, &visible(&format!("{}{within}", self.name())));
            format!("{heading}\n{}\n", human::check(report, style))
        });
        details.collect()
    }

    pub fn json(&self) -> Value {
        let old_path = self.renamed_from.as_ref().map(|path| path.to_string_lossy());
        let mut object = json!({ "path": self.name(), "old_path": old_path });
        match &self.outcome {
            Outcome::Whole(status) => status.describe(&mut object),
            Outcome::Procedures(procedures) => {
                object["change"] = json!("modified");
                object["verdict"] = json!(self.standing().verdict().map(Verdict::name));
                object["procedures"] = procedures.iter().map(Procedure::json).collect();
            }
        }
        if !self.warnings.is_empty() {
            object["diagnostics"] = json!(json::problems(&self.warnings));
        }
        if old_path.is_some() {
            object["change"] = json!("renamed");
        }
        object
    }

    pub(super) fn name(&self) -> Cow<'_, str> {
        self.path.to_string_lossy()
    }

    pub(super) fn standing(&self) -> Standing {
        match &self.outcome {
            Outcome::Whole(status) => status.standing(),
            Outcome::Procedures(_) => {
                let checked = self.reports().map(|(_, report)| Standing::Checked(report.verdict));
                let renamed = self.perhaps_renamed().map(|_| Standing::Unchecked);
                Standing::gravest(checked.chain(renamed)).unwrap_or(Standing::Unchecked)
            }
        }
    }

    pub(super) fn detailed_reports(&self) -> impl Iterator<Item = (Option<&str>, &Report)> {
        self.reports()
            .filter(|(_, report)| report.verdict == Verdict::Different || report.stats.is_some())
    }

    /// Each once, though every procedure repeats the file's, and with no warning on code that is gone.
    pub(super) fn findings(&self) -> impl Iterator<Item = Finding<'_>> {
        let all = self.reports().flat_map(|(_, report)| {
            report.diagnostics.iter().map(|diagnostic| {
                let origin = match &diagnostic.source {
                    Some(source) if source.is(&report.sources[0]) => Origin::Old,
                    Some(source) if source.is(&report.sources[1]) => Origin::New,
                    _ => Origin::Elsewhere,
                };
                Finding { diagnostic, origin }
            })
        });
        let own =
            self.warnings.iter().map(|diagnostic| Finding { diagnostic, origin: Origin::New });
        let mut seen = FxHashSet::default();
        all.chain(own).filter(move |&Finding { diagnostic, origin }| {
            (diagnostic.is_error() || origin != Origin::Old)
                && seen.insert((
                    origin,
                    diagnostic.is_error(),
                    diagnostic.span,
                    &diagnostic.message,
                ))
        })
    }

    /// What follows the path on the file's line, with `quoted` around the user's text.
    pub(super) fn remarks(&self, quoted: impl Fn(&str) -> String) -> String {
        let renamed = |old: &PathBuf| format!("renamed from {}", quoted(&old.to_string_lossy()));
        let mut remarks: Vec<String> = self.renamed_from.iter().map(renamed).collect();
        for standing in Standing::ALL {
            let alike = self.procedures().iter().filter(|part| part.status.standing() == standing);
            let names: Vec<String> = alike.map(|part| quoted(&part.name)).collect();
            remarks.extend(match names.len() {
                0 => None,
                1..=MOST_NAMED => Some(format!("{}: {}", standing.name(), names.join(", "))),
                count => Some(format!("{}: {count} procedures", standing.name())),
            });
        }
        // An error that the author can still mend comes first.
        let errors = self.findings().filter(|finding| finding.diagnostic.is_error());
        if let Some(error) = errors.min_by_key(|error| error.origin == Origin::Old) {
            let whose = if error.origin == Origin::Old { "in the old version: " } else { "" };
            remarks.push(format!("{whose}{}", quoted(&error.diagnostic.message)));
        }
        if remarks.is_empty() { String::new() } else { format!(" ({})", remarks.join("; ")) }
    }

    /// A procedure that is deleted while another is added, or while none is left to compare.
    fn perhaps_renamed(&self) -> Option<&Procedure> {
        let with =
            |standing| self.procedures().iter().find(|part| part.status.standing() == standing);
        with(Standing::Deleted)
            .filter(|_| with(Standing::Added).is_some() || self.reports().next().is_none())
    }

    fn omissions(&self) -> impl Iterator<Item = Diagnostic> {
        let renamed = self.perhaps_renamed().map(|Procedure { name, .. }| {
            let message = format!("`{}` is gone, and was compared with nothing", quote(name));
            let help =
                "procedures are matched by name: rename one and change it in separate commits";
            Diagnostic::warning(Code::NotCompared, message, help)
        });
        let helpers = self
            .procedures()
            .iter()
            .filter(|part| matches!(part.status, Status::Unchecked { is_changed: true }));
        renamed.into_iter().chain(helpers.map(|Procedure { name, .. }| {
            let message = format!(
                "`{}` needs a known argument, so only its callers were compared",
                quote(name)
            );
            Diagnostic::warning(
                Code::NotCompared,
                message,
                "add a `def` that calls it with each argument that matters",
            )
        }))
    }

    fn procedures(&self) -> &[Procedure] {
        match &self.outcome {
            Outcome::Whole(_) => &[],
            Outcome::Procedures(procedures) => procedures,
        }
    }
}

impl Procedure {
    fn json(&self) -> Value {
        let mut object = json!({ "name": self.name });
        self.status.describe(&mut object);
        object
    }
}

impl Status {
    fn report(&self) -> Option<&Report> {
        match self {
            Self::Checked(report) => Some(report),
            Self::Added | Self::Deleted | Self::Unchecked { .. } => None,
        }
    }

    fn standing(&self) -> Standing {
        match self {
            Self::Added => Standing::Added,
            Self::Deleted => Standing::Deleted,
            Self::Unchecked { .. } => Standing::Unchecked,
            Self::Checked(report) => Standing::Checked(report.verdict),
        }
    }

    /// Adds the kind of change to a JSON object, and the fields of the report if there is one.
    fn describe(&self, object: &mut Value) {
        object["change"] = json!(match self {
            Self::Added | Self::Deleted => self.standing().name(),
            Self::Unchecked { .. } | Self::Checked(_) => "modified",
        });
        let report =
            self.report().map_or(json!({ "verdict": null }), |report| json!(json::check(report)));
        if let (Value::Object(object), Value::Object(report)) = (object, report) {
            object.extend(report);
        }
    }
}
