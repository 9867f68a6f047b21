//! The review of one file.

use std::path::{Path, PathBuf};
use std::{io, ptr};

use crate::base::budget::Budget;
use crate::base::diagnostic::Diagnostic;
use crate::base::language::Language;
use crate::base::source::Source;
use crate::check::{Proviso, Verdict};
use crate::cli::args::VerdictArgs;
use crate::cli::console::Console;
use crate::cli::git::{self, Change, Incoming, Merge, Range, Version};
use crate::cli::selection::Selection;
use crate::compare::merge::{self, Parents};
use crate::compare::python::{Entry, ModuleReport};
use crate::compare::{Delta, FileDelta, compare_in, python};
use crate::report::review::File;

pub struct Reviewer<'a> {
    pub verdict: &'a VerdictArgs,
    pub selection: &'a Selection,
    pub range: &'a Range,
    pub merge: Merge,
    pub console: &'a Console,
}

impl Reviewer<'_> {
    /// `None` if the file turns out not to have changed.
    pub fn review(&self, change: &Change) -> Option<File> {
        let path = change.path().to_owned();
        match change {
            Change::Deleted(_) => Some(File::whole(path, Delta::Deleted)),
            Change::Unmerged(_) => Some(File::unmerged(path, self.verdict.options().semantics)),
            Change::Added(new) => match self.merge.incoming(None, &path).split_first() {
                Some((first, others)) => self.review_merged(&first.tip, others, new),
                None => Some(File::whole(path, Delta::Added)),
            },
            Change::Modified([old, new]) => {
                self.review_merged(old, &self.merge.incoming(Some(&old.path), &path), new)
            }
        }
    }

    /// The errors of a file by itself. Reaching a limit does not count, since no verdict is needed.
    pub fn errors(&self, version: &Version) -> Vec<Diagnostic> {
        let source = self.source(version, version.read());
        let delta = self.compare(version, &[source.clone(), source], false);
        let mut diagnostics = File::new(version.path.clone(), None, delta).diagnostics();
        diagnostics.retain(|found| found.is_error() && !found.code.is_limit());
        diagnostics
    }

    /// Compares `new` with the parent that it should behave like. Outside a merge that is `ours`.
    fn review_merged(&self, ours: &Version, incoming: &[&Incoming], new: &Version) -> Option<File> {
        let theirs = incoming.iter().map(|Incoming { base, tip }| (base.as_ref(), tip));
        let parents = Parents { ours, theirs: theirs.collect() };
        if let Some(baseline) = parents.baseline(|old, new| self.agree(old, new)) {
            let mut file = self.review_against(baseline, new)?;
            for other in parents.tips().filter(|&other| !ptr::eq(*other, *baseline)) {
                self.warn_of_unseen_changes(&mut file, other);
            }
            return Some(file);
        }
        // As a whole it is expected to differ from each parent, but it must still be a program.
        let file = self.review_against(ours, new)?;
        if file.verdicts().any(|verdict| verdict == Verdict::Error) {
            return Some(file);
        }
        let source = |version: &&Version| self.source(version, version.read());
        let (options, budget) =
            (self.selection.options(self.verdict, new.language()), || self.budget());
        let in_parts = match file.delta {
            FileDelta::Whole(_) => None,
            FileDelta::Procedures(_) => {
                merge::by_procedure(&parents.map(source), &source(&new), &options, budget)
            }
            FileDelta::Module(_) => {
                python::by_function(&parents.map(source), &source(&new), &options, &budget)
                    .map(FileDelta::Module)
            }
        };
        let delta = in_parts.unwrap_or(FileDelta::Whole(Delta::Conflicting));
        Some(File::new(file.path, file.renamed_from, delta))
    }

    /// A program that is like its baseline may still differ from `other` in what it does not call.
    fn warn_of_unseen_changes(&self, file: &mut File, other: &Version) {
        if let FileDelta::Whole(Delta::Checked(report)) = &mut file.delta
            && report.verdict == Verdict::Equivalent
            && self.verdict.reading.entry.is_none()
        {
            let other = self.source(other, other.read());

            let warnings = merge::unseen_changes(&report.sources, other, &self.budget());
            report.diagnostics.extend(warnings.unwrap_or_default());
        }
    }

    fn agree(&self, old: &Version, new: &Version) -> bool {
        let (before, after) = (old.read(), new.read());
        is_same_text(&before, &after) || {
            let versions = [self.source(old, before), self.source(new, after)];
            self.compare(new, &versions, false).is_preserving()
        }
    }

    fn review_against(&self, old: &Version, new: &Version) -> Option<File> {
        let renamed_from = (old.path != new.path).then(|| old.path.clone());
        let (before, after) = (old.read(), new.read());
        if renamed_from.is_none() && is_same_text(&before, &after) {
            return None;
        }
        let versions = [self.source(old, before), self.source(new, after)];
        let mut delta = self.compare(new, &versions, true);
        if let FileDelta::Module(module) = &mut delta {
            let report = &mut module.reports[0];
            module.still_used = self.still_used(report, &new.path);
            // The proviso that says there is no such file is in doubt.
            let doubted = module.still_used.first().map(|_| Proviso::STABLE_CALLEES);
            report.barred = report.barred.iter().chain(doubted).collect();
        }
        Some(File::new(new.path.clone(), renamed_from, delta))
    }

    /// The private names that the module at `path` has lost, each with another file that seems to use it.
    /// Its verdict assumes that there is none.
    fn still_used(&self, report: &ModuleReport, path: &Path) -> Vec<(String, PathBuf)> {
        let module = match path.file_stem().filter(|&it| it != "__init__") {
            Some(stem) => Some(stem),
            None => path.parent().and_then(Path::file_name),
        };
        let module = module.unwrap_or_default().to_string_lossy();
        let user = |qualified: &str| {
            let mut parts = qualified.rsplit('.');
            let (name, owner) = (parts.next()?, parts.next().unwrap_or(&module));
            let files = git::files_with([name, owner], Language::Python, self.range);
            Some((qualified.to_owned(), files.into_iter().find(|it| it != path)?))
        };
        report.entries.iter().filter_map(Entry::retired_name).filter_map(user).collect()
    }

    /// Only a comparison that `is_reported` needs a certificate.
    fn compare(&self, file: &Version, versions: &[Source; 2], is_reported: bool) -> FileDelta {
        let options = self.selection.options(self.verdict, file.language());
        let options = if is_reported { options } else { options.uncertified() };
        compare_in(file.language(), versions, &options, &|| self.budget())
    }

    fn source(&self, version: &Version, content: io::Result<Vec<u8>>) -> Source {
        version.source(content, self.verdict.reading.encoding)
    }

    fn budget(&self) -> Budget {
        self.console.budget(self.verdict.reading.limits.over(Default::default()))
    }
}

/// Whether git lists the file though its text is as it was.
pub fn is_only_touched(change: &Change) -> bool {
    matches!(change, Change::Modified([old, new]) if old.path == new.path && is_same_text(&old.read(), &new.read()))
}

/// git may have turned LF into CRLF on checking the file out.
fn is_same_text(old: &io::Result<Vec<u8>>, new: &io::Result<Vec<u8>>) -> bool {
    fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
        text.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line))
    }
    let (Ok(old), Ok(new)) = (old, new) else { return false };
    // In UTF-16 these bytes may be half of any character.
    old == new || !old.contains(&0) && lines(old).eq(lines(new))
}
