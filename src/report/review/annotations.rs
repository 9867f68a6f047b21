//! A review as remarks on lines of the new files, and those as GitHub Actions commands.

use std::fmt::Write;

use super::{File, Review};
use crate::report::json::Place;
use crate::report::style::{Style, visible};
use crate::report::{Report, Verdict, human};

/// The rule of a difference. The others are the codes of diagnostics.
pub const DIFFERENT: &str = "different";

pub struct Annotation<'a> {
    pub path: &'a str,
    pub rule: &'static str,
    pub is_error: bool,
    /// Lines, which hold no control character.
    pub message: Vec<String>,
    /// `None` for the file as a whole.
    pub place: Option<Place>,
    pub related: Vec<(Place, &'a str)>,
}

pub fn annotations(review: &Review) -> Vec<Annotation<'_>> {
    let mut all = Vec::new();
    for file in &review.files {
        for (procedure, report) in file.reports() {
            all.extend(
                (report.verdict == Verdict::Different)
                    .then(|| difference(review, file, procedure, report)),
            );
            for diagnostic in &report.diagnostics {
                let place = diagnostic
                    .source
                    .as_ref()
                    .zip(diagnostic.span)
                    .map(|(source, span)| Place::new(source, span));
                let is_old =
                    diagnostic.source.as_ref().is_some_and(|source| source.is(&report.sources[0]));
                let whose = match (is_old, place) {
                    // A warning about code that is gone is of no use.
                    (true, _) if !diagnostic.is_error() => continue,
                    (true, Some(place)) => format!("in the old version, line {}: ", place.line),
                    (true, None) => "in the old version: ".to_owned(),
                    (false, _) => String::new(),
                };
                all.push(Annotation {
                    path: &file.path,
                    rule: diagnostic.code.name(),
                    is_error: diagnostic.is_error(),
                    message: vec![
                        whose + &visible(&diagnostic.message),
                        format!("help: {}", visible(&diagnostic.help)),
                    ],
                    place: place.filter(|_| !is_old),
                    related: Vec::new(),
                });
            }
        }
    }
    // Each procedure of a file repeats the file's warnings.
    let mut seen = rustc_hash::FxHashSet::default();
    all.retain(|found| {
        seen.insert((
            found.path,
            found.message.clone(),
            found.place.map(|place| (place.line, place.column)),
        ))
    });
    all
}

fn difference<'a>(
    review: &Review,
    file: &'a File,
    procedure: Option<&str>,
    report: &'a Report,
) -> Annotation<'a> {
    let within = procedure.map(|name| format!("in {name}: ")).unwrap_or_default();
    let mut message = vec![visible(&(within + &human::sentence(report))).into_owned()];
    let mut related = Vec::new();
    if let Some(difference) = &report.difference {
        message.extend(
            human::steps(&difference.steps, Style::PLAIN)
                .lines()
                .map(|line| line.trim().to_owned()),
        );
        let labels = difference.labels[1].iter();
        related.extend(labels.map(|label| {
            (Place::new(&report.sources[1], label.span), label.text.as_deref().unwrap_or_default())
        }));
    }
    let place = related.first().map(|&(place, _)| place);
    Annotation {
        path: &file.path,
        rule: DIFFERENT,
        is_error: review.differences_fail,
        message,
        place,
        related,
    }
}

/// Workflow commands, then the summary.
pub fn github(review: &Review) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property = |text: &str| visible(&data(text)).replace(':', "%3A").replace(',', "%2C");
    let mut out = String::new();
    for Annotation { path, rule, is_error, message, place, .. } in annotations(review) {
        _ = write!(out, "::{} file={}", if is_error { "error" } else { "warning" }, property(path));
        _ = match place {
            // GitHub takes columns only for a single line.
            Some(Place { line, end_line, .. }) if line != end_line => {
                write!(out, ",line={line},endLine={end_line}")
            }
            Some(Place { line, column, end_column, .. }) => {
                write!(out, ",line={line},endLine={line},col={column},endColumn={end_column}")
            }
            None => write!(out, ",line=1"),
        };
        _ = writeln!(
            out,
            ",title={}::{}",
            property(&format!("probgkat: {rule}")),
            data(&message.join("\n"))
        );
    }
    // The runner also obeys `##[command]` anywhere in a line.
    out + &review.summary(|name| visible(name).replace("##[", "# #[")) + "\n"
}
