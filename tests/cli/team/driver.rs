//! `probgkat diff-driver`, called by git itself.

use std::process::Stdio;

use super::repository::Repository;
use super::{COUNTER, EARLY_AND_LATE, RETRY, RETRY_NEW};
use crate::support::{BINARY, Ran, Sandbox, finish};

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

#[test]
fn colour_follows_the_settings_of_git() {
    let repository = Repository::changing("a.flip", "a\n", "b\n");
    repository.write(".git/info/attributes", "* diff=flip\n");
    let printed = |options: &str, settings: &[&str], is_paged: bool| {
        let mut git = repository.command("git");
        git.args(["-c", &format!("diff.flip.command=probgkat diff-driver {options}")]);
        git.args(settings.iter().flat_map(|setting| ["-c", setting])).env("TERM", "xterm");
        git.envs(is_paged.then_some(("GIT_PAGER_IN_USE", "true")));
        finish(git.arg("diff"), b"").exits(0).stdout
    };
    let cases: &[(&str, &[&str], bool, bool)] = &[
        ("", &[], false, false),
        ("", &[], true, true),
        ("", &["color.ui=always"], false, true),
        ("", &["color.ui"], false, false),
        ("", &["color.ui=False"], true, false),
        ("", &["color.diff=never", "color.ui=always"], true, false),
        ("", &["color.pager=false"], true, false),
        ("--color never", &["color.diff=always"], false, false),
        ("--color always", &["color.diff=never"], false, true),
    ];
    for &(options, settings, is_paged, is_coloured) in cases {
        let out = printed(options, settings, is_paged);
        assert_eq!(out.contains('\x1b'), is_coloured, "{options} {settings:?} {is_paged}");
    }
    let out = printed("", &["color.diff.new=blue", "color.diff.old=normal"], true);
    assert!(out.ends_with("\n-a\n\x1b[34m+b\x1b[0m\n"), "{out:?}");
}

#[test]
fn the_lines_of_a_patch_are_those_of_git() {
    let old: String = (1..=9).map(|n| format!("a{n}\rb{n}\n")).collect();
    let repository = Repository::changing("a.flip", &old, &old.replace("b5", "c5"));
    let hunks = |driver: &str, context: &str, options: &str| {
        let mut git = repository.command("git");
        git.env("GIT_EXTERNAL_DIFF", "probgkat diff-driver").env("GIT_DIFF_OPTS", options);
        let out = finish(git.args(["-c", context, "diff", driver]), b"").exits(0).stdout;
        // git adds the line that it takes for the name of a function.
        let (header, rest) = out.split_once("\n@@ ").unwrap().1.split_once(" @@").unwrap();
        (header.to_owned(), rest.split_once('\n').unwrap().1.replace('\r', "\\r"))
    };
    for (context, options, header) in [
        ("diff.context=3", "", "-2,7 +2,7"),
        ("diff.context=1", "", "-4,3 +4,3"),
        ("diff.context=1", "-u0", "-5 +5"),
        ("diff.context=1", "--unified=99", "-1,9 +1,9"),
    ] {
        let ours = hunks("--ext-diff", context, options);
        assert_eq!(ours.0, header);
        assert_eq!(ours, hunks("--no-ext-diff", context, options));
    }
}

#[cfg(unix)]
#[test]
fn nothing_is_checked_once_the_pipe_is_closed() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.flip", "if {");
    finish(sandbox.command("mkfifo").arg("endless.flip"), b"").exits(0);
    for (file, is_closed_at_once) in [("bad.flip", true), ("endless.flip", false)] {
        let (reader, writer) = std::io::pipe().unwrap();
        let reader = (!is_closed_at_once).then_some(reader);
        let mut driver = sandbox.command(BINARY);
        driver.args(["diff-driver", file, file, "0", "100644", "bad.flip", "0", "100644"]);
        let child = driver.stdout(writer).stderr(Stdio::piped()).spawn().unwrap();
        // Opening a FIFO waits for its reader, who then waits for the end of the file.
        let _held_open = std::fs::File::options().write(true).open(sandbox.path(file)).unwrap();
        drop(reader);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]), "{file}");
    }
}
