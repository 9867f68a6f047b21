//! A review as remarks on lines of the new files.

use std::path::PathBuf;

use super::file::{DELETED_MODULE, Origin};
use super::guide::{Item, Section};
use super::{File, Review};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::{Source, Span};
use crate::check::python::Finding;
use crate::check::{Report, Verdict};
use crate::compare::python::Outcome;
use crate::report::json::Region;
use crate::report::patch::{self, LineChange};
use crate::report::style::{Style, visible};
use crate::report::{human, python};

/// The rule of a difference. The others are the codes of diagnostics.
pub const DIFFERENT: &str = "different";

pub struct Annotation {
    pub path: PathBuf,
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

impl Annotation {
    /// Its lines are those of that commit, which later ones may have moved.
    pub fn of_commit(mut self, commit: &str) -> Self {
        self.message[0].insert_str(0, &format!("commit {commit}: "));
        self
    }
}

/// Those on Python come first, in the order of the guide: GitHub shows only the first few.
pub fn annotations(review: &Review) -> Vec<Annotation> {
    let mut all = Vec::new();
    let items = review.guide().map(|guide| guide.items).unwrap_or_default();
    for items in items.chunk_by(|a, b| std::ptr::eq(a.file, b.file)) {
        let mut annotator = Annotator::new(items[0].file);
        all.extend(
            items.iter().filter_map(|item| annotator.function(item, review.differences_fail)),
        );
    }
    for file in &review.files {
        let mut annotator = Annotator::new(file);
        let different = file.reports().filter(|(_, report)| report.verdict == Verdict::Different);
        all.extend(different.map(|(procedure, report)| {
            annotator.difference(procedure, report, review.differences_fail)
        }));
        let diagnostics = file.diagnostics_by_origin();
        all.extend(diagnostics.map(|(origin, diagnostic)| annotator.problem(origin, diagnostic)));
        all.extend(file.is_deleted_module().then(|| {
            let warning =
                Diagnostic::warning(Code::Unchecked, "this module is deleted", DELETED_MODULE);
            annotator.problem(Origin::New, &warning)
        }));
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
        let checked = file.reports().map(|(_, report)| &report.sources);
        let sources =
            checked.chain(file.delta.modules().iter().map(|report| &report.sources)).next();
        let new = sources.map_or_else(|| Source::new("", ""), |[_, new]| new.as_in_git());
        Self { file, new, diffs: Vec::new() }
    }

    fn problem(&self, origin: Origin, diagnostic: &Diagnostic) -> Annotation {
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
            path: self.file.path.clone(),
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
    ) -> Annotation {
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
        // An edit to a declaration that the procedure does not use cannot be the cause.
        let procedure = self.file.delta.procedures().iter().find(|it| Some(&*it.name) == procedure);
        let region = self.place(procedure.map(|it| &it.extent[..]), &report.sources[0], &regions);
        let first_line = self.first_line();
        Annotation {
            path: self.file.path.clone(),
            rule: DIFFERENT,
            is_error,
            message,
            region,
            first_line,
            related,
        }
    }

    /// `None` for what is fine.
    fn function(&mut self, item: &Item, differences_fail: bool) -> Option<Annotation> {
        let (entry, report) = item.entry?;
        let (rule, is_error) = match (entry.outcome(report.barred)?, entry.finding()) {
            (Outcome::Equivalent, _) => return None,
            (_, Some(Finding::Undecided(limit))) => (limit.code.name(), true),
            (Outcome::Unchecked, _) => (Code::Unchecked.name(), false),
            _ => (DIFFERENT, differences_fail),
        };
        let lead = if item.section == Section::Odds { "the odds change in" } else { "in" };
        let message = format!("{lead} {}: {}", entry.name, item.remark().unwrap_or_default());
        let captions = entry.divergence().into_iter().flat_map(|it| python::captions(it, 1));
        let related = Vec::from_iter(
            captions
                .map(|(span, text)| (Region::new(&self.new, span), visible(&text).into_owned())),
        );
        let focus = entry.focus().map(|span| Region::new(&self.new, span));
        let regions =
            Vec::from_iter(focus.into_iter().chain(related.iter().map(|&(region, _)| region)));
        Some(Annotation {
            path: self.file.path.clone(),
            rule,
            is_error,
            message: vec![visible(&message).into_owned()],
            region: entry
                .extent
                .and_then(|extent| self.place(Some(&[extent]), &report.sources[0], &regions)),
            first_line: self.first_line(),
            related,
        })
    }

    /// A pull request shows an annotation beside the code only at a change. So this is the first of
    /// the witness's `regions` that was edited, or else the changed line nearest to them
    /// within the `extent`, which is the whole file by default.
    fn place(
        &mut self,
        extent: Option<&[Span]>,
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

        let extent = extent.map(|it| it.iter().map(|&span| Region::new(&self.new, span)));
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
