//! `probgkat review`.

mod each;
mod hook;
mod reviewer;

use std::ffi::OsString;
use std::sync::atomic::{AtomicUsize, Ordering};

use self::hook::Hook;
pub use self::hook::protect_files;
use self::reviewer::Reviewer;
use super::args::ReviewArgs;
use super::console::Console;
use super::git::{self, Change, GitResult, Merge, Range};
use super::selection::{Selection, Settings};
use super::status::Status;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::language::Language;
use crate::base::parallel;
use crate::check::Verdict;
use crate::report::json;
use crate::report::review::{self, File, Format, Review};
use crate::report::style::visible;

/// What is the same for each range that the command reviews.
struct Session<'a> {
    args: &'a ReviewArgs,
    selection: Selection,
    console: &'a Console,
}

pub fn run(args: &ReviewArgs, console: &Console) -> Status {
    let conduct = || {
        let mut settings = Settings::of_repository()?;
        if args.pre_commit {
            settings.keep_flip();
        }
        let selection = Selection::new(&args.selection, settings);
        selection.check(&args.selection, &args.verdict)?;
        let session = Session { args, selection, console };
        if args.each || !args.grep.is_empty() { each::run(&session) } else { session.run() }
    };
    conduct().unwrap_or_else(|error| console.fail(&[error], args.format == Format::Json))
}

impl Session<'_> {
    fn run(&self) -> GitResult<Status> {
        let args = self.args;
        let (hook, range, pathspecs) = match args.pre_commit {
            true => Hook::new(args, &self.selection)
                .map(|(hook, range, paths)| (Some(hook), range, paths))?,
            false => (None, Range::new(&args.revisions, args.staged)?, args.paths.clone()),
        };
        let mut review = self.review(&range, &pathspecs, hook.as_ref(), None)?;
        let missing = git::matching_neither_side(&range, pathspecs.clone())?;
        review.diagnostics.splice(0..0, unmatched(&missing));
        if self.is_silent() {
            self.warn_of_errors(&review);
        } else {
            print(&review, args.format, self.console);
            if review.files.is_empty() && self.overlooks_python(&range, &pathspecs) {
                self.suggest_python();
            }
        }
        Ok(self.status(&review))
    }

    /// `place` says which of several ranges this is.
    fn review(
        &self,
        range: &Range,
        pathspecs: &[OsString],
        hook: Option<&Hook>,
        place: Option<&str>,
    ) -> GitResult<Review> {
        let Self { args, selection, console } = self;
        let mut changes = git::changes(range, &selection.languages, pathspecs)?;
        if let Some(hook) = hook {
            hook.narrow(&mut changes);
        }
        let found = changes.len();
        changes.retain(|change| !self.excludes(change));
        let merge = Merge::new(range, &selection.languages)?;
        let reviewer = Reviewer { verdict: &args.verdict, selection, range, merge, console };
        let (begun, place) =
            (AtomicUsize::new(0), place.map(|it| format!("{it}, ")).unwrap_or_default());
        let review = |change: &Change| {
            let number = (begun.fetch_add(1, Ordering::Relaxed) + 1).min(changes.len());
            if changes.len() > 1 {
                console.tally(|| format!("reviewing {place}file {number} of {}", changes.len()));
            }
            reviewer.review(change)
        };
        let files =
            parallel::map(&changes, review, |file| file.as_ref().is_some_and(File::lacked_memory));
        let errors =
            hook.map(|hook| hook.other_errors(range, pathspecs, (&changes, &files), &reviewer));
        let languages = selection.languages.clone();
        let mut semantics =
            Vec::from_iter(languages.iter().map(|&it| args.verdict.options_for(it).semantics));
        semantics.dedup();
        let mut review = Review {
            sides: range.sides(),
            languages,
            semantics,
            differences_fail: !args.exit_zero,
            is_detailed: args.selection.details,
            diagnostics: errors.transpose()?.unwrap_or_default(),
            files: files.into_iter().flatten().collect(),
            excluded: found - changes.len(),
        };
        review.warn_of_missed_renames();
        Ok(review)
    }

    /// A file that has moved into or out of what is left out is still reviewed.
    fn excludes(&self, change: &Change) -> bool {
        self.selection.excludes(change.path())
            && change.renamed().is_none_or(|[old, _]| self.selection.excludes(&old))
    }

    fn status(&self, review: &Review) -> Status {
        let fails = |verdict: &Verdict| review.differences_fail || *verdict != Verdict::Different;
        let wants_proof = self.selection.bars_provisos() || !self.args.grep.is_empty();
        let is_unproved = wants_proof && review.differences_fail && review.has_unchecked_python();
        let statuses = review.verdicts().filter(fails).map(Status::from);
        statuses.chain(is_unproved.then_some(Status::Undecided)).max().unwrap_or(Status::Done)
    }

    fn is_silent(&self) -> bool {
        self.args.verdict.quiet && !self.args.verdict.stats
    }

    fn warn_of_errors(&self, review: &Review) {
        self.console.warn(&review.diagnostics);
        let diagnostics = review.files.iter().flat_map(File::diagnostics);
        self.console.warn(&diagnostics.filter(Diagnostic::is_error).collect::<Vec<_>>());
    }

    /// Whether Python files have changed, and nothing says whether to review those.
    fn overlooks_python(&self, range: &Range, pathspecs: &[OsString]) -> bool {
        let is_changed =
            |change: &Change| !self.excludes(change) && !reviewer::is_only_touched(change);
        self.selection.is_default
            && git::changes(range, &[Language::Python], pathspecs)
                .is_ok_and(|it| it.iter().any(is_changed))
    }

    /// On standard error in every format, so that the result is the same with or without Python.
    fn suggest_python(&self) {
        self.console.warn_text(
            "help: Python files have changed. To review them, pass --lang python, or set \
                languages = [\"python\"] under [tool.probgkat] in pyproject.toml",
        );
    }
}

/// Warns of the paths that select no file, which would otherwise pass in silence.
fn unmatched(pathspecs: &[OsString]) -> Vec<Diagnostic> {
    let warning = |pathspec: &OsString| {
        let name = pathspec.display();
        let (message, help) = match git::matches_the_checkout(pathspec) {
            true => (
                format!("what `{name}` matches is in neither of the versions under review"),
                "it may be ignored, not yet added or committed, or a submodule to review from within",
            ),
            false => (format!("no file matches `{name}`"), "a path starts from the current folder"),
        };
        Diagnostic::warning(Code::Unreadable, message, help)
    };
    pathspecs.iter().map(warning).collect()
}

fn print(review: &Review, format: Format, console: &Console) {
    if format != Format::Json {
        console.warn(&review.diagnostics);
    }
    match format {
        Format::Human => {
            print_for_terminal(review, console);
            console.print(&review::notes(review.notes(), console.style));
        }
        Format::Json => console.print(&json::result(review.json(), &review.diagnostics)),
        Format::Markdown => console.print(&review::markdown(review)),
        Format::Github => console.print(&review::github(review)),
        Format::Sarif => console.print(&review::sarif(review)),
    }
}

fn print_for_terminal(review: &Review, console: &Console) {
    console.print(&review.listing(console.style));
    for file in &review.files {
        console.warn(&file.diagnostics());
        console.print(&file.details(console.style));
    }
    console.print(&(review.summary(|name| visible(name).into_owned()) + "\n"));
}
