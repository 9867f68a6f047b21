//! The two sides of a review, from the revisions that name them.

use std::ffi::OsString;
use std::path::Path;
use std::{env, fs};

use super::store::{self, Object};
use super::{GitResult, answer, git, output, path_answer, problem};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::report::review::Side;

pub(super) const SHORT_HASH: usize = 10;
pub(super) const UNSHALLOW: &str =
    "run `git fetch --unshallow`; in GitHub Actions, check out with `fetch-depth: 0`";

pub struct Range {
    pub old: Revision,
    pub new: Newer,
    /// If the new side is a merge: its parents other than `old`.
    pub(super) merged: Vec<Revision>,
}

#[derive(Clone)]
pub struct Revision {
    /// What git knows it by: as the user wrote it, or else a short hash.
    pub(super) name: String,
    pub(super) tree: String,
    id: String,
    side: Side,
}

pub enum Newer {
    WorkTree,
    Index,
    Revision(Revision),
}

impl Range {
    pub fn new(revisions: &[OsString], staged: bool) -> GitResult<Self> {
        let revisions: Vec<_> = revisions.iter().map(|name| name.to_string_lossy()).collect();
        let range = match &revisions[..] {
            [] if staged => return Self::from_pre_commit()?.map_or_else(Self::next_commit, Ok),
            [] => Self::since(Revision::named("HEAD")?),
            [one] => Self::parse(one)?,
            [old, new] => Self::between(Revision::named(old)?, new)?,
            _ => return Err(usage("there are more than two revisions", "put paths after `--`")),
        };
        match (&range.new, staged) {
            (_, false) => Ok(range),
            (Newer::Revision(_), true) => {
                let help = "give at most one revision, or leave out --staged";
                Err(usage("--staged compares the index, not a second revision", help))
            }
            (_, true) => {
                Ok(Self::from_pre_commit()?.unwrap_or(Self { new: Newer::Index, ..range }))
            }
        }
    }

    /// A commit that git has named, against its parents.
    pub fn of_id(id: &str) -> GitResult<Self> {
        Ok(Self { new: Newer::Revision(Revision::of(id)?), ..Self::of_commit(id)? })
    }

    pub fn is_merge(&self) -> bool {
        !self.merged.is_empty()
    }

    pub fn sides(&self) -> [Side; 2] {
        let old = if self.is_merge() { Side::Parents } else { self.old.side.clone() };
        let new = match &self.new {
            Newer::WorkTree => Side::WorkTree,
            Newer::Index => Side::Index,
            Newer::Revision(revision) => revision.side.clone(),
        };
        [old, new]
    }

    /// One argument, in the notation of gitrevisions(7).
    fn parse(text: &str) -> GitResult<Self> {
        // Dots are also found in `:/a message...`, and in a path that lacks its `--`.
        if text.starts_with("../") || text == ".." || is_revision(text)? {
            Ok(Self::since(Revision::named(text)?))
        } else if let Some([a, b]) = ends(text, "...") {
            Self::between(Revision::merge_base(a, b)?.ok_or_else(|| no_merge_base(a, b))?, b)
        } else if let Some([a, b]) = ends(text, "..") {
            Self::between(Revision::named(a)?, b)
        } else if let Some(commit) = text.strip_suffix("^!") {
            Self::of_commit(commit)
        } else if let Some((commit, parent)) = text.rsplit_once("^-") {
            Self::between(Revision::named(&format!("{commit}^{parent}"))?, commit)
        } else {
            Ok(Self::since(Revision::named(text)?))
        }
    }

    fn since(old: Revision) -> Self {
        Self { old, new: Newer::WorkTree, merged: Vec::new() }
    }

    fn between(old: Revision, new: &str) -> GitResult<Self> {
        Ok(Self { new: Newer::Revision(Revision::named(new)?), ..Self::since(old) })
    }

    /// A commit against its parents.
    fn of_commit(name: &str) -> GitResult<Self> {
        // Where a shallow clone ends, only the commit's own text tells that it has parents.
        let parents = commit(name)?.fields("parent");
        let mut parents = parents.iter().map(|id| Revision::of(id));
        let old = parents.next().unwrap_or_else(Revision::empty)?;
        Ok(Self { merged: parents.collect::<GitResult<_>>()?, ..Self::between(old, name)? })
    }

    /// The commits that pre-commit was asked about, if any. The index has none of their changes.
    fn from_pre_commit() -> GitResult<Option<Self>> {
        let [Ok(from), Ok(to)] = ["PRE_COMMIT_FROM_REF", "PRE_COMMIT_TO_REF"].map(env::var) else {
            return Ok(None);
        };
        // pre-commit too compares them directly if they have no merge base.
        let base = Revision::merge_base(&from, &to)?;
        Self::between(base.map_or_else(|| Revision::named(&from), Ok)?, &to).map(Some)
    }

    /// What is about to be committed.
    fn next_commit() -> GitResult<Self> {
        // A hook must not stand in the way of the first commit.
        let old = if is_revision("HEAD")? { Revision::named("HEAD") } else { Revision::empty() }?;
        let merged = merge_heads()?.iter().map(|id| Revision::of(id)).collect::<GitResult<_>>()?;
        Ok(Self { old, new: Newer::Index, merged })
    }
}

impl Revision {
    fn named(name: &str) -> GitResult<Self> {
        let named = known(name)?;
        let tree = match named.is_commit {
            true => named.fields("tree").into_iter().next(),
            false => object(&format!("{}^{{tree}}", named.id))?.map(|tree| tree.id),
        };
        let (tree, id) = (tree.ok_or_else(|| not_a_commit(name))?, named.id);
        Ok(Self { name: name.to_owned(), tree, id, side: Side::Revision(name.to_owned()) })
    }

    /// A commit that git has named.
    fn of(id: &str) -> GitResult<Self> {
        let name: String = id.chars().take(SHORT_HASH).collect();
        Ok(Self { side: Side::Revision(name.clone()), name, ..Self::named(id)? })
    }

    pub(super) fn empty() -> GitResult<Self> {
        let tree = answer(&["hash-object", "-t", "tree", "--stdin"])?.unwrap_or_default();
        Ok(Self { name: tree.clone(), id: tree.clone(), tree, side: Side::Nothing })
    }

    fn merge_base(a: &str, b: &str) -> GitResult<Option<Self>> {
        let Some(base) = answer(&["merge-base", &known(a)?.id, &known(b)?.id])? else {
            return Ok(None);
        };
        Ok(Some(Self { side: Side::MergeBase(a.to_owned()), ..Self::of(&base)? }))
    }

    /// The merge base of two parents. As in git, unrelated histories start from nothing.
    pub(super) fn fork_point(a: &Self, b: &Self) -> GitResult<Self> {
        match Self::merge_base(&a.id, &b.id)? {
            Some(base) => Ok(base),
            None if is_shallow() => Err(no_merge_base(&a.name, &b.name)),
            None => Self::empty(),
        }
    }
}

pub fn is_revision(name: &str) -> GitResult<bool> {
    Ok(object(name)?.is_some())
}

/// The commits that are being merged into HEAD.
fn merge_heads() -> GitResult<Vec<String>> {
    if let Ok(heads) = fs::read_to_string(path_answer(&["rev-parse", "--git-path", "MERGE_HEAD"])?)
    {
        return Ok(heads.lines().map(str::to_owned).collect());
    }
    // git runs the hook pre-merge-commit before it writes that file, with a variable for each.
    let names = env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    let mut heads: Vec<String> =
        names.filter_map(|name| Some(name.strip_prefix("GITHEAD_")?.to_owned())).collect();
    heads.sort();
    Ok(heads)
}

/// The revisions around `dots`. One that is left out is HEAD.
pub(super) fn ends<'a>(range: &'a str, dots: &str) -> Option<[&'a str; 2]> {
    let (a, b) = range.split_once(dots)?;
    Some([a, b].map(|name| if name.is_empty() { "HEAD" } else { name }))
}

pub(super) fn usage(message: &str, help: &str) -> Diagnostic {
    Diagnostic::error(Code::Usage, message, help)
}

fn not_a_commit(name: &str) -> Diagnostic {
    problem(&format!("`{name}` is not a commit"), "put paths after `--`")
}

fn no_merge_base(a: &str, b: &str) -> Diagnostic {
    if is_shallow() {
        problem(&format!("this shallow clone lacks the merge base of `{a}` and `{b}`"), UNSHALLOW)
    } else {
        let help = "write two dots to compare them directly";
        problem(&format!("`{a}` and `{b}` have no merge base"), help)
    }
}

fn object(name: &str) -> GitResult<Option<Object>> {
    // git also gives up on some names, such as the upstream of a branch that has none.
    store::read(name).or_else(|_| output(git(["rev-parse", "--git-dir"])).map(|_| None))
}

pub(super) fn commit(name: &str) -> GitResult<Object> {
    object(&format!("{}^{{commit}}", known(name)?.id))?.ok_or_else(|| not_a_commit(name))
}

/// The object that `name` names, or why there is none.
fn known(name: &str) -> GitResult<Object> {
    if let Some(object) = object(name)? {
        return Ok(object);
    }
    let unknown = format!("unknown revision `{name}`");
    let commit_first = "commit the old version first";
    Err(if answer(&["rev-list", "--max-count=1", "--all"])?.as_deref() == Some("") {
        problem("this repository has no commits yet", commit_first)
    } else if name.starts_with("HEAD") && !is_revision("HEAD")? {
        problem("this branch has no commits yet", commit_first)
    } else if Path::new(name).exists() {
        problem(&unknown, "to review a path, put `--` before it")
    } else if ["..", "^!", "^-"].iter().any(|notation| name.contains(notation)) {
        problem(&unknown, "give a range by itself, and put paths after `--`")
    } else if is_shallow() {
        problem(&format!("{unknown}, and this is a shallow clone"), UNSHALLOW)
    } else {
        problem(&unknown, "check its spelling, or fetch it")
    })
}

fn is_shallow() -> bool {
    answer(&["rev-parse", "--is-shallow-repository"]).ok().flatten().as_deref() == Some("true")
}
