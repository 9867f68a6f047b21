//! A review as remarks on lines of the new files, and those as GitHub Actions commands.

use std::fmt::Write;
use std::path::Path;

use super::file::Origin;
use super::{File, Review};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Source;
use crate::check::{Report, Verdict};
use crate::report::human;
use crate::report::json::Region;
use crate::report::patch::{self, LineChange};
use crate::report::style::{Style, counted, listed, visible};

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
        let mut annotator = Annotator::new(file);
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
    file: &'a File,
    /// In lines as git and GitHub count them. It is empty if the file was not read.
    new: Source,
    /// The changes since each old version that has been asked about. A merge has several.
    diffs: Vec<(Source, Vec<LineChange>)>,
}

impl<'a> Annotator<'a> {
    fn new(file: &'a File) -> Self {
        let new = match file.reports().next() {
            Some((_, report)) => report.sources[1].as_in_git(),
            None => Source::new("", ""),
        };
        Self { file, new, diffs: Vec::new() }
    }

    fn problem(&self, origin: Origin, diagnostic: &Diagnostic) -> Annotation<'a> {
        let (whose, region) = match (origin, diagnostic.span) {
            (Origin::Old, Some(span)) if let Some(old) = &diagnostic.source => {
                let line = old.as_in_git().position(span.start).line;
                (format!("in the old version, line {line}: "), None)
            }
            (Origin::Old, _) => ("in the old version: ".to_owned(), None),
            (Origin::Elsewhere, Some(_)) => ("in an assumption: ".to_owned(), None),
            (Origin::New, Some(span)) => (String::new(), Some(Region::new(&self.new, span))),
            (Origin::Elsewhere | Origin::New, None) => (String::new(), None),
        };
        let help = format!("help: {}", visible(&diagnostic.help));
        Annotation {
            path: &self.file.path,
            rule: diagnostic.code.name(),
            is_error: diagnostic.is_error(),
            message: vec![whose + &visible(&diagnostic.message), help],
            region,
            first_line: self.first_line(),
            related: Vec::new(),
        }
    }

    fn difference(
        &mut self,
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
        let regions = Vec::from_iter(related.iter().map(|&(region, _)| region));
        let region = self.place(procedure, &report.sources[0], &regions);
        let first_line = self.first_line();
        Annotation {
            path: &self.file.path,
            rule: DIFFERENT,
            is_error,
            message,
            region,
            first_line,
            related,
        }
    }

    /// A pull request shows an annotation beside the code only at a change. So this is the first of
    /// the witness's `regions` that was edited, or else the changed line nearest to them.
    fn place(
        &mut self,
        procedure: Option<&str>,
        old: &Source,
        regions: &[Region],
    ) -> Option<Region> {
        let known = self.diffs.iter().position(|(known, _)| known.is(old));
        let at = known.unwrap_or_else(|| {
            let changes = patch::line_changes(old.as_in_git().text(), self.new.text(), may_be_code);
            self.diffs.push((old.clone(), changes));
            self.diffs.len() - 1
        });
        let changes = &self.diffs[at].1;
        let is_edited = |region: &&Region| {
            changes[region.line - 1..region.end_line].contains(&LineChange::Edited)
        };
        if let Some(&region) = regions.iter().find(is_edited) {
            return Some(region);
        }

        // An edit to a declaration that the procedure does not use cannot be the cause.
        let procedure = self.file.delta.procedures().iter().find(|it| Some(&*it.name) == procedure);
        let extent = procedure.map(|it| it.extent.iter().map(|&span| Region::new(&self.new, span)));
        let lines: Vec<usize> = match extent {
            Some(extent) => extent.flat_map(|region| region.line..=region.end_line).collect(),
            None => (1..=changes.len()).collect(),
        };
        let changed = lines.into_iter().filter(|&line| changes[line - 1] != LineChange::Kept);
        let distance = |line: usize| regions.iter().map(|region| region.line.abs_diff(line)).min();
        let nearest = changed.min_by_key(|&line| (distance(line), line));
        nearest.map(|line| Region::new(&self.new, self.new.line(line))).or(regions.first().copied())
    }

    fn first_line(&self) -> Region {
        Region::new(&self.new, self.new.line(1))
    }
}

/// Whether a trimmed line is neither blank nor plainly a comment.
fn may_be_code(line: &str) -> bool {
    let is_block_comment = line.starts_with("/*") && line.ends_with("*/");
    !(line.is_empty() || line.starts_with("//") || line.starts_with('#') || is_block_comment)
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
