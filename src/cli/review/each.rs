//! `probgkat review --each`.

use super::{Session, print_for_terminal, unmatched};
use crate::cli::git::{self, GitResult, Range};
use crate::cli::status::Status;
use crate::report::review::{Format, Review, Series, Side};

pub fn run(session: &Session) -> GitResult<Status> {
    let Session { args, console, .. } = session;
    let commits = git::commits(&args.revisions, &args.grep)?;
    let mut series = Series::new(args.format, !args.grep.is_empty());
    let (mut status, mut overlooked, mut has_files) = (Status::Done, false, false);
    let mut unmatched_paths = args.paths.clone();
    for (position, commit) in commits.iter().enumerate() {
        let place = format!("commit {} of {}", position + 1, commits.len());
        console.tally(|| format!("reviewing {place}"));
        let review = Range::of_id(&commit.id).and_then(|range| {
            unmatched_paths.retain(|path| !git::matches_either_side(&range, path).unwrap_or(false));
            let review = session.review(&range, &args.paths, None, Some(&place))?;
            has_files |= !review.is_empty();
            if !has_files && !overlooked {
                overlooked = session.overlooks_python(&range, &args.paths)?;
            }
            Ok(review)
        });
        // The oldest commit of a shallow clone has no parent to be compared with, but the others do.
        let review = review.unwrap_or_else(|error| {
            let sides = [format!("{}^", commit.short), commit.short.clone()].map(Side::Revision);
            Review { diagnostics: vec![error], ..session.empty_review(sides) }
        });
        status = status.max(session.status(&review));
        if session.is_silent() {
            session.warn_of_errors(&review);
            continue;
        }
        if args.format == Format::Human && !review.is_empty() {
            console.print(&(commit.heading(console.style) + "\n"));
            console.warn(&review.diagnostics);
            print_for_terminal(&review, false, console);
            console.print("\n");
        } else if args.format != Format::Json {
            console.warn(&review.diagnostics);
        }
        series.add(commit, &review);
    }
    let warnings = if commits.is_empty() { Vec::new() } else { unmatched(&unmatched_paths) };
    if args.format != Format::Json || session.is_silent() {
        console.warn(&warnings);
    }
    if !session.is_silent() {
        console.print(&series.finish(&warnings));
        if overlooked && !has_files {
            session.suggest_python();
        }
    }
    Ok(status)
}
