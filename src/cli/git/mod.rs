//! Reads a repository through git's plumbing, which writes nothing and ignores settings for display.

mod changes;
mod range;

use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

pub use self::changes::{Change, Version, changes};
pub use self::range::{Newer, Range};
use super::input::read_limited;
use crate::base::diagnostic::{Code, Diagnostic};

type Asked<T> = Result<T, Diagnostic>;

fn git(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let mut command = Command::new("git");
    command.args(arguments).env("GIT_OPTIONAL_LOCKS", "0").env("LC_ALL", "C").stdin(Stdio::null());
    for setting in ["GIT_LITERAL_PATHSPECS", "GIT_NOGLOB_PATHSPECS", "GIT_GLOB_PATHSPECS"] {
        command.env_remove(setting);
    }
    command
}

fn attempt(mut command: Command) -> Asked<Output> {
    command.output().map_err(|error| match error.kind() {
        ErrorKind::NotFound => problem(
            "git is not installed, or is not on the PATH",
            "install git, or compare two files with `probgkat check`",
        ),
        _ => problem(&format!("cannot run git: {error}"), "check that `git --version` works"),
    })
}

/// The output of a command that has to succeed.
fn output(command: Command) -> Asked<Vec<u8>> {
    let Output { status, stdout, stderr } = attempt(command)?;
    let complaint = String::from_utf8_lossy(&stderr);
    match complaint.lines().next().unwrap_or_default().trim_start_matches("fatal: ") {
        _ if status.success() => Ok(stdout),
        said if said.starts_with("not a git repository") => Err(problem(
            "this folder is not in a git repository",
            "run it in one, or compare two files with `probgkat check`",
        )),
        said => {
            Err(problem(&format!("git says: {said}"), "check the repository with `git status`"))
        }
    }
}

/// The one line that a command prints, or `None` if it fails.
fn answer(arguments: &[&str]) -> Asked<Option<String>> {
    let Output { status, stdout, .. } = attempt(git(arguments))?;
    Ok(status.success().then(|| String::from_utf8_lossy(&stdout).trim_end().to_owned()))
}

fn problem(message: &str, help: &str) -> Diagnostic {
    Diagnostic::error(Code::Git, message, help)
}

fn work_tree() -> Asked<PathBuf> {
    let root = output(git(["rev-parse", "--show-toplevel"]))?;
    Ok(to_path(root.strip_suffix(b"\n").unwrap_or(&root)))
}

fn blob(id: &str) -> io::Result<Vec<u8>> {
    let mut child =
        git(["cat-file", "blob", id]).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let content = child.stdout.take().map_or(Ok(Vec::new()), |stdout| read_limited(stdout, 0));
    // Past the limit on size the pipe is closed early, and git fails for that reason alone.
    let is_whole = child.wait()?.success();
    match content? {
        content if is_whole || content.len() > crate::base::budget::MAX_FILE_SIZE => Ok(content),
        _ => Err(io::Error::other(format!("git cannot read the object {id}"))),
    }
}

#[cfg(unix)]
fn to_path(bytes: &[u8]) -> PathBuf {
    <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
fn to_path(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}
