//! A review as remarks on lines of the new files, and those as GitHub Actions commands.

use std::cell::OnceCell;
use std::fmt::Write;
use std::path::Path;

use super::file::Origin;
use super::{File, Review};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Source;
use crate::check::{Report, Verdict};
use crate::report::json::Region;
use crate::report::style::{Style, counted, listed, visible};
use crate::report::{human, patch};

/// The rule of a difference. The others are the codes of diagnostics.
pub const DIFFERENT: &str = "different";

/// GitHub shows this many errors of a step, and as many warnings.
const MOST_SHOWN: usize = 10;

pub struct Annotation<'a> {
    pub path: &'a Path,
    pub rule: &'static str,
    pub is_error: bool,
    /// Lines, which hold no control character.
    pub message: Vec<String>,
    /// `None` for the file as a whole.
    pub region: Option<Region>,
    /// It stands for the file as a whole, in a format that must have a region.
    pub first_line: Region,
    pub related: Vec<(Region, String)>,
}

pub fn annotations(review: &Review) -> Vec<Annotation<'_>> {
    let mut all = Vec::new();
    for file in &review.files {
        let annotator = Annotator::new(file);
        let different = file.reports().filter(|(_, report)| report.verdict == Verdict::Different);
        all.extend(different.map(|(procedure, report)| {
            annotator.difference(procedure, report, review.differences_fail)
        }));
        let diagnostics = file.diagnostics_by_origin();
        all.extend(diagnostics.map(|(origin, diagnostic)| annotator.problem(origin, diagnostic)));
    }
    all
}

struct Annotator<'a> {
    path: &'a Path,
    /// In lines as git and GitHub count them. They are empty if the file was not read.
    old: Source,
    new: Source,
    edited_lines: OnceCell<Vec<bool>>,
}

impl<'a> Annotator<'a> {
    fn new(file: &'a File) -> Self {
        let [old, new] = match file.reports().next() {
            Some((_, report)) => report.sources.each_ref().map(Source::as_in_git),
            None => [(); 2].map(|()| Source::new("", "")),
        };
        Self { path: &file.path, old, new, edited_lines: OnceCell::new() }
    }

    fn problem(&self, origin: Origin, diagnostic: &Diagnostic) -> Annotation<'a> {
        let (whose, region) = match (origin, diagnostic.span) {
            (Origin::Old, Some(span)) => {
                let line = self.old.position(span.start).line;
                (format!("in the old version, line {line}: "), None)
            }
            (Origin::Old, None) => ("in the old version: ".to_owned(), None),
            (Origin::Elsewhere, Some(_)) => ("in an assumption: ".to_owned(), None),
            (Origin::New, Some(span)) => (String::new(), Some(Region::new(&self.new, span))),
            (Origin::Elsewhere | Origin::New, None) => (String::new(), None),
        };
        let help = format!("help: {}", visible(&diagnostic.help));
        Annotation {
            path: self.path,
            rule: diagnostic.code.name(),
            is_error: diagnostic.is_error(),
            message: vec![whose + &visible(&diagnostic.message), help],
            region,
            first_line: self.first_line(),
            related: Vec::new(),
        }
    }

    fn difference(
        &self,
        procedure: Option<&str>,
        report: &Report,
        is_error: bool,
    ) -> Annotation<'a> {
        let within = procedure.map(|name| format!("in {name}: ")).unwrap_or_default();
        let mut message = vec![visible(&(within + &human::sentence(report))).into_owned()];
        let mut related = Vec::new();
        if let Some(difference) = &report.difference {
            let steps = human::steps(&difference.steps, Style::PLAIN);
            message.extend(steps.lines().map(|line| line.trim().to_owned()));
            let captions = difference.captions(1);
            related.extend(captions.map(|(span, text)| (Region::new(&self.new, span), text)));
        }
        // A pull request shows an annotation beside the code only if its line has changed.
        let mut regions = related.iter().map(|&(region, _)| region);
        let region = regions.clone().find(|region| self.is_edited(region)).or(regions.next());
        let first_line = self.first_line();
        Annotation {
            path: self.path,
            rule: DIFFERENT,
            is_error,
            message,
            region,
            first_line,
            related,
        }
    }

    fn is_edited(&self, region: &Region) -> bool {
        let edited =
            self.edited_lines.get_or_init(|| patch::edited_lines(self.old.text(), self.new.text()));
        edited[region.line - 1..region.end_line].contains(&true)
    }

    fn first_line(&self) -> Region {
        Region::new(&self.new, self.new.line(1))
    }
}

/// Workflow commands, then each file's line and the summary for the log.
pub fn github(review: &Review) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property = |text: &str| visible(&data(text)).replace(':', "%3A").replace(',', "%2C");
    let mut out = String::new();
    let all = annotations(review);
    let overflow = overflow(&all);
    for Annotation { path, rule, is_error, message, region, .. } in all {
        let level = if is_error { "error" } else { "warning" };
        _ = write!(out, "::{level} file={}", property(&path.to_string_lossy()));
        _ = match region {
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
    out.extend(overflow.map(|message| format!("::notice title=probgkat::{message}\n")));
    let mut log: String = review.files.iter().map(|file| file.line(Style::PLAIN)).collect();
    log += &review.summary(|name| visible(name).into_owned());
    // In a line that is no command, the runner still obeys `##[command]` anywhere.
    out + &log.replace("##[", "# #[") + "\n"
}

/// Says how many annotations GitHub will leave out, if any.
fn overflow(all: &[Annotation]) -> Option<String> {
    let errors = all.iter().filter(|annotation| annotation.is_error).count();
    let counts = [(errors, "more error"), (all.len() - errors, "more warning")];
    let hidden = counts.into_iter().filter(|&(count, _)| count > MOST_SHOWN);
    let hidden = Vec::from_iter(hidden.map(|(count, noun)| counted(count - MOST_SHOWN, noun)));
    (!hidden.is_empty()).then(|| {
        format!(
            "GitHub shows {MOST_SHOWN} annotations of a kind: see the log for {}",
            listed(&hidden)
        )
    })
}
