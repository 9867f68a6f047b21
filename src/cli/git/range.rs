//! The two sides of a review, from the revisions that name them.

use std::path::Path;

use super::{Asked, answer, git, output, problem};
use crate::base::diagnostic::{Code, Diagnostic};

pub struct Range {
    pub old: Revision,
    pub new: Newer,
}

pub struct Revision {
    /// As the user wrote it.
    pub name: String,
    pub tree: String,
}

pub enum Newer {
    WorkTree,
    Index,
    Revision(Revision),
}

impl Range {
    pub fn new(revisions: &[String], staged: bool) -> Asked<Self> {
        output(git(["rev-parse", "--git-dir"]))?;
        let local = if staged { Newer::Index } else { Newer::WorkTree };
        let or_head = |name: &str| if name.is_empty() { "HEAD" } else { name }.to_owned();
        let (old, new) = match revisions {
            // A hook must not stand in the way of the first commit.
            [] if staged && object("HEAD")?.is_none() => {
                let tree = answer(&["hash-object", "-t", "tree", "--stdin"])?.unwrap_or_default();
                return Ok(Self {
                    old: Revision { name: "the empty repository".to_owned(), tree },
                    new: local,
                });
            }
            [] => return Ok(Self { old: Revision::named("HEAD")?, new: local }),
            [range] => match (range.split_once("..."), range.split_once("..")) {
                (Some((a, b)), _) => (Revision::merge_base(&or_head(a), &or_head(b))?, or_head(b)),
                (None, Some((a, b))) if !Path::new(range).exists() => {
                    (Revision::named(&or_head(a))?, or_head(b))
                }
                _ => return Ok(Self { old: Revision::named(range)?, new: local }),
            },
            [old, new] => (Revision::named(old)?, new.clone()),
            _ => {
                return Err(Diagnostic::error(
                    Code::Usage,
                    "there are more than two revisions",
                    "put paths after `--`",
                ));
            }
        };
        if staged {
            let help = "give at most one revision, or leave out --staged";
            return Err(Diagnostic::error(
                Code::Usage,
                "--staged compares the index, not a second revision",
                help,
            ));
        }
        Ok(Self { old, new: Newer::Revision(Revision::named(&new)?) })
    }

    pub fn names(&self) -> [String; 2] {
        let new = match &self.new {
            Newer::WorkTree => "the work tree",
            Newer::Index => "the index",
            Newer::Revision(revision) => &revision.name,
        };
        [self.old.name.clone(), new.to_owned()]
    }
}

impl Revision {
    fn named(name: &str) -> Asked<Self> {
        let tree = object(&format!("{}^{{tree}}", known(name)?))?;
        let tree = tree
            .ok_or_else(|| problem(&format!("`{name}` is not a commit"), "put paths after `--`"))?;
        Ok(Self { name: name.to_owned(), tree })
    }

    fn merge_base(a: &str, b: &str) -> Asked<Self> {
        match answer(&["merge-base", &known(a)?, &known(b)?])? {
            Some(base) => Ok(Self { name: base.chars().take(10).collect(), ..Self::named(&base)? }),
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

const UNSHALLOW: &str =
    "run `git fetch --unshallow`; in GitHub Actions, check out with `fetch-depth: 0`";

fn object(name: &str) -> Asked<Option<String>> {
    let id = answer(&["rev-parse", "--verify", "--quiet", "--end-of-options", name])?;
    Ok(id.filter(|id| id.bytes().all(|byte| byte.is_ascii_hexdigit())))
}

/// The object that `name` names, or why there is none.
fn known(name: &str) -> Asked<String> {
    if let Some(id) = object(name)? {
        return Ok(id);
    }
    let unknown = format!("unknown revision `{name}`");
    Err(if name.starts_with("HEAD") && object("HEAD")?.is_none() {
        problem("this repository has no commits yet", "commit the old version first")
    } else if Path::new(name).exists() {
        problem(&unknown, "to review a path, put `--` before it")
    } else if is_shallow()? {
        problem(&format!("{unknown}, and this is a shallow clone"), UNSHALLOW)
    } else {
        problem(&unknown, "check its spelling, or fetch it")
    })
}

fn is_shallow() -> Asked<bool> {
    Ok(answer(&["rev-parse", "--is-shallow-repository"])?.as_deref() == Some("true"))
}
