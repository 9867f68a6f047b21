//! Looks for names in the new side of a range, changed or not.

use std::path::PathBuf;

use super::changes::pathspecs;
use super::range::{Newer, Range};
use super::{attempt, git, to_path};
use crate::base::language::Language;

/// The files in `language` that have each of the `words`. There are none if git cannot say.
pub fn files_with(words: [&str; 2], language: Language, range: &Range) -> Vec<PathBuf> {
    let mut command = git(["grep", "--no-color", "--no-recurse-submodules", "--full-name", "-z"]);
    command.args(["--files-with-matches", "--all-match", "--word-regexp", "--fixed-strings"]);
    command.args(words.iter().flat_map(|word| ["-e", word]));
    let (place, prefix) = match &range.new {
        Newer::WorkTree => ("--untracked", String::new()),
        Newer::Index => ("--cached", String::new()),
        Newer::Revision(revision) => (&*revision.tree, format!("{}:", revision.tree)),
    };
    command.arg(place).arg("--").args(pathspecs(language));
    let listing = attempt(command).map(|it| it.stdout).unwrap_or_default();
    let names =
        listing.split(|&byte| byte == 0).filter_map(|it| it.strip_prefix(prefix.as_bytes()));
    names.filter(|name| !name.is_empty()).map(to_path).collect()
}
