//! Reads a repository through git's plumbing, which writes nothing and ignores settings for display.

mod changes;
mod range;
mod renames;
mod version;

use std::ffi::OsStr;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

pub use self::changes::{Change, changes, matches_nothing};
pub use self::range::{Newer, Range};
pub use self::version::{SYMLINK, Version, link};
use crate::base::diagnostic::{Code, Diagnostic};

type GitResult<T> = Result<T, Diagnostic>;

fn git(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let mut command = Command::new("git");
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
        said => problem(&format!("git says: {said}"), "check the repository with `git status`"),
    }
}

/// The one line that a command prints, or `None` if it fails.
fn answer(arguments: &[&str]) -> GitResult<Option<String>> {
    let Output { status, stdout, .. } = attempt(git(arguments))?;
    Ok(status.success().then(|| String::from_utf8_lossy(&stdout).trim_end().to_owned()))
}

fn problem(message: &str, help: &str) -> Diagnostic {
    Diagnostic::error(Code::Git, message, help)
}

fn work_tree() -> GitResult<PathBuf> {
    let root = output(git(["rev-parse", "--show-toplevel"]))?;
    Ok(to_path(root.strip_suffix(b"\n").unwrap_or(&root)))
}

#[cfg(unix)]
fn to_path(bytes: &[u8]) -> PathBuf {
    <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
fn to_path(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}
