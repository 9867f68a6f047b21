//! The arguments of `review` and `diff-driver`.

use std::ffi::OsString;

use clap::Args;

use super::{Format, VerdictArgs};
use crate::base::language::Language;
use crate::report::review;

#[derive(Args)]
pub struct ReviewArgs {
    /// One revision to compare with the work tree, two revisions, A..B, A...B, or A^! for one commit
    #[arg(value_name = "REV")]
    pub revisions: Vec<OsString>,
    /// Only these files and folders
    #[arg(value_name = "PATH", last = true)]
    pub paths: Vec<OsString>,
    /// Take the new versions from the index, not the work tree
    #[arg(long, alias = "cached")]
    pub staged: bool,
    /// Run as a hook of pre-commit: like --staged, for the files that it names
    #[arg(long)]
    pub pre_commit: bool,
    /// Report differences without failing on them
    #[arg(long)]
    pub exit_zero: bool,
    /// Review the commits of the range one by one, each against its parent
    #[arg(long, conflicts_with_all = ["staged", "pre_commit"])]
    pub each: bool,
    /// Like --each, for the commits whose message matches this regular expression, ignoring case. They then
    /// fail if any Python is unchecked. May be repeated
    #[arg(long, value_name = "PATTERN", conflicts_with_all = ["staged", "pre_commit"])]
    pub grep: Vec<String>,
    #[command(flatten)]
    pub selection: SelectionArgs,
    /// How to print the result
    #[arg(long, default_value = "human")]
    pub format: review::Format,
    #[command(flatten)]
    pub verdict: VerdictArgs,
}

// What the commands that git's changes are given to take.
#[derive(Args)]
pub struct SelectionArgs {
    /// The language to review. May be repeated [default: those in pyproject.toml, or else flip]
    #[arg(long, value_name = "LANGUAGE", value_delimiter = ',')]
    pub lang: Vec<Language>,
    /// For Python: allow no proviso, so that what needs one is unchecked
    #[arg(long)]
    pub strict: bool,
    /// For Python: show each difference in the source, and list what was proved
    #[arg(long)]
    pub details: bool,
}

#[derive(Args)]
pub struct DriverArgs {
    /// What git passes: a path, then the file, hash and mode of each version
    #[arg(value_name = "FROM-GIT", required = true)]
    pub from_git: Vec<OsString>,
    /// Leave out the changed lines
    #[arg(long)]
    pub no_patch: bool,
    #[command(flatten)]
    pub selection: SelectionArgs,
    /// How to print the result
    #[arg(long, default_value = "human")]
    pub format: Format,
    #[command(flatten)]
    pub verdict: VerdictArgs,
}
