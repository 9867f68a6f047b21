//! The commits of a range, one by one.

use std::ffi::OsString;

use super::range::{SHORT_HASH, UNSHALLOW, commit, ends, usage};
use super::{GitResult, git, is_revision, output, problem};
use crate::report::review::Commit;

/// From the oldest. If there are `patterns`, only those whose message matches one.
pub fn commits(revisions: &[OsString], patterns: &[String]) -> GitResult<Vec<Commit>> {
    let range = range(revisions)?;
    refuse_if_cut(&range)?;
    let mut command = git(["rev-list", "--reverse", "--topo-order", "--encoding=UTF-8"]);
    command.args(["--format=>%s", "--extended-regexp", "--regexp-ignore-case"]);
    command.args(patterns.iter().map(|pattern| format!("--grep={pattern}")));
    // In the C locale git would ignore the case of ASCII letters alone.
    command.env("LC_ALL", "C.UTF-8").arg(&range).arg("--");
    let listing = output(command)?;
    // Each commit has a line `commit ID`, and then one with its subject.
    let (listing, mut commits) = (String::from_utf8_lossy(&listing), Vec::new());
    let mut lines = listing.split('\n');
    let heading = |line: &str| line.strip_prefix("commit ").map(str::to_owned);
    while let Some(id) = lines.next().and_then(heading) {
        let subject = lines.next().and_then(|line| line.strip_prefix('>')).unwrap_or_default();
        commits.push(Commit {
            short: id[..SHORT_HASH].to_owned(),
            id,
            subject: subject.to_owned(),
        });
    }
    Ok(commits)
}

/// Where a shallow clone ends, git lists a commit as if it had no parent, and says nothing of the rest.
fn refuse_if_cut(range: &str) -> GitResult<()> {
    let roots = output(git(["rev-list", "--max-parents=0", range, "--"]))?;
    for root in String::from_utf8_lossy(&roots).lines() {
        if !commit(root)?.fields("parent").is_empty() {
            return Err(problem("this shallow clone ends within the range", UNSHALLOW));
        }
    }
    Ok(())
}

/// The range by its hashes, so that a name which is not known gets the usual advice.
fn range(revisions: &[OsString]) -> GitResult<String> {
    let revisions = Vec::from_iter(revisions.iter().map(|name| name.to_string_lossy()));
    let [since, until] = match &revisions[..] {
        [one] if is_revision(one)? => [one, "HEAD"],
        [one] if let Some(name) = one.strip_suffix("^!") => {
            return Ok(format!("{}^!", commit(name)?.id));
        }
        [one] if let Some((name, parent)) = one.rsplit_once("^-") => {
            return between(&format!("{name}^{parent}"), name);
        }
        [one] => ends(one, "...").or(ends(one, "..")).unwrap_or([one, "HEAD"]),
        [since, until] => [&**since, until],
        _ => {
            let help = "give one such as main..HEAD, and put paths after `--`";
            return Err(usage("a review of each commit needs a range", help));
        }
    };
    between(since, until)
}

fn between(since: &str, until: &str) -> GitResult<String> {
    Ok(format!("{}..{}", commit(since)?.id, commit(until)?.id))
}
