//! Reads a repository through git's plumbing, whose output no setting for display changes.

mod changes;
mod history;
mod merge;
mod range;
mod renames;
mod search;
mod settings;
mod store;
mod trees;
mod version;

use std::ffi::OsStr;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

pub use self::changes::{
    Change, changes, matches_the_checkout, matching_neither_side, tracked, unstaged,
};
pub use self::history::commits;
pub use self::merge::{Incoming, Merge};
pub use self::range::{Newer, Range, is_revision};
pub use self::search::files_with;
pub use self::settings::DiffSettings;
pub use self::store::close;
pub use self::version::{SYMLINK, Version, link};
use crate::base::diagnostic::{Code, Diagnostic};

pub type GitResult<T> = Result<T, Diagnostic>;

fn git(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let mut command = Command::new("git");
    // With a sparse index, git 2.47 does not look for a wildcard in the folders outside the cone.
    command.args(["-c", "index.sparse=false"]);
    command.args(arguments).env("GIT_OPTIONAL_LOCKS", "0").env("LC_ALL", "C").stdin(Stdio::null());
    for setting in ["GIT_LITERAL_PATHSPECS", "GIT_NOGLOB_PATHSPECS", "GIT_GLOB_PATHSPECS"] {
        command.env_remove(setting);
    }
    command
}

fn attempt(mut command: Command) -> GitResult<Output> {
    command.output().map_err(|error| match error.kind() {
        ErrorKind::NotFound => problem(
            "git is not installed, or is not on the PATH",
            "install git, or compare two files with `probgkat check`",
        ),
        _ => problem(&format!("cannot run git: {error}"), "check that `git --version` works"),
    })
}

/// The output of a command that has to succeed.
fn output(command: Command) -> GitResult<Vec<u8>> {
    let Output { status, stdout, stderr } = attempt(command)?;
    if status.success() { Ok(stdout) } else { Err(explain(&String::from_utf8_lossy(&stderr))) }
}

fn explain(complaint: &str) -> Diagnostic {
    // Warnings may come before the reason.
    let reason = complaint.lines().find_map(|line| line.strip_prefix("fatal: "));
    match reason.or(complaint.lines().next()).unwrap_or("nothing, but it failed") {
        said if said.starts_with("not a git repository") => problem(
            "this folder is not in a git repository",
            "run it in one, or compare two files with `probgkat check`",
        ),
        said if said.ends_with("must be run in a work tree") => {
            problem("there is no work tree here", "run it in a checkout, or give two revisions")
        }
        said if said.contains("outside repository") || said.contains("pathspec") => {
            problem(&format!("git says: {said}"), "check the paths after `--`")
        }
        said if let Some(reason) = said.strip_prefix("command line, ") => problem(
            &format!("git cannot read the pattern {reason}"),
            "--grep takes an extended regular expression",
        ),
        said => problem(&format!("git says: {said}"), &remedy(complaint)),
    }
}

/// git follows some reasons with what to do, as for a repository of "dubious ownership".
fn remedy(complaint: &str) -> String {
    let after = complaint.lines().skip_while(|line| !line.starts_with("fatal: ")).skip(1);
    let advice: Vec<&str> = after.map(str::trim).filter(|line| !line.is_empty()).collect();
    if advice.is_empty() {
        "check the repository with `git status`".into()
    } else {
        advice.join(" ")
    }
}

/// What a command prints, or `None` if it fails.
fn answer(arguments: &[&str]) -> GitResult<Option<String>> {
    let Output { status, stdout, .. } = attempt(git(arguments))?;
    Ok(status.success().then(|| String::from_utf8_lossy(&stdout).trim_end().to_owned()))
}

fn problem(message: &str, help: &str) -> Diagnostic {
    Diagnostic::error(Code::Git, message, help)
}

pub fn work_tree() -> GitResult<PathBuf> {
    path_answer(&["rev-parse", "--show-toplevel"])
}

/// From the root of the work tree.
pub fn current_folder() -> GitResult<PathBuf> {
    path_answer(&["rev-parse", "--show-prefix"])
}

/// The one path that a command prints.
fn path_answer(arguments: &[&str]) -> GitResult<PathBuf> {
    let line = output(git(arguments))?;
    Ok(to_path(line.strip_suffix(b"\n").unwrap_or(&line)))
}

#[cfg(unix)]
fn to_path(bytes: &[u8]) -> PathBuf {
    <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
fn to_path(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}
