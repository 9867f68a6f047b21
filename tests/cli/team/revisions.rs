//! Which versions a review compares, and what it says when it cannot have them.

use super::repository::{Repository, snapshot};
use crate::support::{BINARY, Sandbox, finish};

/// Each version of `p.flip` returns its own name. `topic` is checked out, and left `main` at `base`.
fn history() -> Repository {
    let repository = Repository::of(&[("p.flip", "return base")]);
    repository.git(&["tag", "--annotate", "--message=First", "v1"]);
    repository.commit(&[("p.flip", "return main")]);
    repository.git(&["checkout", "-b", "topic", "v1"]);
    repository.write("p.flip", "return topic");
    repository.git(&["commit", "--all", "--message=Wait...done"]);
    repository.write("p.flip", "return index");
    repository.git(&["add", "p.flip"]);
    repository.write("p.flip", "return work");
    repository
}

#[test]
fn each_form_compares_its_two_versions() {
    let repository = history();
    let forms: &[(&[&str], &str, &str, &str)] = &[
        (&[], "topic", "work", "between HEAD and the work tree"),
        (&["--staged"], "topic", "index", "between HEAD and the index"),
        (&["--cached", "main"], "main", "index", "between main and the index"),
        (&["v1"], "base", "work", "between v1 and the work tree"),
        (&[":/Wait...done"], "topic", "work", "between :/Wait...done and the work tree"),
        (&["HEAD~", "main"], "base", "main", "between HEAD~ and main"),
        (&["main..topic"], "main", "topic", "between main and topic"),
        (&["main.."], "main", "topic", "between main and HEAD"),
        (&["..main"], "topic", "main", "between HEAD and main"),
        (&["main...topic"], "base", "topic", "in topic since it left main"),
        (&["main..."], "base", "topic", "in HEAD since it left main"),
        (&["main^!"], "base", "main", "and main"),
        (&["topic^-"], "base", "topic", "between topic^ and topic"),
        (&["topic^-1"], "base", "topic", "between topic^1 and topic"),
        (&["...main"], "base", "main", "in main since it left HEAD"),
    ];
    for (arguments, old, new, sides) in forms {
        (repository.review(arguments).exits(1))
            .says(&format!("returns {old} here"))
            .says(&format!("returns {new} instead"))
            .says(&format!(" {sides}: 1 different"));
    }
}

#[test]
fn a_review_changes_nothing() {
    let repository = history();
    repository.commit(&[("touched.flip", "a"), ("moved.flip", "b")]);
    repository.touch("touched.flip");
    repository.remove("moved.flip");
    repository.write("untracked.flip", "b").write("p.flip", "return again");
    let before = snapshot(&repository.path(""));
    for arguments in [&[][..], &["--staged", "v1"], &["main...topic"], &["v1", "--", "."]] {
        repository.review(arguments).exits(1);
    }
    assert!(snapshot(&repository.path("")) == before);
}

#[test]
fn staged_leaves_out_what_the_commit_will() {
    let repository = Repository::changing("a.flip", "a", "b");
    repository.write("untracked.flip", "c").write("announced.flip", "d");
    repository.git(&["add", "--intent-to-add", "announced.flip"]);
    repository.review(&["--staged"]).exits(0).lists(&[]).says("no .flip file changed");
}

#[test]
fn missing_history_is_explained_but_does_not_stop_a_first_commit() {
    let repository = Repository::empty();
    repository.write("a.flip", "a");
    repository.git(&["add", "a.flip"]);
    repository.review(&["--staged"]).exits(0).lists(&["added a.flip"]);
    for arguments in [&[][..], &["main"], &["main...HEAD"]] {
        repository.review(arguments).exits(2).says("this repository has no commits yet");
    }
    repository.commit(&[]);
    repository.git(&["checkout", "--orphan", "fresh"]);
    repository.review(&[]).exits(2).says("this branch has no commits yet");
    repository.review(&["main...HEAD"]).exits(2).says("this branch has no commits yet");
    repository.commit(&[("a.flip", "b")]);
    repository.review(&["main...fresh"]).exits(2).says("have no merge base");
}

#[test]
fn bad_revisions_are_explained() {
    let repository = history();
    repository.write("sub/q.flip", "a");
    let mistakes: &[(&[&str], &str)] = &[
        (&["mian"], "unknown revision `mian`"),
        (&["main...topci"], "unknown revision `topci`"),
        (&[&"1".repeat(40)], "unknown revision `1111"),
        (&["main..--output=x"], "unknown revision `--output=x`"),
        (&["q.flip"], "to review a path, put `--` before it"),
        (&["../p.flip"], "to review a path, put `--` before it"),
        (&["main..topic", "v1"], "give a range by itself"),
        (&["v1", "main", "topic"], "more than two revisions"),
        (&["HEAD:p.flip"], "is not a commit"),
        (&["--staged", "main..topic"], "--staged compares the index"),
    ];
    for (arguments, message) in mistakes {
        assert_eq!(repository.review_in("sub", arguments).exits(2).says(message).stdout, "");
    }
    let json = repository.review(&["mian", "--format", "json"]).exits(2).json();
    assert_eq!([&json["verdict"], &json["diagnostics"][0]["code"]], ["error", "git"]);
}

#[test]
fn a_shallow_clone_is_told_to_fetch_more() {
    let repository = history();
    let url = format!("file://{}", repository.path("").display());
    repository.git(&["clone", "--depth=1", "--no-single-branch", "--no-tags", &url, "shallow"]);
    let review = |range: &str| repository.review_in("shallow", &[range]);
    review("origin/main...HEAD").exits(2).says("lacks the merge base").says("--unshallow");
    for missing in ["HEAD~", "HEAD^!", repository.git(&["rev-parse", "HEAD~"]).stdout.trim()] {
        review(missing).exits(2).says("this is a shallow clone");
    }
    review("origin/main..HEAD").exits(1);
}

#[test]
fn a_bare_repository_needs_two_revisions() {
    let repository = history();
    repository.git(&["clone", "--bare", ".", "bare"]);
    repository.review_in("bare", &["main...topic"]).exits(1).lists(&["different p.flip"]);
    repository.review_in("bare", &[]).exits(2).says("give two revisions");
}

#[test]
fn a_missing_repository_or_git_is_named() {
    let sandbox = Sandbox::new();
    sandbox.run(&["review"]).exits(2).says("not in a git repository");
    let ran = finish(sandbox.command(BINARY).arg("review").env("PATH", sandbox.path("")), b"");
    ran.exits(2).says("git is not installed");
}

#[test]
fn an_unmerged_file_is_an_error_that_hides_no_other() {
    let repository = Repository::in_conflict("a.flip");
    repository.write("other.flip", "b");
    repository.git(&["add", "other.flip"]);
    for arguments in [&[][..], &["--staged"]] {
        let lines = ["error a.flip (the file is unmerged)", "different other.flip"];
        repository.review(arguments).exits(2).lists(&lines).says("resolve the conflict");
    }
    repository.review(&["--", "other.flip"]).exits(1);
    repository.review(&["main", "side"]).exits(1).lists(&["different a.flip"]);
}

#[test]
fn one_commit_is_compared_with_its_parent() {
    let repository = history();
    repository.review(&["v1^!"]).exits(0).lists(&["added p.flip"]);
    repository.review(&["v1^-"]).exits(2).says("unknown revision `v1^`");
    repository.review(&["main^!", "topic"]).exits(2).says("give a range by itself");
    repository.review(&["main^{tree}^!"]).exits(2).says("is not a commit");
}

#[test]
fn the_remedy_that_git_offers_is_passed_on() {
    let repository = history();
    let mut review = repository.command(BINARY);
    review.arg("review").env("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1");
    finish(&mut review, b"")
        .exits(2)
        .says("dubious ownership")
        .says("git config --global --add safe.directory /");
}
