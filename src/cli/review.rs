//! `probgkat review`.

use std::path::Path;

use super::args::{ReviewArgs, ReviewFormat};
use super::console::Console;
use super::git::{self, Change, Newer, Range, Version};
use super::status::Status;
use super::{input, parallel};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Source;
use crate::check::Options;
use crate::compare::compare;
use crate::report::review::{self, File, Part, Review};
use crate::report::style::visible;
use crate::report::{Verdict, json};

pub fn run(args: &ReviewArgs, console: &Console) -> Status {
    let found = Range::new(&args.revisions, args.staged)
        .and_then(|range| Ok((git::changes(&range, &args.paths)?, range)));
    let (changes, range) = match found {
        Ok(found) => found,
        Err(error) => return console.fail(&[error], args.format == ReviewFormat::Json),
    };
    let options = args.comparison.options();
    let check = |change: &Change| check_change(change, &range, &options, console);
    let mut files = parallel::map(&changes, check);
    // The limit on memory is for the whole process, so another file may have been to blame.
    for (file, change) in files.iter_mut().zip(&changes).filter(|_| changes.len() > 1) {
        let mut diagnostics =
            file.iter().flat_map(File::reports).flat_map(|(_, report)| &report.diagnostics);
        if diagnostics.any(|found| found.code == Code::MemoryLimit) {
            drop(diagnostics);
            *file = check(change);
        }
    }
    let files = files.into_iter().flatten().collect();
    let review = Review {
        sides: range.names(),
        semantics: options.semantics,
        differences_fail: !args.exit_zero,
        files,
    };
    print(&review, &doubtful_paths(args, &review), args, console);
    let verdicts = review.files.iter().flat_map(File::reports).map(|(_, report)| report.verdict);
    let counted = verdicts.filter(|&verdict| !(args.exit_zero && verdict == Verdict::Different));
    counted.map(Status::from).max().unwrap_or(Status::Done)
}

/// `None` if the file turns out not to have changed.
fn check_change(
    change: &Change,
    range: &Range,
    options: &Options,
    console: &Console,
) -> Option<File> {
    let path = change.path().display().to_string();
    let (old, new) = match (&change.old, &change.new) {
        _ if change.is_unmerged => return Some(unmerged(path, options, console)),
        (Some(old), Some(new)) => (old, new),
        (None, _) => return Some(unpaired(path, review::Status::Added)),
        (_, None) => return Some(unpaired(path, review::Status::Deleted)),
    };
    let [old_bytes, new_bytes] = [old, new].map(Version::read);
    let renamed_from = (old.path != new.path).then(|| old.path.display().to_string());
    if renamed_from.is_none()
        && old_bytes.as_ref().is_ok_and(|old| new_bytes.as_ref().is_ok_and(|new| old == new))
    {
        return None;
    }
    let new_name = match &range.new {
        Newer::Revision(revision) => format!("{}:{path}", revision.name),
        Newer::WorkTree | Newer::Index => path.clone(),
    };
    let old_name = format!("{}:{}", range.old.name, old.path.display());
    let versions = [input::source(old_name, old_bytes), input::source(new_name, new_bytes)];
    Some(File {
        path,
        renamed_from,
        parts: compare(&versions, options, || console.budget(options.limits)),
    })
}

pub fn unpaired(path: String, status: review::Status) -> File {
    File { path, renamed_from: None, parts: vec![Part { procedure: None, status }] }
}

pub fn unmerged(path: String, options: &Options, console: &Console) -> File {
    let error = Diagnostic::error(
        Code::Unmerged,
        "the file is unmerged",
        "resolve the conflict, then `git add` it",
    );
    let versions = [Source::new(String::new(), "skip"), Source::unreadable(path.clone(), error)];
    let options = Options { entry: None, ..options.clone() };
    File {
        path,
        renamed_from: None,
        parts: compare(&versions, &options, || console.budget(options.limits)),
    }
}

/// A mistyped path would otherwise pass for a review with nothing to object to.
fn doubtful_paths(args: &ReviewArgs, review: &Review) -> Vec<Diagnostic> {
    let paths =
        args.paths.iter().map(Path::new).filter(|path| review.files.is_empty() && !path.exists());
    let paths =
        paths.map(|path| path.display().to_string()).filter(|path| !path.contains(['*', '?', ':']));
    paths
        .map(|path| {
            Diagnostic::warning(
                Code::Unreadable,
                format!("there is no `{path}` here"),
                "check the path",
            )
        })
        .collect()
}

fn print(review: &Review, warnings: &[Diagnostic], args: &ReviewArgs, console: &Console) {
    if args.comparison.quiet && !args.comparison.stats {
        let diagnostics =
            review.files.iter().flat_map(File::reports).flat_map(|(_, report)| &report.diagnostics);
        return console
            .warn(&diagnostics.filter(|found| found.is_error()).cloned().collect::<Vec<_>>());
    }
    match args.format {
        ReviewFormat::Json => return console.print(&json::result(review.json(), warnings)),
        ReviewFormat::Markdown => console.print(&review::markdown(review)),
        ReviewFormat::Github => console.print(&review::github(review)),
        ReviewFormat::Sarif => console.print(&review::sarif(review)),
        ReviewFormat::Human => {
            console.print(
                &review.files.iter().map(|file| file.line(console.style)).collect::<String>(),
            );
            console.print(if review.files.is_empty() { "" } else { "\n" });
            review.files.iter().for_each(|file| print_details(file, console));
            console.print(&(review.summary(|name| visible(name).into_owned()) + "\n"));
        }
    }
    console.warn(warnings);
}

pub fn print_details(file: &File, console: &Console) {
    // Each procedure of a file repeats the file's warnings.
    let mut said = rustc_hash::FxHashSet::default();
    for (procedure, report) in file.reports() {
        let mut diagnostics = report.diagnostics.clone();
        diagnostics.retain(|found| {
            said.insert((
                found.message.clone(),
                found.span,
                found.source.as_ref().map(Source::name).map(str::to_owned),
            ))
        });
        console.warn(&diagnostics);
        let details = file.details(procedure, report, console.style);
        if !details.is_empty() {
            console.print(&(details + "\n"));
        }
    }
}
