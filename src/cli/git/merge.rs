//! What the other branches of a merge have done to each file.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::changes::between;
use super::range::{Range, Revision};
use super::{Change, GitResult, Version};
use crate::base::language::Language;

/// It has no branch if the range is no merge.
pub struct Merge {
    branches: Vec<Branch>,
}

/// One branch's change to one file.
pub struct Incoming {
    /// The version in the merge base, unless the branch added the file.
    pub base: Option<Version>,
    pub tip: Version,
}

struct Branch {
    changes: Vec<Incoming>,
    /// The position of each change, by its path in the merge base and by its path at the tip.
    by_base: FxHashMap<PathBuf, usize>,
    by_tip: FxHashMap<PathBuf, usize>,
    /// The path in the merge base of each file that our side has renamed since.
    our_renames: FxHashMap<PathBuf, PathBuf>,
}

impl Merge {
    pub fn new(range: &Range, languages: &[Language]) -> GitResult<Self> {
        let branches = range.merged.iter().map(|theirs| Branch::new(&range.old, theirs, languages));
        Ok(Self { branches: branches.collect::<GitResult<_>>()? })
    }

    /// The changes to the file that is at `ours` on our side, if anywhere, and ends up at `merged`.
    pub fn incoming(&self, ours: Option<&Path>, merged: &Path) -> Vec<&Incoming> {
        self.branches.iter().filter_map(|branch| branch.change(ours, merged)).collect()
    }
}

impl Branch {
    fn new(ours: &Revision, theirs: &Revision, languages: &[Language]) -> GitResult<Self> {
        let base = Revision::fork_point(ours, theirs)?;
        let changes =
            between(&base, theirs, languages)?.into_iter().filter_map(|change| match change {
                Change::Added(tip) => Some(Incoming { base: None, tip }),
                Change::Modified([base, tip]) => Some(Incoming { base: Some(base), tip }),
                Change::Deleted(_) | Change::Unmerged(_) => None,
            });
        let changes: Vec<Incoming> = changes.collect();
        let numbered = || changes.iter().zip(0..);
        let renames =
            between(&base, ours, languages)?.into_iter().filter_map(|change| change.renamed());
        Ok(Self {
            by_base: numbered()
                .filter_map(|(change, at)| Some((change.base.as_ref()?.path.clone(), at)))
                .collect(),
            by_tip: numbered().map(|(change, at)| (change.tip.path.clone(), at)).collect(),
            our_renames: renames.map(|[old, new]| (new, old)).collect(),
            changes,
        })
    }

    fn change(&self, ours: Option<&Path>, merged: &Path) -> Option<&Incoming> {
        let in_base = ours.map(|path| self.our_renames.get(path).map_or(path, PathBuf::as_path));
        let position = in_base.and_then(|path| self.by_base.get(path)).or(self.by_tip.get(merged));
        Some(&self.changes[*position?])
    }
}
