//! `probgkat review`.

use std::io;

use super::args::{ReviewArgs, ReviewFormat};
use super::console::Console;
use super::git::{self, Change, Newer, Range, Version};
use super::status::Status;
use super::{input, parallel};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Source;
use crate::check::{Options, Verdict};
use crate::compare::{Delta, compare};
use crate::report::json;
use crate::report::review::{self, File, Review};
use crate::report::style::visible;

pub fn run(args: &ReviewArgs, console: &Console) -> Status {
    let (review, warnings) = match conduct(args, console) {
        Ok(found) => found,
        Err(error) => return console.fail(&[error], args.format == ReviewFormat::Json),
    };
    if args.verdict.quiet && !args.verdict.stats {
        console.warn(&warnings);
        let diagnostics = review.files.iter().flat_map(File::diagnostics);
        console.warn(&diagnostics.filter(Diagnostic::is_error).collect::<Vec<_>>());
    } else {
        print(&review, &warnings, args.format, console);
    }
    let verdicts = review.files.iter().flat_map(File::reports).map(|(_, report)| report.verdict);
    let counted =
        verdicts.filter(|&verdict| review.differences_fail || verdict != Verdict::Different);
    counted.map(Status::from).max().unwrap_or(Status::Done)
}

/// The review, and the warnings that belong to no file.
fn conduct(args: &ReviewArgs, console: &Console) -> Result<(Review, Vec<Diagnostic>), Diagnostic> {
    let range = Range::new(&args.revisions, args.staged)?;
    let changes = git::changes(&range, &args.paths)?;
    // A mistyped path would otherwise pass for one with nothing to object to.
    let mut warnings = Vec::new();
    for path in &args.paths {
        if git::matches_nothing(&range, path)? {
            let message = format!("no file matches `{}`", path.display());
            let help =
                "a path starts from the current folder, and a submodule needs a review of its own";
            warnings.push(Diagnostic::warning(Code::Unreadable, message, help));
        }
    }
    let options = args.verdict.options();
    let lacked_memory = |file: &Option<File>| {
        file.iter().flat_map(File::diagnostics).any(|found| found.code == Code::MemoryLimit)
    };
    let files =
        parallel::map(&changes, |change| check(change, &range, &options, console), lacked_memory);
    let mut review = Review {
        sides: range.sides(),
        semantics: options.semantics,
        differences_fail: !args.exit_zero,
        files: files.into_iter().flatten().collect(),
    };
    review.warn_of_missed_renames();
    Ok((review, warnings))
}

/// `None` if the file turns out not to have changed.
fn check(change: &Change, range: &Range, options: &Options, console: &Console) -> Option<File> {
    let path = change.path().to_owned();
    let [old, new] = match change {
        Change::Added(_) => return Some(File::whole(path, Delta::Added)),
        Change::Deleted(_) => return Some(File::whole(path, Delta::Deleted)),
        Change::Unmerged(_) => return Some(File::unmerged(path, options.semantics)),
        Change::Modified(versions) => versions,
    };
    let renamed_from = (old.path != path).then(|| old.path.clone());
    let (before, after) = (old.read(), new.read());
    if let (None, Ok(before), Ok(after)) = (&renamed_from, &before, &after)
        && is_same_text(before, after)
    {
        return None;
    }
    let new_revision = match &range.new {
        Newer::Revision(revision) => Some(revision.name.as_str()),
        Newer::WorkTree | Newer::Index => None,
    };
    let versions = [source(old, Some(&range.old.name), before), source(new, new_revision, after)];
    let comparison = compare(&versions, options, || console.budget(options.limits));
    Some(File::new(path, renamed_from, comparison))
}

/// git may have turned LF into CRLF on checking the file out.
fn is_same_text(old: &[u8], new: &[u8]) -> bool {
    fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
        text.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line))
    }
    // In UTF-16 these bytes may be half of any character.
    old == new || !old.contains(&0) && lines(old).eq(lines(new))
}

/// Named as `git show` would take it.
fn source(version: &Version, revision: Option<&str>, content: io::Result<Vec<u8>>) -> Source {
    let prefix = revision.map(|name| format!("{name}:")).unwrap_or_default();
    let name = format!("{prefix}{}", version.path.display());
    if version.is_link { git::link(name) } else { input::source(name, content) }
}

fn print(review: &Review, warnings: &[Diagnostic], format: ReviewFormat, console: &Console) {
    if format != ReviewFormat::Json {
        console.warn(warnings);
    }
    match format {
        ReviewFormat::Human => print_for_terminal(review, console),
        ReviewFormat::Json => console.print(&json::result(review.json(), warnings)),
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
