//! A review as remarks on lines of the new files, and those as GitHub Actions commands.

use std::fmt::Write;
use std::path::Path;

use super::file::Origin;
use super::{File, Review};
use crate::base::diagnostic::Diagnostic;
use crate::check::{Report, Verdict};
use crate::report::human;
use crate::report::json::Region;
use crate::report::style::{Style, visible};

/// The rule of a difference. The others are the codes of diagnostics.
pub const DIFFERENT: &str = "different";

pub struct Annotation<'a> {
    pub path: &'a Path,
    pub rule: &'static str,
    pub is_error: bool,
    /// Lines, which hold no control character.
    pub message: Vec<String>,
    /// `None` for the file as a whole.
    pub place: Option<Region>,
    pub related: Vec<(Region, String)>,
}

pub fn annotations(review: &Review) -> Vec<Annotation<'_>> {
    let mut all = Vec::new();
    for file in &review.files {
        let different = file.reports().filter(|(_, report)| report.verdict == Verdict::Different);
        all.extend(different.map(|(name, report)| difference(review, file, name, report)));
        all.extend(
            file.diagnostics_by_origin().map(|(origin, found)| problem(file, origin, found)),
        );
    }
    all
}

fn problem<'a>(file: &'a File, origin: Origin, diagnostic: &Diagnostic) -> Annotation<'a> {
    let place = diagnostic.source.as_ref().zip(diagnostic.span);
    let place = place.map(|(source, span)| Region::new(source, span));
    let whose = match (origin, place) {
        (Origin::Old, Some(place)) => format!("in the old version, line {}: ", place.line),
        (Origin::Old, None) => "in the old version: ".to_owned(),
        (Origin::Elsewhere, Some(_)) => "in an assumption: ".to_owned(),
        (Origin::Elsewhere, None) | (Origin::New, _) => String::new(),
    };
    let help = format!("help: {}", visible(&diagnostic.help));
    Annotation {
        path: &file.path,
        rule: diagnostic.code.name(),
        is_error: diagnostic.is_error(),
        message: vec![whose + &visible(&diagnostic.message), help],
        place: place.filter(|_| origin == Origin::New),
        related: Vec::new(),
    }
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
        let captions = difference.captions(1);
        related.extend(captions.map(|(span, text)| (Region::new(&report.sources[1], span), text)));
    }
    // A pull request shows an annotation beside the code only if its line has changed.
    let [old, new] = &report.sources;
    let is_edited = |(place, _): &&(Region, _)| {
        let line = new.text()[new.line(place.line).range()].trim();
        old.text().lines().all(|other| other.trim() != line)
    };
    let place = related.iter().find(is_edited).or(related.first()).map(|&(place, _)| place);
    Annotation {
        path: &file.path,
        rule: DIFFERENT,
        is_error: review.differences_fail,
        message,
        place,
        related,
    }
}

/// Workflow commands, then each file's line and the summary for the log.
pub fn github(review: &Review) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property = |text: &str| visible(&data(text)).replace(':', "%3A").replace(',', "%2C");
    let mut out = String::new();
    for Annotation { path, rule, is_error, message, place, .. } in annotations(review) {
        let level = if is_error { "error" } else { "warning" };
        _ = write!(out, "::{level} file={}", property(&path.to_string_lossy()));
        _ = match place {
            // GitHub takes columns only for a single line.
            Some(Region { line, end_line, .. }) if line != end_line => {
                write!(out, ",line={line},endLine={end_line}")
            }
            Some(Region { line, column, end_column, .. }) => {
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
    let mut log: String = review.files.iter().map(|file| file.line(Style::PLAIN)).collect();
    log += &review.summary(|name| visible(name).into_owned());
    // In a line that is no command, the runner still obeys `##[command]` anywhere.
    out + &log.replace("##[", "# #[") + "\n"
}
