//! The `.flip` files that differ between the two sides of a range.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::range::{Newer, Range};
use super::{GitResult, Version, git, output, renames, to_path, work_tree};

/// Every `.flip` file of the repository, from any folder.
const PROGRAMS: &str = ":(top,icase)*.flip";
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
    /// The newest path.
    pub fn path(&self) -> &Path {
        match self {
            Self::Added(version) | Self::Deleted(version) | Self::Modified([_, version]) => {
                &version.path
            }
            Self::Unmerged(path) => path,
        }
    }

    fn renamed(&self) -> Option<[PathBuf; 2]> {
        match self {
            Self::Modified([old, new]) if old.path != new.path => {
                Some([old.path.clone(), new.path.clone()])
            }
            _ => None,
        }
    }
}

/// In the order of their paths. A file that has only been touched may be among them.
pub fn changes(range: &Range, paths: &[OsString]) -> GitResult<Vec<Change>> {
    let everything = [OsString::from(PROGRAMS)];
    let tracked = |new: &Newer, root: Option<&Path>| {
        let raw = diff(&range.old.tree, new, &["--raw", "--find-renames", "-l0"], &everything)?;
        GitResult::Ok(parse(&raw, root))
    };
    let mut changes = match range.new {
        Newer::WorkTree => {
            let root = work_tree()?;
            let staged = tracked(&Newer::Index, None)?.iter().filter_map(Change::renamed).collect();
            let untracked = untracked(range, &everything)?.into_iter();
            let untracked = untracked.map(|path| Version::on_disk(path, &root)).collect();
            renames::follow(tracked(&range.new, Some(&root))?, untracked, &staged)
        }
        Newer::Index | Newer::Revision(_) => tracked(&range.new, None)?,
    };
    let conflicts = unmerged(range, &everything)?;
    changes.retain(|change| !conflicts.contains(change.path()));
    changes.extend(conflicts.into_iter().map(Change::Unmerged));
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

/// Whether `path` names no file that git knows of here, changed or not.
pub fn matches_nothing(range: &Range, path: &OsString) -> GitResult<bool> {
    let paths = std::slice::from_ref(path);
    Ok(changed_within(range, paths)?.is_empty() && list_files(&[], paths)?.is_empty())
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
fn parse(raw: &[u8], work_tree: Option<&Path>) -> Vec<Change> {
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
        let stored = |path, mode: &str, id| {
            (mode != ABSENT).then(|| Version::stored(to_path(path), mode, id))
        };
        let new = stored(new_path, new_mode, new_id).map(|new| match work_tree {
            // The id of a file on disk may be of nothing in the store. A sparse checkout lacks some.
            Some(root) if root.join(&new.path).symlink_metadata().is_ok() => {
                Version::on_disk(new.path, root)
            }
            _ => new,
        });
        changes.extend(match (stored(path, old_mode, old_id), new) {
            (Some(old), Some(new)) => Some(Change::Modified([old, new])),
            (old, new) => old.map(Change::Deleted).or(new.map(Change::Added)),
        });
    }
    changes
}
