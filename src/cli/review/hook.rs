//! A review as a hook of pre-commit, which appends the files to check to the command line.
//!
//! They cannot serve as pathspecs: they follow the user's own arguments with no `--` between, and
//! never include the old name of a renamed file.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

use super::Reviewer;
use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::base::language::Language;
use crate::base::parallel;
use crate::cli::args::ReviewArgs;
use crate::cli::git::{self, Change, GitResult, Newer, Range, Version};
use crate::cli::selection::Selection;
use crate::compare::{Delta, FileDelta};
use crate::report::review::File;
use crate::report::style::counted;

pub struct Hook {
    root: PathBuf,
    /// The programs that pre-commit has named, from the root. `None` if it passes no names.
    files: Option<BTreeSet<PathBuf>>,
}

impl Hook {
    /// Also gives the range, and the user's own pathspecs.
    pub fn new(
        args: &ReviewArgs,
        selection: &Selection,
    ) -> GitResult<(Self, Range, Vec<OsString>)> {
        let (root, folder) = (git::work_tree()?, git::current_folder()?);
        let (revision, names) = match &args.revisions[..] {
            [first, rest @ ..] if names_revision(first)? => (std::slice::from_ref(first), rest),
            all => (&[][..], all),
        };
        let (pathspecs, named_late) =
            args.paths.split_at(own_paths(&args.paths, &folder, &selection.languages)?);
        let names: Vec<&Path> = names.iter().chain(named_late).map(Path::new).collect();
        let programs = names.iter().filter(|name| selection.language_of(name).is_some());
        let files: BTreeSet<_> =
            programs.map(|name| from_root(&folder, name)).collect::<Result<_, _>>()?;

        let mut range = Range::new(revision, true)?;
        // pre-commit puts unstaged edits aside, but not under --all-files and --files.
        if matches!(range.new, Newer::Index)
            && !git::unstaged(&selection.languages)?.is_disjoint(&files)
        {
            range.new = Newer::WorkTree;
        }
        Ok((Self { root, files: (!names.is_empty()).then_some(files) }, range, pathspecs.to_vec()))
    }

    /// Drops the changes that pre-commit's settings exclude.
    pub fn narrow(&self, changes: &mut Vec<Change>) {
        let Some(files) = &self.files else { return };
        // pre-commit names only files on disk, so a deleted or sparse file may not be excluded.
        let is_on_disk = |path: &Path| is_file(self.root.join(path).as_os_str());
        changes.retain(|change| files.contains(change.path()) || !is_on_disk(change.path()));
    }

    /// The errors of the files that have no verdict. `files` has the review of each of the `changes`.
    pub fn other_errors(
        &self,
        range: &Range,
        pathspecs: &[OsString],
        (changes, files): (&[Change], &[Option<File>]),
        reviewer: &Reviewer,
    ) -> GitResult<Vec<Diagnostic>> {
        // Outside a merge, a change with nothing to review is a file that was only touched.
        let reviewed = changes.iter().zip(files);
        let changed = reviewed.clone().filter(|(_, file)| file.is_some() || range.is_merge());
        let changed = BTreeSet::from_iter(changed.map(|(change, _)| change.path()));
        let mut unchanged = self.unchanged(&changed, pathspecs)?;
        unchanged.retain(|file| !reviewer.selection.excludes(&file.path));
        Ok([check_unchanged(&unchanged, reviewer), check_added(reviewed, reviewer)].concat())
    }

    /// The named files that are not among `changed`, as most are not under `--all-files`.
    fn unchanged(
        &self,
        changed: &BTreeSet<&Path>,
        pathspecs: &[OsString],
    ) -> GitResult<Vec<Version>> {
        let tracked = git::tracked(pathspecs)?;
        let files = self.files.iter().flatten().filter(|file| tracked.contains(*file));
        let unchanged = files.filter(|file| !changed.contains(file.as_path()));
        Ok(unchanged.map(|file| Version::on_disk(file.clone(), &self.root)).collect())
    }
}

/// Keeps a file whose name starts with a dash from being read as an option.
pub fn protect_files(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let from_flag = arguments.iter_mut().skip_while(|argument| *argument != "--pre-commit");
    for argument in from_flag.skip(1) {
        if argument.as_encoded_bytes().starts_with(b"-") && is_file(argument) {
            *argument = Path::new(".").join(&argument).into();
        }
    }
    arguments
}

/// How many of the `paths` after `--` are the user's. The rest are pre-commit's, which are files,
/// each named once.
///
/// This gives the fewest that can be the user's. If more are, those are files that pre-commit has
/// not named, or they would be repeated, and so there is nothing to review in them.
fn own_paths(paths: &[OsString], folder: &Path, languages: &[Language]) -> GitResult<usize> {
    let mut seen = BTreeSet::new();
    let may_be_appended =
        |path: &OsString| from_root(folder, Path::new(path)).is_ok_and(|file| seen.insert(file));
    let appended = paths.iter().rev().map(may_be_appended).take_while(|&may| may).count();
    if appended < paths.len() || paths.is_empty() {
        return Ok(paths.len() - appended);
    }
    // A path of the user's follows the `--`, unless `args` ends there. That shows if the first file
    // has changed, since pre-commit would have repeated it.
    let named_by_pre_commit = Range::new(&[], true)?;
    Ok(usize::from(git::changes(&named_by_pre_commit, languages, &paths[..1])?.is_empty()))
}

fn names_revision(argument: &OsStr) -> GitResult<bool> {
    let is_known = || git::is_revision(&argument.to_string_lossy());
    Ok(Language::of(Path::new(argument)).is_none() && (!is_file(argument) || is_known()?))
}

fn is_file(path: &OsStr) -> bool {
    Path::new(path).symlink_metadata().is_ok_and(|metadata| !metadata.is_dir())
}

fn from_root(folder: &Path, name: &Path) -> Result<PathBuf, Diagnostic> {
    let parts = name.components().filter(|&part| part != Component::CurDir);
    if is_file(name.as_os_str()) && parts.clone().all(|part| matches!(part, Component::Normal(_))) {
        return Ok(folder.components().chain(parts).collect());
    }
    let message = format!("`{}` is no file within the current folder", name.display());
    let help = "--pre-commit is for pre-commit's hooks: leave it out, and put paths after `--`";
    Err(Diagnostic::error(Code::Usage, message, help))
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
