//! `probgkat review --each`.

use super::{Session, print_for_terminal, unmatched};
use crate::cli::git::{self, GitResult, Range};
use crate::cli::status::Status;
use crate::report::review::{Format, Series};

pub fn run(session: &Session) -> GitResult<Status> {
    let Session { args, console, .. } = session;
    let commits = git::commits(&args.revisions, &args.grep)?;
    let mut series = Series::new(args.format, !args.grep.is_empty());
    let (mut status, mut has_files, mut overlooks_python) = (Status::Done, false, false);
    let mut missing = if commits.is_empty() { Vec::new() } else { args.paths.clone() };
    for (position, commit) in commits.iter().enumerate() {
        let place = format!("commit {} of {}", position + 1, commits.len());
        console.tally(|| format!("reviewing {place}"));
        let range = Range::of_id(&commit.id)?;
        let review = session.review(&range, &args.paths, None, Some(&place))?;
        status = status.max(session.status(&review));
        missing = git::matching_neither_side(&range, missing)?;
        has_files |= !review.files.is_empty();
        overlooks_python =
            !has_files && (overlooks_python || session.overlooks_python(&range, &args.paths));
        if session.is_silent() {
            session.warn_of_errors(&review);
            continue;
        }
        if args.format == Format::Human && !review.files.is_empty() {
            console.print(&(commit.heading(console.style) + "\n"));
            print_for_terminal(&review, console);
            console.print("\n");
        }
        series.add(commit, &review);
    }
    let warnings = unmatched(&missing);
    if args.format != Format::Json || session.is_silent() {
        console.warn(&warnings);
    }
    if !session.is_silent() {
        console.print(&series.finish(&warnings, console.style));
        if overlooks_python {
            session.suggest_python();
        }
    }
    Ok(status)
}
