//! The renames in a work tree that git's diff does not see.

use std::collections::BTreeSet;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::{Change, Version};

/// The share of the larger file that two must have in common. It is git's default.
const SIMILAR_ENOUGH: f64 = 0.5;

/// Joins deleted files to their new names, and lists the other `untracked` files as added.
///
/// `staged` holds the renames in the index, which count however much the file was edited since.
pub fn follow(
    changes: Vec<Change>,
    untracked: Vec<Version>,
    staged: &BTreeSet<[PathBuf; 2]>,
) -> Vec<Change> {
    let (mut deleted, mut added, mut settled) = (Vec::new(), Vec::new(), Vec::new());
    for change in changes {
        match change {
            Change::Deleted(old) => deleted.push(old),
            Change::Added(new) => added.push(new),
            other => settled.push(other),
        }
    }
    let first_untracked = added.len();
    added.extend(untracked);

    let mut pairs = certain(&deleted, &added, staged);
    let guesses = similar(&deleted, &added[first_untracked..]);
    pairs.extend(guesses.into_iter().map(|(old, new)| (old, first_untracked + new)));

    let [mut deleted, mut added] =
        [deleted, added].map(|versions| versions.into_iter().map(Some).collect::<Vec<_>>());
    for (old, new) in pairs {
        if deleted[old].is_some() && added[new].is_some() {
            let versions = deleted[old].take().zip(added[new].take());
            settled.extend(versions.map(|(old, new)| Change::Modified([old, new])));
        }
    }
    settled.extend(deleted.into_iter().flatten().map(Change::Deleted));
    settled.extend(added.into_iter().flatten().map(Change::Added));
    settled
}

/// The positions of files that `git rm --cached` left in place, or that `git mv` moved.
fn certain(
    deleted: &[Version],
    added: &[Version],
    staged: &BTreeSet<[PathBuf; 2]>,
) -> Vec<(usize, usize)> {
    let [olds, news] = [deleted, added].map(|versions| {
        versions.iter().map(|version| &version.path).zip(0..).collect::<FxHashMap<_, usize>>()
    });
    let in_place = deleted.iter().map(|old| (&old.path, &old.path));
    let paths = in_place.chain(staged.iter().map(|[old, new]| (old, new)));
    paths.filter_map(|(old, new)| Some((*olds.get(old)?, *news.get(new)?))).collect()
}

/// The positions of files that are alike, the most alike first.
fn similar(deleted: &[Version], untracked: &[Version]) -> Vec<(usize, usize)> {
    if deleted.is_empty() || untracked.is_empty() {
        return Vec::new();
    }
    let news: Vec<Lines> = untracked.iter().map(Lines::of).collect();
    let mut scored = Vec::new();
    for (old, lines) in deleted.iter().map(Lines::of).enumerate() {
        for (new, likeness) in news.iter().map(|other| lines.likeness(other)).enumerate() {
            let keeps_name = deleted[old].path.file_name() == untracked[new].path.file_name();
            scored.extend((likeness >= SIMILAR_ENOUGH).then_some((likeness, keeps_name, old, new)));
        }
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
    scored.into_iter().map(|(.., old, new)| (old, new)).collect()
}

/// The bytes that each distinct line of a file accounts for.
struct Lines {
    bytes: FxHashMap<String, usize>,
    total: usize,
}

impl Lines {
    /// A file that cannot be read is like no other.
    fn of(version: &Version) -> Self {
        let mut bytes = FxHashMap::default();
        for line in String::from_utf8_lossy(&version.read().unwrap_or_default()).lines() {
            *bytes.entry(line.to_owned()).or_default() += line.len() + 1;
        }
        Self { total: bytes.values().sum(), bytes }
    }

    fn likeness(&self, other: &Self) -> f64 {
        let shared = self.bytes.iter().filter_map(|(line, n)| Some(other.bytes.get(line)?.min(n)));
        shared.sum::<usize>() as f64 / self.total.max(other.total).max(1) as f64
    }
}
