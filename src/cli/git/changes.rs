//! The programs that differ between the two sides of a range.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::range::{Newer, Range, Revision};
use super::{GitResult, Version, git, output, renames, to_path, trees, work_tree};
use crate::base::language::Language;

/// The mode of a version that does not exist.
const ABSENT: &str = "000000";

pub enum Change {
    Added(Version),
    Deleted(Version),
    /// The old version and the new one, whose path may be another.
    Modified([Version; 2]),
    Unmerged(PathBuf),
}

impl Change {
    fn new(versions: [Option<Version>; 2]) -> Option<Self> {
        match versions {
            [Some(old), Some(new)] => Some(Self::Modified([old, new])),
            [old, new] => old.map(Self::Deleted).or(new.map(Self::Added)),
        }
    }

    /// The newest path.
    pub fn path(&self) -> &Path {
        match self {
            Self::Added(version) | Self::Deleted(version) | Self::Modified([_, version]) => {
                &version.path
            }
            Self::Unmerged(path) => path,
        }
    }

    /// The old path and the new, if they differ.
    pub fn renamed(&self) -> Option<[PathBuf; 2]> {
        match self {
            Self::Modified([old, new]) if old.path != new.path => {
                Some([old.path.clone(), new.path.clone()])
            }
            _ => None,
        }
    }
}

/// In the order of their paths. A file that has only been touched may be among them.
pub fn changes(
    range: &Range,
    languages: &[Language],
    paths: &[OsString],
) -> GitResult<Vec<Change>> {
    // One at a time, so that no file is taken to be renamed into another language.
    let each = languages.iter().map(|&language| changes_in(range, language));
    let mut changes = Vec::from_iter(each.collect::<GitResult<Vec<_>>>()?.into_iter().flatten());
    // Filtering first would hide the other half of a rename.
    if !paths.is_empty() {
        let chosen = changed_within(range, paths)?;
        changes.retain(|change| {
            chosen.contains(change.path())
                || change.renamed().is_some_and(|[old, _]| chosen.contains(&old))
        });
    }
    changes.sort_by(|a, b| a.path().cmp(b.path()));
    Ok(changes)
}

/// Pathspecs for every file of the repository in `language`, from any folder.
pub(super) fn pathspecs(language: Language) -> Vec<OsString> {
    language.suffixes().iter().map(|suffix| format!(":(top,icase)*{suffix}").into()).collect()
}

fn changes_in(range: &Range, language: Language) -> GitResult<Vec<Change>> {
    let everything = pathspecs(language);
    let mut changes = match range.new {
        Newer::WorkTree => {
            let root = work_tree()?;
            let staged = programs(&range.old, &Newer::Index, &everything, None)?;
            let staged = staged.iter().filter_map(Change::renamed).collect();
            let untracked = untracked(range, &everything)?.into_iter();
            let untracked = untracked.map(|path| Version::on_disk(path, &root)).collect();
            renames::follow(
                programs(&range.old, &range.new, &everything, Some(&root))?,
                untracked,
                &staged,
            )
        }
        Newer::Revision(ref new) if let Some(changes) = unrenamed([&range.old, new], language) => {
            changes
        }
        Newer::Index | Newer::Revision(_) => programs(&range.old, &range.new, &everything, None)?,
    };
    let conflicts = unmerged(range, &everything)?;
    changes.retain(|change| !conflicts.contains(change.path()));
    changes.extend(conflicts.into_iter().map(Change::Unmerged));
    Ok(changes)
}

pub(super) fn between(
    old: &Revision,
    new: &Revision,
    languages: &[Language],
) -> GitResult<Vec<Change>> {
    let range = Range { old: old.clone(), new: Newer::Revision(new.clone()), merged: Vec::new() };
    changes(&range, languages, &[])
}

/// `None` if some files are added and others deleted, since it takes git to tell which are renamed.
fn unrenamed(revisions: [&Revision; 2], language: Language) -> Option<Vec<Change>> {
    let files = trees::differences(&revisions[0].tree, &revisions[1].tree)?.into_iter();
    let changes = files.filter(|(path, _)| Language::of(path) == Some(language)).filter_map(
        |(path, nodes)| {
            Change::new([0, 1].map(|side| {
                nodes[side].as_ref().map(|node| {
                    Version::stored(
                        Some(&revisions[side].name),
                        path.clone(),
                        &node.mode,
                        &node.id(),
                    )
                })
            }))
        },
    );
    let changes = Vec::from_iter(changes);
    let may_be_renamed = changes.iter().any(|it| matches!(it, Change::Added(_)))
        && changes.iter().any(|it| matches!(it, Change::Deleted(_)));
    (!may_be_renamed).then_some(changes)
}

/// The changes to the programs that git tracks.
fn programs(
    old: &Revision,
    new: &Newer,
    paths: &[OsString],
    work_tree: Option<&Path>,
) -> GitResult<Vec<Change>> {
    let raw = diff(&old.tree, new, &["--raw", "--find-renames", "-l0"], paths)?;
    let new_name = match new {
        Newer::Revision(revision) => Some(revision.name.as_str()),
        Newer::WorkTree | Newer::Index => None,
    };
    Ok(parse(&raw, [Some(&old.name), new_name], work_tree))
}

/// The files of the index that `pathspecs` match.
pub fn tracked(pathspecs: &[OsString]) -> GitResult<BTreeSet<PathBuf>> {
    Ok(names(&list_files(&[], pathspecs)?))
}

/// The programs on disk that are not as the index has them.
pub fn unstaged(languages: &[Language]) -> GitResult<BTreeSet<PathBuf>> {
    let programs = Vec::from_iter(languages.iter().copied().flat_map(pathspecs));
    Ok(names(&list_files(&["--modified", "--others", "--exclude-standard"], &programs)?))
}

/// Those of the `pathspecs` that match no file of the old side or of the new, changed or not.
pub fn matching_neither_side(range: &Range, pathspecs: Vec<OsString>) -> GitResult<Vec<OsString>> {
    let mut missing = Vec::new();
    for pathspec in pathspecs.into_iter().filter(|it| !is_exclusion(it)) {
        missing.extend((!matches_either_side(range, &pathspec)?).then_some(pathspec));
    }
    Ok(missing)
}

fn matches_either_side(range: &Range, pathspec: &OsString) -> GitResult<bool> {
    let paths = std::slice::from_ref(pathspec);
    let old = Newer::Revision(range.old.clone());
    Ok(!changed_within(range, paths)?.is_empty()
        || !diff(&Revision::empty()?.tree, &old, &["--name-only"], paths)?.is_empty())
}

/// Whether `pathspec` matches anything in the index or on disk, ignored or not.
pub fn matches_the_checkout(pathspec: &OsString) -> bool {
    let files = list_files(&["--cached", "--others"], std::slice::from_ref(pathspec));
    // git lists nothing within a submodule, and fails where there is no checkout.
    files.is_ok_and(|files| !files.is_empty() || Path::new(pathspec).is_file())
}

/// Whether `pathspec` leaves files out, as `:!old` and `:(exclude)old` do.
fn is_exclusion(pathspec: &OsString) -> bool {
    let text = pathspec.to_string_lossy();
    let Some(magic) = text.strip_prefix(':') else { return false };
    match magic.strip_prefix('(').and_then(|long| long.split_once(')')) {
        Some((words, _)) => words.split(',').any(|word| word == "exclude"),
        None => magic.trim_start_matches('/').starts_with(['!', '^']),
    }
}

fn changed_within(range: &Range, paths: &[OsString]) -> GitResult<BTreeSet<PathBuf>> {
    let mut changed =
        names(&diff(&range.old.tree, &range.new, &["--name-only", "--no-renames"], paths)?);
    changed.extend(unmerged(range, paths)?.into_iter().chain(untracked(range, paths)?));
    Ok(changed)
}

fn diff(old: &str, new: &Newer, options: &[&str], paths: &[OsString]) -> GitResult<Vec<u8>> {
    let sides: &[&str] = match new {
        Newer::WorkTree => &["diff-index", old],
        // What `git add -N` has announced is no part of the next commit.
        Newer::Index => &["diff-index", "--cached", "--ita-invisible-in-index", old],
        Newer::Revision(new) => &["diff-tree", "-r", old, &new.tree],
    };
    let mut command = git(&sides[..1]);
    command.args(["-z", "--no-abbrev", "--ignore-submodules"]).args(options);
    command.args(&sides[1..]).arg("--").args(paths);
    output(command)
}

fn unmerged(range: &Range, paths: &[OsString]) -> GitResult<BTreeSet<PathBuf>> {
    if matches!(range.new, Newer::Revision(_)) {
        return Ok(BTreeSet::new());
    }
    let stages = list_files(&["--unmerged"], paths)?;
    let paths = stages
        .split(|&byte| byte == 0)
        .filter_map(|stage| stage.splitn(2, |&byte| byte == b'\t').nth(1));
    Ok(paths.map(to_path).collect())
}

fn untracked(range: &Range, paths: &[OsString]) -> GitResult<BTreeSet<PathBuf>> {
    match range.new {
        Newer::WorkTree => Ok(names(&list_files(&["--others", "--exclude-standard"], paths)?)),
        _ => Ok(BTreeSet::new()),
    }
}

fn list_files(options: &[&str], paths: &[OsString]) -> GitResult<Vec<u8>> {
    let mut command = git(["ls-files", "-z", "--full-name"]);
    command.args(options).arg("--").args(paths);
    output(command)
}

fn names(output: &[u8]) -> BTreeSet<PathBuf> {
    output.split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(to_path).collect()
}

/// Reads records of `:old-mode new-mode old-id new-id status`, each followed by one path or two.
fn parse(raw: &[u8], revisions: [Option<&str>; 2], work_tree: Option<&Path>) -> Vec<Change> {
    let mut fields = raw.split(|&byte| byte == 0);
    let mut changes = Vec::new();
    while let (Some(record), Some(path)) = (fields.next(), fields.next()) {
        let record = String::from_utf8_lossy(record);
        let [old_mode, new_mode, old_id, new_id, status] =
            record.trim_start_matches(':').split(' ').collect::<Vec<_>>()[..]
        else {
            break;
        };
        let new_path =
            if status.starts_with(['R', 'C']) { fields.next().unwrap_or(path) } else { path };
        let stored = |revision, path, mode: &str, id| {
            (mode != ABSENT).then(|| Version::stored(revision, to_path(path), mode, id))
        };
        let new = stored(revisions[1], new_path, new_mode, new_id).map(|new| match work_tree {
            // A file on disk need not be in the store, nor a file of a sparse checkout on disk.
            Some(root) if root.join(&new.path).symlink_metadata().is_ok() => {
                Version::on_disk(new.path, root)
            }
            _ => new,
        });
        changes.extend(Change::new([stored(revisions[0], path, old_mode, old_id), new]));
    }
    changes
}
