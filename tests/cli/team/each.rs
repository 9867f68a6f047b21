//! A review commit by commit.

use super::TEMPORARY;
use super::repository::Repository;

/// Of its four commits after the tag, the last undoes the third.
fn history() -> Repository {
    let repository = Repository::of(&[
        ("a.py", TEMPORARY[0]),
        ("pyproject.toml", "[tool.probgkat]\nlanguages = ['python']\n"),
    ]);
    repository.git(&["tag", "start"]);
    for (subject, text) in [
        ("Refactor f", TEMPORARY[1]),
        ("commit \x1b[2J nothing", TEMPORARY[1]),
        ("Fix f", "def f(): k()\n"),
        ("Tidy up\n\nIt is a CLEANUP.", TEMPORARY[1]),
    ] {
        repository.write("a.py", text);
        repository.git(&["commit", "--all", "--allow-empty", "--message", subject]);
    }
    repository
}

#[test]
fn each_commit_is_compared_with_its_parent() {
    let repository = history();
    repository.review(&["start..HEAD"]).exits(0);
    for range in
        [&["start..HEAD"][..], &["start...HEAD"], &["start.."], &["start"], &["start", "main"]]
    {
        let ran = repository.review(&[&["--each"], range].concat()).exits(1);
        assert!(
            ran.stdout
                .contains("4 commits: 2 different, 1 equivalent, 1 with nothing to compare\n"),
            "{ran:?}"
        );
    }
    let json = repository.review(&["--each", "start..", "--format", "json"]).json();
    let commits = json["commits"].as_array().unwrap();
    assert_eq!(
        Vec::from_iter(commits.iter().map(|it| &it["verdict"])),
        ["equivalent", "equivalent", "different", "different"]
    );
    assert_eq!(commits[1]["subject"], "commit \x1b[2J nothing");
    assert_eq!(commits[3]["commit"], repository.git(&["rev-parse", "HEAD"]).stdout.trim());
    let last = format!("commit {}: in f: ", &commits[3]["commit"].as_str().unwrap()[..10]);
    for (format, text) in [("github", &*last), ("sarif", &last), ("markdown", "`Tidy up`")] {
        repository.review(&["--each", "start..", "--format", format]).exits(1).says(text);
    }
    assert_eq!(repository.review(&["--each", "start..", "--quiet"]).exits(1).stdout, "");
    repository.review(&["--each", "HEAD~3^-"]).exits(0).says("1 commit: 1 equivalent");
    repository.review(&["--each", "start^!"]).exits(0).says("1 with nothing to compare");
    repository.review(&["--each", "start^{tree}"]).exits(2);
    repository.review(&["--each", "HEAD~3^!"]).exits(0).says("1 commit: 1 equivalent");
    repository.review(&["--each", "start..", "--", "nowhere"]).exits(0).says("no file matches");
}

#[test]
fn messages_pick_the_commits() {
    let repository = history();
    repository
        .review(&["--each", "start..", "--grep", "^refactor"])
        .exits(0)
        .says("1 commit with a matching message");
    repository.review(&["start..", "--grep", "refactor|clean ?up"]).exits(1).says("2 commits");
    repository
        .review(&["start..", "--grep", "refactor", "--grep", "fix"])
        .exits(1)
        .says("2 commits");
    repository.review(&["start..", "--grep", "nothing like it"]).exits(0).says("no commit");
    repository.review(&["start..", "--grep", "("]).exits(2).says("regular expression");
    repository.review(&["--each"]).exits(2).says("needs a range");
    repository.review(&["--each", "nowhere..HEAD"]).exits(2).says("unknown revision `nowhere`");
    repository.review(&["--each", "start", "--staged"]).exits(2);
}

#[test]
fn a_folder_may_become_a_file() {
    let repository = Repository::of(&[("a.py/b.py", "x = 1\n"), ("c/d/e.py", TEMPORARY[0])]);
    repository.git(&["rm", "-r", "a.py"]);
    repository.commit(&[("a.py", "import something_else\n"), ("c/d/e.py", TEMPORARY[1])]);
    repository.git(&["rm", "a.py"]);
    repository.commit(&[("a.py/notes", "")]);
    let json =
        repository.review(&["--each", "HEAD~2", "--lang", "python", "--format", "json"]).json();
    let changes = |commit: usize| {
        let files = json["commits"][commit]["files"].as_array().unwrap().iter();
        Vec::from_iter(
            files.map(|it| ["change", "path"].map(|key| it[key].as_str().unwrap()).join(" ")),
        )
    };
    assert_eq!(changes(0), ["added a.py", "deleted a.py/b.py", "modified c/d/e.py"]);
    assert_eq!(changes(1), ["deleted a.py"]);
}

#[test]
fn a_shallow_clone_does_not_pass_for_the_commits_that_it_lacks() {
    let repository = history();
    let url = format!("file://{}", repository.path("").display());
    repository.git(&["clone", "--depth=1", &url, "shallow"]);
    repository.git(&["-C", "shallow", "fetch", "--depth=1", "origin", "tag", "start"]);
    repository
        .review_in("shallow", &["start..HEAD", "--grep", "refactor"])
        .exits(2)
        .says("--unshallow");
}
