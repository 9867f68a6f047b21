//! `probgkat diff-driver`, called by git itself.

use super::repository::Repository;
use super::{COUNTER, EARLY_AND_LATE, RETRY, RETRY_NEW};
use crate::support::{Ran, Sandbox, finish};

/// Runs git with the driver, which is given `options`, set up for every file.
#[track_caller]
fn git(repository: &Repository, options: &str, arguments: &[&str]) -> Ran {
    repository.write(".git/info/attributes", "* diff=flip\n");
    let setting = format!("diff.flip.command=probgkat {options}");
    repository.git(&[&["-c", &setting], arguments].concat())
}

#[track_caller]
fn diff(repository: &Repository, arguments: &[&str]) -> Ran {
    git(repository, "diff-driver", &[&["diff"], arguments].concat())
}

#[test]
fn the_verdict_comes_before_the_changed_lines() {
    let repository = Repository::changing("src/retry.flip", RETRY, RETRY_NEW);
    let ran = diff(&repository, &[]).says("a/src/retry.flip:4:8").says("\n+while !acked {\n");
    assert!(ran.stdout.starts_with("different   src/retry.flip\n"));

    repository.commit(&[]);
    for command in [&["show"][..], &["log", "--patch", "-1"]] {
        let arguments = [command, &["--format=", "--ext-diff"]].concat();
        assert_eq!(git(&repository, "diff-driver", &arguments).stdout, ran.stdout);
    }
    assert_eq!(git(&repository, "diff-driver", &["-C", "src", "diff", "HEAD~"]).stdout, ran.stdout);
}

#[test]
fn added_deleted_renamed_and_copied_files() {
    let repository = Repository::of(&[("gone.flip", "gone\n"), ("from.flip", RETRY)]);
    repository.remove("gone.flip");
    repository.git(&["mv", "from.flip", "to.flip"]);
    repository.commit(&[("new.flip", "new")]);
    diff(&repository, &["HEAD~"])
        .says("deleted     gone.flip\n--- a/gone.flip\n+++ /dev/null\n")
        .says("added       new.flip\n--- /dev/null\n+++ b/new.flip\n")
        .says("+new\n\\ No newline at end of file\n")
        .says("equivalent  to.flip (renamed from from.flip)\n");

    repository.commit(&[("copy.flip", RETRY)]);
    diff(&repository, &["--find-copies-harder", "HEAD~"])
        .says("equivalent  copy.flip\na/to.flip → b/copy.flip: the lines are the same\n");
}

#[test]
fn a_change_of_mode_is_shown() {
    let repository = Repository::of(&[("a.flip", "a")]);
    repository.git(&["update-index", "--chmod=+x", "a.flip"]);
    diff(&repository, &["--cached"]).says("equivalent  a.flip").says("from 100644 to 100755");
}

#[test]
fn git_goes_on_whatever_the_files_hold() {
    let names = ["1.flip", "2.flip", "3.flip", "4.png", "5.txt", "6.flip"];
    let repository = Repository::of(&names.map(|name| (name, "a\n")));
    let junk = b"\x89PNG\0\xFF\xFE\x01\x02";
    repository.write("1.flip", junk).write("2.flip", "if {").write("3.flip", COUNTER);
    repository.write("4.png", junk).write("5.txt", "\u{1b}[2J\n").write("6.flip", "a()");
    let ran = git(&repository, "diff-driver --max-states 100", &["diff"])
        .says("error       1.flip (this is a binary file")
        .says("error       2.flip")
        .says("undecided   3.flip")
        .says("a/4.png → b/4.png: the change cannot be shown as text\n--- a/5.txt")
        .says("equivalent  6.flip");
    assert!(!ran.stdout.contains('\u{1b}'));
}

#[test]
fn an_unmerged_path_may_look_like_an_option() {
    for name in ["a.flip", "-a.flip", "--help"] {
        let ran = diff(&Repository::in_conflict(name), &["--cached"]);
        ran.says(&format!("error       {name} (the file is unmerged)"));
    }
}

#[test]
fn the_configured_command_may_have_options() {
    let repository = Repository::changing("-é b.flip", EARLY_AND_LATE[0], EARLY_AND_LATE[1]);
    let run = |options| git(&repository, options, &["diff"]);
    assert_eq!(run("diff-driver --semantics trace --no-patch").stdout, "equivalent  -é b.flip\n");
    assert_eq!(run("diff-driver --quiet --no-patch --").stdout, "different   -é b.flip\n");
    run("--color always diff-driver").says("\u{1b}[");
    let json = run("diff-driver --format json").json();
    assert_eq!([&json["path"], &json["verdict"]], ["-é b.flip", "different"]);
}

#[test]
fn it_serves_as_the_external_diff_outside_a_repository() {
    let sandbox = Sandbox::new();
    sandbox.write("old.flip", RETRY).write("new.flip", RETRY_NEW);
    let mut git = sandbox.command("git");
    git.env("GIT_EXTERNAL_DIFF", "probgkat diff-driver");
    finish(git.args(["diff", "--no-index", "old.flip", "new.flip"]), b"")
        .says("different   new.flip\n")
        .says("--- a/old.flip\n+++ b/new.flip\n");
}

#[cfg(unix)]
#[test]
fn the_path_in_a_link_is_not_taken_for_a_program() {
    let repository = Repository::empty();
    let link_to =
        |target| std::os::unix::fs::symlink(target, repository.path("link.flip")).unwrap();
    link_to("a.flip");
    repository.commit(&[]);
    repository.remove("link.flip");
    link_to("b.flip");
    diff(&repository, &[]).says("error       link.flip (this is a symbolic link").says("+b.flip");
}

#[test]
fn a_call_by_hand_is_pointed_to_check() {
    let sandbox = Sandbox::new();
    sandbox.run(&["diff-driver", "a.flip", "b.flip"]).exits(2).says("probgkat check");
    sandbox.run(&["diff-driver", "--help"]).exits(0).says("git config");
}
