//! The two sides of a review, from the revisions that name them.

use std::path::Path;

use super::{GitResult, answer, git, output, problem};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::report::review::Side;

pub struct Range {
    pub old: Revision,
    pub new: Newer,
}

pub struct Revision {
    /// What git knows it by: as the user wrote it, or else a short hash.
    pub name: String,
    pub tree: String,
    side: Side,
}

pub enum Newer {
    WorkTree,
    Index,
    Revision(Revision),
}

impl Range {
    pub fn new(revisions: &[String], staged: bool) -> GitResult<Self> {
        output(git(["rev-parse", "--git-dir"]))?;
        let (old, new) = match revisions {
            // A hook must not stand in the way of the first commit.
            [] if staged && object("HEAD")?.is_none() => (Revision::empty()?, None),
            [] => (Revision::named("HEAD")?, None),
            // Dots are also found in `:/a message...`, and in a path that lacks its `--`.
            [one] if one.starts_with("../") || one == ".." || object(one)?.is_some() => {
                (Revision::named(one)?, None)
            }
            [one] => match (ends(one, "..."), ends(one, "..")) {
                (Some([a, b]), _) => (Revision::merge_base(a, b)?, Some(b)),
                (None, Some([a, b])) => (Revision::named(a)?, Some(b)),
                (None, None) => (Revision::named(one)?, None),
            },
            [old, new] => (Revision::named(old)?, Some(new.as_str())),
            _ => return Err(usage("there are more than two revisions", "put paths after `--`")),
        };
        let new = match (new.map(Revision::named).transpose()?, staged) {
            (None, false) => Newer::WorkTree,
            (None, true) => Newer::Index,
            (Some(revision), false) => Newer::Revision(revision),
            (Some(_), true) => {
                let help = "give at most one revision, or leave out --staged";
                return Err(usage("--staged compares the index, not a second revision", help));
            }
        };
        Ok(Self { old, new })
    }

    pub fn sides(&self) -> [Side; 2] {
        let new = match &self.new {
            Newer::WorkTree => Side::WorkTree,
            Newer::Index => Side::Index,
            Newer::Revision(revision) => revision.side.clone(),
        };
        [self.old.side.clone(), new]
    }
}

impl Revision {
    fn named(name: &str) -> GitResult<Self> {
        let tree = object(&format!("{}^{{tree}}", known(name)?))?;
        let tree = tree
            .ok_or_else(|| problem(&format!("`{name}` is not a commit"), "put paths after `--`"))?;
        Ok(Self { name: name.to_owned(), tree, side: Side::Revision(name.to_owned()) })
    }

    fn empty() -> GitResult<Self> {
        let tree = answer(&["hash-object", "-t", "tree", "--stdin"])?.unwrap_or_default();
        Ok(Self { name: tree.clone(), tree, side: Side::Nothing })
    }

    fn merge_base(a: &str, b: &str) -> GitResult<Self> {
        match answer(&["merge-base", &known(a)?, &known(b)?])? {
            Some(base) => Ok(Self {
                name: base.chars().take(SHORT_HASH).collect(),
                side: Side::MergeBase(a.to_owned()),
                ..Self::named(&base)?
            }),
            None if is_shallow()? => Err(problem(
                &format!("this shallow clone lacks the merge base of `{a}` and `{b}`"),
                UNSHALLOW,
            )),
            None => Err(problem(
                &format!("`{a}` and `{b}` have no merge base"),
                "write two dots to compare them directly",
            )),
        }
    }
}

/// The revisions around `dots`. One that is left out is HEAD.
fn ends<'a>(range: &'a str, dots: &str) -> Option<[&'a str; 2]> {
    let (a, b) = range.split_once(dots)?;
    Some([a, b].map(|name| if name.is_empty() { "HEAD" } else { name }))
}

fn usage(message: &str, help: &str) -> Diagnostic {
    Diagnostic::error(Code::Usage, message, help)
}

const SHORT_HASH: usize = 10;
const UNSHALLOW: &str =
    "run `git fetch --unshallow`; in GitHub Actions, check out with `fetch-depth: 0`";

fn object(name: &str) -> GitResult<Option<String>> {
    let id = answer(&["rev-parse", "--verify", "--quiet", "--end-of-options", name])?;
    Ok(id.filter(|id| id.bytes().all(|byte| byte.is_ascii_hexdigit())))
}

/// The object that `name` names, or why there is none.
fn known(name: &str) -> GitResult<String> {
    // git takes any full hash at its word, until it is asked for the object.
    if let Some(id) = object(name)?
        && object(&format!("{id}^{{object}}"))?.is_some()
    {
        return Ok(id);
    }
    let unknown = format!("unknown revision `{name}`");
    let commit_first = "commit the old version first";
    Err(if answer(&["rev-list", "--max-count=1", "--all"])?.as_deref() == Some("") {
        problem("this repository has no commits yet", commit_first)
    } else if name.starts_with("HEAD") && object("HEAD")?.is_none() {
        problem("this branch has no commits yet", commit_first)
    } else if Path::new(name).exists() {
        problem(&unknown, "to review a path, put `--` before it")
    } else if name.contains("..") {
        problem(&unknown, "give a range by itself, and put paths after `--`")
    } else if is_shallow()? {
        problem(&format!("{unknown}, and this is a shallow clone"), UNSHALLOW)
    } else {
        problem(&unknown, "check its spelling, or fetch it")
    })
}

fn is_shallow() -> GitResult<bool> {
    Ok(answer(&["rev-parse", "--is-shallow-repository"])?.as_deref() == Some("true"))
}
