//! `probgkat review`.

mod hook;
mod reviewer;

use std::collections::BTreeSet;
use std::ffi::OsString;

use self::hook::Hook;
pub use self::hook::protect_files;
use self::reviewer::Reviewer;
use super::args::{ReviewArgs, ReviewFormat};
use super::console::Console;
use super::git::{self, Change, GitResult, Merge, Range, Version};
use super::status::Status;
use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::base::parallel;
use crate::check::Verdict;
use crate::compare::{Delta, FileDelta};
use crate::report::json;
use crate::report::review::{self, File, Review};
use crate::report::style::{counted, visible};

pub fn run(args: &ReviewArgs, console: &Console) -> Status {
    let review = match conduct(args, console) {
        Ok(review) => review,
        Err(error) => return console.fail(&[error], args.format == ReviewFormat::Json),
    };
    if args.verdict.quiet && !args.verdict.stats {
        console.warn(&review.diagnostics);
        let diagnostics = review.files.iter().flat_map(File::diagnostics);
        console.warn(&diagnostics.filter(Diagnostic::is_error).collect::<Vec<_>>());
    } else {
        print(&review, args.format, console);
    }
    let fails = |verdict: &Verdict| review.differences_fail || *verdict != Verdict::Different;
    review.verdicts().filter(fails).map(Status::from).max().unwrap_or(Status::Done)
}

fn conduct(args: &ReviewArgs, console: &Console) -> GitResult<Review> {
    let (hook, range, pathspecs) = match args.pre_commit {
        true => Hook::new(args).map(|(hook, range, pathspecs)| (Some(hook), range, pathspecs))?,
        false => (None, Range::new(&args.revisions, args.staged)?, args.paths.clone()),
    };
    let mut changes = git::changes(&range, &pathspecs)?;
    let mut diagnostics = unmatched(&range, &pathspecs)?;
    let reviewer = Reviewer {
        options: args.verdict.options(),
        encoding: args.verdict.reading.encoding,
        merge: Merge::new(&range)?,
        console,
    };
    if let Some(hook) = &hook {
        hook.narrow(&mut changes);
    }
    let lacked_memory = |file: &Option<File>| {
        file.iter().flat_map(File::diagnostics).any(|found| found.code == Code::MemoryLimit)
    };
    let files = parallel::map(&changes, |change| reviewer.review(change), lacked_memory);
    if let Some(hook) = &hook {
        // Outside a merge, a change with nothing to review is a file that was only touched.
        let reviewed = changes.iter().zip(&files);
        let changed = reviewed.clone().filter(|(_, file)| file.is_some() || range.is_merge());
        let changed = BTreeSet::from_iter(changed.map(|(change, _)| change.path()));
        diagnostics.extend(check_unchanged(&hook.unchanged(&changed, &pathspecs)?, &reviewer));
        diagnostics.extend(check_added(reviewed, &reviewer));
    }
    let mut review = Review {
        sides: range.sides(),
        semantics: reviewer.options.semantics,
        differences_fail: !args.exit_zero,
        files: files.into_iter().flatten().collect(),
        diagnostics,
    };
    review.warn_of_missed_renames();
    Ok(review)
}

/// Warns of each path that selects no file, which would otherwise pass in silence.
fn unmatched(range: &Range, pathspecs: &[OsString]) -> GitResult<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    for pathspec in pathspecs {
        if git::is_exclusion(pathspec) || git::matches_either_side(range, pathspec)? {
            continue;
        }
        let name = pathspec.display();
        let (message, help) = match git::matches_the_checkout(pathspec) {
            true => (
                format!("what `{name}` matches is in neither of the versions under review"),
                "it may be ignored, not yet added or committed, or a submodule to review from within",
            ),
            false => (format!("no file matches `{name}`"), "a path starts from the current folder"),
        };
        warnings.push(Diagnostic::warning(Code::Unreadable, message, help));
    }
    Ok(warnings)
}

/// The errors of the files that pre-commit has named though they have not changed.
fn check_unchanged(files: &[Version], reviewer: &Reviewer) -> Vec<Diagnostic> {
    let mut diagnostics = parallel::map(files, |file| reviewer.errors(file), |_| false).concat();
    if !files.is_empty() {
        let count = counted(files.len(), "file");
        let message = format!("{count} with no change to compare: checked only for errors");
        let help = "to compare commits, run pre-commit with --from-ref and --to-ref";
        diagnostics.push(Diagnostic::warning(Code::NotCompared, message, help));
    }
    diagnostics
}

/// The errors of the new files. They are only warnings: a new file breaks nothing that worked.
fn check_added<'a>(
    reviewed: impl Iterator<Item = (&'a Change, &'a Option<File>)>,
    reviewer: &Reviewer,
) -> Vec<Diagnostic> {
    let added = reviewed.filter_map(|(change, file)| match (change, &file.as_ref()?.delta) {
        (Change::Added(version), FileDelta::Whole(Delta::Added)) => Some(version),
        _ => None,
    });
    let errors =
        parallel::map(&Vec::from_iter(added), |version| reviewer.errors(version), |_| false);
    errors
        .into_iter()
        .flatten()
        .map(|error| Diagnostic { severity: Severity::Warning, ..error })
        .collect()
}

fn print(review: &Review, format: ReviewFormat, console: &Console) {
    if format != ReviewFormat::Json {
        console.warn(&review.diagnostics);
    }
    match format {
        ReviewFormat::Human => print_for_terminal(review, console),
        ReviewFormat::Json => console.print(&json::result(review.json(), &review.diagnostics)),
        ReviewFormat::Markdown => console.print(&review::markdown(review)),
        ReviewFormat::Github => console.print(&review::github(review)),
        ReviewFormat::Sarif => console.print(&review::sarif(review)),
    }
}

fn print_for_terminal(review: &Review, console: &Console) {
    let lines: String = review.files.iter().map(|file| file.line(console.style)).collect();
    if !lines.is_empty() {
        console.print(&(lines + "\n"));
    }
    for file in &review.files {
        console.warn(&file.diagnostics());
        console.print(&file.details(console.style));
    }
    console.print(&(review.summary(|name| visible(name).into_owned()) + "\n"));
}
