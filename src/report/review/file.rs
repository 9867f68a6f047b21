//! What a review found in one file.

use std::borrow::Cow;
use std::path::PathBuf;

use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::category::Category;
use crate::base::diagnostic::{Code, Diagnostic, quote};
use crate::base::language::Language;
use crate::base::source::Source;
use crate::check::{Report, Verdict};
use crate::compare::python::{Entry, ModuleDelta};
use crate::compare::{Delta, FileDelta, Procedure, differs_for_other_arguments};
use crate::decide::Semantics;
use crate::report::style::{Style, Tone, visible};
use crate::report::{human, json, python};

/// More procedures than this with one category are counted, not named.
const MOST_NAMED: usize = 4;

pub(super) const DELETED_MODULE: &str = "other code may still import it";

pub struct File {
    /// From the root of the repository.
    pub path: PathBuf,
    pub renamed_from: Option<PathBuf>,
    pub delta: FileDelta,
    /// On what was not compared.
    pub warnings: Vec<Diagnostic>,
}

/// The text that a diagnostic's span is in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Old,
    New,
    /// An assumption, or no text at all.
    Elsewhere,
}

impl File {
    pub fn new(path: PathBuf, renamed_from: Option<PathBuf>, delta: FileDelta) -> Self {
        let mut file = Self { path, renamed_from, delta, warnings: Vec::new() };
        let source = &Source::new(file.name(), "");
        file.warnings = file.omissions().map(|warning| warning.within(source)).collect();
        file
    }

    pub fn whole(path: PathBuf, delta: Delta) -> Self {
        Self::new(path, None, FileDelta::Whole(delta))
    }

    pub fn unmerged(path: PathBuf, semantics: Semantics) -> Self {
        let help = "resolve the conflict, then `git add` it";
        let error = Diagnostic::error(Code::Unmerged, "the file is unmerged", help);
        let sources = [(); 2].map(|()| Source::new(path.to_string_lossy(), ""));
        let report = Report {
            progress: Default::default(),
            has_unknown_bias: false,
            is_by_shortcut: false,
            certificate: None,
            verdict: Verdict::Error,
            semantics,
            set: Vec::new(),
            assumed: Vec::new(),
            has_opaque_bound: false,
            names: Default::default(),
            diagnostics: vec![error.within(&sources[1])],
            sources,
            difference: None,
            stats: None,
        };
        Self::whole(path, Delta::Checked(Box::new(report)))
    }

    /// Each with its procedure, unless it is on the whole file.
    pub fn reports(&self) -> impl Iterator<Item = (Option<&str>, &Report)> {
        self.delta.reports()
    }

    pub fn is_python(&self) -> bool {
        Language::of(&self.path) == Some(Language::Python)
    }

    pub(super) fn is_deleted_module(&self) -> bool {
        self.is_python() && self.category() == Category::Deleted
    }

    /// That of each check.
    pub fn verdicts(&self) -> impl Iterator<Item = Verdict> {
        let modules = self.delta.modules().iter().flat_map(|report| {
            let entries = report.entries.iter().filter_map(|entry| entry.outcome(report.barred));
            entries
                .chain([report.outcome()])
                .filter_map(|outcome| Category::from(outcome).verdict())
        });
        self.reports().map(|(_, report)| report.verdict).chain(modules)
    }

    pub fn lacked_memory(&self) -> bool {
        self.diagnostics_by_origin().any(|(_, found)| found.code == Code::MemoryLimit)
            || self.delta.modules().iter().flat_map(|it| &it.entries).any(Entry::lacked_memory)
    }

    /// The errors of both versions, and the warnings of the new one.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        self.diagnostics_by_origin().map(|(_, diagnostic)| diagnostic.clone()).collect()
    }

    /// The file's category and name.
    pub fn line(&self, style: Style) -> String {
        let word = self.category().painted_as(self.category().name(), style);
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
        let times = self.delta.modules().iter().filter_map(|report| {
            let heading = style.paint(Tone::Strong, &visible(&self.name()));
            Some(format!(
                "{heading}\n{}\n",
                human::times(&report.stats.as_ref()?.times_of_python())
            ))
        });
        details.chain(times).collect()
    }

    pub fn json(&self) -> Value {
        let old_path = self.renamed_from.as_ref().map(|path| path.to_string_lossy());
        let mut object = json!({ "path": self.name(), "old_path": old_path });
        match &self.delta {
            FileDelta::Whole(delta) => describe(delta, &mut object),
            FileDelta::Module(ModuleDelta { reports, .. }) => {
                object["change"] = json!("modified");
                json::extend(&mut object, python::object(reports));
                object["verdict"] = json!(self.category().name());
                object["diagnostics"] = json!(json::diagnostics_json(&self.diagnostics()));
            }
            FileDelta::Procedures(procedures) => {
                object["change"] = json!("modified");
                object["verdict"] = json!(self.category().verdict().map(Verdict::name));
                object["procedures"] = procedures
                    .iter()
                    .map(|Procedure { name, delta, .. }| {
                        let mut object = json!({ "name": name });
                        describe(delta, &mut object);
                        object
                    })
                    .collect();
            }
        }
        if self.is_python() {
            object["language"] = json!(Language::Python.name());
        }
        if !self.warnings.is_empty() && self.delta.modules().is_empty() {
            object["diagnostics"] = json!(json::diagnostics_json(&self.warnings));
        }
        if old_path.is_some() {
            object["change"] = json!("renamed");
        }
        object
    }

    pub(super) fn name(&self) -> Cow<'_, str> {
        self.path.to_string_lossy()
    }

    pub(super) fn category(&self) -> Category {
        match &self.delta {
            FileDelta::Whole(delta) => Category::of(delta),
            FileDelta::Module(ModuleDelta { reports, conflicting, .. }) => {
                let checked = reports.iter().map(|report| report.outcome().into());
                Category::gravest(checked.chain(conflicting.first().map(|_| Category::Unchecked)))
                    .unwrap_or(Category::Unchecked)
            }
            FileDelta::Procedures(_) => {
                let checked = self.reports().map(|(_, report)| Category::Checked(report.verdict));
                let missed = self.perhaps_renamed().or(self.conflicting().next());
                Category::gravest(checked.chain(missed.map(|_| Category::Unchecked)))
                    .unwrap_or(Category::Unchecked)
            }
        }
    }

    pub(super) fn detailed_reports(&self) -> impl Iterator<Item = (Option<&str>, &Report)> {
        self.reports()
            .filter(|(_, report)| report.verdict == Verdict::Different || report.stats.is_some())
    }

    /// Drops the warnings of the old version, and the repeats: each procedure's report has the file's.
    pub(super) fn diagnostics_by_origin(&self) -> impl Iterator<Item = (Origin, &Diagnostic)> {
        let checks = self.reports().map(|(_, it)| (&it.sources, &it.diagnostics));
        let modules = self.delta.modules().iter().map(|it| (&it.sources, &it.diagnostics));
        let all = checks.chain(modules).flat_map(|(sources, diagnostics)| {
            diagnostics.iter().map(|diagnostic| {
                let origin = match &diagnostic.source {
                    Some(source) if source.is(&sources[1]) => Origin::New,
                    Some(source) if source.is(&sources[0]) => Origin::Old,
                    _ => Origin::Elsewhere,
                };
                (origin, diagnostic)
            })
        });
        let own = self.warnings.iter().map(|diagnostic| (Origin::New, diagnostic));
        let mut seen = FxHashSet::default();
        all.chain(own).filter(move |&(origin, diagnostic)| {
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
        for category in Category::ALL {
            let alike =
                self.delta.procedures().iter().filter(|part| Category::of(&part.delta) == category);
            let names: Vec<String> = alike.map(|part| quoted(&part.name)).collect();
            remarks.extend(match names.len() {
                0 => None,
                1..=MOST_NAMED => Some(format!("{}: {}", category.name(), names.join(", "))),
                count => Some(format!("{}: {count} procedures", category.name())),
            });
        }
        if self.category() == Category::Checked(Verdict::Equivalent)
            && !self.is_python()
            && self.reports().all(|(_, report)| report.certificate.is_some())
        {
            remarks.push("certified".to_owned());
        }
        if let FileDelta::Module(ModuleDelta { conflicting, .. }) = &self.delta
            && !conflicting.is_empty()
        {
            let names = Vec::from_iter(conflicting.iter().map(|name| quoted(name)));
            remarks.push(format!("changed on both branches: {}", names.join(", ")));
        }
        remarks.extend(self.is_deleted_module().then(|| format!("unchecked: {DELETED_MODULE}")));
        remarks.extend(self.still_used().iter().map(|(name, user)| {
            format!(
                "{} is gone, but {} still names it",
                quoted(name),
                quoted(&user.to_string_lossy())
            )
        }));
        // An error that the author can still mend comes first.
        let errors = self.diagnostics_by_origin().filter(|(_, diagnostic)| diagnostic.is_error());
        if let Some((origin, error)) = errors.min_by_key(|&(origin, _)| origin == Origin::Old) {
            let whose = if origin == Origin::Old { "in the old version: " } else { "" };
            remarks.push(format!("{whose}{}", quoted(&error.message)));
        }
        if remarks.is_empty() { String::new() } else { format!(" ({})", remarks.join("; ")) }
    }

    /// A procedure that is deleted while another is added, or while none is left to compare.
    fn perhaps_renamed(&self) -> Option<&Procedure> {
        let with = |category| {
            self.delta.procedures().iter().find(|part| Category::of(&part.delta) == category)
        };
        with(Category::Deleted)
            .filter(|_| with(Category::Added).is_some() || self.reports().next().is_none())
    }

    fn conflicting(&self) -> impl Iterator<Item = &Procedure> {
        self.delta.procedures().iter().filter(|part| matches!(part.delta, Delta::Conflicting))
    }

    fn omissions(&self) -> impl Iterator<Item = Diagnostic> {
        let whole = matches!(self.delta, FileDelta::Whole(Delta::Conflicting));
        let functions = match &self.delta {
            FileDelta::Module(module) => &module.conflicting[..],
            _ => &[],
        };
        let names = self
            .conflicting()
            .map(|part| &part.name)
            .chain(functions)
            .map(|name| format!("`{}`", quote(name)));
        let conflicts = names.chain(whole.then(|| "this file".to_owned())).map(|part| {
            let message =
                format!("both branches may have changed what {part} does, so it was not compared");
            let help = "review the result against each parent, by giving its revision";
            Diagnostic::warning(Code::NotCompared, message, help)
        });
        let renamed = self.perhaps_renamed().map(|Procedure { name, .. }| {
            let message = format!("`{}` is gone, and was compared with nothing", quote(name));
            let help =
                "procedures are matched by name: rename one and change it in separate commits";
            Diagnostic::warning(Code::NotCompared, message, help)
        });
        let helpers =
            self.delta.procedures().iter().filter_map(|Procedure { name, delta, .. }| {
                let Delta::Unchecked { is_changed: true, differs } = *delta else { return None };
                if differs {
                    return Some(differs_for_other_arguments(name));
                }
                let name = quote(name);
                let message =
                    format!("`{name}` needs a known argument, so only its callers were compared");
                let help = format!(
                    "add a `def` that ends in `return {name}(…)` for each argument that matters"
                );
                Some(Diagnostic::warning(Code::NotCompared, message, help))
            });
        let used = self.still_used().iter().map(|(name, user)| {
            let message =
                format!("`{}` is gone, but {} still names it", quote(name), user.display());
            Diagnostic::warning(
                Code::NotCompared,
                message,
                "if that file calls it or overrides it, the change is not safe",
            )
        });
        conflicts.chain(renamed).chain(helpers).chain(used)
    }

    fn still_used(&self) -> &[(String, PathBuf)] {
        if let FileDelta::Module(module) = &self.delta { &module.still_used } else { &[] }
    }
}

/// Adds the kind of change to a JSON object, and the fields of the report if there is one.
fn describe(delta: &Delta, object: &mut Value) {
    object["change"] = json!(match delta {
        Delta::Added | Delta::Deleted => Category::of(delta).name(),
        Delta::Unchecked { .. } | Delta::Conflicting | Delta::Checked(_) => "modified",
    });
    let report =
        delta.report().map_or(json!({ "verdict": null }), |report| json!(json::check(report)));
    json::extend(object, report);
}
