//! A review as git's hook, and as pre-commit calls it: from the root, with the hook's `args` and
//! then the names of the files.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use super::repository::Repository;
use super::{COUNTER, RETRY, RETRY_NEW};
use crate::support::{Ran, finish};

/// The entry that this repository defines for pre-commit.
fn entry() -> &'static str {
    let definition = include_str!("../../../.pre-commit-hooks.yaml");
    definition.lines().find_map(|line| line.trim().strip_prefix("entry: ")).unwrap()
}

fn call(repository: &Repository, entry: &str, arguments: &[&str], refs: &[&str]) -> Ran {
    let mut words = entry.split(' ');
    let mut command = repository.command(words.next().unwrap());
    command.args(words).args(arguments);
    finish(command.envs(["PRE_COMMIT_FROM_REF", "PRE_COMMIT_TO_REF"].iter().zip(refs)), b"")
}

fn hook(repository: &Repository, arguments: &[&str]) -> Ran {
    call(repository, entry(), arguments, &[])
}

fn install(repository: &Repository, name: &str) {
    let hook = format!(".git/hooks/{name}");
    repository.write(&hook, "#!/bin/sh\nprobgkat review --staged\n");
    fs::set_permissions(repository.path(&hook), PermissionsExt::from_mode(0o755)).unwrap();
}

#[test]
fn the_plain_hook_stops_a_commit_that_changes_behaviour() {
    let repository = Repository::changing("a.flip", "a", "b");
    install(&repository, "pre-commit");
    // With `--all`, git hands the hook an index of its own.
    let commit = || repository.try_git(&["commit", "--all", "--message=Refactor"]);
    commit().exits(1).says("different   a.flip");
    repository.write("a.flip", "skip; a");
    commit().exits(0).says("equivalent  a.flip");
}

#[test]
fn the_plain_hook_lets_the_changes_of_another_branch_be_merged() {
    for (name, options) in [("pre-commit", "--no-commit"), ("pre-merge-commit", "--no-edit")] {
        let repository = Repository::of(&[("a.flip", "a")]);
        repository.git(&["checkout", "-b", "side"]);
        repository.commit(&[("a.flip", "b")]);
        repository.git(&["checkout", "main"]);
        install(&repository, name);
        let mut last = repository.git(&["merge", "--no-ff", options, "side"]);
        if name == "pre-commit" {
            last = repository.git(&["commit", "--no-edit"]);
        }
        last.says("no .flip file changed between the merged branches and the index");
    }
}

#[test]
fn only_the_named_files_count() {
    let names = ["-a b.flip", "src/[b].flip", "src/b.flip", "gone.flip", "notes.txt"];
    let repository = Repository::of(&names.map(|name| (name, name)));
    repository.commit(&[(names[0], "a"), (names[1], "b"), (names[2], "c")]);
    repository.write(names[0], "a()").write(names[1], "b()").write(names[2], "d");
    repository.remove("gone.flip");
    repository.git(&["add", "--all"]);
    let lines = ["equivalent -a b.flip", "deleted gone.flip", "equivalent src/[b].flip"];
    let ran = hook(&repository, &["notes.txt", names[1], names[0]]).exits(0).lists(&lines);
    assert_eq!(ran.stderr, "");
    hook(&repository, &names[..3]).exits(1);
    // With `pass_filenames: false`.
    hook(&repository, &[]).exits(1);
    hook(&repository, &["../b.flip"]).exits(2).says("no file within the current folder");
}

#[test]
fn a_rename_is_followed_from_its_new_name() {
    let repository = Repository::of(&[("old.flip", RETRY)]);
    repository.git(&["mv", "old.flip", "new.flip"]);
    repository.write("new.flip", RETRY.replace("1/3", "1/4"));
    repository.git(&["add", "--all"]);
    hook(&repository, &["new.flip"])
        .exits(1)
        .lists(&["different new.flip (renamed from old.flip)"]);
}

#[test]
fn the_users_own_arguments_come_first() {
    let repository = Repository::of(&[("src/a.flip", "a"), ("b.flip", "b")]);
    repository.commit(&[("src/a.flip", "c")]);
    repository.write("src/a.flip", "c()").write("b.flip", "d");
    repository.git(&["add", "--all"]);
    let with = |args: &[&str]| hook(&repository, &[args, &["b.flip", "src/a.flip"]].concat());
    with(&["--exit-zero"]).exits(0).lists(&["different b.flip", "equivalent src/a.flip"]);
    assert_eq!(with(&["--", "src"]).exits(0).lists(&["equivalent src/a.flip"]).stderr, "");
    with(&["HEAD~"]).exits(1).lists(&["different b.flip", "different src/a.flip"]);
    with(&["mian"]).exits(2).says("unknown revision `mian`");
}

#[test]
fn from_ref_and_to_ref_compare_the_branch_since_it_forked() {
    let repository = Repository::of(&[("a.flip", RETRY), ("b.flip", "b")]);
    repository.git(&["branch", "topic"]);
    repository.commit(&[("b.flip", "c")]);
    repository.git(&["checkout", "topic"]);
    repository.commit(&[("a.flip", RETRY_NEW)]);
    for (entry, files) in [
        (entry(), &["a.flip"][..]),
        (entry(), &["HEAD", "a.flip"]),
        ("probgkat review --staged", &[]),
        ("probgkat review --staged", &["HEAD"]),
    ] {
        let ran = call(&repository, entry, files, &["main", "HEAD"]).exits(1);
        ran.lists(&["different a.flip"]).says("in HEAD since it left main");
    }
    repository.git(&["checkout", "--orphan", "apart"]);
    repository.commit(&[]);
    call(&repository, entry(), &["a.flip"], &["main", "HEAD"])
        .exits(1)
        .says("between main and HEAD");
}

#[test]
fn all_files_reads_unstaged_edits_and_looks_for_errors_in_the_rest() {
    let files = [
        ("a.flip", "a"),
        ("counter.flip", COUNTER),
        ("library.flip", "def coin(p) { return flip(p) }"),
        ("bad.flip", "assert flip(7)"),
    ];
    let repository = Repository::of(&files);
    let all = [&["--max-states", "100"][..], &files.map(|(name, _)| name)].concat();
    let good = &all[..all.len() - 1];
    hook(&repository, good).exits(0).says("3 files with no change to compare");

    let ran = hook(&repository, &all).exits(2).says("bad.flip:1:");
    assert_eq!(ran.stderr.matches("error[").count(), 1);
    let json = hook(&repository, &["--format", "json", "bad.flip"]).exits(2).json();
    assert_eq!([&json["verdict"], &json["diagnostics"][0]["file"]], ["error", "bad.flip"]);

    repository.write("a.flip", "b");
    hook(&repository, good).exits(1).lists(&["different a.flip"]).says("and the work tree");
}

#[test]
fn the_users_own_files_narrow_the_review() {
    let repository = Repository::of(&[("a.flip", "a"), ("b.flip", "b"), ("c.flip", "c")]);
    repository.write("a.flip", "a()").write("b.flip", "d");
    repository.git(&["add", "--all"]);
    let with = |own: &[&str]| hook(&repository, &[&["--"], own, &["a.flip", "b.flip"]].concat());
    for own in [&["a.flip"][..], &["./a.flip"], &["a.flip", "c.flip"], &["c.flip", "a.flip"]] {
        with(own).exits(0).lists(&["equivalent a.flip"]);
    }
    with(&["c.flip"]).exits(0).lists(&[]);
    with(&["c.flip", "b.flip"]).exits(1).lists(&["different b.flip"]);
    with(&[]).exits(1).lists(&["equivalent a.flip", "different b.flip"]);

    // pre-commit names what is staged, and not what has changed since the user's revision.
    repository.commit(&[]);
    repository.write("b.flip", "e");
    repository.git(&["add", "--all"]);
    hook(&repository, &["HEAD~", "--", "a.flip", "b.flip"]).exits(0).lists(&[]);
}

#[test]
fn a_file_with_nothing_to_be_compared_with_is_checked_for_errors() {
    let repository = Repository::of(&[("a.flip", "a"), ("touched.flip", "if {")]);
    repository.write("good.flip", "def f() { a }").write("staged.flip", "if (");
    repository.git(&["add", "--all"]);
    hook(&repository, &["good.flip"]).exits(0).lists(&["added good.flip"]);
    hook(&repository, &["a.flip", "staged.flip"]).exits(0).says("staged.flip:1:");

    repository.write("untracked.flip", "if (");
    hook(&repository, &["untracked.flip"]).exits(0).says("untracked.flip:1:");
    repository.write("a.flip", "a()");
    repository.touch("touched.flip");
    hook(&repository, &["a.flip", "touched.flip"]).exits(2).says("touched.flip:1:");
}
