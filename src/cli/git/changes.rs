//! The `.flip` files that differ between the two sides of a range.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use super::range::{Newer, Range};
use super::{Asked, blob, git, output, to_path, work_tree};
use crate::cli::input;

/// Every `.flip` file of the repository, from any folder.
const PROGRAMS: &str = ":(top,icase)*.flip";
const SYMLINK: &str = "120000";
/// The share of lines that an untracked file needs in common with a deleted one to be its new name.
const SIMILAR_ENOUGH: f32 = 0.5;
const MOST_PAIRS_COMPARED: usize = 400;

pub struct Change {
    pub old: Option<Version>,
    pub new: Option<Version>,
    pub is_unmerged: bool,
}

pub struct Version {
    /// From the root of the repository.
    pub path: PathBuf,
    content: Content,
}

enum Content {
    Blob(String),
    File(PathBuf),
    Symlink,
}

impl Version {
    pub fn read(&self) -> io::Result<Vec<u8>> {
        match &self.content {
            Content::Blob(id) => blob(id),
            Content::File(path) => input::bytes(path),
            Content::Symlink => {
                Err(io::Error::other("it is a symbolic link, which a review does not follow"))
            }
        }
    }
}

impl Change {
    pub fn path(&self) -> &Path {
        &self.new.as_ref().or(self.old.as_ref()).expect("a change has a side").path
    }
}

/// In the order of their paths. A file that has only been touched may be among them.
pub fn changes(range: &Range, paths: &[OsString]) -> Asked<Vec<Change>> {
    let root = if matches!(range.new, Newer::WorkTree) { work_tree()? } else { PathBuf::new() };
    let everything = [OsString::from(PROGRAMS)];
    let mut changes = parse(&diff(range, &["--raw", "--find-renames", "-l0"], &everything)?, &root);
    for path in unmerged(range, &everything)? {
        changes.retain(|change| change.path() != path);
        changes.push(Change {
            old: None,
            new: Some(Version { content: Content::File(root.join(&path)), path }),
            is_unmerged: true,
        });
    }
    add_untracked(&mut changes, untracked(range, &everything)?, &root);
    // Filtering first would hide the other half of a rename.
    if !paths.is_empty() {
        let mut chosen = names(&diff(range, &["--name-only", "--no-renames"], paths)?);
        chosen.extend(unmerged(range, paths)?.into_iter().chain(untracked(range, paths)?));
        changes.retain(|change| {
            change.old.iter().chain(&change.new).any(|version| chosen.contains(&version.path))
        });
    }
    changes.sort_by(|a, b| a.path().cmp(b.path()));
    Ok(changes)
}

fn diff(range: &Range, options: &[&str], paths: &[OsString]) -> Asked<Vec<u8>> {
    let old = &range.old.tree;
    let sides: &[&str] = match &range.new {
        Newer::WorkTree => &["diff-index", old],
        Newer::Index => &["diff-index", "--cached", old],
        Newer::Revision(new) => &["diff-tree", "-r", old, &new.tree],
    };
    let mut command = git(&sides[..1]);
    command
        .args(["-z", "--no-abbrev", "--ignore-submodules"])
        .args(options)
        .args(&sides[1..])
        .arg("--")
        .args(paths);
    output(command)
}

fn unmerged(range: &Range, paths: &[OsString]) -> Asked<BTreeSet<PathBuf>> {
    if matches!(range.new, Newer::Revision(_)) {
        return Ok(BTreeSet::new());
    }
    let stages = list_files(&["--unmerged"], paths)?;
    let paths = stages
        .split(|&byte| byte == 0)
        .filter_map(|stage| stage.splitn(2, |&byte| byte == b'\t').nth(1));
    Ok(paths.map(to_path).collect())
}

fn untracked(range: &Range, paths: &[OsString]) -> Asked<BTreeSet<PathBuf>> {
    match range.new {
        Newer::WorkTree => Ok(names(&list_files(&["--others", "--exclude-standard"], paths)?)),
        _ => Ok(BTreeSet::new()),
    }
}

fn list_files(options: &[&str], paths: &[OsString]) -> Asked<Vec<u8>> {
    let mut command = git(["ls-files", "-z", "--full-name"]);
    command.args(options).arg("--").args(paths);
    output(command)
}

fn names(output: &[u8]) -> BTreeSet<PathBuf> {
    output.split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(to_path).collect()
}

/// Reads records of `:old-mode new-mode old-id new-id status`, each followed by one path or two.
fn parse(raw: &[u8], root: &Path) -> Vec<Change> {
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
        let is_zero = |digits: &str| digits.bytes().all(|digit| digit == b'0');
        let version = |path: &[u8], mode: &str, id: &str| {
            let content = match mode {
                SYMLINK => Content::Symlink,
                _ if is_zero(id) => Content::File(root.join(to_path(path))),
                _ => Content::Blob(id.to_owned()),
            };
            (!is_zero(mode)).then(|| Version { path: to_path(path), content })
        };
        let (old, new) = (version(path, old_mode, old_id), version(new_path, new_mode, new_id));
        changes.extend((old.is_some() || new.is_some()).then_some(Change {
            old,
            new,
            is_unmerged: false,
        }));
    }
    changes
}

/// git does not see a file that was moved and not yet added, so its old name is looked for here.
fn add_untracked(changes: &mut Vec<Change>, untracked: BTreeSet<PathBuf>, root: &Path) {
    let deleted = changes.iter().filter(|change| change.new.is_none()).count();
    let looks_for_renames = deleted * untracked.len() <= MOST_PAIRS_COMPARED;
    for path in untracked {
        let new = Version { content: Content::File(root.join(&path)), path };
        let text = |version: &Version| {
            String::from_utf8_lossy(&version.read().unwrap_or_default()).into_owned()
        };
        let likeness = |old: &Version| match old.path == new.path {
            true => f32::INFINITY,
            false if looks_for_renames => {
                similar::TextDiff::from_lines(text(old), text(&new)).ratio()
            }
            false => 0.0,
        };
        let candidates = changes.iter_mut().filter(|change| change.new.is_none());
        let scored = candidates.filter_map(|change| Some((likeness(change.old.as_ref()?), change)));
        match scored
            .filter(|(likeness, _)| *likeness >= SIMILAR_ENOUGH)
            .max_by(|a, b| a.0.total_cmp(&b.0))
        {
            Some((_, change)) => change.new = Some(new),
            None => changes.push(Change { old: None, new: Some(new), is_unmerged: false }),
        }
    }
}
