//! Which files a review finds, and under what names.

use super::RETRY;
use super::repository::Repository;

#[test]
fn the_whole_repository_is_reviewed_from_any_folder() {
    let repository = Repository::of(&[("top.flip", "a"), ("a/b/deep.FLIP", "a"), ("c/x.txt", "a")]);
    repository.write("top.flip", "b").write("a/b/deep.FLIP", "a()").write("c/x.txt", "b");
    repository.write("new.flip", "c").write("ignored.flip", "d").write(".gitignore", "ignored*");
    let lines = ["equivalent a/b/deep.FLIP", "added new.flip", "different top.flip"];
    for folder in ["", "a/b", "c"] {
        repository.review_in(folder, &[]).exits(1).lists(&lines);
    }
    repository.commit(&[]);
    repository.git(&["config", "diff.relative", "true"]);
    repository.review_in("c", &["HEAD~", "HEAD"]).exits(1).lists(&lines);
}

#[test]
fn paths_start_from_the_current_folder() {
    let repository = Repository::of(&[("p.flip", "a"), ("sub/p.flip", "a"), ("same.flip", "a")]);
    repository.write("p.flip", "b").write("sub/p.flip", "a()");
    for path in [".", "p.flip", "*.flip", ":/sub"] {
        repository.review_in("sub", &["--", path]).exits(0).lists(&["equivalent sub/p.flip"]);
    }
    repository.review_in("sub", &["--", "../p.flip"]).exits(1).lists(&["different p.flip"]);
    repository.review(&["--", ":!sub"]).exits(1).lists(&["different p.flip"]);
    repository.review(&["--", "../outside"]).exits(2).says("check the paths after `--`");

    let ran = repository.review(&["--", "sub", "same.flip", "sbu"]).exits(0);
    assert_eq!(ran.says("no file matches `sbu`").stderr.matches("warning").count(), 1);
    repository.review(&["--quiet", "--", "sbu"]).exits(0).says("no file matches `sbu`");
}

#[test]
fn added_and_deleted_files_do_not_fail() {
    let repository = Repository::of(&[("gone.flip", RETRY)]);
    repository.remove("gone.flip");
    repository.write("new.flip", "if {");
    let ran = repository.review(&[]).exits(0).lists(&["deleted gone.flip", "added new.flip"]);
    ran.says("1 added, 1 deleted");
}

#[test]
fn a_rename_is_followed_at_every_stage_and_through_either_path() {
    let repository = Repository::of(&[("old/a.flip", RETRY)]);
    repository.remove("old/a.flip");
    repository.write("new/b.flip", RETRY.replace("1/3", "1/4"));
    let follows = |revisions: &[&str]| {
        for paths in [&[][..], &["--", "old"], &["--", "new/b.flip"]] {
            let ran = repository.review(&[revisions, paths].concat()).exits(1);
            assert_eq!(ran.lists(&["different new/b.flip (renamed from old/a.flip)"]).stderr, "");
        }
    };
    follows(&[]);
    repository.git(&["add", "--all"]);
    follows(&[]);
    follows(&["--staged"]);
    repository.commit(&[]);
    follows(&["HEAD~..HEAD"]);
}

#[test]
fn a_staged_rename_outlasts_a_rewrite() {
    let repository = Repository::of(&[("a.flip", RETRY)]);
    repository.git(&["mv", "a.flip", "b.flip"]);
    repository.write("b.flip", "fail");
    repository.review(&[]).exits(1).lists(&["different b.flip (renamed from a.flip)"]);
}

#[test]
fn the_likest_untracked_file_is_the_new_name() {
    let repository = Repository::of(&[("old.flip", RETRY)]);
    repository.remove("old.flip");
    repository.write("a.flip", RETRY.replace("1/3", "1/4")).write("z.flip", RETRY);
    let lines = ["added a.flip", "equivalent z.flip (renamed from old.flip)"];
    repository.review(&[]).exits(0).lists(&lines);
}

#[test]
fn a_large_folder_is_followed_before_it_is_added() {
    let repository = Repository::empty();
    for n in 0..30 {
        repository.write(&format!("old/{n}.flip"), format!("{RETRY}return {n}\n"));
    }
    repository.commit(&[]);
    std::fs::rename(repository.path("old"), repository.path("new")).unwrap();
    repository.write("new/7.flip", format!("log()\n{RETRY}return 7\n"));
    (repository.review(&[]).exits(1))
        .says("different   new/7.flip (renamed from old/7.flip)")
        .says(": 1 different, 29 equivalent\n");
}

#[test]
fn a_file_taken_out_of_the_index_is_still_itself() {
    let repository = Repository::of(&[("a.flip", "a")]);
    repository.git(&["rm", "--cached", "a.flip"]);
    repository.review(&[]).exits(0).lists(&[]);
    repository.review(&["--staged"]).exits(0).lists(&["deleted a.flip"]);
    repository.write("a.flip", "b");
    repository.review(&[]).exits(1).lists(&["different a.flip"]);
}

#[test]
fn a_file_outside_a_sparse_checkout_is_read_from_the_index() {
    let repository = Repository::of(&[("far/a.flip", "a"), ("near/b.flip", "b")]);
    repository.commit(&[("far/a.flip", "c")]);
    repository.git(&["sparse-checkout", "set", "near"]);
    repository.review(&[]).exits(0).lists(&[]);
    repository.review(&["HEAD~"]).exits(1).lists(&["different far/a.flip"]);
}

#[test]
fn a_change_outside_the_cone_of_a_sparse_index_is_found() {
    let repository = Repository::of(&[("far/away/a.flip", "a"), ("near/b.flip", "b")]);
    repository.commit(&[("far/away/a.flip", "c")]);
    repository.git(&["sparse-checkout", "set", "--sparse-index", "near"]);
    repository.git(&["reset", "--soft", "HEAD~"]);
    let index = || std::fs::read(repository.path(".git/index")).unwrap();
    let before = index();
    for arguments in [&["--staged"][..], &[], &["--staged", "--", "*/a.flip"]] {
        let ran = repository.review(arguments).exits(1).lists(&["different far/away/a.flip"]);
        assert_eq!(ran.stderr, "");
    }
    assert!(index() == before);
}

#[test]
fn a_path_is_looked_for_in_the_versions_under_review() {
    let repository = Repository::of(&[("old/a.flip", "a"), (".gitignore", "ignored*")]);
    repository.commit(&[]);
    repository.remove("old/a.flip");
    repository.commit(&[("late.flip", "b")]);
    repository.write("ignored.flip", "c").write("untracked.flip", "d");
    repository.git(&["clone", "--bare", ".", "bare"]);
    for folder in ["", "bare"] {
        let review = |path| repository.review_in(folder, &["HEAD~2", "HEAD~", "--", path]).exits(0);
        for path in ["old", "old/a.flip", "*.flip", ":!*", ":(glob,exclude)**"] {
            assert_eq!(review(path).stderr, "", "{path}");
        }
        review("odl").says("no file matches `odl`");
    }
    let unread: [&[&str]; 3] = [
        &["HEAD~2", "HEAD~", "--", "late.flip"],
        &["--", "ignored.flip"],
        &["--staged", "--", "untracked.flip"],
    ];
    for arguments in unread {
        repository.review(arguments).exits(0).says("is in neither of the versions");
    }
}

#[test]
fn a_file_with_the_same_text_is_left_out() {
    let repository = Repository::of(&[("touched.flip", "if {\n"), ("crlf.flip", "if {\n")]);
    repository.touch("touched.flip");
    repository.git(&["config", "core.autocrlf", "true"]);
    repository.write("crlf.flip", "if {\r\n");
    repository.review(&[]).exits(0).lists(&[]);
}

#[cfg(unix)]
#[test]
fn links_are_not_followed() {
    let repository = Repository::of(&[("a.flip", "a"), ("b.flip", "b")]);
    let link = |target, name| std::os::unix::fs::symlink(target, repository.path(name)).unwrap();
    link("a.flip", "link.flip");
    repository.commit(&[]);

    repository.remove("link.flip");
    link("./a.flip", "link.flip");
    let error = "error link.flip (this is a symbolic link, which is not followed)";
    repository.review(&[]).exits(2).lists(&[error]);

    repository.remove("link.flip");
    link("a.flip", "link.flip");
    repository.review(&[]).exits(0).lists(&[]);

    // What the new link leads to is the text of the deleted file.
    std::fs::rename(repository.path("b.flip"), repository.path("b.txt")).unwrap();
    link("b.txt", "c.flip");
    repository.review(&[]).exits(0).lists(&["deleted b.flip", "added c.flip"]);
}

#[cfg(unix)]
#[test]
fn odd_paths_work() {
    for name in ["a b", "é日本", "-dash", "line\nbreak", "a,b:c", "`tick`", "100%", "\"q\"", "[x]*"]
    {
        let name = format!("{name}.flip");
        let repository = Repository::changing(&name, "a", "b");
        let line = format!("different {}", name.replace('\n', "\\n"));
        repository.review(&["--", &name]).exits(1).lists(&[&line]);
        repository.commit(&[]);
        let json = repository.review(&["HEAD~", "HEAD", "--format", "json"]).exits(1).json();
        assert_eq!(json["files"][0]["path"], name);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_path_need_not_be_utf8() {
    use std::os::unix::ffi::OsStrExt;

    let repository = Repository::empty();
    let path = repository.path("").join(std::ffi::OsStr::from_bytes(b"caf\xE9.flip"));
    std::fs::write(&path, "a").unwrap();
    repository.commit(&[]);
    std::fs::write(&path, "b").unwrap();
    repository.review(&[]).exits(1).lists(&["different caf\u{FFFD}.flip"]);
    repository.review(&["--format", "sarif"]).says(r#""uri":"caf%E9.flip""#);
}
